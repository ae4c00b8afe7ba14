"""A table's columns under the names of a request's fields."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ..problem.errors import InputError, brief, check_choices, listed, notify
from ..problem.numbers import Number, simplify, to_number
from .cells import decimal_mark, node_names, numbers
from .delimited import Table
from .options import Options
from .times.column import read_times
from .times.detection import has_times

HEADINGS = {
    "release": ("release",),
    "x": ("x",),
    "y": ("y",),
    "z": ("z",),
    "latitude": ("latitude", "lat"),
    "longitude": ("longitude", "lon", "lng", "long"),
    "location": ("location", "node"),
    "weight": ("weight",),
    "penalty": ("penalty",),
}
_TIME_OPTIONS = ("date_order", "time_zone", "rollover")


class _Source(NamedTuple):
    """Where a field comes from: `factor` times a column, or the constant `factor`."""

    column: str | None
    factor: Number


class Releases(NamedTuple):
    """A release is `factor` times the time since `zero`, or since the earliest request.

    `times` is by row, and lacks the rows that have none.
    """

    times: dict[int, Number]
    zero: Number | None
    factor: Number = 1


class Fields:
    """`faults` says what is wrong with each row whose values are not all there."""

    def __init__(self, text: str, options: Options) -> None:
        if not isinstance(options.columns or {}, Mapping):
            raise InputError(f"columns must map fields to columns, got {brief(options.columns)}")
        self._given = {key.strip().lower(): value for key, value in (options.columns or {}).items()}
        check_choices(self._given, HEADINGS, "field")
        mapped = [part for value in self._given.values() for part in str(value).split("*")]
        self.table = Table(
            text, [*mapped, *(name for names in HEADINGS.values() for name in names)]
        )
        self._options = options

    def has(self, field: str) -> bool:
        return field in self._given or self.table.find(*HEADINGS[field]) is not None

    def is_mapped(self, field: str) -> bool:
        return field in self._given

    def load(self, fields: list[str], may_be_dirty: bool) -> None:
        self._sources = {field: self._source(field) for field in fields}
        names = [*{source.column: None for source in self._sources.values() if source.column}]
        if not names:
            raise InputError("no field is taken from a column")
        self._columns = self.table.columns(names)
        self.lines, self.faults = self._columns[names[0]].lines, self._columns[names[0]].faults
        if not self.lines:
            notify("the table has a header and no requests")
        options, release = self._options, self._sources["release"].column
        self._has_times = bool(release) and options.time_format != "number"
        if release and options.time_format is None:
            self._has_times = has_times(self._columns[release])
        textual = {"location": options.graph, "release": self._has_times}
        counted = [
            self._columns[source.column]
            for field, source in self._sources.items()
            if source.column and not textual.get(field)
        ]
        delimiter = self.table.delimiter
        self._mark = options.decimal or decimal_mark(counted, delimiter, dirty=may_be_dirty)
        self.table.note_unused(names)
        self._note_idle_options()

    def _note_idle_options(self) -> None:
        idle = [f"--column {field}" for field in self._given if field not in self._sources]
        names = [] if self._has_times else list(_TIME_OPTIONS)
        if self._sources["release"].column is None:
            names += ["start", "time_format"]
        given = [name for name in names if getattr(self._options, name) is not None]
        if idle := idle + [f"--{name.replace('_', '-')}" for name in given]:
            notify(f"no effect on this table: {listed(idle)}")

    def _source(self, field: str) -> _Source:
        if field not in self._given:
            if name := self.table.find(*HEADINGS[field]):
                return _Source(name, 1)
            advice = f"name its column, or give a constant, with --column {field}=..."
            raise self.table.missing(field, advice)
        given = self._given[field]
        if isinstance(given, str) and self.table.find(given):
            return _Source(given, 1)
        name, star, factor = str(given).rpartition("*")
        if star and self.table.find(name):
            return _Source(name, to_number(factor, f"the factor for {field}", signed=True))
        try:
            return _Source(None, to_number(given, field, signed=True, infinite=field == "penalty"))
        except InputError:
            raise self.table.missing(name or str(given), f"correct --column {field}=...") from None

    def values(self, field: str) -> list[Any]:
        name, factor = self._sources[field]
        if name is None:
            return [factor] * len(self.lines)
        if field == "location" and self._options.graph:
            return node_names(self._columns[name])
        signed = field not in ("weight", "penalty")
        values = numbers(self._columns[name], self._mark, signed, infinite=field == "penalty")
        return values if factor == 1 else [value and simplify(value * factor) for value in values]

    def releases(self) -> Releases:
        (name, factor), start = self._sources["release"], self._options.start
        if name is None:
            return Releases(dict.fromkeys(range(len(self.lines)), 1), 0, factor)
        if self._has_times:
            return Releases(*read_times(self._columns[name], self._options), factor)
        values = numbers(self._columns[name], self._mark)
        times = {row: time for row, time in enumerate(values) if time is not None}
        if start is not None:
            return Releases(times, None if start == "first" else to_number(start, "start"), factor)
        first, last = min(times.values(), default=0), max(times.values(), default=0)
        if first > 20_000 and first > 20 * (last - first):
            doubt = (
                f"the releases begin at {float(first):.12g}, like Unix times or a spreadsheet's "
                "day numbers; give --start first (or 0), and for days --column release=NAME*86400"
            )
            if "latitude" in self._sources:  # travel times are in seconds
                raise InputError(doubt)
            if self._options.time_format is None:
                notify(doubt)
        return Releases(times, 0, factor)
