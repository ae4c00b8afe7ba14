"""Proving a tour optimal on a few critical requests. docs/solvers.md has the argument.

Where the server has time to spare, most requests are served on the way at no cost. In a metric,
counting them as served for nothing is a relaxation, and a far smaller problem.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from ..problem.instance import with_parts
from ..problem.numbers import Number, simplify
from .engines.heuristic import completed, local_search
from .engines.restarts import best_of_restarts
from .limits import Limits
from .nodes import Goal, Nodes, Outcome, Tour
from .presolve import hopeless_nodes

Prove: TypeAlias = Callable[[Nodes, Tour, Limits, Goal], Outcome]

_ADDED_AT_ONCE = 2
_FEW, _NEARLY_ALL = 17, 0.85  # fewer critical requests gain nothing, and nor do more
# Rounds of local search for each request. Each tour that it misses costs a solve, and more rounds.
_QUICK_ROUNDS, _THOROUGH_ROUNDS, _MOST_ROUNDS = 6, 40, 400
# Restarts of local search pay if so many requests are critical, and the instance is of this size.
_DEAR_TO_SOLVE, _RESTART_SIZES = 48, range(61, 151)
_WORTH_POLISHING, _POLISHING_HEAT = 1.02, 0.03
# The ladder's rungs are this many requests apart at least, and leave this share of the gap at most.
_RUNG, _GAP_LEFT, _FIRST_GAP = 4, 0.85, 0.15
_LAST_GAP, _RUNG_GAP = 0.01, 0.005  # the gap at which the ladder ends, and that a rung may leave
# A rung gets this share of the time left, and so many seconds at most. After a slow one, only rungs
# that promise a small gap with far fewer requests are tried, and they share the ladder's time.
_QUICK_RUNG, _WHOLE_LADDER = (0.06, 2.0), (0.45, 45.0)
_PROMISING_GAP, _FAR_BELOW_TOP = 0.027, 0.65
_LIKELY_PROVED, _LAST_GAP_IF_LIKELY = 55, 0.03


class Relaxation(NamedTuple):
    """`nodes` are the requests `kept`. No good tour costs less than theirs plus `constant`."""

    nodes: Nodes
    kept: list[int]
    free: list[int]
    constant: Number

    def restricted(self, tour: Tour) -> Tour:
        own = {node: number for number, node in enumerate(self.kept, 1)}
        return [own[node] for node in tour if node in own]

    def lifted(self, tour: Tour) -> Tour:
        """The same stops, numbered as in the whole problem."""
        return [self.kept[node - 1] for node in tour]

    def cost(self, tour: Tour) -> Number:
        return self.nodes.cost(tour) + self.constant


class CriticalSearch:
    """A request becomes critical when a cheap tour of the relaxation has no time for it."""

    def __init__(
        self, nodes: Nodes, start: Tour, prove: Prove, max_size: int, goal: Number
    ) -> None:
        """The search ends when the bound reaches `goal`, if that is below the cost of `start`."""
        self._nodes, self._prove, self._max_size = nodes, prove, max_size
        self._tour, self._upper = start, nodes.cost(start)
        self._bound: Number = 0
        hopeless = hopeless_nodes(nodes, self._upper)
        self._upper, self._has_a_goal = min(self._upper, goal), goal < self._upper
        self._constant = simplify(sum([Fraction(nodes.penalty[n]) for n in hopeless], Fraction()))
        self._useful = set(range(1, nodes.size + 1)) - set(hopeless)
        skipped = self._useful - set(start)
        self._critical = skipped if 2 * len(skipped) <= max_size else set()
        self._tried_without: set[int] = set()
        self._rounds = _THOROUGH_ROUNDS
        self._may_restart = nodes.size in _RESTART_SIZES and not self._has_a_goal
        self._ladder: list[tuple[Relaxation, Tour]] = []

    def run(self, limits: Limits) -> Outcome:
        while not limits.expired:
            relaxation, upper = self._grown(limits), self._upper
            if self._may_restart and len(self._critical) >= _DEAR_TO_SOLVE:
                self._may_restart = False
                self._offer(best_of_restarts(self._nodes, self._tour, limits.share(0.3)), limits)
            if relaxation is None or (limits.may_be_cut_short and not self._has_a_goal):
                self._climb_ladder(len(relaxation.kept) if relaxation else math.inf, limits)
            if relaxation is None or limits.expired:
                break
            if self._upper < upper:
                continue
            start = relaxation.restricted(self._tour)
            enough = self._upper - relaxation.constant if self._has_a_goal else math.inf
            goal = Goal(enough, any_better=bool(relaxation.free))
            tour, _, finished = self._solve(relaxation, start, limits, goal)
            is_refuted = bool(relaxation.free) and self._is_cheaper(relaxation.cost(tour))
            self._rounds = min(3 * self._rounds, _MOST_ROUNDS)
            self._learn(relaxation, tour, self._rounds, limits)
            if not (finished and is_refuted):
                return Outcome(self._tour, self._bound, finished)
        return Outcome(self._tour, self._bound, False)

    def _solve(self, relaxation: Relaxation, start: Tour, limits: Limits, goal: Goal) -> Outcome:
        constant = relaxation.constant - bool(relaxation.free) * self._nodes.rounding(self._upper)
        outcome = Outcome(start, 0, True)
        if relaxation.nodes.cost(start):
            watched = limits.translated(constant, None if relaxation.free else relaxation.kept)
            outcome = self._prove(relaxation.nodes, start, watched, goal)
        self._bound = max(self._bound, outcome.bound + constant)
        limits.report(self._tour, self._bound)
        return outcome

    def _grown(self, limits: Limits) -> Relaxation | None:
        """Until local search finds no cheaper tour of the relaxation; None if that is too large."""
        while len(self._critical) <= self._max_size and not limits.expired:
            if len(self._critical) / _NEARLY_ALL > len(self._useful) <= self._max_size:
                self._critical = set(self._useful)
                return self._relaxation()
            relaxation = self._relaxation()
            tour = relaxation.restricted(self._tour)
            for rounds in _QUICK_ROUNDS, self._rounds:
                tour = local_search(relaxation.nodes, tour, rounds * len(relaxation.kept), limits)
                if self._learn(relaxation, tour, rounds, limits):
                    self._ladder.append((relaxation, tour))
                    break
            else:
                return self._pruned(relaxation, limits)
        return None

    def _pruned(self, relaxation: Relaxation, limits: Limits) -> Relaxation:
        """Without the requests that later ones have made needless. Each is tried once."""
        for node in sorted(self._critical - self._tried_without):
            if len(relaxation.kept) <= _FEW or limits.expired:
                break
            self._tried_without.add(node)
            self._critical.remove(node)
            smaller = self._relaxation()
            tour = smaller.restricted(self._tour)
            for rounds in 0, _QUICK_ROUNDS, self._rounds:
                tour = local_search(smaller.nodes, tour, rounds * len(smaller.kept), limits)
                if self._is_cheaper(smaller.cost(tour)):
                    self._critical.add(node)
                    break
            else:
                relaxation = smaller
        return relaxation

    def _relaxation(self) -> Relaxation:
        nodes, kept, free = (
            self._nodes,
            sorted(self._critical),
            sorted(self._useful - self._critical),
        )
        weights, need = nodes.whole_weights
        order, requests = nodes.instance.reveal_order, nodes.instance.requests
        instance = with_parts(
            nodes.instance,
            requests=tuple([replace(requests[order[n - 1]], weight=weights[n]) for n in kept]),
            quota=max(0, need - sum([weights[node] for node in free])),
        )
        return Relaxation(nodes.subset(instance, kept), kept, free, self._constant)

    def _is_cheaper(self, cost: Number) -> bool:
        return 4 * (self._upper - cost) > self._nodes.tolerance(self._upper)

    def _learn(self, relaxation: Relaxation, tour: Tour, rounds: int, limits: Limits) -> bool:
        """From a tour of the relaxation: a better tour of all, or else more critical requests."""
        nodes, free, value = self._nodes, relaxation.free, relaxation.cost(tour)
        if not value < self._upper:
            return False
        whole, delaying = completed(nodes, relaxation.lifted(tour), free, _ADDED_AT_ONCE)
        if delaying and nodes.cost(whole) < _WORTH_POLISHING * self._upper:
            whole = local_search(nodes, whole, rounds * len(tour), limits, _POLISHING_HEAT)
        self._offer(whole, limits)
        if is_growing := bool(free) and self._is_cheaper(value):
            self._critical.update(delaying or free[-1:])
        return is_growing

    def _offer(self, tour: Tour, limits: Limits) -> None:
        if (cost := self._nodes.cost(tour)) < self._upper:
            self._tour, self._upper = tour, cost
            limits.report(tour, self._bound)

    def _climb_ladder(self, top: float, limits: Limits) -> None:
        """The proof on `top` requests may not end in time, so first get bounds from fewer."""
        ladder, self._ladder, size, are_quick = self._ladder, [], 0, True
        last_gap = _LAST_GAP_IF_LIKELY if top <= _LIKELY_PROVED else _LAST_GAP
        is_all = top == math.inf  # that can be done
        limits = limits if is_all else limits.share(*_WHOLE_LADDER)
        for relaxation, tour in ladder if self._upper else []:
            gap, kept = (self._upper - self._bound) / self._upper, len(relaxation.kept)
            if limits.expired or (gap < last_gap and not is_all):
                return
            is_last = is_all and relaxation is ladder[-1][0]
            if not (size + _RUNG <= kept <= top - 2 * _RUNG or is_last):
                continue
            may_be_slow = gap > _PROMISING_GAP and kept <= _FAR_BELOW_TOP * top and not is_all
            if may_be_slow and self._shortfall(relaxation, tour) < _PROMISING_GAP and not are_quick:
                tour = best_of_restarts(relaxation.nodes, tour, limits)
            short = self._shortfall(relaxation, tour)
            is_promising = may_be_slow and short < _PROMISING_GAP and not are_quick
            gains = short <= min(_FIRST_GAP, _GAP_LEFT * gap)
            if is_last or (gains and (are_quick or is_promising)):
                size = kept
                own = limits if is_all or is_promising else limits.share(*_QUICK_RUNG)
                # The last part of a proof is the dearest, and a rung does not need it.
                left = max(0, min(_RUNG_GAP, short / 3)) * self._upper
                are_quick &= self._solve(relaxation, tour, own, Goal(gap=left)).finished or is_all

    def _shortfall(self, relaxation: Relaxation, tour: Tour) -> Number:
        """The least gap, as a share of the best cost, that a bound from `relaxation` leaves."""
        return 1 - relaxation.cost(tour) / self._upper
