"""A worker's part of a proof: covering some regions with cells."""

import gc
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from ...online.runs.registry import LoadedAlgorithm, load_algorithm
from ..cells.cell import CellRunner, Obstacle
from ..cells.cone import Cone
from ..cells.replay import NUDGED
from ..cells.supremum import Supremum, supremum
from ..cells.templates import Template
from ..cells.tracer import Tracer
from ..cells.watch import Floats
from .spot_check import Checked, spot_check

WHOLE = 2**1000
"""A template's share of the work. The shares of its cells add up to it."""

# Counts, and not times, decide what is handed back, so the cells do not depend on the machine.
_CELLS_IN_A_TASK = 200
_CELLS_BETWEEN_HANDING_BACK = 64
_LONGEST_SECONDS = 2


class Region(NamedTuple):
    """Instances that are still to be covered: all of a template, or a cone in it."""

    template: Template
    share: int = WHOLE
    cone: Cone | None = None


class Task(NamedTuple):
    """Regions of one space, class and size, where nothing up to `to_beat` is news."""

    algorithm: object
    timeout: float
    regions: list[Region]
    to_beat: Supremum | None


@dataclass
class Covered:
    """`share` is that of the cells. The regions' other instances are in `rest`, or obstacles."""

    worst: Supremum | None
    cells: int = 0
    share: int = 0
    floats: Floats = Floats.NONE
    rest: list[Region] = field(default_factory=list)
    obstacles: list[Obstacle] = field(default_factory=list)
    checked: list[Checked] = field(default_factory=list)


def cover(task: Task) -> Covered:
    algorithm = load_algorithm(task.algorithm).limited_to(task.timeout)
    covered, deadline = Covered(task.to_beat), time.monotonic() + _LONGEST_SECONDS
    with _no_collections():
        for region in task.regions:
            if covered.cells < _CELLS_IN_A_TASK and time.monotonic() < deadline:
                _cover_region(algorithm, region, covered)
            else:
                covered.rest.append(region)
    return covered


def _cover_region(algorithm: LoadedAlgorithm, region: Region, covered: Covered) -> None:
    """Depth first. Now and then the oldest branch, which is the largest, is left to others."""
    template, cells, deadline = region.template, 0, 0.0
    tracer = Tracer(region.cone or template.layout().cone, region.share)
    runner, branches = CellRunner(algorithm, template, tracer), tracer.branches
    while True:
        cell = runner.run()
        covered.floats = max(covered.floats, tracer.floats)
        if isinstance(cell, Obstacle):
            covered.obstacles.append(cell)
            break
        worst = covered.worst = supremum(template, cell, covered.worst) or covered.worst
        is_due = cells % 32 == 31 if algorithm.built_in else cells % 8 == 0 or template.size == 1
        if is_due or NUDGED in tracer.answers:
            checked = spot_check(algorithm, template, cell, worst, tracer.floats)
            if isinstance(checked, Obstacle):
                covered.obstacles.append(checked)
                break
            covered.checked.append(checked)
        cells += 1
        covered.share += tracer.share
        if cells % _CELLS_BETWEEN_HANDING_BACK == 0 and len(branches) > 1:
            oldest = branches.pop(0)
            covered.rest.append(Region(template, oldest.share, oldest.cone))
        deadline = deadline or time.monotonic() + _LONGEST_SECONDS  # the first run may compile
        if not branches or time.monotonic() > deadline:
            break
        tracer.resume(branches.pop())
    covered.cells += cells
    covered.rest += [Region(template, branch.share, branch.cone) for branch in branches]


@contextmanager
def _no_collections() -> Iterator[None]:
    """They would take a fifth of the time, and a task is short."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
