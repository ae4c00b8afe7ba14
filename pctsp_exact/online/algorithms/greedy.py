from ...problem.numbers import Number, at_most
from ..interface.steps import Step, Visit
from ..interface.view import View


class Greedy:
    """Go to the nearest request that is needed for the quota or worth its detour.

    With none left, it goes home. With penalties its ratio is unbounded.

    Source: this project's form of the nearest-neighbour rule.
    """

    def decide(self, view: View) -> list[Step] | None:
        distance, here = view.space.distance, view.position
        needs_weight = view.remaining_quota > 0
        nearest: tuple[Number, int] | None = None
        for rank in view.pending:
            request = view.requests[rank]
            way = distance(here, request.location)
            via = way + view._way_home(request.location)
            worth_it = not at_most(view._way_home(here) + request.penalty, via)
            wanted = worth_it or (needs_weight and request.weight > 0)
            if wanted and (nearest is None or not at_most(nearest[0], way)):
                nearest = way, rank
        return [Visit(nearest[1])] if nearest else view.follow(())
