"""The costs of all routes, when the instance's numbers are unknowns.

A route's cost is the largest of a few forms: its length, and each release plus the length from
there, all plus its penalties. A DP would split the cones at each of its comparisons. Here they are
split only by which route wins, and by which of that route's forms is its cost.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...offline.nodes import Array
from ...problem.schedule import Route
from .cones import Maxima
from .forms import Form, as_array, matrix


class RoutingForms(NamedTuple):
    """Requests 0 to n - 1, as forms over one denominator. `required` is a bit mask.

    `outward` are the distances from the start, and `homeward` the ways home, which end with that
    from the start. `between` goes row by row. `weights` end with the quota. They and `releases` are
    empty if they do not count.
    """

    outward: tuple[Form, ...]
    homeward: tuple[Form, ...]
    between: tuple[Form, ...]
    releases: tuple[Form, ...]
    penalties: tuple[Form, ...]
    weights: tuple[Form, ...]
    required: int


class Routes(NamedTuple):
    """In the order of the tie rule, each with its maximum."""

    routes: list[Route]
    costs: Maxima


@lru_cache(1 << 12)
def routes_of(problem: RoutingForms) -> Routes:
    size, is_timed, has_quota = len(problem.outward), bool(problem.releases), bool(problem.weights)
    routes, sums, groups = _for_any_numbers(size, is_timed, has_quota, problem.required)
    numbers = matrix([form for part in problem[:-1] for form in part])
    return Routes(routes, Maxima(as_array(numbers @ sums), groups))


@lru_cache(1 << 8)
def _for_any_numbers(
    size: int, is_timed: bool, has_quota: bool, required: int
) -> tuple[list[Route], Array, Array]:
    """The routes; each form as a sum of a problem's numbers; and the groups of the forms."""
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
    zero, sets = 0 * each[0], range(1 << size)
    forms, routes, groups = [zero], [], []
    for served in sets if has_quota else ():  # how far each set is above the quota
        forms.append(sum([weights[k] for k in range(size) if served >> k & 1], -weights[size]))

    def extend(route: Route, served: int, arrivals: list[Array], unpaid: Array) -> None:
        """The time at the last stop is the largest of `arrivals`."""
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
    return routes, np.array(forms).T, np.array(groups, np.int64)
