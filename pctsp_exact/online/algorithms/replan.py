from fractions import Fraction

from ..interface.protocol import Guarantee
from ..interface.steps import Step
from ..interface.view import View
from .staying import is_staying_as_good


class Replan:
    """At each release, take the best route from the current position.

    It stays where it is if that is no dearer. The source gives 5/2 on the TSP. The prover for all
    sizes gives only 3, and the same with the open ending.

    Source: N. Ascheuer, S. O. Krumke and J. Rambau, "Online dial-a-ride problems: minimizing the
    completion time", STACS 2000, LNCS 1770, 639-650.
    """

    guarantees = (Guarantee(Fraction(5, 2), "tsp"), Guarantee(3, "tsp", ending="open"))

    def decide(self, view: View) -> list[Step] | None:
        if not view.new or not (plan := view.residual()):
            return None
        return [] if is_staying_as_good(view, plan.cost) else view.follow(plan.route)
