"""Seeded deterministic algorithms that move at odd speeds, and turn where no grid has a point."""

import random
from fractions import Fraction

from pctsp_exact import Move, View, Wait
from pctsp_exact.online.algorithms.staying import is_staying_as_good


class OddServer:
    """At each release it drifts to some point, waits, and then takes the best route.

    All lengths are shares of the optimum so far, so that its ratio is good on any scale.
    """

    def __init__(self, seed: int) -> None:
        rng = random.Random(seed)
        self.speed = Fraction(rng.randint(40, 97), 97)
        self.drift = Fraction(rng.randint(0, 60), 101) * rng.choice([0, 1, 1])
        self.patience = Fraction(rng.randint(0, 90), 103)
        self.aim = rng.choice([0, -1])

    def decide(self, view: View):
        plan = view.residual()
        if not (plan and view.new):
            return None
        if is_staying_as_good(view, plan.cost):
            return []
        request = view.requests[view.pending[self.aim]] if view.pending else None
        steps = [Wait(self.patience * view.opt()), *view.follow(plan.route)]
        if request and self.drift:
            steps.insert(0, Move(request.location * self.drift, self.speed))
        return steps
