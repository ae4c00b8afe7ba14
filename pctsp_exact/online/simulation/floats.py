"""Floats in an algorithm's steps, taken as their author means them.

``1.1 * 100`` is 110.00000000000001. The simulator takes that as 110, so that ties fall as they
would in fractions, and then lets the view's clock compare as equal to the float.
"""

import math
import operator
from collections.abc import Callable, Iterable
from fractions import Fraction
from numbers import Rational, Real
from typing import Any

from ...problem.networks import EdgePoint
from ...problem.numbers import Number, Unknown, simplify, time_slack

_NOISE = 2e-15  # the share of a number that a few operations in floats can lose
_LANDMARK_NOISE = 1e-13  # the share by which a float may miss a landmark
_ACCIDENT_RATE = 1e-5  # about this share of floats is near a simple fraction by accident
_TYPED_DIGITS = 12  # a float with no more digits is taken as the decimal that someone typed


def as_float(value: object) -> float | None:
    """Return `value` as a float if it is a float of Python or NumPy, and else None.

    A float32 is taken as the decimal that it prints as.
    """
    if isinstance(value, float):
        return float(value)
    if isinstance(value, Unknown):
        return None
    if getattr(value, "shape", None) == ():
        value = value[()]  # type: ignore[index]
    is_float = isinstance(value, Real) and not isinstance(value, Rational)
    return float(str(value)) if is_float else None


def snap_float(value: float, landmarks: Iterable[Number] = (), magnitude: Number = 0) -> Number:
    """Return the landmark, short decimal or simple fraction of which `value` is a rounding.

    If there is none, return `value` itself. `landmarks` are numbers that it is likely to stand for,
    such as the requests' locations. `magnitude` is the size of the numbers that it was probably
    computed from.
    """
    if not math.isfinite(value):
        return value
    size = max(abs(value), float(magnitude))
    nearest = min(landmarks, key=lambda landmark: abs(landmark - value), default=math.inf)
    if abs(nearest - value) <= _LANDMARK_NOISE * size:
        return nearest
    typed = f"{value:.{_TYPED_DIGITS}g}"
    if float(typed) == value:
        return simplify(Fraction(typed))
    for noise in _NOISE * abs(value), _NOISE * size:
        if 1e-100 < noise <= _ACCIDENT_RATE:
            simple = Fraction(value).limit_denominator(int(math.sqrt(_ACCIDENT_RATE / noise)))
            if abs(simple - value) <= noise:
                return simplify(simple)
    return value


def with_tolerance(value: Any) -> Any:
    """Return the same number or point, but comparing as equal to a float within the tolerance."""
    if type(value) is EdgePoint:
        return value._replace(offset=with_tolerance(value.offset))
    if type(value) is tuple:
        return tuple(map(with_tolerance, value))
    return _LENIENT_TYPES[type(value)](value)


def _lenient_type(base: type) -> type:
    """Return a subclass of `base` whose comparisons allow the clock's tolerance for floats.

    Two numbers then tie if they are within that tolerance and at least one of them is a float.
    """

    def comparison(compare: Callable[[Any, Any], bool]) -> Callable[[Any, Any], Any]:
        def method(self: Any, other: Any) -> Any:
            own, given = base(self), as_float(other)
            if given is not None or (base is float and isinstance(other, Rational)):
                other = other if given is None else given
                if abs(own - other) <= time_slack(abs(own)):
                    return compare(0, 0)
            return compare(own, other)

        return method

    names = "lt", "le", "eq", "ne", "ge", "gt"
    members: dict[str, Any] = {f"__{name}__": comparison(getattr(operator, name)) for name in names}
    members["__hash__"] = base.__hash__
    members["__reduce__"] = lambda self: (base, (str(self),))
    members["__repr__"] = lambda self: repr(base(self))
    return type(base.__name__, (base,), members)


_LENIENT_TYPES = {base: _lenient_type(base) for base in (int, Fraction, float)}
