"""A subproblem, its Lagrangian relaxation, and the bound that given multipliers prove."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...nodes import Array
from ..grid import Grid
from . import pricing, search
from .completions import COMPLETION_BYTES, CompletionBounds, completion_bounds
from .detours import joining_walks
from .neighbourhoods import Neighbourhoods
from .pricing import LabelPool, Network
from .tuning import Tuning

# Bounds are summed in floating point, and are valid only after this margin is taken off.
_ABSOLUTE_MARGIN, _RELATIVE_MARGIN = 1e-6, 1e-12

_POOL_RESERVE = 200  # labels: room to extend the first one under any memory limit


@dataclass(frozen=True)
class Subproblem:
    """The tours with a makespan from `low` to `high` that serve `forced` and avoid `banned`."""

    low: int
    high: int
    forced: tuple[int, ...] = ()
    banned: tuple[int, ...] = ()


class Cuts(NamedTuple):
    """Subtour inequalities, as rows: a tour enters the set `inside` or skips its `witness`."""

    inside: Array
    witness: Array


class Multipliers(NamedTuple):
    """Lagrange multipliers, none of them negative."""

    visit: Array  # for each node: it is served or skipped
    subtour: Array  # for each of `cuts`
    quota: float  # for the limit on skipped weight
    cuts: Cuts

    @staticmethod
    def for_visits(visit: Array) -> "Multipliers":
        no_cuts = Cuts(np.zeros((0, len(visit)), bool), np.zeros(0, int))
        return Multipliers(visit, np.zeros(0), 0.0, no_cuts)

    def node_duals(self) -> Array:
        """For each node, its multiplier plus those of the cuts that it witnesses."""
        return self.visit + np.bincount(self.cuts.witness, self.subtour, len(self.visit))

    def arc_duals(self) -> Array:
        """For each arc, the multiplier of its head plus those of the cuts that it enters."""
        inside = self.cuts.inside
        return self.visit + np.einsum("ci,cj->ij", ~inside * self.subtour[:, None], inside)


class Walks(NamedTuple):
    """Walks as rows: when they end, and their nodes, padded with the origin on both sides."""

    makespan: Array
    path: Array

    @staticmethod
    def stacked(batches: "list[Walks]") -> "Walks":
        return Walks(*map(np.concatenate, zip(*batches, strict=True)))

    def select(self, rows: Array) -> "Walks":
        return Walks(self.makespan[rows], self.path[rows])

    def visits(self, size: int) -> Array:
        """How often each walk stops at each of `size` nodes."""
        cells = self.path + size * np.arange(len(self.path))[:, None]
        counts = np.bincount(cells.ravel(), minlength=size * len(self.path)).reshape(-1, size)
        counts[:, 0] = 0
        return counts

    def entries(self, cuts: Cuts) -> Array:
        """How often each walk enters each cut."""
        inside = cuts.inside.T[self.path]
        return (inside[:, 1:] > inside[:, :-1]).sum(axis=1)


class Priced(NamedTuple):
    """The result of pricing: the least Lagrangian cost of a walk, and the best few walks."""

    value: float
    walks: Walks
    labels: int


def path_length(grid: Grid) -> int:
    """Room for any tour, and for a walk that serves each request twice."""
    return 2 * grid.size + 10


class Workspace:
    """The memory of one thread. Pages that are never written take none.

    Half is for the search, and half for pricing and the completion bounds.
    """

    def __init__(self, memory: float, stop: Array, tuning: Tuning) -> None:
        self.stop = stop
        self.max_search_labels = int(memory / 2 / search.LABEL_BYTES) + 1
        labels = min(
            tuning.max_pricing_labels, memory / 2 / (pricing.LABEL_BYTES + COMPLETION_BYTES)
        )
        capacity = int(labels) + _POOL_RESERVE
        self.pool = LabelPool(
            np.empty((capacity, 4), np.int32), np.empty(capacity), np.empty(capacity, np.int32)
        )


class Relaxation:
    """For any dual-feasible multipliers, no tour of a subproblem costs less than the best walk.

    The arc duals of a tour sum to at least the node duals of the requests that it serves. For a
    request that it skips, the penalty plus the quota multiplier times the weight is at least the
    node dual. So a tour costs at least its makespan, minus its arc duals, plus `constant`.
    """

    def __init__(
        self, grid: Grid, subproblem: Subproblem, space: Workspace, tuning: Tuning
    ) -> None:
        self.grid, self.subproblem, self.space, self.tuning = grid, subproblem, space, tuning
        self.tick = subproblem.high // tuning.max_ticks + 1
        self.spare_weight = int(grid.weight.sum()) - grid.need
        self.penalty = grid.penalty.copy()
        self.penalty[list(subproblem.forced)] = grid.scale.beyond
        self.earliest = grid.earliest.copy()
        self.earliest[list(subproblem.banned)] = subproblem.high + 1
        self.reachable = self.earliest + grid.shortest[:, 0] <= subproblem.high
        self.arcs = grid.arcs(subproblem.high) & self.reachable & self.reachable[:, None]
        high, tick = subproblem.high, self.tick
        self._network = network = Network(
            distance=(np.minimum(grid.distance, high + tick) // tick).astype(np.int32),
            release=(np.minimum(self.earliest, high) // tick).astype(np.int32),
            deadline=np.maximum(-1, (high - grid.shortest[:, 0]) // tick).astype(np.int32),
            arcs=self.arcs,
        )
        # The makespan that is charged to a walk, by the tick at which it is home.
        self._ends = np.maximum(np.arange(network.deadline[0] + 1) * tick, subproblem.low)
        self._homeward = np.ascontiguousarray(network.distance[:, 0])
        # What the last `price` left: its labels, and the least value at home by tick.
        self._labels = space.pool._replace(value=space.pool.value[:0])
        self._least_value = np.zeros(0)
        self.labels_made = 0

    def choose_neighbourhoods(self, ng_size: int, cycle_score: Array) -> None:
        """Needed before the first `price`."""
        self.neighbourhoods = Neighbourhoods(
            self.grid, self.reachable, ng_size, cycle_score, self.tuning.nearness_score
        )

    def dual_feasible(self, multipliers: Multipliers) -> Multipliers:
        """Cap each node dual at the cost of skipping; a node out of reach gets exactly that."""
        skipping = self.penalty + multipliers.quota * self.grid.weight
        witness = multipliers.cuts.witness
        witnessed = np.bincount(witness, multipliers.subtour, len(skipping))
        shrinking = np.divide(
            skipping, witnessed, np.ones(len(skipping)), where=witnessed > skipping
        )
        subtour = multipliers.subtour * shrinking[witness]
        room = np.maximum(0, skipping - witnessed)
        visit = np.where(self.reachable, np.clip(multipliers.visit, 0, room), room)
        return multipliers._replace(visit=visit, subtour=subtour)

    def constant(self, multipliers: Multipliers) -> float:
        """The part of the Lagrangian cost that is the same for every walk."""
        node_duals = float(multipliers.visit.sum() + multipliers.subtour.sum())
        return node_duals - multipliers.quota * self.spare_weight

    def float_margin(self, multipliers: Multipliers) -> float:
        """More than floating-point error can add to any bound under these multipliers."""
        magnitude = (
            self.subproblem.high
            + self.constant(multipliers)
            + 2 * multipliers.quota * self.spare_weight
        )
        return _ABSOLUTE_MARGIN + _RELATIVE_MARGIN * magnitude

    def price(self, multipliers: Multipliers, slack: float = 0.0) -> Priced | None:
        """Solve the pricing problem; None if space or time ran out.

        Only exact pricing, with no `slack`, gives a value that is a bound.
        """
        pool, arc_dual, tuning = self.space.pool, multipliers.arc_duals(), self.tuning
        windows = tuning.heuristic_windows if slack else tuning.exact_windows
        value_floor = -float(arc_dual.max(axis=0) @ self.reachable) * (
            tuning.floor_depth if slack else 1
        )
        count = pricing.cheapest_walks(
            self._network,
            self.neighbourhoods.steps,
            arc_dual,
            value_floor,
            slack,
            (len(self._ends) // windows).bit_length(),
            pool,
            self.space.stop,
        )
        if count < 0:
            return None
        self.labels_made += count
        self._labels = pool._replace(value=pool.value[:count])
        horizon = len(self._ends) - 1
        self._least_value, last = pricing.close_walks(self._labels, self._homeward, horizon)
        ticks = np.flatnonzero(last >= 0)
        costs = self._ends[ticks] + self._least_value[ticks]
        best = ticks[np.argsort(costs, kind="stable")[: self.tuning.columns_per_iteration]]
        paths = pricing.trace_walks(pool.labels, last[best], path_length(self.grid))
        value = float(costs.min()) + self.constant(multipliers)
        costs, *joining = joining_walks(
            self._network,
            self.neighbourhoods.steps,
            arc_dual,
            value_floor,
            self._labels,
            self._ends,
            paths[0],
        )
        cheapest = np.argsort(costs, kind="stable")[: tuning.joining_columns]
        others = Walks(*joining).select(cheapest[costs[cheapest] < np.inf])
        return Priced(value, Walks.stacked([Walks(self._ends[best], paths), others]), count)

    def open_makespans(self, multipliers: Multipliers, upper: int) -> tuple[int, int]:
        """After an exact `price`: the makespans at which a tour could cost less than `upper`."""
        bounds = self._ends + np.minimum.accumulate(self._least_value) + self.constant(multipliers)
        undecided = bounds <= upper - 1 + self.float_margin(multipliers)
        first = self.subproblem.low // self.tick
        ticks = np.flatnonzero(undecided[first:]) + first
        if not len(ticks):
            return 1, 0
        high = min(self.subproblem.high, int(ticks[-1] + 1) * self.tick - 1)
        return int(self._ends[ticks[0]]), high

    def completion_bounds(self, searched: Subproblem, priced: bool = True) -> CompletionBounds:
        """From the last `price`, which was exact. Without `priced` they need no pricing, and hold
        when the dual of every usable arc is 0."""
        size, labels = self.grid.size + 1, self._labels
        if not priced:
            rows = np.zeros((size, 4), np.int32)
            rows[:, pricing.NODE] = order = np.argsort(self._network.release, kind="stable")
            rows[:, pricing.TIME] = self._network.release[order]
            labels = labels._replace(labels=rows, value=np.zeros(size))
        period_bits = (searched.high // self.tuning.max_periods).bit_length()
        spread = searched.high - searched.low
        return completion_bounds(labels, size, self.tick, searched.high, spread, period_bits)
