"""How a route ends, also if it sets out from a point other than the origin.

All code that prices a route gets the way home from this module.
"""

import math
from collections.abc import Sequence

from ..instance import Instance, Request, with_parts
from ..matrix import Matrix
from ..numbers import Number
from ..spaces import Point


def way_home(instance: Instance, place: Point) -> Number:
    """Return the time that a route still takes after its last stop, which is at `place`."""
    return instance.space.distance(place, instance.origin) if instance.ending == "closed" else 0


def leg_table(instance: Instance, places: Sequence[Point]) -> list[list[Number]]:
    """Return the distances between the origin, which has index 0, and `places`.

    Column 0 holds the way home, so it is all zeros with the open ending.
    """
    table = instance.space.table([instance.origin, *places])
    if instance.ending == "open":
        for row in table:
            row[0] = 0
    return table


class _Distances(Matrix):
    """A matrix that the package computed itself. It is not validated, so floats stay floats."""

    def __post_init__(self) -> None:
        pass


def with_start(instance: Instance, start: Point) -> Instance:
    """Return an instance whose routes stand for the routes of `instance` that set out from `start`.

    Its last requests are those of `instance`. If the ending is closed and `start` is away from the
    origin, a request 0 comes before them, for the arrival at the old origin. That request is
    mandatory, the way from it to the end is free, and any other way from it is longer than a whole
    route.
    """
    if instance.ending == "open":
        return with_parts(instance, origin=start)
    if instance.space.distance(start, instance.origin) == 0:
        return instance
    requests = instance.requests
    table = instance.space.table([start, instance.origin, *[r.location for r in requests]])
    too_long: Number = 1 + sum(map(max, table)) + max([0, *[r.release for r in requests]])
    for row in table[2:]:
        row[0] = row[1]
    table[1] = [0, 0, *[too_long] * len(requests)]
    moved = [Request(r.release, row, r.weight, r.penalty) for row, r in enumerate(requests, 2)]
    return Instance(_Distances(table), [Request(0, 1, 0, math.inf), *moved], instance.quota)
