"""The pricing problem: a forward labeling algorithm for the ng-route of least reduced cost.

An ng-route, or *walk*, may return to a request only after a stop that does not have it as a
neighbour. Times are in ticks, rounded down, so every real tour is one of these walks. The *value*
of a walk is minus the sum of its arc duals.
"""

from typing import NamedTuple

import numpy as np

from ...nodes import Array
from ...runtime.jit import kernel
from .neighbourhoods import Steps

# Columns of `LabelPool.labels`.
NODE, MEMORY, TIME, PARENT = range(4)
LABEL_BYTES = 4 * 4 + 8 + 4
_BLOCK = 64
_HAIR = 1e-12


class Network(NamedTuple):
    """The graph of a subproblem, with times in ticks."""

    distance: Array
    release: Array
    deadline: Array  # the last tick at a node from which a walk is home in time
    arcs: Array  # which may be used


class LabelPool(NamedTuple):
    """Room for the labels, reused from call to call.

    The undominated ones fill it from the front, in order of time. Queued ones wait at the back.
    """

    labels: Array
    value: Array
    link: Array  # at the front, the labels by window and node; at the back, the next in a list


@kernel
def cheapest_walks(
    network: Network,
    steps: Steps,
    arc_dual: Array,
    value_floor: float,
    slack: float,
    window_bits: int,
    pool: LabelPool,
    stop: Array,
) -> int:
    """Label all undominated walks, in order of time.

    A label dominates another at its node if it is no later, has no greater value and remembers
    no more. No real tour has a value below `value_floor`; stopping there ends loops among close
    requests. With `slack` above 0 a label must beat the earlier ones by that much, which is fast
    and proves nothing. Returns the number of labels, or -1 if space or time ran out.

    Time passes in windows of ``2 ** window_bits`` ticks. A label is extended along an arc only in
    the window in which it arrives. By then its rivals are known, and they mostly beat all the
    labels that left one node in one window, which takes one comparison.
    """
    distance, release, deadline, arcs = network
    labels, value, link = pool
    table, half, memory_count = steps
    size, horizon, low_bits = len(release), deadline[0], (1 << half) - 1
    block = min(memory_count, _BLOCK)
    windows = (horizon >> window_bits) + 1
    tails, tail_count = np.empty((size, size), np.uint32), np.zeros(size, np.int64)
    heads, head_count = np.empty((size, size), np.uint32), np.zeros(size, np.int64)
    lags, least_memory = np.empty((size, size), np.int32), np.empty((size, size), np.uint32)
    duals = np.empty((size, size))
    for head in range(1, size):
        for tail in range(size):
            if arcs[tail, head] and distance[tail, head] >> window_bits:
                place = tail_count[head]
                tails[head, place], duals[head, place] = tail, arc_dual[tail, head]
                lags[head, place] = distance[tail, head] >> window_bits
                least_memory[head, place] = table[tail, head, 0, 0]
                tail_count[head] += 1
            elif arcs[tail, head]:  # it can end in the window in which it starts
                heads[tail, head_count[tail]] = head
                head_count[tail] += 1
    least_value = np.full((windows, size), np.inf)
    starts = np.zeros((windows, size + 1), np.uint32)  # of each node's part of `link`
    bucket = np.full(horizon + 1, -1, np.int32)
    settled = np.full((size, memory_count), np.inf)  # over all memories contained in this one
    # The label last queued for each state, which often makes the next one needless.
    queued = np.zeros((size, memory_count), np.int32)
    queued_time = np.full((size, memory_count), horizon + 1, np.int32)
    queued_value = np.empty((size, memory_count))
    back = len(value) - 1
    labels[back, NODE] = labels[back, MEMORY] = labels[back, TIME] = 0
    labels[back, PARENT] = link[back] = -1
    value[back], bucket[0] = 0.0, back
    count, free, now = 0, -1, 0

    def settle(node: np.uint32, memory: int, level: float) -> None:
        """Lower `settled` for the supersets of `memory`, a block at a time: that is vectorised."""
        row, low, start = np.uint64(node), np.uint64(memory & (block - 1)), memory & -block
        while start < memory_count:
            for superset in range(np.uint64(start), np.uint64(start + block)):
                lower = level if superset & low == low else np.inf
                old = settled[row, superset]
                settled[row, superset] = lower if lower < old else old
            start = (start + block) | (memory & -block)

    def extend(label: np.uint32, tail: np.uint32, head: np.uint32) -> None:
        nonlocal back, free
        memory = labels[label, MEMORY]
        both = table[tail, head, 0, np.uint64(memory & low_bits)]
        both |= table[tail, head, 1, np.uint64(memory >> half)]
        if both < 0:
            return
        after = np.uint64(both)  # unsigned indices spare Numba a check each
        extended = max(value[label] - arc_dual[tail, head], value_floor)
        if extended >= settled[head, after]:
            return
        arrival = max(labels[label, TIME] + distance[tail, head], release[head])
        if arrival > deadline[head] or back <= count + 1:
            return
        if queued_time[head, after] <= arrival and queued_value[head, after] <= extended:
            return
        if queued_time[head, after] == arrival > now:
            new = queued[head, after]
        else:
            new = back - 1 if free < 0 else free
            back, free = (new, free) if free < 0 else (back, link[free])
            labels[new, NODE], labels[new, MEMORY], labels[new, TIME] = head, both, arrival
            link[new], bucket[arrival] = bucket[arrival], new
        value[new], labels[new, PARENT] = extended, label
        queued[head, after], queued_time[head, after] = new, arrival
        queued_value[head, after] = extended
        if arrival == release[head]:  # none comes sooner, so it dominates all but itself
            settle(head, both, extended + _HAIR * (1 - extended))

    for window in range(windows):
        first, first_tick = count, window << window_bits
        now = first_tick - 1
        for head in range(1, size):
            opening = release[head] >> window_bits
            if window < opening or first_tick > deadline[head]:
                continue
            for place in range(tail_count[head]):
                left, tail = window - lags[head, place], tails[head, place]
                oldest = 0 if window == opening else max(0, left)
                while left >= oldest:
                    row = np.uint64(left)
                    best = least_value[row, tail] - duals[head, place]
                    if best < settled[head, least_memory[head, place]]:
                        for entry in range(starts[row, tail], starts[row, tail + 1]):
                            extend(np.uint32(link[entry]), tail, np.uint32(head))
                    left -= 1
        for now in range(first_tick, min(horizon + 1, first_tick + (1 << window_bits))):
            while bucket[now] >= 0:
                label = bucket[now]
                bucket[now], link[label], free = link[label], free, label
                node, memory, so_far = labels[label, NODE], labels[label, MEMORY], value[label]
                if so_far >= settled[node, memory]:
                    continue
                if back <= count + 1 or stop[0]:
                    return -1
                for column in range(4):
                    labels[count, column] = labels[label, column]
                value[count] = so_far
                count += 1
                least_value[window, node] = min(least_value[window, node], so_far)
                starts[window, node] += 1
                settle(node, memory, so_far - slack)
                for place in range(head_count[node]):
                    extend(np.uint32(count - 1), np.uint32(node), heads[node, place])
        starts[window, 0] += first
        for node in range(size):
            starts[window, node + 1] += starts[window, node]
        for label in range(first, count):
            starts[window, labels[label, NODE]] -= 1
            link[starts[window, labels[label, NODE]]] = label
    return count if back > count + 1 else -1


@kernel
def close_walks(pool: LabelPool, homeward: Array, horizon: int) -> tuple[Array, Array]:
    """For each tick, the least value of a walk that is home exactly then, and its last label."""
    labels, value, _ = pool
    least = np.full(horizon + 1, np.inf)
    last = np.full(horizon + 1, -1, np.int64)
    for label in range(len(value)):
        end = labels[label, TIME] + homeward[labels[label, NODE]]
        if end <= horizon and value[label] < least[end]:
            least[end], last[end] = value[label], label
    return least, last


@kernel
def trace_walks(labels: Array, ends: Array, length: int) -> Array:
    """The walks that end in the labels `ends`, as rows of nodes with the origin on both sides.

    A walk that does not fit in `length` is cut; that only makes it a poorer column.
    """
    paths = np.zeros((len(ends), length), np.int8)
    for row in range(len(ends)):
        label, place = ends[row], length - 2
        while label > 0 and place > 0:
            paths[row, place] = labels[label, NODE]
            label, place = labels[label, PARENT], place - 1
    return paths
