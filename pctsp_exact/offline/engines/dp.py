"""The subset DP: the earliest service time for every set of requests and last request.

One table holds the optimum of every prefix of the requests, and every tie.
"""

import math
from itertools import chain

import numpy as np

from ...problem.ending import leg_table
from ...problem.errors import InputError, UndecidedError
from ...problem.numbers import Number, common_denominator, divide
from ..nodes import Array, Nodes, Outcome, Tour
from ..runtime.jit import compile_module
from ..runtime.limits import Limits
from . import dp_kernels

_MAX_SIZE = 27  # offsets are 32-bit
_SETS_BETWEEN_CHECKS = 1 << 16
_EXACT_IN_FLOATS = 2**53

# Loading Numba takes a second, in which the interpreter solves dozens of small instances.
_sets_left_to_interpret = 4096


def _expect_sets(count: int) -> None:
    global _sets_left_to_interpret
    if _sets_left_to_interpret >= 0:
        _sets_left_to_interpret -= count
        if _sets_left_to_interpret < 0:
            compile_module(dp_kernels)


def table_bytes(size: int) -> int:
    """The most that a table can take; half of it is needed only when nearly all tours tie."""
    return (8 * size + 29) << size


def fits(size: int, limits: Limits) -> bool:
    return size <= _MAX_SIZE and table_bytes(size) <= limits.memory


class SubsetData:
    """The first `size` requests as floats: scaled to whole numbers if they are rational."""

    def __init__(self, nodes: Nodes, size: int) -> None:
        self.nodes, self.size = nodes, size
        _expect_sets(20 + (1 << size))
        end = size + 1
        table = (
            nodes.distance if size == nodes.size else leg_table(nodes.instance, nodes.point[1:end])
        )
        self.rows: list[list[Number]] = [*table, nodes.release[:end], nodes.penalty[:end]]
        self.exact = nodes.instance.exact
        self.scale = common_denominator(chain(*self.rows)) if self.exact else 1
        rows = self.rows
        if self.scale and self.scale > 1:
            rows = [[value * self.scale for value in row] for row in rows]
        values = np.array(rows, np.float64)
        self.distance, self.release = values[:end], values[end]
        self.penalty = dp_kernels.subset_sums(values[end + 1, 1:])
        weights, self.need = nodes.whole_weights
        if self.need < 2**57:
            self.weight = dp_kernels.subset_sums(np.array(weights[1:end], np.int64))
        else:
            sums = np.zeros(1, object)
            for weight in weights[1:end]:
                sums = np.concatenate([sums, sums + weight])
            self.weight, self.need = (sums >= self.need).astype(np.int64), 1


class SubsetTable:
    """Optima and first optimal tours of prefixes. The table grows as far as it is asked."""

    def __init__(self, data: SubsetData, releases: bool, limits: Limits) -> None:
        self._data, self._releases, self._limits = data, releases, limits
        size = data.size
        self._release = data.release if releases else np.zeros(size + 1)
        self._offset = np.empty((1 << size) + 1, np.int32)
        self._offset[0] = 0
        self._earliest = np.empty(size << size >> 1)
        self._makespan = np.empty(1 << size)
        self._filled = 0
        self._optima: list[float] = []

    def grow(self, size: int) -> None:
        """Raises `UndecidedError` if time runs out."""
        data, stop = self._data, 1 << size
        while self._filled < stop:
            if self._filled >= _SETS_BETWEEN_CHECKS and self._limits.expired:
                raise UndecidedError("the subset DP ran out of time")
            end = min(stop, self._filled + _SETS_BETWEEN_CHECKS)
            dp_kernels.fill(
                self._filled,
                end,
                data.distance,
                self._release,
                self._offset,
                self._earliest,
                self._makespan,
            )
            self._filled = end
        self._optima = dp_kernels.prefix_optima(
            size, self._makespan, data.penalty, data.weight, data.need
        ).tolist()

    def optimum(self, size: int) -> Number:
        """The optimum of the first `size` requests; infinite if they cannot meet the quota."""
        if size >= len(self._optima):
            self.grow(size)
        value, data = self._optima[size], self._data
        if not data.exact or value == math.inf:
            return value
        if data.scale and value < _EXACT_IN_FLOATS:
            return int(value) if data.scale == 1 else divide(int(value), data.scale)
        return self._search_exactly(size)[0]

    def tour(self, size: int) -> Tour:
        """The lexicographically smallest optimal tour of a feasible prefix."""
        if size >= len(self._optima):
            self.grow(size)
        value, data = self._optima[size], self._data
        if data.exact and not (data.scale and value < _EXACT_IN_FLOATS):
            return self._search_exactly(size)[1]
        slack = float(data.nodes.tolerance(value, size)) / 2
        return dp_kernels.first_tour(
            size,
            value + slack,
            slack and max(slack / 100, math.ulp(value)),
            data.distance,
            self._release,
            self._offset,
            data.penalty,
            data.weight,
            data.need,
            *self._latest_times(size, value + slack),
        ).tolist()

    def _latest_times(self, size: int, budget: float) -> tuple[Array, Array]:
        data = self._data
        return dp_kernels.latest_times(
            size,
            budget,
            data.distance,
            self._offset,
            self._earliest,
            self._makespan,
            data.penalty,
            data.weight,
            data.need,
        )

    def _search_exactly(self, size: int) -> tuple[Number, Tour]:
        """For rationals too wide for floats: settle the near-ties in exact arithmetic."""
        data = self._data
        *distance, release, penalty = data.rows
        release = release if self._releases else [0] * len(release)
        useful, _ = self._latest_times(size, self._optima[size] * (1 + 1e-13))
        seen: dict[tuple[int, int], Number] = {}
        best: tuple[Number, Tour] = (math.inf, ())

        def visit(subset: int, last: int, time: Number, tour: tuple[int, ...]) -> None:
            nonlocal best
            if len(seen) > 10_000 and self._limits.expired:
                raise UndecidedError("the subset DP ran out of time")
            others = [node for node in range(1, size + 1) if not subset >> (node - 1) & 1]
            if data.weight[subset] >= data.need:
                cost = time + distance[last][0] + sum([penalty[node] for node in others])
                if cost < best[0]:
                    best = cost, tour
            for node in others:
                larger = subset | 1 << (node - 1)
                if useful[larger]:
                    arrival = max(time + distance[last][node], release[node])
                    if arrival < seen.get((larger, node), math.inf):
                        seen[larger, node] = arrival
                        visit(larger, node, arrival, (*tour, node))

        visit(0, 0, 0, ())
        return best


def solve_dp(nodes: Nodes, limits: Limits) -> Outcome:
    """Raises `UndecidedError` if time runs out: a partial table proves nothing."""
    if not fits(nodes.size, limits):
        largest = max([size for size in range(_MAX_SIZE + 1) if fits(size, limits)], default=0)
        raise InputError(
            f"the dp solver takes at most {largest} requests in {limits.memory / 1e6:g} MB, "
            f"and this instance has {nodes.size}; use the solver auto or labeling"
        )
    table = SubsetTable(SubsetData(nodes, nodes.size), nodes.timed, limits)
    return Outcome(table.tour(nodes.size), table.optimum(nodes.size), True)
