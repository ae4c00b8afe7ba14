"""Confidence intervals for a mean of values that may depend on each other."""

import math

import numpy as np

from ..offline.nodes import Array
from ..online.runs.expectation import student_interval


def clustered_interval(
    values: Array, instances: Array, *coins: Array
) -> tuple[float, float] | None:
    """Return a 95% interval for the mean of `values`, or None if they are of just one instance.

    The other arrays have a key for each value, and values with the same key may be correlated. Each
    array gives an interval, and the widest is taken.
    """
    intervals = [_interval_by(keys, values) for keys in (instances, *coins)]
    return intervals[0] and max(filter(None, intervals), key=lambda interval: interval[1])


def _interval_by(keys: Array, values: Array) -> tuple[float, float] | None:
    """Return Student's 95% interval for the mean of `values`, with the cluster-robust error.

    Return None if there are fewer than two keys.
    """
    mean = float(np.mean(values))
    clusters = np.unique(keys, return_inverse=True)[1]
    deviations = np.bincount(clusters, values - mean)
    count = len(deviations)
    if count < 2:
        return None
    error = math.sqrt(deviations @ deviations * count / (count - 1)) / len(values)
    return student_interval(mean, error, count)
