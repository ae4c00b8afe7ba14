"""Dates and times in a table's cells, as seconds from a start."""

import re
import warnings
from datetime import datetime, timedelta
from fractions import Fraction

from ..problem.errors import InputError, brief, check_choices
from ..problem.numbers import Number, simplify
from .table import Column

_TIMESTAMP = re.compile(r"\d:\d\d|^\d{1,4}([-/.])\d{1,2}\1\d{1,4}$|^\d{8}T\d|\d[ -][A-Za-z]{3}")
_YEAR_LAST = re.compile(r"\d{1,2}([-/.]) ?\d{1,2}\1 ?(\d{4}|\d\d)\b")
_ORDERS = ("dmy", "mdy")


def has_timestamps(column: Column) -> bool:
    first = column.cells[0] if column.cells else ""
    return bool(_TIMESTAMP.search(first)) and not re.fullmatch(r"\d{1,3}(\.\d{3})+", first)


def seconds(column: Column, start: object, date_order: str | None) -> list[Number]:
    """Seconds since `start`, or since the earliest time. 01/02/2021 is never guessed at."""
    if date_order is not None:
        check_choices([date_order], _ORDERS, "date order")
    cells = [*column.cells, *([] if start is None else [str(start)])]
    year_last = [(row, m) for row, cell in enumerate(cells) if (m := _YEAR_LAST.match(cell))]
    dotted = all(match[1] == "." for _, match in year_last)
    readings, errors = [], []
    for order in [date_order] if date_order else ["dmy"] if dotted else _ORDERS:
        try:
            readings.append(_seconds(column, start, order))
        except InputError as error:
            errors.append(error)
    if not readings:
        raise errors[0]
    if readings[0] != readings[-1]:
        row = year_last[0][0] % len(column.cells)
        raise InputError(
            f"{column.place(row)}: in {brief(column.cells[row])} the day or the month could "
            "come first; say which with --date-order dmy or mdy"
        )
    return readings[0]


def _seconds(column: Column, start: object, order: str) -> list[Number]:
    moments = []
    for row, cell in enumerate(column.cells):
        moments.append(moment := _moment(cell, order))
        if moment is None:
            raise InputError(f"{column.place(row)}: {brief(cell)} is not a date or time")
        if (moment.tzinfo is None) != (moments[0].tzinfo is None):  # type: ignore[union-attr]
            raise InputError(f"{column.place(row)}: some times have a time zone and some do not")
    times = [moment for moment in moments if moment is not None]
    if len({moment.year == 1 for moment in times}) > 1:
        row = [moment.year for moment in times].index(1)
        raise InputError(f"{column.place(row)}: {brief(column.cells[row])} has no full date")
    zero = min(times) if start in (None, "first") else _moment(str(start), order)
    if zero is None or (zero.tzinfo is None, zero.year == 1) != (
        times[0].tzinfo is None,
        times[0].year == 1,
    ):
        raise InputError(f"the start {brief(start)} is not a time like {brief(column.cells[0])}")
    if zero > min(times):
        raise InputError(f"{column.place(times.index(min(times)))}: this is before the start")
    tick = timedelta(microseconds=1)
    return [simplify(Fraction((moment - zero) // tick, 10**6)) for moment in times]


def _moment(cell: str, order: str) -> datetime | None:
    if not _TIMESTAMP.search(cell) or len(cell) > 60:
        return None
    try:
        return datetime.fromisoformat(cell)
    except ValueError:
        pass
    from dateutil import parser

    day_first = order == "dmy" and bool(_YEAR_LAST.match(cell))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")  # an unknown time zone would be dropped
            moment = parser.parse(cell, default=datetime(1, 1, 1), dayfirst=day_first)
            moment.utcoffset()
    except (ValueError, OverflowError, ArithmeticError, Warning):
        return None
    if _YEAR_LAST.match(cell):  # dateutil swaps day and month where only that fits
        leading = int(re.split(r"[-/.]", cell)[0])
        return moment if leading == (moment.day if day_first else moment.month) else None
    return moment
