"""The routes from another point, posed as an ordinary instance."""

import math

from .instance import Instance, Request, with_parts
from .matrix import Matrix
from .numbers import Number
from .spaces import Point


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
