"""Numbers: exact when rational, and floats within a tolerance otherwise."""

import math
import re
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Rational, Real
from typing import Any, TypeAlias, cast

from .errors import InputError, quote

Number: TypeAlias = int | Fraction | float

TOLERANCE = 1e-9
"""Two numbers, at least one a float, are equal when they differ by this share of the larger."""

_LARGEST_TIME_SLACK = 1e-3
_FLOAT_RESOLUTION = 1e-14

MAX_DIGITS = 300
MAX_EXPONENT = 100
_LARGEST = 10**MAX_EXPONENT
_SMALLEST = Fraction(1, _LARGEST)
# Every decimal this short survives a trip through a float, so it is what somebody typed.
_TYPED_DIGITS = 15
_DECIMAL = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE](?P<exponent>[+-]?\d+))?", re.ASCII)
_QUOTIENT = re.compile(r"([+-]?\d+)\s*/\s*(\d+)", re.ASCII)
_INFINITE = ("inf", "infinity", "mandatory")


class Unknown:
    """A number that stands for many, in a proof. It can be added, scaled and compared."""

    __slots__ = ()

    def can_exceed(self, other: "Number | Unknown", sign: int = 1) -> bool:
        """Return whether ``sign * (self - other)`` is above 0 in any case that it stands for."""
        raise NotImplementedError


def to_number(value: object, what: str, *, signed: bool = False, infinite: bool = False) -> Number:
    """Return a number given by a user as a `Number`, or raise an `InputError` if it is not valid.

    Integers, fractions, decimals and strings such as ``"7/3"`` are exact. A float of at most
    15 significant digits stands for that decimal; a longer one stays a float.

    Parameters
    ----------
    what
        Names the value in the error message.
    signed, infinite
        Whether negative values, and positive infinity, are allowed.
    """
    if type(value) is int and 0 <= value <= _LARGEST:
        return value
    if infinite and value is math.inf:  # every mandatory request comes here
        return math.inf
    number: Any = value if isinstance(value, Unknown) else _convert(value, what)
    if type(number) is Fraction and (signed or number.numerator > 0) and _has_few_bits(number):
        return number
    if number != number:
        raise InputError(f"{what} is NaN, not a number")
    if not signed and number < 0:
        raise InputError(f"{what} is negative: {quote(value)}")
    if isinstance(number, Unknown):
        return cast(Number, number)
    if abs(number) == math.inf:
        if infinite and number > 0:
            return math.inf  # this very object, which a proof tells from an unknown by identity
        raise InputError(f"{what} must be finite, got {quote(value)}")
    if abs(number) > _LARGEST or (0 < abs(number) < 1e-99 and abs(number) < _SMALLEST):
        raise _out_of_range(value, what)
    return number


def _has_few_bits(number: Fraction) -> bool:
    """Return whether the fraction has so few bits that it is surely in range.

    Comparing fractions with the limits would take most of the time needed to read a file.
    """
    return (number.numerator * number.denominator).bit_length() < 3 * MAX_EXPONENT


def optional_number(value: object, what: str) -> Number | None:
    """Return None for None, and otherwise the value as `to_number` validates it."""
    return None if value is None else to_number(value, what)


def check_whole(value: object, what: str, least: int = 0, most: int = 2**62) -> int:
    """Return a count, a size or a seed as an `int`.

    Raise an `InputError` that calls the value `what` unless it is whole, from `least` to `most`.
    """
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) <= most
    ):
        limit = f" to {most:,}" if most < 2**62 else ""
        raise InputError(f"{what} must be a whole number from {least}{limit}, got {quote(value)}")
    return int(value)


def read_numeral(text: str, what: str) -> Number:
    """Return the number that an unquoted numeral in a file stands for.

    A decimal of 16 to 19 significant digits is taken for a float printed in full. Any other numeral
    is read exactly.
    """
    number = _parse(text, what)
    if len(text) > _TYPED_DIGITS and "." in text and _TYPED_DIGITS < digit_count(text) < 20:
        return _from_float(float(text))
    return number


