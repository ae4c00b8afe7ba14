"""Comparing algorithms on the instances that they share."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ..offline.nodes import Array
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
    ratios = np.asarray(first.ratios)[own], np.asarray(second.ratios)[other]
    mean = interval = None
    if len(shared) and np.max(ratios) < math.inf:
        differences = _differences(*ratios)
        mean = float(differences.mean())
        interval = clustered_interval(
            differences,
            np.asarray(first.instance_keys)[own],
            np.asarray(first.coin_keys)[own],
            np.asarray(second.coin_keys)[other],
        )
    excess = _differences(np.asarray(first.costs)[own], np.asarray(second.costs)[other])
    counts = [int(each.sum()) for each in (excess < 0, excess == 0, excess > 0)]
    return Pair(first.name, second.name, mean, interval, *counts)


def _differences(a: Array, b: Array) -> Array:
    """Return `a` less `b`, with 0 where the two are equal within the tolerance."""
    return np.where(np.isclose(a, b, rtol=TOLERANCE, atol=0), 0, a - b)
