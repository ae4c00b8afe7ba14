"""The reductions that the engines share, against the subset DP, which uses none of them."""

import json
import math
import random
import signal
import subprocess
import sys
import time
from fractions import Fraction
from itertools import product
from unittest import mock

import pytest

from pctsp_exact import (
    Graph,
    Instance,
    Manhattan,
    Matrix,
    Notice,
    Request,
    evaluate,
    generate,
    simulate,
    solve,
    write,
)
from pctsp_exact.generators.synthetic import varied_instance
from pctsp_exact.offline.engines import registry
from pctsp_exact.offline.engines.restarts import best_of_restarts
from pctsp_exact.offline.nodes import Nodes
from pctsp_exact.offline.reductions import critical, ladder
from pctsp_exact.offline.runtime.limits import Limits
from pctsp_exact.offline.solver import solve_nodes
from pctsp_exact.online.oracles import prefixes
from pctsp_exact.online.oracles.brackets import Brackets
from pctsp_exact.problem.classes import CLASSES
from tests.support import KINDS, awkward_instance, extreme_instance, same

PAIRS = list(product(KINDS, CLASSES))


def varied(seed, most):
    return varied_instance(random.Random(seed), *PAIRS[seed % len(PAIRS)], most)


@pytest.fixture
def always_critical(monkeypatch):
    """At any size, with every step of the ladder, and with no DP behind the engines."""
    monkeypatch.setattr(registry, "_FEWEST_FOR_CRITICAL", 0)
    monkeypatch.setattr(registry, "TIE_EXACT_REQUESTS", 0)
    monkeypatch.setattr(registry, "_MOST_EASY", 0)
    monkeypatch.setattr(critical, "_NEARLY_ALL", 1)
    monkeypatch.setattr(ladder, "_RUNG", 0.5)
    monkeypatch.setattr(ladder, "_FIRST_GAP", 1)


@pytest.mark.parametrize(("engine", "count"), [("labeling", 140), ("milp", 35), ("cpsat", 35)])
@pytest.mark.parametrize("searches", [True, False], ids=["with local search", "without"])
def test_critical_requests_give_the_optimum_and_only_true_bounds(
    engine, count, searches, always_critical, unaided, monkeypatch
):
    if not searches:
        monkeypatch.setattr(critical, "local_search", lambda nodes, tour, *_: tour)
    proved = 0
    for seed in range(count):
        instance = [
            varied(seed, 10),
            varied(seed, 8),
            awkward_instance(seed),
            extreme_instance(seed, 7),
        ][seed % 4]
        if instance.feasible:
            bounds = [0]
            limits = Limits(listener=lambda tour, bound, bounds=bounds: bounds.append(bound))
            best, optimum = solve_nodes(Nodes(instance), engine, limits), solve(instance, "dp").cost
            assert best.status == "optimal" and same(best.cost, optimum), seed
            assert max(bounds) <= optimum or same(max(bounds), optimum), seed
            proved += "dp" not in best.solver
    assert proved > 0.7 * count


def test_slow_rungs_give_only_true_bounds(always_critical, unaided, monkeypatch):
    monkeypatch.setattr(ladder, "_LIKELY_PROVED", 0)
    for name, value in {"_QUICK_RUNG": (0, 0), "_PROMISING_GAP": 0.3, "_FAR_BELOW_TOP": 1}.items():
        monkeypatch.setattr(ladder, name, value)
    restarted = mock.Mock(wraps=best_of_restarts)
    monkeypatch.setattr(ladder, "best_of_restarts", restarted)
    for seed in range(8):
        instance, bounds = generate("ladder", 14, seed, penalty_scale=2.5), []
        limits = Limits(listener=lambda tour, bound, bounds=bounds: bounds.append(bound))
        best = solve_nodes(Nodes(instance), "labeling", limits)
        assert best.status == "optimal"
        assert max(bounds) <= best.cost == solve(instance, "dp").cost
    assert restarted.called


def test_restarts_reach_the_optimum_by_one_tour_on_any_number_of_cores():
    nodes = Nodes(generate("ladder", 16, 1))
    one, two = (best_of_restarts(nodes, range(1, 17), Limits(threads=cores)) for cores in (1, 2))
    assert one == two and nodes.cost(one) == solve(nodes.instance).cost


def test_a_request_that_shortens_the_way_is_never_left_out(always_critical):
    rows = [[0, 50, 1], [50, 0, 1], [1, 1, 0]]
    instance = Instance(Matrix(rows), [Request.mandatory(1, 1), Request(0, 2, 0, 0)])
    assert not Nodes(instance).is_metric and solve(instance, "labeling").cost == 52


