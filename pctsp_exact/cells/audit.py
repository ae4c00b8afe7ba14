"""Following the user's code line by line, for what an unknown cannot notice by itself.

A number is told when it is compared, but not when `type` or ``is`` looks at it, or when an error
is caught that only an unknown would cause. Each of those is an escape.
"""

import gc
import operator
import sys
from collections.abc import Callable
from enum import Enum
from functools import lru_cache
from numbers import Number
from types import CodeType, FrameType, NoneType
from typing import Any, TypeVar

import numpy as np

from ..execution.fingerprint.live_code import may_refer_to
from ..execution.loading.ownership import is_installed
from .bytecode import CodeLine, Mention, lines_of
from .numpy_rules import (
    breaks_numpy_rules,
    guard_arrays,
    is_from_a_guard,
    is_from_numpy,
    relies_on_pythons_truth_values,
)
from .stand_ins import INSPECTORS, TYPE_TEST
from .watch import Escape, StandIn, Watch, garbage_collection_paused, place_of

Result = TypeVar("Result")

_TRUSTED = {*sys.stdlib_module_names, "numpy", "pctsp_exact"}
_CALLERS_OF_DECIDE = "pctsp_exact.online.", "pctsp_exact.proof.all_sizes.player"
_FLAG_TYPES = {bool, NoneType}
_INSPECTING_FUNCTIONS = *INSPECTORS, operator.is_, operator.is_not
_HARMLESS_DUNDERS = {
    f"__{name}__" for name in ("init", "post_init", "call", "class", "name", "dict", "setattr")
}
_IDENTITY = "`is` may compare numbers, texts or places", "write ==, or put an enum on its right"
_NUMPY = "NumPy is used in a way that can depend on the numbers' type", "use a list in its place"
_TRUTH = "it computes with a truth value, which may be NumPy's", "use if, and, or and not"
_CAUGHT = "it catches the {}, which a real run might not raise", "test for the case instead"


@lru_cache(1 << 10)
def is_trusted_module(name: object) -> bool:
    """Return whether a module's name is of this package, the standard library or NumPy.

    Any other module counts as the user's code.
    """
    return str(name).partition(".")[0] in _TRUSTED or str(name).startswith("namedtuple_")


def is_trusted_code(code: CodeType, namespace: dict[str, Any]) -> bool:
    """Return whether code is in a trusted module, or is a method that a dataclass has written.

    `namespace` is the code's globals.
    """
    module = namespace.get("__name__")
    return is_trusted_module(module) or code.co_qualname.startswith("__create_fn__")


def is_inspecting_function(value: object) -> bool:
    """Return whether a value is a function that tells the type or the identity of its argument."""
    return any(value is each for each in _INSPECTING_FUNCTIONS)


