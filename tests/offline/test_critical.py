"""The reductions that the engines share, against the subset DP, which uses none of them."""

import json
import math
import random
import signal
import subprocess
import sys
import time
from dataclasses import replace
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
from pctsp_exact.offline.engines.restarts import best_of_restarts
from pctsp_exact.offline.nodes import Nodes
from pctsp_exact.offline.reductions import critical
from pctsp_exact.offline.runtime.limits import Limits
from pctsp_exact.offline.solver import solve_nodes
from pctsp_exact.online.oracles import prefixes
from pctsp_exact.online.oracles.brackets import Brackets
from pctsp_exact.problem.classes import CLASSES
from tests.support import KINDS, UNAIDED, awkward_instance, extreme_instance, same, solve_tuned

PAIRS = list(product(KINDS, CLASSES))

# At any size, with every early bound, and with no DP behind the engines.
ALWAYS_CRITICAL = replace(
    UNAIDED,
    whole_requests=0,
    dp_requests=0,
    easy_requests=0,
    nearly_all=1,
    early_spacing=0.5,
    early_gap=1,
)


def varied(seed, most):
    return varied_instance(random.Random(seed), *PAIRS[seed % len(PAIRS)], most)


@pytest.mark.parametrize(("engine", "count"), [("labeling", 140), ("milp", 35), ("cpsat", 35)])
@pytest.mark.parametrize("searches", [True, False], ids=["with local search", "without"])
def test_critical_requests_give_the_optimum_and_only_true_bounds(
    engine, count, searches, monkeypatch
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
            limits = Limits(
                listener=lambda tour, bound, bounds=bounds: bounds.append(bound),
                tuning=ALWAYS_CRITICAL,
            )
            best, optimum = solve_nodes(Nodes(instance), engine, limits), solve(instance, "dp").cost
            assert best.status == "optimal", seed
            assert same(best.cost, optimum), seed
            assert max(bounds) <= optimum or same(max(bounds), optimum), seed
            proved += "dp" not in best.solver
    assert proved > 0.7 * count


def test_restarts_reach_the_optimum_by_one_tour_in_any_order_of_the_requests():
    drawn = generate("ladder", 16, 1)
    requests = [replace(r, release=r.release // 1000 * 1000) for r in drawn.requests]
    tours = []
    for instance in [replace(drawn, requests=each) for each in (requests, requests[::-1])]:
        nodes = Nodes(instance)
        tour = best_of_restarts(nodes, 8, Limits())
        assert nodes.cost(tour) == solve(instance).cost
        tours.append([instance.requests[index] for index in nodes.route(tour)])
    assert tours[0] == tours[1]


def test_a_request_that_shortens_the_way_is_never_left_out():
    rows = [[0, 50, 1], [50, 0, 1], [1, 1, 0]]
    instance = Instance(Matrix(rows), [Request.mandatory(1, 1), Request(0, 2, 0, 0)])
    assert not Nodes(instance).is_metric
    assert solve_tuned(instance, "labeling", ALWAYS_CRITICAL).cost == 52


@pytest.mark.parametrize("engine", ["labeling", "milp", "cpsat"])
def test_leaves_of_one_node_need_only_one_order(engine):
    for seed in range(25):
        rng = random.Random(seed)
        tree = Graph([(rng.randrange(min(v, 2)), v, rng.randrange(6)) for v in range(1, 7)])
        requests = [
            Request(rng.randrange(25), rng.randrange(7), 1, rng.choice([math.inf, 3, 9]))
            for _ in range(7)
        ]
        instance = Instance(tree, requests, rng.randrange(5))
        assert solve_tuned(instance, engine).cost == solve(instance, "dp").cost


@pytest.mark.parametrize("engine", ["labeling", "milp", "cpsat"])
def test_releases_too_fine_for_any_unit_are_exact(engine):
    for seed in range(20):
        rng = random.Random(seed)
        releases = [rng.randrange(12) + Fraction(rng.randrange(4), 10**30 + 1) for _ in range(7)]
        requests = [
            Request(r, (rng.randrange(3), rng.randrange(3)), 1, rng.randrange(6)) for r in releases
        ]
        instance = Instance(Manhattan(), requests, 3)
        best = solve_tuned(instance, engine)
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
    instances = [generate("random", 24, seed, problem=name) for seed in (0, 1) for name in CLASSES]
    with monkeypatch.context() as exactly:
        oracles = prefixes.PrefixOracles
        exactly.setattr(oracles, "optimum_or_bound", lambda self, size, _: self.optimum(size))
        expected = [simulate(instance, algorithm) for instance in instances]
    answers, beside = [], Brackets.beside
    monkeypatch.setattr(Brackets, "beside", lambda *a: answers.append(beside(*a)) or answers[-1])
    for instance, exact in zip(instances, expected, strict=True):
        run = simulate(instance, algorithm)
        assert same(run.cost, exact.cost)
        assert len(run.notes) == len(exact.notes)
        assert same(run.opt, exact.opt)
    assert sum(answer is not None for answer in answers) > 20


def test_wgr_without_release_dates_needs_one_solve():
    instance = generate("random", 40, 0, places="clustered", releases="none", problem="tsp")
    with mock.patch.object(prefixes, "solve_nodes", wraps=prefixes.solve_nodes) as solving:
        assert float(simulate(instance, "wgr").cost) == pytest.approx(4745.1125)
    assert solving.call_count == 1


def test_merged_places_keep_the_optimum_in_either_engine():
    solvers = set()
    for seed in range(140):
        instance = varied(seed, 11)
        best = solve_tuned(instance, "auto", replace(UNAIDED, dp_requests=0), releases=False)
        assert best.status in ("optimal", "infeasible"), seed
        assert same(best.cost, solve(instance, "dp", releases=False).cost), seed
        solvers.add(best.solver)
    assert {"labeling", "milp"} <= solvers


@pytest.mark.long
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
