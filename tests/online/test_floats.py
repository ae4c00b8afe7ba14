"""Algorithms written with floats behave like their twins in fractions."""

import math
import pickle
import random
from dataclasses import replace
from fractions import Fraction
from itertools import product

import numpy as np
import pytest

from examples.patient import Patient
from pctsp_exact import (
    Euclidean,
    Instance,
    Line,
    Move,
    Notice,
    Request,
    Visit,
    Wait,
    read,
    simulate,
)
from pctsp_exact.generators.synthetic import varied_instance
from pctsp_exact.online.algorithms import BUILT_IN
from pctsp_exact.online.simulation.floats import snap_float, with_tolerance
from pctsp_exact.problem.classes import CLASSES
from tests.support import KINDS, ROOT, halfline, same

ONE = halfline(0, (0, 1, 0, 1000))
SHARES = [Fraction(11, 10), Fraction(7, 10), Fraction(4, 3), Fraction(13, 7), Fraction(101, 100)]


class Alarm:
    """It sets its alarm once, and goes only if the clock shows just that time."""

    def __init__(self, share):
        self.share, self.alarm = share, None

    def decide(self, view):
        if view.idle and view.time == self.alarm:
            self.alarm = None
            return view.follow(view.residual().route)
        if view.idle and view.pending and view.residual() and view.residual().route:
            self.alarm = view.time + self.share * (view.residual().duration or 1)
            return [Wait(self.alarm)]
        return None


class Rearranged(Patient):
    """It waits for one formula and tests another, in plain floats."""

    def decide(self, view):
        if (self.touring and not view.idle) or not (plan := view.residual()):
            return None
        self.touring = False
        now = float(view.time) if isinstance(self.share, float) else view.time
        if now + plan.duration > (1 + self.share) * now:
            return [Wait(plan.duration / self.share)]
        self.touring = True
        return view.follow(plan.route)


class Restarts(Patient):
    """Whether it restarts is decided on a tie."""

    def decide(self, view):
        if view.new and view.time <= self.share * view.opt():
            self.touring = False
        return super().decide(view)


class Scout(Patient):
    """Before each tour it walks slowly towards a request, and back in two steps."""

    spot = None

    def decide(self, view):
        if not view.idle:
            return None
        if self.spot is not None:
            if view.position != self.spot:
                return [Move(self.spot, speed=min(1, 1 / self.share))]
            self.spot = None
            back = [Move(self.between(view, view.position, 1 - self.part)), Move(view.origin)]
            return [*back, *view.follow(view.residual().route if view.residual() else ())]
        if view.residual() and view.residual().route:
            place = view.requests[view.residual().route[0]].location
            self.spot = self.between(view, place, self.part)
            return [Wait(view.time + 1)]
        return None

    @property
    def part(self):
        return self.share / 2

    def between(self, view, place, part):
        if view.space.kind in ("graph", "matrix"):
            node = view.space.corner(view.origin, place)
            if node == view.origin or isinstance(node, tuple):
                return view.origin
            length = view.space.edge_length(view.origin, node)
            return view.space.point((view.origin, node, part * length))
        return tuple(part * x for x in place) if isinstance(place, tuple) else part * place


@pytest.mark.long
@pytest.mark.parametrize("space", KINDS)
@pytest.mark.parametrize(
    "algorithm",
    [
        Patient,
        Alarm,
        *[pytest.param(each, marks=pytest.mark.long) for each in (Rearranged, Restarts, Scout)],
    ],
)
def test_floats_equal_their_twins_in_fractions(algorithm, space):
    for seed, (problem, share, _) in enumerate(product(CLASSES, SHARES, range(3))):
        instance = varied_instance(random.Random(seed), space, problem, 6)
        written = (float, np.float64)[seed % 2](share)
        exact, rounded = (simulate(instance, algorithm(value)) for value in (share, written))
        assert (rounded.status, rounded.stall) == (exact.status, exact.stall), seed
        assert exact.status != "ok" or same(rounded.cost, exact.cost), seed


@pytest.mark.parametrize("share", [1.1, np.float64(1.1), np.float32(1.1), np.array(1.1)])
def test_the_tutorials_class_with_a_float(share):
    assert simulate(ONE, Patient(share)).ratio == Fraction(21, 10)


