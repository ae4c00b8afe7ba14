"""A graph as one edge to a line: two nodes and a length."""

from collections import defaultdict
from typing import Any, NamedTuple

from ..problem.errors import InputError, brief, located, notify
from ..problem.graph import Graph
from ..problem.networks import Node
from ..problem.numbers import Number, divide
from .cells import decimal_mark, node_name, node_names, numbers
from .edge_layouts import edge_columns
from .files import PathLike, read_text
from .geography import parse_speed
from .options import Options

Edge = tuple[Node, Node, Number]


class Roads(NamedTuple):
    """`islands` are the file's nodes that no path joins to the origin."""

    graph: Graph
    origin: Any
    islands: frozenset[Node]

    def reachable(self, node: Node) -> Node:
        if node in self.islands:
            raise InputError(f"no path leads from the origin {brief(self.origin)} to {brief(node)}")
        return node


def read_edges(text: str, options: Options, mark: str | None = None) -> Roads:
    """Lengths become travel times at the speed. `mark` is the decimal mark, if that is known.

    Without an origin, it is the first node of the largest connected part.
    """
    u, v, length, delimiter, are_arcs = edge_columns(text)
    lengths: list[Any] = numbers(length, mark or decimal_mark([length], delimiter, options.decimal))
    if length.faults:
        raise InputError(length.faults[min(length.faults)])
    if options.speed is not None:
        pace = parse_speed(options.speed)
        lengths = [divide(value, pace) for value in lengths]
    edges = list(zip(node_names(u), node_names(v), lengths, strict=True))
    if not edges:
        raise InputError("a graph needs at least one edge")
    _note_directions(edges, are_arcs)
    origin: Any = node_name(options.origin) if isinstance(options.origin, str) else options.origin
    parts = _connected_parts(edges)
    kept = max(parts, key=lambda part: (isinstance(origin, Node) and origin in part, len(part)))
    islands = frozenset(node for part in parts if part is not kept for node in part)
    if islands:
        notify(f"left out the {len(islands)} nodes that are disconnected from the origin")
    graph = Graph([edge for edge in edges if edge[0] in kept])
    return Roads(graph, graph.edges[0][0] if origin is None else origin, islands)


def _note_directions(edges: list[Edge], are_arcs: bool) -> None:
    lengths = defaultdict(set)
    for u, v, length in edges:
        if u != v:
            lengths[u, v].add(length)
    back = {(u, v): lengths.get((v, u), set()) for u, v in lengths}
    one_way = sum(not others for others in back.values())
    # A list that has some edges in both directions means the others to have one.
    if one_way and (are_arcs or one_way < len(lengths)):
        notify(f"ignored the directions of the {one_way} edges that are listed one way only")
    if any(len(lengths[pair] | others) > 1 for pair, others in back.items()):
        notify("where two nodes have several lengths, the shortest counts in both directions")


def _connected_parts(edges: list[Edge]) -> list[set[Node]]:
    neighbours = defaultdict(list)
    for u, v, _ in edges:
        neighbours[u].append(v)
        neighbours[v].append(u)
    parts = []
    for node in list(neighbours):
        part, waiting = set(), [node]
        while waiting:
            if (current := waiting.pop()) in neighbours:
                part.add(current)
                waiting += neighbours.pop(current)
        if part:
            parts.append(part)
    return parts


def read_roads(path: PathLike, options: Options) -> Roads:
    with located(path):
        return read_edges(read_text(path, options.encoding), options)
