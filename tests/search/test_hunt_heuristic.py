import itertools
from pathlib import Path

import pytest

from examples.nearest import nearest_first
from examples.routing import or_tools
from pctsp_exact import Guarantee, InputError, check, evaluate, hunt, read, solve
from tests.support import ROOT


def claiming(function, *guarantees):
    def heuristic(instance):
        return function(instance)

    heuristic.guarantees = guarantees
    return heuristic


@pytest.mark.parametrize(
    ("function", "claim"), [(nearest_first, Guarantee(1.5, "tsp")), (or_tools, Guarantee(2))]
)
def test_a_false_factor_is_broken_by_a_small_witness(function, claim):
    found = hunt(heuristic=claiming(function, claim), evaluations=600)
    witness = found.witness.instance
    assert found.violations == 1
    assert len(witness.requests) <= 8
    assert evaluate(witness, function(witness)).cost > claim.bound * solve(witness, "cpsat").cost


def test_a_broken_bound_is_not_hidden_by_a_higher_ratio_under_a_weaker_one():
    def pays_when_it_may(instance):
        optional = any(request.penalty < float("inf") for request in instance.requests)
        return instance.reveal_order if optional else nearest_first(instance)

    claims = Guarantee(1.2, "tsp"), Guarantee(10**30, "profitable-tour")
    found = hunt(heuristic=claiming(pays_when_it_may, *claims), evaluations=1500, spaces=["line"])
    assert found.ratio > found.bound


def test_an_approximation_is_held_to_the_factor_of_each_instance():
    found = hunt(heuristic="gw", evaluations=1000)
    is_timed = any(request.release for request in found.witness.requests)
    assert found.violations == 0
    assert 1 < found.ratio <= found.bound == 2 + is_timed


def test_the_witness_is_saved_drawn_and_joins_a_baseline(cli):
    name = f"{ROOT}/examples/nearest.py:nearest_first"
    options = "--class", "tsp", "--space", "matrix", "--ending", "open", "--evaluations", 300
    code, found = cli("hunt", "--heuristic", name, "--bound", "11/10", *options)
    assert code == 1
    assert Path(found["picture"]).exists()
    assert read(found["file"]).ending == "open"
    result = check(heuristics=[name], add=[found["file"]], size=1, update=True)
    (costs,) = [each.record.costs for each in result.algorithms.values()]
    assert costs["hunt-nearest_first"] == found["cost"]


def test_a_route_that_is_not_feasible_is_a_fault():
    found = hunt(heuristic=lambda instance: [0], problems=["tsp"], evaluations=200)
    assert [(fault.status, len(fault.requests)) for fault in found.faults] == [("failed", 2)]


def test_state_that_outlives_a_run_is_noticed():
    calls = itertools.count()

    def tiring(instance):
        route = list(solve(instance).route)
        return route[::-1] if next(calls) > 50 else route

    assert hunt(heuristic=tiring, problems=["tsp"], evaluations=300)._doubt


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"algorithm": "wgr"}, "not both"), ({"prediction": "any"}, "prediction")],
)
def test_what_a_heuristic_cannot_take_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        hunt(heuristic="gw", evaluations=1, **options)
