"""Best-first branch and bound over makespans and requests, until every search is small."""

import heapq
import math
from functools import partial
from itertools import count
from typing import NamedTuple

import numpy as np

from ....problem.numbers import Number
from ...nodes import Goal, Nodes, Outcome, Tour
from ...runtime.limits import Limits, run_native
from ..incumbent import Incumbent
from . import tuning
from .relaxation import Workspace
from .tree_node import NodeSolver, TreeNode, root_nodes

_GRID_CAPACITY = 2**52  # bounds are valid only while costs are whole numbers that a float holds


class _Entry(NamedTuple):
    """An open tree node. The heap gives the lowest bound first, and then the oldest."""

    bound: float
    serial: int
    node: TreeNode


def solve_labeling(
    nodes: Nodes,
    start: Tour,
    limits: Limits,
    least_makespan: Number,
    goal: Goal,
    rounds: float = math.inf,
) -> Outcome:
    """Prove `start` optimal or find the optimum, in so many `rounds` of tree nodes.

    The caller may know that every tour better than `start` has at least `least_makespan`.
    """
    settings = tuning.DEFAULT.for_size(nodes.size)
    best = Incumbent(nodes, start, _GRID_CAPACITY, limits, goal)
    grid = best.grid
    low, high = grid.makespan_range(best.target)
    rounding = 0 if grid.scale.exact else grid.size + 3
    low = max(low, int(grid.scale.whole([least_makespan])[0]) - rounding)
    stop = np.zeros(1, np.bool_)
    # Rounds have one size on any number of cores, so that the tour does not depend on them.
    per_round = settings.nodes_per_round
    spaces = [Workspace(limits.memory / per_round, stop, settings) for _ in range(per_round)]
    serial = count()
    roots = root_nodes(grid, start, low, high, settings)
    queue = sorted(_Entry(root.bound, next(serial), root) for root in roots)
    abandoned = math.inf  # the least bound of the tree nodes that the memory limit leaves open
    while True:
        bound = min(abandoned, queue[0].bound if queue else math.inf)
        best.report(bound)
        if not queue or queue[0].bound >= best.target or best.must_stop or not rounds:
            return best.outcome(bound)
        is_alone, rounds = len(queue) == 1, rounds - 1
        solvers = [
            NodeSolver(grid, heapq.heappop(queue).node, best.target, space, settings)
            for space in spaces[: len(queue)]
        ]
        for batch in [solvers] if limits.cores > 1 else [[solver] for solver in solvers]:
            jobs = [partial(solver.run, is_alone) for solver in batch]
            for children in run_native(jobs, partial(stop.fill, True), limits):
                for child in children:
                    if child.budget_factor:
                        heapq.heappush(queue, _Entry(child.bound, next(serial), child))
                    else:
                        abandoned = min(abandoned, child.bound)
        for solver in solvers:
            if solver.upper < best.target:
                best.offer(solver.tour)
