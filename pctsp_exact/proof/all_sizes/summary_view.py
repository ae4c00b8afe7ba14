"""The view of the game for all sizes. It answers what concerns all requests together."""

import math
import sys
from collections.abc import Callable, Hashable
from functools import partial
from types import SimpleNamespace
from typing import Any

from ...cells.watch import StandIn, place_in_algorithm
from ...offline.approximation import APPROXIMATIONS
from ...online.interface.steps import Visit
from ...online.interface.view import View
from ...online.oracles.oracle import Oracle, Plan, factor_of
from ...problem.classes import SUBCLASSES
from ...problem.errors import InputError
from . import lemmas, open_lemmas
from .lemmas import Answer, State, Tour
from .opaque import (
    Backwards,
    EachStop,
    Opaque,
    OpaqueCollection,
    OpaqueRoute,
    Pending,
    Quantity,
    Requests,
    Steps,
    exact,
)
from .situation import OracleQuestion, Situation
from .terms import Bool, Real, any_of, implies, no


class _Place(Opaque):
    """The origin or the server's position, known only by its distance from the origin."""

    def __init__(self, now: Situation, distance: Real) -> None:
        self._path, self._distance = now.path, distance

    def __eq__(self, other: object) -> bool:
        """Return whether two places are one. In a matrix, two points can be at the distance 0."""
        if other is self or type(other) is not _Place:
            return other is self or self._refuse()
        are_together = self._path.holds(self._distance == other._distance)
        return are_together and self._path.holds(self._path.fresh("same_point", True))


class _OpaqueSpace(Opaque):
    """A space that tells only the distance between the origin and the server's position."""

    def distance(self, a: object, b: object) -> object:
        if type(a) is not _Place or type(b) is not _Place:
            self._refuse()
        return Quantity(self._path, 0 if a is b else a._distance + b._distance)  # type: ignore[attr-defined]


