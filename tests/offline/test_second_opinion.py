"""The MILP's own search tree, CP-SAT's orders, and CP-SAT beside labeling, against the DP."""

import math
import random
import time
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from pctsp_exact import Instance, Matrix, Request, generate, solve
from pctsp_exact.offline.engines import cpsat, registry
from pctsp_exact.offline.engines.grid import Grid
from pctsp_exact.offline.engines.labeling import tree as labeling
from pctsp_exact.offline.engines.milp import engine as milp
from pctsp_exact.offline.engines.milp.layers import LayeredGraph
from pctsp_exact.offline.engines.milp.tree import Frontier
from pctsp_exact.offline.nodes import Goal, Nodes, Outcome
from pctsp_exact.offline.runtime.limits import Limits
from pctsp_exact.offline.solver import solve_nodes
from tests.offline.test_critical import varied
from tests.support import UNAIDED, same, solve_tuned

RACING = replace(UNAIDED, dp_requests=0, head_start=0)


def arcs_of(graph, tour):
    """The tour's path through the layers, as a vector over the arcs."""
    places = {(arc.layer, arc.tail, arc.head): place for place, arc in enumerate(graph.arcs)}
    flow, layer = np.zeros(len(graph.arcs)), 0
    for i, j in pairwise([0, *tour, 0]):
        flow[places[layer, i, j]] = 1
        layer = graph.arcs[places[layer, i, j]].next_layer
    return flow


@pytest.mark.parametrize("spacing", [0, 400])
def test_no_cut_of_the_layers_cuts_off_a_tour(spacing):
    rng, count = random.Random(spacing), 0
    for seed in range(10):
        nodes = Nodes(generate("random", 7, seed, problem="tsp"))
        grid = Grid(nodes, range(1, 8), 2**14)
        graph = LayeredGraph(grid, 50 * grid.scale.beyond, spacing)
        tours = [arcs_of(graph, rng.sample(range(1, 8), rng.randint(1, 7))) for _ in range(100)]
        assert not list(graph.violated_cuts(sum(tours) / len(tours)))
        flow = np.array([rng.random() ** 20 for _ in graph.arcs])
        for entering, visiting in graph.violated_cuts(flow):
            count += 1
            assert all(tour[entering].sum() >= tour[visiting].sum() for tour in tours)
    assert count > 20


@pytest.mark.parametrize("copies", [0, 6])
def test_the_tree_proves_the_optimum_without_the_solver(copies, monkeypatch):
    monkeypatch.setattr(milp.Handover, "run", lambda *_: pytest.fail("the tree gave up"))
    for seed in range(4):
        instance = generate("ladder", 8, seed, penalty_scale=1 + seed)
        best = solve_tuned(instance, "milp", replace(UNAIDED, milp_copies=copies))
        assert (best.solver, best.lower_bound) == ("milp", solve(instance, "dp").cost), seed


def test_two_threads_share_the_tree_and_lose_no_node(monkeypatch):
    taken, usual = set(), Frontier.next

    def watched(frontier, thread, children):
        taken.update([thread] if children else [])
        return usual(frontier, thread, children)

    monkeypatch.setattr(Frontier, "next", watched)
    limits = replace(Limits.starting_now(600, threads=2), tuning=replace(UNAIDED, milp_copies=0))
    for seed in range(3):
        instance = generate("ladder", 9, seed, penalty_scale=1 + seed)
        best = solve_nodes(Nodes(instance), "milp", limits)
        assert (best.solver, best.lower_bound) == ("milp", solve(instance, "dp").cost), seed
    assert taken == {0, 1}


@pytest.mark.parametrize("engine", ["labeling", "milp", "cpsat"])
def test_an_engine_stops_at_its_goal(engine):
    nodes, start = Nodes(generate("ladder", 11, 1)), range(1, 12)
    optimum = solve(nodes.instance).cost

    def run(**goal):
        return registry.ENGINES[engine].run(registry.Job(nodes, start, Limits(), goal=Goal(**goal)))

    assert run(bound=optimum - 40) == (start, optimum - 40, True)
    tour, bound, finished = run(any_better=True)
    assert finished
    assert bound <= optimum <= nodes.cost(tour) < nodes.cost(start)
    tour, bound, finished = run(gap=50)
    assert finished
    assert nodes.cost(tour) - 50 <= bound <= optimum


def test_orders_serve_requests_at_one_time_in_the_direction_that_is_free():
    rows = [[0, 5, 5], [5, 0, 9], [5, 0, 0]]
    nodes = Nodes(Instance(Matrix(rows), [Request.mandatory(7, 1), Request.mandatory(7, 2)]))
    assert nodes.is_metric
    assert cpsat.solve_cpsat(nodes, [1, 2], Limits(), Goal(), True) == ([2, 1], 12, True)


@pytest.fixture
def stalled_labeling(monkeypatch):
    """Labeling that needs a long time, or until it is called off."""

    def stalled(nodes, start, limits, *rest, real=labeling.solve_labeling):
        until = time.monotonic() + stalled.seconds
        while not limits.expired and time.monotonic() < until:
            time.sleep(0.002)
        return Outcome(start, 0, False) if limits.expired else real(nodes, start, limits, *rest)

    stalled.seconds = math.inf
    monkeypatch.setattr(labeling, "solve_labeling", stalled)
    return stalled


def test_cpsat_ends_a_solve_in_which_labeling_stalls(stalled_labeling):
    for seed in range(8):
        instance = generate("random", 9, seed, space=["euclidean", "matrix"][seed % 2])
        best = solve_tuned(instance, "auto", RACING, seconds=100, threads=2)
        assert (best.status, best.solver) == ("optimal", "labeling+cpsat")
        assert same(best.cost, solve(instance, "dp").cost)


@pytest.mark.parametrize(
    "limits",
    [Limits(), Limits(1e18, repeatable=True), Limits(listener=lambda *_: None)],
    ids=["none", "far", "progress bar"],
)
def test_a_repeatable_route_does_not_depend_on_the_race(limits, stalled_labeling):
    limits = replace(limits, tuning=RACING)
    for seed in range(25):
        nodes, stalled_labeling.seconds = Nodes(varied(seed, 8)), 0
        alone = solve_nodes(nodes, "auto", replace(limits, threads=1, listener=None))
        stalled_labeling.seconds = 0.05
        assert solve_nodes(nodes, "auto", replace(limits, threads=2)).route == alone.route, seed
