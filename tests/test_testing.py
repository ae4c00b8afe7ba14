import json
import warnings

import pytest
from hypothesis import given, settings

from examples.nearest import nearest_first
from pctsp_exact import WGR, InputError, Notice, simulate, solve
from pctsp_exact.formats.json_instance import from_document
from pctsp_exact.problem.classes import CLASSES
from pctsp_exact.testing import assert_approximates, assert_competitive, instances
from tests.support import halfline

SEEDED = settings(derandomize=True, deadline=None, max_examples=100, database=None)


def test_assert_competitive_passes_and_fails_with_a_witness():
    assert_competitive(WGR, instances=100, hunt_evaluations=300)
    for hunt_evaluations in 0, 2000:
        with pytest.raises(AssertionError, match="exceeds 2") as failure:
            assert_competitive(WGR, 2, hunt_evaluations=hunt_evaluations)
        assert simulate(from_document(json.loads(str(failure.value).split("\n")[1]))).ratio > 2


def test_assert_competitive_needs_something_to_check():
    with pytest.raises(InputError, match="give a bound"):
        assert_competitive("greedy")


def test_assert_approximates():
    instance = halfline(1, (0, 1, 1, 0), (0, 3, 1, 0))
    assert_approximates(nearest_first, instance, 3)
    with pytest.raises(AssertionError, match="the ratio 3 exceeds"):
        assert_approximates(nearest_first, instance, "2.9")
    with pytest.raises(AssertionError, match="short of the quota"):
        assert_approximates(lambda instance: [], instance, 3)


@SEEDED
@given(instances())
def test_strategies_give_feasible_instances(instance):
    assert solve(instance).status == "optimal"
    assert not simulate(instance).exceeds("7/3")


def test_drawn_instances_bring_no_note():
    @SEEDED
    @given(instances(max_size=1))
    def solve_each(instance):
        assert solve(instance).status == "optimal"

    warnings.simplefilter("error", Notice)
    solve_each()


@SEEDED
@given(instances(spaces=["graph"], problems=["k-tsp"], max_size=3))
def test_strategies_keep_to_their_arguments(instance):
    assert instance.space.kind == "graph"
    assert CLASSES["k-tsp"](instance)
    assert len(instance.requests) <= 3