@pytest.mark.parametrize("engine", ["labeling", "milp", "cpsat"])
def test_leaves_of_one_node_need_only_one_order(engine, unaided):
    for seed in range(25):
        rng = random.Random(seed)
        tree = Graph([(rng.randrange(min(v, 2)), v, rng.randrange(6)) for v in range(1, 7)])
        requests = [
            Request(rng.randrange(25), rng.randrange(7), 1, rng.choice([math.inf, 3, 9]))
            for _ in range(7)
        ]
        instance = Instance(tree, requests, rng.randrange(5))
        assert solve(instance, engine).cost == solve(instance, "dp").cost


@pytest.mark.parametrize("engine", ["labeling", "milp", "cpsat"])
def test_releases_too_fine_for_any_unit_are_exact(engine, unaided):
    for seed in range(20):
        rng = random.Random(seed)
        releases = [rng.randrange(12) + Fraction(rng.randrange(4), 10**30 + 1) for _ in range(7)]
        requests = [
            Request(r, (rng.randrange(3), rng.randrange(3)), 1, rng.randrange(6)) for r in releases
        ]
        instance = Instance(Manhattan(), requests, 3)
        best = solve(instance, engine)
        assert (best.solver, best.lower_bound) == (engine, solve(instance, "dp").cost)


def test_many_requests_at_few_places_are_proved():
    rng = random.Random(0)
    places = [(rng.randrange(100), rng.randrange(100)) for _ in range(12)]
    requests = [Request.mandatory(rng.randrange(300), rng.choice(places)) for _ in range(400)]
    last = {request.location: request for request in sorted(requests, key=lambda r: r.release)}
    with pytest.warns(Notice, match="--time-limit"):
        best = solve(Instance(Manhattan(), requests))
    assert (best.status, best.cost) == (
        "optimal",
        solve(Instance(Manhattan(), [*last.values()])).cost,
    )


@pytest.mark.parametrize("algorithm", ["wgr", "wgr-skip"])
def test_wgr_does_the_same_with_bounds_as_with_optima(algorithm, monkeypatch):
    instances = [varied(seed, 11) for seed in range(70)]
    expected = [simulate(instance, algorithm) for instance in instances]
    monkeypatch.setattr(prefixes, "TIE_EXACT_REQUESTS", 0)
    monkeypatch.setattr(registry, "_FEWEST_FOR_CRITICAL", 4)
    answers, beside = [], Brackets.beside
    monkeypatch.setattr(Brackets, "beside", lambda *a: answers.append(beside(*a)) or answers[-1])
    for instance, exact in zip(instances, expected, strict=True):
        run = simulate(instance, algorithm)
        assert same(run.cost, exact.cost) and len(run.notes) == len(exact.notes)
        assert same(run.opt, exact.opt)
    assert sum(answer is not None for answer in answers) > 50


def test_wgr_without_release_dates_needs_one_solve():
    instance = generate("random", 40, 0, places="clustered", releases="none", problem="tsp")
    with mock.patch.object(prefixes, "solve_nodes", wraps=prefixes.solve_nodes) as solving:
        assert float(simulate(instance, "wgr").cost) == pytest.approx(4745.1125)
    assert solving.call_count == 1


@pytest.mark.parametrize("rounds", [0, 2])
def test_merged_places_and_the_milp_after_labeling_keep_the_optimum(rounds, unaided, monkeypatch):
    monkeypatch.setattr(registry, "TIE_EXACT_REQUESTS", 0)
    monkeypatch.setattr(registry, "_ROUNDS_BEFORE_MILP", rounds)
    solvers = set()
    for seed in range(140):
        instance = varied(seed, 11)
        best = solve(instance, releases=False)
        assert best.status in ("optimal", "infeasible"), seed
        assert same(best.cost, solve(instance, "dp", releases=False).cost), seed
        solvers.add(best.solver)
    assert rounds or "labeling+milp" in solvers


def test_ctrl_c_prints_the_best_route_and_bound(tmp_path):
    instance = generate("ladder", 120, 1)
    write(instance, tmp_path / "large.json")
    solve(generate("ladder", 30))  # so that the kernels are compiled
    command = [sys.executable, "-m", "pctsp_exact", "solve", tmp_path / "large.json", "--json"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(
        command, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL), **pipes
    ) as child:
        assert "--time-limit" in child.stderr.readline()
        time.sleep(3)
        child.send_signal(signal.SIGINT)
        result = json.loads(child.communicate(timeout=120)[0])
    assert (child.returncode, result["status"]) == (130, "feasible")
    assert 0 < result["lower_bound"] < result["cost"] == evaluate(instance, result["route"]).cost
