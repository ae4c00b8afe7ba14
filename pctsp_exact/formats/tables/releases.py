"""The column of releases: numbers in a stated unit, durations, or dates and times."""

import re
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from ...problem.errors import InputError, quote
from ...problem.instance import EARLIER_DATES
from ...problem.numbers import Number, divide, simplify, to_number
from ...problem.physical import SECONDS
from .dates import DAY
from .fields import Fields
from .in_memory import cell_of
from .numerals import marks_that_fit, numbers
from .timestamps import read_timestamps

# pandas reads more than this, but it misreads 1,5 min, P1M and PT1.5H.
_DURATION = re.compile(
    r"\d+ days?,? \d+:[\d:.]+|P(?=.)(\d+D)?(T(\d+H)?(\d+M)?([\d.]+S)?)?"
    r"|(\d+(\.\d+)? ?([dhms]|(?i:days?|hr|hours?|min|minutes?|sec|[a-z]*seconds?)) ?)+"
)


class Releases(NamedTuple):
    """The times in a table's column of releases, and how they become releases.

    `times` are by row, and lack the rows that have none. A release is `factor` times the time since
    `zero`, or since the earliest request if `zero` is None. `earlier` has the times of each of
    the `EARLIER_DATES` that the table gives.
    """

    times: dict[int, Number]
    zero: Number | None
    factor: Number
    earlier: dict[str, dict[int, Number]]

    def dates_of(self, row: int, zero: Number) -> dict[str, Number]:
        """Return a row's release and its earlier dates, counted from the time `zero` on."""
        columns = {"release": self.times, **self.earlier}
        return {
            name: simplify(max(0, times[row] - zero) * self.factor)
            for name, times in columns.items()
        }


def are_numeric(fields: Fields) -> bool:
    """Return whether the releases are numbers, as most of the first cells or the options say."""
    if fields.reading.options.time_format and not fields["release"].is_constant:
        return fields.reading.options.time_format == "number"
    cells = list(filter(None, fields["release"].cells[:100]))
    return 2 * sum(map(bool, map(marks_that_fit, cells))) >= len(cells)


def read_releases(fields: Fields, mark: str) -> Releases:
    """Read the releases, and any earlier dates. `mark` is the table's decimal mark.

    The columns are read as one, below each other, so that all get the same unit, order and zone.
    An empty earlier date is the release.
    """
    table, own = fields.table, fields["release"]
    names = [name for name in EARLIER_DATES if name in fields]
    if not names:
        return Releases(*_read_times(fields, mark), {})
    if fields.reading.options.rollover:
        raise InputError(f"{names[0]} cannot roll over; give full dates")
    for name in names:
        if fields[name].factor != own.factor:
            raise InputError(f"{name} needs the same factor as release; see --column {name}=NAME*F")
    cells = [
        cell or release
        for name in names
        for cell, release in zip(fields[name].cells, own.cells, strict=True)
    ]
    stacked = replace(table, labels=[*table.labels] * (1 + len(names)), faults={})
    heading = " or ".join([fields[name].name for name in ["release", *names]])
    fields["release"] = own._replace(table=stacked, name=heading, cells=own.cells + cells)
    times, zero, factor = _read_times(fields, mark)
    fields["release"], size = own, len(own.cells)
    for row, fault in stacked.faults.items():
        table.faults.setdefault(row % size, fault)
    columns: list[dict[int, Number]] = [{} for _ in range(1 + len(names))]
    for row, time in times.items():
        columns[row // size][row % size] = time
    return Releases(columns[0], zero, factor, dict(zip(names, columns[1:], strict=True)))


def _read_times(fields: Fields, mark: str) -> tuple[dict[int, Number], Number | None, Number]:
    """Return the `times`, the `zero` and the `factor` of `Releases`, for the column of releases."""
    column, options = fields["release"], fields.reading.options
    factor = column.factor or 1
    start: Any = options.start or 0
    if are_numeric(fields):
        times = numbers(column._replace(factor=None), mark)
        if fields.reading.is_physical and any(times.values()):
            factor *= _seconds_in_unit(fields, min(times.values()))
    elif any(map(_DURATION.fullmatch, column.cells)) and not options.time_format:
        times = column.parsed(_duration)
        if start != "first" and not marks_that_fit(cell_of(start)):
            start = _duration(cell_of(start))
    else:
        return *read_timestamps(fields), factor
    return times, None if start == "first" else to_number(start, "start"), factor


def _seconds_in_unit(fields: Fields, earliest: Number) -> Number:
    """Return the seconds in the unit of numeric releases, and ask for the unit if none is stated.

    Also ask for a start if the `earliest` release is a day or more after 0.
    """
    column, reading = fields["release"], fields.reading
    unit = reading.options.time_unit or ("s" if column.factor else None)
    if unit is None:
        reading.ask(
            f"the releases in {column} have no unit; give --time-unit ms, s, min, h or "
            "day, or --time-format if they spell times, as '%H%M' or '%Y%m%d%H%M%S' do"
        )
    seconds = SECONDS[unit or "day"]
    if reading.options.start is None and earliest * seconds * (column.factor or 1) >= DAY:
        reading.ask(
            f"the releases begin at {float(earliest):.15g}; give --start first to count from "
            "there, or else --start 0"
        )
    return seconds


def _duration(cell: str) -> Number:
    """Return the seconds of a duration such as ``0 days 00:05:00``, ``0:05:00`` or ``PT5M``."""
    from pandas import Timedelta

    with suppress(ValueError, OverflowError):
        if _DURATION.fullmatch(cell) or _DURATION.fullmatch(f"0 days {cell}"):
            return divide(Timedelta(cell).value, 10**9)
    raise InputError(f"{quote(cell)} is not a duration from 0, such as '0 days 00:05:00'")
