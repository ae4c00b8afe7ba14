"""The subset DP: the earliest service time for every set of requests and last request.

One table holds the optimum of every prefix of the requests, and every tie.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import chain, compress, islice

import numpy as np

from ...problem.errors import InputError, UndecidedError
from ...problem.numbers import Number, common_denominator, divide
from ...problem.variants.ending import leg_table
from ..nodes import Array, Nodes, Outcome, Tour
from ..runtime.jit import compile_module
from ..runtime.limits import Limits
from . import dp_kernels

_MAX_SIZE = 27  # offsets are 32-bit
_SETS_BETWEEN_CHECKS = 1 << 16
_EXACT_IN_FLOATS = 2**53
_NEAR_TIE = 1 + 1e-13  # far more than the rounding in a tour's sum of floats
_WHOLE_AFTER_ROUNDING = 2**40
_STEPS_WITHOUT_A_LIMIT = 10_000

# Loading Numba takes a second, in which the interpreter solves dozens of small instances.
_sets_left_to_interpret = 4096


def _compile_when_worthwhile(count: int) -> None:
    """Note that about `count` sets will be computed, and compile the kernels once that pays."""
    global _sets_left_to_interpret
    if _sets_left_to_interpret >= 0:
        _sets_left_to_interpret -= count
        if _sets_left_to_interpret < 0:
            compile_module(dp_kernels)


def table_bytes(size: int) -> int:
    """Return the most bytes that the table for `size` requests can take.

    Half of that is needed only when nearly all tours tie.
    """
    return (8 * size + 29) << size


def fits(size: int, limits: Limits) -> bool:
    """Return whether the DP can take `size` requests within the memory limit."""
    return size <= _MAX_SIZE and table_bytes(size) <= limits.memory


class SubsetData:
    """The DP's input: the first `size` requests as floats, scaled to whole numbers if rational.

    `rows` has the numbers as given: the rows of distances, then the releases, then the penalties.
    `scale` is their multiplier, or None if they have no usable common denominator. `penalty` and
    `weight` are indexed by set, and a set meets the quota if its `weight` is at least `need`.
    """

    def __init__(self, nodes: Nodes, size: int) -> None:
        self.nodes, self.size = nodes, size
        _compile_when_worthwhile(20 + (1 << size))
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

    @cached_property
    def ticks(self) -> int | None:
        """A multiplier that makes every time on a tour whole, or None if it would be too large."""
        return common_denominator(chain(*self.rows[:-1]))


class SubsetTable:
    """The DP's table, which gives the optimum and the first optimal tour of each prefix.

    The table grows as far as it is asked. If `releases` is false, it ignores the release dates.
    """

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
        self._exact_release = data.rows[-2] if releases else [0] * (size + 1)
        self._exact_times: dict[tuple[int, int], Number] = {}

    def grow(self, size: int) -> None:
        """Fill the table for the first `size` requests. Raise `UndecidedError` if time runs out."""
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
        """Return the optimum of the first `size` requests; infinity if they miss the quota."""
        if size >= len(self._optima):
            self.grow(size)
        value, data = self._optima[size], self._data
        if not data.exact or value == math.inf:
            return value
        if data.scale and value < _EXACT_IN_FLOATS:
            return int(value) if data.scale == 1 else divide(int(value), data.scale)
        return self._exact_optimum(size)[0]

    def tour(self, size: int) -> Tour:
        """Return the lexicographically smallest optimal tour of a feasible prefix."""
        if size >= len(self._optima):
            self.grow(size)
        value, data = self._optima[size], self._data
        if data.exact and not (data.scale and value < _EXACT_IN_FLOATS):
            return self._exact_tour(size)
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
            *self._latest_times(size, value + slack, self._makespan),
        ).tolist()

    def _latest_times(self, size: int, budget: float, makespan: Array) -> tuple[Array, Array]:
        """Return the result of `dp_kernels.latest_times` on this table."""
        data = self._data
        return dp_kernels.latest_times(
            size,
            budget,
            data.distance,
            self._offset,
            self._earliest,
            makespan,
            data.penalty,
            data.weight,
            data.need,
        )

    def _exact_optimum(self, size: int) -> tuple[Number, list[int]]:
        """Return the optimum and the sets that attain it, for rationals too wide for floats."""
        data, sets = self._data, slice(1 << size)
        is_near = self._makespan[sets] + data.penalty[sets][::-1] <= self._optima[size] * _NEAR_TIE
        costs = {
            served: self._exact_time(served, 0) + self._exact_penalty(served, size)
            for served in np.flatnonzero(is_near & (data.weight[sets] >= data.need)).tolist()
        }
        least = min(costs.values())
        return least, [served for served, cost in costs.items() if cost == least]

    def _exact_penalty(self, served: int, size: int) -> Number:
        """Return the exact penalties of those of the first `size` requests not in `served`."""
        return sum([self._data.rows[-1][node] for node in _members(~served, size)])

    def _exact_time(self, served: int, node: int) -> Number:
        """Return the exact earliest time at which `node` can be served after the set `served`.

        For node 0 that is the makespan. Only the ways that nearly tie in floats are worked out.
        """
        if (known := self._exact_times.get((served, node))) is not None:
            return known
        self._check_deadline(len(self._exact_times))
        data, members = self._data, _members(served, self._data.size)
        row = self._earliest[self._offset[served] : self._offset[served + 1]]
        rough, scale = row + data.distance[members, node], float(data.scale or 1)
        if not served:
            arrival = data.rows[0][node]
        elif (near := rough.min() * _NEAR_TIE) < self._release[node]:
            arrival = 0
        elif (ticks := data.ticks) and near * ticks < _WHOLE_AFTER_ROUNDING * scale:
            arrival = divide(round(rough.min() * ticks / scale), ticks)
        else:
            arrival = min(
                self._exact_time(served ^ 1 << (last - 1), last) + data.rows[last][node]
                for last in compress(members, rough <= near)
            )
        self._exact_times[served, node] = time = max(arrival, self._exact_release[node])
        return time

    def _exact_tour(self, size: int) -> Tour:
        """Return the first optimal tour by the tie rule, for rationals too wide for floats.

        The search goes in the order of the tie rule, along the ways that floats cannot rule out.
        """
        rows = self._data.rows
        optimum, optimal_sets = self._exact_optimum(size)
        makespan = np.full(1 << size, np.inf)
        makespan[optimal_sets] = self._makespan[optimal_sets]
        useful, latest = self._latest_times(size, self._optima[size] * _NEAR_TIE, makespan)
        tried: dict[tuple[int, int], Number] = {}

        def tours(served: int, last: int, time: Number) -> Iterator[tuple[int, ...]]:
            """Yield optimal ways to go on from node `last` at `time`, in the tie rule's order."""
            self._check_deadline(len(tried))
            cost = time + rows[last][0] + self._exact_penalty(served, size)
            if makespan[served] < np.inf and cost == optimum:
                yield ()
            for node in _members(~served, size):
                larger, place = served | 1 << (node - 1), len(_members(served, node))
                arrival = max(time + rows[last][node], self._exact_release[node])
                rough = float(arrival * (self._data.scale or 1))
                is_in_time = useful[larger] and rough <= latest[self._offset[larger] + place]
                if is_in_time and arrival < tried.get((larger, node), math.inf):
                    tried[larger, node] = arrival
                    yield from [(node, *rest) for rest in islice(tours(larger, node, arrival), 1)]

        return next(tours(0, 0, 0))

    def _check_deadline(self, steps: int) -> None:
        """Raise `UndecidedError` if the time is up, unless only a few `steps` have been taken."""
        if steps > _STEPS_WITHOUT_A_LIMIT and self._limits.expired:
            raise UndecidedError("the subset DP ran out of time")


def _members(subset: int, size: int) -> list[int]:
    """Return the nodes from 1 to `size` that are in `subset`, whose bit k is node k + 1."""
    return [node for node in range(1, size + 1) if subset >> (node - 1) & 1]


def solve_dp(nodes: Nodes, limits: Limits) -> Outcome:
    """Return the optimum, and the optimal tour that the tie rule picks.

    Raise `InputError` if the table does not fit. Raise `UndecidedError` if time runs out, since a
    partial table proves nothing.
    """
    if not fits(nodes.size, limits):
        largest = max([size for size in range(_MAX_SIZE + 1) if fits(size, limits)], default=0)
        raise InputError(
            f"the dp solver takes at most {largest} requests in {limits.memory / 1e6:g} MB, "
            f"and this instance has {nodes.size}; use the solver auto or labeling"
        )
    table = SubsetTable(SubsetData(nodes, nodes.size), nodes.timed, limits)
    return Outcome(table.tour(nodes.size), table.optimum(nodes.size), True)
