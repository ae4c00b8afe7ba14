"""`read` and `write`: choosing the format, and the options that all formats share."""

import math
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any, Unpack

from ..problem.errors import InputError, check_choices, errors_located, notify, quote
from ..problem.instance import Instance, restricted, with_penalty, with_quota
from ..problem.numbers import Number, check_whole, to_number
from ..problem.variants.ending import with_ending
from ..problem.variants.model import VARIANTS, variants_of
from ..problem.variants.variant import Variant, refuse_others
from ..saving import Destination
from .chaves import read_chaves
from .files import PathLike, read_bytes, read_text
from .json_instance import read_json, write_json
from .npz import read_npz
from .options import Options, ReadOptions
from .recognition import format_by_content, format_by_name
from .tables.edge_lists import EDGE_FIELDS
from .tables.in_memory import is_path, name_of
from .tables.requests import HEADINGS, VARIANTS_IN_A_TABLE, read_requests, write_csv
from .tables.roads import read_graph
from .time_windows import read_optw, read_solomon, read_tsptw
from .tsplib import read_tsplib, write_tsplib, write_vrplib

_COMMON_OPTIONS = "quota quota_fraction penalty first ending format encoding"
_EDGE_OPTIONS = "columns origin speed length_unit two_way decimal no_header row_names"
_TIME_OPTIONS = "time_unit start date_order time_format time_zone rollover"
_FORMATS: dict[str, tuple[Callable[[Any, Options], Any], str]] = {
    "json": (read_json, ""),
    "csv": (read_requests, f"{_EDGE_OPTIONS} {_TIME_OPTIONS} space graph skip_bad_rows"),
    "tsplib": (read_tsplib, "rounding zero_prize"),
    "vrplib": (read_tsplib, "rounding zero_prize"),
    "oplib": (read_tsplib, "rounding"),
    "solomon": (read_solomon, "rounding"),
    "tsptw": (read_tsptw, "origin"),
    "optw": (read_optw, "rounding"),
    "chaves": (read_chaves, ""),
    "npz": (read_npz, "index"),
    "edges": (read_graph, _EDGE_OPTIONS),
}
"""Each format's reader, and the options that it takes beside those of `_COMMON_OPTIONS`."""

_WITHOUT_PENALTIES = ("solomon", "vrplib", "oplib", "optw")
_WRITERS: dict[str, tuple[Callable[[Instance], str], Collection[Variant]]] = {
    ".json": (write_json, VARIANTS),
    ".csv": (write_csv, VARIANTS_IN_A_TABLE),
    ".vrp": (write_vrplib, ()),
    ".tsp": (write_tsplib, ()),
}
"""Each writer, and the variants that its format can hold."""


def read(path: PathLike | Any, **options: Unpack[ReadOptions]) -> Instance:
    """Read an instance file, or a pandas DataFrame as a table.

    The keywords are the [options for reading](#reading-an-instance), with ``_`` for ``-``.
    `columns` is a dictionary from fields to their sources, and `graph` can also be a DataFrame or
    a networkx graph. docs/reference/formats.md describes the formats.

    Raises
    ------
    InputError
        With the file, the place in it, and the cause.
    """
    with errors_located(name_of(path)):
        given = Options(options)
        given.columns = {
            str(name).strip().lower(): each for name, each in (given.columns or {}).items()
        }
        check_choices(given.columns, [*HEADINGS, *EDGE_FIELDS], "field")
        source, format = path, given.format
        if is_path(path):
            format = format or format_by_name(path)
            source = read_bytes(path) if format == "npz" else read_text(path, given.encoding)
        format = format or format_by_content(source, path, given)
        check_choices([format], _FORMATS if is_path(path) else ["csv", "edges"], "format", 0.9)
        reader, taken = _FORMATS[format]
        for name, value in options.items():
            is_given = value is not None and value is not False
            if is_given and name not in f"{_COMMON_OPTIONS} {taken}".split():
                raise InputError(f"the option {name} does not apply to the format {format}")
        result = reader(source, given)
        instance, depot_score = result if isinstance(result, tuple) else (result, 0)
        return _apply_options(with_ending(instance, given.ending), format, given, depot_score)


def _apply_options(
    instance: Instance, format: str, options: Options, depot_score: Number
) -> Instance:
    """Apply the options that choose the requests, or replace their penalties or the quota.

    `depot_score` is a weight that every tour collects at the depot, as in OPLib. It counts towards
    a quota that the options set.
    """
    if options.first is not None:
        check_whole(options.first, "first")
        if instance.prediction:
            notify("--first keeps the whole prediction")
        instance = restricted(instance, sorted(instance.reveal_order[: options.first]))
    if options.penalty is not None:
        instance = with_penalty(instance, options.penalty)
    if options.quota is None and options.quota_fraction is None:
        if format == "chaves":
            notify("the file has no quota, so it is 0; --quota-fraction sets one")
        return instance
    instance = with_quota(instance, options.quota, options.quota_fraction)
    penalties = {request.penalty for request in instance.requests}
    is_mandatory_by_default = penalties == {math.inf} and not (
        options.penalty or options.zero_prize
    )
    if not instance.total_weight:
        notify("no request has a weight, such as a demand, to count towards the quota")
    elif format in _WITHOUT_PENALTIES and is_mandatory_by_default:
        notify("the file has no prizes, so with a quota its requests are optional, at no penalty")
        instance = with_penalty(instance, 0)
    if not depot_score:
        return instance
    notify(f"the depot's score of {quote(depot_score)} counts towards the quota")
    share = to_number(options.quota_fraction or 0, "quota fraction")
    return with_quota(instance, max(0, instance.quota + depot_score * (share - 1)))


def write(instance: Instance, path: PathLike) -> None:
    """Write an instance atomically, as ``.json``, ``.csv``, ``.vrp`` or ``.tsp``.

    A format that cannot hold the instance is refused.
    """
    suffix = Path(path).suffix.lower()
    with errors_located(path):
        check_choices([suffix], _WRITERS, "ending for an instance file")
        writer, held = _WRITERS[suffix]
        refuse_others(variants_of(instance), held, f"unlike a .json file, a {suffix} file")
        text = writer(instance)
    Destination.named(path).save(text)
