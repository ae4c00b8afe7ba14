"""Numbers that are linear forms in an instance's unknowns: sums, multiples and comparisons."""

import math
from collections.abc import Callable, Hashable
from fractions import Fraction
from functools import lru_cache
from itertools import count
from typing import Any, TypeAlias, cast

import numpy as np

from ..problem.networks import EdgePoint
from .cone_arrays import ZERO
from .forms import LARGEST_COEFFICIENT, Form, coefficients, is_constant
from .guarded import Guarded
from .nonlinear import Nonlinear
from .tracer import TOO_LONG, Scaled, Tracer

Operand: TypeAlias = "Affine | float"
"""A float here is infinite, or NaN."""

_MOST_TURNS = 4
_NON_NUMBER_TYPES = {str, tuple, list, EdgePoint}
_new = object.__new__


def _is_array(value: object) -> bool:
    return type(value) is np.ndarray and value.ndim > 0


def _comparison(sign: int, if_positive: bool) -> Callable[["Affine", object], bool]:
    """Return a comparison method that gives `if_positive` where a difference is above 0.

    The difference is ``sign * (self - other)``. Elsewhere the method gives the opposite, but every
    comparison with NaN is False.
    """

    def compare(self: "Affine", other: object) -> bool:
        if type(other) is Affine and other.scale == self.scale:
            form = self.form - other.form if sign == 1 else other.form - self.form
        elif _is_array(other):
            return cast(bool, NotImplemented)
        elif type(form := sign * self._gap(other)) is float:  # type: ignore[assignment]
            return form == form and (form > 0) is if_positive
        known = self.tracer.answers.get(form)
        return (self.tracer.is_positive(form) if known is None else known) is if_positive

    return compare


