"""An instance as the engines see it: node 0 is the origin, node k the request of rank k - 1."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..problem.errors import ScheduleError
from ..problem.evaluator import evaluate
from ..problem.instance import Instance, needed_weight, restricted, with_parts
from ..problem.matrix import Matrix
from ..problem.numbers import TOLERANCE, Number, common_denominator
from ..problem.schedule import Route
from ..problem.variants.ending import leg_table, way_home
from .quota import shrink_weights

Array: TypeAlias = NDArray[Any]
Tour: TypeAlias = Sequence[int]
"""Nodes in the order served, without the origin."""

_MACHINE_SUM = 2**60  # sums of weights, and of two such sums, fit in 64 bits
_WIDE_QUOTA = 2**40
_MAX_COST_OVER_TRIPS = 1000


class Outcome(NamedTuple):
    """An engine's tour and the lower bound that it claims. `finished` says no limit stopped it."""

    tour: Tour
    bound: Number
    finished: bool


class Goal(NamedTuple):
    """The conditions on which an engine may stop short of a proof.

    It may stop when its lower bound reaches `bound`, or comes within `gap` of the best tour's cost.
    With `any_better`, it may also stop at the first tour that is better than its start.
    """

    bound: Number = math.inf
    any_better: bool = False
    gap: Number = 0


class WholeWeights(NamedTuple):
    """Integer weights by node. A set meets the quota if its `weights` sum to at least `need`."""

    weights: list[int]
    need: int


