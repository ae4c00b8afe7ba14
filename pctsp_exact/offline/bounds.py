"""Lower bounds that cost almost nothing, for when no engine has a better one."""

import math
from collections.abc import Sequence
from itertools import accumulate

from ..problem.matrix import Matrix
from ..problem.numbers import Number
from .nodes import Nodes


def best_threshold(nodes: Nodes, reach: Sequence[Number]) -> tuple[Number, list[int]]:
    """The optimum, and its nodes, if a makespan M could serve every node with `reach` <= M."""
    weights, need = nodes.whole_weights
    order = sorted(range(1, nodes.size + 1), key=reach.__getitem__)
    unpaid = [*accumulate([nodes.penalty[node] for node in reversed(order)], initial=0)][::-1]
    collected = accumulate([weights[node] for node in order], initial=0)
    makespans = [0, *[reach[node] for node in order]]
    cost, count = min(
        (makespans[count] + unpaid[count], count)
        for count, weight in enumerate(collected)
        if weight >= need
    )
    return cost, order[:count]


def quick_bound(nodes: Nodes) -> Number:
    """A valid lower bound for a feasible instance, in quadratic time."""
    distance = nodes.distance
    outward, homeward = list(distance[0]), [row[0] for row in distance]
    if isinstance(nodes.instance.space, Matrix):
        outward = _from_origin(distance)
        homeward = _from_origin(list(zip(*distance, strict=True)))
    reach = [
        max(r, out) + home for r, out, home in zip(nodes.release, outward, homeward, strict=True)
    ]
    bound = best_threshold(nodes, reach)[0]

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


def _from_origin(distance: Sequence[Sequence[Number]]) -> list[Number]:
    shortest: list[Number] = [0] + [math.inf] * (len(distance) - 1)
    unsettled = set(range(len(distance)))
    while unsettled:
        node = min(unsettled, key=shortest.__getitem__)
        unsettled.remove(node)
        for other in unsettled:
            shortest[other] = min(shortest[other], shortest[node] + distance[node][other])
    return shortest
