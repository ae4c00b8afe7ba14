"""The continuous space that a graph induces: the server can stop inside any edge."""

import unicodedata
from abc import abstractmethod
from collections.abc import Collection, Iterable, Mapping
from numbers import Integral
from typing import Any, NamedTuple, TypeAlias

from .errors import InputError, quote
from .numbers import Number, at_most, display, magnitude, simplify, to_number
from .spaces import Point, Space

Node: TypeAlias = int | str


class PathTree(NamedTuple):
    """The shortest paths to one root: by node, the distance and the next node towards the root.

    The distances may be in any unit, so they need not be the space's own.
    """

    distance: Any
    next_node: Any


class EdgePoint(NamedTuple):
    """The point inside the edge between `u` and `v` that is `offset` away from `u`."""

    u: Node
    v: Node
    offset: Number


class _Stretch(NamedTuple):
    """Two points of the edge between `u` and `v`, by their offsets from `u`."""

    u: Node
    v: Node
    start: Number
    end: Number


class Network(Space):
    """A connected undirected graph in which every point of every edge is a position."""

    @property
    @abstractmethod
    def nodes(self) -> tuple[Node, ...]:
        """Return all nodes of the graph."""

    @abstractmethod
    def edge_length(self, u: Node, v: Node) -> Number | None:
        """Return the length of the edge between two nodes, or None if there is no such edge."""

    @abstractmethod
    def _node(self, value: object, what: str) -> Node:
        """Return the node that `value` names, or raise an `InputError` that calls it `what`."""

    @abstractmethod
    def _tree(self, root: Node) -> PathTree:
        """Return the shortest paths from all nodes to `root`."""

    @abstractmethod
    def _nodes_at(self, node: Node) -> Collection[Node]:
        """Return the nodes at distance 0 from `node`, itself included."""

    @abstractmethod
    def _node_distance(self, u: Node, v: Node) -> Number:
        """Return the length of a shortest path between two nodes."""

    def point(self, value: object, what: str = "location") -> Point:
        if not (isinstance(value, list | tuple) and len(value) == 3):
            return self._node(value, what)
        u, v = self._node(value[0], what), self._node(value[1], what)
        offset = to_number(value[2], f"{what} offset")
        length = self.edge_length(u, v)
        if length is None or u == v:
            raise InputError(f"{what}: there is no edge between {quote(u)} and {quote(v)}")
        if offset > length:
            raise InputError(f"{what}: offset {display(offset)} is beyond the end of the edge")
        return self.on_edge(u, v, offset)

    def distance(self, a: Point, b: Point) -> Number:
        if type(a) is not EdgePoint and type(b) is not EdgePoint:
            return self._node_distance(a, b)
        shortest, _, _ = self._shortest_via_nodes(a, b)
        edge = self._shared_edge(a, b)
        return shortest if edge is None else min(shortest, magnitude(edge.start - edge.end))

    def corner(self, a: Point, b: Point) -> Point:
        if a == b:
            return b
        if type(a) is not EdgePoint and type(b) is not EdgePoint:
            length = self.edge_length(a, b)
            is_direct = length is not None and at_most(length, self._node_distance(a, b))
            return b if is_direct else self._tree(b).next_node[a]
        edge = self._shared_edge(a, b)
        if edge is not None and at_most(magnitude(edge.start - edge.end), self.distance(a, b)):
            return b
        _, leave, enter = self._shortest_via_nodes(a, b)
        return leave if type(a) is EdgePoint else self._tree(enter).next_node[a]

    def along(self, a: Point, b: Point, length: Number) -> Point:
        edge = self._shared_edge(a, b)
        if edge is None:
            return a
        u, v, start, end = edge
        return self.on_edge(u, v, start + length if start < end else start - length)

    def touched(self, a: Point, b: Point, points: Mapping[int, Point]) -> list[tuple[int, Number]]:
        # Another path of the same length does not count, so distances alone cannot decide.
        found: list[tuple[int, Number]] = []
        at_start = () if type(a) is EdgePoint else self._nodes_at(a)
        at_end = () if type(b) is EdgePoint else self._nodes_at(b)
        for key, point in points.items():
            if type(point) is EdgePoint:
                edge = self._shared_edge(a, b)
                if edge is not None and {point.u, point.v} == {edge.u, edge.v}:
                    low, high = sorted([edge.start, edge.end])
                    offset = self._offset(point, edge.u, edge.v) or 0
                    if at_most(low, offset) and at_most(offset, high):
                        found.append((key, magnitude(offset - edge.start)))
            elif point in at_start:
                found.append((key, 0))
            elif point in at_end:
                found.append((key, self.distance(a, b)))
        return found

    def on_edge(self, u: Node, v: Node, offset: Number) -> Point:
        """Return the point of the edge from `u` to `v` that is `offset` away from `u`.

        The point is canonical: a node at or beyond either end, and otherwise an `EdgePoint` that
        names its smaller node first.
        """
        length = self.edge_length(u, v) or 0
        if offset <= 0:
            return u
        if offset >= length:
            return v
        if (type(v) is str, v) < (type(u) is str, u):
            return EdgePoint(v, u, simplify(length - offset))
        return EdgePoint(u, v, simplify(offset))

    def _offset(self, point: Point, u: Node, v: Node) -> Number | None:
        """Return how far `point` is from `u` on the edge to `v`, or None if it is off that edge."""
        length = self.edge_length(u, v) or 0
        if type(point) is not EdgePoint:
            if point == u:
                return 0
            return length if point == v else None
        if (point.u, point.v) == (u, v):
            return point.offset
        return length - point.offset if (point.u, point.v) == (v, u) else None

    def _shared_edge(self, a: Point, b: Point) -> _Stretch | None:
        """Return an edge that holds both points, with their offsets on it, or None if none does."""
        if type(a) is not EdgePoint and type(b) is not EdgePoint:
            length = self.edge_length(a, b)
            return None if length is None else _Stretch(a, b, 0, length)
        u, v, _ = a if type(a) is EdgePoint else b
        start, end = self._offset(a, u, v), self._offset(b, u, v)
        return None if start is None or end is None else _Stretch(u, v, start, end)

    def _shortest_via_nodes(self, a: Point, b: Point) -> tuple[Number, Node, Node]:
        """Return the length, first node and last node of the shortest way that passes a node."""
        ways = [
            (before + self._node_distance(leave, enter) + after, leave, enter)
            for enter, after in self._edge_ends(b)
            for leave, before in self._edge_ends(a)
        ]
        return min(ways, key=lambda way: way[0])

    def _edge_ends(self, point: Point) -> list[tuple[Node, Number]]:
        """Return ``(node, distance)`` for both ends of the point's edge, or for the node it is."""
        if type(point) is not EdgePoint:
            return [(point, 0)]
        return [(point.u, point.offset), (point.v, self._offset(point, point.v, point.u) or 0)]


def checked_list(value: object, what: str) -> list[Point]:
    """Return a user's iterable as a list. Raise an `InputError` for text, a mapping or a scalar."""
    if isinstance(value, str | bytes | Mapping) or not isinstance(value, Iterable):
        raise InputError(f"{what} must be a list, got {quote(value)}")
    return list(value)


def as_node(value: object, what: str) -> Node:
    """Return a user's node as an `int` or a Unicode-normalised name, or raise an `InputError`."""
    if isinstance(value, str):
        return unicodedata.normalize("NFC", str(value))
    if isinstance(value, Integral) and not isinstance(value, bool):
        return int(value)
    raise InputError(f"{what} must be a node (a whole number or a name), got {quote(value)}")
