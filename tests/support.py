"""Shared by the tests: awkward seeded instances, a brute force, and the public data."""

import math
import os
import random
from dataclasses import replace
from fractions import Fraction
from functools import cache
from pathlib import Path

import pytest

from pctsp_exact import (
    Circle,
    Euclidean,
    Graph,
    HalfLine,
    Instance,
    Line,
    Manhattan,
    Matrix,
    Request,
)
from pctsp_exact.offline.nodes import Nodes
from pctsp_exact.offline.runtime.limits import Limits
from pctsp_exact.offline.solver import solve_nodes
from pctsp_exact.offline.tuning import Tuning

ROOT = Path(__file__).parents[1]
KINDS = ("halfline", "line", "circle", "euclidean", "manhattan", "graph", "matrix")

# Without the local search an engine has to find the optimum, not only confirm it.
UNAIDED = Tuning(local_search=0, restart_share=0)


def solve_tuned(instance, solver, tuning=UNAIDED, releases=True, **limits):
    limits = Limits.starting_now(**{"seconds": None} | limits)
    return solve_nodes(Nodes(instance, releases), solver, replace(limits, tuning=tuning))


def public_data(name):
    path = Path(os.environ.get("PCTSP_DATA", ""), name)
    if "PCTSP_DATA" not in os.environ or not path.exists():
        pytest.skip(f"public data not found: set PCTSP_DATA to a folder that has {name}")
    return path


def halfline(quota, *requests):
    return Instance(HalfLine(), [Request(*request) for request in requests], quota)


def brute_force(instance, releases=True):
    """The least cost and its first route in reveal order, written apart from the package."""
    requests, distance = instance.requests, instance.space.distance
    order = sorted(range(len(requests)), key=lambda index: (requests[index].release, index))
    slack, priced = 0 if instance.exact else 1e-12, []
    places = [instance.origin, *[requests[index].location for index in order]]
    ways = [[distance(a, b) for b in places] for a in places]

    @cache
    def unpaid(ranks):
        route = [order[rank] for rank in sorted(ranks)]
        if sum(requests[index].weight for index in route) < instance.quota:
            return None
        return sum(r.penalty for index, r in enumerate(requests) if index not in route)

    def extend(ranks, here, time):
        if (penalties := unpaid(frozenset(ranks))) is not None:
            home = ways[here][0] if instance.ending == "closed" else 0
            priced.append((time + home + penalties, ranks))
        for rank in set(range(len(order))).difference(ranks):
            release = requests[order[rank]].release if releases else 0
            extend((*ranks, rank), rank + 1, max(time + ways[here][rank + 1], release))

    extend((), 0, 0)
    if not priced:
        return math.inf, None
    best = min(cost for cost, _ in priced)
    ranks = min(ranks for cost, ranks in priced if cost <= best * (1 + slack))
    return best, tuple(order[rank] for rank in ranks)


def same(a, b):
    """Equal exactly, or to within the tolerance if a float is involved."""
    if isinstance(a, float) or isinstance(b, float):
        return a == b or math.isclose(a, b, rel_tol=2e-9)
    return a == b


