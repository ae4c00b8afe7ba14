"""The best tour and bound of a solve that is under way."""

import math

from ...display.blocks import shown
from ...display.progress import Advance
from ...problem.numbers import Number
from ..exact import conclude
from ..nodes import Nodes, Outcome, Tour
from ..solution import Solution


class Interrupted(KeyboardInterrupt):
    """Ctrl-C in a solve. `solution` is what had been reached."""

    def __init__(self, solution: Solution) -> None:
        self.solution = solution


class SolveProgress:
    """A listener for `Limits`."""

    def __init__(self, nodes: Nodes, advance: Advance) -> None:
        self._nodes, self._advance = nodes, advance
        self._tour: Tour = range(1, nodes.size + 1)
        self._cost: Number = math.inf
        self._bound: Number = 0

    def __call__(self, tour: Tour | None, bound: Number) -> None:
        if tour is not None and (cost := self._nodes.cost(tour)) < self._cost:
            self._tour, self._cost = tour, cost
        self._bound = max(self._bound, bound)
        if 0 < self._cost < math.inf:
            best, least = float(self._cost), float(min(self._bound, self._cost))
            self._advance(
                0, f"best {shown(best)}, bound {shown(least)}, gap {1 - least / best:.2%}"
            )

    def solution(self, solver: str) -> Solution:
        return conclude(self._nodes, Outcome(self._tour, self._bound, False), solver)
