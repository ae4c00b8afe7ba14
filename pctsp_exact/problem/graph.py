"""A graph given by its edges."""

import heapq
import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, TypeAlias

from .errors import InputError, quote
from .networks import EdgePoint, Network, Node, PathTree, as_node, checked_list
from .numbers import Number, common_denominator, divide, is_exact, simplify, to_number
from .spaces import Point

Neighbours: TypeAlias = dict[Node, dict[Node, Number]]
"""For each node, the length of the edge to each of its neighbours."""

_CACHED_TREE_NODES = 10_000_000


@dataclass(frozen=True, repr=False)
class Graph(Network):
    """A connected undirected graph, from edges ``(u, v, length)``.

    Nodes are integers or strings. Of parallel edges the shortest counts.
    """

    edges: Sequence[tuple[Node, Node, Number]]
    kind: ClassVar[str] = "graph"

    def __post_init__(self) -> None:
        edges = tuple(
            _checked_edge(edge, index)
            for index, edge in enumerate(checked_list(self.edges, "edges"))
        )
        if not edges:
            raise InputError("a graph needs at least one edge")
        object.__setattr__(self, "edges", edges)
        first = edges[0][0]
        reached = self._tree(first).distance
        for node in self._neighbours:
            if node not in reached:
                raise InputError(
                    f"the graph is disconnected: no path from {quote(first)} to {quote(node)}"
                )

    def __repr__(self) -> str:
        return f"<Graph of {len(self._neighbours)} nodes and {len(self.edges)} edges>"

    def __getstate__(self) -> dict[str, object]:
        return {"edges": self.edges}

    @property
    def nodes(self) -> tuple[Node, ...]:
        """The nodes, in order of first mention."""
        return tuple(self._neighbours)

    @cached_property
    def _neighbours(self) -> Neighbours:
        neighbours: Neighbours = {}
        for u, v, length in self.edges:
            for a, b in (u, v), (v, u):
                lengths = neighbours.setdefault(a, {})
                if a != b:
                    lengths[b] = min(length, lengths.get(b, length))
        return neighbours

    @cached_property
    def _scaled(self) -> tuple[int, Neighbours]:
        # A factor, and the lengths times that factor. The trees hold these scaled lengths.
        return scaled_to_integers(self._neighbours) if self._exact else (1, self._neighbours)

    @cached_property
    def _trees(self) -> dict[Node, PathTree]:
        return {}

    @cached_property
    def _exact(self) -> bool:
        return all(is_exact(length) for _, _, length in self.edges)

    def edge_length(self, u: Node, v: Node) -> Number | None:
        return self._neighbours[u].get(v)

    def default_origin(self, example: Point | None) -> Point:
        return self.edges[0][0]

    def is_exact(self, points: Iterable[Point]) -> bool:
        return self._exact and all(is_exact(p.offset) for p in points if type(p) is EdgePoint)

    def _node(self, value: object, what: str) -> Node:
        node = as_node(value, what)
        if node not in self._neighbours:
            raise InputError(f"{what} {quote(node)} is not a node of the graph")
        return node

    def _tree(self, root: Node) -> PathTree:
        trees = self._trees
        if root not in trees:
            if len(trees) * len(self._neighbours) > _CACHED_TREE_NODES:
                trees.clear()
            trees[root] = self._dijkstra(root)
        return trees[root]

    def _node_distance(self, u: Node, v: Node) -> Number:
        # A trajectory asks this for every edge that it passes; a whole tree for each would be slow.
        scale, neighbours = self._scaled
        if v not in self._trees and (u == v or u in neighbours[v]):
            return divide(self._dijkstra(v, neighbours[v].get(u, 0)).distance[u], scale)
        return divide(self._tree(v).distance[u], scale)

    def _nodes_at(self, node: Node) -> Collection[Node]:
        return self._dijkstra(node, 0).distance if 0 in self._neighbours[node].values() else (node,)

    def _dijkstra(self, root: Node, radius: Number = math.inf) -> PathTree:
        return shortest_paths(self._scaled[1], root, radius)


def scaled_to_integers(neighbours: Neighbours) -> tuple[int, Neighbours]:
    """Return a common denominator, and the lengths times it, since fractions add 20 times slower.

    If that denominator is too large to be of use, return 1 and the lengths as they are.
    """
    scale = common_denominator(length for row in neighbours.values() for length in row.values())
    if not scale or scale == 1:
        return 1, neighbours
    return scale, {
        u: {v: simplify(length * scale) for v, length in row.items()}
        for u, row in neighbours.items()
    }


def shortest_paths(neighbours: Neighbours, root: Node, radius: Number = math.inf) -> PathTree:
    """Return the tree of shortest paths from `root` to all nodes within the distance `radius`.

    This is Dijkstra's algorithm. SciPy's works in floats, and this one stays exact.
    """
    distances: dict[Node, Number] = {root: 0}
    parents = {root: root}
    queue: list[tuple[Number, int, Node]] = [(0, 0, root)]
    pushed = 0
    while queue:
        distance, _, node = heapq.heappop(queue)
        if distance > distances[node]:
            continue
        for neighbour, length in neighbours[node].items():
            reach = distance + length
            if reach <= radius and reach < distances.get(neighbour, math.inf):
                distances[neighbour], parents[neighbour] = reach, node
                pushed += 1
                heapq.heappush(queue, (reach, pushed, neighbour))
    return PathTree(distances, parents)


def _checked_edge(value: object, index: int) -> tuple[Node, Node, Number]:
    """Validate a user's edge and return it as ``(u, v, length)``. `index` names it in errors."""
    what = f"edge {index}"
    parts = checked_list(value, what)
    if len(parts) != 3:
        raise InputError(f"{what} must be [u, v, length], got {quote(value)}")
    u, v = (as_node(end, f"an end of {what}") for end in parts[:2])
    return u, v, to_number(parts[2], f"the length of {what}")
