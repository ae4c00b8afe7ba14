"""TSPLIB, and VRPLIB, which adds sections to it."""

import math
import re
from typing import Any

from ..problem.classes import CLASSES
from ..problem.errors import InputError, brief, check_choices, located, notify
from ..problem.instance import Instance, Request
from ..problem.numbers import Number, check_whole, read_numeral, to_text
from ..problem.spaces import Euclidean, Point, Space
from .distances import DIMENSIONS, ROUNDINGS, explicit_matrix, rounded_matrix
from .files import MAX_MATRIX_ROWS, MAX_REQUESTS, check_count, numbered_lines
from .options import Options
from .words import line_numbers

_KEYS = ("DIMENSION", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "TYPE", "QUOTA")
_REMARKS = ("NAME", "COMMENT", "DISPLAY_DATA_TYPE", "NODE_COORD_TYPE", "DISPLAY_DATA_SECTION")
_SECTIONS = ("NODE_COORD", "EDGE_WEIGHT", "DEMAND", "TIME_WINDOW", "PRIZE", "DEPOT")
# RELEASE_TIME is when the goods reach the depot, which is a different problem.
_IGNORED_SECTIONS = ("SERVICE_TIME", "RELEASE_TIME", "CAPACITY", "BACKHAUL", "VEHICLES_DEPOT")
_HEADING = re.compile(r"(?!inf\b)([A-Za-z][A-Za-z_0-9]*)\s*[:=]?\s*(.*)")


class _Document:
    def __init__(self, text: str) -> None:
        self.keys: dict[str, str] = {}
        self.sections: dict[str, list[tuple[int, str]]] = {}
        self.ignored: list[str] = []
        section = None
        for number, line in numbered_lines(text):
            if heading := line[0].isalpha() and _HEADING.fullmatch(line):
                if heading[1].upper() == "EOF":
                    break
                with located(f"line {number}"):
                    section = self._heading(heading[1].upper(), heading[2], number, section, line)
            elif section is None:
                raise InputError(f"line {number}: {brief(line)} is outside any section")
            else:
                section.append((number, line))
        size = read_numeral(self.key("DIMENSION"), "DIMENSION")
        self.size = check_whole(size, "DIMENSION", 1, MAX_REQUESTS)

    def _heading(self, word: str, rest: str, number: int, section: Any, line: str) -> Any:
        if word in _REMARKS:
            return [] if word.endswith("_SECTION") else None
        if word in self.keys or word.removesuffix("_SECTION") in self.sections:
            raise InputError(f"{word} appears twice")
        if word in _KEYS:
            self.keys[word] = rest.strip("\"' ").upper()
        elif "SECT" in word or (not rest and ":" not in line) or (section and ":" not in line):
            names = [f"{name}_SECTION" for name in (*_SECTIONS, *_IGNORED_SECTIONS)]
            check_choices([word], names, "section")
            name = word.removesuffix("_SECTION")
            if name in _IGNORED_SECTIONS:
                self.ignored.append(word)
            return self.sections.setdefault(name, [(number, rest)] if rest else [])
        else:
            self.ignored.append(word)
        return None

    def key(self, name: str) -> str:
        if not self.keys.get(name):
            raise InputError(f"{name} is missing")
        return self.keys[name]

    def lines(self, name: str) -> list[tuple[int, str]]:
        if name not in self.sections:
            raise InputError(f"{name}_SECTION is missing; is the file cut short?")
        return self.sections[name]

    def by_node(self, name: str, width: int) -> list[list[Number]]:
        """A section with a node's number and `width` values on each line, in order of node."""
        rows: dict[Number, list[Number]] = {}
        for number, line in self.lines(name):
            node, *values = line_numbers([(number, line)], name == "NODE_COORD", name == "PRIZE")
            if len(values) != width:
                raise InputError(
                    f"line {number}: expected a node and {width} values, got {brief(line)}"
                )
            if node in rows or type(node) is not int or not 1 <= node <= self.size:
                raise InputError(
                    f"line {number}: node {brief(node)} is repeated, or not from 1 to {self.size}"
                )
            rows[node] = values
        if len(rows) < self.size:
            raise InputError(
                f"{name}_SECTION has {len(rows)} nodes, and DIMENSION is {self.size}; "
                "is the file cut short?"
            )
        return [rows[node] for node in sorted(rows)]

    def first_values(self, name: str, width: int, default: Number) -> list[Number]:
        if name not in self.sections:
            return [default] * self.size
        return [values[0] for values in self.by_node(name, width)]


