import random
from fractions import Fraction

import pytest

from pctsp_exact import Graph, InputError, Instance, Matrix, Oracle, evaluate, generate, solve
from pctsp_exact.generators.synthetic import varied_instance
from pctsp_exact.offline.approximation import APPROXIMATIONS, garg, moats
from pctsp_exact.offline.approximation.run import RAW_TOURS
from pctsp_exact.offline.nodes import Nodes
from pctsp_exact.problem.classes import SUBCLASSES
from pctsp_exact.problem.instance import in_path_metric
from pctsp_exact.problem.numbers import at_most
from tests.support import KINDS, awkward_instance


def sample(problem, count):
    classes = SUBCLASSES[problem]
    for seed in range(count):
        drawn = varied_instance(
            random.Random(seed), KINDS[seed % 7], classes[seed % len(classes)], 10
        )
        yield in_path_metric(drawn)


@pytest.mark.parametrize("name", APPROXIMATIONS)
def test_unpolished_tours_keep_their_factor(name):
    problem, factor = APPROXIMATIONS[name]
    for instance in sample(problem, 350):
        nodes = Nodes(instance, releases=False)
        assert at_most(
            nodes.cost(RAW_TOURS[name](nodes)), factor * solve(instance, releases=False).cost
        )


@pytest.mark.parametrize("name", ["garg", "lagrangian"])
def test_the_factor_holds_on_awkward_numbers(name):
    for seed in range(150):
        instance = in_path_metric(awkward_instance(seed, symmetric=True))
        if instance.feasible:
            best = solve(instance, name)
            assert at_most(best.cost, best.factor * solve(instance).cost), seed


@pytest.mark.parametrize("name", APPROXIMATIONS)
def test_lemma_5_adds_one_to_the_factor(name):
    problem, factor = APPROXIMATIONS[name]
    for instance in sample(problem, 70):
        best, optimum = solve(instance, name), solve(instance).cost
        assert best.factor == factor + any(request.release for request in instance.requests)
        assert at_most(best.lower_bound, optimum)
        assert at_most(best.cost, best.factor * optimum)


def test_lemma_5_takes_any_oracle():
    oracle = Oracle(lambda instance: solve(instance).route).with_releases()
    assert oracle.factor == 2
    for instance in sample("pctsp", 70):
        assert at_most(evaluate(instance, oracle.function(instance)).cost, 2 * solve(instance).cost)


def stronger_inequality_failures(**options):
    failures = 0
    for instance in sample("profitable-tour", 500):
        nodes = Nodes(instance, releases=False)
        price = evaluate(
            instance, nodes.route(moats.profitable_tour(nodes, **options)), releases=False
        )
        optimum = solve(instance, releases=False).cost
        failures += not at_most(price.makespan + 2 * price.penalty, 2 * optimum)
    return failures


def test_the_stronger_inequality_needs_halved_budgets():
    assert stronger_inequality_failures() == 0
    assert stronger_inequality_failures(budget_share=1) > 0


def test_k_tsp_finds_a_far_cluster_behind_near_decoys():
    edges = [("o", f"decoy{i}", 10) for i in range(8)] + [("o", "hub", 12)]
    edges += [("hub", f"cluster{i}", Fraction(1, 10)) for i in range(8)]
    instance = Instance.k_tsp(Graph(edges), [v for _, v, _ in edges if v != "hub"], 8)
    nodes = Nodes(instance)
    assert nodes.cost(garg.garg_tour(nodes)) == Fraction(128, 5)


def test_no_factor_is_claimed_outside_its_premises():
    assert (
        solve(Instance.tsp(Matrix([[0, 1, 9], [1, 0, 1], [9, 1, 0]]), [1, 2]), "gw").factor is None
    )
    with pytest.raises(InputError, match="symmetric"):
        solve(Instance.tsp(Matrix([[0, 1], [2, 0]]), [1]), "gw")
    for name in "gw", "k-tsp":
        with pytest.raises(InputError, match="lagrangian takes any"):
            solve(generate("random", 5), name)
