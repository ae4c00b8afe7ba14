"""Named families of instances. A family, its settings, a size and a seed fix one instance."""

import json
import math
import os
import random
from collections.abc import Callable, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple, cast

from ..execution.fingerprint.inputs import Input, state_of
from ..execution.loading.pinning import count_as_input
from ..formats.files import MAX_REQUESTS
from ..formats.options import DECLARED
from ..formats.reader import read
from ..offline.nodes import Array
from ..problem.classes import CLASSES, SPACE_KINDS
from ..problem.draws import draw_up_to
from ..problem.errors import InputError, check_choices, notify, quote, recorded_notices
from ..problem.graph import Graph
from ..problem.instance import Instance, Request, counted_from, with_quota
from ..problem.matrix import MAX_MATRIX_ROWS, Matrix
from ..problem.networks import Node
from ..problem.numbers import Number, check_whole, to_number
from ..problem.spaces import Euclidean, Point
from ..problem.variants import disclosure, ending
from ..problem.variants.model import VARIANTS, variants_of
from ..problem.variants.variant import refuse_others
from .synthetic import PLACES, RELEASES, populate, random_instance, tour_length

_KOOL_INSTANCES = 10_000
_KOOL_TOUR_LENGTHS = {20: 2, 50: 3, 100: 4}
_CHOICES = {
    "space": SPACE_KINDS,
    "problem": tuple(CLASSES),
    "places": PLACES,
    "releases": RELEASES,
    **{variant.OPTION: variant.CHOICES for variant in VARIANTS},
}
_NUMBERS = ("spread", "penalty_scale", "quota_fraction")
MODEL_SETTINGS = [name for variant in VARIANTS for name in variant.SETTINGS]
"""The settings that every family takes. They leave its releases and its places as they are."""
FILE_SETTINGS = {"path": None, "length": None, "length_unit": None, "two_way": False}
"""These settings say how to read a file, and so do not change the numbers that are drawn."""
_REQUEST_SETTINGS = {
    "problem": "pctsp",
    "releases": "uniform",
    "spread": 1,
    "penalty_scale": 1,
    "quota_fraction": Fraction(1, 2),
}


def _make_random(rng: random.Random, size: int, seed: int, **settings: Any) -> Instance:
    """Draw an instance of the family ``random``; see `random_instance`."""
    if settings["space"] in ("graph", "matrix"):
        _check_matrix_size(size)
    return random_instance(rng, size, **settings)


def _make_ladder(rng: random.Random, size: int, seed: int, **settings: Any) -> Instance:
    """Draw uniform points in a square around the origin, with their distances rounded up."""
    _check_matrix_size(size)
    points = [(500, 500), *[(draw_up_to(rng, 1000), draw_up_to(rng, 1000)) for _ in range(size)]]
    matrix = Matrix([[math.ceil(math.dist(a, b)) for b in points] for a in points])
    settings = {**_REQUEST_SETTINGS, **settings}
    return populate(rng, matrix, range(1, size + 1), 0, tour_length(size, 1000), **settings)


def _check_matrix_size(size: int) -> None:
    """Raise an `InputError` if `size` requests and the origin are too many rows for a matrix."""
    if size >= MAX_MATRIX_ROWS:
        raise InputError(f"this family has at most {MAX_MATRIX_ROWS - 1} requests, not {size}")


def _make_kool(rng: random.Random, size: int, seed: int) -> Instance:
    """Return the instance number `seed` of the test set of Kool, van Hoof and Welling (2019)."""
    if size not in _KOOL_TOUR_LENGTHS or not 0 <= seed < _KOOL_INSTANCES:
        raise InputError("the kool family has the sizes 20, 50 and 100, and the seeds 0 to 9999")
    depot, places, penalties, prizes = (array[seed].tolist() for array in _kool_arrays(size))
    return Instance(
        Euclidean(), list(map(Request, [0] * size, places, prizes, penalties)), 1, depot
    )


@lru_cache(1)
def _kool_arrays(size: int) -> tuple[Array, ...]:
    """Return the depots, places, penalties and prizes of Kool's test set, each by instance.

    The order of the draws is that of Kool, van Hoof and Welling (2019).
    """
    import numpy as np

    uniform, count = np.random.RandomState(1234).uniform, _KOOL_INSTANCES
    return (
        uniform(size=(count, 2)),
        uniform(size=(count, size, 2)),
        uniform(size=(count, size)) * 3 * _KOOL_TOUR_LENGTHS[size] / size,
        uniform(size=(count, size)) * 4 / size,
    )


def _make_trace(
    rng: random.Random,
    size: int,
    seed: int,
    path: str,
    read: Mapping[str, object],
    every: int,
    quota_fraction: Number,
) -> Instance:
    """Return a window of a request log: every `every`-th request from a random one on.

    The window's first release becomes time 0. `read` holds the options for reading the file.
    """
    log = _make_from_file(rng, size, seed, path, read)
    refuse_others(variants_of(log), [ending, disclosure], f"a window of {path}")
    span = (size - 1) * every + 1
    if span > len(log.requests):
        raise InputError(f"{path} has {len(log.requests)} requests, and a window needs {span}")
    first = draw_up_to(rng, len(log.requests) - span)
    window = [log.requests[index] for index in log.reveal_order[first : first + span : every]]
    shifted = [counted_from(window[0].release, request) for request in window]
    return with_quota(replace(log, requests=shifted), quota_fraction=quota_fraction)