class Affine(Guarded):
    """An unknown number, whose value is the linear `form` divided by the positive `scale`.

    The `tracer` decides its comparisons, each of which may split the set of instances.
    """

    __slots__ = ("form", "scale")
    tracer: Tracer

    def __init__(self, tracer: Tracer, form: Form, scale: int = 1) -> None:
        self.tracer, self.form, self.scale = tracer, form, scale

    def _operand(self, other: object) -> Operand:
        """Return `other` as an `Affine`, or as a float if it is not finite.

        Escape if it is no linear number, or has too many digits.
        """
        if type(other) is Affine:
            return other
        if type(other) is Nonlinear:
            other.escape()
        number = other if type(other) is int else self.tracer.constant(other)
        if type(number) is float:
            return number
        top, bottom = number.as_integer_ratio()
        if max(abs(top), bottom) >= LARGEST_COEFFICIENT:
            self.tracer.escape(*TOO_LONG)
        return Affine(self.tracer, top, bottom)

    def _plus(self, other: object, sign: int) -> Operand:
        """Return ``self + sign * other``, or `NotImplemented` if `other` is an array."""
        if _is_array(other):
            return cast(Operand, NotImplemented)
        operand = self._operand(other)
        if type(operand) is not Affine:
            return sign * operand
        common = math.lcm(self.scale, operand.scale)
        if common >= LARGEST_COEFFICIENT:
            self.tracer.escape(*TOO_LONG)
        mine, theirs = common // self.scale, common // operand.scale
        form = self._times(mine) + sign * operand._times(theirs)
        return Affine(self.tracer, form, common)

    def _times(self, factor: int) -> Form:
        """Return the form times `factor`. Escape if that makes a coefficient too large."""
        if factor != 1 and _largest_coefficient(self.form) * abs(factor) >= LARGEST_COEFFICIENT:
            self.tracer.escape(*TOO_LONG)
        return self.form * factor

    # The first branch of each of these is the simulator's inner loop.
    def __add__(self, other: object) -> Operand:
        if type(other) is Affine and other.scale == self.scale:
            total = _new(Affine)
            total.tracer, total.scale = self.tracer, self.scale
            total.form = self.form + other.form
            return total
        return self if type(other) is int and not other else self._plus(other, 1)

    __radd__ = __add__

    def __sub__(self, other: object) -> Operand:
        if type(other) is Affine and other.scale == self.scale:
            total = _new(Affine)
            total.tracer, total.scale = self.tracer, self.scale
            total.form = self.form - other.form
            return total
        return self if type(other) is int and not other else self._plus(other, -1)

    def __rsub__(self, other: object) -> Operand:
        return -self + other

    def _gap(self, other: object) -> Form | float:
        """Return a form with the sign of ``self - other``, or a float if `other` is not finite."""
        if type(other) is Affine and other.scale == self.scale:
            return self.form - other.form
        if type(other) is int and not other:
            return self.form
        if other is math.inf:
            return -other
        gap = self._plus(other, -1)
        return gap.form if type(gap) is Affine else cast(float, gap)

    __gt__, __le__ = _comparison(1, True), _comparison(1, False)
    __lt__, __ge__ = _comparison(-1, True), _comparison(-1, False)

    def can_exceed(self, other: object, sign: int = 1) -> bool:
        gap = sign * self._gap(other)
        return self.tracer.can_be_positive(gap) if type(gap) is int and gap else gap > 0

    def __eq__(self, other: object) -> bool:
        if other is None or type(other) in _NON_NUMBER_TYPES:
            return False
        if _is_array(other):
            return NotImplemented
        gap = self._gap(other)
        return type(gap) is int and (not gap or self.tracer.is_zero(gap))

    __hash__ = Guarded.__hash__

    def __bool__(self) -> bool:
        return not self.tracer.is_zero(self.form)

    def __neg__(self) -> "Affine":
        return Affine(self.tracer, -self.form, self.scale)

    def __abs__(self) -> "Affine":
        size = _new(Affine)
        size.tracer, size.scale = self.tracer, self.scale
        size.form = self.tracer.absolute(self.form)
        return size

    def __mul__(self, other: object) -> Operand:
        if type(other) is int and other == 1:
            return self
        if type(other) is int and abs(other) <= 4 and self.scale == 1:  # no more than a few sums
            return Affine(self.tracer, self.form * other)
        if _is_array(other) or type(other) is Nonlinear:
            return NotImplemented
        operand = self._operand(other)
        if type(operand) is not Affine:
            return self._times_infinity(cast(float, operand))
        if is_constant(operand.form):
            return self._scaled(operand.form, operand.scale)
        if is_constant(self.form):
            return operand._scaled(self.form, self.scale)
        return cast(Operand, Nonlinear(self.tracer, [self, operand], []))

    __rmul__ = __mul__

    def _scaled(self, top: int, bottom: int) -> "Affine":
        """Return this number times ``top / bottom``, in lowest terms. `bottom` is positive."""
        form, denominator = self._times(top), self.scale * bottom
        common = math.gcd(denominator, *coefficients(form)) if denominator != 1 else 1
        return Affine(self.tracer, form // common, denominator // common)

    def __truediv__(self, other: object) -> "Operand | Fraction":
        if _is_array(other):
            return NotImplemented
        divisor = self._operand(other)
        if type(divisor) is not Affine:
            return 1 / divisor  # 0.0 or NaN, as in a real run
        if not divisor:
            raise ZeroDivisionError("division by zero")
        if is_constant(divisor.form):
            sign = 1 if divisor.form > 0 else -1
            return self._scaled(sign * divisor.scale, abs(divisor.form))
        if (self.form, self.scale) == (divisor.form, divisor.scale):
            return Fraction(1)
        # A quotient is linear only if it is the same all over a cone, as a speed is.
        for attempt in count():
            question = "quotient", self.form, divisor.form, attempt
            if question not in self.tracer.answers:
                self.tracer.answers[question] = self._share_on_first_cone(divisor)
            share = cast(Fraction | None, self.tracer.answers[question])
            if share is None:
                break
            if self.tracer.is_zero(self._excess_over_share(share, divisor)):
                return share * Fraction(divisor.scale, self.scale)
        return cast(Operand, Nonlinear(self.tracer, [self], [divisor]))

    def _share_on_first_cone(self, divisor: "Affine") -> Fraction | None:
        """Return this form over the divisor's if that is constant on the first cone, else None."""
        cone = self.tracer.cones.some(0, 1)
        tops, bottoms = cone.values(self.form).tolist(), cone.values(divisor.form).tolist()
        share = next(Fraction(a, b) for a, b in zip(tops, bottoms, strict=True) if b)
        return share if cone.signs(self._excess_over_share(share, divisor)) == ZERO else None

    def _excess_over_share(self, share: Fraction, divisor: "Affine") -> Form:
        """Return a form that is 0 just where this form is `share` times the divisor's."""
        return self._times(share.denominator) - divisor._times(share.numerator)

    def __rtruediv__(self, other: object) -> "Operand | Fraction":
        dividend = self._operand(other)
        if type(dividend) is Affine:
            return dividend / self
        return self._infinity_over(cast(float, dividend))

    def __mod__(self, other: object) -> Operand:
        """Return the remainder, by going round a circle a few times at most, or else escape."""
        rest: Operand = self
        around = self._operand(other)
        turns = _MOST_TURNS if type(around) is Affine and around > 0 else 0
        for _ in range(turns):
            if rest < 0:
                rest += around  # type: ignore[operator]
            elif rest < around:  # type: ignore[operator]
                return rest
            else:
                rest -= around  # type: ignore[operator]
        self.tracer.escape("a remainder is taken", "subtract a multiple after a comparison")

    def __rmod__(self, other: object) -> Operand:
        dividend = self._operand(other)
        return dividend % self if type(dividend) is Affine else self % dividend  # which escapes


@lru_cache(1 << 16)
def _largest_coefficient(form: Form) -> int:
    """Return the largest absolute value of the form's coefficients."""
    return max(map(abs, coefficients(form)))


def form_of(number: Any) -> Scaled:
    """Return the form and the denominator of a number, which may be unknown or constant."""
    if type(number) is Affine:
        return number.form, number.scale
    return number.as_integer_ratio()  # type: ignore[no-any-return]


def key_of(value: Any) -> Hashable:
    """Return a hashable key for a number or a point, under which an answer can be remembered."""
    if type(value) is EdgePoint:
        return value.u, value.v, key_of(value.offset)
    return (value.form, value.scale) if type(value) is Affine else value
