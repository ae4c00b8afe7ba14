"""A 2-competitive algorithm. docs/methods/algorithms.md has the proof."""

import math

from ...problem.numbers import no_later
from ..interface.protocol import Guarantee
from ..interface.steps import Step, Wait
from ..interface.view import View


class WaitResidual:
    """Stay home while that costs at most 2 OPT(t); else leave once t reaches the residual cost.

    It decides only at the origin. With the closed ending, no deterministic algorithm has a smaller
    ratio.

    Source: this project; it is not peer reviewed. P. Jaillet and X. Lu reach 2 without a quota in
    "Online traveling salesman problems with rejection options", Networks, 2014.
    """

    guarantees = Guarantee(2), Guarantee(3, "tsp", ending="open")

    def __init__(self) -> None:
        self._touring = False

    def decide(self, view: View) -> list[Step] | None:
        if self._touring and not view.idle:
            return None
        self._touring = False
        stay = view.makespan + view.pending_penalty
        if view.opt() == math.inf or (view.remaining_quota == 0 and no_later(stay, 2 * view.opt())):
            return []
        residual = view.residual()
        assert residual is not None  # OPT(t) is finite
        if not no_later(residual.cost, view.time):
            return [Wait(residual.cost)]
        self._touring = True
        return view.follow(residual.route)
