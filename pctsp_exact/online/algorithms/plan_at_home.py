from ...problem.numbers import at_most
from ..interface.protocol import Guarantee
from ..interface.steps import Move, Step
from ..interface.view import View


class PlanAtHome:
    """Plan at the origin only; turn home for a new request that is farther out than the server.

    No deterministic algorithm has a smaller ratio with the closed ending.

    Source: G. Ausiello, E. Feuerstein, S. Leonardi, L. Stougie and M. Talamo, "Algorithms for the
    on-line travelling salesman", Algorithmica 29(4), 560-581, 2001.
    """

    guarantees = Guarantee(2, "tsp"), Guarantee(3, "tsp", ending="open")

    def decide(self, view: View) -> list[Step] | None:
        distance_home = view.space.distance(view.position, view.origin)
        if not view.idle and at_most(view.farthest_new, distance_home):
            return None
        if distance_home:
            return [Move(view.origin)]
        plan = view.residual()
        return view.follow(plan.route) if plan else []