class SummaryView(View, StandIn):
    """The `View` of one decision in the game. It answers with unknowns, or escapes."""

    __slots__ = ("_idle", "_news", "_now", "_origin", "_path", "_position", "_state")

    def __init__(self, now: Situation) -> None:
        self._now, self._path, self._state = now, now.path, now.state
        self._origin, self._position = _Place(now, 0), _Place(now, now.state.p)
        self._idle, self._news = not now.plan, now.news

    def _number(self, term: Real) -> Any:
        """Wrap a term as a number that the algorithm can compute with."""
        return Quantity(self._path, term)

    def _holds(self, fact: Bool) -> bool:
        """Return whether the fact holds on this path. A split names the algorithm's line."""
        return self._path.holds(fact, place_in_algorithm(sys._getframe(1)))

    def _cached_answer(
        self, question: Hashable, ask: Callable[[], Any], about_pending: bool = False
    ) -> Any:
        """Return the remembered answer to a question, and call `ask` only if there is none.

        An answer holds until the next release; one `about_pending` also ends at the next move.
        """
        answers = self._now.answers_about_pending if about_pending else self._now.answers
        if question not in answers:
            answers[question] = ask()
        answer = answers[question]
        if isinstance(answer, Answer):
            self._path.expect(answer._asdict(), question)
        return answer

    def _new_positive_number(self, name: str) -> Any:
        """Return a new unknown number above 0, which a real run shows under that name."""
        size = self._path.fresh(name)
        self._path.assume(size > 0)
        return self._number(size)

    space = property(lambda self: _OpaqueSpace(self._path))
    origin = property(lambda self: self._origin)
    ending = property(lambda self: self._now.ending)
    position = property(lambda self: self._position)
    idle = property(lambda self: self._idle)
    time = property(lambda self: self._number(self._state.t))
    makespan = property(lambda self: self._number(self._state.makespan))
    new = property(lambda self: OpaqueCollection(self._path, lambda: self._news is not None))
    pending = property(lambda self: Pending(self._path, self._any_pending))
    instance = property(lambda self: Opaque(self._path)._refuse())
    prediction = property(lambda self: None)
    announced = property(lambda self: ())
    all_released = property(lambda self: False)
    best_route = property(lambda self: Opaque(self._path)._refuse())  # type: ignore[assignment]
    random = property(lambda self: self._path.watch.escape("it draws a coin"))

    @property
    def quota(self) -> Any:
        has_one = self._holds(self._state.has_quota)
        return (
            self._cached_answer("quota", lambda: self._new_positive_number("quota"))
            if has_one
            else 0
        )

    @property
    def remaining_quota(self) -> Any:
        if self._holds(self._state.met):
            return 0
        return self._cached_answer(
            "missing", lambda: self._new_positive_number("missing"), about_pending=True
        )

    @property
    def pending_penalty(self) -> Any:
        return math.inf if self._holds(self._state.must) else self._number(self._state.owed)

    @property
    def farthest_new(self) -> Any:
        self._now.asked.add("farthest_new")
        return self._number(self._news.far) if self._news else 0

    @property
    def requests(self) -> Any:
        def all_pending() -> object:
            return SimpleNamespace(penalty=self.pending_penalty)

        return Requests(self._path, lambda: self._now.has_released, all_pending)

    def _any_pending(self) -> Bool:
        """Return the condition that some request is pending."""

        def ask() -> Bool:
            if not self._now.has_released or self._now.problem == "tsp":
                return self._state.must
            are_any = self._path.fresh("any_pending", True)
            self._path.assume(lemmas.some_pending(self._state, are_any))
            return are_any

        return self._cached_answer("any pending", ask, about_pending=True)

    def _untimed_optimum(self) -> Real:
        """Return the unknown for the optimum without release dates."""

        def ask() -> Real:
            untimed = self._path.fresh("untimed")
            self._path.assume(lemmas.optimum_without_releases(self._state, untimed))
            return untimed

        return self._cached_answer("untimed", ask)

    def opt(self, releases: bool = True) -> Any:
        if not self._holds(self._state.feasible):
            return math.inf
        return self._number(self._state.opt if releases else self._untimed_optimum())

    def _opt_or_bound(self) -> Any:
        return self.opt()

    def optimal_route(self, releases: bool = True) -> Any:
        plan = self._plan_for_the_prefix(None, releases)
        return None if plan is None else plan.route

    def consult(self, oracle: str | Oracle | None, releases: bool = True) -> Plan | None:
        return self._plan_for_the_prefix(oracle, releases)

    def _factor(self, oracle: str | Oracle | None, releases: bool) -> Real:
        """Return an oracle's factor as an exact number.

        Escape unless the oracle is known to answer, within its factor, at every size in every
        space.
        """
        factor = factor_of(oracle, releases)
        escape = self._path.watch.escape
        if isinstance(oracle, Oracle):
            self._now.asked.add("own oracle")
        elif oracle in APPROXIMATIONS and self._now.ending == "open":
            escape(f"the solver {oracle} has no factor with the open ending")
        elif oracle not in (None, "auto", *APPROXIMATIONS):
            cause = f"the solver {oracle} does not take every size and space"
            escape(cause, "name no solver, or auto")
        return exact(self._path, factor)

    def _plan_for_the_prefix(self, oracle: str | Oracle | None, releases: bool) -> Plan | None:
        """Return an oracle's plan for all released requests, or None while OPT(t) is infinite."""
        factor = self._factor(oracle, releases)
        if not self._holds(self._state.feasible):
            return None
        self._check_class(oracle)
        question = OracleQuestion("whole", oracle, bool(releases))

        def ask() -> Answer:
            least = self._state.opt if releases else self._untimed_optimum()
            answer = self._now.new_answer(question)
            state, untimed = self._state, self._untimed_optimum()
            self._path.assume(lemmas.oracle(state, answer, untimed, least, factor * least))
            return answer

        answer = self._cached_answer(question, ask)
        route = OpaqueRoute(self._path, answer, False, factor == 1 and not releases)
        return self._plan(route, answer.length + answer.waiting)

    def _check_class(self, solver: object) -> None:
        """Raise `InputError` if the solver is an approximation that does not take this class."""
        if not isinstance(solver, str) or solver not in APPROXIMATIONS:
            return
        needed, problem = APPROXIMATIONS[solver].problem, self._now.problem
        fits = needed == "profitable-tour" and self._holds(no(self._state.has_quota))
        if not fits and problem not in SUBCLASSES[needed]:
            raise InputError(f"the solver {solver} needs an instance of {needed}")

    def _plan(self, route: Any, duration: Real) -> Plan:
        """Return the `Plan` of a route, whose cost is its duration plus the penalties it leaves."""
        cost = duration + route.answer.unserved
        return Plan(route, self._number(duration), self._number(cost))

    def residual(self, oracle: str | Oracle | None = None) -> Plan | None:
        self._now.asked.add("residual")
        factor = self._factor(oracle, releases=False)
        if not self._holds(self._state.feasible):
            return None
        if oracle is None:
            answer = self._best_residual(OracleQuestion("here"), self._state)
        else:
            self._check_class(oracle)
            best = self._best_residual(OracleQuestion("origin"), self._state._replace(p=0))
            most = factor * (best.length + best.unserved)
            question = OracleQuestion("here", oracle)
            ask = partial(self._new_residual, question, self._state, most)
            answer = self._cached_answer(question, ask, about_pending=True)
        return self._plan(OpaqueRoute(self._path, answer, True, oracle is None), answer.length)

    def _new_residual(self, question: OracleQuestion, state: State, most: Real) -> Answer:
        """Return a new route for the pending requests, of which the lemma `residual` holds.

        It costs at most `most` plus the server's distance from the origin in `state`.
        """
        answer = self._now.new_answer(question)
        self._path.assume(self._now.lemmas.residual(state, answer, most))
        self._path.assume(implies(no(answer.empty), self._any_pending()))
        return answer

    def _best_residual(self, question: OracleQuestion, state: State) -> Answer:
        """Return the best route for the pending requests, from the server's place in `state`."""

        def ask() -> Answer:
            answer = self._new_residual(question, state, self._untimed_optimum())
            if tour := self._now.finished_tour:
                self._assume_after_a_tour(state, tour, answer)
            return answer

        return self._cached_answer(question, ask, about_pending=True)

    def _assume_after_a_tour(self, state: State, tour: Tour, answer: Answer) -> None:
        """Assume the lemmas about the best residual route, `answer`, after a finished tour."""
        now, assume = self._now, self._path.assume
        assume(now.lemmas.residual_after_a_tour(state, tour, answer))
        if now.ending == "open" and state is not self._state:  # from the origin, not from its end
            return
        if now.ending == "open" and now.problem == "tsp":
            assume(open_lemmas.residual_from_the_last_stop(state, tour, answer))
        if now.is_tour_optimal:
            assume(any_of(tour.has_left, lemmas.nothing_after_an_optimum(answer)))

    def price(self, route: Any) -> Plan:
        route = route.consume() if type(route) is Backwards else route
        if type(route) is not OpaqueRoute or route.is_residual:
            Opaque(self._path)._refuse()
        self._check_direction(route)
        return self._plan(route, route.answer.length)

    def _check_direction(self, route: OpaqueRoute) -> None:
        """Escape if an open route is reversed. Only a closed tour has the same length both ways."""
        if self._now.ending == "open" and route.is_back:
            self._path.watch.escape("an open route is priced backwards")

    def follow(self, route: Any) -> Any:
        route = route.consume() if type(route) is Backwards else route
        if type(route) is not OpaqueRoute:
            return super().follow(route)
        home = super().follow(())
        return Steps(self._path, [Visit(EachStop(route)), *home]) if route else home  # type: ignore[arg-type]
