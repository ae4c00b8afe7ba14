"""A graph as one edge to a line: two nodes and a length."""

import re

from ..problem.errors import located
from ..problem.graph import Graph
from ..problem.numbers import Number, divide
from .cells import decimal_mark, node_names, numbers
from .files import PathLike, read_text
from .geography import parse_speed
from .table import Table

_HEADINGS = (
    ("u", "source", "from"),
    ("v", "target", "to"),
    ("length", "distance", "weight", "cost"),
)


def _table(text: str) -> Table:
    return Table(text, [name for names in _HEADINGS for name in names])


def is_edge_list(text: str) -> bool:
    table = _table("\n".join(text[:20_000].split("\n")[:50]))
    return all(table.find(*names) for names in _HEADINGS) and not table.find("release")


def read_edges(text: str, speed: object = None, decimal: str | None = None) -> Graph:
    """Lengths become travel times at `speed`. Without a header the columns are u, v, length."""
    table, shift = _table(text), 0
    if table.recognised < 2:
        first = re.search(r"^[ \t]*[^#\s].*", text, re.MULTILINE)
        delimiter = next((mark for mark in ";," if first and mark in first[0]), " ")
        table, shift = _table(delimiter.join(["u", "v", "length\n"]) + text), 1
    names = []
    for choices in _HEADINGS:
        if (name := table.find(*choices)) is None:
            raise table.missing(choices[0], "an edge list needs u, v and length")
        names.append(name)
    u, v, length = table.columns(names, first_line=1 - shift).values()
    lengths: list[Number] = numbers(length, decimal_mark([length], table.delimiter, decimal))
    if speed is not None:
        pace = parse_speed(speed)
        lengths = [divide(value, pace) for value in lengths]
    return Graph(list(zip(node_names(u), node_names(v), lengths, strict=True)))


def read_graph(path: PathLike, speed: object = None, encoding: str | None = None) -> Graph:
    with located(path):
        return read_edges(read_text(path, encoding), speed)
