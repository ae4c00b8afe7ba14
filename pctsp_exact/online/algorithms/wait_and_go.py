from ...problem.numbers import no_later
from ..interface.protocol import Guarantee
from ..interface.steps import Step, Wait
from ..interface.view import View


class WaitAndGo:
    """Wait for the first t with OPT(t) <= t, run that tour, and stop.

    No deterministic algorithm has a smaller ratio.

    Source: G. Ausiello, M. Demange, L. Laura and V. Paschos, "Algorithms for the on-line quota
    traveling salesman problem", Information Processing Letters 92(2), 89-94, 2004.
    """

    guarantees = Guarantee(2, "quota-tsp"), Guarantee(2, "quota-tsp", ending="open")

    def __init__(self) -> None:
        self._gone = False

    def decide(self, view: View) -> list[Step] | None:
        if self._gone:
            return None
        if not no_later(view.opt(), view.time):
            return [Wait(view.opt())]
        self._gone = True
        return view.follow(view.optimal_route() or ())
