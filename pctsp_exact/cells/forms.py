"""Linear forms with integer coefficients, each packed into one int.

Coefficient i is the i-th signed digit in a huge base, so adding forms is adding ints. Unknown 0
stands for the number 1, so a small int is the form of that constant.
"""

from collections.abc import Sequence
from functools import cache, lru_cache
from typing import TypeAlias

import numpy as np

from ..offline.nodes import Array

Form: TypeAlias = int

LARGEST_COEFFICIENT = 2**200
# The base is far larger, and irregular: a coefficient that outgrew it would leave huge digits,
# which `coefficients` notices.
_BASE = 3**170 + 5**111
MACHINE_COEFFICIENT = 2**24


class TooLargeError(ArithmeticError):
    """A coefficient is above `LARGEST_COEFFICIENT`.

    `count` says how often this was raised, since a handler may catch it.
    """

    count = 0


@cache
def unknown(index: int) -> Form:
    """Return the form that is just the unknown with this index."""
    return _BASE**index


def is_constant(form: Form) -> bool:
    return -LARGEST_COEFFICIENT < form < LARGEST_COEFFICIENT


@lru_cache(1 << 16)
def coefficients(form: Form) -> tuple[int, ...]:
    """Return the form's coefficients, up to the last that is not 0, or raise `TooLargeError`.

    Most coefficients are 0, so the others are taken off from the top.
    """
    digits = [0]
    while form:
        index = max(0, (form.bit_length() - 210) // _BASE.bit_length())
        while abs(form) > 2 * LARGEST_COEFFICIENT * unknown(index):
            index += 1
        digits += [0] * (index + 1 - len(digits))
        digit = (2 * form + unknown(index)) // (2 * unknown(index))
        if not 0 < abs(digit) <= LARGEST_COEFFICIENT:
            TooLargeError.count += 1
            raise TooLargeError
        digits[index], form = digit, form - digit * unknown(index)
    return tuple(digits)


@lru_cache(1 << 16)
def vector(form: Form) -> Array:
    """Return the form's coefficients as an array, in machine integers if they are small."""
    digits = coefficients(form)
    return np.array(digits, np.int64 if max(map(abs, digits)) < MACHINE_COEFFICIENT else object)


def matrix(forms: Sequence[Form]) -> Array:
    """Return an array with a column of coefficients for each form, padded with zeros."""
    vectors = [*map(vector, forms)]
    is_large = any(each.dtype.hasobject for each in vectors)
    result = np.zeros((max(map(len, vectors)), len(vectors)), object if is_large else np.int64)
    for column, each in enumerate(vectors):
        result[: len(each), column] = each
    return result


def as_array(numbers: Array) -> Array:
    """Return coefficients in machine integers if products with them are safe, else in Python's."""
    kind = np.int64 if abs(numbers).max() < MACHINE_COEFFICIENT else object
    return np.ascontiguousarray(numbers, kind)


def value_at(form: Form, point: Sequence[int]) -> int:
    """Return the form's value at a point, which has a coordinate for each unknown."""
    return sum(map(int.__mul__, coefficients(form), point))
