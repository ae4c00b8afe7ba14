"""The layouts of an edge list: a table, bare columns, networkx's and DIMACS's."""

import re
from typing import NamedTuple

from ..problem.errors import InputError, brief, listed, notify
from .delimited import Table
from .files import MAX_REQUESTS, check_count, numbered_lines
from .table import Column

_ENDS = (
    ("u", "v"),
    ("source", "target"),
    ("from", "to"),
    ("src", "dst"),
    ("src", "dest"),
    ("source", "destination"),
    ("origin", "destination"),
    ("start", "end"),
    ("tail", "head"),
    *((f"node{gap}1", f"node{gap}2") for gap in ("", "_")),
    ("node_a", "node_b"),
    ("i", "j"),
    *(
        (tail + suffix, head + suffix)
        for tail, head in [("from", "to"), ("source", "target"), ("start", "end"), ("init", "term")]
        for suffix in ("_node", "node", "_id", "_node_id", "nodeid")
    ),
)
_LENGTHS = (
    "length",
    "distance",
    "weight",
    "cost",
    "dist",
    "len",
    "length_m",
    "travel_time",
    "time",
)
_HEADINGS = (*zip(*_ENDS, strict=True), _LENGTHS)
_DIRECTIONS = ("oneway", "one_way", "directed", "direction")
_DIMACS = re.compile(r"^p +(sp|edge) +\d{1,18} +(\d{1,18}) *$", re.MULTILINE)
_ATTRIBUTE = re.compile(r"""['"]([^'"]+)['"]: *(?:np\.\w+\()?([^,)}]*)""")
_HEAD = 20_000


class Edges(NamedTuple):
    """`are_arcs` if the file means them to lead one way."""

    u: Column
    v: Column
    length: Column
    delimiter: str = " "
    are_arcs: bool = False


def _table(text: str) -> Table:
    return Table(text, [name for names in _HEADINGS for name in names])


def _first_line(text: str) -> str:
    first = re.search(r"^[ \t]*[^#%\s].*", text[:_HEAD], re.MULTILINE)
    return first[0] if first else ""


def _is_networkx(text: str) -> bool:
    return bool(
        re.fullmatch(r"\s*[^\s,;]+[\s,;]+[^\s,;]+[\s,;]+\{.*\}\s*", _first_line(text)[:999])
    )


def is_edge_list(text: str) -> bool:
    if _DIMACS.search(text[:_HEAD]) or _is_networkx(text):
        return True
    table = _table("\n".join(text[:_HEAD].split("\n")[:50]))
    return all(table.find(*names) for names in _HEADINGS) and not table.find("release")


def edge_columns(text: str) -> Edges:
    if problem := _DIMACS.search(text[:_HEAD]):
        return _dimacs(text, problem[1] == "sp", int(problem[2]))
    if _is_networkx(text):
        return _networkx(text)
    table = _table(text)
    # Nodes may be called u and v, but a header has no number.
    if table.recognised < 2 or any(re.fullmatch(r"[\d.,]+", name) for name in table.names):
        return _bare(text)
    ends = next((pair for pair in _ENDS if all(map(table.find, pair))), None)
    names = []
    for choices in [*zip(ends), _LENGTHS] if ends else _HEADINGS:
        if (name := table.find(*choices)) is None:
            raise table.missing(choices[0], "an edge list needs u, v and length")
        names.append(name)
    u, v, length = table.columns(names).values()
    table.note_unused(names)
    if direction := table.find(*_DIRECTIONS):
        notify(f"every edge can be travelled in both directions, whatever {direction} says")
    return Edges(u, v, length, table.delimiter)


def _bare(text: str) -> Edges:
    first = _first_line(text)
    delimiter = next((mark for mark in ";," if mark in first), " ")
    text = re.sub(r"(?m)^%.*", "", text)
    table = Table(delimiter.join(["u", "v", "length\n"]) + text, ["u", "v", "length"])
    u, v, length = table.columns(["u", "v", "length"], first_line=0).values()
    if u.faults and (misfit := re.match(r"(line \d+) has (\d+) cells", u.faults[min(u.faults)])):
        raise InputError(
            f"{misfit[1]}: three columns are expected (two nodes and a length), and "
            f"{misfit[2]} found; a header such as id,u,v,length lets the file have more"
        )
    return Edges(u, v, length, delimiter)


def _from_rows(rows: list[tuple[int, list[str]]], are_arcs: bool = False) -> Edges:
    check_count(len(rows), MAX_REQUESTS, "edges")
    lines, faults = [line for line, _ in rows], dict[int, str]()
    u, v, length = (
        Column(name, [cells[place] for _, cells in rows], lines, faults)
        for place, name in enumerate(["u", "v", "length"])
    )
    return Edges(u, v, length, are_arcs=are_arcs)


def _dimacs(text: str, are_arcs: bool, count: int) -> Edges:
    check_count(count, MAX_REQUESTS, "edges")
    rows = []
    for number, line in numbered_lines(text):
        kind, *cells = line.split()
        if kind not in ("c", "p"):
            if kind not in ("a", "e") or len(cells) != 3:
                raise InputError(
                    f"line {number}: expected a, two nodes and a length, got {brief(line)}"
                )
            rows.append((number, cells))
    if len(rows) != count:
        cause = "; is the file cut short?" if len(rows) < count else ""
        raise InputError(
            f"the line with p promises {count} edges, and there are {len(rows)}{cause}"
        )
    return _from_rows(rows, are_arcs)


def _networkx(text: str) -> Edges:
    """Two nodes and a dictionary on each line. The dictionary is never evaluated."""
    rows, key, others = [], None, dict[str, None]()
    for number, line in numbered_lines(text):
        ends, _, rest = line.partition("{")
        nodes, attributes = re.findall(r"[^\s,;]+", ends), dict(_ATTRIBUTE.findall(rest[:9999]))
        key = key or next((name for name in _LENGTHS if name in attributes), None)
        if len(nodes) != 2 or key is None or key not in attributes or not rest.endswith("}"):
            raise InputError(
                f"line {number}: expected two nodes and a dictionary with "
                f"{key or 'length or weight'}, got {brief(line)}"
            )
        rows.append((number, [*nodes, attributes.pop(key).strip("'\" ")]))
        others |= dict.fromkeys(attributes)
    if others:
        notify(f"ignored the edges' attributes {listed(list(others))}")
    return _from_rows(rows)
