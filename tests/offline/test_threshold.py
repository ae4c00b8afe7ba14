"""Each step of the argument for the factor 2, in exact arithmetic and with many ties."""

import random
from collections import Counter
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest

from benchmarks.garg import METHODS
from benchmarks.ties import full_of_ties
from pctsp_exact import solve
from pctsp_exact.offline import exact
from pctsp_exact.offline.approximation import threshold
from pctsp_exact.offline.approximation.exact_moats import WholeProblem, grow_exactly
from pctsp_exact.offline.nodes import Nodes
from pctsp_exact.problem.instance import in_path_metric
from pctsp_exact.problem.numbers import at_most
from tests.support import awkward_instance


@pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
@pytest.mark.parametrize("problem", ["k-tsp", "pctsp"])
def test_ties_keep_the_factor(method, problem):
    for seed in range(200):
        instance = full_of_ties(seed, 3 + seed % 9, problem)
        nodes = Nodes(instance)
        assert nodes.cost(method(nodes)) <= 2 * solve(instance).cost, seed


def test_the_exact_steps_take_awkward_numbers():
    for seed in range(100):
        instance = in_path_metric(awkward_instance(seed, symmetric=True))
        if instance.feasible:
            nodes, best = Nodes(instance, releases=False), solve(instance, releases=False)
            assert at_most(nodes.cost(METHODS["exact steps alone"](nodes)), 2 * best.cost), seed


def test_no_exact_engine_is_called(monkeypatch):
    monkeypatch.delattr(exact, "run_engine")
    for seed in range(8):
        assert solve(full_of_ties(seed, 40), "k-tsp").factor == 2


def sparse_problem(rng):
    """Few short edges, so that paths lead through dead sets. The argument needs no metric."""
    size = rng.randint(6, 22)
    lengths = np.full((size, size), 99, object)
    for u in range(1, size):
        for v in rng.choices(range(max(0, u - 4), u), k=2):
            lengths[u, v] = lengths[v, u] = rng.randint(1, 4) + 6 * (v == 0)
    np.fill_diagonal(lengths, 0)
    base = [0, *rng.choices([0, 0, 0, 1, 9], k=size - 1)]
    return WholeProblem(lengths, base, [0, *rng.choices([0, 1, 1, 2], k=size - 1)], 0)


def moats_of(growth):
    return [cluster for cluster in growth.clusters if cluster.is_moat]


@pytest.mark.long
def test_every_tree_on_the_way_down_is_paid_for():
    seen = Counter()
    for rng in map(random.Random, range(700)):
        problem, price = sparse_problem(rng), Fraction(rng.randint(0, 6), rng.choice([1, 2, 2, 3]))
        light, heavy = (grow_exactly(problem, price, side) for side in (-bool(price), 1))
        moats, size = moats_of(heavy), len(problem.weights)
        assert {m[:4] for m in moats} == {m[:4] for m in moats_of(light)}
        for u, v in combinations(range(size), 2):
            crossed = sum(m.width for m in moats if m.members >> u & 1 != m.members >> v & 1)
            assert crossed <= problem.lengths[u, v]
            assert crossed == problem.lengths[u, v] or not {(u, v), (v, u)} & {
                *light.edges,
                *heavy.edges,
            }

        budget = [base + price * weight for base, weight in zip(*problem[1:3], strict=True)]
        unspent = sum(budget) - sum(m.width for m in moats if not m.members & 1)
        members, trees = threshold._pruned(heavy).members, set()
        for tree, leaf in threshold._shrinking_trees(heavy, light.edges, moats):
            assert not members & ~tree.members  # a swap loses no vertex
            members, trees = tree.members ^ leaf, trees | {tree}
            time = sum(m.width for m in moats if m.members & 1 and tree.members & ~m.members)
            paid = sum(each for v, each in enumerate(budget) if members >> v & 1)
            assert sum(problem.lengths[edge] for edge in tree.edges) <= 2 * (paid - unspent + time)
            seen["trees"] += 1
        assert not members & ~threshold._pruned(light).members
        seen["after a swap"] += len(trees) > 1
    assert seen["trees"] > 500
    assert seen["after a swap"] > 10
