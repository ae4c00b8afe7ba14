"""Seeded instances in which many moats touch, or die, at the same time."""

import math
import random

from pctsp_exact import Circle, Graph, Instance, Line, Manhattan, Request


def _grid(rng, size):
    side = rng.randint(1, 2 + math.isqrt(size))
    places = [(rng.randint(0, side), rng.randint(0, side)) for _ in range(size + 1)]
    return Manhattan(), places


def _star(rng, size):
    """With legs of one or several edges."""
    edges = [
        (rng.choice([0, 0, leg - 1]), leg, rng.choice([1, 1, 2])) for leg in range(1, size + 2)
    ]
    return Graph(edges), [rng.choice([0, 0, 1]), *rng.sample(range(size + 2), size)]


def _graph(rng, size):
    longest = rng.choice([1, 2, 3, 6])
    ends = [(rng.randrange(node), node) for node in range(1, size + 1) for _ in range(2)]
    return Graph([(u, v, rng.randint(1, longest)) for u, v in ends]), [*range(size + 1)]


def _shared(rng, size):
    space = rng.choice([Line(), Circle(12)])
    return space, rng.choices(rng.sample(range(12), rng.randint(2, 7)), k=size + 1)


def full_of_ties(seed, size, problem="k-tsp"):
    """`problem` is k-tsp or pctsp."""
    rng = random.Random(seed)
    space, (origin, *places) = [_grid, _star, _graph, _shared][seed % 4](rng, size)
    weights, penalties = [1], [0]
    if problem == "pctsp":
        weights = rng.choice([[1], [0, 1], [1, 2, 3], [1, 1, 1, 50]])
        penalties = rng.choice([[0], [0, 1], [1], [0, 0, 2, 4], [0] * 8 + [math.inf]])
    requests = [Request(0, place, rng.choice(weights), rng.choice(penalties)) for place in places]
    total = sum(request.weight for request in requests)
    return Instance(space, requests, rng.randint(min(1, total), total), origin)
