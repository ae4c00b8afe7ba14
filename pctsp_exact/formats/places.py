"""From a table's coordinates to points whose distances are travel times."""

import re
from collections.abc import Callable
from typing import Any, TypeAlias

from ..problem.errors import InputError, brief, notify
from ..problem.numbers import Number, divide, read_numeral, to_number
from ..problem.spaces import CoordinateSpace, Line, Point, Space
from .fields import Fields
from .geography import has_unit, look_like_degrees, parse_speed, project
from .options import Options

Locate: TypeAlias = Callable[..., Point]
"""From the values of a row's place to a point."""


def place_fields_of(fields: Fields, space: Space) -> list[str]:
    if not isinstance(space, CoordinateSpace):
        return ["x" if isinstance(space, Line) and not fields.has("location") else "location"]
    if "latitude" in fields.given or (not fields.has("x") and fields.has("latitude")):
        return ["latitude", "longitude"]
    if fields.has("location") and not fields.has("x"):
        raise InputError("a column of locations needs --graph EDGES, or --space line or halfline")
    return ["x", "y", "z"] if fields.has("z") else ["x", "y"]


def _coordinates(origin: Any) -> list[Number]:
    if isinstance(origin, str):
        parts = re.split(r"[,;\s]+", origin.strip("()[] "))
        return [to_number(read_numeral(part, "origin"), "origin", signed=True) for part in parts]
    is_sequence = isinstance(origin, list | tuple) or getattr(origin, "ndim", None) == 1
    values = origin if is_sequence else [origin]
    return [to_number(value, "origin", signed=True) for value in values]


def from_coordinates(
    fields: Fields, axes: list[list[Any]], options: Options, space: Space, has_dates: bool
) -> tuple[Locate, Point]:
    """With the origin."""
    if "latitude" in fields.sources:
        return _on_a_map(options.origin, options.speed), None
    located = _at_speed(len(axes), options.origin, options.speed, space)
    is_bare = all(f in fields.sources and fields.sources[f].factor is None for f in "xy")
    if is_bare and (has_dates or options.speed is not None):
        home = [] if options.origin is None else [tuple(_coordinates(options.origin))]
        places = {place for place in zip(*axes, strict=True) if None not in place}
        if look_like_degrees(places.union(home)):
            x, y = (fields.columns[field].name for field in "xy")
            doubt = (
                f"{x} and {y} look like degrees. If {x} is the longitude, give --column "
                f"longitude={x} --column latitude={y} and --origin LATITUDE,LONGITUDE; if they "
                f"are no degrees, give --column x={x}*1"
            )
            if has_unit(options.speed):
                raise InputError(doubt)
            notify(doubt)
    return located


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
