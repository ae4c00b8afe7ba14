"""An instance in a form that is cheap to change, and to lay into another space."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import combinations, pairwise
from typing import Any, TypeAlias

from ...cells.templates import Template
from ...problem.graph import Graph
from ...problem.instance import Instance, Request
from ...problem.matrix import Matrix
from ...problem.numbers import Number, magnitude
from ...problem.spaces import Circle, Euclidean, HalfLine, Line, Manhattan, Point, Space
from ...problem.variants.model import Model

Row: TypeAlias = list[Any]
"""One request. Its entries are numbers, except that the place in a network is a node."""

RELEASE, WEIGHT, PENALTY, NOTICE, PLACE = range(5)
"""The fields of a row. Its coordinates, or its node, run from `PLACE` to its end.

`NOTICE` is the time from its disclosure to its release.
"""

_PLAIN_SPACES = {
    "halfline": HalfLine(),
    "line": Line(),
    "euclidean": Euclidean(),
    "manhattan": Manhattan(),
}
CONTAINED = {
    "circle": ("line",),
    "euclidean": ("line",),
    "manhattan": ("line",),
    "graph": ("line", "line", "matrix"),
    "matrix": ("line",),
}
"""For a kind of space, the kinds whose instances it has copies of. The line is the quickest."""


def new_row(release: Number, weight: Number, penalty: Number, *place: Point) -> Row:
    """Return the row of a request. `place` is its coordinates, or its node."""
    return [release, weight, penalty, 0, *place]


@dataclass
class Draft:
    """An instance in a form that is cheap to change.

    Any numbers are allowed here; `instance` makes them fit the space and the class. `kind` is the
    kind of space, and `problem` the class. `rows` are the real requests, and `predicted` the
    predicted ones. `edges` are those of a network, each with two nodes and a length. Unless
    it `is_timed`, all is released at time 0.
    """

    kind: str
    problem: str
    rows: list[Row]
    quota: Number = 0
    circumference: Number = 1
    edges: tuple[tuple[int, int, Number], ...] = ()
    model: Model = Model()  # noqa: RUF009
    predicted: list[Row] = field(default_factory=list)
    is_timed: bool = True

    @classmethod
    def of(cls, instance: Instance, template: Template) -> "Draft":
        """Return the draft of an instance, which must be one of the template's."""
        space = instance.space
        predicted = (instance.prediction or ()) if template.predicted else ()
        rows, guesses = (
            [new_row(r.release, r.weight, r.penalty, r.location) for r in part]
            for part in (instance.requests, predicted)
        )
        around = getattr(space, "circumference", 1)
        draft = cls(space.kind, template.problem, rows, instance.quota, around, (), template.model)
        draft.predicted = guesses
        if isinstance(space, Matrix):
            pairs = combinations(range(len(space.distances)), 2)
            draft.edges = tuple([(u, v, space.distances[u][v]) for u, v in pairs]) or ((0, 1, 0),)
        return draft

    @property
    def all_rows(self) -> list[Row]:
        """Return the rows of the real requests, and then those of the predicted ones."""
        return self.rows + self.predicted

    @property
    def is_network(self) -> bool:
        """Return whether the space is a graph or a matrix, so that places are nodes."""
        return self.kind in ("graph", "matrix")

    @property
    def node_count(self) -> int:
        return 1 + max(max(u, v) for u, v, _ in self.edges)

    @property
    def free_fields(self) -> list[int]:
        """Return the fields of a row that the class lets vary."""
        extra = {"pctsp": [WEIGHT, PENALTY], "profitable-tour": [PENALTY], "quota-tsp": [WEIGHT]}
        notice = [NOTICE] if self.model.disclosure == "any" else []
        return [*[RELEASE] * self.is_timed, PLACE, *extra.get(self.problem, []), *notice]

    def numbers_in(self, row: Row) -> range:
        """Return the fields of a row that are numbers, which a node is not."""
        return range(PLACE if self.is_network else len(row))

    def lengths_in(self, row: Row) -> list[int]:
        """Return the fields of a row that change with the unit of time."""
        return [entry for entry in self.numbers_in(row) if entry != WEIGHT]

    def copy(self) -> "Draft":
        """Return a copy whose rows can be changed without changing this draft."""
        other = object.__new__(Draft)
        vars(other).update(vars(self))
        other.rows, other.predicted = [*map(list, self.rows)], [*map(list, self.predicted)]
        return other

    def with_lengths(self, change: Callable[[Number], Number]) -> "Draft":
        """Return a copy with `change` applied to every time, length and finite penalty."""
        draft = self.copy()
        for row in draft.all_rows:
            for entry in self.lengths_in(row):
                if row[entry] != math.inf:
                    row[entry] = change(row[entry])
        draft.circumference = change(self.circumference)
        draft.edges = tuple((u, v, change(length)) for u, v, length in self.edges)
        return draft

    def instance(self) -> Instance:
        """Return the valid instance that the draft stands for.

        Signs are dropped where they are not allowed, the class sets the fields that are not free,
        and the quota is at most the total weight.
        """
        space, free = self._space(), self.free_fields
        weight = int(self.problem == "k-tsp")
        penalty = math.inf if self.problem == "tsp" else 0
        requests = [
            Request(
                abs(row[RELEASE]) if self.is_timed else 0,
                self._location(row[PLACE:]),
                abs(row[WEIGHT]) if WEIGHT in free else weight,
                abs(row[PENALTY]) if PENALTY in free else penalty,
                max(0, abs(row[RELEASE]) - abs(row[NOTICE])) if NOTICE in free else None,
            )
            for row in self.all_rows
        ]
        real = requests[: len(self.rows)]
        quota = min(self.quota, sum([request.weight for request in real]))
        return self.model.instance(space, real, quota, requests[len(real) :])

    def _space(self) -> Space:
        """Return the draft's space. A matrix has the shortest distances along the `edges`."""
        if self.kind == "circle":
            return Circle(magnitude(self.circumference) or 1)
        if not self.is_network:
            return _PLAIN_SPACES[self.kind]
        graph = Graph([(u, v, magnitude(length)) for u, v, length in self.edges])
        return graph if self.kind == "graph" else Matrix(graph.table(range(self.node_count)))

    def _location(self, place: Row) -> Point:
        """Return the point of the space for a row's entries from `PLACE` on."""
        match self.kind:
            case "halfline":
                return abs(place[0])
            case "circle":
                return place[0] % (abs(self.circumference) or 1)
            case "euclidean" | "manhattan":
                return tuple(place)
        return place[0]