def awkward_instance(seed, most=6, symmetric=False, ending="closed"):
    """Every space, with ties, zeros, fractions, floats, and huge, tiny and mixed magnitudes."""
    rng = random.Random(seed)
    kind, size = KINDS[seed % 7], rng.randint(0, most)
    style = rng.choice(["ties", "ties", "whole", "fraction", "float", "huge", "tiny", "mixed"])

    def number():
        match style:
            case "ties":
                return rng.randint(0, 3)
            case "whole":
                return rng.randint(0, 1000)
            case "fraction":
                return Fraction(rng.randint(0, 40), rng.randint(1, 7))
            case "float":
                return rng.random() * 10
            case "huge":
                return rng.randint(0, 4) * 10**17 + rng.randint(0, 3)
            case "tiny":
                return Fraction(rng.randint(0, 9), 10**15)
        return rng.randint(0, 5) * rng.choice([10**12, 1, Fraction(1, 10**9)])

    nodes = size + 1
    if kind == "matrix":
        rows = [[number() * (i != j) for j in range(nodes)] for i in range(nodes)]
        if symmetric or rng.random() < 0.5:
            rows = [[rows[min(i, j)][max(i, j)] for j in range(nodes)] for i in range(nodes)]
        space, place = Matrix(rows), lambda: rng.randrange(nodes)
    elif kind == "graph":
        edges = [(rng.randrange(node), node, number()) for node in range(1, nodes + 1)]
        edges += [(rng.randrange(nodes), rng.randrange(nodes), number()) for _ in range(size)]
        space, place = Graph(edges), lambda: rng.randrange(nodes + 1)
    elif kind == "circle":
        space = Circle(number() + number() or 1)
        place = lambda: number() % space.circumference  # noqa: E731
    elif kind.endswith("line"):
        space = HalfLine() if kind == "halfline" else Line()
        place = lambda: number() * (rng.choice([1, -1]) if kind == "line" else 1)  # noqa: E731
    else:
        space = Euclidean() if kind == "euclidean" else Manhattan()
        place = lambda: (number() - number(), number())  # noqa: E731
    spread = rng.choice([0, 1, 3, 6])
    penalties = rng.choice([[0], [1], [1, 3], [0, 2, None], [None]])
    requests = []
    for _ in range(size):
        factor = rng.choice(penalties)
        penalty = math.inf if factor is None else factor * number()
        weight = rng.randint(0, 3) if style == "float" else number()
        requests.append(Request(spread * number(), place(), weight, penalty))
    total = sum(request.weight for request in requests)
    some = sum(request.weight for request in requests if rng.random() < 0.6)
    quota = rng.choice([0, 0, some, some, Fraction(total, 2), total, total + 1])
    return Instance(space, requests, quota, place() if rng.random() < 0.3 else None, ending)


def extreme_instance(seed, most=9, ending="closed"):
    """Small differences on top of a large constant: in the releases, the penalties or the ways."""
    rng = random.Random(seed)
    size, large = rng.randint(3, most), rng.choice([1, 3, 7]) * 10 ** rng.randint(4, 12)
    style = rng.choice(["late", "two ages", "either", "unreachable", "long ways", "far", "weights"])
    kind = rng.choice(["matrix", "symmetric", "line", "manhattan", "euclidean"])

    def small():
        return rng.randint(0, 100)

    far = [large * (style == "far" and rng.random() < 0.7) for _ in range(size)]
    far[0] += 5 * large * (style == "unreachable")
    if kind in ("matrix", "symmetric") or style == "long ways":
        base, out = large * (style == "long ways"), [0, *far]
        rows = [
            [(i != j) * (base + abs(a - b) + small()) for j, b in enumerate(out)]
            for i, a in enumerate(out)
        ]
        if kind != "matrix":
            rows = [[rows[min(i, j)][max(i, j)] for j in range(size + 1)] for i in range(size + 1)]
        space, places = Matrix(rows), range(1, size + 1)
    elif kind == "line":
        space, places = Line(), [rng.choice([1, -1]) * (x + small()) for x in far]
    else:
        space = Manhattan() if kind == "manhattan" else Euclidean()
        places = [(x + small() - 50, small() - 50) for x in far]
    spread, requests = rng.choice([0, 2, 5]), []
    for index, place in enumerate(places):
        release, penalty = spread * small(), rng.choice([0, small(), 2 * small(), math.inf])
        if style == "late" or (style == "two ages" and rng.random() < 0.5):
            release += large
        if style in ("either", "unreachable") and index == 0:
            release, penalty = release + large * (style == "either"), large + small()
        if style == "long ways":
            penalty += large
        weight = rng.randint(0, 9) if style != "weights" else large**2 + rng.randint(0, 3)
        requests.append(Request(release, place, weight * (far[index] <= large), penalty))
    quota = sum(request.weight for request in requests if rng.random() < 0.5)
    quota = quota if style == "weights" or rng.random() < 0.5 else 0
    return Instance(space, requests, quota, ending=ending)
