"""Instances whose numbers are unknowns. Together, the templates of a size hold all instances."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate, combinations, count, permutations, product
from operator import sub
from typing import NamedTuple, cast

from ..problem.instance import Instance, Request
from ..problem.matrix import InducedGraph, Matrix
from ..problem.numbers import Number, simplify
from ..problem.spaces import Circle, HalfLine, Line, Space
from ..problem.variants import ending, prediction
from ..problem.variants.model import Model, Setting
from .affine import Affine
from .cone_arrays import NOT_NEGATIVE, POSITIVE
from .cones import Cones, Vector
from .forms import Form, unknown, value_at
from .spaces import remove_branches
from .tracer import Tracer

SPACES = ("halfline", "line", "circle", "matrix")
TRACED_VARIANTS = (ending, prediction)


class Layout(NamedTuple):
    """The form of each number of a template, and the `cones` that hold all its instances.

    A penalty of None is infinite. `sizes` has a circle's circumference, or a matrix's distances row
    by row.
    """

    releases: list[Form]
    places: list[Form]
    weights: list[Form]
    penalties: list[Form | None]
    quota: Form
    sizes: list[Form]
    cones: Cones


class Template(NamedTuple):
    """The choices in an instance that are not numbers.

    `places` and `mandatory` have a value for each request in reveal order. On the line `places` are
    signs, where +1 includes the place 0, and 0 is either. In a matrix of `rows` rows they are
    nodes. The last `predicted` values are for predicted requests, if those can differ from the real
    ones.
    """

    space: str
    problem: str
    places: tuple[int, ...]
    mandatory: tuple[bool, ...]
    rows: int = 0
    model: Model = Model()
    predicted: int = 0

    @property
    def setting(self) -> Setting:
        return Setting(self.space, self.problem, self.model)

    @property
    def requests(self) -> int:
        """Return the number of real requests."""
        return len(self.places) - self.predicted

    @property
    def size(self) -> int:
        """Return the most of: requests, predicted requests, and matrix points but the origin."""
        return max(self.requests, self.predicted, self.rows - 1)

    @lru_cache(1 << 8)  # noqa: B019
    def layout(self) -> Layout:
        """Return the form of each number, and the cones of all the template's instances.

        Each release is the one before plus an unknown, so only a place can be negative.
        """
        numbers, size = count(1), len(self.places)

        def fresh(amount: int) -> list[Form]:
            """Return the forms of the next `amount` unknowns."""
            return [unknown(next(numbers)) for _ in range(amount)]

        releases = [*accumulate(fresh(self.requests)), *accumulate(fresh(self.predicted))]
        places = [] if self.space == "matrix" else fresh(size)
        if self.problem in ("pctsp", "profitable-tour"):
            penalties = [None if must else fresh(1)[0] for must in self.mandatory]
        else:
            penalties = [None if must else 0 for must in self.mandatory]
        weights = [1] * size if self.problem == "k-tsp" else fresh(size)
        quota = 0 if self.problem in ("tsp", "profitable-tour") else fresh(1)[0]
        conditions = [(sum(weights[: self.requests]) - quota, NOT_NEGATIVE)]
        sizes = fresh(1) if self.space == "circle" else []
        if self.space == "circle":
            conditions += [(sizes[0] - place, POSITIVE) for place in [0, *places]]
        elif self.space == "matrix":
            nodes = range(self.rows)
            way = {frozenset(pair): fresh(1)[0] for pair in combinations(nodes, 2)}
            rows = [[way.get(frozenset([a, b]), 0) for b in nodes] for a in nodes]
            triangles = [rows[a][b] + rows[b][c] - rows[a][c] for a, b, c in permutations(nodes, 3)]
            conditions += [(triangle, NOT_NEGATIVE) for triangle in triangles]
            sizes = [distance for row in rows for distance in row]
        signs = [1] * next(numbers)
        if self.space == "line":
            signs[1 + size : 1 + 2 * size] = self.places
        cones = Cones.orthants(signs)
        for form, kept in conditions:
            cones = cast(Cones, cones.where(form, kept))
        return Layout(releases, places, weights, penalties, quota, sizes, cones)

    def traced(self, tracer: Tracer) -> Instance:
        """Return the instance on unknowns, in the online game's space.

        The tracer's cones must lie within the layout's.
        """
        instance = self._build_instance(
            lambda form: form if 0 <= form <= 1 else cast(Number, Affine(tracer, form))
        )
        space = instance.space
        if isinstance(space, Matrix):
            vars(instance)["space"] = InducedGraph(space, is_metric=True)
        remove_branches(instance.space, tracer)
        return instance

    def at(self, point: Vector) -> Instance:
        """Return the instance at a point, whose coordinate 0 stands for the number 1."""
        return self._build_instance(
            lambda form: simplify(Fraction(value_at(form, point), point[0]))
        )

    def _build_instance(self, number: Callable[[Form], Number]) -> Instance:
        """Return the instance that has ``number(form)`` for each form of the layout."""
        layout = self.layout()
        sizes = list(map(number, layout.sizes))
        space: Space = HalfLine() if self.space == "halfline" else Line()
        places: list[Number] = list(map(number, layout.places))
        if self.space == "circle":
            space = Circle(sizes[0])
        elif self.space == "matrix":
            space = Matrix([sizes[row * self.rows :][: self.rows] for row in range(self.rows)])
            places = list(self.places)
        requests = [
            Request(
                number(release),
                place,
                number(weight),
                math.inf if penalty is None else number(penalty),
            )
            for release, place, weight, penalty in zip(
                layout.releases, places, layout.weights, layout.penalties, strict=True
            )
        ]
        real, quota = requests[: self.requests], number(layout.quota)
        return self.model.instance(space, real, quota, requests[self.requests :])


def templates(setting: Setting, size: int) -> Iterator[Template]:
    """Yield the templates that a size adds to the smaller sizes.

    In a matrix, the size also limits the number of points other than the origin.
    """
    space, problem, model = setting
    may_be = {"tsp": [True], "pctsp": [False, True], "profitable-tour": [False, True]}
    counts = range(size + 1)
    for requests, points, predicted in product(
        counts, counts if space == "matrix" else [0], counts if model.prediction == "any" else [0]
    ):
        if size not in (requests, points, predicted):
            continue
        rows = points + 1 if space == "matrix" else 0
        total = requests + predicted
        signs = [0] if space == "line" else [1]
        choices = range(rows) if rows else signs
        for mandatory in product(may_be.get(problem, [False]), repeat=total):
            for places in product(choices, repeat=total):
                yield Template(space, problem, places, mandatory, rows, model, predicted)


def template_and_point_of(
    instance: Instance, problem: str, model: Model
) -> tuple[Template, Vector]:
    """Return the template and the point of an instance, the inverse of `Template.at`.

    The instance must be exact, be of the class `problem`, and have the origin 0.
    """
    space = instance.space
    requests: list[Request] = []
    numbers: list[Number] = [1]
    predicted = (instance.prediction or ()) if model.prediction == "any" else ()
    for part in instance.requests, predicted:
        requests += sorted(part, key=lambda request: request.release)
        releases = sorted([request.release for request in part])
        numbers += map(sub, releases, [0, *releases])
    places = [request.location for request in requests]
    numbers += [] if isinstance(space, Matrix) else places
    if problem in ("pctsp", "profitable-tour"):
        numbers += [r.penalty for r in requests if r.penalty != math.inf]
    numbers += [r.weight for r in requests if problem != "k-tsp"]
    numbers += [] if problem in ("tsp", "profitable-tour") else [instance.quota]
    numbers += [space.circumference] if isinstance(space, Circle) else []
    if isinstance(space, Matrix):
        rows = len(space.distances)
        numbers += [space.distances[a][b] for a, b in combinations(range(rows), 2)]
    else:
        rows, places = 0, [-1 if place < 0 else 1 for place in places]
    mandatory = tuple([r.penalty == math.inf for r in requests])
    unit = math.lcm(*[number.as_integer_ratio()[1] for number in numbers])
    point = tuple([int(number * unit) for number in numbers])
    template = Template(space.kind, problem, tuple(places), mandatory, rows, model, len(predicted))
    return template, point
