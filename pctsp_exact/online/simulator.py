"""The event-driven simulator. Time is continuous: it jumps from one event to the next."""

import math
import random
from collections import deque
from fractions import Fraction
from itertools import islice
from numbers import Integral
from typing import Any, NamedTuple

from ..problem.errors import InputError, ScheduleError, brief
from ..problem.evaluator import first_visits
from ..problem.numbers import Number, at_most, divide, simplify, to_number
from ..problem.schedule import Trajectory, Waypoint
from ..problem.spaces import Point
from .oracles import PrefixOracles
from .protocol import Algorithm, Move, Note, Step, Visit, Wait
from .view import View

_STEP_TYPES = Move, Visit, Wait, Note


class _Leg(NamedTuple):
    """A straight move that has begun."""

    start: Number
    source: Point
    end: Number
    target: Point
    speed: Number
    is_last: bool


class Simulator:
    """Plays one algorithm on one instance. It moves the server; the evaluator prices the result."""

    def __init__(self, oracles: PrefixOracles, seed: int) -> None:
        instance = oracles.instance
        self._oracles, self._seed = oracles, seed
        self._space, self._origin, self._exact = instance.space, instance.origin, instance.exact
        self._setting = instance.space, instance.origin, instance.quota
        self._requests = tuple([instance.requests[index] for index in instance.reveal_order])
        self._steps_left = 100_000 + 20 * len(self._requests) ** 2
        self._time: Number = 0
        self._position = instance.origin
        self._waypoints: list[Waypoint] = [(0, instance.origin)]
        self._plan: deque[Step] = deque()
        self._leg: _Leg | None = None
        self._revealed = 0
        self._moment: Any = None
        self._last_arrival: Number = 0
        self._serves_until: Number = 0
        self._visited: set[int] = set()
        self._served: set[int] = set()
        self._first_unchecked = 0
        self._random: random.Random | None = None
        self.notes: list[tuple[Number, str]] = []

    @property
    def trajectory(self) -> Trajectory:
        """The movement so far; complete once `play` has returned."""
        self._mark()
        return Trajectory(tuple(self._waypoints), self._serves_until)

    def play(self, algorithm: Algorithm) -> None:
        """Raises `ScheduleError` if the algorithm breaks a rule."""
        releases = [*self._oracles.nodes.release[1:], math.inf]

        def ask(*question: Any) -> Any:  # a closure, so that no attribute leads to the future
            return self._answer(*question)

        while True:
            known = revealed = self._revealed
            while at_most(releases[revealed], self._time):
                if releases[revealed] > self._time:
                    self._time = releases[revealed]
                revealed += 1
            self._revealed = revealed
            self._moment = (
                self._time,
                self._position,
                self._requests[:revealed],
                range(known, revealed),
                not self._plan,
            )
            was_idle = not self._plan
            plan = algorithm.decide(View(self._setting, self._moment, ask))
            if plan is not None:
                self._adopt(plan)
            if not self._advance(releases[revealed], was_idle):
                return

    def _adopt(self, plan: Any) -> None:
        if type(plan) in _STEP_TYPES:
            plan = [plan]
        elif not hasattr(plan, "__iter__"):
            raise ScheduleError(f"decide must return a list of steps or None, got {brief(plan)}")
        self._plan = deque([self._checked(step) for step in islice(plan, self._steps_left + 1)])
        self._steps_left -= len(self._plan) + 1
        if self._steps_left < 0:
            raise ScheduleError("the algorithm does not stop: it plans one step after another")
        if self._leg is not None:
            self._leg = None
            self._last_arrival = self._time
            self._mark()

    def _checked(self, step: Any) -> Step:
        kind = type(step)
        try:
            if kind is Visit:
                whole = type(step.rank) is int or isinstance(step.rank, Integral)
                if not (whole and 0 <= step.rank < self._revealed):
                    raise InputError("no released request has that rank")
            elif kind is Move:
                if step.to is not self._origin or step.speed != 1:
                    return self._checked_move(step)
            elif kind is Wait:
                if self._exact or type(step.until) is not float or step.until != step.until:
                    return Wait(to_number(step.until, "the time", signed=True, infinite=True))
            elif kind is not Note:
                raise InputError("a step is a Move, a Visit, a Wait or a Note")
        except InputError as error:
            raise ScheduleError(f"the step {brief(step)} is not valid: {error}") from None
        return step

    def _checked_move(self, step: Move) -> Move:
        speed = to_number(step.speed, "the speed")
        if not 0 < speed <= 1:
            raise InputError("the speed must be above 0 and at most 1")
        target = self._space.point(step.to, "the target")
        if type(target) is tuple and len(target) != len(self._origin):
            raise InputError(f"the target needs {len(self._origin)} coordinates")
        return Move(target, speed)

    def _advance(self, release: Number, was_idle: bool) -> bool:
        """Follow the plan up to the next decision. Returns False if there is none."""
        plan = self._plan
        before = self._time, len(self._visited)
        while plan:
            step = plan[0]
            if type(step) is Note:
                self.notes.append((self._time, str(step.text)))
                plan.popleft()
                continue
            if type(step) is Wait:
                if step.until == math.inf == release:
                    return False
                if not at_most(step.until, release):
                    self._time = release
                    return True
                self._time = max(self._time, step.until)
                plan.popleft()
            elif not self._travel(step, release):  # type: ignore[arg-type]
                return True
            if at_most(release, self._time):
                return True
        if was_idle and (self._time, len(self._visited)) == before:  # nothing new to decide on
            if release == math.inf:
                return False
            self._time = release
        return True

    def _travel(self, step: Move | Visit, release: Number) -> bool:
        """Make one straight leg of a step. Returns False if the release comes first."""
        space, leg = self._space, self._leg
        if leg is None:
            target, speed = (self._requests[step[0]].location, 1) if type(step) is Visit else step  # type: ignore[misc]
            corner = space.corner(self._position, target)
            length = space.distance(self._position, corner)
            end = self._time + divide(length, speed) if length else self._time
            if type(end) is Fraction:
                end = simplify(end)
            leg = _Leg(self._time, self._position, end, corner, speed, corner == target)
            if corner != self._position:
                self._mark()
        if not at_most(leg.end, release):
            self._leg, self._time = leg, release
            self._position = space.along(leg.source, leg.target, (release - leg.start) * leg.speed)
            return False
        self._leg, self._time, self._position = None, max(leg.end, self._time), leg.target
        if leg.target != leg.source:
            self._waypoints.append((self._time, leg.target))
            if leg.end != leg.start:
                self._last_arrival = self._time
        if leg.is_last:
            self._plan.popleft()
            if type(step) is Visit:
                self._visited.add(step.rank)
                self._serves_until = self._time
        return True

    def _mark(self) -> None:
        if self._waypoints[-1] != (self._time, self._position):
            self._waypoints.append((self._time, self._position))

    def _answer(self, moment: object, question: str, *arguments: Any) -> Any:
        if moment is not self._moment:
            raise ScheduleError("a view answers only during the decision that it was made for")
        oracles, size = self._oracles, self._revealed
        match question:
            case "optimum":
                return oracles.optimum(size, *arguments)
            case "route":
                return oracles.route(size, *arguments)
            case "consult":
                return oracles.consult(size, *arguments)
            case "instance":
                return oracles.prefix(size)
            case "makespan":
                return self._makespan()
            case "random":
                self._random = self._random or random.Random(self._seed)
                return self._random
            case "pending":
                return self._pending()
        pending = self._pending()
        quota = oracles.remaining_quota(pending, size)
        return oracles.residual(pending, quota, self._position) if question == "residual" else quota

    def _makespan(self) -> Number:
        if self._leg is not None or self._space.distance(self._position, self._origin) != 0:
            return self._time
        return max(self._last_arrival, self._serves_until)

    def _pending(self) -> tuple[int, ...]:
        """Worked out only on demand, and only for the part of the trajectory that is new."""
        waypoints, makespan = self._waypoints, self._makespan()
        unserved = {
            rank: self._requests[rank] for rank in range(self._revealed) if rank not in self._served
        }
        recent = [*waypoints[self._first_unchecked :], (self._time, self._position)]
        self._served.update(first_visits(self._space, recent, unserved, makespan))
        while (after := self._first_unchecked + 1) < len(waypoints) and waypoints[after][
            0
        ] < makespan:
            self._first_unchecked = after
        return tuple([rank for rank in unserved if rank not in self._served])
