"""The servers on unknowns. Cases that nobody can tell apart afterwards make no branches."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial

from ..online.interface.steps import Move, Visit
from ..online.simulation.server import Leg, OpenServer, Server
from ..problem.instance import Request
from ..problem.numbers import Number
from ..problem.schedule import Waypoint
from ..problem.spaces import Point
from .affine import key_of
from .spaces import space_for_the_server
from .tracer import Tracer


class TracedServer(Server):
    """A server on unknowns.

    To arrive just at a release and stand there is the same as to have begun the next leg, so the
    two make no separate branches.
    """

    def follow(self, tracer: Tracer) -> None:
        """Let `tracer` decide the server's cases, and switch to a space that has fewer of them."""
        self.tracer = tracer
        self._space = space_for_the_server(self._space)

    def _stops_on_arrival(self, release: Number) -> bool:
        step = self.plan[0] if self.plan else None
        goes_on = type(step) is Visit or (type(step) is Move and type(step.to) is not float)
        return not goes_on and release <= self.time

    def _can_finish(self, leg: Leg, release: Number) -> bool:
        if type(release) is float:
            return True
        question = "finishes", key_of(leg.start), key_of(leg.end), key_of(release)
        return self.tracer.decided(question, lambda: leg.end <= release and leg.start < release)

    def _position_on_leg(self, leg: Leg, time: Number) -> Point:
        return self._space.along(leg.source, leg.target, (time - leg.start) * leg.speed)

    def _touched(
        self, way: Sequence[Waypoint], requests: Mapping[int, Request], until: Number
    ) -> Iterable[int]:
        touched = super()._touched
        now = len(self._waypoints), key_of(self.time), key_of(until)

        def is_touched(rank: int) -> bool:
            return bool(touched(way, {rank: requests[rank]}, until))

        decided = self.tracer.decided
        return [k for k in requests if decided(("touched", k, now), partial(is_touched, k))]


class TracedOpenServer(TracedServer, OpenServer):
    """A server on unknowns, for the open ending."""
