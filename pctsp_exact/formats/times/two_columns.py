"""A date and its time of day in two columns. Neither may be lost."""

import re

from ...problem.errors import InputError, brief, notify
from ..fields import Fields, date_part
from ..options import Options
from ..table import TableColumn, column_key
from .dates import Date
from .detection import is_time
from .stamps import Pattern, parse_stamp

_WORDS = re.compile(r"date|(week)?day|time|hour|datum|uhrzeit|of|_")
_DAYS = ("day", "date", "weekday")


def both_columns(fields: Fields, options: Options) -> str | None:
    """The source for the release, if its column is one half and the other half is clear."""
    own = fields.columns["release"]
    half = _half(own, options.time_format)
    if half is None or options.rollover is not None or fields.sources["release"].factor == 1:
        return None
    others = [column for column in fields.table.other_columns(fields.used) if _varies(column)]
    partners = [column for column in others if _half(column) not in (None, half)]
    alike = [column for column in partners if _stem(column) in ("", _stem(own))]
    if len(alike) == 1 and options.time_format is None:
        day, clock = (own, *alike) if half == "date" else (*alike, own)
        notify(f"took the date from {day.name} and the time of day from {clock.name}")
        factor = fields.sources["release"].factor
        return f"{day.name}+{clock.name}" + ("" if factor is None else f"*{factor}")
    numbered = [
        column
        for column in others
        if (_stem(column) in ("", _stem(own)) and column_key(column.name).endswith(_DAYS))
    ]
    if half == "date" or not (days := alike or numbered or partners):
        return None
    larger = [] if days[0] in partners else filter(fields.table.find, ["year", "month"])
    raise InputError(
        f"{brief(own.name)} has no days, and {brief(days[0].name)} may hold them; give --column "
        f"release={'+'.join([*larger, days[0].name, own.name])}, or else --no-rollover for one day"
    )


def _varies(column: TableColumn) -> bool:
    return len(set(column.cells) - {""}) > 1


def _stem(column: TableColumn) -> str:
    """``order`` for both ``order_date`` and ``OrderTime``."""
    return _WORDS.sub("", column_key(column.name))


def _half(column: TableColumn, time_format: str | None = None) -> str | None:
    """Whether it has only a "date", or only a "clock"."""
    cells = [cell for cell in column.cells if cell]
    try:
        if not (cells and (time_format or is_time(cells[0]))):
            return None
        first = (Pattern(time_format) if time_format else parse_stamp)(cells[0])
    except InputError:
        return None
    if first.date == Date():
        return "clock"
    has_clock = first.seconds or any(":" in date_part(cell) for cell in cells)
    return None if has_clock else "date"
