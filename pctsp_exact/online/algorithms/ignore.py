from fractions import Fraction

from ..interface.protocol import Guarantee
from ..interface.steps import Step
from ..interface.view import View


class Ignore:
    """When idle, run an optimal route; ignore releases until its end.

    Its bound for the open ending is the prover's.

    Source: N. Ascheuer, S. O. Krumke and J. Rambau, "Online dial-a-ride problems: minimizing the
    completion time", STACS 2000, LNCS 1770, 639-650.
    """

    guarantees = (Guarantee(Fraction(5, 2), "tsp"), Guarantee(4, "tsp", ending="open"))

    def decide(self, view: View) -> list[Step] | None:
        if view.idle and (plan := view.residual()):
            return view.follow(plan.route)
        return None