def _make_roads(
    rng: random.Random,
    size: int,
    seed: int,
    path: str,
    speed: Number | str | None,
    origin: Point,
    length: str | None,
    length_unit: str | None,
    two_way: bool,
    **settings: Any,
) -> Instance:
    """Draw requests at random nodes of the edge list in the file `path`.

    `length` names the column of the edges' lengths. An `origin` of None is a random node.
    """
    node = origin if isinstance(origin, Node) else None
    options: dict[str, object] = {
        "speed": speed,
        "origin": node,
        "length_unit": length_unit,
        "two_way": two_way,
        "format": "edges",
        "columns": None if length is None else {"length": length},
    }
    roads = _make_from_file(rng, size, seed, path, options)
    graph = cast(Graph, roads.space)
    nodes = graph.nodes
    if node is not None:
        origin = roads.origin
    home = (
        nodes[draw_up_to(rng, len(nodes) - 1)] if origin is None else graph.point(origin, "origin")
    )
    stops = [nodes[draw_up_to(rng, len(nodes) - 1)] for _ in range(size)]
    mean_distance = sum(float(graph.distance(stop, home)) for stop in stops) / max(size, 1)
    # In a square, the mean distance between two points is about half a side.
    return populate(rng, graph, stops, home, tour_length(size, 2 * mean_distance), **settings)


def _make_from_file(
    rng: random.Random, size: int, seed: int, path: str, read: Mapping[str, object]
) -> Instance:
    """Return the instance in the file `path`, read with the options `read`.

    The file is read again only if it has changed, but its notices are given each time.
    """
    files = files_of({"path": path, "read": read})
    for file in files:
        count_as_input(file)
    contents = tuple(state_of(Input("content", str(file))) for file in files)
    instance, notices = _read_with_notices(path, json.dumps(read, default=str), contents)
    for notice in notices:
        notify(notice)
    return instance


def files_of(settings: Mapping[str, Any]) -> list[str]:
    """Return the paths of the files that a family with these settings reads."""
    return [*filter(None, [settings.get("path"), settings.get("read", {}).get("graph")])]


@lru_cache(4)
def _read_with_notices(
    path: str, options: str, contents: tuple[str, ...]
) -> tuple[Instance, list[str]]:
    """Return the instance in a file, and the notices that reading it gave.

    `options` are those of `read`, as JSON. `contents` serves only as a key of the cache, so that a
    changed file is read again.
    """
    with recorded_notices() as notices:
        return read(path, **json.loads(options)), notices


class Recipe(NamedTuple):
    """A family: the function ``make(rng, size, seed, **settings)``, and the settings' defaults."""

    make: Callable[..., Instance]
    defaults: Mapping[str, object]


FAMILIES = {
    "random": Recipe(
        _make_random, {"space": "euclidean", "places": "uniform", **_REQUEST_SETTINGS}
    ),
    "ladder": Recipe(_make_ladder, {"spread": 1, "penalty_scale": 1}),
    "kool": Recipe(_make_kool, {}),
    "trace": Recipe(_make_trace, {"path": None, "read": {}, "every": 1, "quota_fraction": 0}),
    "roads": Recipe(
        _make_roads, {"speed": None, "origin": None, **FILE_SETTINGS, **_REQUEST_SETTINGS}
    ),
    "file": Recipe(_make_from_file, {"path": None, "read": {}}),
}


def checked_settings(family: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """Validate the given settings of a family, and return them with the defaults filled in."""
    check_choices([family], FAMILIES, "family")
    defaults = FAMILIES[family].defaults
    check_choices(given, [*defaults, *MODEL_SETTINGS], f"setting of the {family} family")
    settings = {**defaults, **given}
    for name, value in given.items():
        if name in _CHOICES:
            settings[name] = value.strip().lower() if isinstance(value, str) else value
            check_choices([settings[name]], _CHOICES[name], name)
        elif name in _NUMBERS:
            settings[name] = to_number(value, name)
    if settings.get("quota_fraction", 0) > 1:
        raise InputError(
            f"quota_fraction must be from 0 to 1, got {quote(given['quota_fraction'])}"
        )
    check_whole(settings.get("every", 1), "every", least=1)
    for name in "speed", "length":
        if not isinstance(settings.get(name) or "", str):
            settings[name] = to_number(settings[name], name)
    options = settings.get("read", {})
    if not isinstance(options, Mapping):
        raise InputError(f"read must be a table of options, got {quote(options)}")
    check_choices(options, DECLARED, "option of read")
    if "path" in settings:
        if not isinstance(settings["path"], str | os.PathLike) or not os.path.isfile(
            settings["path"]
        ):
            raise InputError(
                f"the {family} family needs the path of a file, got {settings['path']}"
            )
        settings["path"] = os.fspath(settings["path"])
    return settings


def build(family: str, size: int, seed: int, settings: Mapping[str, Any]) -> Instance:
    """Return the instance that `generate` does, for settings from `checked_settings`."""
    make, defaults = FAMILIES[family]
    # Other settings draw other numbers, so that an experiment's instances are independent.
    chosen = [
        f"{name}={settings[name]}"
        for name, default in sorted(defaults.items())
        if settings[name] != default and name not in ("read", *FILE_SETTINGS)
    ]
    rng = random.Random(" ".join([family, str(size), str(seed), *chosen]))
    instance = make(rng, size, seed, **{name: settings[name] for name in defaults})
    for variant in VARIANTS:
        if given := {name: settings[name] for name in variant.SETTINGS if name in settings}:
            instance = variant.generate(rng, instance, given)
    return instance


def generate(family: str, size: int, seed: int = 0, **settings: object) -> Instance:
    """One instance of a family, the same on every machine.

    The families are ``"random"``, ``"ladder"``, ``"kool"``, ``"trace"`` and ``"roads"``;
    docs/guides/experiments.md lists their settings.

    Parameters
    ----------
    seed
        The seed of everything random.
    """
    size, seed = check_whole(size, "the size", most=MAX_REQUESTS), check_whole(seed, "the seed")
    return build(family, size, seed, checked_settings(family, settings))
