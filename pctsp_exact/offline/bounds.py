"""Lower bounds that cost almost nothing, for when no engine has a better one."""

import math
from collections.abc import Sequence
from itertools import accumulate

from ..problem.matrix import Matrix
from ..problem.numbers import Number
from ..problem.variants.ending import way_home
from .nodes import Nodes


def threshold_costs(nodes: Nodes, reach: Sequence[Number]) -> tuple[list[int], dict[int, Number]]:
    """Return the nodes sorted by `reach`, and a lower bound for each count of them.

    A count k is listed only if the first k nodes meet the quota. Its bound holds for the tours that
    serve the k-th node and no later one.
    """
    weights, need = nodes.whole_weights
    order = sorted(range(1, nodes.size + 1), key=reach.__getitem__)
    unpaid = [*accumulate([nodes.penalty[node] for node in reversed(order)], initial=0)][::-1]
    collected = accumulate([weights[node] for node in order], initial=0)
    makespans = [0, *[reach[node] for node in order]]
    return order, {
        count: makespans[count] + unpaid[count]
        for count, weight in enumerate(collected)
        if weight >= need
    }


def best_threshold(nodes: Nodes, reach: Sequence[Number]) -> tuple[Number, list[int]]:
    """Return the optimum and the nodes served, in a relaxation without travel between requests.

    In that relaxation, a tour of makespan M can serve every node whose `reach` is at most M.
    """
    order, costs = threshold_costs(nodes, reach)
    count = min(costs, key=costs.__getitem__)
    return costs[count], order[:count]


def least_makespans(nodes: Nodes) -> list[Number]:
    """Return the reach of each node: no tour that serves the node has a smaller makespan."""
    space = nodes.instance.space
    if isinstance(space, Matrix):
        outward = _shortest_from_origin(nodes.distance)
        homeward = _shortest_from_origin(list(zip(*nodes.distance, strict=True)))
    else:
        outward = [space.distance(point, nodes.point[0]) for point in nodes.point]
        homeward = [way_home(nodes.instance, point) for point in nodes.point]
    return [
        max(r, out) + home for r, out, home in zip(nodes.release, outward, homeward, strict=True)
    ]


def quick_bound(nodes: Nodes) -> Number:
    """Return a lower bound on the optimum of a feasible instance, in quadratic time."""
    distance = nodes.distance
    bound = best_threshold(nodes, least_makespans(nodes))[0]

    # Either all requests from some rank on are dropped, or after that rank's release each
    # of them still costs its penalty or its shortest way out.
    dropped: Number = 0
    unavoidable: Number = 0
    for node in range(nodes.size, 0, -1):
        row = distance[node]
        dropped += nodes.penalty[node]
        unavoidable += min(
            nodes.penalty[node], min(row[:node]), min(row[node + 1 :], default=row[0])
        )
        bound = max(bound, min(dropped, nodes.release[node] + unavoidable))
    return bound


def _shortest_from_origin(distance: Sequence[Sequence[Number]]) -> list[Number]:
    """Return the length of a shortest path from node 0 to each node, by Dijkstra's method."""
    shortest: list[Number] = [0] + [math.inf] * (len(distance) - 1)
    unsettled = set(range(len(distance)))
    while unsettled:
        node = min(unsettled, key=shortest.__getitem__)
        unsettled.remove(node)
        for other in unsettled:
            shortest[other] = min(shortest[other], shortest[node] + distance[node][other])
    return shortest
