"""Numbers at which solvers go wrong: large constants, near ties and long weights."""

import math
import random
from dataclasses import replace
from fractions import Fraction
from itertools import compress, product
from pathlib import Path

import pulp
import pytest

from pctsp_exact import (
    Circle,
    Euclidean,
    InputError,
    Instance,
    Line,
    Manhattan,
    Matrix,
    Request,
    evaluate,
    generate,
    read,
    simulate,
    solve,
)
from pctsp_exact.offline import solver
from pctsp_exact.offline.engines.dp import SubsetTable, solve_dp
from pctsp_exact.offline.engines.milp import backends
from pctsp_exact.offline.nodes import Nodes, Outcome
from pctsp_exact.offline.quota import digit_rows, shrink_weights
from pctsp_exact.offline.reductions.fine_penalties import prove_with_rounded_penalties
from pctsp_exact.offline.runtime.limits import Limits
from pctsp_exact.offline.tuning import Tuning
from tests.support import UNAIDED, brute_force, extreme_instance, solve_tuned

FAULTS = Path(__file__).with_name("faults")
EPOCH = 1_700_000_000_000
INSTALLED = pulp.listSolvers(onlyAvailable=True)
CBC = "PULP_CBC_CMD" if "PULP_CBC_CMD" in INSTALLED else "COIN_CMD"
OTHERS = [
    pytest.param(
        f"milp:{name}", marks=pytest.mark.skipif(name not in INSTALLED, reason=f"no {name}")
    )
    for name in (CBC, "SCIP_PY", "GLPK_CMD", "GUROBI")
]
# With no DP to settle the last digits.
ALONE, ALONE_UNAIDED = Tuning(last_digits_requests=-1), replace(UNAIDED, last_digits_requests=-1)


def assert_proves(instance, engine, cost, tuning=Tuning()):  # noqa: B008
    best = solve_tuned(instance, engine, tuning)
    assert best.status == "optimal"
    assert best.cost == pytest.approx(cost, rel=0, abs=1e-6)


@pytest.mark.parametrize("engine", ["auto", "labeling", "cpsat", "milp", *OTHERS])
@pytest.mark.parametrize(
    ("name", "cost"),
    [
        ("late-releases", 30000235),
        ("float-weights", 1.787208),
        ("thirds-line", 18),
        ("thirds-plane", 320),
        ("epoch", EPOCH + 303),
        ("mixed-numbers", 2.457143),
    ],
)
def test_engines_solve_instances_that_once_gave_a_wrong_optimum(name, cost, engine):
    assert_proves(read(FAULTS / f"{name}.json"), engine, cost, ALONE)


@pytest.mark.long
@pytest.mark.parametrize("engine", ["milp", *OTHERS])
@pytest.mark.parametrize(("name", "cost"), [("a", 41001706), ("b", 41000014)])
def test_engines_tell_near_ties_apart(name, cost, engine):
    assert_proves(read(FAULTS / f"near-ties-{name}.json"), engine, cost)


@pytest.mark.long
def test_the_line_solver_with_mixed_numbers_and_many_weights():
    assert_proves(read(FAULTS / "mixed-numbers.json"), "line", 2.457143, ALONE)
    pair = [Request(0, -math.pi, 1, 1), Request(0, 3, 0.12345678901234568, 100)]
    assert_proves(Instance(Line(), pair + [Request(0, 7, 1, 1)] * 33_000, 1), "auto", 15, ALONE)


def test_distances_far_from_zero_keep_their_digits():
    a, b = 10**9 + Fraction(1, 10), 1e9 + 0.5 + 2**-20
    gap = pytest.approx(0.4 + 2**-20, rel=1e-15)
    assert Line().distance(a, b) == gap
    assert Manhattan().distance((b,), (a,)) == gap
    assert Circle(10**9 + 1).distance(a, math.pi) == pytest.approx(math.pi + 0.9, rel=1e-15)


@pytest.mark.parametrize("size", [8, 24])
def test_an_epoch_or_a_sure_penalty_only_adds_to_the_optimum(size):
    for seed in range(3):
        instance = generate("random", size, seed, problem="tsp", spread=0.3)
        requests = [replace(r, release=r.release + 1000) for r in instance.requests]
        cost = solve(replace(instance, requests=requests)).cost
        late = [replace(r, release=r.release + EPOCH) for r in requests]
        for changed in late, [*requests, Request(0, (10 * EPOCH, 0), 0, EPOCH)]:
            best = solve(replace(instance, requests=changed))
            assert best.status == "optimal"
            assert abs(best.cost - EPOCH - cost) < 0.02
    assert simulate(read(FAULTS / "epoch.json")).opt == EPOCH + 303


