import math
from fractions import Fraction

from ...problem.errors import InputError, quote
from ...problem.numbers import Number, no_later, to_number
from ..interface.protocol import Guarantee
from ..interface.steps import Move, Step, Wait
from ..interface.view import View
from .staying import is_staying_as_good

_SOURCES_ALPHA, _TUNED_ALPHA = Fraction(35, 24), Fraction(46, 33)
_PROVED: dict[Number, list[str]] = {
    _SOURCES_ALPHA: ["tsp", "quota-tsp"],
    Fraction(7, 5): ["tsp"],
    _TUNED_ALPHA: ["tsp"],
}
"""For some values of alpha, the classes on which the open ratio is proved to be 1 + alpha."""


class Lazy:
    """Set out no sooner than alpha OPT(t); at a release, turn home if that is possible by then.

    It stays where it is if that is no dearer. The source gives 2.457 with the open ending. The
    default alpha is rounded up to 35/24, so the ratio on the open TSP is 59/24.

    Source: J. Baligács, Y. Disser, F. Soheil and D. Weckbecker, "Tight analysis of the lazy
    algorithm for open online dial-a-ride", arXiv 2210.13850, 2022.
    """

    def __init__(self, alpha: Number = _SOURCES_ALPHA) -> None:
        self._alpha = to_number(alpha, "alpha")
        if not self._alpha:
            raise InputError(f"alpha must be above 0, got {quote(alpha)}")
        classes = _PROVED.get(self._alpha, ())
        self.guarantees = tuple(Guarantee(1 + self._alpha, each, ending="open") for each in classes)
        self._is_touring = False

    def decide(self, view: View) -> list[Step] | None:
        if view.opt() == math.inf:
            return []
        start = self._alpha * view.opt()
        away = view.space.distance(view.position, view.origin)
        if view.new and no_later(view.time + away, start):
            self._is_touring = False
            return [Move(view.origin), Wait(start)]
        if self._is_touring and not view.idle:
            return None
        self._is_touring = False
        if not no_later(start, view.time):
            return [Wait(start)]
        plan = view.residual()
        assert plan is not None  # OPT(t) is finite
        if is_staying_as_good(view, plan.cost):
            return []
        self._is_touring = True
        return view.follow(plan.route)


class LazyForTheTSP(Lazy):
    """Lazy with alpha = 46/33, which is better on the TSP than the alpha for dial-a-ride.

    Source: this project's choice of alpha, for the algorithm of J. Baligács, Y. Disser, F. Soheil
    and D. Weckbecker, arXiv 2210.13850, 2022. The proof is the prover's, and is not peer reviewed.
    """

    def __init__(self) -> None:
        super().__init__(_TUNED_ALPHA)
