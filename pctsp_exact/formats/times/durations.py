"""Spans of time, as pandas, NumPy and Python print them, and as ISO 8601 has them."""

import re
from fractions import Fraction

from ...problem.errors import InputError, brief
from ...problem.numbers import Number, simplify
from .stamps import DAY, HOUR

_SECONDS = r"(\d{1,9}(?:[.,]\d{1,9})?)"
_SPELLINGS = (
    re.compile(rf"(?:(\d{{1,9}}) days?,? ?)?(?:(\d{{1,9}}):([0-5]\d)(?::{_SECONDS})?)?", re.ASCII),
    re.compile(
        rf"P(?:(\d{{1,9}})D)?(?:T(?:(\d{{1,9}})H)?(?:(\d{{1,9}})M)?(?:{_SECONDS}S)?)?", re.ASCII
    ),
)
_UNITS: dict[str, Number] = {"hour": HOUR, "minute": 60, "second": 1} | {
    f"{prefix}second": Fraction(1, 1000**power)
    for power, prefix in enumerate(["milli", "micro", "nano"], 1)
}
_COUNT = re.compile(rf"(\d{{1,19}}(?:\.\d{{1,9}})?) ({'|'.join(_UNITS)})s?", re.ASCII)
_SURELY = re.compile(rf"-?\d+ days?\b|PT?\d|{_COUNT.pattern}$")


def is_duration(cell: str) -> bool:
    """Whether it cannot be a time of day, as ``0:05:00`` can."""
    return bool(_SURELY.match(cell))


def duration(cell: str) -> Number:
    """In seconds."""
    if count := _COUNT.fullmatch(cell):
        return simplify(Fraction(count[1]) * Fraction(_UNITS[count[2]]))
    for spelling in _SPELLINGS:
        if (match := spelling.fullmatch(cell)) and any(match.groups()):
            parts = [Fraction((part or "0").replace(",", ".")) for part in match.groups()]
            return simplify(sum(a * b for a, b in zip(parts, (DAY, HOUR, 60, 1), strict=True)))
    raise InputError(f"{brief(cell)} is not a duration from 0, such as '0 days 00:05:00'")