def embedded(kind: str, draft: Draft) -> Draft:
    """Return a copy of the draft in a space of this `kind`, with the same distances.

    The draft must be in that kind of space, or in one that `CONTAINED` lists for it. The algorithm
    may still act otherwise there, so run it again.
    """
    other = replace(draft.copy(), kind=kind)
    if draft.kind != "line" or kind == "line":
        return other
    points = sorted({0, *[row[PLACE] for row in draft.all_rows]}, key=abs)
    other.circumference = 10 * abs(points[-1]) or 1
    if other.is_network:
        node = points.index
        path = [(node(a), node(b), b - a) for a, b in pairwise(sorted(points))]
        other.edges = tuple(path) or ((0, 1, 0),)
    for row in other.all_rows:
        row[PLACE] = points.index(row[PLACE]) if other.is_network else row[PLACE]
        if kind in ("euclidean", "manhattan"):
            row.append(0)
    return other


def as_matrix(draft: Draft) -> Draft:
    """Return a network's draft as a matrix of the distances between its origin and requests."""
    distance = draft.instance().space.distance
    other = replace(draft.copy(), kind="matrix")
    nodes = sorted({0, *[row[PLACE] for row in draft.all_rows]})
    pairs = combinations(enumerate(nodes), 2)
    other.edges = tuple([(i, j, distance(u, v)) for (i, u), (j, v) in pairs]) or ((0, 1, 0),)
    for row in other.all_rows:
        row[PLACE] = nodes.index(row[PLACE])
    return other
