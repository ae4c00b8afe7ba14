import dataclasses
import pickle

import pytest

from pctsp_exact import Euclidean, HalfLine, InputError, Instance, Line, Request, solve
from pctsp_exact.problem.classes import CLASSES
from tests.support import awkward_instance, halfline


def test_special_cases_have_their_classes_and_optima():
    places = [1, -2, 5]
    cases = {
        "tsp": (Instance.tsp(Line(), places), 14),
        "k-tsp": (Instance.k_tsp(Line(), places, 2), 6),
        "quota-tsp": (Instance.quota_tsp(Line(), places, [1, 1, 3], 3), 10),
        "profitable-tour": (Instance.profitable_tour(Line(), places, [3, 3, 3]), 8),
    }
    for name, (instance, optimum) in cases.items():
        assert CLASSES[name](instance)
        assert solve(instance).cost == optimum
    assert not CLASSES["tsp"](cases["profitable-tour"][0])
    assert not CLASSES["k-tsp"](cases["quota-tsp"][0])


def test_requests_keep_their_index_and_are_revealed_by_release():
    instance = halfline(0, (5, 1, 0, 9), (0, 2, 0, 9), (5, 3, 0, 0))
    assert instance.reveal_order == (1, 0, 2)
    assert solve(instance).route == (1, 0)


def test_instances_are_immutable_values():
    for seed in range(14):
        instance = awkward_instance(seed)
        copy = pickle.loads(pickle.dumps(instance))
        assert copy == instance
        assert hash(copy) == hash(instance)
        with pytest.raises(dataclasses.FrozenInstanceError):
            instance.quota = 1


def test_a_quota_summed_in_floats_is_met():
    weights = [0.1, 0.2]
    assert Instance.quota_tsp(Line(), [1, 2], weights, sum(weights)).feasible


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: Instance(HalfLine(), [Request(0, -1)]), "request 0: location .* negative"),
        (lambda: Instance(Euclidean(), [Request(0, (1, 2)), Request(0, (1,))]), "request 1"),
        (lambda: Instance(Line(), [(0, 1, 0, 0)]), "must be a Request"),
        (lambda: Instance("line", []), "space must be"),
        (lambda: Instance.tsp(Line(), [1, 2], releases=[0]), "2 locations but 1 releases"),
        (lambda: Request(-1, 0), "release is negative"),
    ],
)
def test_invalid_instances_are_refused(build, cause):
    with pytest.raises(InputError, match=cause):
        build()
