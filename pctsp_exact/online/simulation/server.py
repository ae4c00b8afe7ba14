"""The server: it follows a plan, and knows where it has been."""

import math
from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple, Self

from ...problem.errors import ScheduleError
from ...problem.evaluator import completion, first_visits, makespan_of
from ...problem.instance import Instance, Request, needed_weight
from ...problem.numbers import Number, divide, no_later, simplify, surely_at_most, surely_equal
from ...problem.schedule import Trajectory, Waypoint
from ...problem.spaces import Point
from ..interface.steps import Move, Note, Step, Visit, Wait


class Leg(NamedTuple):
    """A straight move that has begun, from `source` at the time `start` to `target` at `end`.

    `moves` is false if the server is at the target already. `is_last` says whether the leg
    completes its step.
    """

    start: Number
    source: Point
    end: Number
    target: Point
    speed: Number
    moves: bool
    is_last: bool


class Server:
    """A server with the closed ending. Time is continuous, and jumps from one event to the next.

    `requests` are in reveal order. `plan` has the steps that are left, and `visited` the ranks
    whose `Visit` is complete. In every method, `release` is the time of the next release, or
    infinite if there is none, and `revealed` is the number of requests released so far.
    """

    def __init__(self, instance: Instance, requests: Sequence[Request]) -> None:
        self._space, self._origin, self._requests = instance.space, instance.origin, requests
        self.time: Number = 0
        self.position = instance.origin
        self.plan: deque[Step] = deque()
        self.notes: list[tuple[Number, str]] = []
        self._waypoints: list[Waypoint] = [(0, instance.origin)]
        self._leg: Leg | None = None
        self._serves_until: Number = 0
        self.visited: set[int] = set()
        self._served: set[int] = set()
        self._first_unchecked = 0

    def copy(self) -> Self:
        """Return a server in the same state, which can move on without changing this one."""
        other = object.__new__(type(self))
        vars(other).update(vars(self))
        other.plan, other.notes = self.plan.copy(), self.notes.copy()
        other.visited, other._served = self.visited.copy(), self._served.copy()
        other._waypoints = self._waypoints.copy()
        return other

    @property
    def trajectory(self) -> Trajectory:
        """The movement so far."""
        self._add_waypoint()
        return Trajectory(tuple(self._waypoints), self._serves_until)

    def progress(self) -> tuple[int, Number]:
        """Return the number of visited ranks and the time. A plan with any effect changes one."""
        return len(self.visited), self.time

    def adopt(self, steps: Iterable[Step]) -> None:
        """Replace the plan by `steps`, and break off any leg that is under way."""
        self.plan = deque(steps)
        if self._leg is not None:
            self._leg = None
            self._add_waypoint()

    def advance(self, release: Number) -> bool:
        """Follow the plan to its end or until `release`. Return False if it waits for ever."""
        while plan := self.plan:
            step = plan[0]
            if type(step) is Note:
                self.notes.append((self.time, str(step.text)))
                plan.popleft()
                continue
            if type(step) is Wait:
                if step.until == math.inf == release:
                    return False
                if not no_later(step.until, release):
                    self.time = release
                    return True
                self.time = max(self.time, step.until)
                plan.popleft()
            elif type(step) is Move and type(step.to) is float and math.isinf(step.to):
                self._walk_on(step, release)
            elif not self._travel(step, release) or self._stops_on_arrival(release):  # type: ignore[arg-type]
                return True
            else:
                continue
            if no_later(release, self.time):
                return True
        return True

    def _stops_on_arrival(self, release: Number) -> bool:
        """Return whether the server, having just finished a leg, must stop for the release."""
        return no_later(release, self.time)

    def _can_finish(self, leg: Leg, release: Number) -> bool:
        """Return whether `leg` ends no later than the release."""
        return no_later(leg.end, release)

    def _touched(
        self, way: Sequence[Waypoint], requests: Mapping[int, Request], until: Number
    ) -> Iterable[int]:
        """Return the ranks of the `requests` that `way` touches from their release to `until`."""
        return first_visits(self._space, way, requests, until)

    def _walk_on(self, step: Move, release: Number) -> None:
        """Walk along the line in the direction of an infinite `Move`, until `release`.

        The step stays in the plan, since it has no end. Raise `ScheduleError` if no release is left
        to stop it.
        """
        if release is math.inf:
            raise ScheduleError("the server walks on for ever, since no request is left to stop it")
        self._add_waypoint()
        far = self.position + (release - self.time) * (1 if step.to > 0 else -1)
        leg = Leg(self.time, self.position, math.inf, far, step.speed, True, False)
        self.time, self.position = release, self._position_on_leg(leg, release)
        self._add_waypoint()

    def _travel(self, step: Move | Visit, release: Number) -> bool:
        """Make one straight leg of a step. Return False if the release comes first."""
        leg = self._leg or self._first_leg(step)
        if not self._can_finish(leg, release):
            self._leg, self.time, self.position = leg, release, self._position_on_leg(leg, release)
            return False
        self._leg, self.time, self.position = None, max(leg.end, self.time), leg.target
        if leg.moves:
            self._waypoints.append((self.time, leg.target))
        if leg.is_last:
            self.plan.popleft()
            if type(step) is Visit:
                self.visited.add(step.rank)
                self._served.add(step.rank)
                self._serves_until = self.time
        return True

    def _first_leg(self, step: Move | Visit) -> Leg:
        """Return the leg from here to the first corner on the way to a step's target.

        If that leg moves, its start is recorded as a waypoint.
        """
        target, speed = step if isinstance(step, Move) else (self._requests[step.rank].location, 1)
        corner = self._space.corner(self.position, target)
        end = self.time
        moves = not surely_equal(corner, self.position)
        if moves:
            self._add_waypoint()
            length = self._space.distance(self.position, corner)
            if type(length) is not float or length:  # 0.0 would make an exact clock a float
                end += length if speed == 1 else divide(length, speed)
            if type(end) is Fraction:
                end = simplify(end)
            elif type(end) is float and length and end <= self.time:
                end = math.nextafter(end, math.inf)  # or the plan would seem to change nothing
        is_last = corner is target or corner == target
        return tuple.__new__(Leg, (self.time, self.position, end, corner, speed, moves, is_last))

    def _position_on_leg(self, leg: Leg, time: Number) -> Point:
        """Return where the server is on `leg` at `time`, which is before the leg's end."""
        covered = (time - leg.start) * leg.speed
        while True:
            position = self._space.along(leg.source, leg.target, covered)
            arrival = leg.start + self._space.distance(leg.source, position)
            if no_later(arrival, time) or not covered:
                return position
            covered = max(0, covered - 2 * (arrival - time))  # far from 0, floats are coarse

    def _add_waypoint(self) -> None:
        """Add the current time and position to the waypoints, unless they are the last one."""
        time, position = self._waypoints[-1]
        if time is self.time and position is self.position:
            return
        if not (surely_equal(time, self.time) and surely_equal(position, self.position)):
            self._waypoints.append((self.time, self.position))

    def makespan(self, revealed: int) -> Number:
        """Return the makespan so far, as `View.makespan` defines it."""
        if self._leg is not None or surely_at_most(self.time, self._serves_until):
            return self.time
        if self._space.distance(self.position, self._origin) != 0:
            return self.time
        return makespan_of(self._space, self._waypoints, self._serves_until)

    def pending(self, revealed: int) -> tuple[int, ...]:
        """Return the ranks that are released and not served.

        Services in passing are worked out only here, and only for the part of the trajectory that
        is new.
        """
        unserved = {
            rank: self._requests[rank] for rank in range(revealed) if rank not in self._served
        }
        if not unserved:
            return ()
        makespan = self.makespan(revealed)
        recent = [*self._waypoints[self._first_unchecked :], (self.time, self.position)]
        self._served.update(self._touched(recent, unserved, makespan))
        for time, _ in recent[1:-1]:
            if not surely_at_most(time, makespan):
                break
            self._first_unchecked += 1
        return tuple([rank for rank in unserved if rank not in self._served])


