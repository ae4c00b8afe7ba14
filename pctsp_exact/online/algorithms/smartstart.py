from ...problem.errors import InputError, quote
from ...problem.numbers import Number, divide, no_later, to_number
from ..interface.protocol import Guarantee
from ..interface.steps import Step, Wait
from ..interface.view import View


class SmartStart:
    """Like ignore, but leave with a tour of length L only once t + L <= theta * t.

    Its bounds need theta = 2, and that for the open ending is the prover's.

    Source: N. Ascheuer, S. O. Krumke and J. Rambau, "Online dial-a-ride problems: minimizing the
    completion time", STACS 2000, LNCS 1770, 639-650. For the open ending, A. Birx and Y. Disser,
    "Tight analysis of the Smartstart algorithm for online dial-a-ride on the line", STACS 2019,
    LIPIcs 126, 15:1-15:17.
    """

    def __init__(self, theta: Number = 2) -> None:
        self._theta = to_number(theta, "theta")
        if self._theta <= 1:
            raise InputError(f"theta must be above 1, got {quote(theta)}")
        bounds = Guarantee(2, "tsp"), Guarantee(3, "tsp", ending="open")
        self.guarantees = bounds if self._theta == 2 else ()
        self._touring = False

    def decide(self, view: View) -> list[Step] | None:
        if self._touring and not view.idle:
            return None
        self._touring = False
        if not (plan := view.residual()):
            return []
        start = divide(plan.duration, self._theta - 1)
        if not no_later(start, view.time):
            return [Wait(start)]
        self._touring = True
        return view.follow(plan.route)
