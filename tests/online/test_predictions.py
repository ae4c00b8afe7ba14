"""Predictions: what the view shows, the two algorithms, the noise, and the proofs."""

import math
import random
from dataclasses import replace
from fractions import Fraction
from statistics import fmean

import pytest

from pctsp_exact import (
    Euclidean,
    Guarantee,
    HalfLine,
    InputError,
    Instance,
    Line,
    Move,
    Request,
    bench,
    duel,
    generate,
    hunt,
    plot_route,
    plot_trend,
    prove,
    read,
    simulate,
    verify,
)
from pctsp_exact.online.algorithms import DelayTrust, Replan
from pctsp_exact.problem.classes import CLASSES
from tests.support import KINDS, ROOT, awkward_instance, same

TRUSTING = ["delay-trust", "smart-trust"]


def mandatory(real, predicted, ending="closed"):
    real, predicted = ([Request.mandatory(*row) for row in rows] for rows in (real, predicted))
    return Instance(Line(), real, ending=ending, prediction=predicted)


def seen(instance):
    log = []

    def decide(view):
        log.append((view.time, view.prediction, view.all_released))

    simulate(instance, decide)
    return log


def test_the_last_release_is_told_only_with_a_prediction():
    requests, guess = [Request(1, 1), Request(4, 1), Request(4, 2)], (Request(9, 9), Request(2, 2))
    instance = Instance(Line(), requests, prediction=list(guess))
    assert seen(instance) == [(0, guess, False), (1, guess, False), (4, guess, True)]
    assert seen(replace(instance, prediction=None))[-1] == (4, None, False)
    assert seen(replace(instance, prediction=[]))[-1] == (4, (), True)
    assert seen(replace(instance, requests=[])) == [(0, guess, True)]


@pytest.mark.parametrize(
    ("prediction", "cause"),
    [
        (7, "prediction must be a list"),
        ([(0, 1)], "predicted request 0 must be a Request"),
        ([Request(0, (1, 2, 3))], "predicted request 0: location has 3 coordinates"),
    ],
)
def test_a_bad_prediction_is_named(prediction, cause):
    with pytest.raises(InputError, match=cause):
        Instance(Euclidean(), [Request(0, (1, 1))], prediction=prediction)


def best_from(view, requests, quota):
    def cheapest(time, here, left, weight):
        home = view.space.distance(here, view.origin) * (view.ending == "closed")
        costs = [time + home + sum(r.penalty for r in left)] if weight >= quota else []
        for k, r in enumerate(left):
            arrival = max(time + view.space.distance(here, r.location), r.release)
            costs.append(cheapest(arrival, r.location, left[:k] + left[k + 1 :], weight + r.weight))
        return min(costs, default=math.inf)

    return cheapest(view.time, view.position, requests, 0) - view.time


@pytest.mark.long
@pytest.mark.parametrize("ending", ["closed", "open"])
def test_the_best_route_from_here_equals_brute_force(ending):
    def decide(view):
        for quota in 0, view.quota:
            plan = view.best_route(view.prediction, quota)
            assert same(plan.cost if plan else math.inf, best_from(view, view.prediction, quota))
            left = [
                r.penalty for k, r in enumerate(view.prediction) if plan and k not in plan.route
            ]
            assert not plan or same(plan.cost, plan.duration + sum(left))
        return Replan().decide(view)

    for seed in range(70):
        settings = {"space": KINDS[seed % 7], "problem": [*CLASSES][seed % 5], "noise": 0.3}
        simulate(generate("random", 4, seed, ending=ending, **settings), decide, raise_errors=True)


def test_the_best_route_through_many_requests_is_that_of_the_dp():
    def cost(instance, solver):
        costs = []

        def decide(view):
            costs.append(view.time and view.best_route(view.prediction).cost)
            return [Move((100, 100))]

        simulate(instance, decide, solver=solver, raise_errors=False)
        return costs[1]

    for seed in range(2):
        predicted = generate("random", 20, seed, space="manhattan", problem="profitable-tour")
        instance = replace(predicted, requests=[], prediction=predicted.requests)
        assert cost(instance, "auto") == cost(instance, "dp")


@pytest.mark.parametrize(
    ("name", "real", "predicted", "cost"),
    [
        ("delay-trust(alpha=0)", [(4, 4)], [(4, 4)], 8),
        ("delay-trust", [(4, 4)], [(4, 4)], 12),
        ("delay-trust(alpha=1)", [(0, 1), (9, 3)], [(0, 1), (9, 3)], 15),  # it gives up at 9
        ("smart-trust", [(2, 2), (2, -8)], [(2, 2), (2, -8)], 30),  # it would sleep until 20
        ("smart-trust(alpha=1)", [(1, 1), (5, 1)], [(9, 0)], 7),
        ("smart-trust(alpha=1)", [(0, 3)], [(10, 0)], 12),  # it gives up the tour at 6
        ("delay-trust(alpha=0)", [(3, -1)], [(9, 9)], 8),  # the last release ends the chase
        ("delay-trust(alpha=0)", [(6, -1)], [(2, -4), (6, -1)], 7),  # it turns at 2
    ],
)
def test_worked_cases_with_a_prediction_give_their_costs(name, real, predicted, cost):
    assert simulate(mandatory(real, predicted), name).cost == cost


