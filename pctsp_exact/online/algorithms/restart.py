"""The best possible algorithm with the open ending. docs/methods/algorithms.md has the proof."""

import math
from fractions import Fraction

from ...problem.numbers import Number, divide, no_later, to_number
from ..interface.protocol import Guarantee
from ..interface.steps import Move, Step, Wait
from ..interface.view import View


class Restart:
    """At a release with t <= OPT(t): go home, wait until alpha OPT(t), and run the best route.

    It ignores other releases. With the open ending, its ratio on every class is at most the larger
    of 1 + alpha and 2 + 1 / (1 + alpha). The default alpha is just above the root of 2.

    Source: this project; it is not peer reviewed. The ratio 1 + sqrt(2) on the open TSP is credited
    to M. Lipmann's thesis of 2003, which we have not seen.
    """

    def __init__(self, alpha: Number = Fraction(99, 70)) -> None:
        self._alpha = to_number(alpha, "alpha")
        bound = max(1 + self._alpha, 2 + divide(1, 1 + self._alpha))
        self.guarantees = (Guarantee(bound, ending="open"),)

    def decide(self, view: View) -> list[Step] | None:
        if not view.new or view.opt() == math.inf or not no_later(view.time, view.opt()):
            return None
        route = view.optimal_route(releases=False) or ()
        return [Move(view.origin), Wait(self._alpha * view.opt()), *view.follow(route)]
