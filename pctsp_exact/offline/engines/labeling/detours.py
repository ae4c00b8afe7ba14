"""More columns from one pricing call: walks that join the best walk part of the way along.

The cheapest walks of pricing differ only near their end, so alone they teach the master little.
"""

import numpy as np

from ...nodes import Array
from ...runtime.jit import kernel
from .neighbourhoods import Steps
from .pricing import MEMORY, NODE, PARENT, TIME, LabelPool, Network

_REACH = 4  # a label may join at so many stops before and after its own time


@kernel
def joining_walks(
    network: Network,
    steps: Steps,
    arc_dual: Array,
    value_floor: float,
    pool: LabelPool,
    ends: Array,
    path: Array,
) -> tuple[Array, Array, Array]:
    """For each stop of `path`, the cheapest walk that gets there from another node and follows it.

    `ends` is the makespan for each tick. Returns their costs, their makespans and their paths.
    """
    distance, release, _, arcs = network
    labels, value, _ = pool
    table, half, memory_count = steps
    count, low_bits = len(path), (1 << half) - 1
    # From each stop on: the length, the least end, the value, and the memories that it forbids.
    length, least_end = np.zeros(count, np.int64), np.zeros(count, np.int64)
    rest, forbidden = np.zeros(count), np.zeros(count, np.int64)
    first = count - 1
    while first > 1 and path[first - 1]:
        first -= 1
        tail, head = path[first], path[first + 1]
        length[first] = length[first + 1] + distance[tail, head]
        least_end[first] = max(least_end[first + 1], release[tail] + length[first])
        rest[first] = rest[first + 1] - arc_dual[tail, head]
        bit = 1
        while bit < memory_count:
            after = table[tail, head, 0, bit & low_bits] | table[tail, head, 1, bit >> half]
            if after < 0 or after & forbidden[first + 1]:
                forbidden[first] |= bit
            bit *= 2
    costs, makespans = np.full(count, np.inf), np.zeros(count, np.int64)
    joining, near = np.zeros(count, np.int64), first
    for label in range(len(value)):
        node, memory, time = labels[label, NODE], labels[label, MEMORY], labels[label, TIME]
        while near < count - 1 and time + length[near] > least_end[first]:
            near += 1
        for place in range(max(first, near - _REACH), min(count - 1, near + _REACH)):
            head = path[place]
            end = max(least_end[place], time + distance[node, head] + length[place])
            if end < len(ends):
                whole = value[label] - arc_dual[node, head] + rest[place]
                cost = ends[end] + whole if whole >= value_floor else np.inf
                if cost < costs[place] and node != path[place - 1] and arcs[node, head]:
                    after = table[node, head, 0, memory & low_bits]
                    after |= table[node, head, 1, memory >> half]
                    if after >= 0 and not after & forbidden[place]:
                        costs[place], makespans[place], joining[place] = cost, ends[end], label
    paths = np.zeros((count, count), np.int8)
    for row in range(first, count - 1):
        for place in range(row, count):
            paths[row, place] = path[place]
        label, place = joining[row], row - 1
        while label > 0 and place > 0:
            paths[row, place] = labels[label, NODE]
            label, place = labels[label, PARENT], place - 1
    return costs, makespans, paths
