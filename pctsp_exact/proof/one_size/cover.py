"""A worker's part of a proof: covering some regions with cells, and spot checks of those."""

import time
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ...cells.cell import CellRunner, Cells, UntracedRun
from ...cells.cones import Cones, Vector
from ...cells.forms import value_at
from ...cells.replay import NUDGED
from ...cells.supremum import Supremum, supremum
from ...cells.templates import Template
from ...cells.tracer import Tracer
from ...cells.watch import Floats, garbage_collection_paused
from ...execution.fingerprint.inputs import Inputs
from ...execution.fingerprint.sources import Sources
from ...offline.nodes import Array
from ...online.oracles.prefixes import PrefixOracles
from ...online.runs.registry import LoadedAlgorithm, load_algorithm
from ...online.runs.trial import attempt
from ...problem.numbers import at_most, equal, ratio
from ...search.repetition import PastRun, outcome_of

PLAIN_RUN_DIFFERS = (
    "on plain numbers it behaves otherwise, so it depends on their type, on rounding or on "
    "earlier runs"
)
WHOLE = 2**1000
"""The share of a whole template. The shares of a template's cells add up to this number."""

# Counts, and not times, decide what is handed back, so the cells do not depend on the machine.
_WORK_IN_A_TASK, _WORK_BETWEEN_HANDING_BACK = 20_000, 5_000
_RUNS_TO_BEGIN = 24  # then a whole template is handed back in parts, for the other cores
_WORK_OF_A_RUN = 30  # in cells
_LONGEST_SECONDS = 2


class Checked(NamedTuple):
    """A run on plain numbers that agreed with its cell."""

    outcome: str
    template: Template
    point: Vector

    @property
    def sample(self) -> PastRun:
        """Return the run in the form in which a fresh process can repeat it."""
        return PastRun(self.template.at(self.point), self.outcome)


def spot_check(
    algorithm: LoadedAlgorithm,
    template: Template,
    cells: Cells,
    worst: Supremum | None,
    floats: Floats,
) -> UntracedRun | Checked:
    """Run the algorithm on plain numbers well inside one of the cells, and compare the two.

    Return `Checked` if the run has the cell's cost and a ratio of at most `worst`, and otherwise
    `UntracedRun`. `worst` must have taken these cells into account.
    """
    index = len(cells.cones.members) % len(cells.cones)
    cone = cells.cones.some(index, index + 1)
    form, scale = cells.cost
    rays = cone.rays[:, : cone.dimension]
    whole = ((np.arange(len(rays)) + cone.depths[0]) % 3 + 1) @ cone.rays
    point = tuple(map(int, whole[: cone.dimension]))
    expected = value_at(form, [*map(int, whole)])
    oracles = PrefixOracles(template.at(point))
    result = attempt(algorithm, oracles)
    if result.cost is not None and not result.randomised:
        cost, optimum = result.cost, oracles.optimum(template.requests)
        cost = float(cost) if floats else cost
        # A float may break a tie the other way, so a cell of ties is held only to the ratio.
        agrees = equal(cost, Fraction(expected, scale * point[0])) or (
            floats and np.linalg.matrix_rank(rays.astype(float)) < cone.dimension
        )
        if agrees and at_most(ratio(cost, optimum), worst.ratio if worst else 1):
            return Checked(outcome_of(result), template, point)
    return UntracedRun(PLAIN_RUN_DIFFERS, template, point)


class Region(NamedTuple):
    """Instances that are still to be covered: all of a template, or some cones in it."""

    template: Template
    cones: Cones | None = None

    @property
    def share(self) -> int:
        """Return the region's share of its template, out of `WHOLE`."""
        return WHOLE if self.cones is None else _share_of_cones(self.template, [self.cones.depths])


class Task(NamedTuple):
    """A worker's task: to cover some regions of one space, class and size.

    `algorithm` is as the user gave it, and `timeout` is in seconds for one run. Only a supremum
    that beats `to_beat` is of interest.
    """

    algorithm: object
    sources: Sources
    timeout: float
    regions: list[Region]
    to_beat: Supremum | None


