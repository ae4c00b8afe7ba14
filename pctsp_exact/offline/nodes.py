"""An instance as the engines see it: node 0 is the origin, node k the request of rank k - 1."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ..problem.errors import ScheduleError
from ..problem.evaluator import evaluate
from ..problem.instance import Instance, needed_weight, restricted
from ..problem.numbers import Number, equal
from ..problem.schedule import Route

Array: TypeAlias = np.ndarray[Any, Any]
Tour: TypeAlias = Sequence[int]
"""Nodes in the order served, without the origin."""


class Outcome(NamedTuple):
    """What an engine claims. `finished` says that no limit stopped it."""

    tour: Tour
    bound: Number
    finished: bool


class Nodes:
    """The requests in reveal order, as lists indexed by node."""

    def __init__(self, instance: Instance, releases: bool = True) -> None:
        requests = [instance.requests[index] for index in instance.reveal_order]
        self.instance = instance
        self.size = len(requests)
        self.timed = releases and bool(requests) and requests[-1].release > 0
        self.point = [instance.origin, *[r.location for r in requests]]
        self.release: list[Number] = [0, *[r.release if releases else 0 for r in requests]]
        self.penalty: list[Number] = [0, *[r.penalty for r in requests]]
        self.weight: list[Number] = [0, *[r.weight for r in requests]]
        self._whole: Nodes | None = None

    def prefix(self, size: int, releases: bool = True) -> "Nodes":
        """The first `size` requests, indexed by rank. Their distances are not computed again."""
        instance = restricted(self.instance, self.instance.reveal_order[:size])
        part = Nodes(instance, releases and self.timed)
        part._whole = self
        return part

    @cached_property
    def distance(self) -> list[list[Number]]:
        return self.instance.space.table(self.point)

    @cached_property
    def float_distance(self) -> Array:
        if self._whole is not None:
            return self._whole.float_distance[: self.size + 1, : self.size + 1].copy()
        return np.array(self.distance, dtype=np.float64)

    @cached_property
    def whole_weights(self) -> tuple[list[int], int]:
        """Weights and quota as the smallest integers that admit exactly the same sets."""
        need = needed_weight(self.instance)
        weights: list[Any] = self.weight
        if need == 0:
            return [0] * len(weights), 0
        if any(type(weight) is not int for weight in weights):
            ratios = [weight.as_integer_ratio() for weight in weights]
            scale = math.lcm(*[denominator for _, denominator in ratios])
            weights = [numerator * (scale // denominator) for numerator, denominator in ratios]
        else:
            scale = 1
        numerator, denominator = need.as_integer_ratio()
        whole_need = -(-numerator * scale // denominator)
        weights = [min(weight, whole_need) for weight in weights]
        unit = math.gcd(*weights) or 1
        return [weight // unit for weight in weights], -(-whole_need // unit)

    def relaxed_weights(self, resolution: int) -> tuple[Array, int]:
        """Weights up to `resolution`, rounded up if need be: no feasible set is lost."""
        weights, need = self.whole_weights
        unit = max(1, -(-need // resolution))
        return np.array([-(-weight // unit) for weight in weights], np.int64), -(-need // unit)

    def route(self, tour: Iterable[int]) -> Route:
        order = self.instance.reveal_order
        return tuple([order[node - 1] for node in tour])

    def cost(self, tour: Tour) -> Number:
        """The evaluator's price; infinite if the tour is not feasible."""
        try:
            return evaluate(self.instance, self.route(tour), releases=self.timed).cost
        except ScheduleError:
            return math.inf

    def oriented(self, tour: Tour) -> Tour:
        """Start at the earlier-revealed end, if both directions cost the same."""
        if tour and tour[0] > tour[-1] and equal(self.cost(tour[::-1]), self.cost(tour)):
            return tour[::-1]
        return tour
