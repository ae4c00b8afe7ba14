"""What a result says, as lines and tables that any medium can show."""

import math
from collections.abc import Mapping, Sequence
from decimal import ROUND_CEILING, Context
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from ..problem.numbers import Number, display


class TableBlock(NamedTuple):
    """A table in a result's output. Its cells are turned into text by `format_value`."""

    headings: Sequence[str]
    rows: Sequence[Sequence[object]]


class Pairs(NamedTuple):
    """A list of names and values in a result's output. A name whose value is None is left out."""

    values: Mapping[str, object]


Block: TypeAlias = str | TableBlock | Pairs


def printable(text: str) -> str:
    """Return the text with a question mark for each unprintable character but a line break.

    A user's text must not carry escape codes to the terminal.
    """
    return "".join(c if c.isprintable() or c == "\n" else "?" for c in text)


def format_value(value: object) -> str:
    """Return any value as text for people, with a dash for None."""
    if value is None:
        return "-"
    is_number = isinstance(value, int | float | Fraction) and not isinstance(value, bool)
    return display(value) if is_number else printable(str(value))  # type: ignore[arg-type]


def format_ratio(value: Number | None) -> str:
    """Return a worst-case ratio as text. Such a ratio is known as 7/4, and not as 1.75.

    Infinity is "unbounded". Whatever else is no simple fraction is left to `format_value`.
    """
    if type(value) is Fraction and value.denominator < 1000:
        return str(value)
    return "unbounded" if value == math.inf else format_value(value)


def format_upper_bound(value: Number | None) -> str:
    """Return a proved bound as `format_ratio` does, but never rounded down."""
    text = format_ratio(value)
    if value is None or value == math.inf or "/" in text or Fraction(text) >= value:
        return text
    return str(Context(9, ROUND_CEILING).divide(*value.as_integer_ratio())).lower()


def format_decimal(value: Number | None) -> str:
    """Return the number with four decimals, or a dash for None."""
    return "-" if value is None else f"{float(value):.4f}"


def percent(share: float | None) -> str:
    """Return a share as a percentage, such as 12.50% for 0.125, or a dash for None."""
    if share is None or share == math.inf:
        return "-" if share is None else "infinite"
    return f"{share:.2%}" if share < 100 else f"{share:,.0%}"


def counted(count: int, noun: str) -> str:
    """Return a count with its noun, such as "1 request" or "2,000 requests"."""
    return f"{count:,} {noun}{'s' * (count != 1)}"
