"""Physical quantities: the units of time, length and speed, and the Earth as a flat map."""

import math
from collections.abc import Sequence
from fractions import Fraction

from .errors import InputError, quote
from .numbers import Number

SECONDS: dict[str, Number] = {"ms": Fraction(1, 1000), "s": 1, "min": 60, "h": 3600, "day": 86400}
METRES: dict[str, Number] = {
    "m": 1,
    "km": 1000,
    "ft": Fraction("0.3048"),
    "mi": Fraction("1609.344"),
}
METRES_A_SECOND: dict[str, Number] = {
    "km/h": Fraction(5, 18),
    "mph": Fraction("0.44704"),
    "m/s": 1,
}

_EARTH_RADIUS = 6_371_008.8
_MAX_RANGE_KM = 1000


def project_onto_a_map(place: Sequence[Number], centre: Sequence[Number]) -> tuple[float, float]:
    """Return the metres by which `place` is east and north of `centre` on a flat map.

    Both are (latitude, longitude) in degrees. Distances and bearings from `centre` are true.
    """
    for north, east in place, centre:
        if not (-90 <= north <= 90 and -360 <= east <= 360):
            raise InputError(f"{quote((north, east))} is not a latitude and longitude")
    phi, phi0 = math.radians(place[0]), math.radians(centre[0])
    turn = math.radians(place[1] - centre[1])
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
