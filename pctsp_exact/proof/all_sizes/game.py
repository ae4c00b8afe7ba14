"""The simulator's rules on the numbers of the lemmas: the same `decide`, for any requests."""

import math
from fractions import Fraction
from typing import Any, NamedTuple

from ...cells.watch import Escape
from ...online.interface.steps import Move, Note, Visit, Wait
from ...problem.errors import ScheduleError, describe_crash
from . import lemmas, open_lemmas
from .lemmas import State, Tour
from .opaque import Opaque, OpaqueRoute, exact, route_of
from .paths import AT_THE_DECISION, BEFORE_THE_NEXT, Path
from .player import Player
from .situation import FOR_EVER, PlannedPart, Situation
from .summary_view import SummaryView
from .terms import Bool, Real, all_of, no, text

MOST_DECISIONS = 6
"""The most decisions between two releases. This is how runs are shown to end."""


class Ending(NamedTuple):
    """The end of a run. It has a `fault`, or else the run's `cost` and the optimum `opt`."""

    fault: str | None = None
    cost: Real = 0
    opt: Real = 0


def start(now: Situation) -> None:
    """Set up the state at time 0, and split on whether requests are released at once."""
    path = now.path
    state = now.with_new_unknowns(State(0, 0, 0, 0, 0, False, False, True, True), "has_quota")
    now.state = state._replace(feasible=no(state.has_quota), met=no(state.has_quota))
    if path.holds(path.fresh("new", True)):
        now.release()


def play(now: Situation, player: Player) -> Ending | None:
    """Play from a decision on. Return the run's end, or None on reaching the next release."""
    for decision in range(MOST_DECISIONS):
        now.path.decision = decision
        was_idle = not now.plan
        time = now.state.t
        seen = {**now.state._asdict(), "new": now.news is not None, "idle": was_idle}
        now.path.expect(seen, AT_THE_DECISION)
        try:
            adopted = _decide(now, player)
        except (Exception, SystemExit) as error:
            if now.path.watch.escaped:
                raise Escape from None
            return Ending(f"it crashes with {describe_crash(error)}")
        if was_idle and _plan_does_nothing(now, adopted, time):
            now.finish_plan()
            if _is_asked_again(now, adopted, time):
                continue
        event = now.next_event()
        if event == "end":
            return _end_run(now)
        if event == "release":
            now.path.expect(now.state._asdict(), BEFORE_THE_NEXT)
            return None
    return Ending(f"it decides more than {MOST_DECISIONS} times with no release between")


class _Adopted(NamedTuple):
    """What a new plan holds: its route, and the time in its last `Wait`. Each may be None."""

    route: OpaqueRoute | None = None
    until: Real | None = None


def _decide(now: Situation, player: Player) -> _Adopted:
    """Ask the algorithm for a decision, and adopt its new plan if it gives one."""
    view = SummaryView(now)
    steps = player.decide(view)
    now.news = None
    return _Adopted() if steps is None else _adopt(now, steps, view.origin)


def _adopt(now: Situation, steps: list[Any], origin: object) -> _Adopted:
    """Turn the algorithm's steps into the legs of `now.plan`. `origin` is that of its view.

    Raise `ScheduleError` for a step that the simulator refuses, and escape for one that the game
    cannot follow.
    """
    path, state = now.path, now.state
    time, p = state.t, state.p  # at the end of the legs so far
    legs: list[PlannedPart] = []
    adopted = _Adopted()
    now.tour = now.finished_tour
    moves = iter([step for step in steps if type(step) is not Note])
    for step in moves:
        if type(step) is Wait:
            until = _number_in(path, step.until)
            if type(until) is float:
                if until != math.inf:
                    raise ScheduleError(f"a wait until {until} is not valid")
                legs.append(FOR_EVER)
                break
            if path.holds(time < until, "the wait takes time"):
                time = until
                legs.append(PlannedPart("wait", time))
                path.add_event(state.t, "decides to wait until {}", until)
            adopted = adopted._replace(until=until)
        elif _moves_to_origin(step, origin):
            speed = _speed(now, step)
            if text(p) != "0":
                time = time + p * (1 / speed)
                legs.append(PlannedPart("home", time, speed))
                path.add_event(state.t, "decides to be home at {}", time)
            p = 0
        elif (route := route_of(step)) is not None and adopted.route is None:
            if now.ending == "open" and route.is_back:
                path.watch.escape("an open route is followed backwards")
            elif now.ending == "closed" and not _goes_straight_home(now, next(moves, None), origin):
                path.watch.escape("a tour does not go straight home", "use view.follow(route)")
            way = _route_duration(now, route, p)
            time = time + way
            legs.append(PlannedPart("tour", time))
            p = 0 if now.ending == "closed" else _last_stop(now, route, way, p)
            now.tour = Tour(state.t, state.opt, route.answer.unserved, 0, False, state.t, p, False)
            now.is_tour_optimal = route.is_optimal
            adopted = adopted._replace(route=route)
            words = "with OPT = {}, decides on a tour that ends at {} and leaves penalties of {}"
            path.add_event(state.t, words, state.opt, time, route.answer.unserved)
        elif type(step) in (Move, Visit):
            Opaque(path)._refuse()
        else:
            raise ScheduleError("a step is a Move, a Visit, a Wait or a Note")
    path.plans[path.decision] = legs
    now.plan = tuple(legs) or (PlannedPart("wait", state.t),)
    return adopted


