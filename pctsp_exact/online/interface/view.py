"""What an online algorithm may know."""

from collections.abc import Callable, Iterable
from random import Random
from typing import NamedTuple

from ...problem.errors import ScheduleError
from ...problem.evaluator import evaluate
from ...problem.instance import Instance, Request
from ...problem.numbers import Number, no_later
from ...problem.schedule import Route
from ...problem.spaces import Point, Space
from ...problem.variants.ending import way_home
from ..oracles.oracle import Oracle, Plan
from .steps import Move, Step, Visit


class Moment(NamedTuple):
    """What the simulator tells the algorithm at every decision.

    `known` is the instance without its requests. The other fields are as in `View`.
    """

    known: Instance
    time: Number
    position: Point
    requests: tuple[Request, ...]
    new: range
    idle: bool
    all_released: bool


class Questions(NamedTuple):
    """The functions behind a `View`, for what the simulator works out only when asked.

    `is_current` says whether a moment is that of the current decision. A `bool` argument says
    whether release dates count.
    """

    is_current: Callable[[Moment], bool]
    pending: Callable[[], tuple[int, ...]]
    announced: Callable[[], tuple[Request, ...]]
    makespan: Callable[[], Number]
    remaining_quota: Callable[[], Number]
    random: Callable[[], Random]
    instance: Callable[[], Instance]
    optimum: Callable[[bool], Number]
    optimum_or_bound: Callable[[], Number]
    route: Callable[[bool], Route | None]
    consult: Callable[[str | Oracle, bool], Plan | None]
    residual: Callable[[str | Oracle | None], Plan | None]
    best_route: Callable[[Iterable[Request], Number], Plan | None]


class View:
    """A read-only picture of one moment. Its oracles answer for released requests only.

    A request is known by its *rank*, which is its position in `requests`. A view is valid
    during one call of `decide`. It guards against mistakes, and is no sandbox.
    """

    __slots__ = ("_moment", "_questions")

    def __init__(self, moment: Moment, questions: Questions) -> None:
        self._moment, self._questions = moment, questions

    @property
    def _ask(self) -> Questions:
        if not self._questions.is_current(self._moment):
            raise ScheduleError("a view answers only during the decision that it was made for")
        return self._questions

    @property
    def space(self) -> Space:
        """The space; ``space.distance(a, b)`` measures in it."""
        return self._moment.known.space

    @property
    def origin(self) -> Point:
        """Where the server starts, and with the closed ending must end."""
        return self._moment.known.origin

    @property
    def ending(self) -> str:
        """``"closed"``, or ``"open"`` if the server need not return."""
        return self._moment.known.ending

    @property
    def quota(self) -> Number:
        """The weight that must be served."""
        return self._moment.known.quota

    @property
    def time(self) -> Number:
        """The clock."""
        return self._moment.time

    @property
    def position(self) -> Point:
        """Where the server is."""
        return self._moment.position

    @property
    def requests(self) -> tuple[Request, ...]:
        """The requests released so far, in the order of their release."""
        return self._moment.requests

    @property
    def new(self) -> range:
        """The ranks that have been released since the last decision."""
        return self._moment.new

    @property
    def idle(self) -> bool:
        """Whether the last plan has been carried out."""
        return self._moment.idle

    @property
    def prediction(self) -> tuple[Request, ...] | None:
        """The predicted requests, which may be wrong in every way; None without a prediction."""
        return self._moment.known.prediction  # type: ignore[return-value]

    @property
    def all_released(self) -> bool:
        """Whether the last request has been released. Without a prediction it is never true."""
        return self._moment.all_released

    @property
    def at_origin(self) -> bool:
        """Whether the server is at the origin."""
        return self.space.distance(self.position, self.origin) == 0

    def _way_home(self, place: Point) -> Number:
        return way_home(self._moment.known, place)

    @property
    def pending(self) -> tuple[int, ...]:
        """The ranks that are released and not served."""
        return self._ask.pending()

    @property
    def announced(self) -> tuple[Request, ...]:
        """The requests that are disclosed and not yet released, in the order of their release.

        Once an algorithm has read this, `decide` is also called at each disclosure.
        """
        return self._ask.announced()

    @property
    def pending_penalty(self) -> Number:
        """The sum of the pending requests' penalties; infinite if one is mandatory."""
        return sum([self.requests[rank].penalty for rank in self.pending])

    @property
    def farthest_new(self) -> Number:
        """The largest distance of a new request from the origin; 0 if there is none."""
        places = [self.requests[rank].location for rank in self.new]
        return max([self.space.distance(place, self.origin) for place in places], default=0)

    @property
    def remaining_quota(self) -> Number:
        """The weight that is still to be collected."""
        return self._ask.remaining_quota()

    @property
    def makespan(self) -> Number:
        """The makespan so far: the end of the last trip or service, or now if away.

        With the open ending, it is now while the quota or a mandatory request is outstanding.
        """
        return self._ask.makespan()

    @property
    def random(self) -> Random:
        """The run's seeded random generator."""
        return self._ask.random()

    @property
    def instance(self) -> Instance:
        """The released requests as an instance, indexed by rank."""
        return self._ask.instance()

    def opt(self, releases: bool = True) -> Number:
        """OPT(t) for the released requests; infinite while they cannot meet the quota."""
        optimum, time = self._ask.optimum(releases), self._moment.time
        # Rules turn on whether OPT(t) has reached t, so rounding must not break that tie.
        is_tie = type(optimum) is float and no_later(optimum, time) and no_later(time, optimum)
        return time if is_tie else optimum

    def _opt_or_bound(self) -> Number:
        """Return OPT(t), or a number strictly between OPT(t) and the clock t.

        Either is enough to compare the two.
        """
        return self._ask.optimum_or_bound()

    def optimal_route(self, releases: bool = True) -> Route | None:
        """The route behind `opt`, or None while that is infinite."""
        return self._ask.route(releases)

    def consult(self, oracle: str | Oracle | None, releases: bool = True) -> Plan | None:
        """What a solver, by name, or an `Oracle` proposes for all released requests.

        None stands for ``"auto"``. The answer is like that of `residual`.
        """
        return self._ask.consult(oracle or "auto", releases)

    def residual(self, oracle: str | Oracle | None = None) -> Plan | None:
        """The best route from here to its end for the pending requests and remaining quota.

        It has a `route`, a `duration` and a `cost`, and is None while they cannot meet the quota.
        With an `oracle`, the route is that oracle's tour from the origin, or empty if staying is
        as good.
        """
        return self._ask.residual(oracle)

    def best_route(self, requests: Iterable[Request], quota: Number | None = None) -> Plan | None:
        """The best route from here and now through any requests, which waits for their releases.

        Its stops are positions in `requests`, and its duration counts from now. It is None if they
        cannot meet `quota`, which is by default the remaining one.
        """
        return self._ask.best_route(requests, self.remaining_quota if quota is None else quota)

    def price(self, route: Iterable[int]) -> Plan:
        """A route from the origin for all released requests, followed without any waiting."""
        evaluation = evaluate(self.instance, route, releases=False)
        return Plan(tuple(evaluation.served), evaluation.makespan, evaluation.cost)

    def follow(self, route: Iterable[int]) -> list[Step]:
        """The steps that serve the ranks of `route` in order, and then go home if they must."""
        steps: list[Step] = [*map(Visit, route)]
        return [*steps, Move(self.origin)] if self.ending == "closed" else steps
