"""The project's own instance file, which holds every instance exactly."""

import json
from collections.abc import Callable, Iterable
from typing import Any

from ..problem.errors import InputError, check_choices, errors_located, quote
from ..problem.graph import Graph
from ..problem.instance import (
    EARLIER_DATES,
    ITEM_OF,
    REQUEST_FIELDS,
    Instance,
    Request,
    stated_fields,
)
from ..problem.matrix import MAX_MATRIX_ROWS, InducedGraph, Matrix
from ..problem.numbers import Number
from ..problem.spaces import Circle, Euclidean, HalfLine, Line, Manhattan, Point, Space
from ..problem.variants.model import VARIANTS, variants_of
from .documents import (
    check_version,
    fields,
    json_lines,
    json_number,
    parse_json,
    with_lowercase_keys,
)
from .files import check_count
from .options import Options

FORMAT = max(variant.FILE_FORMAT for variant in VARIANTS)
"""The latest format. A file is written in the oldest one that can hold its instance."""

_SPACES: dict[str, tuple[type, tuple[str, ...]]] = {
    "halfline": (HalfLine, ()),
    "line": (Line, ()),
    "circle": (Circle, ("circumference",)),
    "euclidean": (Euclidean, ()),
    "manhattan": (Manhattan, ()),
    "graph": (Graph, ("edges",)),
    "matrix": (Matrix, ("distances",)),
}


def read_json(text: str, options: Options) -> Instance:
    """Return the instance in the text of an instance file."""
    return from_document(parse_json(text))


def from_document(document: object) -> Instance:
    """Validate the parsed JSON of an instance file, and return its instance."""
    check_version(document, FORMAT, "instance file")
    table = fields(
        document,
        ("space", "requests"),
        ("format", "origin", "quota", "name", "comment", "ending", "prediction"),
    )
    with errors_located("space"):
        space = space_from_document(table["space"])
    requests = _to_requests(table["requests"], "requests")
    prediction = _to_requests(table["prediction"], "prediction") if "prediction" in table else None
    ending = _folded_word(table.get("ending", "closed"))
    return Instance(space, requests, table.get("quota", 0), table.get("origin"), ending, prediction)


def _to_requests(entries: object, name: str) -> list[Request]:
    """Return the requests in a JSON list. `name` is its key: "requests" or "prediction"."""
    if not isinstance(entries, list):
        raise InputError(f"{name} must be a list, got {quote(entries)}")
    requests: list[Request] = []
    try:
        for entry in entries:
            usual = type(entry) is dict and tuple(entry) == REQUEST_FIELDS
            requests.append(
                Request(**(entry if usual else fields(entry, REQUEST_FIELDS, EARLIER_DATES)))
            )
    except InputError as error:
        raise InputError(f"{ITEM_OF[name]} {len(requests)}: {error}") from None
    return requests


def _folded_word(value: Any) -> Any:
    """Return a string trimmed and in lower case, and any other value as it is."""
    return value.strip().lower() if isinstance(value, str) else value


def space_from_document(document: object) -> Space:
    """Return the space that a JSON object describes."""
    kind = _folded_word(with_lowercase_keys(document).get("kind"))
    check_choices([kind], _SPACES, "kind")
    constructor, keys = _SPACES[kind]
    table = fields(document, ("kind", *keys))
    if isinstance(table.get("distances"), list):
        check_count(len(table["distances"]), MAX_MATRIX_ROWS, "matrix rows")
    return constructor(*[table[key] for key in keys])


def space_document(space: Space) -> dict[str, object]:
    """Return the JSON object of a space. An induced graph is written as its matrix."""
    if isinstance(space, InducedGraph):
        space = space.matrix
    _, keys = _SPACES[space.kind]
    return {"kind": space.kind} | {key: point_document(getattr(space, key)) for key in keys}


def point_document(point: Point, value: Callable[[Number], object] = json_number) -> object:
    """Return a number or a node as its JSON value, and a tuple of them as a list, at any depth.

    `value` converts each number.
    """
    if isinstance(point, tuple):
        return [point_document(part, value) for part in point]
    return point if isinstance(point, str) else value(point)


def requests_document(instance: Instance) -> dict[str, object]:
    """Return the JSON entries for all of an instance but its space, which many can share."""
    document = {"origin": point_document(instance.origin), "quota": json_number(instance.quota)}
    if instance.ending != "closed":
        document["ending"] = instance.ending
    document["requests"] = _request_entries(instance.requests)
    if instance.prediction is not None:
        document["prediction"] = _request_entries(instance.prediction)
    return document


def _request_entries(requests: Iterable[Request]) -> list[object]:
    """Return a JSON object for each request."""
    return [
        {key: point_document(value) for key, value in stated_fields(each).items()}
        for each in requests
    ]


def to_document(instance: Instance) -> dict[str, Any]:
    """Return the JSON object of an instance, in the oldest format that can hold it."""
    return {
        "format": max([1, *[variant.FILE_FORMAT for variant in variants_of(instance)]]),
        "space": space_document(instance.space),
        **requests_document(instance),
    }


def write_json(instance: Instance) -> str:
    """Return the text of an instance file, with one request on each line."""
    lines = [
        f'  "{key}": ' + (json_lines(value, "  ") if key in ITEM_OF else json.dumps(value))
        for key, value in to_document(instance).items()
    ]
    return "{\n" + ",\n".join(lines) + "\n}\n"