def _convert(value: object, what: str) -> Number:
    """Return a value of any numeric type, or a numeral, as a `Number` of any sign and size."""
    if type(value) is Fraction and type(value.numerator) is type(value.denominator) is int:
        return simplify(value)
    if isinstance(value, float):
        return _from_float(float(value))
    if isinstance(value, str | Decimal):
        return _parse(str(value), what)
    if not isinstance(value, bool):
        if isinstance(value, Integral):
            return int(value)
        if isinstance(value, Rational):
            return simplify(Fraction(int(value.numerator), int(value.denominator)))
        if isinstance(value, Real):  # a NumPy float32 prints as the decimal it stands for
            return _from_float(float(str(value)))
    raise InputError(f"{what} must be a number, got {quote(value)}")


def _from_float(value: float) -> Number:
    """Return the exact number that a float stands for, or else the float itself.

    A float is exact if it has at most 15 significant digits, or is a whole number below 2**53.
    """
    if not math.isfinite(value):
        return value
    text = repr(value)
    if digit_count(text) <= _TYPED_DIGITS:
        return _from_decimal(Decimal(text))
    return int(value) if value.is_integer() and abs(value) < 2**53 else value


def _from_decimal(decimal: Decimal) -> Number:
    """Return a decimal as the `int` or `Fraction` of the same value."""
    return simplify(Fraction(*decimal.as_integer_ratio()))


def digit_count(text: str) -> int:
    """Return how many digits a decimal numeral has, without its exponent and outer zeros."""
    return len(text.strip().lower().partition("e")[0].replace(".", "").lstrip("+-").strip("0"))


def _parse(text: str, what: str) -> Number:
    """Return the exact value of an integer, a decimal, a quotient or a word for infinity."""
    text = text.strip()
    if len(text) > MAX_DIGITS:
        raise InputError(f"{what} has more than {MAX_DIGITS} digits")
    if text.isascii() and text.isdigit():
        return int(text)
    if decimal := _DECIMAL.fullmatch(text):
        # Checked first: 1e999999999 would take minutes to build.
        if abs(int(decimal["exponent"] or 0)) > MAX_EXPONENT + MAX_DIGITS:
            raise _out_of_range(text, what)
        number = Decimal(text)
        if number.adjusted() >= MAX_EXPONENT and number.copy_abs() > _LARGEST:
            raise _out_of_range(text, what)
        return _from_decimal(number)
    if quotient := _QUOTIENT.fullmatch(text):
        if int(quotient[2]) == 0:
            raise InputError(f"{what} divides by zero: {quote(text)}")
        return simplify(Fraction(int(quotient[1]), int(quotient[2])))
    if text.lower() in _INFINITE:
        return math.inf
    raise InputError(f"{what} must be a number, got {quote(text)}")


def _out_of_range(value: object, what: str) -> InputError:
    """Return the error for a number whose size is too large or too small."""
    return InputError(
        f"{what} is out of range: {quote(value)} "
        f"(sizes run from 1e-{MAX_EXPONENT} to 1e{MAX_EXPONENT})"
    )


def magnitude(number: Number) -> Number:
    """Return ``abs(number)``. A type checker does not know the result of `abs` for a `Number`."""
    return -number if number < 0 else number


def simplify(number: Number) -> Number:
    """Return a whole fraction as an int, which is far faster, and any other number as it is."""
    if type(number) is Fraction and number.denominator == 1:
        return number.numerator
    return number


def common_denominator(values: Iterable[Number]) -> int | None:
    """Return the least common denominator of the fractions among `values`.

    Return None if it is too large to be of use.
    """
    listed = list(values)
    if Fraction not in set(map(type, listed)):  # the usual case, without a loop in Python
        return 1
    scale = 1
    for denominator in {value.denominator for value in listed if type(value) is Fraction}:
        scale = math.lcm(scale, denominator)
        if scale > 10**150:
            return None
    return scale


def is_exact(number: Number) -> bool:
    """Return whether arithmetic on the number is free of rounding. Infinity counts as exact."""
    return type(number) is not float or number == math.inf


