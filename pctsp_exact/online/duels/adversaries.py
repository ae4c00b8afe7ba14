"""The lower-bound games: adversaries that watch the server and choose the releases."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Protocol

from ...problem.instance import Instance, Request
from ...problem.motion import position_at, ranges
from ...problem.numbers import Number, at_most, check_whole, divide
from ...problem.schedule import Trajectory
from ...problem.spaces import Circle, HalfLine, Line


class Adversary(Protocol):
    """An adaptive adversary. It may have an attribute `forces`, the ratio that it claims."""

    def opening(self) -> Instance:
        """The space, the quota, and the requests that do not depend on the algorithm."""

    def respond(self, instance: Instance, trajectory: Trajectory) -> Sequence[Request]:
        """Given what the server does on `instance`, the next requests; none ends the game.

        They must not be released before any request of `instance`.
        """


def _first_time_due_home(instance: Instance, trajectory: Trajectory, due: Number) -> Number:
    """The first t at which the server is ``due - t`` from the origin."""
    earlier: Number = 0
    earlier_arrival: Number = 0
    for time, distance in ranges(instance, trajectory):
        if at_most(due, time + distance):
            share = divide(due - earlier_arrival, time + distance - earlier_arrival)
            return earlier + share * (time - earlier)
        earlier, earlier_arrival = time, time + distance
    return earlier + due - earlier_arrival


class QuotaGame:
    """Theorem 3 without penalties: offer both sides of the line, then the server's mirror image."""

    forces = 2

    def opening(self) -> Instance:
        return Instance(Line(), [Request(1, 1, weight=1), Request(1, -1, weight=1)], quota=2)

    def respond(self, instance: Instance, trajectory: Trajectory) -> list[Request]:
        if len(instance.requests) > 2:
            return []
        time = _first_time_due_home(instance, trajectory, 2)
        return [Request(time, -position_at(instance, trajectory, time), weight=1)]


class CircleGame:
    """Theorem 3 without a quota: fill a circle, then fill again the arc behind the server."""

    def __init__(self, n: int = 3) -> None:
        self._grid = [Fraction(step, n) for step in range(4 * check_whole(n, "n", 1, 1000))]
        self.forces = 2 - Fraction(1, 2 * n)

    def opening(self) -> Instance:
        return Instance.tsp(Circle(4), self._grid)

    def respond(self, instance: Instance, trajectory: Trajectory) -> list[Request]:
        if len(instance.requests) > len(self._grid):
            return []
        time = _first_time_due_home(instance, trajectory, 4)
        here = position_at(instance, trajectory, time)
        # Opposite the origin both arcs are short; take the one that the server came by.
        upwards = (position_at(instance, trajectory, 1) if here == 2 else here) < 2
        arc = [x for x in self._grid if x == 0 or (x <= here if upwards else x >= here)]
        return [Request.mandatory(time, x) for x in arc]


class HalfLineGame:
    """Section 5: small penalties one after another, for as long as the server stays home."""

    def __init__(self, n: int = 8) -> None:
        self._n = check_whole(n, "n", 1, 1000)
        self.forces = 2 - Fraction(1, 2 * n)

    def opening(self) -> Instance:
        return Instance(HalfLine(), [])

    def respond(self, instance: Instance, trajectory: Trajectory) -> list[Request]:
        step, count = Fraction(1, self._n), len(instance.requests) + 1
        time = count * step
        has_left = position_at(instance, trajectory, time) != 0 or any(
            when <= time and where != 0 for when, where in trajectory.waypoints
        )
        if count >= 2 * self._n or has_left:
            return []
        if count == 2 * self._n - 1:
            return [Request.mandatory(time, step)]
        return [Request(time, min(1, 2 - time), penalty=step)]


GAMES: dict[str, type] = {"quota": QuotaGame, "circle": CircleGame, "halfline": HalfLineGame}
