"""Solving the formulations: cuts at the root, arc elimination, then the integer program."""

import math
import tempfile
from pathlib import Path

import numpy as np

from ..grid import Grid
from ..limits import Limits
from ..nodes import Array, Nodes, Outcome, Tour
from ..subtours import violated_subtours
from .backends import LinearRelaxation, solve_program, to_pulp
from .formulation import TourProgram

_GRID_CAPACITY = 2**44
_MAKESPAN_INTERVALS = 6
# Solvers work in floating point with absolute tolerances, which suit numbers up to about this.
_LARGEST_COEFFICIENT = 10**6
# The share of the cost by which a bound is lowered: before it proves equality, and otherwise.
_EXACT_ERROR, _ROUNDED_ERROR = 1e-8, 2e-10


class _Search:
    """The best tour so far. Costs and bounds are in the grid's units."""

    def __init__(self, nodes: Nodes, start: Tour, backend: str, limits: Limits) -> None:
        self.nodes, self.backend, self.limits = nodes, backend, limits
        self.grid = Grid(nodes, start, _GRID_CAPACITY)
        self.tour, self.upper = start, self.grid.cost(start)
        self.factor = min(1.0, _LARGEST_COEFFICIENT / max(1, self.upper))
        self.error = 1e-4 + self.upper * (_EXACT_ERROR if self.grid.scale.exact else _ROUNDED_ERROR)
        self.weights = nodes.relaxed_weights(_LARGEST_COEFFICIENT)

    @property
    def cutoff(self) -> float:
        """In the program's units: every better tour costs clearly less than this."""
        return (self.upper - 0.5) * self.factor

    def settle(self, low: int, high: int) -> float:
        """A bound for the makespans from `low` to `high`."""
        bound = float(self.grid.floor(low, high))
        if bound >= self.upper or self.limits.expired:
            return bound
        program = TourProgram(self.grid, low, high, self.factor, *self.weights)
        relaxation = LinearRelaxation(program)
        while True:
            answer = relaxation.solve(self.limits)
            bound = max(bound, self._trusted(answer.bound))
            if answer.values is None or bound >= self.upper:
                return bound
            if not self._cut_subtours(program, answer.values):
                break
        margin = self.cutoff + self.error * self.factor - answer.bound
        useless = np.flatnonzero((relaxation.reduced_costs() > margin) & (answer.values == 0))
        dropped = set(useless.tolist()) - set(program.skip)
        while not self.limits.expired:
            answer = solve_program(program, dropped, self.cutoff, self.backend, self.limits)
            bound = max(bound, self._trusted(min(answer.bound, self.upper * self.factor)))
            if answer.values is None:
                break
            before = self.upper
            # Without a bound from the solver, only an infeasible cutoff proves anything.
            if self._accept(program, answer.values) and (
                answer.bound > -math.inf or self.upper == before
            ):
                break
        return bound

    def _trusted(self, bound: float) -> float:
        return float(np.ceil(bound / self.factor - self.error))

    def _cut_subtours(self, program: TourProgram, values: Array) -> bool:
        subtours = violated_subtours(program.support(values), 1 - values[program.skip])
        for inside, witness in subtours:
            program.cut_subtour(inside, witness)
        return bool(subtours)

    def _accept(self, program: TourProgram, values: Array) -> bool:
        """Take an integral solution if it is a real tour, or else cut it off."""
        tour = program.tour(values)
        feasible = self.nodes.cost(tour) < math.inf
        if feasible and self.grid.cost(tour) < self.upper:
            self.tour, self.upper = tour, self.grid.cost(tour)
        if self._cut_subtours(program, values):
            return False
        if not feasible:
            program.cut_light_set(tour)
        return feasible


def solve_milp(nodes: Nodes, start: Tour, limits: Limits, backend: str = "HiGHS") -> Outcome:
    """Prove `start` optimal or find the optimum, one interval of makespans at a time."""
    search = _Search(nodes, start, backend, limits)
    grid = search.grid
    intervals = grid.makespan_intervals(start, _MAKESPAN_INTERVALS if grid.timed else 1)
    bounds = [search.settle(low, high) for low, high in intervals]
    return Outcome(
        search.tour, grid.scale.real(int(min([search.upper, *bounds]))), not limits.expired
    )


def export_milp(nodes: Nodes, start: Tour, suffix: str) -> str:
    """A complete model of the tours at least as good as `start`, in the instance's own units."""
    grid = Grid(nodes, start, _GRID_CAPACITY)
    weights = nodes.relaxed_weights(_GRID_CAPACITY)
    program = TourProgram(grid, 0, grid.cost(start), float(grid.scale.unit), *weights)
    program.add_connecting_flow()
    problem, _ = to_pulp(program)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model" + suffix)
        (problem.writeLP if suffix == ".lp" else problem.writeMPS)(str(path))
        return path.read_text()
