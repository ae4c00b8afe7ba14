"""Two algorithms for the open ending, written as a user would."""

import math
from fractions import Fraction

from pctsp_exact import Move, Wait

ALPHA = Fraction(10, 7)


class HomeThenResidual:
    """At a release with t <= OPT(t), go home. From ALPHA OPT(t) on, serve what is pending."""

    def __init__(self):
        self.is_due = False

    def decide(self, view):
        if view.new and view.time <= view.opt() < math.inf:
            self.is_due = True
            return [Move(view.origin), Wait(ALPHA * view.opt())]
        if view.idle and self.is_due:
            self.is_due = False
            return view.follow(view.residual().route)
        return None


class FinishFirst:
    """Finish each tour, and start the next from its end, no sooner than ALPHA OPT(t)."""

    def __init__(self):
        self.is_touring = False

    def decide(self, view):
        if self.is_touring and not view.idle:
            return None
        self.is_touring = False
        if not view.pending:
            return []
        if view.time < ALPHA * view.opt():
            return [Wait(ALPHA * view.opt())]
        self.is_touring = True
        return view.follow(view.residual().route)
