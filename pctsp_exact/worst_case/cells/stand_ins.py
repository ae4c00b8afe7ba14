"""Functions that take the place of Python's own during a run on unknowns.

Those of `math` would ask for a float where a sign is enough. On plain numbers each stand-in does
what the original does.
"""

import builtins
import math
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any, cast

from ...online.interface.steps import Note
from ...problem.numbers import Unknown
from .watch import Floats, Watch


def _copysign(size: Any, sign: Any) -> Any:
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


def _for_math(tracer: Watch, original: Callable[..., Any], *arguments: object) -> Any:
    if not any(isinstance(argument, Unknown) for argument in arguments):
        return original(*arguments)
    result = _ON_UNKNOWNS[original](*arguments)
    if isinstance(result, Unknown):  # on plain numbers it is rounded to a float
        tracer.floats = max(tracer.floats, Floats.SIMPLE)
    return result


class _OnDistinct:
    """An unknown does not hash like the constant that it equals, so a set may hold both."""

    def __init__(self, original: Callable[..., Any]) -> None:
        self.stands_for = original

    def __call__(self, items: Any, /, **options: Any) -> Any:
        if type(items) in (set, frozenset):
            listed = list(items)
            items = [item for index, item in enumerate(listed) if item not in listed[:index]]
        return self.stands_for(items, **options)


class _Unread:
    """A note's text, which may have anything in the place of a number."""

    def __init__(self, tracer: Watch) -> None:
        self._tracer = tracer

    def _refuse(self, *_: object) -> Any:
        self._tracer.escape("a note is read", "keep what you need in a variable")

    def __deepcopy__(self, memo: object) -> "_Unread":
        return self

    __getattr__ = __getitem__ = __contains__ = __iter__ = __len__ = __hash__ = _refuse
    __eq__ = __lt__ = __gt__ = __le__ = __ge__ = __add__ = __radd__ = __repr__ = _refuse


@contextmanager
def standing_in(tracer: Watch) -> Iterator[None]:
    """In `math`, and in the globals of the modules that have been found to need it."""
    with ExitStack() as undo:
        for names in [vars(math), *tracer.namespaces.values()]:
            for name, value in list(names.items()):
                if type(value) is type(abs) and value in _ON_UNKNOWNS:
                    names[name] = partial(_for_math, tracer, value)
                    undo.callback(names.__setitem__, name, value)
        for names in tracer.namespaces.values():
            for name in {"len", "sorted"} - names.keys():
                names[name] = _OnDistinct(getattr(builtins, name))
                undo.callback(names.pop, name)
        undo.callback(setattr, Note, "__new__", vars(Note)["__new__"])
        Note.__new__ = lambda cls, text: tuple.__new__(cls, [_Unread(tracer)])  # type: ignore[assignment,method-assign]
        yield
