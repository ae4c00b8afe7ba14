"""The parts of the labeling engine, each against a plain statement of what it must do."""

import math
import random
from functools import cache

import numpy as np
import pytest

from pctsp_exact import Instance, Manhattan, Request
from pctsp_exact.offline.engines.grid import Grid
from pctsp_exact.offline.engines.labeling.deepening import deepen
from pctsp_exact.offline.engines.labeling.relaxation import (
    Multipliers,
    Relaxation,
    Subproblem,
    Workspace,
)
from pctsp_exact.offline.engines.labeling.tuning import Tuning
from pctsp_exact.offline.nodes import Nodes


def random_relaxation(seed, windows):
    rng = random.Random(seed)
    requests = [
        Request.mandatory(rng.randrange(30), (rng.randrange(7), rng.randrange(7))) for _ in range(9)
    ]
    grid = Grid(Nodes(Instance(Manhattan(), requests)), range(1, 10), 2**52)
    tuning = Tuning(exact_windows=windows)
    space = Workspace(1e7, np.zeros(1, bool), tuning)
    relaxation = Relaxation(grid, Subproblem(rng.randrange(30), 45), space, tuning)
    relaxation.choose_neighbourhoods(seed % 9, np.zeros((10, 10)))
    return relaxation, Multipliers.for_visits(np.array([0, *rng.choices(range(1, 9), k=9)], float))


def steps(relaxation, node, time, memory):
    grid = relaxation.grid
    for head in range(1, grid.size + 1):
        arrival = max(time + grid.distance[node, head], grid.earliest[head])
        if relaxation.arcs[node, head] and head not in memory:
            remembered = frozenset(relaxation.neighbourhoods.members[head].tolist())
            if arrival + grid.distance[head, 0] <= relaxation.subproblem.high:
                yield head, arrival, (memory | {node}) & remembered


@pytest.mark.parametrize("windows", [1, 6, 1024])
def test_exact_pricing_finds_the_cheapest_walk(windows):
    for seed in range(18):
        relaxation, multipliers = random_relaxation(seed, windows)

        @cache
        def collected(node, time, memory, relaxation=relaxation, duals=multipliers.visit):
            """The most duals on the way home, for each makespan."""
            most = {max(time + relaxation.grid.distance[node, 0], relaxation.subproblem.low): 0}
            for step in steps(relaxation, node, time, memory):
                for end, rest in collected(*step).items():
                    most[end] = max(most.get(end, 0), duals[step[0]] + rest)
            return most

        total = multipliers.visit.sum()
        least = min(
            end + max(0, total - most) for end, most in collected(0, 0, frozenset()).items()
        )
        assert relaxation.price(multipliers).value == least, seed


def test_every_column_is_a_walk_with_its_own_makespan():
    columns = 0
    for seed in range(18):
        relaxation, multipliers = random_relaxation(seed, 6)
        for makespan, path in zip(*relaxation.price(multipliers).walks, strict=True):
            state = 0, 0, frozenset()
            for node in path[path > 0]:
                state = {step[0]: step for step in steps(relaxation, *state)}[node]
            end = state[1] + relaxation.grid.distance[state[0], 0]
            assert makespan == max(end, relaxation.subproblem.low)
            columns += 1
    assert columns > 18 * 2 * Tuning().columns_per_iteration


@pytest.mark.parametrize(("target", "is_affordable"), [(100, True), (300, False)])
def test_deepening_tries_the_last_search_only_if_it_is_affordable(target, is_affordable):
    searches = []

    def search_below(level, budget):
        searches.append((level, int(math.exp(level / 8))))
        return searches[-1][1] if searches[-1][1] <= budget else None

    deepen(search_below, 0, target, 10, 10**6, Tuning())
    assert (searches[-1][0] == target) == is_affordable
    assert sum(labels for _, labels in searches[:-1]) < 10**6 / 3
