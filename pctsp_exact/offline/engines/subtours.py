"""Minimum cuts, and the subtour inequalities that a solution violates."""

import numpy as np

from ..nodes import Array
from ..runtime.jit import kernel

FLOW_UNITS = 100_000
NO_FLOW = 1e-7
_LEAST_VIOLATION = 0.01


def violated_subtours(use: Array, served: Array) -> list[tuple[frozenset[int], int]]:
    """Return sets of nodes whose subtour inequality a fractional solution violates.

    Such a set lacks the origin, and is crossed less than twice as much as a member is served.
    `use` says how much the solution uses each edge, and is symmetric. `served` says how
    much it serves each node. Each set comes with its most served member as the anchor.
    """
    capacity = np.rint(np.maximum(use, 0) * FLOW_UNITS)
    tails, heads = map(np.ascontiguousarray, np.nonzero(capacity))
    arcs = tails, heads, capacity[tails, heads]
    found = []
    covered = served < _LEAST_VIOLATION
    covered[0] = True
    for node in np.argsort(-served, kind="stable").tolist():
        if not covered[node]:
            enough = (2 * served[node] - _LEAST_VIOLATION) * FLOW_UNITS
            is_inside = min_cut_side(*arcs, len(use), node, 0, enough)
            if not is_inside[0]:
                inside = np.flatnonzero(is_inside)
                covered[inside] = True
                found.append((frozenset(inside.tolist()), int(inside[served[inside].argmax()])))
    return found


@kernel
def min_cut_side(
    tails: Array, heads: Array, capacity: Array, size: int, source: int, sink: int, enough: float
) -> Array:
    """Return a mask of the nodes on the side of `source` in a minimum cut between it and `sink`.

    If a flow of `enough` gets through, the mask has `sink` too. The first three arrays are by arc,
    and `size` counts the nodes. With SciPy's maximum flow, building and checking sparse arrays took
    half of a small solve.
    """
    # Entry 2a is arc a, and 2a + 1 its reverse. The entries out of a node are a linked list.
    target, room = np.empty(2 * len(tails), np.int64), np.zeros(2 * len(tails))
    for arc in range(len(tails)):
        target[2 * arc], target[2 * arc + 1], room[2 * arc] = heads[arc], tails[arc], capacity[arc]
    first, following = np.full(size, -1), np.empty(len(target), np.int64)
    for entry in range(len(target)):
        following[entry], first[target[entry ^ 1]] = first[target[entry ^ 1]], entry
    reached_by, queue = np.empty(size, np.int64), np.full(size, source)
    while True:
        inside = np.zeros(size, np.bool_)
        inside[source], done, count = True, 0, 1
        while done < count and not inside[sink]:
            entry, done = first[queue[done]], done + 1
            while entry >= 0:
                if room[entry] > NO_FLOW and not inside[target[entry]]:
                    inside[target[entry]], reached_by[target[entry]] = True, entry
                    queue[count], count = target[entry], count + 1
                entry = following[entry]
        if not inside[sink]:
            return inside
        amount, node = np.inf, sink
        while node != source:
            amount, node = min(amount, room[reached_by[node]]), target[reached_by[node] ^ 1]
        if amount >= enough:
            return inside
        enough, node = enough - amount, sink
        while node != source:
            room[reached_by[node]] -= amount
            room[reached_by[node] ^ 1] += amount
            node = target[reached_by[node] ^ 1]
