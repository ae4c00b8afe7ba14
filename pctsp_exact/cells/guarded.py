"""What an algorithm may not do with an unknown number, and the few exceptions.

Such a use is an escape: it would let the algorithm act on something that the cell does not record.
"""

import sys
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NoReturn, Self

import numpy as np

from ..online.simulation.floats import as_float
from ..problem.numbers import Unknown
from .call_sites import CallSite
from .numpy_rules import UFUNCS, check_new_array
from .stand_ins import TYPE_TEST
from .watch import Escape, StandIn, Watch, innermost_algorithm_frame, is_user_frame

_FLOAT = "a number is turned into a float", "use it as it is; math.isclose(x, y) becomes x == y"
_ROUNDED = "a number is rounded", "compare it with each threshold, as in x < 1"
_POWER = "a power is taken", "compare the numbers themselves: x ** 2 < y ** 2 is abs(x) < abs(y)"
_BITS = "a number's bits are read", "use and, or and not on comparisons"
_TEXT = "a number is turned into text", 'put it straight into a step, as in Note(f"{float(x):g}")'
_HASHED = (
    "a number is hashed",
    "use a list, or ranks as keys; a set may only go straight into len, sorted, min or max",
)
_NUMPY = "a number is given to NumPy", "use abs, min, max, sorted and math.isinf in its place"

# These functions of Python ask for a class only to learn that the other operand must do the work.
_DEFERRING_FUNCTIONS = {"forward", "reverse", "_richcmp", "__eq__"}
_UNSTABLE_SORTS = {"argsort", "argpartition", "partition"}
_PLACEHOLDER = Fraction(1, 3)


class Guarded(Unknown, StandIn):
    """A number of which only arithmetic and comparisons can learn anything."""

    __slots__ = ("tracer",)
    tracer: Watch

    def _escape_unless(
        self, is_harmless: Callable[[CallSite], bool], refusal: tuple[str, str]
    ) -> None:
        """Escape unless `is_harmless` accepts the expression that the algorithm is evaluating.

        `refusal` is the cause and the advice. In a module that has no stand-ins yet, the run first
        starts again with them.
        """
        tracer = self.tracer
        frame = innermost_algorithm_frame(sys._getframe(1))
        if frame is None:
            tracer.escape(*refusal)
        if id(frame.f_globals) not in tracer.namespaces:
            tracer.namespaces[id(frame.f_globals)] = frame.f_globals
            raise Escape
        site = frame.f_code, frame.f_lasti, is_harmless
        if site not in tracer.harmless:
            if not is_harmless(CallSite(frame)):
                tracer.escape(*refusal)
            tracer.harmless.add(site)

    def __format__(self, specification: str) -> str:
        self._escape_unless(CallSite.feeds_only_notes, _TEXT)
        try:
            return format(1, specification) + format(_PLACEHOLDER, specification)
        except (TypeError, ValueError):
            self.tracer.escape("a format fails on some fractions", _TEXT[1])

    def __repr__(self) -> str:
        return self.__format__("")

    def __float__(self) -> float:
        self._escape_unless(CallSite.feeds_only_notes, _FLOAT)
        return 0.5

    def __int__(self) -> int:
        self._escape_unless(CallSite.feeds_only_notes, _ROUNDED)
        return 1

    def __round__(self, digits: int | None = None) -> Fraction | int:
        self._escape_unless(CallSite.feeds_only_notes, _ROUNDED)
        return round(_PLACEHOLDER, digits)

    def __hash__(self) -> int:
        """Return one value for all unknowns, so that a set compares its members."""
        self._escape_unless(CallSite.is_set_blind_to_order, _HASHED)
        return 0

    def _times_infinity(self: Any, infinite: float) -> float:
        """Return the product with a float that is infinite or NaN, for which the sign is enough."""
        if self > 0:
            return infinite
        return infinite * (-1 if self else 0)

    def _infinity_over(self, infinite: float) -> float:
        """Return a float that is infinite or NaN, divided by this number."""
        if not self:
            raise ZeroDivisionError("division by zero")
        return self._times_infinity(infinite)

    def __pos__(self) -> Self:
        return self

    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: object, **options: Any) -> Any:
        if ufunc not in UFUNCS:
            self.tracer.escape(*_NUMPY)
        self.tracer.note_numpy()
        return getattr(ufunc, method)(*map(_boxed, inputs), **options)

    @property
    def __array_struct__(self) -> NoReturn:
        """Let NumPy make an array of objects, unless the algorithm may sort it unstably.

        NumPy asks for this before it makes the array. On integers it would sort ties otherwise.
        Escape also if no frame of the algorithm is running.
        """
        frame = innermost_algorithm_frame(sys._getframe(1))
        if frame is None:
            self.tracer.escape(*_NUMPY)
        code = frame.f_code
        if _UNSTABLE_SORTS & {*code.co_names} and "stable" not in code.co_consts:
            self.tracer.escape("NumPy sorts ties in no fixed order", 'give it kind="stable"')
        self.tracer.note_numpy()
        if sys.gettrace():  # a decision without an audit only repeats one that had it
            check_new_array(self.tracer, self)
        raise AttributeError

    @property  # type: ignore[misc]
    def __class__(self) -> type:  # type: ignore[override]
        """Return the type, but escape if the algorithm may be testing it.

        `isinstance` comes here, and would answer otherwise for a real number.
        """
        frame = sys._getframe(1)
        while frame.f_code.co_name == "__instancecheck__" and frame.f_back:
            frame = frame.f_back
        is_ours = frame.f_globals.get("__name__", "").startswith("pctsp_exact.")
        if not is_ours and (
            frame.f_code.co_name not in _DEFERRING_FUNCTIONS or is_user_frame(frame)
        ):
            self.tracer.escape(*TYPE_TEST)
        return type(self)


def _boxed(value: object) -> object:
    """Return an input for a ufunc: an unknown in an array of objects, or any float as Python's."""
    if isinstance(value, Guarded):
        box = np.empty((), object)
        box[()] = value
        return box
    given = as_float(value)
    return value if given is None else given


def _refusal(cause: str, rewrite: str) -> Callable[..., NoReturn]:
    """Return a method that always escapes, with this cause and advice."""

    def refuse(self: Guarded, *_: object) -> NoReturn:
        self.tracer.escape(cause, rewrite)

    return refuse


for _why, _names in {
    _FLOAT: "complex",
    _ROUNDED: "index trunc floor ceil floordiv rfloordiv divmod rdivmod",
    _TEXT: "reduce reduce_ex sizeof",
    _POWER: "pow rpow",
    _BITS: "and rand or ror xor rxor lshift rlshift rshift rrshift invert",
}.items():
    for _name in _names.split():
        setattr(Guarded, f"__{_name}__", _refusal(*_why))

# These are properties, since a `__getattr__` would slow down every access to a slot.
for _name in {*dir(int), *dir(float), *dir(Fraction)}:
    if not _name.startswith("__"):
        _why = f"a number is asked for its {_name}", TYPE_TEST[1]
        setattr(Guarded, _name, property(_refusal(*_why)))
for _name, _value in vars(np).items():
    if isinstance(_value, np.ufunc) and _value not in UFUNCS:  # on objects, it calls a method
        setattr(Guarded, _name, property(_refusal(*_NUMPY)))
