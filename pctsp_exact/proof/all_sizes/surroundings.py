"""All that an algorithm can reach beside its own state. The game takes it as constant.

So it must be on the closed list of `values`, and it must never change.
"""

import dis
import operator
from collections.abc import Callable
from functools import partial
from types import FrameType, FunctionType, ModuleType
from typing import Any, NamedTuple

from ...cells.audit import Audit
from ...cells.bytecode import CodeLine, Mention
from ...cells.watch import Watch, place_of
from ...problem.errors import InputError
from .values import has_no_parts, members_of, parts_of, reachable_from

_CHANGE = "it changes {}, which outlives a run", "keep all state on self"
_UNKNOWN_THING = "it uses {}, whose behaviour a proof cannot know"
_OWN_ADDITION = "it adds objects of its own with +", "give that method a name, and call it"
_ADDITIONS = tuple(
    bytes([each.opcode, each.arg or 0])
    for each in dis.get_instructions(compile("a += b + c", "", "exec"))
    if each.opname == "BINARY_OP"
)
_ANY_ATTRIBUTE = ""
_BY_COMPUTED_NAME = {"getattr", "vars", "__dict__", "attrgetter", "methodcaller"}
_WORK_IT_OUT = "work out what you need from it in __init__, and keep plain numbers"


class _Watched(NamedTuple):
    """A value that must not change: `read` must keep giving the very objects in `before`."""

    name: str
    read: Callable[[], Any]
    before: list[object]


class Surroundings(Audit):
    """An audit that also collects what the running lines name, and watches that for changes."""

    def __init__(self, watch: Watch) -> None:
        super().__init__(watch)
        self._known: dict[int, object] = {}  # values are kept, so that no id is used again
        self._watched: list[_Watched] = []
        self._unlisted: set[str] = set()  # the names of class members that are not on the list
        self._places: dict[str, str] = {}  # where each attribute was first named
        self._new_lines: dict[FrameType, str] = {}  # the places of lines on their first run

    def __contains__(self, value: object) -> bool:
        return id(value) in self._known

    def add(self, root: Any, name: str, place: str = "") -> None:
        """Take in a value with all its parts as constants, or escape if one is not on the list.

        `name` and `place` say in a message what the value is, and which line has named it.
        """
        waiting = [(root, name)]
        for value, name in waiting:
            if value in self:
                continue
            parts, kind = parts_of(value), type(value)
            if parts is None:
                what = name if value is root else f"a {kind.__name__} in {name}"
                self._watch.escape(_UNKNOWN_THING.format(what), _WORK_IT_OUT, place)
            self._known[id(value)] = value
            if issubclass(kind, type):
                name = f"the class {value.__name__}"
                self._watch_over(name, partial(_member_values, value))
                parts = self._without_unlisted_members(value, parts)
            elif kind is not tuple and not has_no_parts(value):
                if kind is FunctionType:
                    name = f"a closure, a default or an attribute of {value.__name__}"
                self._watch_over(name, partial(parts_of, value))
            waiting += [(part, name) for part in parts]

    def _without_unlisted_members(self, owner: type, parts: list[Any]) -> list[Any]:
        """Return a class's parts without the members that are not on the list, and note those.

        A class may hold anything, such as a path, as long as no running line can name it.
        """
        for name, member in members_of(owner).items() if parts else ():
            inside = reachable_from(member).values()
            if not name.startswith("__") and any(parts_of(each) is None for each in inside):
                self._unlisted.add(name)
                parts = [part for part in parts if part is not member]
        return parts

    def _watch_over(self, name: str, read: Callable[[], Any]) -> None:
        """Remember what `read` returns, so that `check` notices a change."""
        self._watched.append(_Watched(name, read, read()))

    def check(self, place: str = "") -> None:
        """Escape if anything has changed, or if a line may have used what is not on the list."""
        for name in sorted(self._unlisted):
            if named := self._places.get(name) or self._places.get(_ANY_ATTRIBUTE):
                self._watch.escape(_UNKNOWN_THING.format(name), _WORK_IT_OUT, named)
        for name, read, before in self._watched:
            now = read()
            if now is None or len(now) != len(before) or not all(map(operator.is_, now, before)):
                self._watch.escape(_CHANGE[0].format(name), _CHANGE[1], place)

    def _on_call(self, frame: FrameType, event: str, argument: Any) -> Any:
        """Escape if the algorithm's own code carries out one of its additions.

        The checks on plans take ``a + b`` for a new list, and trust that nothing counts its steps.
        """
        tracer = super()._on_call(frame, event, argument)
        caller = frame.f_back
        if tracer and caller and caller.f_trace and _is_adding(caller):
            self._watch.escape(*_OWN_ADDITION, place_of(caller))
        return tracer

    def _on_event(self, frame: FrameType, event: str, argument: Any) -> Any:
        """Check for changes once a line has run for the first time, and audit the event.

        A check after each line would be slow, but one after each new line names most changes.
        """
        if place := self._new_lines.pop(frame, None):
            self.check(place)
        return super()._on_event(frame, event, argument)

    def _may_not_be_real(self, error: BaseException) -> bool:
        """Return whether a real run might not raise the error, as with any `InputError`.

        The game refuses a solver outside its class, where a real run may still get an answer.
        """
        return isinstance(error, InputError) or super()._may_not_be_real(error)

    def _check_a_new_line(self, line: CodeLine, frame: FrameType) -> None:
        """Audit a line, escape if it imports or sets a global, and take in the globals it names."""
        super()._check_a_new_line(line, frame)
        place = self._new_lines[frame] = place_of(frame)
        globals_named = {each.root for each in line.mentions if each.scope == "global"}
        is_dynamic = (globals_named | line.attributes) & _BY_COMPUTED_NAME
        for name in [*line.attributes, *([_ANY_ATTRIBUTE] if is_dynamic else [])]:
            self._places.setdefault(name, place)
        if line.operations & {"STORE_GLOBAL", "DELETE_GLOBAL"}:
            self._watch.escape(_CHANGE[0].format("a global variable"), _CHANGE[1], place)
        if "IMPORT_NAME" in line.operations:
            self._watch.escape("it imports while it decides", "import at the top", place)
        for mention in line.mentions:
            if mention.scope == "global":
                self._add_a_global(mention, frame)

    def _add_a_global(self, mention: Mention, frame: FrameType) -> None:
        """Take in the value of a global name, and watch that the name stays bound to it.

        A module may be named only to read one of its attributes, and that is taken in.
        """
        namespace = frame.f_globals
        names = [mention.root, *mention.attributes]
        place = place_of(frame)
        for count, (name, value) in enumerate(zip(names, mention.values(frame), strict=False), 1):
            self._watch_over(".".join(names[:count]), partial(_binding, namespace, name))
            if not issubclass(type(value), ModuleType):
                return self.add(value, ".".join(names[:count]), place)
            namespace = vars(value)
        if namespace is not frame.f_globals:
            cause = f"it changes the module {mention.root}, or passes it on"
            self._watch.escape(cause, "only read its attributes, and keep all state on self", place)


def _is_adding(frame: FrameType) -> bool:
    """Return whether the frame is in the middle of a ``+`` or a ``+=``."""
    return frame.f_code.co_code[frame.f_lasti :].startswith(_ADDITIONS)


def _binding(namespace: dict[str, Any], name: str) -> list[object]:
    """Return a list of the one object that the name is bound to, or of None if it is unbound."""
    return [namespace.get(name)]


def _member_values(owner: type) -> list[object]:
    """Return the bases of a class and the values of its members."""
    return [*owner.__bases__, *members_of(owner).values()]