@pytest.mark.parametrize("ending", ["closed", "open"])
@pytest.mark.parametrize("name", TRUSTING)
def test_any_prediction_ends_well_and_a_right_one_within_the_bound(name, ending):
    for seed in range(105):
        rng, instance = random.Random(seed), awkward_instance(seed, 5, True, ending)
        alpha, right = (
            rng.choice([0, 0.3, 1, 2]),
            rng.sample(instance.requests, len(instance.requests)),
        )
        run = simulate(replace(instance, prediction=right), f"{name}(alpha={alpha})")
        assert run.status in ("ok", "infeasible"), (seed, run.error)
        assert run.bound == 1 + Fraction(str(alpha))
        assert not run.exceeds(run.bound), seed
        wrong = [replace(r, release=rng.choice(right).release * 2) for r in right[1:]]
        run = simulate(replace(instance, prediction=wrong), f"{name}(alpha={alpha})")
        assert run.status in ("ok", "infeasible"), (seed, run.error)
        assert run.bound is None or not right


def test_trusting_algorithms_note_a_missing_prediction_and_others_ignore_one():
    for seed in range(10):
        plain, noisy = generate("random", 6, seed), generate("random", 6, seed, noise=1)
        for name, base in zip(TRUSTING, ["replan", "smartstart"], strict=True):
            run = simulate(plain, name)
            assert (run.cost, run.bound) == (simulate(noisy, base).cost, None)
            assert "no feasible prediction" in run.notes[0][1]


@pytest.mark.parametrize("space", KINDS)
def test_each_noise_changes_only_its_own(space):
    def predicted(**noise):
        instance = generate("random", 40, space=space, **noise)
        assert instance.requests == plain.requests
        assert instance.exact == plain.exact
        return instance.prediction

    def column(requests, name):
        return [getattr(request, name) for request in requests]

    def error(noise):
        places = column(predicted(place_noise=noise), "location")
        return fmean(map(plain.space.distance, places, column(plain.requests, "location")))

    plain = generate("random", 40, space=space)
    assert predicted(noise=0) == plain.requests
    assert 0 < error(0.3) < error(1)
    assert column(predicted(place_noise=1), "release") == column(plain.requests, "release")
    late = predicted(time_noise=0.5)
    assert column(late, "location") == column(plain.requests, "location")
    assert column(late, "release") != column(plain.requests, "release")
    others = {*predicted(noise=0.5, place_noise=0, time_noise=0)}
    assert 10 < len(others - {*plain.requests}) < 30
    assert 10 < len({*plain.requests} - others) < 30


def test_consistency_and_robustness(cli):
    arguments = "prove", "-a", "delay-trust(alpha=1/4)", "--space", "line", "--class", "tsp"
    code, proof = cli(*arguments, "--prediction", "exact")
    assert (code, proof["ratio_exact"], proof["bound_exact"]) == (0, "5/4", "5/4")
    assert "with a right prediction" in proof["statement"]
    code, proof = cli(*arguments, "--prediction", "any", "--size", 1)
    assert (code, proof["bound"], proof["prediction"]) == (0, None, "any")
    assert proof["ratio"] > 1.5
    assert simulate(read(proof["file"]), arguments[2]).ratio == pytest.approx(proof["ratio"], 1e-3)
    code, refusal = cli(*arguments, "--size", "all")
    assert code == 2
    assert "cannot take a prediction" in refusal["error"]


@pytest.mark.long
def test_a_bound_for_any_prediction_is_refuted_by_a_wrong_one():
    class Naive(DelayTrust):
        def __init__(self):
            super().__init__(0)
            self.guarantees = [Guarantee(Fraction(3, 2), "tsp")]

    assert prove(Naive, 1, spaces=["line"], prediction="exact").status == "proved"
    assert prove(Naive, 1, spaces=["line"], prediction="any").status == "refuted"
    found = hunt(Naive, prediction="any", spaces=["line"], evaluations=300, size=2)
    assert simulate(found.witness, Naive).ratio == found.ratio > 1.5
    quick = {"instances": 50, "size": 3, "hunt": 0, "reprove": 0, "workers": 0}
    assert verify(Naive, 1, prediction="any", **quick).above_bound
    assert verify(Naive, 1, prediction="exact", **quick).within_bound == 50


def test_with_penalties_a_false_prediction_has_no_bound():
    real, false = [Request(1000, 0, penalty=1)], [Request(2000, 9, penalty=10**6)]
    instance = Instance(HalfLine(), real, prediction=false)
    assert simulate(instance, "delay-trust(alpha=1/4)").ratio > 1000


def test_a_duel_and_a_window_refuse_a_prediction():
    class Foreseen:
        def opening(self):
            return mandatory([], [])

        def respond(self, instance, trajectory):
            return []

    with pytest.raises(InputError, match="a duel cannot take a prediction"):
        duel("replan", Foreseen)
    with pytest.raises(InputError, match=r"window of .* cannot take a prediction"):
        generate("trace", 1, path=ROOT / "tests/stored/2/instance.json")


def test_figures_show_the_prediction_and_the_noise(tmp_path):
    for space in "line", "graph":
        instance = generate("random", 5, space=space, time_noise=0.1)
        lines = plot_route(simulate(instance, "delay-trust")).lines
        assert sum(len(x.get_xdata()) for x in lines if "predicted" in x.get_label()) == 5

    def interval(noise):
        families = {"kind": "random", "problem": "tsp", "noise": noise}
        experiment = {"algorithms": "replan", "families": families, "sizes": 3, "seeds": 8}
        return bench(experiment, out=tmp_path, workers=0).algorithms["replan"].mean_interval

    assert interval(0) == pytest.approx(interval([0, 0.5, 1]))  # the same requests count once
    assert plot_trend(tmp_path, "noise").get_xlabel() == "noise in the prediction"
