"""Comparing algorithms on the instances that they share."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ..problem.numbers import TOLERANCE
from .intervals import clustered_interval
from .summary import AlgorithmSummary


@dataclass(frozen=True)
class Pair:
    """How `first` compares with `second`, on the instances where both have a ratio.

    `mean_difference` is the mean of the first ratio less the second, and `interval` its 95%
    confidence interval. Either is None if it cannot be estimated, as with an infinite ratio. The
    first `wins` where it is cheaper.
    """

    first: str
    second: str
    mean_difference: float | None
    interval: tuple[float, float] | None
    wins: int
    ties: int
    losses: int


def pairs_of(entries: Sequence[AlgorithmSummary], cases: Sequence[int] | None = None) -> list[Pair]:
    """Return each two entries' comparison, on all cases or on those with these numbers."""
    return [_compare(first, second, cases) for first, second in combinations(entries, 2)]


def _compare(
    first: AlgorithmSummary, second: AlgorithmSummary, cases: Sequence[int] | None
) -> Pair:
    """Return the comparison of two entries. Runs that share an instance or coins count as one."""
    wanted = first.cases if cases is None else np.intersect1d(first.cases, cases)
    shared = np.intersect1d(wanted, second.cases)
    own, other = (np.isin(entry.cases, shared) for entry in (first, second))
    ratios = np.array([np.asarray(first.ratios)[own], np.asarray(second.ratios)[other]])
    mean = interval = None
    if len(shared) and ratios.max() < math.inf:
        differences = np.where(
            np.isclose(ratios[0], ratios[1], TOLERANCE, 0), 0, ratios[0] - ratios[1]
        )
        mean = float(differences.mean())
        interval = clustered_interval(
            differences,
            np.asarray(first.instance_keys)[own],
            np.asarray(first.coin_keys)[own],
            np.asarray(second.coin_keys)[other],
        )
    a, b = np.asarray(first.costs)[own], np.asarray(second.costs)[other]
    is_tie = np.isclose(a, b, rtol=TOLERANCE, atol=0)
    counts = [int(each.sum()) for each in ((a < b) & ~is_tie, is_tie, (a > b) & ~is_tie)]
    return Pair(first.name, second.name, mean, interval, *counts)
