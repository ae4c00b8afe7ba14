"""Time in ticks. Each node's clock runs a little ahead, so that busy arcs take whole ticks."""

from typing import NamedTuple

import numpy as np

from ...nodes import Array
from ...runtime.jit import kernel


class Clocks(NamedTuple):
    """At the time t, node j's clock shows ``(t + lead[j]) // tick``. The origin has no lead."""

    tick: int
    lead: Array

    @staticmethod
    def fitted(distance: Array, tick: int, traffic: Array) -> "Clocks":
        """Any leads give a valid bound. These lose little to rounding where there is `traffic`."""
        is_short = (distance < 2 * tick) & ~np.eye(len(distance), dtype=bool)
        is_fixed = is_short.any(axis=0) | is_short.any(axis=1)  # a lead could undo such an arc
        busiest = np.argsort(-traffic.ravel(), kind="stable")[: np.count_nonzero(traffic)]
        return Clocks(tick, _leads(distance, tick, busiest, np.arange(len(distance)) * ~is_fixed))

    def ticks(self, times: Array) -> Array:
        """Of a time for each node."""
        return (times + self.lead) // self.tick


@kernel
def _leads(distance: Array, tick: int, arcs: Array, group: Array) -> Array:
    """Make those `arcs` exact that join two groups of nodes, in turn. Group 0 keeps its leads."""
    size = len(group)
    lead = np.zeros(size, np.int64)
    for arc in arcs:
        tail, head = divmod(arc, size)
        lost = distance[tail, head] + lead[head] - lead[tail]
        stays, moved, shift = group[tail], group[head], -lost
        if not moved:
            stays, moved, shift = moved, stays, lost
        for node in range(size if moved != stays else 0):
            if group[node] == moved:
                lead[node], group[node] = (lead[node] + shift) % tick, stays
    return lead