class OpenServer(Server):
    """A server with the open ending, which need not return.

    A request that it touches after the makespan stays pending until the makespan passes the time of
    that touch.
    """

    def __init__(self, instance: Instance, requests: Sequence[Request]) -> None:
        super().__init__(instance, requests)
        self._needed_weight = needed_weight(instance)
        self._first_touches: dict[int, Number] = {}
        self._checked_at: Number | None = None

    def copy(self) -> Self:
        other = super().copy()
        other._first_touches = self._first_touches.copy()
        return other

    @property
    def trajectory(self) -> Trajectory:
        return Trajectory(super().trajectory.waypoints, self._last_visit_time())

    def makespan(self, revealed: int) -> Number:
        since, released = self._last_visit_time(), self._requests[:revealed]
        done = completion(released, self._needed_weight, self._first_touches, since)
        return self.time if done is None else done

    def pending(self, revealed: int) -> tuple[int, ...]:
        makespan, touched = self.makespan(revealed), self._first_touches
        return tuple(
            [k for k in range(revealed) if k not in touched or not no_later(touched[k], makespan)]
        )

    def _last_visit_time(self) -> Number:
        """Return the time by which all visited requests are served, or 0 if there are none.

        This also brings `_first_touches` up to date.
        """
        has_moved = self._first_unchecked < len(self._waypoints) - 1
        is_stale = has_moved or self.time is not self._checked_at
        if is_stale and len(self._first_touches) < len(self._requests):
            self._checked_at = self.time
            untouched = {k: r for k, r in enumerate(self._requests) if k not in self._first_touches}
            recent = [*self._waypoints[self._first_unchecked :], (self.time, self.position)]
            self._first_touches |= first_visits(self._space, recent, untouched, self.time)
            self._first_unchecked = len(self._waypoints) - 1
        return max(
            [self._first_touches.get(k, self._serves_until) for k in self.visited], default=0
        )

    def _walk_on(self, step: Move, release: Number) -> None:
        """Walk on until `release` or, if none is left, plan to stop at the farthest request ahead.

        After the last release, nothing happens beyond that request.
        """
        if release is not math.inf:
            return super()._walk_on(step, release)
        places = [self.position, *[request.location for request in self._requests]]
        farthest = max(places) if step.to > 0 else min(places)
        self.adopt([Move(farthest, step.speed), Wait()])
