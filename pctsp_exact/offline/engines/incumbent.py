"""The best tour of a search on the grid, and the bound at which that search may stop."""

import threading

from ..nodes import Goal, Nodes, Outcome, Tour
from ..runtime.limits import Limits
from .grid import Grid


class Incumbent:
    """Costs and bounds are in the units of `grid`."""

    def __init__(
        self, nodes: Nodes, start: Tour, capacity: int, limits: Limits, goal: Goal
    ) -> None:
        self.nodes, self.limits = nodes, limits
        self.grid = grid = Grid(nodes, start, capacity)
        self.tour, self.cost = start, grid.cost(start)
        self._enough, self._gap = map(int, grid.scale.whole([goal.bound, goal.gap]))
        self.wants_any_better, self._has_improved = goal.any_better, False
        self._lock = threading.Lock()

    @property
    def target(self) -> int:
        """Only cheaper tours are searched for."""
        return min(self.cost - self._gap, self._enough)

    @property
    def is_enough(self) -> bool:
        return self.wants_any_better and self._has_improved

    @property
    def must_stop(self) -> bool:
        return self.is_enough or self.limits.expired

    def offer(self, tour: Tour) -> None:
        with self._lock:
            if (cost := self.grid.cost(tour)) < self.cost:
                self.tour, self.cost, self._has_improved = tour, cost, True
                self.limits.report(tour)

    def report(self, bound: float) -> None:
        self.limits.report(None, self.outcome(bound).bound)

    def outcome(self, bound: float) -> Outcome:
        """`bound` holds for all tours that are cheaper than the target."""
        real = self.grid.scale.real(int(min(bound, self.target)))
        return Outcome(self.tour, real, bound >= self.target or self.is_enough)
