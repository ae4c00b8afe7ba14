"""The two formulations: a plain tour without release dates, and a layered graph with them."""

from collections import defaultdict
from collections.abc import Collection

import numpy as np

from ..grid import Grid
from ..nodes import Array, Tour
from .program import Program


class TourProgram(Program):
    """The tours with a makespan from `low` to `high`, except that subtours are not yet cut off.

    Costs are the grid's times `factor`. `skip` has a binary for each node; at the origin it
    stands for the empty tour. `link` has an integer for each arc, or for each edge if the
    direction does not matter.
    """

    def __init__(
        self, grid: Grid, low: int, high: int, factor: float, weight: Array, need: int
    ) -> None:
        super().__init__()
        self.grid, self.factor = grid, factor
        self.nodes = range(grid.size + 1)
        self.directed = grid.timed or not (grid.distance == grid.distance.T).all()
        self.skip = [
            self.variable(f"skip_{i}", grid.penalty[i] * factor, grid.reach[i] > high, integer=True)
            for i in self.nodes
        ]
        self.link: dict[tuple[int, int], int] = {}
        self._add_links(high)
        self._add_degrees()
        self.require("quota", zip(self.skip, weight, strict=True), upper=weight.sum() - need)
        if grid.timed:
            self._add_layers(low, high)

    def _add_links(self, high: int) -> None:
        arcs = self.grid.arcs(high)
        for i, j in np.argwhere(arcs if self.directed else np.triu(arcs | arcs.T)).tolist():
            cost = 0 if self.grid.timed else self.grid.distance[i, j] * self.factor
            most = 2 if i == 0 and not self.directed else 1  # out and back along one edge
            self.link[i, j] = self.variable(f"x_{i}_{j}", cost, upper=most, integer=True)

    def _add_degrees(self) -> None:
        leaving, entering = defaultdict(list), defaultdict(list)
        for (i, j), column in self.link.items():
            leaving[i].append((column, 1))
            entering[j].append((column, 1))
        for i, skip in enumerate(self.skip):
            if self.directed:
                self.require(f"leave_{i}", [*leaving[i], (skip, 1)], 1, 1)
                self.require(f"enter_{i}", [*entering[i], (skip, 1)], 1, 1)
            else:
                self.require(f"degree_{i}", [*leaving[i], *entering[i], (skip, 2)], 2, 2)
            if i:
                self.require(f"trip_{i}", [(self.skip[0], 1), (skip, -1)], upper=0)

    def _add_layers(self, low: int, high: int) -> None:
        """Follow the tour through layers: in layer k, the latest request served so far is k."""
        grid, factor = self.grid, self.factor
        makespan = self.variable("makespan", 1, low * factor, high * factor)
        balance, copies = defaultdict(list), defaultdict(list)
        travel, climb = defaultdict(list), defaultdict(list)
        for (i, j), link in self.link.items():
            for k in range(i, grid.size + 1) if i else [0]:
                arrival = grid.earliest[k] + grid.shortest[k, i] + grid.distance[i, j]
                if (j == k and j) or max(arrival, grid.earliest[j]) + grid.shortest[j, 0] > high:
                    continue
                flow = self.variable(f"z_{k}_{i}_{j}")
                copies[link].append((flow, 1))
                balance[k, i].append((flow, 1))
                balance[max(k, j), j].append((flow, -1))
                travel[k].append((flow, grid.distance[i, j] * factor))
                if j > k or j == 0:
                    climb[k].append((flow, j, max(arrival, grid.earliest[j])))
            self.require(f"copies_{i}_{j}", [*copies[link], (link, -1)], 0, 0)
        for (k, i), terms in balance.items():
            if i:
                self.require(f"balance_{k}_{i}", terms, 0, 0)
            if 0 < i < k:
                visits = [(flow, 1) for flow, sign in terms if sign > 0]
                self.require(f"open_{k}_{i}", [*visits, (self.skip[k], 1)], upper=1)

        # tail[k] is the length travelled in layers k and up.
        tail = {k: self.variable(f"tail_{k}", upper=high * factor) for k in self.nodes if k}
        for k, column in tail.items():
            above = [(tail[k + 1], 1)] if k < grid.size else []
            self.require(f"length_{k}", [*travel[k], *above, (column, -1)], 0, 0)
            start = [
                (flow, (arrival if j else max(arrival, low)) * factor)
                for below in range(k)
                for flow, j, arrival in climb[below]
                if j >= k or j == 0
            ]
            self.require(f"finish_{k}", [*start, (column, 1), (makespan, -1)], upper=0)

    def cut_subtour(self, inside: Collection[int], witness: int) -> None:
        """If `witness` is served, the tour must enter the set `inside`, which lacks the origin."""
        name = f"subtour_{len(self.rows)}"
        if len(inside) <= 2 * (len(self.nodes) - len(inside)):
            links = [(self.link[i, j], 1) for i in inside for j in inside if (i, j) in self.link]
            skips = [(self.skip[i], 1) for i in inside if i != witness]
            self.require(name, links + skips, upper=len(inside) - 1)
        else:  # the same inequality, with fewer terms
            links = [(x, 1) for (i, j), x in self.link.items() if (i in inside) != (j in inside)]
            self.require(name, [*links, (self.skip[witness], 2)], lower=2)

    def cut_light_set(self, tour: Tour) -> None:
        """`tour` met the quota only through rounding, so some other request is needed."""
        others = [(self.skip[i], 1) for i in self.nodes if i and i not in tour]
        self.require(f"heavier_{len(self.rows)}", others, upper=len(others) - 1)

    def add_connecting_flow(self) -> None:
        """Rule out all subtours at once: the origin sends one unit to each served request."""
        size = self.grid.size
        balance = defaultdict(list)
        for (a, b), link in self.link.items():
            for i, j in [(a, b)] if self.directed else [(a, b), (b, a)]:
                if j:
                    flow = self.variable(f"f_{i}_{j}", upper=size)
                    self.require(f"carry_{i}_{j}", [(flow, 1), (link, -size)], upper=0)
                    balance[j].append((flow, 1))
                    balance[i].append((flow, -1))
        for i in self.nodes[1:]:
            self.require(f"deliver_{i}", [*balance[i], (self.skip[i], 1)], 1, 1)

    def support(self, values: Array) -> Array:
        """How much the solution `values` uses each pair of nodes, in either direction."""
        use = np.zeros((len(self.nodes), len(self.nodes)))
        for pair, column in self.link.items():
            use[pair] = values[column]
        return use + use.T

    def tour(self, values: Array) -> Tour:
        """The cycle through the origin in an integral solution."""
        following = defaultdict(list)
        for (i, j), column in self.link.items():
            if values[column] > 0.5:
                following[i].append(j)
                if not self.directed:
                    following[j].append(i)
        tour: list[int] = []
        node = 0
        while onward := [j for j in following[node] if j and j not in tour]:
            node = onward[0]
            tour.append(node)
        return tour
