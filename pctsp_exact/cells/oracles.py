"""The oracles of an instance whose numbers are unknowns, with the subset DP's rule for ties.

A route's cost is the largest of a few forms: its length, and each release plus the length from
there, all plus its penalties. A DP would split the cones at each of its comparisons. Here they are
split only by which route wins, and by which of that route's forms is its cost.
"""

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple, cast

import numpy as np

from ..offline.nodes import Array
from ..online.oracles.oracle import Oracle, Plan
from ..online.oracles.prefixes import PrefixOracles
from ..problem.evaluator import evaluate
from ..problem.instance import REQUEST_FIELDS, Instance, Request
from ..problem.numbers import Number
from ..problem.schedule import Route
from ..problem.spaces import Point
from ..problem.variants.ending import way_home
from .affine import Affine, form_of, key_of
from .cones import Maxima
from .forms import Form, as_array, matrix
from .tracer import Tracer

_FEW_FORMS = 130


class RoutingForms(NamedTuple):
    """A routing problem on the requests 0 to n - 1, as forms over one denominator.

    `outward` are the distances from the start, and `homeward` the ways home, which end with that
    from the start. `between` has the distances between requests, row by row. `weights` end with the
    quota. They and `releases` are empty if they do not count. `required` is the bit mask of the
    mandatory requests.
    """

    outward: tuple[Form, ...]
    homeward: tuple[Form, ...]
    between: tuple[Form, ...]
    releases: tuple[Form, ...]
    penalties: tuple[Form, ...]
    weights: tuple[Form, ...]
    required: int


class Routes(NamedTuple):
    """The routes of a problem in the order of the tie rule, and the cost of each as a maximum."""

    routes: list[Route]
    costs: Maxima


def routes_of(problem: RoutingForms) -> Routes:
    """Return all routes that serve the problem's mandatory requests, with their costs.

    Results are cached. Large tables take megabytes each, so only a few of those are kept.
    """
    size, is_timed, has_quota = len(problem.outward), bool(problem.releases), bool(problem.weights)
    shape = size, is_timed, has_quota, problem.required
    is_large = _routes_of_shape(*shape)[1].shape[1] > _FEW_FORMS
    return (_large_routes_of if is_large else _small_routes_of)(problem, shape)


def _routes_of(problem: RoutingForms, shape: tuple[int, bool, bool, int]) -> Routes:
    """Do what `routes_of` does, with no cache. `shape` is the arguments of `_routes_of_shape`."""
    routes, sums, groups = _routes_of_shape(*shape)
    numbers = matrix([form for part in problem[:-1] for form in part])
    return Routes(routes, Maxima(as_array(numbers @ sums), groups))


_small_routes_of, _large_routes_of = lru_cache(1 << 12)(_routes_of), lru_cache(16)(_routes_of)


@lru_cache(1 << 8)
def _routes_of_shape(
    size: int, is_timed: bool, has_quota: bool, required: int
) -> tuple[list[Route], Array, Array]:
    """Return the routes, forms and groups that all problems of one shape share.

    Each form is a column, which says how to sum it from the numbers of a `RoutingForms`. With a
    quota, a route's group counts only where its weight less the quota is not negative.
    """
    lengths = [
        size,
        size + 1,
        size * size,
        size if is_timed else 0,
        size,
        size + 1 if has_quota else 0,
    ]
    each = np.eye(sum(lengths), dtype=np.int64)
    outward, homeward, between, releases, penalties, weights = np.split(
        each, np.cumsum(lengths)[:-1]
    )
    zero = 0 * each[0]
    forms, routes, groups = [zero], [], []
    if has_quota:
        for served in range(1 << size):  # how far each set is above the quota
            forms.append(sum([weights[k] for k in range(size) if served >> k & 1], -weights[size]))

    def extend(route: Route, served: int, arrivals: list[Array], unpaid: Array) -> None:
        """Add the route, if it serves all that is required, and then each of its extensions.

        `served` is its bit mask, and `unpaid` the penalties that it leaves. The time at its last
        stop is the largest of `arrivals`.
        """
        if served & required == required:
            routes.append(route)
            groups.append([len(forms), len(forms) + len(arrivals), 1 + served if has_quota else 0])
            forms.extend(
                [time + homeward[route[-1] if route else size] + unpaid for time in arrivals]
            )
        for stop in range(size):
            if not served >> stop & 1:
                way = between[route[-1] * size + stop] if route else outward[stop]
                later = [*[time + way for time in arrivals], *releases[stop : stop + 1]]
                extend((*route, stop), served | 1 << stop, later, unpaid - penalties[stop])

    extend((), 0, [zero], sum(penalties, zero))
    return routes, np.array(forms, np.int8).T, np.array(groups, np.int64)


