"""Subtour inequalities that know the time: after a request is served, a set around it is left."""

from typing import NamedTuple

import numpy as np

from ...nodes import Array
from ...runtime.jit import kernel
from ..subtours import FLOW_UNITS, min_cut_side

_LEAST_VIOLATION = 0.02


class Cuts(NamedTuple):
    """Subtour inequalities, one in each row.

    A tour that serves the request `anchor` of a row later leaves the set `inside` of that row,
    which is a mask over the nodes.
    """

    inside: Array
    anchor: Array

    def take(self, rows: Array) -> "Cuts":
        return Cuts(self.inside[rows], self.anchor[rows])


@kernel
def violated_cuts(paths: Array, ticks: Array, shares: Array, onward: Array) -> Cuts:
    """Return cuts that the walks `paths`, mixed by `shares`, violate.

    `ticks` has the tick of each stop. A tour that serves node j is at node k afterwards no sooner
    than the tick ``onward[j, k]``.
    """
    size = len(onward)
    served, arc_of = np.zeros(size), np.full((size, size), -1)
    tails, heads, arcs = np.empty(size * size, np.int64), np.empty(size * size, np.int64), 0
    for row in range(len(paths)):
        for place in range(1, paths.shape[1]):
            tail, head = paths[row, place - 1], paths[row, place]
            served[tail] += shares[row]
            if arc_of[tail, head] < 0:
                arc_of[tail, head], tails[arcs], heads[arcs] = arcs, tail, head
                arcs += 1
    inside, anchors = np.zeros((size, size), np.bool_), np.empty(size, np.int64)
    is_covered, count = np.zeros(size, np.bool_), 0
    for anchor in range(size - 1, 0, -1):
        if is_covered[anchor] or served[anchor] <= _LEAST_VIOLATION:
            continue
        capacity = np.zeros(arcs)
        for row in range(len(paths)):
            for place in range(paths.shape[1] - 1, 0, -1):
                tail, head = paths[row, place - 1], paths[row, place]
                if not tail or ticks[row, place] < onward[anchor, head]:
                    break
                capacity[arc_of[tail, head]] += int(shares[row] * FLOW_UNITS)
        enough = (min(1.0, served[anchor]) - _LEAST_VIOLATION) * FLOW_UNITS
        side = min_cut_side(tails[:arcs], heads[:arcs], capacity, size, anchor, np.int64(0), enough)
        if not side[0]:
            for node in range(size):
                inside[count, node] = side[node]
                is_covered[node] |= side[node]
            anchors[count] = anchor
            count += 1
    return Cuts(inside[:count], anchors[:count])
