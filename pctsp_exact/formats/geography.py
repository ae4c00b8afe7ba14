"""Speeds, and latitudes and longitudes as travel times in a plane."""

import math
import re
from collections.abc import Collection
from fractions import Fraction

from ..problem.errors import InputError, brief
from ..problem.numbers import Number, to_number

_EARTH_RADIUS = 6_371_008.8
_MAX_RANGE_KM = 1000
_METRES_A_SECOND: dict[str, Number] = {
    "km/h": Fraction(5, 18),
    "mph": Fraction(1397, 3125),
    "m/s": 1,
}


def has_unit(speed: object) -> bool:
    """Whether it takes metres to seconds."""
    return isinstance(speed, str) and speed.lower().endswith(tuple(_METRES_A_SECOND))


def look_like_degrees(places: Collection[tuple[Number, ...]]) -> bool:
    """Places in a town have small coordinates with decimals, which are close to each other."""
    axes = list(zip(*places, strict=True))
    if len(places) < 2 or len(axes) < 2 or not any(x * 10 % 1 for axis in axes for x in axis):
        return False
    nearer, farther = sorted(max(max(axis), -min(axis)) for axis in axes[:2])
    extent = max(max(axis) - min(axis) for axis in axes[:2])
    return nearer <= 90 and 4 * extent < farther <= 180


def parse_speed(speed: object, default_unit: str = "m/s") -> Number:
    """A number, or text such as ``"20km/h"``, in metres a second."""
    unit = default_unit
    if isinstance(speed, str) and (match := re.fullmatch(r"(.*?)\s*(km/h|mph|m/s)", speed.lower())):
        speed, unit = match.groups()
    value = to_number(speed, "speed")
    if value == 0:
        raise InputError("speed must be above 0")
    return value * _METRES_A_SECOND[unit]


def project(
    latitude: Number, longitude: Number, centre: tuple[Number, Number]
) -> tuple[float, float]:
    """Metres east and north of `centre`. Distances and bearings from the centre are exact."""
    for north, east in (latitude, longitude), centre:
        if not (-90 <= north <= 90 and -360 <= east <= 360):
            raise InputError(
                f"{brief((float(north), float(east)))} is not a latitude and longitude"
            )
    phi, phi0 = math.radians(latitude), math.radians(centre[0])
    turn = math.radians(longitude - centre[1])
    x = math.cos(phi) * math.sin(turn)
    y = math.cos(phi0) * math.sin(phi) - math.sin(phi0) * math.cos(phi) * math.cos(turn)
    z = math.sin(phi0) * math.sin(phi) + math.cos(phi0) * math.cos(phi) * math.cos(turn)
    metres = _EARTH_RADIUS * math.atan2(math.hypot(x, y), z)
    if metres > 1000 * _MAX_RANGE_KM:
        raise InputError(
            f"this place is {metres / 1000:.0f} km from the origin, and a flat map holds for "
            f"{_MAX_RANGE_KM} km; are latitude and longitude swapped?"
        )
    scale = metres / (math.hypot(x, y) or 1)
    return round(x * scale, 6), round(y * scale, 6)
