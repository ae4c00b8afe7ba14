"""The rows of a result store. Numbers are text, so that fractions stay exact."""

import json
import zlib
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import lru_cache
from numbers import Real
from typing import NamedTuple

from ...execution.fingerprint.digest import digest
from ...formats.documents import json_number, parse_json
from ...formats.json_instance import (
    FORMAT,
    from_document,
    point_document,
    requests_document,
    space_document,
)
from ...offline.solution import Solution
from ...problem.instance import Instance
from ...problem.numbers import Number, digit_count, shortened, simplify, to_number, to_text
from ...problem.schedule import Route, Trajectory
from ...problem.spaces import Space

_LONGEST_EXACT_DECIMAL = 12


class StoredInstance(NamedTuple):
    """An instance as it is stored. `space` and `requests` are JSON, and `kind` is the space's.

    The space is kept apart, because all instances on a road map share it.
    """

    digest: str
    space_digest: str
    space: str
    requests: str
    kind: str
    size: int


class StoredOptimum(NamedTuple):
    """An instance's best known solution as it is stored, with its `route` as JSON.

    `status` is a solution's, or "disputed". `note` has the dispute, or the engines that confirmed
    the optimum; it is None if there was no cross-check.
    """

    status: str
    cost: str
    lower_bound: str
    route: str
    solver: str
    time_limit: float
    note: str | None


class StoredRun(NamedTuple):
    """The run of one algorithm or heuristic on one case, as it is stored.

    `limits` are the time limits in force; a run that hit them is repeated when they change.
    `trajectory` has the waypoints and notes, as compressed JSON, so a report needs no user's code.
    For a heuristic it has the route.

    If the algorithm drew, `coins` is its seed, `repeats` is how many runs were asked for, `costs`
    lists theirs, and the other costs are means. With the status "ok", `error` tells of a stall.
    `optimum` is the key of the optimum that it is measured against, if not its instance's digest.
    `saw_floats` says whether the algorithm's steps had floats.
    """

    status: str
    error: str | None
    limits: str
    cost: str | None = None
    makespan: str | None = None
    penalty: str | None = None
    bound: str | None = None
    trajectory: bytes | None = None
    coins: int | None = None
    repeats: int | None = None
    costs: str | None = None
    optimum: str | None = None
    saw_floats: bool = False


def store_instance(instance: Instance) -> StoredInstance:
    """Return the record of an instance, with its digest. Nothing is written."""
    space = instance.space
    space_digest, space_text = _space_digest_and_text(space)
    requests = json.dumps(requests_document(instance), separators=(",", ":"))
    return StoredInstance(
        digest(space_digest, requests),
        space_digest,
        space_text,
        requests,
        space.kind,
        len(instance.requests),
    )


def _space_digest_and_text(space: Space) -> tuple[str, str]:
    """Return the digest of a space's JSON text, and that text."""
    text = json.dumps(space_document(space), separators=(",", ":"))
    return digest(text), text


def parse_stored_instance(space: str, requests: str) -> Instance:
    """Return the instance that the two JSON texts of a `StoredInstance` describe."""
    return from_document({"format": FORMAT, "space": parse_json(space), **parse_json(requests)})


def parameters_text(parameters: Mapping[str, object]) -> str:
    """Return an algorithm's parameters as JSON, with values that suit a table."""

    def plain(value: object) -> object:
        """Return the value as a number, a truth value, None, or else text."""
        if isinstance(value, int | float | str | None):
            return value
        if isinstance(value, Real):
            return float(value)
        return getattr(value, "__name__", None) or str(value)

    return json.dumps({key: plain(value) for key, value in parameters.items()})


def store_optimum(solution: Solution, time_limit: float) -> StoredOptimum:
    """Return the record of a solution that had `time_limit` seconds. Nothing is written."""
    costs = number_text(solution.cost), number_text(solution.lower_bound)
    return StoredOptimum(
        solution.status, *costs, json.dumps(solution.route), solution.solver, time_limit, None
    )


@lru_cache(1 << 12)  # the runs on one case repeat its optimum, and many repeat a bound
def number(text: str) -> Number:
    """Return the number that `number_text` wrote.

    A long decimal is a float, and must keep its tolerance although it may print exactly.
    """
    if text.isdigit():
        return int(text)
    return simplify(Fraction(text)) if "/" in text or _is_short_decimal(text) else float(text)


def _is_short_decimal(decimal: str) -> bool:
    """Return whether a numeral is finite and has so few digits that it is read as exact."""
    return decimal != "inf" and digit_count(decimal) <= _LONGEST_EXACT_DECIMAL


def number_text(value: Number) -> str:
    """Return a number as text for the store.

    A fraction with a long decimal is written as a quotient, so that it is not read as a float.
    """
    value = shortened(value)
    text = to_text(value)
    return text if type(value) is not Fraction or _is_short_decimal(text) else str(value)


def optional_text(value: Number | None) -> str | None:
    """Return a number as text for the store, or None for None."""
    return None if value is None else number_text(value)


def _json_value(number: Number) -> int | float | str:
    """Return a number as a JSON value. A fraction too long to write down becomes a float."""
    return number if type(number) is int else json_number(shortened(number))


def pack_trajectory(trajectory: Trajectory, notes: Iterable[tuple[Number, str]]) -> bytes:
    """Return a trajectory and the algorithm's notes, each a time and a text, as compressed JSON."""
    document = {
        "waypoints": [
            [_json_value(time), point_document(at, _json_value)]
            for time, at in trajectory.waypoints
        ],
        "serves_until": _json_value(trajectory.serves_until),
        "notes": [[_json_value(time), text] for time, text in notes],
    }
    return zlib.compress(json.dumps(document, separators=(",", ":")).encode(), 1)


def pack_route(route: Iterable[int]) -> bytes:
    """Return a heuristic's route as compressed JSON."""
    return zlib.compress(json.dumps({"route": list(route)}, separators=(",", ":")).encode(), 1)


def unpack_route(data: bytes) -> Route:
    """Return the route that `pack_route` packed."""
    return tuple(json.loads(zlib.decompress(data))["route"])


def unpack_trajectory(
    data: bytes, space: Space
) -> tuple[Trajectory, tuple[tuple[Number, str], ...]]:
    """Return the trajectory and the notes that `pack_trajectory` packed, with points of `space`."""
    document = parse_json(zlib.decompress(data).decode())
    waypoints = tuple((to_number(t, "time"), space.point(at)) for t, at in document["waypoints"])
    notes = tuple((to_number(time, "time"), text) for time, text in document["notes"])
    return Trajectory(waypoints, to_number(document["serves_until"], "time")), notes