def test_digit_rows_admit_exactly_the_heavy_sets():
    rng = random.Random(0)
    for _ in range(2000):
        weights = [rng.randint(0, 10 ** rng.randint(1, 4)) for _ in range(4)]
        need, carry = max(*weights, sum(weights) + rng.randint(-2, 2)), 0
        *lower, (digits, needed) = digit_rows(weights, need, 10)
        for row in lower:
            carry = (sum(row[0]) + carry - row[1]) // 10
            assert -1 <= carry <= 4
        assert (sum(digits) + carry >= needed) == (sum(weights) >= need)


def test_narrowed_weights_admit_the_same_sets():
    rng, smaller = random.Random(0), 0
    for _ in range(300):
        part, noise = 10**15 // rng.randint(1, 9), 10 ** rng.randint(0, 15)
        need = rng.randint(3, 9) * part + rng.randint(0, noise)
        weights = [
            min(need, abs(rng.randint(0, 3) * part + rng.randint(-noise, noise))) for _ in range(6)
        ]
        sizes, size = shrink_weights(weights, need)
        smaller += size < need
        for chosen in product([0, 1], repeat=6):
            assert (sum(compress(sizes, chosen)) >= size) == (
                sum(compress(weights, chosen)) >= need
            )
    assert 100 < smaller < 300


