"""The ng-neighbourhoods: which requests a walk remembers at each stop.

Remembering more gives a tighter bound, and slower pricing.
"""

from typing import NamedTuple

import numpy as np

from ...nodes import Array
from ...runtime.jit import kernel
from ..grid import Grid


class Steps(NamedTuple):
    """What a walk remembers after a step. Bit k of a memory at i stands for ``members[i, k]``.

    After the step from i to j, the memory is ``table[i, j, 0, low] | table[i, j, 1, high]``, where
    `low` is the lowest `half` bits of the memory at i and `high` the rest. Below 0 it is forbidden.
    """

    table: Array
    half: int
    memory_count: int


class Neighbourhoods:
    """`members[i]` are the requests remembered at i: the nearest, and the best by `cycle_score`."""

    def __init__(
        self, grid: Grid, reachable: Array, ng_size: int, cycle_score: Array, nearness_score: float
    ) -> None:
        round_trip = (grid.distance + grid.distance.T).astype(np.float64)
        round_trip[:, ~reachable] = np.finfo(np.float64).max
        np.fill_diagonal(round_trip, np.inf)
        rank = np.argsort(np.argsort(round_trip[:, 1:], axis=1, kind="stable"), axis=1)
        # The nearest show in no cycle because they are remembered; that must not evict them.
        score = (cycle_score[:, 1:] + nearness_score / (1 + rank) ** 2) * reachable[1:]
        order = np.lexsort((rank, -np.where(np.isinf(round_trip[:, 1:]), -1, score))) + 1
        self.members = np.ascontiguousarray(order[:, : min(ng_size, grid.size - 1)])
        bits = self.members.shape[1]
        half = (bits + 1) // 2
        self.steps = Steps(_step_table(self.members, half), half, 1 << bits)

    def allow(self, paths: Array) -> Array:
        """Which of the walks never return to a request that they remember."""
        return _are_allowed(paths, self.steps)


@kernel
def _step_table(neighbours: Array, half: int) -> Array:
    size, ng_size = neighbours.shape
    bit = np.zeros((size, size), np.int16)
    for node in range(1, size):
        for place in range(ng_size):
            bit[neighbours[node, place], node] = 1 << place
    table = np.zeros((size, size, 2, 1 << half), np.int16)
    for node in range(size):
        for other in range(size):
            table[node, other, 0, 0] = bit[node, other]
            for place in range(ng_size):
                remembered, (part, shift) = neighbours[node, place], divmod(place, half)
                kept = -1 if remembered == other else bit[remembered, other]
                row = table[node, other, part]
                for memory in range(1 << shift):
                    row[memory + (1 << shift)] = row[memory] | kept
    return table


@kernel
def _are_allowed(paths: Array, steps: Steps) -> Array:
    table, half, _ = steps
    allowed = np.ones(len(paths), np.bool_)
    for row in range(len(paths)):
        memory = 0
        for place in range(1, paths.shape[1]):
            tail, head = paths[row, place - 1], paths[row, place]
            if head and memory >= 0:
                low, high = memory & ((1 << half) - 1), memory >> half
                memory = table[tail, head, 0, low] | table[tail, head, 1, high]
        allowed[row] = memory >= 0
    return allowed


@kernel
def cycle_scores(paths: Array, shares: Array, size: int) -> Array:
    """``score[i, j]`` grows with the short cycles from j back to j that pass i."""
    score = np.zeros((size, size))
    for row in range(len(paths)):
        seen_at = np.zeros(size, np.int64)
        for place in range(paths.shape[1] if shares[row] > 0 else 0):
            node = paths[row, place]
            if node and seen_at[node]:
                for between in paths[row, seen_at[node] + 1 : place]:
                    score[between, node] += shares[row] / (place - seen_at[node]) ** 2
            seen_at[node] = place
    return score