@pytest.mark.parametrize("share", [math.sqrt(2), np.sqrt(3), np.float32(math.e)])
def test_irrational_shares_keep_their_tight_bound(share):
    for place in range(1, 300):
        run = simulate(halfline(0, (0, Fraction(place, 7), 0, 1000)), Patient(share))
        assert run.ratio == pytest.approx(1 + float(share), rel=1e-6)
        assert isinstance(share, np.float32) or not run.exceeds(1 + share)


@pytest.mark.parametrize(
    ("written", "number"),
    [(1.1 * 10, 11), (0.1 * 3, Fraction(3, 10)), (2 / 3, Fraction(2, 3)), (math.pi, math.pi)],
)
def test_a_float_means_the_simple_number_beside_it(written, number):
    assert (snap_float(written), type(snap_float(written))) == (number, type(number))


def test_the_clock_ties_with_floats_alone():
    time = with_tolerance(Fraction(11, 5))
    assert time == 2.2
    assert time >= 2.2
    assert 2.2000000001 <= time < 2.2001
    assert time < Fraction(11, 5) + Fraction(1, 10**30)
    assert f"{time}" == "11/5"
    assert pickle.loads(pickle.dumps(time)) == Fraction(11, 5)
    assert [f"{with_tolerance(2)}", str(with_tolerance(0.5)), with_tolerance(2) * 2] == [
        "2",
        "0.5",
        4,
    ]


def test_rounding_does_not_break_a_rule():
    steps = [Visit(np.float64(0)), Move(0.1 * 3, speed=0.1 * 3 / 0.3), Move(0.3 - 0.1 * 3)]
    assert simulate(ONE, lambda view: steps if view.new else None).cost == 2


def test_a_stall_is_told():
    def strict(view):
        return [Wait(2)] if view.time <= 2 else view.follow(view.pending)

    with pytest.warns(Notice, match="stalled at time 2 on a plan that changes nothing"):
        run = simulate(ONE, strict)
    assert run.cost == 1000
    assert run.notes == ((2, run.stall),)
    assert (
        "changes nothing"
        in simulate(replace(ONE, requests=[Request.mandatory(0, 1)]), strict).error
    )
    assert "changes nothing" in simulate(ONE, lambda view: [Move(1)]).error
    assert simulate(ONE, lambda view: [Move(view.origin)]).stall is None


@pytest.mark.parametrize("name", [name for name in BUILT_IN if name not in ("mrin", "wait-and-go")])
def test_epoch_times_and_far_places_keep_their_digits(name):
    epoch, rng = read(ROOT / "tests/offline/faults/epoch.json"), random.Random(0)
    late = Request.mandatory(epoch.requests[0].release + 900, (0, 30))
    plane = replace(epoch, requests=[*epoch.requests, replace(late, location=(30, 0))])
    line = Instance(Line(), [replace(r, location=r.location[0]) for r in plane.requests])
    assert abs(simulate(plane, name).cost - simulate(line, name).cost) < 0.01
    for _ in range(20):
        requests = [
            Request.mandatory(rng.random() * 3, (1e9 + rng.random(), 1e9)) for _ in range(4)
        ]
        assert simulate(Instance(Euclidean(), requests, 0, (1e9, 1e9)), name).error is None


def test_a_clock_in_floats_ties_with_the_time_that_the_algorithm_worked_out():
    faults = ROOT / "tests/proof/faults"
    instance = read(faults / "back-at.json")
    run = simulate(instance, f"{faults}/cases.py:BackAt")
    assert run.cost == simulate(instance, "ignore").cost == pytest.approx(14.0265, abs=1e-4)


def test_a_move_that_is_too_short_for_the_clock_is_still_a_move():
    """The restart leaves the server a rounding error away from home."""
    places = {(27, 36): 0, (-15, -20): 0, (0, 5): 230}
    requests = [Request(release, place, penalty=10_000) for place, release in places.items()]
    run = simulate(Instance(Euclidean(), requests), "wgr-skip")
    assert (run.penalty, run.exceeds(run.bound)) == (0, False)


@pytest.mark.parametrize("name", ["wait-residual", "wait-residual-poly", "smart-trust", "replan"])
def test_the_remaining_quota_has_the_tolerance_only_once(name):
    requests = [Request(0, -10, 0.9999999985000001), Request(0, 11, 1)]
    run = simulate(Instance(Line(), requests, 1, prediction=requests), name)
    assert (run.status, run.opt, [*run.served]) == ("ok", 22, [1])
