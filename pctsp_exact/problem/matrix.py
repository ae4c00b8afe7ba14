"""A distance matrix, and the graph that it induces."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import chain
from typing import ClassVar

from .errors import InputError, quote
from .networks import EdgePoint, Network, Node, PathTree, as_node, checked_list
from .numbers import Number, display, is_exact, to_number
from .spaces import Point, Space

MAX_MATRIX_ROWS = 2001
"""The most rows that a matrix from a file or a family may have."""


@dataclass(frozen=True, repr=False)
class Matrix(Space):
    """Distances given as a square table; locations are row numbers.

    Offline they are used as given, even if asymmetric or not metric. The online game uses
    the graph that they induce.
    """

    distances: Sequence[Sequence[Number]]
    kind: ClassVar[str] = "matrix"

    def __post_init__(self) -> None:
        given = checked_list(self.distances, "distances")
        if not given:
            raise InputError("distances needs at least one row")
        rows = tuple(_checked_row(row, index, len(given)) for index, row in enumerate(given))
        object.__setattr__(self, "distances", rows)

    def __repr__(self) -> str:
        return f"<Matrix of {len(self.distances)} rows>"

    @cached_property
    def _exact(self) -> bool:
        return float not in set(map(type, chain(*self.distances)))

    def point(self, value: object, what: str = "location") -> Point:
        size = len(self.distances)
        row = value if type(value) is int else as_node(value, what)
        if isinstance(row, str) or not 0 <= row < size:
            raise InputError(f"{what} {quote(value)} is not a row number from 0 to {size - 1}")
        return row

    def distance(self, a: Point, b: Point) -> Number:
        return self.distances[a][b]

    def table(self, points: Sequence[Point]) -> list[list[Number]]:
        return [[row[b] for b in points] for row in [self.distances[a] for a in points]]

    def along(self, a: Point, b: Point, length: Number) -> Point:
        return self.path_metric().along(a, b, length)

    def is_exact(self, points: Iterable[Point]) -> bool:
        return self._exact

    def path_metric(self) -> "InducedGraph":
        return self._induced

    @cached_property
    def _induced(self) -> "InducedGraph":
        return InducedGraph(self)


class InducedGraph(Network):
    """The complete graph whose edge lengths are a symmetric matrix.

    With `is_metric`, the caller vouches that no detour is shorter than the direct edge, and no
    shortest paths are computed.
    """

    kind: ClassVar[str] = "matrix"

    def __init__(self, matrix: Matrix, is_metric: bool = False) -> None:
        rows = matrix.distances
        for u, column in enumerate(zip(*rows, strict=True)):
            if column != rows[u]:
                v = next(v for v, length in enumerate(column) if length != rows[u][v])
                raise InputError(
                    f"the online game needs symmetric distances, but {u} to {v} is "
                    f"{display(rows[u][v])} and {v} to {u} is {display(rows[v][u])}"
                )
        self.matrix = matrix
        self._shortest, self._next = (
            (rows, _direct_steps(len(rows))) if is_metric else _all_shortest_paths(rows)
        )
        self.has_shortcuts = self._shortest is not rows

    def __eq__(self, other: object) -> bool:
        return isinstance(other, InducedGraph) and self.matrix == other.matrix

    def __hash__(self) -> int:
        return hash(self.matrix)

    @property
    def nodes(self) -> tuple[Node, ...]:
        return tuple(range(len(self.matrix.distances)))

    def edge_length(self, u: Point, v: Point) -> Number | None:
        return self.matrix.distances[u][v]

    def distance(self, a: Point, b: Point) -> Number:
        if type(a) is int is type(b):  # the usual case, and the simulator's inner loop
            return self._shortest[b][a]
        return super().distance(a, b)

    def corner(self, a: Point, b: Point) -> Point:
        is_direct = type(a) is int is type(b) and not self.has_shortcuts
        return b if is_direct else super().corner(a, b)

    def table(self, points: Sequence[Point]) -> list[list[Number]]:
        if EdgePoint in map(type, points):
            return super().table(points)
        return [[row[b] for b in points] for row in [self._shortest[a] for a in points]]

    def is_exact(self, points: Iterable[Point]) -> bool:
        offsets = (point.offset for point in points if type(point) is EdgePoint)
        return self.matrix.is_exact(()) and all(map(is_exact, offsets))

    def _node(self, value: object, what: str) -> Node:
        return self.matrix.point(value, what)

    def _tree(self, root: Point) -> PathTree:
        return PathTree(self._shortest[root], self._next[root])

    def _node_distance(self, u: Point, v: Point) -> Number:
        return self._shortest[v][u]

    def _nodes_at(self, node: Point) -> Collection[Node]:
        row = self._shortest[node]
        return (node,) if row.count(0) == 1 else [v for v, way in enumerate(row) if way == 0]


@lru_cache(32)
def _direct_steps(size: int) -> list[list[int]]:
    """Return the next nodes, by target and start, for when each direct edge is a shortest path."""
    return [[root] * size for root in range(size)]


def _all_shortest_paths(
    rows: Sequence[Sequence[Number]],
) -> tuple[Sequence[Sequence[Number]], list[list[int]]]:
    """Return the lengths of all shortest paths, and their next nodes by target and start.

    This is Floyd-Warshall in the matrix's own arithmetic. If the matrix is metric, the lengths are
    the very object `rows`.
    """
    import numpy as np

    size = len(rows)
    lengths = np.array(rows)
    if lengths.dtype != object and max(map(max, rows)) >= 2**52:
        lengths = np.array(rows, dtype=object)
    direct = _direct_steps(size)
    if size <= 40 and not np.count_nonzero(lengths[:, :, None] + lengths < lengths[:, None]):
        return rows, direct
    following = np.array(direct)
    for via in range(size):
        through = lengths[:, via, None] + lengths[via]
        shorter = through < lengths
        if shorter.any():
            lengths = np.where(shorter, through, lengths)
            following = np.where(shorter, following[via], following)
    if (following == direct).all():
        return rows, direct
    return lengths.tolist(), following.tolist()


def _checked_row(value: object, index: int, size: int) -> tuple[Number, ...]:
    """Validate and return the row `index` of a user's matrix that has `size` rows."""
    row = checked_list(value, f"distances row {index}")
    if len(row) != size:
        raise InputError(f"distances row {index} has {len(row)} entries; a square needs {size}")
    if set(map(type, row)) != {int} or min(row) < 0 or max(row) > 2**63:
        row = [to_number(x, f"distances[{index}][{column}]") for column, x in enumerate(row)]
    if row[index] != 0:
        raise InputError(f"distances[{index}][{index}] must be 0, got {display(row[index])}")
    return tuple(row)
