"""Deciding by small searches whether the search that would close a tree node is affordable."""

import math
from collections.abc import Callable
from typing import TypeAlias

SearchBelow: TypeAlias = Callable[[int, int], int | None]
"""Search for tours below a cost, within a budget. Gives the labels made, or None if it ran out."""

_PROBE_SHARE = 0.04  # of the budget; a larger search must lead up to the last one
_GROWTH = 4  # each search aims at so many times the labels of the one before
_TOO_FEW_TO_TELL, _CHEAP = 100, 20_000  # labels


def deepen(search_below: SearchBelow, level: float, target: int, step: float, budget: int) -> None:
    """Raise `level` towards `target` by steps. The labels grow about exponentially with it."""
    before, step = 0, max(1, min(step, (target - level) / 3))
    while level < target:
        trial = target if target - level < 1.5 * step else level + step
        allowed = min(budget, max(_CHEAP, int(_PROBE_SHARE * budget), _GROWTH**2 * before))
        if (made := search_below(math.ceil(trial), allowed)) is None:
            break
        level = trial
        if made > before > _TOO_FEW_TO_TELL:
            rate = math.log(made / before) / step
            reach = level + math.log(2 * budget / made) / rate
            if made > _PROBE_SHARE * budget and reach < target:
                break
            step = max(1, min(2 * step, math.log(_GROWTH) / rate))
        elif made <= _TOO_FEW_TO_TELL:
            step *= 1.5
        before = made
