"""Where the game stands, and the server's moves from one decision to the next."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from ...online.oracles.oracle import Oracle
from . import lemmas, open_lemmas
from .lemmas import Answer, News, State, Tour
from .paths import AT_THE_DECISION, BEFORE_THE_NEXT, Path
from .terms import Real, all_of, any_of, if_then_else, no

_NO_QUOTA = {"has_quota": False, "feasible": True, "met": True}
_FINITE_PARTS = dict.fromkeys(["owed", "penalty", "unserved", "left", "late"], 0)
_NO_PENALTIES = _FINITE_PARTS | dict.fromkeys(["must", "mandatory", "late_must"], False)
FIXED: dict[str, dict[str, Any]] = {
    "pctsp": {},
    "profitable-tour": _NO_QUOTA,
    "quota-tsp": _NO_PENALTIES,
    "k-tsp": _NO_PENALTIES,
    "tsp": _NO_QUOTA | _FINITE_PARTS | {"mandatory": True},
}
"""For each class, the fields of the lemmas' records that never change in it."""

LEMMAS_OF: dict[str, Any] = {"closed": lemmas, "open": open_lemmas}


class PlannedPart(NamedTuple):
    """A part, or leg, of a plan. `end` is a time, or None for a wait until the next release."""

    kind: Literal["wait", "home", "tour"]
    end: Real | None
    speed: Real = 1


class OracleQuestion(NamedTuple):
    """A question to an oracle. With `releases`, the route must heed the release dates.

    It asks for a route for the `whole` prefix, or for what is pending from `here` or from the
    `origin`. Without an `oracle`, it asks for the best route.
    """

    kind: Literal["whole", "here", "origin"]
    oracle: str | Oracle | None = None
    releases: bool = False


FOR_EVER = PlannedPart("wait", None)


