"""Beyond brute force: the engines against the subset DP, and their limits."""

import random
import signal
import subprocess
import sys
import time
from itertools import product

import numba
import pytest
from numba.core import event

from pctsp_exact import InputError, generate, solve
from pctsp_exact.execution.clock import CLOCK
from pctsp_exact.generators.synthetic import varied_instance
from pctsp_exact.offline import exact
from pctsp_exact.offline.crosscheck import contradictions, cross_check
from pctsp_exact.offline.engines import dp
from pctsp_exact.offline.nodes import Outcome
from pctsp_exact.problem.classes import CLASSES
from pctsp_exact.problem.errors import DisagreementError
from tests.support import KINDS, same, solve_tuned

PAIRS = list(product(KINDS, CLASSES))


def varied(seed, most):
    return varied_instance(random.Random(seed), *PAIRS[seed % len(PAIRS)], most)


def assert_equals_dp(instance, engine):
    best = solve_tuned(instance, engine)
    assert (best.status, best.solver) == ("optimal", engine)
    assert same(best.cost, solve(instance, "dp").cost)


@pytest.mark.parametrize("engine", ["cpsat", "milp"])
def test_formulations_equal_dp(engine):
    for seed in range(35):
        assert_equals_dp(varied(seed, 9), engine)


def test_line_solver_equals_dp_and_labeling():
    for seed, problem in product(range(40), CLASSES):
        assert_equals_dp(varied_instance(random.Random(seed), "line", problem, 14), "line")
    for seed in range(4):
        instance = generate("random", 22, seed, space="line", penalty_scale=2)
        assert solve(instance, "line").cost == solve(instance, "labeling").cost


@pytest.mark.parametrize("engine", ["dp", "labeling", "cpsat", "milp", "heuristic"])
@pytest.mark.parametrize("seconds", [0, 0.03, 0.3])
def test_a_time_limit_keeps_the_bound_valid(engine, seconds):
    instance = generate("ladder", 19, 3)
    optimum = solve(instance).cost
    best = solve_tuned(instance, engine, seconds=seconds)
    assert 0 < best.lower_bound <= optimum <= best.cost
    assert (best.status == "optimal") == (best.lower_bound == best.cost)
    assert seconds or best.status == "feasible"


@pytest.mark.parametrize("megabytes", [0.001, 0.05, 2])
def test_a_memory_limit_keeps_the_bound_valid(megabytes):
    for space, engine in ("euclidean", "labeling"), ("line", "line"):
        instance = generate("random", 16, 2, space=space, penalty_scale=2.5)
        best = solve_tuned(instance, engine, megabytes=megabytes, seconds=2)
        optimum = solve(instance).cost
        assert best.lower_bound <= optimum + 1e-6
        assert optimum <= best.cost + 1e-6


@pytest.mark.parametrize(
    ("engine", "size"), [("dp", 40), ("labeling", 200), ("milp", 100), ("auto", 2001)]
)
def test_too_large_is_refused_with_an_alternative(engine, size):
    with pytest.raises(InputError, match=r"the solver auto|take a window"):
        solve(generate("random", size), engine)


def test_the_clock_stands_still_while_a_kernel_compiles():
    readings = []

    class Reader(event.Listener):
        def on_start(self, _):
            readings.append(CLOCK.now())

        def on_end(self, _):
            pass

    solve(generate("ladder", 13), "dp")  # the first kernel to load makes the clock listen
    with event.install_listener("numba:run_pass", Reader()):
        numba.njit(lambda x: x + 1)(1)
    assert len(readings) > 5
    assert len(set(readings)) == 1
    assert CLOCK.now() > readings[0]


def test_cross_check_exposes_a_wrong_engine(monkeypatch):
    instance = generate("ladder", 7)
    solutions = cross_check(instance)
    assert [s.solver for s in solutions] == ["dp", "labeling", "cpsat", "milp"]
    assert not contradictions(solutions)
    everything = list(range(1, 8))
    monkeypatch.setattr(
        dp, "solve_dp", lambda nodes, _: Outcome(everything, nodes.cost(everything), True)
    )
    assert len(contradictions(cross_check(instance))) == 3


def test_an_engine_cannot_claim_more_than_its_route(monkeypatch):
    monkeypatch.setattr(exact, "run_engine", lambda *_, **__: Outcome(range(1, 8), 10**9, True))
    with pytest.raises(DisagreementError):
        solve(generate("ladder", 7))


@pytest.mark.parametrize(
    "order", ["highspy, ortools.sat.python.cp_model", "ortools.sat.python.cp_model, highspy"]
)
def test_the_solver_libraries_import_in_either_order(order):
    assert subprocess.run([sys.executable, "-c", f"import {order}"]).returncode == 0


@pytest.mark.parametrize(
    ("engine", "size"), [("labeling", 125), ("cpsat", 100), ("milp", 35), ("milp:SCIP_PY", 30)]
)
@pytest.mark.long
def test_ctrl_c_interrupts_and_returns_no_solution(engine, size):
    script = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "from pctsp_exact import generate, solve; from pctsp_exact.offline.engines import registry as engines\n"
        "engines.starting_tour = lambda nodes, known, limits: known\n"
        f"solve(generate('ladder', 8), {engine!r}); print('ready', flush=True)\n"
        f"try: print(solve(generate('ladder', {size}), {engine!r}).status)\n"
        "except KeyboardInterrupt: print('interrupted')"
    )
    with subprocess.Popen(
        [sys.executable, "-c", script], stdout=subprocess.PIPE, text=True
    ) as child:
        try:
            assert child.stdout.readline() == "ready\n"
            time.sleep(2)
            child.send_signal(signal.SIGINT)
            assert child.communicate(timeout=120)[0].endswith("interrupted\n")
        finally:
            child.kill()
