"""The way home from another point, posed as an ordinary round trip."""

import math

from .instance import Instance, Request
from .matrix import Matrix
from .numbers import Number
from .spaces import Point


class _Table(Matrix):
    """Distances that the package computed itself, so floats stay floats."""

    def __post_init__(self) -> None:
        pass


def relocated(instance: Instance, start: Point) -> Instance:
    """An instance whose tours are the paths from `start` to the origin, without release dates.

    Request i becomes request i + 1. Request 0 stands for the arrival: it is mandatory, the way
    on from it to the end is free, and any other way on is longer than a whole path.
    """
    table = instance.space.table([start, instance.origin, *[r.location for r in instance.requests]])
    too_long: Number = 1 + sum(map(max, table))
    for row in table[2:]:
        row[0] = row[1]
    table[1] = [0, 0, *[too_long] * len(instance.requests)]
    moved = [Request(0, row, r.weight, r.penalty) for row, r in enumerate(instance.requests, 2)]
    return Instance(_Table(table), [Request(0, 1, 0, math.inf), *moved], instance.quota)
