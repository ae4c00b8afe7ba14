"""Deciding by small searches whether the search that would close a tree node is affordable."""

import math
from collections.abc import Callable
from typing import TypeAlias

from .tuning import Tuning

SearchBelow: TypeAlias = Callable[[int, int], int | None]
"""Search for tours below a cost, within a budget. Gives the labels made, or None if it ran out."""

_TOO_FEW_TO_TELL, _LONGER_STEP = 100, 1.1


def deepen(
    search_below: SearchBelow, level: float, target: int, step: float, budget: int, tuning: Tuning
) -> None:
    """Raise `level` towards `target` by steps. The labels grow about exponentially with it."""
    probe, before, step = int(tuning.probe_share * budget), 0, max(1, step)
    while level < target:
        level = min(target, level + step)
        if (made := search_below(math.ceil(level), probe)) is None:
            if target - level < step / 2:
                search_below(target, budget)
            return
        if made > before > _TOO_FEW_TO_TELL:
            rate = math.log(made / before) / step
            if tuning.slowing * rate * (target - level) <= math.log(budget / made):
                search_below(target, budget)
                return
            if tuning.step_growth * made > probe:
                return
            step = max(1, min(2 * step, math.log(tuning.step_growth) / rate))
        else:
            step *= _LONGER_STEP
        before = made
