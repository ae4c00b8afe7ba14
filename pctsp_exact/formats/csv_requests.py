"""A table with one request to a row."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from ..problem.errors import InputError, brief, check_choices, located, notify
from ..problem.instance import Instance, Request
from ..problem.numbers import Number, divide, read_numeral, simplify, to_number, to_text
from ..problem.spaces import CoordinateSpace, Euclidean, HalfLine, Line, Manhattan, Point, Space
from .cells import decimal_mark, node_name, node_names, numbers
from .edge_list import read_graph
from .geography import parse_speed, project
from .options import Options
from .table import Table, column_key
from .timestamps import has_timestamps, seconds

_HEADINGS = {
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
_SPACES: dict[str, type] = {
    "euclidean": Euclidean,
    "manhattan": Manhattan,
    "line": Line,
    "halfline": HalfLine,
}
_SETTING = re.compile(r'"?#\s*(quota|origin|space)\s*:\s*([^"]*?)"?[,;\s]*', re.IGNORECASE)


class _Source(NamedTuple):
    """Where a field comes from: `factor` times a column, or the constant `factor`."""

    column: str | None
    factor: Number


class _Fields:
    """The table's columns under the names of a request's fields."""

    def __init__(self, text: str, options: Options) -> None:
        if not isinstance(options.columns or {}, Mapping):
            raise InputError(f"columns must map fields to columns, got {brief(options.columns)}")
        self._given = {key.strip().lower(): value for key, value in (options.columns or {}).items()}
        check_choices(self._given, _HEADINGS, "field")
        mapped = [part for value in self._given.values() for part in str(value).split("*")]
        self.table = Table(
            text, [*mapped, *(name for names in _HEADINGS.values() for name in names)]
        )
        self._options = options

    def has(self, field: str) -> bool:
        return field in self._given or self.table.find(*_HEADINGS[field]) is not None

    def is_mapped(self, field: str) -> bool:
        return field in self._given

    def load(self, fields: list[str]) -> None:
        self._sources = {field: self._source(field) for field in fields}
        names = [*{source.column: None for source in self._sources.values() if source.column}]
        if not names:
            raise InputError("no field is taken from a column")
        self._columns = self.table.columns(names)
        self.lines = self._columns[names[0]].lines
        if not self.lines:
            notify("the table has a header and no requests")
        counted = [
            self._columns[source.column]
            for field, source in self._sources.items()
            if source.column and not (field == "location" and self._options.graph)
        ]
        self._mark = decimal_mark(counted, self.table.delimiter, self._options.decimal)
        used = set(map(column_key, names))
        if unused := [name for name in self.table.names if name and column_key(name) not in used]:
            notify(f"ignored the columns {', '.join(unused[:20])}")

    def _source(self, field: str) -> _Source:
        if field not in self._given:
            if name := self.table.find(*_HEADINGS[field]):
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
        column, options = self._columns[name], self._options
        if field == "location" and options.graph:
            return node_names(column)
        if field == "release" and has_timestamps(column):
            values = seconds(column, options.start, options.date_order)
        else:
            signed = field not in ("release", "weight", "penalty")
            values = numbers(column, self._mark, signed, infinite=field == "penalty")
            if field == "release":
                values = _from_start(values, options.start, "latitude" in self._sources)
        return values if factor == 1 else [simplify(value * factor) for value in values]


def _from_start(times: list[Number], start: object, on_a_map: bool) -> list[Number]:
    first, last = min(times, default=0), max(times, default=0)
    if start is not None:
        zero = first if start == "first" else to_number(start, "start")
        return [time - zero for time in times]
    if on_a_map and first > 20_000 and first > 20 * (last - first):
        raise InputError(
            f"the releases begin at {float(first):.12g}, like Unix times or a spreadsheet's day "
            "numbers; give --start first (or 0), and for days --column release=NAME*86400"
        )
    return times


def read_csv(text: str, options: Options) -> Instance:
    fields = _Fields(text, options)
    matches = map(_SETTING.fullmatch, map(str.strip, fields.table.preamble))
    settings = {match[1].lower(): match[2] for match in matches if match}
    origin = settings.get("origin") if options.origin is None else options.origin
    space = _space(options.space or settings.get("space"), options)
    place_fields = _place_fields(fields, space)
    fields.load(["release", *place_fields, "weight", "penalty"])
    columns = [fields.values(field) for field in place_fields]
    if options.graph:
        places, origin = (
            columns[0],
            node_name(origin.strip()) if isinstance(origin, str) else origin,
        )
    elif place_fields[0] == "latitude":
        places, origin = _on_a_map(columns, fields.lines, origin, options.speed), None
    else:
        places, origin = _at_speed(columns, origin, options.speed, space)
    requests = []
    rows = zip(
        fields.values("release"),
        places,
        fields.values("weight"),
        fields.values("penalty"),
        strict=True,
    )
    try:
        for release, place, weight, penalty in rows:
            requests.append(Request(release, space.point(place), weight, penalty))
    except InputError as error:
        raise InputError(f"line {fields.lines[len(requests)]}: {error}") from None
    return Instance(space, requests, read_numeral(settings.get("quota", "0"), "quota"), origin)


def _space(kind: str | None, options: Options) -> Space:
    if options.graph:
        if options.space not in (None, "graph"):
            raise InputError("give --graph or --space, not both")
        return read_graph(options.graph, options.speed, options.encoding)
    kind = str(kind or "euclidean").lower()
    check_choices([kind], _SPACES, "space for a table")
    return _SPACES[kind]()


def _place_fields(fields: _Fields, space: Space) -> list[str]:
    if not isinstance(space, CoordinateSpace):
        return ["x" if isinstance(space, Line) and not fields.has("location") else "location"]
    if fields.is_mapped("latitude") or (not fields.has("x") and fields.has("latitude")):
        return ["latitude", "longitude"]
    if fields.has("location") and not fields.has("x"):
        raise InputError("a column of locations needs --graph EDGES, or --space line or halfline")
    return ["x", "y", "z"] if fields.has("z") else ["x", "y"]


def _coordinates(origin: Any) -> list[Number]:
    if isinstance(origin, str):
        parts = re.split(r"[,;\s]+", origin.strip("()[] "))
        return [to_number(read_numeral(part, "origin"), "origin", signed=True) for part in parts]
    values = origin if isinstance(origin, list | tuple) else [origin]
    return [to_number(value, "origin", signed=True) for value in values]


def _on_a_map(
    columns: list[list[Number]], lines: list[int], origin: Any, speed: Any
) -> list[Point]:
    if origin is None or speed is None or len(centre := _coordinates(origin)) != 2:
        raise InputError(
            "latitudes and longitudes need --origin LATITUDE,LONGITUDE and --speed KM/H"
        )
    pace = float(parse_speed(speed, "km/h"))
    places = []
    for line, latitude, longitude in zip(lines, *columns, strict=True):
        with located(f"line {line}"):
            east, north = project(latitude, longitude, (centre[0], centre[1]))
        places.append((east / pace, north / pace))
    return places


def _at_speed(
    columns: list[list[Number]], origin: Any, speed: Any, space: Space
) -> tuple[Any, Any]:
    home = [0] * len(columns) if origin is None else _coordinates(origin)
    if len(home) != len(columns):
        raise InputError(f"the origin needs {len(columns)} coordinates, got {brief(origin)}")
    if speed is not None:
        pace = parse_speed(speed)
        home, *columns = [[divide(x, pace) for x in values] for values in (home, *columns)]
    if isinstance(space, Line):
        return columns[0], home[0]
    return list(zip(*columns, strict=True)), home


def write_csv(instance: Instance) -> str:
    """What the columns cannot hold goes into comment lines above them."""
    space = instance.space
    flat = isinstance(space, Line)
    origin = (instance.origin,) if flat else instance.origin
    if space.kind not in _SPACES or not (flat or len(origin) in (2, 3)):
        raise InputError(
            "a CSV holds a line, a half-line, or points with 2 or 3 coordinates; write .json"
        )
    lines = [f"# space: {space.kind}"] if space.kind != "euclidean" else []
    if any(origin):
        lines.append(f"# origin: {' '.join(map(to_text, origin))}")
    if instance.quota:
        lines.append(f"# quota: {to_text(instance.quota)}")
    lines.append(",".join(["release", *"xyz"[: len(origin)], "weight", "penalty"]))
    for request in instance.requests:
        place = (request.location,) if flat else request.location
        lines.append(
            ",".join(map(to_text, [request.release, *place, request.weight, request.penalty]))
        )
    return "\n".join(lines) + "\n"
