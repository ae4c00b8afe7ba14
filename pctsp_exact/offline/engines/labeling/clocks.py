"""Time in ticks. Each node's clock runs a little ahead, so that busy arcs take whole ticks."""

from typing import NamedTuple

import numpy as np

from ...nodes import Array
from ...runtime.jit import kernel


class Clocks(NamedTuple):
    """At the time t, node j's clock shows ``(t * rate + lead[j]) // tick``.

    The origin has no lead. Either `rate` or `tick` is 1.
    """

    rate: int
    tick: int
    lead: Array

    @staticmethod
    def fitted(distance: Array, least_tick: float, traffic: Array) -> "Clocks":
        """Any clocks give a valid bound. These lose little to rounding where there is `traffic`.

        Arcs of length 0 may cost a tick each, so all of them should fit in a unit of time.
        """
        instant = int(np.triu(distance[1:, 1:].T == 0, 1).any(axis=1).sum())
        rate, tick = int(np.clip(1 / least_tick, 1, instant + 1)), max(1, int(least_tick))
        is_short = (distance < 2 * tick) & ~np.eye(len(distance), dtype=bool)
        is_fixed = is_short.any(axis=0) | is_short.any(axis=1)  # a lead could undo such an arc
        busiest = np.argsort(-traffic.ravel(), kind="stable")[: np.count_nonzero(traffic)]
        groups = np.arange(len(distance)) * ~is_fixed
        return Clocks(rate, tick, _leads(distance, tick, busiest, groups))

    def ticks(self, times: Array) -> Array:
        """Of a time for each node."""
        return (times * self.rate + self.lead) // self.tick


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
