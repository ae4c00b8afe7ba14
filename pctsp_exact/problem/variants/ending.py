"""The open ending, with which the server need not return to the origin.

All code that prices a route gets the way home from this module.
"""

import math
import random
from collections.abc import Mapping, Sequence
from typing import Any

from ..errors import check_choices
from ..instance import ENDINGS, Instance, Request, with_parts
from ..matrix import Matrix
from ..numbers import Number
from ..spaces import Point

NOUN = "the open ending"
OPTION = "ending"
CHOICES: tuple[str, ...] = ENDINGS
SETTINGS: tuple[str, ...] = ("ending",)
FILE_FORMAT = 2
CHANGES_THE_OPTIMUM = True


def is_in(instance: Instance) -> bool:
    return instance.ending == "open"


def remark_on(instance: Instance) -> str:
    return "open ending"


def class_name(problem: str, choice: str) -> str:
    return f"open {problem}"


def sample(rng: random.Random, instance: Instance, choice: str) -> Instance:
    return with_ending(instance, choice)


def generate(rng: random.Random, instance: Instance, settings: Mapping[str, Any]) -> Instance:
    return with_ending(instance, settings["ending"])


def with_ending(instance: Instance, ending: object) -> Instance:
    """Return the instance with this ending, or unchanged if `ending` is None."""
    if ending in (None, instance.ending):
        return instance
    check_choices([ending], ENDINGS, "ending")  # type: ignore[list-item]
    return with_parts(instance, ending=ending)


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
