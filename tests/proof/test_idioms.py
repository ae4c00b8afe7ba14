"""Code as researchers write it. A proof follows it where that is sound, and else says how."""

import math
from fractions import Fraction
from math import copysign, isinf

import numpy as np
import pytest

from pctsp_exact import Circle, Instance, Line, Move, Note, Request, Wait, prove, simulate
from tests.support import halfline

LINE = {"spaces": ["line"], "problems": ["tsp"], "workers": 0}
HALF_LINE = {**LINE, "spaces": ["halfline"]}


def leave_at(view, factor):
    if view.idle and view.pending:
        plan = view.residual()
        start = factor * plan.duration
        return [Wait(start)] if view.time < start else view.follow(plan.route)
    return None


def late_if(condition):
    """It waits for long if the condition holds of the time and the two places."""

    def decide(view):
        x, y, *_ = [*[request.location for request in view.requests], 1, 1]
        return leave_at(view, 9 if len(view.requests) == 2 and condition(view.time, x, y) else 1)

    return decide


def distinct(*numbers):
    places = {+number for number in numbers}
    return sorted(places) if places else []


# Each pair means the same. The second needs nothing but comparisons.
TWINS = [
    (lambda t, x, y: math.isinf(t) or isinf(x) or math.isnan(y), lambda t, x, y: False),
    (lambda t, x, y: not math.isfinite(t * x), lambda t, x, y: False),
    (lambda t, x, y: math.copysign(1, x) < 0, lambda t, x, y: x < 0),
    (lambda t, x, y: copysign(x, y) > t, lambda t, x, y: y >= 0 and abs(x) > t),
    (lambda t, x, y: math.fabs(x) > t, lambda t, x, y: abs(x) > t),
    (lambda t, x, y: np.abs(x) > np.maximum(t, y), lambda t, x, y: abs(x) > max(t, y)),
    (lambda t, x, y: np.sign(x) == 0, lambda t, x, y: x == 0),
    (lambda t, x, y: np.argmin(np.abs([x, y])) == 1, lambda t, x, y: abs(y) < abs(x)),
    (lambda t, x, y: (t - np.array([x, y]) < 0).all(), lambda t, x, y: t < x and t < y),
    (lambda t, x, y: np.argsort([x, y], kind="stable")[0], lambda t, x, y: y < x),
    (lambda t, x, y: x * y < 0, lambda t, x, y: x < 0 < y or y < 0 < x),
    (lambda t, x, y: not -2 * x * y * t, lambda t, x, y: 0 in (t, x, y)),
    (lambda t, x, y: x != 0 and t / x < -1.5, lambda t, x, y: x < 0 and 2 * t > -3 * x),
    (lambda t, x, y: x != 0 and abs(y / x) >= 2, lambda t, x, y: 0 < 2 * abs(x) <= abs(y)),
    (lambda t, x, y: len({x, y}) == 1, lambda t, x, y: x == y),
    (lambda t, x, y: len(distinct(x, y, 777)) == 1, lambda t, x, y: x == y == 777),
    (lambda t, x, y: max(frozenset([x, y])) < 0, lambda t, x, y: x < 0 and y < 0),
]


@pytest.mark.parametrize(("idiom", "plain"), TWINS)
def test_an_idiom_is_followed_to_the_instances_where_it_holds(idiom, plain):
    def differ(*numbers):
        return bool(idiom(*numbers)) != plain(*numbers)

    same = prove(late_if(differ), 2, **LINE)
    assert (same.status, same.reason, same.ratio) == ("proved", None, 2)
    assert (math.copysign, math.isinf) == (copysign, isinf)
    assert type(isinf) is type(abs)
    assert "len" not in globals()
    assert Note("a").text == "a"


def test_a_constant_in_a_set_is_met():
    proof = prove(late_if(lambda t, x, y: len({x, y, 777}) == 1), 2, bound=2, **LINE)
    assert {request.location for request in proof.witness.requests} == {777}


def everyday_idioms(view):
    places = [view.requests[rank].location for rank in view.pending]
    if not (view.idle and places) or math.isinf(view.opt()):
        return None
    side, farthest = math.copysign(1, places[0]), int(np.argmax(np.abs(places)))
    one_sided = places[0] * places[-1] > 0
    is_late = view.opt() > 0 and view.time / view.opt() > 1.5
    note = Note(f"at {view.time}: {side} {np.sign(places[0])} {farthest} {one_sided} {is_late}")
    return [note, *leave_at(view, 1)]


def chatty(view):
    text = f"{float(view.time):.2f} {view.requests!r} " + str(round(view.position, 1))
    text += "{}".format(view.time) if view.new else "%d %g" % (view.time, view.time)  # noqa: UP031, UP032
    steps = leave_at(view, 1)
    return steps and [Note(text=text), *steps]


@pytest.mark.parametrize("algorithm", [everyday_idioms, chatty])
def test_notes_may_hold_numbers(algorithm):
    proof = prove(algorithm, 2, **{**LINE, "workers": 2})
    assert (proof.status, proof.reason, proof.ratio) == ("proved", None, 2)


