from ...problem.schedule import Route
from ..interface.steps import Step, Visit
from ..interface.view import View
from .wgr import WGR
from .wgr_lemmas import WAIT


class SkippingWGR(WGR):
    """WGR that leaves out the requests of its tour that it has served already.

    That walk is no longer than the tour, also begins and ends at the origin, and leaves no more
    unserved. So Lemma 7 and Theorem 8 hold for it unchanged.

    Source: this project's variant of Algorithm 1 in G. Ausiello, V. Bonifaci and L. Laura, "The
    online prize-collecting traveling salesman problem", Information Processing Letters,
    199-204, 2008.
    """

    _rest: Route | None = None  # the stops left on the tour; None once its last steps are planned

    def _follow(self, view: View, tour: Route) -> list[Step]:
        """Keep `tour` for later decisions, and return the first steps if the server is home."""
        self._rest = tour
        return self._next_stop(view) if view.at_origin else []

    def _is_done(self, view: View) -> bool:
        return view.idle and self._rest is None

    def decide(self, view: View) -> list[Step] | None:
        steps = super().decide(view)
        if steps is None and self._going and view.idle:
            return self._next_stop(view)
        return steps

    def _next_stop(self, view: View) -> list[Step]:
        """Take the next pending stop off the tour and return its `Visit`, or else end the tour."""
        pending = view.pending
        stops = tuple(rank for rank in self._rest or () if rank in pending)
        self._rest = stops[1:] if stops else None
        return [Visit(stops[0])] if stops else [*view.follow(()), WAIT]
