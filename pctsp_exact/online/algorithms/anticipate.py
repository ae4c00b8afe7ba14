from ..interface.steps import Move, Step, Visit, Wait
from ..interface.view import View
from .staying import is_staying_as_good


class Anticipate:
    """At each disclosure or release, take the best route through all that is known.

    The route takes the pending and the announced requests, and waits at each place for its release.
    It stays where it is if that is no dearer. If all requests are disclosed at time 0, its ratio is
    1. Without disclosure dates it follows the rule of `replan`.

    Source: this project's form of `replan` for disclosure dates.
    """

    def __init__(self) -> None:
        self._known = 0

    def decide(self, view: View) -> list[Step] | None:
        pending, announced = view.pending, view.announced
        known_before, self._known = self._known, len(view.requests) + len(announced)
        if not view.new and self._known == known_before:
            return None
        requests = [*[view.requests[rank] for rank in pending], *announced]
        plan = view.best_route(requests)
        if plan is None:
            return None
        if is_staying_as_good(view, plan.cost, sum([each.penalty for each in announced])):
            return []
        steps: list[Step] = []
        for stop in plan.route:
            if stop < len(pending):
                steps.append(Visit(pending[stop]))
            else:
                steps += [Move(requests[stop].location), Wait(requests[stop].release)]
        return steps + view.follow(())