class Nodes:
    """The origin and the requests in reveal order, as lists indexed by node.

    `size` counts the requests alone. If `releases` is false, every release date is taken as 0.
    """

    def __init__(self, instance: Instance, releases: bool = True) -> None:
        requests = [instance.requests[index] for index in instance.reveal_order]
        self.instance = instance
        self.size = len(requests)
        self.point = [instance.origin, *[r.location for r in requests]]
        self.release: list[Number] = [0, *[r.release if releases else 0 for r in requests]]
        self.penalty: list[Number] = [0, *[r.penalty for r in requests]]
        self.weight: list[Number] = [0, *[r.weight for r in requests]]
        # The problem that these nodes were taken from, and their numbers in it.
        self._taken_from: tuple[Nodes, slice | list[int]] | None = None
        self._costs: dict[tuple[int, ...], Number] = {}

    @property
    def timed(self) -> bool:
        """Whether any release date is above 0."""
        return self.release[-1] > 0

    def prefix(self, size: int, releases: bool = True) -> "Nodes":
        """Return the problem of the first `size` requests, whose instance indexes them by rank.

        Its `float_distance` is cut from ours, and is not computed again.
        """
        instance = restricted(self.instance, self.instance.reveal_order[:size])
        part = Nodes(instance, releases and self.timed)
        part._taken_from = self, slice(size + 1)
        return part

    def subset(self, instance: Instance, kept: Tour) -> "Nodes":
        """Return the nodes of `instance`, whose requests stand where our nodes `kept` do.

        Their `float_distance` is cut from ours, and is not computed again.
        """
        part = Nodes(instance, self.timed)
        part._taken_from = self, [0, *kept]
        return part

    def merged(self, groups: Sequence[Tour], need: int) -> "Nodes":
        """Return a problem with one request for each group of nodes, and with the quota `need`.

        A group's request has the place and the release of its first node, and the sum of the
        group's penalties and of its `whole_weights`.
        """
        weights, instance = self.whole_weights.weights, self.instance
        requests = [
            replace(
                instance.requests[instance.reveal_order[group[0] - 1]],
                weight=sum([weights[node] for node in group]),
                penalty=sum([self.penalty[node] for node in group]),
            )
            for group in groups
        ]
        instance = with_parts(instance, requests=tuple(requests), quota=need)
        return self.subset(instance, [group[0] for group in groups])

    @cached_property
    def distance(self) -> list[list[Number]]:
        """The table of distances. Column 0 is the way home, which is 0 with the open ending."""
        return leg_table(self.instance, self.point[1:])

    @cached_property
    def float_distance(self) -> Array:
        """The table `distance` as an array of floats."""
        if self._taken_from is not None:
            whole, own = self._taken_from
            return whole.float_distance[own][:, own].copy()
        return np.array(self.distance, dtype=np.float64)

    @cached_property
    def is_metric(self) -> bool:
        """Whether no detour by a request is shorter than the direct way, beyond float rounding.

        It is also false for an exact matrix whose numbers have too many digits to be checked.
        """
        if not isinstance(self.instance.space, Matrix):
            return True
        lengths = least = self.float_distance
        if not self.instance.exact:
            least = lengths * (1 - 2**-52)
        elif (scale := common_denominator(chain(*self.distance))) and scale * lengths.max() < 2**50:
            lengths = least = np.rint(lengths * scale)
        else:
            return False
        vias = range(1, self.size + 1)
        return not any((lengths[:, via, None] + lengths[via] < least).any() for via in vias)

    @cached_property
    def whole_weights(self) -> WholeWeights:
        """The weights and the quota as small integers that admit exactly the same sets."""
        need = needed_weight(self.instance)
        weights: list[Any] = self.weight
        if need == 0:
            return WholeWeights([0] * len(weights), 0)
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
        weights, whole_need = [weight // unit for weight in weights], -(-whole_need // unit)
        if whole_need > _WIDE_QUOTA:
            weights, whole_need = shrink_weights(weights, whole_need)
        return WholeWeights(weights, whole_need)

    def relaxed_weights(self, resolution: int = _MACHINE_SUM) -> tuple[Array, int]:
        """Return integer weights that sum to about `resolution` at most, and their quota.

        The weights are rounded up, so no feasible set is lost, but an infeasible one may pass.
        """
        weights, need = self.whole_weights
        unit = self._weight_unit(resolution)
        return np.array([-(-weight // unit) for weight in weights], np.int64), -(-need // unit)

    def with_safe_quota(self) -> "Nodes":
        """Return these nodes with a quota so high that `relaxed_weights` pass no infeasible set.

        The quota is raised only if the weights have to be rounded.
        """
        if self._weight_unit(_MACHINE_SUM) == 1:
            return self
        # A weight is rounded up by less than the total over _MACHINE_SUM.
        share = Fraction(2 * (self.size + 1) ** 2, _MACHINE_SUM)
        total = sum([Fraction(weight) for weight in self.weight])
        quota = min(total, Fraction(needed_weight(self.instance)) * (1 + share))
        requests = [replace(r, weight=Fraction(r.weight)) for r in self.instance.requests]
        return Nodes(with_parts(self.instance, requests=tuple(requests), quota=quota), self.timed)

    def _weight_unit(self, resolution: int) -> int:
        """Return the least divisor that brings the total whole weight down to `resolution`."""
        return max(1, -(-sum(self.whole_weights.weights) // resolution))

    def rounding(self, cost: Number) -> Number:
        """Return a bound on the floating-point error in a tour's cost of about `cost`."""
        return 0 if self.instance.exact else 2 * (self.size + 4) * math.ulp(cost)

    def tolerance(self, cost: Number, size: int | None = None) -> Number:
        """Return by how much a cost may differ from `cost` and still count as equal.

        That is 0 on an exact instance. Otherwise it is a share of the cost, unless waiting and
        penalties dwarf the trips that can pay. With `size`, only tours of the first `size` requests
        are considered.
        """
        if self.instance.exact:
            return 0
        end = None if size is None else size + 1
        trips = sum([trip for trip in self._round_trips[:end] if trip <= cost])
        return max(TOLERANCE * min(cost, _MAX_COST_OVER_TRIPS * trips), self.rounding(cost))

    @cached_property
    def _round_trips(self) -> list[Number]:
        """For each node, the length of the trip from the origin to it, plus its way home."""
        distance, origin = self.instance.space.distance, self.point[0]
        return [distance(origin, point) + way_home(self.instance, point) for point in self.point]

    def route(self, tour: Iterable[int]) -> Route:
        """Return the tour's nodes as the indices that the instance gives their requests."""
        order = self.instance.reveal_order
        return tuple([order[node - 1] for node in tour])

    def cost(self, tour: Tour) -> Number:
        """Return the tour's cost by the evaluator, or infinity if the tour is not feasible."""
        if (stops := tuple(tour)) not in self._costs:
            try:
                cost = evaluate(self.instance, self.route(stops), releases=self.timed).cost
            except ScheduleError:
                cost = math.inf
            self._costs[stops] = cost
        return self._costs[stops]

    def oriented(self, tour: Tour) -> Tour:
        """Return the tour turned to start at its earlier-revealed end, unless that costs more."""
        if tour and tour[0] > tour[-1] and (cost := self.cost(tour)) < math.inf:
            # A quarter, so that a tour within a proof's margin stays within the tolerance.
            is_as_good = 4 * (self.cost(tour[::-1]) - cost) <= self.tolerance(cost)
            return tour[::-1] if is_as_good else tour
        return tour