class Audit:
    """A check of the lines that an algorithm runs.

    One audit serves many decisions, and checks most things only when a line first runs.
    """

    def __init__(self, watch: Watch) -> None:
        self._watch = watch
        self._checked: dict[tuple[CodeType, int], CodeLine] = {}
        self._error: tuple[str, str] | None = None  # a suspect error's name and place
        self._truth_place = ""

    def of(self, decide: Callable[[], Result]) -> Result:
        """Run `decide` under the audit and return its result, or escape."""
        debugger = sys.gettrace()
        self._error = None
        if self._watch.uses_numpy:
            gc.collect(0)  # so that `check_new_array` has only this decision's objects to read
        # A collection would make the destructor of any object seem to be a part of the algorithm.
        with garbage_collection_paused(), np.errstate(invalid="raise"):
            sys.settrace(self._on_call)
            try:
                result = decide()
            finally:
                sys.settrace(debugger)
        if self._error:
            name, place = self._error
            self._watch.escape(_CAUGHT[0].format(name), _CAUGHT[1], place)
        return result

    def exempt(self, question: Any) -> Any:
        """Return one of the simulator's questions, answered with the slow tracing switched off.

        Tracing stays on if an argument is more than a flag, since it may bring the user's code.
        """

        def ask(*arguments: object) -> object:
            tracing = sys.gettrace()
            if _FLAG_TYPES.issuperset(map(type, arguments)):
                sys.settrace(None)
            try:
                return question(*arguments)
            finally:
                sys.settrace(tracing)

        return ask

    def _on_call(self, frame: FrameType, event: str, argument: Any) -> Any:
        """Return the function that traces a new frame, or None unless it is the algorithm's."""
        if is_trusted_module(frame.f_globals.get("__name__")):  # nearly every call ends here
            return None
        return self._on_event if _is_algorithm_frame(frame) else None

    def _on_event(self, frame: FrameType, event: str, argument: Any) -> Any:
        """Note a suspect error or check a line, as the trace function of an algorithm's frame."""
        if event == "exception" and is_from_a_guard(argument[1]):
            self._watch.escape(*_NUMPY, place_of(frame))
        elif event == "exception" and self._may_not_be_real(argument[1]):
            self._error = self._error or (argument[0].__name__, place_of(frame))
        elif event == "line":
            line = self._checked.get((frame.f_code, frame.f_lineno))
            if line is None:
                line = lines_of(frame.f_code)[frame.f_lineno]
                self._check_a_new_line(line, frame)
                self._checked[frame.f_code, frame.f_lineno] = line
            if self._watch.uses_numpy:
                guard_arrays(self._watch, _values_on(line, frame))
            for operands in line.identity_tests:
                # The right operand is mostly an enum's member, which is the quicker to look up.
                if not any(_has_a_real_identity(each, line, frame) for each in operands[::-1]):
                    self._watch.escape(*_IDENTITY, place_of(frame))
        return self._on_event

    def _may_not_be_real(self, error: BaseException) -> bool:
        """Return whether a real run might not raise the error. If it is caught, the runs differ."""
        if isinstance(error, AttributeError):
            return issubclass(type(error.obj), StandIn)
        if isinstance(error, ZeroDivisionError):  # NumPy's own numbers give infinity instead
            return self._watch.uses_numpy
        return isinstance(error, TypeError)

    def _check_a_new_line(self, line: CodeLine, frame: FrameType) -> None:
        """Escape if a line may test a type, or uses NumPy in a way that can depend on one."""
        values = _values_on(line, frame)
        inspects = any(map(is_inspecting_function, values))
        if inspects and id(frame.f_globals) not in self._watch.namespaces:
            self._watch.namespaces[id(frame.f_globals)] = frame.f_globals
            raise Escape  # the run starts again, with stand-ins for them
        if inspects or any(map(_reveals_a_type, line.attributes)):
            self._watch.escape(*TYPE_TEST, place_of(frame))
        if breaks_numpy_rules(line, values):
            self._watch.escape(*_NUMPY, place_of(frame))
        if any(map(is_from_numpy, values)):
            self._watch.note_numpy()
        if relies_on_pythons_truth_values(line, values):
            self._truth_place = self._truth_place or place_of(frame)
        if self._watch.uses_numpy and self._truth_place:
            self._watch.escape(*_TRUTH, self._truth_place)


def _values_on(line: CodeLine, frame: FrameType) -> list[object]:
    """Return the values that a line mentions, as they are before it runs."""
    return [value for mention in line.mentions for value in mention.values(frame)]


def _is_algorithm_frame(frame: FrameType) -> bool:
    """Return whether a frame runs the algorithm's code, which the audit must follow.

    Installed code counts only if the algorithm calls it, and not if this package's solvers do.
    """
    if is_trusted_code(frame.f_code, frame.f_globals):
        return False
    caller = frame.f_back
    if caller is None or not is_installed(frame.f_code.co_filename):
        return True
    return caller.f_trace is not None or caller.f_globals["__name__"].startswith(_CALLERS_OF_DECIDE)


def _reveals_a_type(attribute: str) -> bool:
    """Return whether reading an attribute with this name can reveal a value's type."""
    is_special = attribute.startswith("__") and attribute.endswith("__")
    return attribute == "dtype" or (is_special and attribute not in _HARMLESS_DUNDERS)


def _has_a_real_identity(operand: Mention, line: CodeLine, frame: FrameType) -> bool:
    """Return whether an operand of ``is`` is an object that a real run has too.

    That must be known as the line begins.
    """
    values = [*operand.values(frame)]
    is_known = len(values) > len(operand.attributes)
    if not is_known or (operand.scope == "local" and operand.root in line.assigned):
        return False
    kind = type(values[-1])
    is_a_value = issubclass(kind, Number | StandIn | str | bytes | tuple | frozenset | range)
    return issubclass(kind, bool | Enum) or not is_a_value


@lru_cache(8)
def needs_an_audit(create: Callable[[], object]) -> bool:
    """Return whether an audit could object to anything that the algorithm may run.

    `create` makes the algorithm. An audit is slow, so it is left out where it is not needed.
    """
    return may_refer_to(create, _is_suspect)


def _is_suspect(value: object) -> bool:
    """Return whether a value or a piece of code could give an audit a reason to escape."""
    if not isinstance(value, CodeType):
        return is_inspecting_function(value) or is_from_numpy(value)
    if any(
        _reveals_a_type(name) or name in [f.__name__ for f in _INSPECTING_FUNCTIONS]
        for name in value.co_names
    ):
        return True
    lines = lines_of(value).values()
    return any(line.identity_tests or "PUSH_EXC_INFO" in line.operations for line in lines)
