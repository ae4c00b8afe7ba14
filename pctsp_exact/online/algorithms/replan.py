"""REPLAN, a standard baseline for online routing."""

from fractions import Fraction

from ...problem.numbers import no_later
from ..interface.protocol import Guarantee
from ..interface.steps import Step
from ..interface.view import View


class Replan:
    """At each release, take the best way home from the current position."""

    guarantees = (Guarantee(Fraction(5, 2), "tsp"),)

    def decide(self, view: View) -> list[Step] | None:
        if not view.new or not (plan := view.residual()):
            return None
        if view.at_origin and view.remaining_quota == 0:
            # Staying keeps the old makespan, and any trip pays for the idle time too.
            stay = view.makespan + view.pending_penalty
            if no_later(stay, view.time + plan.cost):
                return []
        return view.follow(plan.route)
