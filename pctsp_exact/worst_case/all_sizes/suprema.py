"""The least factor at which a formula that it is put into can no longer hold."""

import math
from collections.abc import Callable
from fractions import Fraction

_AS_GOOD_AS_UNBOUNDED, _HALVINGS = 2**30, 64


def least_impossible(is_possible: Callable[[Fraction], bool], low: Fraction) -> Fraction | None:
    """Exact if its denominator has fewer than nine digits, and else a hair above."""
    high = low + 1
    while is_possible(high):
        if (high := 4 * (low := high)) > _AS_GOOD_AS_UNBOUNDED:
            return None
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if is_possible(middle) else (low, middle)
    return high if is_possible(simple := simplest_between(low, high)) else simple


def simplest_between(low: Fraction, high: Fraction) -> Fraction:
    """Both ends count."""
    if (whole := math.ceil(low)) <= high:
        return Fraction(whole)
    return whole - 1 + 1 / simplest_between(1 / (high - whole + 1), 1 / (low - whole + 1))
