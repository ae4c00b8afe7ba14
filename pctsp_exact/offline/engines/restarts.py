"""Local search from many random orders. One long run keeps the overall shape of its first tour."""

import random
import threading
from dataclasses import replace
from functools import partial

from ..nodes import Nodes, Tour
from ..runtime.limits import Limits, run_native
from .heuristic import local_search

# The best so many tours are improved for so many rounds for each request, at this heat.
_STAGES = (24, 25, 0.5), (6, 80, 0.25), (2, 200, 0.15)


def best_of_restarts(nodes: Nodes, known: Tour, limits: Limits) -> Tour:
    """No worse than `known`. The result does not depend on the number of cores."""
    rng, everything = random.Random(0), range(1, nodes.size + 1)
    tours = [known, *[rng.sample(everything, nodes.size) for _ in range(_STAGES[0][0] - 1)]]
    called_off = threading.Event()
    limits = replace(limits, called_off=called_off)

    def improved(starts: list[Tour], rounds: int, heat: float) -> list[Tour]:
        return [local_search(nodes, t, rounds, limits, heat) for t in starts if not limits.expired]

    for count, rounds, heat in _STAGES:
        lanes = min(count, limits.cores)
        jobs = [
            partial(improved, tours[lane:count:lanes], rounds * nodes.size, heat)
            for lane in range(lanes)
        ]
        found = [tour for lane in run_native(jobs, called_off.set) for tour in lane]
        by_cost = {nodes.cost(tour): tour for tour in sorted([*tours, *found], key=list)}
        tours = [by_cost[cost] for cost in sorted(by_cost)]
    return min(known, tours[0], key=nodes.cost)