class TracedOracles(PrefixOracles):
    """The oracles of an instance on unknowns, whose requests are in reveal order.

    One object serves all runs of a tracer, since it keeps its results in the tracer's answers.
    """

    def __init__(self, instance: Instance, tracer: Tracer) -> None:
        super().__init__(instance)
        self._tracer, self._has_quota = tracer, type(instance.quota) is Affine

    def optimum(self, size: int, releases: bool = True) -> Number:
        tracer, quota = self._tracer, self.instance.quota
        question = "optimum", size, releases
        if (form := tracer.answers.get(question)) is None:
            if not self._can_meet_quota(range(size), quota):
                return math.inf
            problem, _ = self._problem(range(size), quota, self.instance.origin, releases)
            form = tracer.least(question, routes_of(problem).costs) if size else 0
        return cast(Number, Affine(tracer, cast(Form, form)))

    def route(self, size: int, releases: bool = True) -> Route | None:
        answers = self._tracer.answers
        question = "route", size, releases
        if question not in answers:
            quota, origin = self.instance.quota, self.instance.origin
            answers[question] = self._best_plan(range(size), quota, origin, releases)
        plan = cast(Plan | None, answers[question])
        return plan and plan.route

    def residual(self, ranks: Sequence[int], size: int, position: Point) -> Plan | None:
        answers = self._tracer.answers
        question = "residual", ranks, size, key_of(position)
        if question not in answers:
            quota = self.remaining_quota(ranks, size) if self._has_quota else 0
            answers[question] = self._best_plan(ranks, quota, position, False)
        return cast(Plan | None, answers[question])

    def consulted_residual(
        self, ranks: Sequence[int], size: int, position: Point, oracle: str | Oracle
    ) -> Plan | None:
        self._tracer.escape("an oracle for the residual works on machine numbers", "give none")

    def consult(self, size: int, oracle: str | Oracle, releases: bool) -> Plan | None:
        if isinstance(oracle, Oracle):
            return super().consult(size, oracle, releases)
        if oracle not in ("auto", "dp"):
            self._tracer.escape(
                f"the solver {oracle} works on machine numbers", "use an exact oracle"
            )
        if (route := self.route(size, releases)) is None:
            return None
        evaluation = evaluate(self.prefix(size), route, releases=releases)
        return Plan(route, evaluation.makespan, evaluation.cost)

    def best_route(
        self, requests: Iterable[Request], quota: Number, position: Point, time: Number
    ) -> Plan | None:
        listed, answers = list(requests), self._tracer.answers
        parts = [getattr(request, name) for request in listed for name in REQUEST_FIELDS]
        question = ("best route", *map(key_of, [*parts, quota, position, time]))
        if question not in answers:
            answers[question] = super().best_route(listed, quota, position, time)
        return cast(Plan | None, answers[question])

    def all_route_costs(self) -> Maxima:
        """Return the costs of all routes of the whole instance, and note its distances.

        This is asked before the run, so that all its branches share the result.
        """
        answers = self._tracer.answers
        if "whole" not in answers:
            instance, ranks = self.instance, range(self.nodes.size)
            places = [*[request.location for request in instance.requests], instance.origin]
            table = [[instance.space.distance(a, b) for b in places] for a in places]
            answers["distances"] = table, [way_home(instance, place) for place in places]
            problem, _ = self._problem(ranks, instance.quota, instance.origin, True)
            answers["whole"] = routes_of(problem).costs
        return cast(Maxima, answers["whole"])

    def _can_meet_quota(self, ranks: Sequence[int], quota: Number) -> bool:
        """Return whether the requests `ranks` weigh at least `quota`."""
        return not self._has_quota or sum([self.nodes.weight[k + 1] for k in ranks]) >= quota

    def _best_plan(
        self, ranks: Sequence[int], quota: Number, start: Point, releases: bool
    ) -> Plan | None:
        """Return the best plan from `start` for `ranks`, or None if they cannot meet the quota."""
        if not self._can_meet_quota(ranks, quota):
            return None
        return self._plan(*self._problem(ranks, quota, start, releases), ranks)

    def _best_from(self, position: Point, instance: Instance, releases: bool) -> Plan:
        """Return the best plan from `position` for a feasible instance, in its own indices."""
        requests = [instance.requests[index] for index in instance.reveal_order]
        places, distance = [r.location for r in requests], instance.space.distance
        outward = [distance(position, place) for place in places]
        homeward = [way_home(instance, place) for place in [*places, position]]
        between = [distance(a, b) for a in places for b in places]
        problem = _as_routing_forms(requests, instance.quota, releases, outward, homeward, between)
        return self._plan(*problem, instance.reveal_order)

    def _problem(
        self, ranks: Sequence[int], quota: Number, start: Point, releases: bool
    ) -> tuple[RoutingForms, int]:
        """Return the problem of serving `ranks` from `start`, and the denominator of its forms."""
        instance = self.instance
        table, ways = cast(tuple[Any, Any], self._tracer.answers["distances"])
        requests = [instance.requests[rank] for rank in ranks]
        stay: Number
        if start is instance.origin:
            outward, stay = [table[-1][rank] for rank in ranks], 0
        else:
            outward = [instance.space.distance(start, request.location) for request in requests]
            stay = way_home(instance, start)
        homeward = [ways[k] for k in ranks]
        between = [table[a][b] for a in ranks for b in ranks]
        return _as_routing_forms(requests, quota, releases, outward, [*homeward, stay], between)

    def _plan(self, problem: RoutingForms, scale: int, names: Sequence[int]) -> Plan:
        """Return the best plan for a problem, with a branch for each route that can win.

        `scale` is the denominator of its forms. The plan's route has ``names[k]`` for request k.
        """
        tracer = self._tracer
        route, cost = cast(Route, ()), problem.homeward[-1]
        if names:
            routes, costs = routes_of(problem)
            known = cast(tuple[int, Form] | None, tracer.answers.get(problem))
            winner, cost = known or tracer.first_least(problem, costs)
            route = routes[winner]
        paid = sum([penalty for stop, penalty in enumerate(problem.penalties) if stop not in route])
        duration, whole = (cast(Number, Affine(tracer, f, scale)) for f in (cost - paid, cost))
        return Plan(tuple([names[stop] for stop in route]), duration, whole)


def _as_routing_forms(
    requests: Sequence[Request], quota: Number, releases: bool, *distances: list[Any]
) -> tuple[RoutingForms, int]:
    """Return a routing problem as forms, and the number that they are to be divided by.

    `distances` are the lists `outward`, `homeward` and `between` of `RoutingForms`.
    """
    required = sum([1 << stop for stop, r in enumerate(requests) if r.penalty is math.inf])
    rows = [
        [*map(form_of, row)]
        for row in (
            *distances,
            [request.release for request in requests] if releases else [],
            [0 if r.penalty is math.inf else r.penalty for r in requests],
            [*[r.weight for r in requests], quota] if type(quota) is Affine or quota else [],
        )
    ]
    scale = math.lcm(*{bottom for row in rows for _, bottom in row})
    forms = [
        tuple([top if bottom == scale else top * (scale // bottom) for top, bottom in row])
        for row in rows
    ]
    return RoutingForms(*forms, required), scale  # type: ignore[call-arg,arg-type]
