"""The regression suite's instances of 20 to 100 requests."""

import json
import random
import time
from itertools import product
from pathlib import Path

import pytest

from examples.nearest import nearest_first
from pctsp_exact import InputError, check, solve
from pctsp_exact.experiments.regression.baseline import SHIPPED_SUITE, read_baseline
from pctsp_exact.problem.classes import CLASSES
from tests.support import ROOT, same

LARGE = {name: case for name, case in read_baseline(SHIPPED_SUITE).suite.items() if case.recipe}


def by_release(instance):
    return instance.reveal_order


def test_each_class_has_each_size_with_both_endings():
    found = {
        (c.recipe.settings["problem"], c.recipe.size, c.instance.ending) for c in LARGE.values()
    }
    assert found == set(product(CLASSES, [20, 30, 50, 70, 100], ["closed", "open"]))


@pytest.mark.parametrize(
    "size", [20, *[pytest.param(size, marks=pytest.mark.long) for size in (30, 50, 70, 100)]]
)
def test_the_optima_of_the_recipes_are_right(size):
    for case in LARGE.values():
        if case.recipe.size == size:
            assert same(solve(case.instance).cost, case.opt)


@pytest.mark.parametrize("limit", [12, 40, 80])
def test_a_heuristic_that_is_worse_only_above_some_size_fails(cli, limit):
    def buggy(instance):
        route = nearest_first(instance)
        return route[1:] + route[:1] if len(route) > limit else route

    assert check(heuristics=[nearest_first], update=True)
    result = check(heuristics=[buggy], against="nearest_first")
    assert not result
    assert min(len(witness.requests) for witness in result.witnesses) > limit


def test_exact_oracles_are_afforded_up_to_twenty_requests(cli):
    result = check(algorithms=["replan", "greedy"], heuristics=["auto"], update=True)
    exact, plain, solver = result.algorithms.values()
    assert result.passed
    assert (exact.largest, plain.largest, solver.largest) == (20, 100, 20)
    assert len(exact.unsupported) == 30
    assert all("up to 20 requests" in text for text in exact.unsupported.values())
    assert result.unconfirmed == [
        name for name, case in LARGE.items() if len(case.proved_by) == 1 and "open" not in name
    ]


def test_a_new_open_baseline_takes_the_open_recipes(cli):
    result = check(heuristics=[by_release], ending="open", size=30, update=True)
    suite = read_baseline("pctsp-baseline.json").suite
    assert result.algorithms["by_release"].largest == 30
    assert {case.instance.ending for case in suite.values()} == {"open"}
    with pytest.raises(InputError, match="larger instances"):
        check(heuristics=[by_release], size=10)


def test_a_heuristic_that_hangs_at_real_sizes_costs_one_time_out(cli):
    def exponential(instance):
        while len(instance.requests) > 12:
            time.sleep(0.01)
        return by_release(instance)

    assert check(heuristics=[by_release], update=True)
    recorded = json.loads(Path("pctsp-baseline.json").read_text())["algorithms"]
    result = check(heuristics={"by_release": exponential}, timeout=0.5, update=True)
    assert not result
    assert len(result.algorithms["by_release"].faults) == 1
    assert json.loads(Path("pctsp-baseline.json").read_text())["algorithms"] == recorded


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"seed": 99}, "another instance"),
        ({"size": 10**9}, "the size"),
        ({"family": "file"}, "family"),
        ({"settings": []}, "must be an object"),
        ({"settings": {"size": 3}}, "setting"),
    ],
)
def test_a_changed_recipe_is_refused(cli, change, cause):
    document = json.loads(SHIPPED_SUITE.read_text())
    document["suite"]["plane-pctsp-20"]["recipe"] |= change
    Path("changed.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match=cause):
        read_baseline("changed.json")


def test_the_stored_baseline_with_recipes_still_passes():
    result = check(ROOT / "tests/stored/baseline-4.json")
    assert result.passed
    assert not result.algorithms["greedy"].improvements
    assert result.algorithms["greedy"].largest == 100


def test_an_old_baseline_keeps_its_suite(cli):
    Path("old.json").write_text((ROOT / "tests/stored/5/baseline.json").read_text())
    before = read_baseline("old.json").suite
    assert check("old.json", algorithms=["greedy"], update=True)
    assert read_baseline("old.json").suite == before


@pytest.mark.long
def test_a_rare_regression_of_a_randomised_heuristic_is_found(cli):
    def shuffling(share):
        def heuristic(instance):
            route = list(instance.reveal_order)
            if random.random() < share and len(route) > 20:
                random.shuffle(route)
            return route

        return {"mine": heuristic}

    assert check(heuristics=shuffling(0), size=30, update=True)
    assert not check(heuristics=shuffling(0.2))


@pytest.mark.parametrize("against", [None, "nearest_first"])
@pytest.mark.parametrize("answer", [[], [0, 0], None])
def test_a_failed_update_keeps_the_entrys_own_costs(cli, against, answer):
    def broken(instance):
        is_large_tour = len(instance.requests) > 12 and CLASSES["tsp"](instance)
        return answer if is_large_tour else by_release(instance)

    assert check(heuristics=[by_release, nearest_first], size=20, update=True)
    recorded = Path("pctsp-baseline.json").read_text()
    assert not check(heuristics={"by_release": broken}, against=against, bound=10**12, update=True)
    after, before = (
        json.loads(t)["algorithms"] for t in (Path("pctsp-baseline.json").read_text(), recorded)
    )
    assert after == before