@dataclass
class Situation:
    """The state of the game on one path: the lemmas' numbers, the plan and the latest tour.

    `news` are the requests that the algorithm is yet to see, and `answers` what it was told. The
    answers about pending requests are apart, since they hold only until the server moves.

    `is_tour_optimal` says that the tour was an optimum without release dates, and still is. `asked`
    has the questions that the algorithm has ever put, of those that need a tour's past, and "own
    oracle" if it has consulted an `Oracle` object.
    """

    path: Path
    problem: str
    ending: str
    asked: set[str]
    state: State
    plan: tuple[PlannedPart, ...] = ()
    tour: Tour | None = None
    has_released: bool = False
    news: News | None = None
    is_tour_optimal: bool = False
    answers: dict[Hashable, Any] = field(default_factory=dict)
    answers_about_pending: dict[Hashable, Any] = field(default_factory=dict)

    @property
    def lemmas(self) -> Any:
        """Return the module with the lemmas of this ending."""
        return LEMMAS_OF[self.ending]

    @property
    def finished_tour(self) -> Tour | None:
        """Return the latest tour, or None if there is none or it is still part of the plan."""
        return None if any(leg.kind == "tour" for leg in self.plan) else self.tour

    def with_new_unknowns(
        self, record: Any, *fields: str, subject: Hashable = AT_THE_DECISION
    ) -> Any:
        """Return the record with new unknowns in those of the fields that vary in the class."""
        fixed = {name: FIXED[self.problem][name] for name in fields if name in FIXED[self.problem]}
        free = [name for name in fields if name not in fixed]
        return self.path.with_new_unknowns(record._replace(**fixed), free, subject)

    def new_answer(self, question: OracleQuestion) -> Any:
        """Return an `Answer` of new unknowns. The caller must assume what is known of them."""
        fields = ["length", "unserved", "empty", *(["waiting"] if question.releases else [])]
        return self.with_new_unknowns(Answer(0, 0, 0, False), *fields, subject=question)

    def release(self) -> None:
        """Release unknown requests at the present time, and forget the oracles' answers."""
        a, path = self.state, self.path
        news = self.news = self.with_new_unknowns(News(0, False, 0), "penalty", "mandatory", "far")
        b = self.with_new_unknowns(a, "opt", "feasible", "owed", "must", "met")
        if self.ending == "open":
            b = b._replace(makespan=if_then_else(news.mandatory, a.t, a.makespan))
        path.assume(lemmas.release(a, b, news), self.lemmas.new_debts(a, b, news))
        if self.problem == "tsp":
            path.assume(self.lemmas.mandatory_release(b, news))
        if tour := self.tour:
            self.tour = tour._replace(
                late=tour.late + news.penalty,
                late_must=any_of(tour.late_must, news.mandatory),
                lead=if_then_else(tour.lead <= a.t - news.far, tour.lead, a.t - news.far),
            )
        self.has_released = True
        self.is_tour_optimal = False
        self.answers, self.answers_about_pending = {}, {}
        self.set_state(b)
        path.add_event(b.t, "a release, with the server {} from the origin", b.p)

    def finish_plan(self) -> None:
        """Move the server through all legs of its plan."""
        self._advance(len(self.plan), None)

    def _advance(self, count: int, time: Real | None) -> None:
        """Move the server through `count` legs, and then on until `time` unless that is None."""
        a = b = self.state
        begun = count if time is None else count + 1
        passed = (*self.plan, FOR_EVER)[:begun]
        last_duty = a.t
        for index, leg in enumerate(passed):
            b = self._state_after(b, leg, leg.end if index < count else time, index < count)
            if leg.kind != "wait" and self.ending == "open":
                last_duty = self._last_duty(last_duty, b.t, passed[:index])
        self.plan = self.plan[count:]
        if any(leg.kind != "wait" for leg in passed):
            b = self.with_new_unknowns(b, "owed", "must", "met", subject=BEFORE_THE_NEXT)
            self.path.assume(lemmas.passing(a, b))
            if self.ending == "open":
                # Only a makespan that has stopped is still the same before the next decision.
                stopped = self.with_new_unknowns(b, "makespan", subject=BEFORE_THE_NEXT).makespan
                b = b._replace(makespan=if_then_else(open_lemmas.is_done(b), stopped, b.t))
                visits = any(leg.kind == "tour" for leg in passed)
                self.path.assume(open_lemmas.moving(a, b, visits, last_duty))
            self.answers_about_pending = {}
        self.set_state(b)

    def _last_duty(self, so_far: Real, end: Real, before: tuple[PlannedPart, ...]) -> Real:
        """Return the latest time at which a service can be due, given a move up to `end`.

        `so_far` is that time without this move, and `before` has the legs before it. After a tour,
        the way home can meet a duty only if that was released late.
        """
        if self.tour and any(each.kind == "tour" for each in before):
            return if_then_else(self.tour.late_must, end, so_far)
        return end

    def _state_after(self, a: State, leg: PlannedPart, time: Real, is_whole: bool) -> State:
        """Return the state after following a leg from `a` until `time`, its end if `is_whole`.

        The closed makespan runs while the server moves or is away, and up to a tour's end. This
        also notes in `tour` whether the server has moved on from the last stop.
        """
        if leg.kind == "wait":
            is_running = a.p > 0 if self.ending == "closed" else no(open_lemmas.is_done(a))
            return a._replace(t=time, makespan=if_then_else(is_running, time, a.makespan))
        b = a._replace(t=time, makespan=time)
        if leg.kind == "home":
            if self.tour and self.ending == "open":
                self.tour = self.tour._replace(has_left=True)
            makespan = if_then_else(a.p > 0, time, a.makespan) if is_whole else time
            return b._replace(p=leg.speed * (leg.end - time), makespan=makespan)
        assert self.tour is not None
        self.tour = self.tour._replace(has_left=False)
        if is_whole:
            return b._replace(p=self.tour.last)
        b = self.with_new_unknowns(b, "p", subject=BEFORE_THE_NEXT)
        if self.ending == "closed":
            self.path.assume(lemmas.touring(a, b, leg.end))
        else:
            self.path.assume(open_lemmas.last_stop(time - a.t, a.p, b.p))
            self.path.assume(open_lemmas.last_stop(leg.end - time, b.p, self.tour.last))
        return b

    def set_state(self, state: State) -> None:
        """Make `state` the present one, and assume the lemmas that hold at any time."""
        self.state = state
        self.path.assume(self.lemmas.sanity(state))
        if tour := self.finished_tour:
            self.path.assume(lemmas.finished_tour(state, tour))

    def next_event(self) -> Literal["release", "decision", "end"]:
        """Go on to the next release, or to the plan's end if that comes first.

        Return what follows: a "release", which is not yet made, a "decision", or the run's "end".
        """
        path, now = self.path, self.state.t
        plan = self.plan or (FOR_EVER,)
        end = plan[-1].end
        is_released = path.fresh("is_released", True, BEFORE_THE_NEXT)
        if not path.holds(is_released, "the next release comes by the end of the plan"):
            self._advance(len(plan) - (end is None), None)
            return "end" if end is None else "decision"
        time = path.fresh("t", subject=BEFORE_THE_NEXT)
        path.assume(now < time, end is None or time <= end)
        starts = [now, *[leg.end for leg in plan[:-1]]]
        cases = [
            (all_of(start < time, leg.end is None or time <= leg.end), _RELEASE_DURING[leg.kind])
            for start, leg in zip(starts, plan, strict=True)
        ]
        if end is not None:
            cases.append((time == end, "a release comes as the plan ends"))
        case = path.choose(*cases)
        self._advance(case, time if case < len(plan) else None)
        return "release"


_RELEASE_DURING = {
    "wait": "a release comes while the server waits",
    "home": "a release comes on the way home",
    "tour": "a release comes during the tour",
}
