"""Any quota and penalties within factor 2, after Garg. See docs/methods/approximations.md.

Floats propose tours, and the moats that they grow mostly prove one. Exact arithmetic always does.
"""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from ...problem.numbers import Number
from ..nodes import Array, Nodes, Tour
from .exact_moats import WholeProblem
from .moats import (
    BUDGET_SHARE,
    Moats,
    grow_moats,
    parents,
    prices_around_quota,
    profitable_tour,
    walk_around,
)
from .threshold import tree_at_the_threshold

_MOST_UNITS = 2000
_ROUNDING = 1e-12


def garg_tour(nodes: Nodes) -> Tour:
    """Return a closed tour that costs at most twice the optimum without release dates.

    It works in rounds on ever fewer nodes. After each round, either the best tour so far is within
    the factor, or an optimum lies among the nodes that are left.
    """
    weights, need = nodes.whole_weights
    if need == 0:
        return profitable_tour(nodes)
    best: Tour = range(1, nodes.size + 1)
    inside = np.arange(nodes.size + 1)
    while nodes.cost(best) and sum([weights[node] for node in inside.tolist()]) >= need:
        part = _Round(nodes, inside)
        growths = part.bisect_price()
        best = min(best, *part.proposals(growths), key=nodes.cost)
        doubts = [
            part.undecided_vertices(moats, price, float(nodes.cost(best)))
            for price, moats in growths
        ]
        doubtful = doubts[0] & doubts[1]
        if doubtful.all():
            tour, doubtful = part.solve_exactly([price for price, _ in growths])
            best = min(best, tour, key=nodes.cost)
        inside = inside[doubtful]
    return best


class _Round:
    """One round of Garg's method on the nodes `inside`, which are renumbered as vertices.

    A price in floats is that of the largest weight, not that of one unit of weight.
    """

    def __init__(self, nodes: Nodes, inside: Array) -> None:
        self._nodes, self._inside = nodes, inside
        weights, self._need = nodes.whole_weights
        self._weights = [min(weights[node], self._need) for node in inside.tolist()]
        self._unit = max(self._weights)
        self._share = np.array([weight / self._unit for weight in self._weights])
        self._distance = nodes.float_distance[np.ix_(inside, inside)]
        # No optimum pays a penalty above the cost of a tour of all.
        self._cap = 2 * nodes.cost(range(1, nodes.size + 1))
        penalty = np.minimum(np.array(nodes.penalty, np.float64), float(self._cap))
        self._penalty, self._outside = penalty[inside], np.delete(penalty, inside).sum()

    def bisect_price(self) -> list[tuple[float, Moats]]:
        """Bisect for a price at which the pruned tree reaches the quota.

        Return the price and the moats just below it, and then those just above it.
        """
        base = BUDGET_SHARE * self._penalty
        unit = max(1, self._need >> 50)  # so that sums of weights are exact in floats
        weights = np.array([weight // unit for weight in self._weights], np.float64)
        highest = float(self._distance[0].max()) / max(min(filter(None, self._share)), 1e-99)
        prices = prices_around_quota(
            self._distance, base, self._share, weights, float(self._need // unit), highest
        )
        return [
            (price, grow_moats(self._distance, base + price * self._share, root_grows=True))
            for price in prices
        ]

    def proposals(self, growths: list[tuple[float, Moats]]) -> Iterator[Tour]:
        """Yield tours around each growth's cheapest subtree and pruned tree, feasible or not."""
        for _, moats in growths:
            for tree in self._cheapest_subtree(moats.edges), moats.tree.tolist():
                yield self._inside[walk_around(tree)].tolist()

    def _cheapest_subtree(self, edges: Array) -> list[tuple[int, int]]:
        """Return the edges of the cheapest subtree of a spanning tree that meets the quota.

        A subtree holds the root, and costs twice its length plus the penalties outside it. Large
        weights are rounded down, so the cheapest one may be missed.
        """
        units = min(self._need, _MOST_UNITS)
        parent = parents(edges.tolist())
        order = list(parent)
        size, penalty = dict.fromkeys(order, 1), self._penalty.copy()  # of each subtree
        # cost[i][j]: collect j units from place i on. To pass over a vertex skips its subtree.
        cost, is_taken = np.full((len(order) + 1, units + 1), np.inf), {}
        cost[-1, 0] = 0

        def after(vertex: int, wanted: Array) -> Array:
            """Return the units of weight that are still wanted once `vertex` is taken."""
            return np.maximum(wanted - self._weights[vertex] * units // self._need, 0)

        for index, vertex in reversed([*enumerate(order)][1:]):
            size[parent[vertex]] += size[vertex]
            penalty[parent[vertex]] += penalty[vertex]
            taken = cost[index + 1, after(vertex, np.arange(units + 1))]
            taken += 2 * self._distance[vertex, parent[vertex]]
            passed = cost[index + size[vertex]] + penalty[vertex]
            cost[index], is_taken[vertex] = np.minimum(taken, passed), taken <= passed
        chosen, index, wanted = [], 1, np.array(units)
        while index < len(order):
            vertex = order[index]
            if is_taken[vertex][wanted]:
                chosen.append((parent[vertex], vertex))
                index, wanted = index + 1, after(vertex, wanted)
            else:
                index += size[vertex]
        return chosen

    def undecided_vertices(self, moats: Moats, price: float, cost: float) -> Array:
        """Return the largest set of the root that could hold a tour of less than half the `cost`.

        The set is a mask over the vertices. `moats` were grown at `price`.
        """
        # A tour that first fits in the root's set when v joins crosses this much moat twice.
        budget = price * (self._need / self._unit) + BUDGET_SHARE * self._penalty.sum()
        least = 2 * (budget * (1 - _ROUNDING) - moats.unspent + moats.joined) + self._outside
        return moats.joined <= moats.joined[2 * least < cost].max(initial=-1.0)

    def solve_exactly(self, prices: list[float]) -> tuple[Tour, Array]:
        """Run the round in exact arithmetic, and return a tour and a mask of fewer vertices.

        The tour is within the factor, or else an optimum lies among those vertices. `prices` are
        guesses in floats from below and from above the threshold.
        """
        nodes, inside = self._nodes, self._inside.tolist()
        rows: list[list[Number]] = [
            [nodes.distance[min(a, b)][max(a, b)] for b in inside] for a in inside
        ]
        rows.append([Fraction(min(nodes.penalty[node], self._cap)) / 2 for node in inside])
        scale = math.lcm(*{value.as_integer_ratio()[1] for row in rows for value in row})
        *lengths, base = [[int(Fraction(value) * scale) for value in row] for row in rows]
        problem = WholeProblem(np.array(lengths, object), base, self._weights, self._need)
        guesses = [
            Fraction(price * (1 + margin)) * scale / self._unit
            for price, margin in zip(prices, (-_ROUNDING, _ROUNDING), strict=False)
        ]
        edges, smaller = tree_at_the_threshold(problem, guesses)
        is_smaller = np.array([smaller >> vertex & 1 for vertex in range(len(inside))], bool)
        return self._inside[walk_around(edges)].tolist(), is_smaller