@pytest.mark.parametrize("engine", ["auto", "line", "labeling", "heuristic"])
def test_weights_too_long_for_a_machine_still_give_a_good_route(engine):
    third = Fraction(10**30 // 3, 10**30)
    requests = [Request(0, x, third) for x in range(1, 25)] + [Request(0, -1, 1 - third)]
    requests.append(Request(0, 99, Fraction(10**29, 7**35)))  # near no simple share
    best = solve(Instance(Line(), requests, 3), engine)
    assert best.lower_bound <= best.cost == 18


def one_unit_dearer(instance):
    """With a request added whose penalty is 1, and which an optimal tour serves for nothing."""
    route = solve(instance, "dp").route
    twin = instance.requests[route[0]] if route else Request(0, instance.origin)
    free = Request(twin.release, twin.location, 0, 1)
    return replace(instance, requests=[*instance.requests, free]), route


@pytest.mark.long
@pytest.mark.parametrize("ending", ["closed", "open"])
@pytest.mark.parametrize("engine", ["labeling", "cpsat", "milp", "line", *OTHERS])
def test_an_incumbent_one_unit_above_the_optimum_is_beaten(engine, ending):
    """Whatever an engine prunes too eagerly, it shows here: only optimal tours are left."""
    proved = tried = 0
    count, most = {"line": (600, 9), "labeling": (200, 9), "cpsat": (100, 7)}.get(engine, (30, 5))
    for seed in range(count):
        instance, route = one_unit_dearer(extreme_instance(seed, most, ending))
        if engine == "line" and instance.space.kind != "line":
            continue
        tour = [instance.reveal_order.index(index) + 1 for index in route]
        nodes = solver.Nodes(instance)
        optimum = nodes.cost(tour) - 1
        best = solver.solve_nodes(nodes, engine, Limits(tuning=ALONE_UNAIDED), known=tour)
        slack = nodes.tolerance(optimum)
        assert best.lower_bound <= optimum + slack, seed
        assert best.cost - best.lower_bound <= 1e-4 * optimum, seed
        tried, proved = tried + 1, proved + (best.status == "optimal")
    assert proved >= 0.85 * tried


def test_the_dp_equals_brute_force_on_extreme_constants():
    for seed in range(200):
        instance = extreme_instance(seed, 5)
        cost, route = brute_force(instance)
        travelled = evaluate(instance, route, releases=False).makespan
        slack = 0 if instance.exact else max(0.05, 1e-8 * travelled)
        assert abs(solve(instance, "dp").cost - cost) <= slack, seed


@pytest.mark.parametrize("engine", OTHERS)
def test_other_solvers_prove_float_and_long_costs_by_themselves(engine):
    for seed in range(8):
        instance = generate("random", 6, seed, space=("euclidean", "manhattan")[seed % 2])
        longer = [replace(r, release=r.release + Fraction(1, 10**6 + 3)) for r in instance.requests]
        instance = replace(instance, requests=longer)
        assert_proves(instance, engine, solve(instance).cost, ALONE_UNAIDED)


@pytest.mark.parametrize(("seed", "most"), [(214, 7), (303, 6)], ids=["misled", "crashes"])
def test_cbc_is_right_where_its_preprocessing_matters(seed, most):
    instance, route = one_unit_dearer(extreme_instance(seed, most))
    tour = [instance.reveal_order.index(index) + 1 for index in route]
    best = solver.solve_nodes(Nodes(instance), f"milp:{CBC}", Limits(tuning=ALONE_UNAIDED), tour)
    assert best.status == "optimal"
    assert best.cost == pytest.approx(solve(instance, "dp").cost, rel=0, abs=1e-6)


def test_a_solver_that_stops_within_a_gap_is_not_believed(monkeypatch):
    monkeypatch.setattr(
        backends.pulp, "getSolver", lambda *_, **__: pulp.HiGHS(msg=False, gapRel=1)
    )
    monkeypatch.setattr(backends, "check_backend", lambda name: "SLOPPY")
    for seed in range(6):
        instance = generate("ladder", 8, seed)
        assert_proves(instance, "milp:SLOPPY", solve(instance).cost, ALONE_UNAIDED)


def test_an_unknown_pulp_solver_is_named():
    with pytest.raises(InputError, match="no installed MILP solver"):
        solve(Instance(Euclidean(), []), "milp:NO_SUCH")
    assert solve(Instance.tsp(Matrix([[0, 1], [1, 0]]), [1]), "milp:highs").cost == 2


def with_fine_penalties(instance, seed):
    """Of many denominators. Each is used twice or so, which makes ties between skipped sets."""
    rng = random.Random(seed)
    parts = [Fraction(1, rng.randrange(10**6, 10**7)) for _ in instance.requests[::2]]
    requests = [replace(r, penalty=r.penalty + rng.choice(parts)) for r in instance.requests]
    return replace(instance, requests=requests)


@pytest.mark.long
@pytest.mark.parametrize("engine", ["auto", "labeling", "cpsat", "milp"])
@pytest.mark.parametrize("releases", [True, False])
def test_penalties_with_many_denominators_are_proved_to_the_last_digit(engine, releases):
    whole = generate("ladder", 24, 1)
    instance = with_fine_penalties(whole, 1)
    best = solve(instance, engine, releases=releases)
    assert best.status == "optimal"
    assert "dp" not in best.solver
    assert 0 < best.cost - solve(whole, releases=releases).cost < Fraction(24, 10**6)


@pytest.mark.parametrize("units", [2**35, 60])
def test_rounded_penalties_lose_no_tour_that_is_a_hair_cheaper(units):
    """The search starts from the optimum without the hairs. With few units it has to branch."""
    improved = 0
    for seed in range(300):
        rng = random.Random(seed)
        requests = [
            Request(rng.randint(0, 6), rng.randint(-3, 3), 1, rng.randint(0, 2)) for _ in range(6)
        ]
        whole = Instance(Line(), requests, rng.randint(0, 5), ending=rng.choice(["closed", "open"]))
        nodes = Nodes(with_fine_penalties(whole, seed))
        start = solve_dp(Nodes(whole), Limits()).tour
        tour, bound, finished = prove_with_rounded_penalties(
            nodes, Outcome(start, 0, True), lambda part, _: solve_dp(part, Limits()), units
        )
        assert finished
        assert nodes.cost(tour) == bound == solve(nodes.instance, "dp").cost, seed
        improved += bound < nodes.cost(start)
    assert improved > 10


def test_many_denominators_take_few_exact_steps(monkeypatch):
    steps = []
    monkeypatch.setattr(SubsetTable, "_check_deadline", lambda table, count: steps.append(count))
    best = solve(read(FAULTS / "many-denominators.json"), "dp")
    assert (best.status, best.cost) == ("optimal", Fraction(194292, 97))
    assert 0 < len(steps) < 1000


@pytest.mark.parametrize("ending", ["closed", "open"])
def test_the_dp_settles_ties_and_near_ties_that_floats_cannot_tell_apart(ending):
    for seed in range(150):
        rng = random.Random(seed)
        hairs = [Fraction(rng.randint(0, 2), rng.choice([10**20 + 39, 7**200])) for _ in range(3)]

        def number(most, is_fine, rng=rng, hairs=hairs[: 1 + seed % 3]):
            return rng.randint(0, most) + (rng.choice(hairs) if is_fine else 0)

        requests = [
            Request(
                1 + number(9, seed % 2),
                (1 + number(3, seed % 4 == 1), rng.randint(0, 3)),
                1,
                1 + number(5, True),
            )
            for _ in range(rng.randint(1, 6))
        ]
        instance = Instance(Manhattan(), requests, rng.randint(0, len(requests)), ending=ending)
        for releases in True, False:
            best = solve(instance, "dp", releases=releases)
            assert (best.cost, best.route) == brute_force(instance, releases), seed