def _number_in(path: Path, value: object) -> Real | float:
    """Return the term for a number in a step. As in the simulator, a bool is no number here."""
    if isinstance(value, bool):
        raise ScheduleError(f"a step has {value} in place of a number")
    return exact(path, value)


def _moves_to_origin(step: object, origin: object) -> bool:
    """Return whether the step is a `Move` to the origin."""
    return type(step) is Move and step.to is origin


def _goes_straight_home(now: Situation, step: object, origin: object) -> bool:
    """Return whether the step is a `Move` to the origin at full speed."""
    return _moves_to_origin(step, origin) and _speed(now, step) == 1


def _speed(now: Situation, step: Any) -> Real:
    """Return the speed of a `Move`, which must be a constant above 0 and at most 1."""
    speed = _number_in(now.path, step.speed)
    if not isinstance(speed, Fraction | int):
        now.path.watch.escape("a speed is not a constant")
    if not 0 < speed <= 1:
        raise ScheduleError("the speed must be above 0 and at most 1")
    return Fraction(speed)


def _route_duration(now: Situation, route: OpaqueRoute, p: Real) -> Real:
    """Return the time that a route takes from the distance `p`, the server's present one or 0."""
    here, length = now.state.p, route.answer.length
    shift = p
    if route.is_residual:
        shift = here + p if route.is_back else here - p
    if text(shift) == "0":
        return length
    way = now.path.fresh("way")
    now.path.assume(lemmas.other_start(way, length, p if now.ending == "closed" else 0, shift))
    return way


def _last_stop(now: Situation, route: OpaqueRoute, way: Real, p: Real) -> Real:
    """Return a new unknown for the distance of an open route's last stop from the origin.

    The route takes the time `way` from the distance `p`.
    """
    last = now.path.fresh("last")
    own_start = now.state.p if route.is_residual else 0
    now.path.assume(open_lemmas.last_stop(way, p, last))
    if way is not route.answer.length:
        now.path.assume(open_lemmas.last_stop(route.answer.length, own_start, last))
    if now.problem == "tsp":
        now.path.assume(open_lemmas.mandatory_stop(now.state, last))
    return last


def _plan_does_nothing(now: Situation, adopted: _Adopted, time: Real) -> bool:
    """Return whether the plan made at `time` takes no time and makes no first visit."""
    if not now.plan:
        return True
    end, route = now.plan[-1].end, adopted.route
    if end is None or (route is not None and route.is_residual):
        return False
    if not now.path.holds(end == time, "the plan takes no time"):
        return False
    return route is None or now.path.holds(now.path.fresh("all_visited", True), "nothing is new")


def _is_asked_again(now: Situation, adopted: _Adopted, time: Real) -> bool:
    """Return whether the plan's last `Wait` is until just `time`, so that a decision follows."""
    until = adopted.until
    return until is not None and now.path.holds(until == time, "it waits until just now")


def _end_run(now: Situation) -> Ending:
    """Return the end of a run on a feasible instance, with its cost or with its fault."""
    state, path = now.state, now.path
    path.assume(state.feasible)
    path.check_possible()
    is_done: Bool = all_of(state.met, no(state.must))
    if now.ending == "closed" and not path.holds(state.p == 0, "the server is home"):
        return Ending("it ends away from the origin")
    if not path.holds(is_done, "the quota is met, and every mandatory request is served"):
        return Ending("it ends without the quota, or without a mandatory request")
    words = "the run ends with the makespan {} and penalties of {}, and OPT is {}"
    path.add_event(state.t, words, state.makespan, state.owed, state.opt)
    return Ending(None, state.makespan + state.owed, state.opt)
