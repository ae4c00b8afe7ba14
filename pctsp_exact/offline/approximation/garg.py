"""The k-TSP within factor 2, after Garg. docs/approximations.md has the argument.

Every run proves its own factor from the moats that it grew.
"""

import math
from collections import defaultdict

import numpy as np

from ...problem.instance import restricted
from ..exact import solve_with_engines
from ..limits import Limits
from ..nodes import Array, Nodes, Tour
from .moats import Moats, grow_moats, walk_around

_BISECTIONS = 48


def k_tsp_tour(nodes: Nodes) -> Tour:
    """Either the best tour so far is within the factor, or an optimum lies in `inside`."""
    k = nodes.whole_weights.need
    if k == 0:
        return []
    inside = np.arange(nodes.size + 1)
    best: Tour = []
    best_length = math.inf
    while len(inside) > k:
        distance = nodes.float_distance[np.ix_(inside, inside)]
        threshold = _threshold(distance, k)
        for _, moats in threshold:
            tour = walk_around(_cheapest_subtree(moats.edges, distance, k))
            length = distance[[0, *tour], [*tour, 0]].sum()
            if length < best_length:
                best, best_length = inside[tour].tolist(), length
        doubts = [_in_doubt(moats, price, k, best_length) for price, moats in threshold]
        remaining = inside[doubts[0] & doubts[1]]
        if len(remaining) == len(inside):
            return min(best, solve_remainder(nodes, inside), key=nodes.cost)
        inside = remaining
    return best


def _threshold(distance: Array, k: int) -> list[tuple[float, Moats]]:
    """The growths just below and just above the budget at which the pruned tree reaches k."""

    def grow(price: float) -> Moats:
        return grow_moats(distance, np.full(len(distance), price), root_grows=True)

    low, high = 0.0, float(distance[0].max())
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        low, high = (low, middle) if len(grow(middle).tree) >= k else (middle, high)
    return [(low, grow(low)), (high, grow(high))]


def _cheapest_subtree(edges: Array, distance: Array, k: int) -> list[tuple[int, int]]:
    """Of a spanning tree, the lightest k edges that hang together at the root."""
    order = [0, *walk_around(edges.tolist())]
    place = {vertex: index for index, vertex in enumerate(order)}
    parent = {max(e, key=place.__getitem__): min(e, key=place.__getitem__) for e in edges.tolist()}
    descendants: dict[int, int] = defaultdict(int)
    # cost[i][j]: take j vertices from place i on; passing over a vertex passes over its subtree.
    cost = np.full((len(order) + 1, k + 1), np.inf)
    cost[:, 0] = 0
    for index in range(len(order) - 1, 0, -1):
        vertex = order[index]
        descendants[parent[vertex]] += descendants[vertex] + 1
        taken = cost[index + 1, :-1] + distance[vertex, parent[vertex]]
        cost[index, 1:] = np.minimum(taken, cost[index + 1 + descendants[vertex], 1:])
    chosen: list[tuple[int, int]] = []
    index = 1
    while wanted := k - len(chosen):
        vertex = order[index]
        if cost[index, wanted] == cost[index + 1, wanted - 1] + distance[vertex, parent[vertex]]:
            chosen.append((parent[vertex], vertex))
        else:
            index += descendants[vertex]
        index += 1
    return chosen


def _in_doubt(moats: Moats, price: float, k: int, length: float) -> Array:
    """The largest component of the root that could still hold a tour shorter than length / 2."""
    joined, unspent = moats.joined, moats.unspent
    # A tour that first fits in the root's component when v joins crosses this much moat twice.
    crossed = price * k - unspent + joined
    size = np.searchsorted(np.sort(joined), joined, side="right")
    doubtful = (4 * crossed * (1 + 1e-12) < length) & (size > k) & (length > 0)
    return joined <= joined[doubtful].max(initial=-1.0)


def solve_remainder(nodes: Nodes, inside: Array) -> Tour:
    """Keeps the factor true if ties at the threshold ever defeat the certificate."""
    part = restricted(nodes.instance, nodes.route(inside[1:].tolist()))
    best = solve_with_engines(Nodes(part, releases=False), "auto", Limits())
    return [int(inside[index + 1]) for index in best.route or ()]