@dataclass
class Covered:
    """A worker's result for a task.

    `worst` is the worst supremum, which may still be the task's `to_beat`. `cells` and `runs` are
    counts. `share` is what the cells cover, where a template counts `WHOLE`. The regions' other
    instances are in `rest`, or belong to the `untraced` runs.
    """

    worst: Supremum | None
    cells: int = 0
    runs: int = 0
    share: int = 0
    floats: Floats = Floats.NONE
    rest: list[Region] = field(default_factory=list)
    untraced: list[UntracedRun] = field(default_factory=list)
    checked: list[Checked] = field(default_factory=list)
    inputs: Inputs = field(default_factory=dict)

    @property
    def work(self) -> int:
        """Return the work done so far, measured in cells."""
        return self.cells + _WORK_OF_A_RUN * self.runs


def cover(task: Task) -> Covered:
    """Cover the task's regions with cells, and hand back what would take too much work or time."""
    algorithm = load_algorithm(task.algorithm).limited_to(task.timeout)
    covered = Covered(task.to_beat)
    deadline = time.monotonic() + _LONGEST_SECONDS
    with garbage_collection_paused():  # collections would take a fifth of the time
        for region in task.regions:
            if covered.work < _WORK_IN_A_TASK and time.monotonic() < deadline:
                _cover_region(algorithm, region, covered)
            else:
                covered.rest.append(region)
    covered.inputs = task.sources.inputs()
    return covered


def _cover_region(algorithm: LoadedAlgorithm, region: Region, covered: Covered) -> None:
    """Cover a region, or some of it, depth first, and add the results to `covered`.

    Now and then the oldest branch, which is the largest, is left to other workers. The branches
    that remain at the end go to `covered.rest` as well.
    """
    template = region.template
    runs = 0
    deadline = 0.0
    next_handing = covered.work + _WORK_BETWEEN_HANDING_BACK
    tracer = Tracer(region.cones or template.layout().cones)
    runner = CellRunner(algorithm, template, tracer)
    branches = tracer.branches
    depths = []
    while True:
        cells = runner.run()
        covered.floats = max(covered.floats, tracer.floats)
        if isinstance(cells, UntracedRun):
            covered.untraced.append(cells)
            break
        worst = covered.worst = supremum(template, cells, covered.worst) or covered.worst
        is_due = runs % 32 == 31 if algorithm.built_in else runs % 8 == 0 or template.size == 1
        if is_due or NUDGED in tracer.answers:
            checked = spot_check(algorithm, template, cells, worst, tracer.floats)
            if isinstance(checked, UntracedRun):
                covered.untraced.append(checked)
                break
            covered.checked.append(checked)
        runs, covered.runs = runs + 1, covered.runs + 1
        covered.cells += len(cells.cones)
        depths.append(cells.cones.depths)
        if covered.work >= next_handing and len(branches) > 1:
            covered.rest.append(Region(template, branches.pop(0).cones.plain()))
            next_handing = covered.work + _WORK_BETWEEN_HANDING_BACK
        deadline = deadline or time.monotonic() + _LONGEST_SECONDS  # the first run may compile
        should_hand_back = region.cones is None and len(branches) > 1 and runs >= _RUNS_TO_BEGIN
        if not branches or should_hand_back or time.monotonic() > deadline:
            break
        tracer.resume(branches.pop())
    covered.share += _share_of_cones(template, depths)
    covered.rest += [Region(template, branch.cones.plain()) for branch in branches]


def _share_of_cones(template: Template, depths: list[Array]) -> int:
    """Return the share, out of `WHOLE`, that some cones have of their template.

    `depths` has each cone's number of inequalities. A cut adds one, and counts as halving the cone.
    """

    def size(each: Array) -> int:
        """Return the total share of cones with these depths, where depth 0 counts `WHOLE`."""
        return sum([count * (WHOLE >> k) for k, count in enumerate(np.bincount(each).tolist())])

    whole = size(template.layout().cones.depths)
    return WHOLE * size(np.concatenate(depths)) // whole if depths else 0