def at_most(a: Number, b: Number) -> bool:
    """Return whether ``a <= b``: exactly for rationals, within `TOLERANCE` if either is a float."""
    if a <= b:
        return True
    if type(a) is float or type(b) is float:
        return a != math.inf and a - b <= TOLERANCE * max(a, -b)
    return False


def time_slack(time: Number) -> float:
    """Return by how much a float time may differ from `time` and still count as equal.

    The slack stops growing at 0.001, or times since 1970 would swallow whole trips. It grows again
    only where floats cannot resolve that much.
    """
    return max(min(TOLERANCE * time, _LARGEST_TIME_SLACK), _FLOAT_RESOLUTION * time)


def no_later(a: Number, b: Number) -> bool:
    """Return whether ``a <= b`` for times, and for costs that are compared with times.

    This is `at_most`, with its tolerance limited to `time_slack`.
    """
    if a <= b:
        return True
    if type(a) is not float and type(b) is not float:
        return False
    return a != math.inf and a - b <= TOLERANCE * a and a - b <= time_slack(a)


def equal(a: Number, b: Number) -> bool:
    """Return whether ``a == b``: exactly for rationals, within `TOLERANCE` if either is a float."""
    return at_most(a, b) and at_most(b, a)


def surely_at_most(a: Number, b: Number) -> bool:
    """Return whether ``a <= b``; for an `Unknown`, whether that holds in all of its cases.

    A proof does not split on this comparison, so use it only for a shortcut that changes no result.
    """
    if isinstance(a, Unknown):
        return not a.can_exceed(b)
    return not b.can_exceed(a, -1) if isinstance(b, Unknown) else a <= b


def surely_equal(a: Any, b: Any) -> bool:
    """Return whether two numbers or points are equal, in the sense of `surely_at_most`."""
    if a is b or type(a) is int is type(b):
        return a is b or a == b
    if isinstance(a, Unknown) or isinstance(b, Unknown):
        return surely_at_most(a, b) and surely_at_most(b, a)
    return a == b


def difference(a: Number, b: Number) -> Any:
    """Return ``a - b``, rounded only once even if one is a float and the other is exact.

    Python would first round the exact one. Far from 0, that would break the triangle inequality.
    Near 0 the first rounding is kept: it does no harm, and lets the float 0.1 be at 1/10.
    """
    gap = a - b
    if type(gap) is float and not (isinstance(a, float) and isinstance(b, float)):
        exact: Any = b if isinstance(a, float) else a
        if abs(exact) > (2**53 if type(exact) is int else 1000):
            return float(Fraction(a) - Fraction(b))
    return gap


def divide(a: Number, b: Number) -> Number:
    """Return ``a / b``, which is exact if both numbers are."""
    if isinstance(b, Unknown):
        return a / b
    if b == 1:
        return a
    if isinstance(a, float | Unknown) or isinstance(b, float):
        return a / b
    return simplify(Fraction(a, b))


def ratio(cost: Number, optimum: Number) -> Number:
    """Return ``cost / optimum``, where 0 / 0 is 1 and anything else over 0 is infinite."""
    if optimum == 0:
        return 1 if cost == 0 else math.inf
    return divide(cost, optimum)


def shortened(number: Number) -> Number:
    """Return the number, or a float if it is a fraction too long to write down.

    Odd speeds can produce such fractions.
    """
    is_long = type(number) is Fraction and number.denominator > 10**90
    return float(number) if is_long else number


def to_text(number: Number) -> str:
    """Return the number as a text that `read_numeral` reads back unchanged."""
    if type(number) is Fraction:
        decimal = repr(float(number))
        if digit_count(decimal) <= _TYPED_DIGITS and Fraction(decimal) == number:
            return decimal
    return str(number)


def display(number: Number) -> str:
    """Return the number as text for people: ``7``, ``3.5``, ``7/3 (2.3333)`` or ``6308.75983``."""
    if isinstance(number, Unknown):
        return "?"
    number = shortened(number)
    if type(number) is Fraction and "/" in to_text(number) and number.denominator < 10**6:
        return f"{number} ({float(number):.4f})"
    if type(number) is float or "/" in to_text(number):
        return f"{float(number):.9g}"
    return to_text(number)
