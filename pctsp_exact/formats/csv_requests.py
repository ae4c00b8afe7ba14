"""A table with one request to a row."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeAlias

from ..problem.errors import InputError, brief, check_choices, listed, notify
from ..problem.instance import Instance, Request
from ..problem.numbers import Number, divide, read_numeral, simplify, to_number, to_text
from ..problem.spaces import CoordinateSpace, Euclidean, HalfLine, Line, Manhattan, Point, Space
from .cells import node_name
from .edge_list import read_roads
from .fields import Fields, Releases
from .geography import parse_speed, project
from .options import Options

_SPACES: dict[str, type] = {
    "euclidean": Euclidean,
    "manhattan": Manhattan,
    "line": Line,
    "halfline": HalfLine,
}
_SETTING = re.compile(
    r'"?#\s*(quota|origin|space|time-format)\s*:\s*([^"]*?)"?[,;\s]*', re.IGNORECASE
)
_SHORTEST_STAMP = 10**7  # a number of eight digits can be a date

Locate: TypeAlias = Callable[..., Point]
"""From the values of a row's place to a point."""


def read_csv(text: str, options: Options, first: int | None) -> Instance:
    """With `first`, only so many requests are read, and later rows may be faulty."""
    fields = Fields(text, options)
    matches = map(_SETTING.fullmatch, map(str.strip, fields.table.preamble))
    settings = {match[1].lower(): match[2] for match in matches if match}
    if options.time_format is None and "time-format" in settings:
        fields = Fields(text, replace(options, time_format=settings["time-format"]))
    origin = settings.get("origin") if options.origin is None else options.origin
    if options.graph:
        if options.space not in (None, "graph"):
            raise InputError("give --graph or --space, not both")
        origin = node_name(origin.strip()) if isinstance(origin, str) else origin
        roads = read_roads(options.graph, replace(options, origin=origin))
    space = roads.graph if options.graph else _space(options.space or settings.get("space"))
    place_fields = _place_fields(fields, space)
    has_window = first is not None or options.start not in (None, "first")
    may_be_dirty = has_window or bool(options.skip_bad_rows)
    fields.load(["release", *place_fields, "weight", "penalty"], may_be_dirty)
    locate: Locate
    if options.graph:
        locate = roads.reachable
    elif place_fields[0] == "latitude":
        locate, origin = _on_a_map(origin, options.speed), None
    else:
        locate, origin = _at_speed(len(place_fields), origin, options.speed, space)
    releases = fields.releases()
    rows = list(zip(*map(fields.values, ["weight", "penalty", *place_fields]), strict=True))

    def checked(row: int) -> tuple[Point, Number, Number]:
        weight, penalty, *place = rows[row]
        return space.point(locate(*place)), weight, penalty

    requests = _requests(fields, releases, checked, first, bool(options.skip_bad_rows))
    return Instance(space, requests, read_numeral(settings.get("quota", "0"), "quota"), origin)


def _requests(
    fields: Fields,
    releases: Releases,
    values: Callable[[int], tuple[Point, Number, Number]],
    first: int | None,
    skip_bad_rows: bool,
) -> list[Request]:
    """Those from the start on, up to `first` of them, in the order of their rows."""
    (times, zero, factor), faults = releases, fields.faults
    bad = [row for row in faults if row not in times]
    window = [row for row in times if zero is None or times[row] >= zero]
    if early := len(times) - len(window):
        if not window:
            raise InputError("every request is before the start")
        notify(f"left out the {early} of {len(fields.lines)} rows that are before the start")
    requests: dict[int, Request] = {}
    for row in sorted(window, key=times.__getitem__):
        if len(requests) == first:
            break
        if row not in faults:
            try:
                start = times[row] if zero is None else zero
                requests[row] = Request(simplify((times[row] - start) * factor), *values(row))
                zero = start
                continue
            except InputError as error:
                faults[row] = f"line {fields.lines[row]}: {error}"
        bad.append(row)
    if bad and not (skip_bad_rows and requests):
        advice = "; --skip-bad-rows leaves such rows out" if requests else ""
        raise InputError(faults[min(bad)] + advice)
    if bad:
        lines = listed([str(fields.lines[row]) for row in sorted(bad)], 10)
        count = "1 bad row, on line" if len(bad) == 1 else f"{len(bad)} bad rows, on lines"
        notify(f"skipped {count} {lines}; {faults[min(bad)]}")
    return [requests[row] for row in sorted(requests)]


def _space(kind: str | None) -> Space:
    kind = str(kind or "euclidean").lower()
    check_choices([kind], _SPACES, "space for a table")
    return _SPACES[kind]()


def _place_fields(fields: Fields, space: Space) -> list[str]:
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


def _on_a_map(origin: Any, speed: Any) -> Locate:
    if origin is None or speed is None or len(centre := _coordinates(origin)) != 2:
        raise InputError(
            "latitudes and longitudes need --origin LATITUDE,LONGITUDE and --speed KM/H"
        )
    pace = float(parse_speed(speed, "km/h"))

    def locate(latitude: Number, longitude: Number) -> Point:
        east, north = project(latitude, longitude, (centre[0], centre[1]))
        return east / pace, north / pace

    return locate


def _at_speed(dimension: int, origin: Any, speed: Any, space: Space) -> tuple[Locate, Point]:
    home = [0] * dimension if origin is None else _coordinates(origin)
    if len(home) != dimension:
        raise InputError(f"the origin needs {dimension} coordinates, got {brief(origin)}")
    pace = None if speed is None else parse_speed(speed)

    def locate(*place: Number) -> Point:
        scaled = place if pace is None else tuple([divide(x, pace) for x in place])
        return scaled[0] if isinstance(space, Line) else scaled

    return locate, locate(*home)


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
    if any(request.release >= _SHORTEST_STAMP for request in instance.requests):
        lines.append("# time-format: number")
    lines.append(",".join(["release", *"xyz"[: len(origin)], "weight", "penalty"]))
    for request in instance.requests:
        place = (request.location,) if flat else request.location
        lines.append(
            ",".join(map(to_text, [request.release, *place, request.weight, request.penalty]))
        )
    return "\n".join(lines) + "\n"
