"""Bounds from small relaxations, the *rungs*, in case the proof on a large one does not end."""

import math
from collections.abc import Callable
from typing import TypeAlias

from ...problem.numbers import Number
from ..engines.restarts import best_of_restarts
from ..nodes import Goal, Outcome, Tour
from ..runtime.limits import Limits
from .relaxation import Relaxation

Rung: TypeAlias = tuple[Relaxation, Tour]
Solve: TypeAlias = Callable[[Relaxation, Tour, Limits, Goal], Outcome]

# Rungs are this many requests apart at least, and leave this share of the gap at most.
_RUNG, _GAP_LEFT, _FIRST_GAP = 4, 0.85, 0.15
_LAST_GAP, _RUNG_GAP = 0.01, 0.005  # the gap at which the ladder ends, and that a rung may leave
_LIKELY_PROVED, _LAST_GAP_IF_LIKELY = 55, 0.03
# A rung gets this share of the time left, and so many seconds at most. After a slow one, only rungs
# that promise a small gap with far fewer requests are tried, and they share the ladder's time.
_QUICK_RUNG, _WHOLE_LADDER = (0.06, 2.0), (0.45, 45.0)
_PROMISING_GAP, _FAR_BELOW_TOP = 0.027, 0.65


def climb(
    rungs: list[Rung], top: float, upper: Number, bound: Number, solve: Solve, limits: Limits
) -> None:
    """`top` is the number of requests in the proof to come, and infinite if there is to be none.

    `solve` keeps the bounds. Each rung comes with a tour of it, and `upper` is the best real cost.
    """
    is_last_resort = top == math.inf
    # With a small `top`, a slow rung means that the engine would be far slower on `top` itself.
    is_budgeted = _LIKELY_PROVED < top < math.inf
    limits = limits.share(*_WHOLE_LADDER) if is_budgeted else limits
    last_gap = _LAST_GAP_IF_LIKELY if top <= _LIKELY_PROVED else _LAST_GAP
    size, are_quick = 0, True
    for relaxation, tour in rungs if upper else []:
        gap, kept = 1 - bound / upper, len(relaxation.kept)
        if limits.expired or (gap < last_gap and not is_last_resort):
            return
        is_last = is_last_resort and relaxation is rungs[-1][0]
        if not (size + _RUNG <= kept <= top - 2 * _RUNG or is_last):
            continue
        shortfall = 1 - relaxation.cost(tour) / upper
        if not are_quick:
            if not (shortfall < _PROMISING_GAP < gap and kept <= _FAR_BELOW_TOP * top):
                continue
            tour = best_of_restarts(relaxation.nodes, tour, limits)  # the promise may be false
            if (shortfall := 1 - relaxation.cost(tour) / upper) >= _PROMISING_GAP:
                continue
        if is_last or shortfall <= min(_FIRST_GAP, _GAP_LEFT * gap):
            own = limits.share(*_QUICK_RUNG) if are_quick and is_budgeted else limits
            # The last part of a proof is the dearest, and a rung does not need it.
            goal = Goal(gap=max(0, min(_RUNG_GAP, shortfall / 3)) * upper)
            outcome, size = solve(relaxation, tour, own, goal), kept
            bound = max(bound, outcome.bound + relaxation.constant)
            are_quick &= outcome.finished or not is_budgeted