def reads_its_text(t, x, y):
    text = f"{x}"
    return Note(text) and text == "777"


def changes_its_set(t, x, y):
    places = {x, y}
    places -= {777}
    return len(places) == 0


@pytest.mark.parametrize(
    ("condition", "rewrite"),
    [
        (lambda t, x, y: Note(f"{x}").text == "777", "keep what you need in a variable"),
        (lambda t, x, y: Note(f"{x}") == Note("777"), "keep what you need in a variable"),
        (lambda t, x, y: Note(f"{math.sqrt(x + 777)}") is None, "use it as it is"),
        (lambda t, x, y: Note(f"{x:d}") is None, "float(x)"),
        (reads_its_text, "Note("),
        (lambda t, x, y: print(x), "Note("),
        (lambda t, x, y: next(iter({x, y})) == 777, "use a list"),
        (lambda t, x, y: min({x, y}, key=abs) == 777, "use a list"),
        (lambda t, x, y: 777 in {x, y}, "use a list"),
        (changes_its_set, "use a list"),
        (lambda t, x, y: x * y > 777, "x * y > 0"),
        (lambda t, x, y: x * y > t, "x * y > 0"),
        (lambda t, x, y: x > 0 and y / x + 1 > 777, "x == c * y"),
        (lambda t, x, y: np.argsort([x, y])[0] > 1, 'kind="stable"'),
        (lambda t, x, y: np.sqrt(np.abs([x, y]))[0] == 777, "use abs"),
        (lambda t, x, y: np.isinf(x), "math.isinf"),
        (lambda t, x, y: x**2 == 777, "abs(x) < abs(y)"),
    ],
)
def test_what_is_not_sound_shows_the_rewrite(condition, rewrite):
    def careful(*numbers):
        try:
            return condition(*numbers) and False
        except (TypeError, ValueError):
            return False

    proof = prove(late_if(careful), 2, bound=2, **HALF_LINE)
    assert proof.status == "undecided"
    assert "(test_idioms.py, line" in proof.reason
    assert rewrite in proof.reason


def waits_until_now(share):
    def decide(view):
        if view.new and view.at_origin and view.time <= share * view.opt():
            return [Wait(share * view.opt())]
        return leave_at(view, 0)

    return decide


def stops_twice(share):
    """Its second move, to where it already is, ends at once."""

    class Phases:
        moves = 0

        def decide(self, view):
            if view.idle and view.pending and view.requests[0].location > 0 and self.moves < 2:
                self.moves += 1
                return [Move(share * view.requests[0].location)]
            return view.follow(view.pending) if view.idle else None

    return Phases


@pytest.mark.parametrize("share", [Fraction(1, 2), 0.5])
@pytest.mark.parametrize("algorithm", [waits_until_now, stops_twice])
def test_a_float_and_its_fraction_behave_alike(algorithm, share):
    run = simulate(halfline(0, (1, 1, 0, math.inf)), algorithm(share))
    assert (run.status, run.cost, run.stall) == ("ok", 3, None)
    proof = prove(algorithm(share), 1, **HALF_LINE)
    assert (proof.status, proof.ratio) == ("proved", 1.5)


def test_two_rounded_constants_that_mean_one_time():
    def root_two(view):
        if view.idle and view.pending:
            plan = view.residual()
            if view.time + plan.duration <= (1 + math.sqrt(2)) * view.time:
                return view.follow(plan.route)
            return [Wait(math.sqrt(2) / 2 * plan.duration)]
        return None

    proof = prove(root_two, 2, **HALF_LINE)
    built_in = prove(f"smartstart(theta={1 + math.sqrt(2)})", 2, **HALF_LINE)
    assert (proof.status, proof.ratio) == ("proved", pytest.approx(built_in.ratio, rel=1e-12))


class SlowWalk:
    """Walks out at half speed until the quota can be met."""

    spaces = ("halfline",)
    homeward = False

    def decide(self, view):
        if self.homeward:
            return None
        if view.opt() <= view.time:
            self.homeward = True
            return view.follow(
                sorted(view.optimal_route(), key=lambda k: -view.requests[k].location)
            )
        return [Move(view.opt() / 2, 0.5)]


def test_walking_on_until_a_release():
    proof = prove(SlowWalk, 2, problems=["quota-tsp"], workers=0)
    assert (proof.status, proof.ratio) == ("proved", 1.5)


def test_a_walk_goes_on_past_a_release_and_needs_one_to_stop():
    def leftwards(view):
        if len(view.requests) == 2:
            return view.follow(view.pending)
        return [Move(-math.inf, 0.5)] if view.time == 0 else None

    requests = [Request.mandatory(2, -2), Request.mandatory(6, 1)]
    run = simulate(Instance(Line(), requests), leftwards)
    assert (run.cost, run.served) == (11, {0: 4, 1: 10})
    assert "walks on for ever" in simulate(Instance(Line(), requests[:1]), leftwards).error
    assert "ends at 0" in simulate(halfline(0), leftwards).error
    assert "only on a line" in simulate(Instance(Circle(4), []), leftwards).error
