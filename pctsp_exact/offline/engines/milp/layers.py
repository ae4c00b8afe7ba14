"""The layered graph, which has a copy of each request for each span of time, and its cuts."""

import heapq
from bisect import bisect_right
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...nodes import Array
from ..grid import Grid
from ..subtours import NO_FLOW, min_cut_side

_LEAST_VIOLATION = 0.2


class LayeredArc(NamedTuple):
    """An arc from `tail` in `layer` to `head` in `next_layer`. It ends at `arrival` or later."""

    layer: int
    tail: int
    head: int
    next_layer: int
    arrival: int


class LayeredGraph:
    """The layered graph of the tours that last `high` at most.

    Tours start in layer 0, and end in the layer `last`. A layer opens at the earliest time of some
    request, and at least `spacing` before the next.
    """

    def __init__(self, grid: Grid, high: int, spacing: int) -> None:
        openings: list[int] = []
        for time in np.unique(grid.earliest[grid.reach <= high])[:0:-1].tolist():
            if not openings or openings[-1] - time >= spacing:
                openings.append(time)
        self._openings = [0, *openings[::-1]]
        self.last = len(self._openings) + 1
        self.arcs = list(self._reachable_arcs(grid, high))
        layer, self.tails, self.heads, self.next_layers, _ = (
            np.array(self.arcs, np.int64).reshape(-1, len(LayeredArc._fields)).T.copy()
        )
        # The copies are numbered from the start, 0, to the end.
        self._from = layer * (grid.size + 1) + self.tails
        self._to = self.next_layers * (grid.size + 1) + self.heads
        self._end = self.last * (grid.size + 1)

    def _reachable_arcs(self, grid: Grid, high: int) -> Iterator[LayeredArc]:
        """Yield the arcs that a path from the start can take and still be home by `high`.

        Each copy of a request is taken at the earliest time at which a path reaches it.
        """
        usable, queue, done = grid.arcs(high), [(0, 0, 0)], set()
        while queue:
            time, layer, i = heapq.heappop(queue)
            if (layer, i) in done:
                continue
            done.add((layer, i))
            arrivals = np.maximum(time + grid.distance[i], grid.earliest)
            for j in np.flatnonzero(usable[i] & (arrivals + grid.shortest[:, 0] <= high)).tolist():
                arrival = int(arrivals[j])
                next_layer = bisect_right(self._openings, arrival) if j else self.last
                yield LayeredArc(layer, i, j, next_layer, arrival)
                if j:
                    heapq.heappush(queue, (arrival, next_layer, j))

    def violated_cuts(self, flow: Array) -> Iterator[tuple[Array, Array]]:
        """Yield the layer cuts that `flow`, which has a value for each arc, violates.

        A cut is a pair of masks of arcs. A tour uses the first at least as often as the second.

        A tour that first reaches a request from a set of copies has entered that set before.
        Backwards from the end, the same holds.
        """
        used = flow > NO_FLOW
        for source, starts, ends, requests in (
            (0, self._from, self._to, self.heads),
            (self._end, self._to, self._from, self.tails),
        ):
            visits = np.bincount(requests, flow)
            for request in 1 + np.flatnonzero(visits[1:] > _LEAST_VIOLATION):
                needed = visits[request] - _LEAST_VIOLATION
                # The flow runs backwards from the request's copies, which count as one new node.
                merged = self._end + 1
                tails = np.where(requests[used] == request, merged, ends[used])
                inside = min_cut_side(
                    tails, starts[used], flow[used], merged + 1, merged, source, needed
                )
                if not inside[source]:
                    visiting = requests == request
                    yield ~inside[starts] & inside[ends] & ~visiting, inside[starts] & visiting


def finest_spacing(grid: Grid, high: int, most_arcs: float) -> int:
    """Return about the least spacing of layers that keeps the graph within `most_arcs` arcs.

    If no spacing up to a quarter of `high` does, return that. Layers between close releases add few
    arcs.
    """
    spacings = [*[int(high / 4 / 1.2**power) for power in range(14)], 0]
    too_fine = bisect_right(
        spacings, most_arcs, 1, key=lambda spacing: len(LayeredGraph(grid, high, spacing).arcs)
    )
    return spacings[too_fine - 1]
