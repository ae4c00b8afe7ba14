"""From a table's coordinates to points whose distances are travel times."""

import re
from collections.abc import Callable, Sequence
from typing import Any

from ...problem.errors import InputError
from ...problem.numbers import Number, divide, read_numeral, to_number
from ...problem.physical import project_onto_a_map
from ...problem.spaces import CoordinateSpace, Line, Point, Space
from .fields import Fields
from .numerals import numbers


def place_fields(fields: Fields, space: Space | None) -> list[str]:
    """Return the fields that make a request's place. Without a space, the place is a node."""
    rival = "location" if isinstance(space, Line) else "latitude"
    has_x = fields.has("x") and rival not in fields.given
    if space and has_x and fields.has(rival) and "x" not in fields.given:
        other = fields.table.columns(*fields.headings[rival])[0]
        fields.reading.ask(
            f"the place has two readings; give --column x=x, or --column {rival}={other.name}"
        )
    if not isinstance(space, CoordinateSpace):
        return ["x" if space and has_x else "location"]
    if not has_x and fields.has("latitude"):
        return ["latitude", "longitude"]
    if not has_x and fields.has("location"):
        raise InputError("a column of locations needs --graph EDGES, or --space line or halfline")
    return ["x", "y", "z"] if fields.has("z") else ["x", "y"]


def read_places(
    fields: Fields, names: list[str], mark: str, space: Space
) -> tuple[Callable[[int], Point], Point]:
    """Read the coordinates in the fields `names`, whose decimal mark is `mark`.

    Return a function that gives the point of a row or raises an `InputError`, and the origin.
    """
    columns = [fields[name] for name in names]
    axes = [numbers(column, mark, signed=True) for column in columns]
    options, is_map = fields.reading.options, "latitude" in names
    origin = _coordinates([0] * len(axes) if options.origin is None else options.origin)
    if len(origin) != len(axes):
        raise InputError(f"the origin needs {len(axes)} coordinates")
    if is_map and options.length_unit not in (None, "m"):
        raise InputError("latitudes and longitudes have their own unit, so give no --length-unit")
    factors = {column.factor for column in columns if not column.is_constant}
    pace = fields.reading.pace(
        " and ".join(map(str, columns)),
        are_metres=is_map or None not in factors or 1 in factors,
        advice=f"; if they are degrees, give --column longitude={columns[0].name} --column "
        f"latitude={columns[-1].name} --origin LATITUDE,LONGITUDE",
    )

    def point(place: Sequence[Number]) -> Point:
        """Return the point for a table's coordinates, scaled so that distances are travel times."""
        flat = project_onto_a_map(place, origin) if is_map else place
        scaled = tuple([divide(value, pace) for value in flat])
        return space.point(scaled[0] if isinstance(space, Line) else scaled)

    return lambda row: point([axis[row] for axis in axes]), None if is_map else point(origin)


def _coordinates(origin: Any) -> list[Number]:
    """Return the coordinates of an origin that is given as text, a sequence or one number."""
    if isinstance(origin, str):
        origin = [
            read_numeral(part, "origin") for part in re.split(r"[,;\s]+", origin.strip("()[] "))
        ]
    values = origin if hasattr(origin, "__len__") else [origin]
    return [to_number(value, "origin", signed=True) for value in values]
