"""Products and quotients of unknowns. Some of their comparisons are linear after all."""

import math
import operator
import sys
from collections.abc import Callable
from numbers import Real
from typing import Any, NoReturn

from .guarded import Guarded
from .watch import Floats, Watch, place_in_algorithm

_PRODUCT = "two unknown numbers are multiplied", "only its sign can be asked, as in x * y > 0"
_QUOTIENT = (
    "an unknown number is divided by another",
    "write x / y == c as x == c * y, with a constant c",
)


def _comparison(compare: Callable[[Any, Any], bool]) -> Callable[["Nonlinear", object], bool]:
    """Return a method that compares with a constant, and escapes where that is not linear."""

    def method(self: "Nonlinear", other: Any) -> bool:
        if isinstance(other, Guarded) or not isinstance(other, Real):
            self.escape()
        if other == 0:
            return compare(math.prod(map(_sign, self.top + self.bottom)), 0)
        if type(self.tracer.constant(other)) is float:  # infinity or NaN
            return compare(0, other)
        # Whole numbers divide to a float, and that seldom equals anything.
        if len(self.top) != 1 or len(self.bottom) != 1 or compare is operator.eq:
            self.escape()
        self.tracer.floats = max(self.tracer.floats, Floats.SIMPLE)
        (top,), (bottom,) = self.top, self.bottom
        return compare(top, bottom * other) if bottom > 0 else compare(bottom * other, top)

    return method


def _sign(number: Any) -> int:
    if number > 0:
        return 1
    return -1 if number < 0 else 0


class Nonlinear(Guarded):
    """The product of the linear numbers `top`, over that of `bottom`. None of the latter is 0."""

    __slots__ = ("_place", "bottom", "top")

    def __init__(self, tracer: Watch, top: list[Any], bottom: list[Any]) -> None:
        self.tracer, self.top, self.bottom = tracer, top, bottom
        self._place = place_in_algorithm(sys._getframe(1))

    def escape(self, *_: object) -> NoReturn:
        """Escape, and name the line at which this product or quotient was made."""
        self.tracer.escape(*(_QUOTIENT if self.bottom else _PRODUCT), self._place)

    __lt__, __le__ = _comparison(operator.lt), _comparison(operator.le)
    __gt__, __ge__ = _comparison(operator.gt), _comparison(operator.ge)
    __eq__, __hash__ = _comparison(operator.eq), escape
    __add__ = __radd__ = __sub__ = __rsub__ = __mod__ = __rmod__ = escape
    __truediv__ = __rtruediv__ = escape

    def __bool__(self) -> bool:
        return all(self.top)

    def __mul__(self, other: Any) -> "Nonlinear":
        if type(other) is Nonlinear:
            return Nonlinear(self.tracer, self.top + other.top, self.bottom + other.bottom)
        if isinstance(other, Guarded):
            return Nonlinear(self.tracer, [*self.top, other], self.bottom)
        if not (isinstance(other, Real) and math.isfinite(other)):
            self.escape()
        return Nonlinear(self.tracer, [self.top[0] * other, *self.top[1:]], self.bottom)

    __rmul__ = __mul__

    def __neg__(self) -> "Nonlinear":
        return self * -1

    def __abs__(self) -> "Nonlinear":
        return Nonlinear(self.tracer, [*map(abs, self.top)], [*map(abs, self.bottom)])
