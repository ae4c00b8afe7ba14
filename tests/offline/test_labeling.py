"""The labeling engine against the subset DP, under its default tuning and under others."""

import random
from dataclasses import asdict, replace
from itertools import product

import pytest

from pctsp_exact import Euclidean, Instance, Request, generate, solve
from pctsp_exact.generators.synthetic import varied_instance
from pctsp_exact.offline.engines.labeling import tree_node
from pctsp_exact.offline.nodes import Nodes
from pctsp_exact.offline.runtime.limits import Limits
from pctsp_exact.offline.solver import solve_nodes
from pctsp_exact.problem.classes import CLASSES
from tests.support import KINDS, UNAIDED, same, solve_tuned

PAIRS = list(product(KINDS, CLASSES))


def varied(seed, max_requests):
    return varied_instance(random.Random(seed), *PAIRS[seed % len(PAIRS)], max_requests)


def assert_equals_dp(instance, tuning=UNAIDED):
    best = solve_tuned(instance, "labeling", tuning)
    assert (best.status, best.solver) == ("optimal", "labeling")
    assert same(best.cost, solve(instance, "dp").cost)


@pytest.mark.parametrize("ticks", [128, 3], ids=["fine ticks", "coarse ticks"])
def test_labeling_equals_dp(ticks):
    for seed in range(105):
        assert_equals_dp(varied(seed, 14), replace(UNAIDED, first_ng_size=2, ticks=ticks))


@pytest.mark.long
@pytest.mark.parametrize("ending", ["closed", "open"])
@pytest.mark.parametrize("timing_weight", [0.02, 100])
def test_labeling_branches_to_the_optimum_when_searches_are_tiny(
    timing_weight, ending, monkeypatch
):
    tiny = replace(UNAIDED, first_ng_size=1, ng_growth=0, base_labels=30, search_share=0)
    parts, branch = [], tree_node.best_split
    monkeypatch.setattr(tree_node, "best_split", lambda *a: parts.append(branch(*a)) or parts[-1])
    for seed in range(35):
        instance = replace(varied(seed, 10), ending=ending)
        assert_equals_dp(instance, replace(tiny, timing_weight=timing_weight))
    last_times = [
        early.windows[-1][2] for early, late in filter(None, parts) if early.low == late.low
    ]
    assert sum(last >= 0 for last in last_times) > 5


@pytest.mark.parametrize("padding", [57, 113])
def test_labeling_is_right_in_both_words_of_its_sets(padding):
    """Requests that nobody would serve push the real ones past rank 63, and up to 125."""
    whole = Limits(tuning=replace(UNAIDED, whole_requests=125))
    for seed in range(4):
        core = generate("random", 12, seed, space="manhattan", penalty_scale=2)
        far = [Request(0, (10**7, node), 0, 1) for node in range(padding)]
        padded = Instance(core.space, [*far, *core.requests], core.quota)
        best = solve_nodes(Nodes(padded), "labeling", whole, range(padding + 1, padding + 13))
        assert (best.status, best.cost) == ("optimal", solve(core).cost + padding)


@pytest.mark.long
def test_labeling_survives_a_tight_cluster():
    rng = random.Random(1)
    places = [(100 + rng.random() * 1e-6, rng.random() * 1e-6) for _ in range(12)]
    requests = [Request(0, place, 1, 30) for place in [*places, (0, 50), (40, 70)]]
    assert_equals_dp(Instance(Euclidean(), requests, 5))


def test_labeling_proves_a_short_tour_with_many_arcs_of_length_0():
    instance = varied_instance(random.Random(520), "matrix", "pctsp", 22)
    assert_equals_dp(replace(instance, ending="open"))


def test_a_long_search_earns_restarts_that_find_a_tour_at_the_bound():
    instance = varied_instance(random.Random(360), "manhattan", "pctsp", 45)
    best = solve(replace(instance, ending="open"), "labeling", memory_limit=200)
    assert (best.status, best.cost) == ("optimal", 32)


def test_labeling_gives_one_tour_on_any_number_of_cores():
    instance = generate("ladder", 32, 1)
    assert solve(instance, threads=1) == solve(instance, threads=2)


def random_tuning(rng):
    """Each field at its default, far below it or above it."""
    values = {
        name: type(default)(default * rng.choice([0, 0.001, 0.3, 1, 1, 1.3, 10]))
        for name, default in asdict(UNAIDED).items()
    }
    return replace(UNAIDED, **values | {"dp_requests": 0})


def test_no_tuning_makes_a_bound_wrong():
    for seed in range(70):
        instance = varied(seed, 10)
        best = solve_tuned(instance, "labeling", random_tuning(random.Random(seed)), seconds=0.2)
        optimum = solve(instance, "dp").cost
        assert best.lower_bound <= optimum or same(best.lower_bound, optimum), seed
        assert best.status != "optimal" or same(best.cost, optimum), seed
