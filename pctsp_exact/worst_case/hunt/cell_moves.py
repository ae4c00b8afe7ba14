"""Steps from a cell into another."""

import random
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from ...generators.synthetic import below, pick
from ...problem.numbers import Number, simplify
from ..cells.cones import Cones
from ..cells.supremum import Supremum
from ..cells.watch import Floats
from .draft import PLACE, Draft
from .moves import SCALE


class Corner(NamedTuple):
    """Where a cell has its supremum. Each of `flips` makes a cone beside the cell."""

    worst: Supremum
    flips: list[Callable[[], Cones]]
    floats: Floats

    @property
    def k(self) -> int:
        return max(1, 4 * SCALE // max(map(abs, self.worst.limit.point)))

    @property
    def draft(self) -> Draft:
        return Draft.of(self.worst.instance(self.k), self.worst.template)


def a_hair_away(rng: random.Random, corner: Corner) -> Draft:
    """Many cells meet at a corner, and this is in one of them."""
    draft, hair = corner.draft, simplify(Fraction(1, corner.worst.point(corner.k)[0]))
    if rng.random() < 0.3:  # from the corner itself, with all its ties
        unit, *rest = [corner.k * far for far in corner.worst.limit.point]
        if (template := corner.worst.template).space != "circle" or rest[-1]:
            draft = Draft.of(template.at((unit or 1, *rest)), template)
    reach, share = pick(rng, (1, 3, 10)), pick(rng, (0.2, 0.5, 1))

    def moved(number: Number) -> Number:
        shift = hair * (below(rng, 2 * reach) - reach)
        return number + shift if rng.random() < share else number

    for row in draft.all_rows:
        for field in draft.free_fields:
            row[field] = row[field] if field == PLACE and draft.is_network else moved(row[field])
    draft.edges = tuple([(u, v, moved(length)) for u, v, length in draft.edges])
    return draft


def flipped(corner: Corner, flip: Callable[[], Cones]) -> Draft:
    """A point where one comparison goes the other way, however thin the set of these is."""
    cone = flip().plain()
    template, rays = corner.worst.template, cone.rays.astype(float)
    closeness = rays @ [*map(float, corner.worst.limit.point)] / (rays**2).sum(axis=1) ** 0.5
    far, near = cone.sum_of([int(closeness.argmax())]), cone.inside()
    point = tuple([SCALE * a + b for a, b in zip(far, near, strict=True)])
    return Draft.of(template.at(point), template)
