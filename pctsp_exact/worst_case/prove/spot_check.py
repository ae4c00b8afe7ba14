"""Testing a cell against a run on plain numbers, and against the subset DP's optimum."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ...online.oracles.prefixes import PrefixOracles
from ...online.runs.registry import LoadedAlgorithm
from ...online.runs.trial import attempt
from ...problem.numbers import at_most, equal, ratio
from ..cells.cell import Cells, UntracedRun
from ..cells.cones import Vector
from ..cells.forms import value_at
from ..cells.supremum import Supremum
from ..cells.templates import Template
from ..cells.watch import Floats
from ..repetition import PastRun, outcome_of

DIFFERS = (
    "on plain numbers it behaves otherwise, so it depends on their type, on rounding or on "
    "earlier runs"
)


class Checked(NamedTuple):
    """A run on plain numbers that agreed with its cell."""

    outcome: str
    template: Template
    point: Vector

    @property
    def sample(self) -> PastRun:
        return PastRun(self.template.at(self.point), self.outcome)


def spot_check(
    algorithm: LoadedAlgorithm,
    template: Template,
    cells: Cells,
    worst: Supremum | None,
    floats: Floats,
) -> UntracedRun | Checked:
    """At a point well inside one of the cells. `worst` must have taken them into account."""
    index = len(cells.cones.members) % len(cells.cones)
    cone, (form, scale) = cells.cones.some(index, index + 1), cells.cost
    rays = cone.rays[:, : cone.dimension]
    whole = ((np.arange(len(rays)) + cone.depths[0]) % 3 + 1) @ cone.rays
    point, expected = tuple(map(int, whole[: cone.dimension])), value_at(form, [*map(int, whole)])
    oracles = PrefixOracles(template.at(point))
    result = attempt(algorithm, oracles)
    if result.evaluation and not result.draws:
        cost, optimum = result.evaluation.cost, oracles.optimum(template.requests)
        cost = float(cost) if floats else cost
        # A float may break a tie the other way, so a cell of ties is held only to the ratio.
        agrees = equal(cost, Fraction(expected, scale * point[0])) or (
            floats and np.linalg.matrix_rank(rays.astype(float)) < cone.dimension
        )
        if agrees and at_most(ratio(cost, optimum), worst.ratio if worst else 1):
            return Checked(outcome_of(result), template, point)
    return UntracedRun(DIFFERS, template, point)
