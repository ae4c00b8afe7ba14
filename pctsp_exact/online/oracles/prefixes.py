"""Offline answers for the prefixes of one instance, each computed once."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import pairwise
from typing import TypeAlias

from ...offline.approximation import APPROXIMATIONS
from ...offline.approximation.reduction import PrefixReduction
from ...offline.engines import dp
from ...offline.engines.registry import ENGINES, MAX_TABLE_REQUESTS, check_size
from ...offline.exact import conclude
from ...offline.nodes import Nodes, Outcome, Tour
from ...offline.runtime.limits import Limits
from ...offline.solution import Solution
from ...offline.solver import solve_nodes
from ...offline.tuning import TIE_EXACT_REQUESTS
from ...problem.errors import UndecidedError
from ...problem.evaluator import evaluate
from ...problem.instance import (
    Instance,
    Request,
    counted_from,
    in_path_metric,
    needed_weight,
    restricted,
    with_parts,
    without_releases,
)
from ...problem.numbers import TOLERANCE, Number
from ...problem.schedule import Route
from ...problem.spaces import Line, Point
from ...problem.variants.ending import way_home, with_start
from .brackets import Bracket, Brackets
from .oracle import Oracle, Plan, factor_of

_DP_TABLE_REQUESTS = 22
_MEASURING_SECONDS = 20
_SolveKey: TypeAlias = tuple[str, int, bool, bool]  # the solver, size, releases and reuse


class PrefixOracles:
    """The offline answers for the prefixes of one instance, which can serve many runs.

    In every method, `size` means the first `size` requests in reveal order, and `releases` says
    whether their release dates count. Routes are ranks, unless a method says otherwise.

    `time_limit` is in seconds, and applies to each optimum. Without one, an algorithm's questions
    may take any time, and the optimum that it is measured against gets `_MEASURING_SECONDS`. A
    question whose optimum is not proved within the limits raises `UndecidedError`.
    """

    def __init__(
        self, instance: Instance, solver: str = "auto", time_limit: float | None = None
    ) -> None:
        self.as_given, self.instance = instance, in_path_metric(instance)
        self.nodes = Nodes(self.instance)
        self._solver, self._time_limit = solver, time_limit
        table_limit = {"auto": TIE_EXACT_REQUESTS, "dp": _DP_TABLE_REQUESTS}.get(solver, -1)
        self._table_size = min(table_limit, self.nodes.size)
        self._tables: dict[bool, dp.SubsetTable] = {}
        self._subset_data: dp.SubsetData | None = None
        self._solved: dict[_SolveKey, Solution] = {}
        self._reductions: dict[str, PrefixReduction] = {}
        self._whole_solution: Solution | None = None

    def solution(self) -> Solution:
        """Return the optimum of the whole instance, or the best solution that the limits allow.

        Its route has request indices.
        """
        if self._whole_solution is None:
            size = self.nodes.size
            if size <= self._table_size and self.instance.feasible:
                table = self._table(True)
                outcome = Outcome(table.tour(size), table.optimum(size), True)
                self._whole_solution = conclude(self.nodes, outcome, "dp")
            else:
                key = self._key(self._solver, size, True, True)
                seconds = _MEASURING_SECONDS if self._time_limit is None else self._time_limit
                solution = self._solved.get(key) or self._compute(*key, seconds)
                if solution.status == "optimal":
                    self._solved[key] = solution
                self._whole_solution = self._with_request_indices(solution)
        return self._whole_solution

    def optimum(self, size: int, releases: bool = True) -> Number:
        """Return the optimal cost of a prefix, which is infinite if it cannot meet the quota."""
        if size <= self._table_size:
            return (self._tables.get(releases) or self._table(releases)).optimum(size)
        return _require_proved(self._solve(self._solver, size, releases, reuse=releases), size).cost

    def optimum_or_bound(self, size: int, time: Number) -> Number:
        """Return OPT of a prefix or, if quicker, a number strictly between OPT and `time`."""
        if (
            size <= self._table_size
            or isinstance(self.instance.space, Line)
            or not self.nodes.timed  # no release will come before the optimum is needed
            or self._solver != "auto"
            or size > ENGINES["labeling"].max_with_releases
        ):
            return self.optimum(size)
        if not self.prefix(size).feasible:
            return math.inf
        brackets = self._brackets
        key = self._key("auto", size, True, True)
        if key not in self._solved:
            bound = brackets.beside(size, time, Limits.starting_now(self._time_limit))
            if bound is not None:
                return bound
            lower, _, tour = brackets.known[size]
            concluded = conclude(self.nodes.prefix(size), Outcome(tour, lower, True), "auto")
            if concluded.status == "optimal" and key[-1]:
                self._solved[key] = concluded
        best = _require_proved(self._solve(*key), size)
        brackets.known[size] = Bracket(best.cost, best.cost, [k + 1 for k in best.route or ()])
        return best.cost

    @cached_property
    def _brackets(self) -> Brackets:
        """The bounds on the prefixes' optima, starting from the DP table's largest prefix."""
        brackets = Brackets(self.nodes)
        size = self._table_size
        cost = self.optimum(size)
        if cost < math.inf:
            brackets.known[size] = Bracket(cost, cost, self._table(True).tour(size))
        return brackets

    def route(self, size: int, releases: bool = True) -> Route | None:
        """Return an optimal route for a prefix, or None if it cannot meet the quota."""
        if size > self._table_size:
            # Solved afresh: the choice among ties must not depend on earlier questions.
            return _require_proved(self._solve(self._solver, size, releases), size).route
        table = self._table(releases)
        if table.optimum(size) == math.inf:
            return None
        return tuple([node - 1 for node in table.tour(size)])

    def prefix(self, size: int) -> Instance:
        """Return a prefix as an instance, whose requests are indexed by rank."""
        return restricted(self.instance, self.instance.reveal_order[:size])

    def consult(self, size: int, oracle: str | Oracle, releases: bool) -> Plan | None:
        """Return what a solver, by name, or an `Oracle` proposes for a prefix.

        The result is None if the prefix cannot meet the quota.
        """
        factor_of(oracle, releases)
        prefix = self.prefix(size)
        if not prefix.feasible:
            return None
        if isinstance(oracle, Oracle):
            route = oracle.function(prefix if releases else without_releases(prefix))
        elif oracle in APPROXIMATIONS:
            reduction = self._reduction(oracle)
            tour = reduction.best(size) if releases else reduction.plain(size)
            route = [node - 1 for node in tour]
        else:
            route = _require_proved(self._solve(oracle, size, releases), size).route or ()
        evaluation = evaluate(prefix, route, releases=releases)
        return Plan(tuple(evaluation.served), evaluation.makespan, evaluation.cost)

    def residual(self, ranks: Sequence[int], size: int, position: Point) -> Plan | None:
        """Return the best route from `position` for the pending `ranks` of a prefix.

        Release dates do not count. The result is None if those requests cannot meet the remaining
        quota.
        """
        quota = self.remaining_quota(ranks, size)
        if not ranks:
            way = way_home(self.instance, position)
            return None if quota else Plan((), way, way)
        order = self.instance.reveal_order
        instance = restricted(self.instance, [order[rank] for rank in ranks], quota)
        if not instance.feasible:
            return None
        plan = self._best_from(position, instance, releases=False)
        route = tuple([ranks[index] for index in plan.route])
        return self._prefer_staying(plan._replace(route=route), ranks, quota, position)

    def best_route(
        self, requests: Iterable[Request], quota: Number, position: Point, time: Number
    ) -> Plan | None:
        """Return the best route through any `requests`, with their release dates.

        It sets out from `position` at `time`, and its duration counts from then. Its stops are
        indices into `requests`. The result is None if they cannot meet `quota`.
        """
        given = Instance(self.instance.space, requests, quota, self.instance.origin)  # type: ignore[arg-type]
        if not given.feasible:
            return None
        from_now = [counted_from(time, r) for r in given.requests]
        instance = with_parts(self.instance, requests=tuple(from_now), quota=given.quota)
        return self._best_from(position, instance, releases=True)

    def _best_from(self, position: Point, instance: Instance, releases: bool) -> Plan:
        """Return the optimal route for a feasible `instance` that sets out from `position`.

        Its stops are the request indices of `instance`.
        """
        moved = with_start(instance, position)
        added = len(moved.requests) - len(instance.requests)
        solver = "auto" if added and self._solver == "line" else self._solver
        limits = Limits.starting_now(self._time_limit)
        solution = solve_nodes(Nodes(moved, releases), solver, limits)
        best = _require_proved(solution, len(instance.requests))
        route = tuple([index - added for index in best.route or () if index >= added])
        return Plan(route, best.makespan, best.cost)

    def consulted_residual(
        self, ranks: Sequence[int], size: int, position: Point, oracle: str | Oracle
    ) -> Plan | None:
        """Return the oracle's tour for the pending `ranks`, priced as followed from `position`.

        The oracle plans from the origin. Its tour gives way to the empty route if that is feasible
        and no dearer. The result is None if those requests cannot meet the remaining quota.
        """
        quota = self.remaining_quota(ranks, size)
        order = self.instance.reveal_order
        pending = restricted(self.instance, [order[rank] for rank in ranks], quota)
        oracles = type(self)(pending, self._solver, self._time_limit)
        if self.nodes.size <= MAX_TABLE_REQUESTS:  # so that no distance is computed twice
            oracles.nodes = self.nodes.subset(pending, [rank + 1 for rank in ranks])
        tour = oracles.consult(len(ranks), oracle, releases=False)
        if tour is None:
            return None
        route = tuple([ranks[index] for index in tour.route])
        stops = [position, *[self.nodes.point[rank + 1] for rank in route]]
        duration = sum([self.instance.space.distance(a, b) for a, b in pairwise(stops)])
        duration += way_home(self.instance, stops[-1])
        left = sum([self.nodes.penalty[rank + 1] for rank in sorted({*ranks} - {*route})])
        return self._prefer_staying(Plan(route, duration, duration + left), ranks, quota, position)

    def _prefer_staying(
        self, plan: Plan, ranks: Sequence[int], quota: Number, position: Point
    ) -> Plan:
        """Return `plan`, or the empty route if no `quota` remains and that route is no dearer.

        This is the tie rule, which only the DP keeps by itself.
        """
        way = way_home(self.instance, position)
        stay = way + sum([self.nodes.penalty[rank + 1] for rank in ranks])
        return Plan((), way, stay) if not quota and stay <= plan.cost else plan

    def remaining_quota(self, pending: Iterable[int], size: int) -> Number:
        """Return the weight still to be collected if all of a prefix but `pending` is served."""
        unserved = set(pending)
        weight = self.nodes.weight
        collected = sum([weight[rank + 1] for rank in range(size) if rank not in unserved])
        needed = needed_weight(self.instance)
        missing = max(0, needed - collected)
        # In floats, an instance with this as its quota will take off the tolerance again.
        return missing / (1 - TOLERANCE) if missing and type(needed) is float else missing

    def optimum_at(self, time: Number) -> Number:
        """Return OPT(t), the optimum of the requests released by `time`."""
        return self.optimum(max(0, bisect_right(self.nodes.release, time) - 1))

    @cached_property
    def release_sizes(self) -> list[tuple[Number, int]]:
        """Time 0 and each release date, each with the number of requests released by then."""
        return list({release: size for size, release in enumerate(self.nodes.release)}.items())

    def _table(self, releases: bool) -> dp.SubsetTable:
        """Return the DP table that all small prefixes share, and create it on first use."""
        releases = releases and self.nodes.timed
        if releases not in self._tables:
            self._subset_data = self._subset_data or dp.SubsetData(self.nodes, self._table_size)
            table = self._tables[releases] = dp.SubsetTable(self._subset_data, releases, Limits())
            if releases:  # asked at every release, so one pass is cheaper than many
                table.grow(self._table_size)
        return self._tables[releases]

    def _reduction(self, name: str) -> PrefixReduction:
        """Return the tours of the approximation `name` for all prefixes, as in Lemma 5."""
        from ...offline.approximation.run import polished_tour

        check_size(name, self.nodes)
        if name not in self._reductions:
            self._reductions[name] = PrefixReduction(self.nodes, partial(polished_tour, name))
        return self._reductions[name]

    def _solve(self, solver: str, size: int, releases: bool, reuse: bool = False) -> Solution:
        """Return the solution of a prefix, which is computed once and may be unproved.

        With `reuse`, the solver may start from the optimum of a shorter prefix.
        """
        key = self._key(solver, size, releases, reuse)
        if key not in self._solved:
            self._solved[key] = self._compute(*key, self._time_limit)
        return self._solved[key]

    def _key(self, solver: str, size: int, releases: bool, reuse: bool) -> _SolveKey:
        """Return the key under which the solution of a prefix is kept.

        Until a release date is above 0, one solve answers both with release dates and without.
        """
        is_timed = releases and self.nodes.release[size] > 0
        return solver, size, is_timed, reuse and is_timed

    def _compute(
        self, solver: str, size: int, releases: bool, reuse: bool, seconds: float | None
    ) -> Solution:
        """Solve a prefix within `seconds`, and do not keep the result. See `_solve` for `reuse`."""
        prefix = self.nodes.prefix(size, releases)
        known, least_makespan = self._earlier_optimum(size) if reuse else (None, 0)
        if known is not None and (cost := prefix.cost(known)) <= least_makespan:
            return conclude(prefix, Outcome(known, cost, True), solver)
        # The choice among optimal tours can change an online cost.
        limits = replace(Limits.starting_now(seconds), repeatable=True)
        return solve_nodes(prefix, solver, limits, known, least_makespan)

    def _earlier_optimum(self, size: int) -> tuple[Tour | None, Number]:
        """Return a shorter prefix's optimal tour, and the least makespan of any better tour.

        By Lemma 4, a better tour must reach a later request. The result is ``(None, 0)`` if no
        shorter prefix is solved, or if a later request is mandatory.
        """
        earlier = [
            (count, solution.route)
            for (_, count, _, reuse), solution in self._solved.items()
            if (reuse or not self.nodes.release[count])
            and count < size
            and solution.status == "optimal"
        ]
        if not earlier:
            return None, 0
        count, route = max(earlier)
        nodes, distance = self.nodes, self.instance.space.distance
        later = range(count + 1, size + 1)
        if any(nodes.penalty[node] == math.inf for node in later):
            return None, 0
        least = min(
            max(release, distance(point, nodes.point[0])) + way_home(self.instance, point)
            for release, point in [(nodes.release[node], nodes.point[node]) for node in later]
        )
        return [rank + 1 for rank in route or ()], least

    def _with_request_indices(self, solution: Solution) -> Solution:
        """Return `solution` with the ranks in its route replaced by request indices."""
        if solution.route is None:
            return solution
        return replace(solution, route=self.nodes.route(rank + 1 for rank in solution.route))


def _require_proved(solution: Solution, size: int) -> Solution:
    """Return `solution`, or raise `UndecidedError` unless it is optimal or infeasible.

    `size` is the number of requests, for the message.
    """
    if solution.status not in ("optimal", "infeasible"):
        raise UndecidedError(
            f"the algorithm needs an optimum for {size} requests, and none was proved within "
            "the limits; allow more time, or use wgr-poly or greedy"
        )
    return solution
