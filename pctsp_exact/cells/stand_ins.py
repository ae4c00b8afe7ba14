"""Functions that take the place of Python's own during a run on unknowns.

Those of `math` would ask for a float where a sign is enough. Those such as `type` would answer
otherwise for a real number. On other values, each stand-in does what the original does.
"""

import builtins
import math
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from numbers import Number
from typing import Any, cast

from ..online.interface.steps import Note
from ..online.interface.view import View
from ..problem.numbers import Unknown
from .watch import Floats, StandIn, Watch

INSPECTORS = type, id, hasattr, getattr, dir, vars
TYPE_TEST = "the type of a number or a route is tested", "treat all numbers alike"


class StandInFunction:
    """A replacement for the function `stands_for`.

    A call goes to `instead`, with that function first and then the call's own arguments.
    """

    def __init__(self, instead: Callable[..., Any], stands_for: Any) -> None:
        self._instead, self.stands_for = instead, stands_for

    def __call__(self, *arguments: object, **options: object) -> Any:
        return self._instead(self.stands_for, *arguments, **options)

    def __instancecheck__(self, value: object) -> bool:
        return isinstance(value, self.stands_for)


def _copysign(size: Any, sign: Any) -> Any:
    """Do what `math.copysign` does, where either argument may be unknown."""
    size = math.fabs(size)
    is_negative = (sign if isinstance(sign, Unknown) else math.copysign(1, sign)) < cast(Any, 0)
    return -size if is_negative else size


_ON_UNKNOWNS: dict[Callable[..., Any], Callable[..., Any]] = {
    math.isinf: lambda _: False,
    math.isnan: lambda _: False,
    math.isfinite: lambda _: True,
    math.fabs: abs,
    math.copysign: _copysign,
}


def _call_math(tracer: Watch, original: Callable[..., Any], *arguments: object) -> Any:
    """Call the `math` function `original`, or its version for unknowns if an argument is one."""
    if not any(isinstance(argument, Unknown) for argument in arguments):
        return original(*arguments)
    result = _ON_UNKNOWNS[original](*arguments)
    if isinstance(result, Unknown):  # on plain numbers it is rounded to a float
        tracer.floats = max(tracer.floats, Floats.SIMPLE)
    return result


def _call_on_distinct(original: Callable[..., Any], items: Any, /, **options: Any) -> Any:
    """Call `original` on `items`, after dropping equal members if those are a set.

    An unknown does not hash like the constant that it equals, so a set may hold both.
    """
    if type(items) in (set, frozenset):
        listed = list(items)
        items = [item for index, item in enumerate(listed) if item not in listed[:index]]
    return original(items, **options)


def _inspect(tracer: Watch, original: Callable[..., Any], value: object, *more: object) -> Any:
    """Call one of the `INSPECTORS`, but escape if it is asked about a number or a stand-in.

    A bool may be inspected. So may a view by `hasattr` and `getattr`, since it has its public
    attributes in every run. Nothing else here has a fixed type.
    """
    kind = type(value)
    is_about_a_view = issubclass(kind, View) and original in (hasattr, getattr)
    if issubclass(kind, StandIn | Number) and kind is not bool and not is_about_a_view:
        tracer.escape(*TYPE_TEST)
    return original(value, *more)


class _Unread(StandIn):
    """A note's text, which escapes when read, as it may have anything in the place of a number."""

    def __init__(self, tracer: Watch) -> None:
        self._tracer = tracer

    def _refuse(self, *_: object) -> Any:
        self._tracer.escape("a note is read", "keep what you need in a variable")

    def __deepcopy__(self, memo: object) -> "_Unread":
        return self

    __getattr__ = __getitem__ = __contains__ = __iter__ = __len__ = __hash__ = _refuse
    __eq__ = __lt__ = __gt__ = __le__ = __ge__ = __add__ = __radd__ = __repr__ = _refuse


@contextmanager
def stand_ins_installed(tracer: Watch) -> Iterator[None]:
    """Put the stand-ins in place within the block, and make the text of new notes unreadable.

    They go into `math`, and into the globals of the modules that have been found to need them.
    """
    built_in: dict[str, Callable[..., Any]] = {
        "len": _call_on_distinct,
        "sorted": _call_on_distinct,
    }
    built_in |= {each.__name__: partial(_inspect, tracer) for each in INSPECTORS}
    with ExitStack() as undo:
        for names in [vars(math), *tracer.namespaces.values()]:
            for name, value in list(names.items()):
                if type(value) is type(abs) and value in _ON_UNKNOWNS:
                    names[name] = StandInFunction(partial(_call_math, tracer), value)
                    undo.callback(names.__setitem__, name, value)
        for names in tracer.namespaces.values():
            for name in built_in.keys() - names.keys():
                names[name] = StandInFunction(built_in[name], getattr(builtins, name))
                undo.callback(names.pop, name)
        undo.callback(setattr, Note, "__new__", vars(Note)["__new__"])
        Note.__new__ = lambda cls, text: tuple.__new__(cls, [_Unread(tracer)])  # type: ignore[assignment,method-assign]
        yield
