"""Exact solvers for the line and the half-line.

A request can always wait until the server passes it for the last time, so each side of the
origin is served from the outside in. Call the time at which the server would be home, if it
went there now, its *finish*. Moving inwards keeps the finish; crossing to a request at
distance y on the other side adds 2y; serving a request raises it to release + y at least.
"""

from functools import partial
from itertools import chain

import numpy as np

from ...problem.numbers import Number, difference, magnitude
from ..bounds import best_threshold
from ..nodes import Nodes, Outcome, Tour
from ..runtime.limits import Limits, run_native
from .grid import Scale

_GRID_CAPACITY = 2**50
_BEAM_WIDTHS = 1, 6


def solve_line(nodes: Nodes, limits: Limits) -> Outcome:
    """One side takes a sort. Two take a pseudo-polynomial DP over what is left of each."""
    offset = [difference(point, nodes.point[0]) for point in nodes.point]
    away = [abs(x) for x in offset]
    reach = [max(release, x) + x for release, x in zip(nodes.release, away, strict=True)]
    bound, served = best_threshold(nodes, reach)
    tour: Tour = sorted(served, key=lambda node: (offset[node] < 0, -away[node], node))
    if len({offset[node] < 0 for node in served if offset[node]}) < 2:
        return Outcome(sorted(served, key=lambda node: (-away[node], node)), bound, True)
    outcome = _both_sides(nodes, offset, reach, tour, limits)
    return outcome._replace(bound=max(bound, outcome.bound))


def _both_sides(
    nodes: Nodes, offset: list[Number], reach: list[Number], tour: Tour, limits: Limits
) -> Outcome:
    from . import line_kernel

    crossing = [2 * magnitude(x) for x in offset]
    values = chain(crossing, reach, nodes.penalty)
    scale = Scale(values, nodes.cost(tour), nodes, _GRID_CAPACITY)
    weight, need = nodes.relaxed_weights()
    data = np.array([scale.whole(crossing), scale.whole(reach), scale.whole(nodes.penalty), weight])
    inwards = sorted(range(1, nodes.size + 1), key=lambda node: (offset[node] < 0, -crossing[node]))
    first_side = sum(x >= 0 for x in offset[1:])
    data = np.ascontiguousarray(data[:, inwards])
    by_reach = np.argsort(data[1], kind="stable")
    spare = int(weight.sum()) - need
    stop = np.zeros(1, np.bool_)
    capacity = min(int(limits.memory / 2 / line_kernel.LABEL_BYTES), 2**31 - 1)
    upper, complete = scale.beyond, False
    if 2 * (first_side + 1) * (nodes.size - first_side + 1) > capacity:
        return Outcome(tour, 0, False)
    for width in *_BEAM_WIDTHS, capacity:
        job = partial(
            line_kernel.sweep, data, by_reach, first_side, spare, upper, width, capacity, stop
        )
        ((found, cost, complete),) = run_native([job], partial(stop.fill, True), limits)
        if cost < upper:
            tour, upper = [inwards[place] for place in found[::-1]], cost
        if complete:
            break
    return Outcome(tour, scale.real(upper) if complete else 0, complete)
