"""How a route ends, also one that sets out from another point. Whatever prices one asks here."""

import math
from collections.abc import Sequence

from .instance import Instance, Request, with_parts
from .matrix import Matrix
from .numbers import Number
from .spaces import Point


def way_home(instance: Instance, place: Point) -> Number:
    """The time that a route still takes after its last stop."""
    return instance.space.distance(place, instance.origin) if instance.ending == "closed" else 0


def leg_table(instance: Instance, places: Sequence[Point]) -> list[list[Number]]:
    """The distances between the origin, which is first, and `places`. Column 0 is the way home."""
    table = instance.space.table([instance.origin, *places])
    if instance.ending == "open":
        for row in table:
            row[0] = 0
    return table


class _Distances(Matrix):
    """Distances that the package computed itself, so floats stay floats."""

    def __post_init__(self) -> None:
        pass


def relocated(instance: Instance, start: Point) -> Instance:
    """An instance whose routes are those that set out from `start`. Its last requests are ours.

    A closed one gets a request 0 before them, for the arrival at the origin. That is mandatory,
    the way on from it to the end is free, and any other way on is longer than a whole route.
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