def read_tsplib(text: str, options: Options) -> Instance:
    """Without prizes every node is mandatory. A time window's opening is the release."""
    document = _Document(text)
    kind = (document.keys.get("TYPE") or "TSP").split()[0]
    if kind in ("TOUR", "HCP", "SOP"):
        raise InputError(f"TYPE {kind} is not a travelling salesman instance")
    space, points = _space(document, options.rounding)
    depots = line_numbers(document.sections.get("DEPOT", [(0, "1")]), signed=True)
    depots = [depot for depot in depots if depot != -1]
    if len(depots) != 1 or depots[0] not in range(1, document.size + 1):
        raise InputError(f"DEPOT_SECTION must name one node, got {brief(depots)}")
    if "VRP" in kind and not {"DEMAND", "DEPOT"} & document.sections.keys():
        document.lines("DEMAND")
    requests = list(
        map(
            Request,
            document.first_values("TIME_WINDOW", 2, 0),
            points,
            document.first_values("DEMAND", 1, 0),
            document.first_values("PRIZE", 1, math.inf),
        )
    )
    origin = requests.pop(int(depots[0]) - 1).location
    if ignored := document.ignored + ["due dates"] * ("TIME_WINDOW" in document.sections):
        notify(f"ignored, as no part of this problem: {', '.join(ignored[:20])}")
    return Instance(space, requests, read_numeral(document.keys.get("QUOTA", "0"), "QUOTA"), origin)


def _space(document: _Document, rounding: str | None) -> tuple[Space, list[Point]]:
    kind: str | None = document.key("EDGE_WEIGHT_TYPE")
    check_choices([str(kind)], ["EXPLICIT", *DIMENSIONS], "EDGE_WEIGHT_TYPE")
    if rounding is not None:
        if kind not in ("EUC_2D", "CEIL_2D"):
            raise InputError(f"--rounding applies to EUC_2D and CEIL_2D, not {kind}")
        kind = ROUNDINGS[rounding]
    if kind == "EXPLICIT":
        check_count(document.size, MAX_MATRIX_ROWS, "matrix rows")
        values = line_numbers(document.lines("EDGE_WEIGHT"))
        matrix = explicit_matrix(values, document.size, document.key("EDGE_WEIGHT_FORMAT"))
        return matrix, list(range(document.size))
    if kind:
        check_count(document.size, MAX_MATRIX_ROWS, "nodes for rounded distances (see --rounding)")
    return plane(document.by_node("NODE_COORD", DIMENSIONS[kind or "EUC_2D"]), kind)


def plane(coordinates: list[list[Number]], kind: str | None) -> tuple[Space, list[Point]]:
    """The space and the points for coordinates, with TSPLIB's distance `kind` or unrounded."""
    if kind is None:
        return Euclidean(), coordinates
    return rounded_matrix(coordinates, kind), list(range(len(coordinates)))


def write_vrplib(instance: Instance) -> str:
    """The distances as a full matrix, with the origin as node 1. QUOTA is this project's key."""
    requests = instance.requests
    check_count(len(requests) + 1, MAX_MATRIX_ROWS, "matrix rows")
    table = instance.space.table([instance.origin, *(request.location for request in requests)])
    symmetric = table == [list(column) for column in zip(*table, strict=True)]
    lines = [
        "NAME : pctsp",
        f"TYPE : {'PCTSP' if not _is_plain_tsp(instance) else 'TSP' if symmetric else 'ATSP'}",
        f"DIMENSION : {len(table)}",
        *([f"QUOTA : {to_text(instance.quota)}"] if instance.quota else []),
        "EDGE_WEIGHT_TYPE : EXPLICIT",
        "EDGE_WEIGHT_FORMAT : FULL_MATRIX",
        "EDGE_WEIGHT_SECTION",
        *(" ".join(map(to_text, row)) for row in table),
    ]
    if not _is_plain_tsp(instance):
        never = math.ceil(max((r.release for r in requests), default=0) + sum(map(max, table)))
        for name, field, suffix in (
            ("DEMAND", "weight", ""),
            ("TIME_WINDOW", "release", f" {never}"),
            ("PRIZE", "penalty", ""),
        ):
            values = [0, *(getattr(request, field) for request in requests)]
            lines.append(f"{name}_SECTION")
            lines += [f"{node} {to_text(value)}{suffix}" for node, value in enumerate(values, 1)]
        lines += ["DEPOT_SECTION", "1", "-1"]
    return "\n".join([*lines, "EOF\n"])


def write_tsplib(instance: Instance) -> str:
    if not _is_plain_tsp(instance):
        raise InputError("a .tsp file holds no releases, weights or penalties; write .vrp or .json")
    return write_vrplib(instance)


def _is_plain_tsp(instance: Instance) -> bool:
    return CLASSES["tsp"](instance) and not any(r.release or r.weight for r in instance.requests)
