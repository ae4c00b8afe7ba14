"""The experiment file: algorithms and heuristics x families x settings x sizes x seeds."""

import glob
import json
import math
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from ..execution.fingerprint.inputs import Input, state_of
from ..execution.fingerprint.sources import Sources
from ..execution.loading.references import Reference, with_parameters
from ..formats.documents import check_version, fields, parse_toml, with_lowercase_keys
from ..formats.files import MAX_REQUESTS, PathLike, read_text
from ..generators.families import build, checked_settings, files_of
from ..offline.engines.registry import check_size
from ..offline.nodes import Nodes
from ..online.interface.protocol import scope_of
from ..online.runs.entries import load_entry
from ..online.runs.registry import Kind
from ..online.runs.simulate import check_exact_solver
from ..online.runs.trial import MAX_REPEATS
from ..problem.errors import InputError, errors_located, quote, recorded_notices
from ..problem.instance import in_path_metric
from ..problem.numbers import check_whole, to_number
from .cases import entry_digest
from .store.design import Entry, Experiment, Group, OptimumOptions

FORMAT = 1
MAX_CASES = 10_000_000
_MAX_VARIANTS = 10_000
_KINDS: dict[str, Kind] = {"algorithms": "online", "heuristics": "offline"}


def read_experiment(source: PathLike | Mapping[str, object]) -> Experiment:
    """Return the experiment that a TOML file or a dict describes.

    All of it is checked here, so that a mistake shows before any time is spent.
    """
    with errors_located("the experiment" if isinstance(source, Mapping) else source):
        if isinstance(source, Mapping):
            document = _to_plain_data(source)
            folder = Path.cwd()
            name = "experiment"
            text = json.dumps(document, indent=2, default=_json_fallback)
        else:
            text = read_text(source)
            folder = Path(source).resolve().parent
            name = Path(source).stem
            document = parse_toml(text)
        check_version(document, FORMAT, "experiment")
        optional = "format", "name", "sizes", "seeds", "repeats", "timeout", "optimum", "ending"
        table = fields(document, ["families"], (*_KINDS, *optional))
        if not _KINDS.keys() & table.keys():
            raise InputError("the key 'algorithms' is missing; give that, or 'heuristics', or both")
        entries: list[Entry] = []
        groups: list[Group] = []
        for key, kind in _KINDS.items():
            items = _as_nonempty_list(table[key], key) if key in table else []
            for number, item in enumerate(items, 1):
                with errors_located(f"{key.removesuffix('s')} {number}"):
                    entries += _read_entries(item, kind, folder)
        for number, item in enumerate(_as_nonempty_list(table["families"], "families"), 1):
            with errors_located(f"family {number}"):
                groups += _read_groups(item, table, folder)
        _check_distinct([entry.label for entry in entries], "algorithm")
        _check_distinct([f"{g.label} {g.described} of size {g.size}" for g in groups], "family")
        experiment = Experiment(
            str(table.get("name", name)),
            text,
            entries,
            groups,
            _read_optimum_options(table.get("optimum", {})),
            float(to_number(table.get("timeout", 600), "timeout")),
            check_whole(table.get("repeats", 1), "repeats", 1, MAX_REPEATS),
        )
        check_whole(experiment.case_count, "the number of instances", 1, MAX_CASES)
        return experiment


def _to_plain_data(value: object) -> object:
    """Return the value with only lists as sequences, and with plain paths and numbers.

    Tuples, ranges and arrays become lists, paths become text, and NumPy's numbers become Python's,
    at any depth. A dict then looks like a parsed file.
    """
    if isinstance(value, Mapping):
        return {str(key): _to_plain_data(item) for key, item in value.items()}
    if type(value) in (list, tuple, range) or isinstance(value, np.ndarray):
        return list(map(_to_plain_data, value))  # type: ignore[call-overload]
    if isinstance(value, np.generic):
        return value.item()
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _json_fallback(value: object) -> str:
    """Return the text for a value that JSON cannot hold. An algorithm is shown by its name."""
    is_code = callable(value) or hasattr(value, "decide")
    return getattr(value, "__name__", type(value).__name__) if is_code else str(value)


def _as_nonempty_list(value: object, what: str) -> list[Any]:
    """Return a list as it is, and any other value in a list. Raise `InputError` if it is empty."""
    if value == []:
        raise InputError(f"{what} is empty")
    return value if isinstance(value, list) else [value]


def _check_distinct(labels: list[str], what: str) -> None:
    """Raise `InputError` if a label appears twice. `what` says what is labelled."""
    seen: set[str] = set()
    for label in labels:
        if label in seen:
            raise InputError(f"the {what} {label} appears twice; give each a name of its own")
        seen.add(label)


def _combinations(table: Mapping[str, object]) -> Iterator[dict[str, Any]]:
    """Return every variant of the table, where a list stands for each of its values in turn."""
    choices = [_as_nonempty_list(value, key) for key, value in table.items()]
    check_whole(math.prod(map(len, choices)), "the number of combinations", 1, _MAX_VARIANTS)
    return (dict(zip(table, values, strict=True)) for values in product(*choices))


def _read_entries(item: object, kind: Kind, folder: Path) -> Iterator[Entry]:
    """Yield an entry for each combination of the parameters of one algorithm or heuristic.

    `item` is a table with the key "use", or just that key's value. Paths start at `folder`.
    """
    table = fields(
        item if isinstance(item, dict) else {"use": item}, ["use"], ["name", "parameters"]
    )
    algorithm = table["use"]
    parameters = table.get("parameters", {})
    named: Mapping[str, object] = {}
    if isinstance(algorithm, str):
        reference = Reference.parse(algorithm).anchored(folder)
        algorithm = str(reference)
        named = reference.parameters
    if not isinstance(parameters, dict):
        raise InputError(f"parameters must be a table, got {quote(parameters)}")
    variants = list(_combinations(parameters))
    for chosen in variants:
        chosen |= {key: _parse_fractions(value) for key, value in chosen.items()}
        loaded = load_entry(algorithm, kind, chosen)
        label = str(table.get("name", loaded.name))
        name = label if "name" in table else label.partition("(")[0]
        if len(variants) > 1 or "name" not in table:
            label = with_parameters(label, chosen)
        key = entry_digest(algorithm, chosen, kind)
        sources = Sources.of(algorithm, chosen)
        scopes = [(each.bound, scope_of(each)) for each in loaded.guarantees]
        yield Entry(label, algorithm, chosen, key, kind, name, {**named, **chosen}, scopes, sources)


def _parse_fractions(value: object) -> object:
    """Return the value with each text such as "59/24" as a number, since TOML has no fractions."""
    if isinstance(value, list):
        return list(map(_parse_fractions, value))
    is_quotient = isinstance(value, str) and re.fullmatch(r"\s*[+-]?[\d.]+\s*/\s*[\d.]+\s*", value)
    return to_number(value, "a parameter", signed=True) if is_quotient else value


def _read_groups(item: object, top: Mapping[str, object], folder: Path) -> Iterator[Group]:
    """Yield a group for each size and each combination of the settings of one family.

    `item` is the family's table, and `top` is the experiment's, which has the default sizes, seeds
    and ending. Each group's first instance is built, to check that it is not too large to solve.
    """
    table = with_lowercase_keys(item)
    if "kind" not in table:
        raise InputError("the key 'kind' is missing")
    family = str(table.pop("kind")).strip().lower()
    label = str(table.pop("name", family))
    sizes = _read_sizes(table.pop("sizes", top.get("sizes"))) if family != "file" else [0]
    seeds = _read_seeds(table.pop("seeds", 1 if family == "file" else top.get("seeds", 1)))
    if "ending" in top:
        table.setdefault("ending", top["ending"])
    if "path" in table:
        table["path"] = [
            name
            for pattern in _as_nonempty_list(table["path"], "path")
            for name in _matching_paths(pattern, folder)
        ]
        common = os.path.commonpath([(folder / name).resolve().parent for name in table["path"]])
    for chosen in _combinations(table):
        settings = checked_settings(family, _with_full_paths(chosen, folder))
        shown = {key: value for key, value in chosen.items() if key != "read"}
        if "path" in shown:  # a report should not name the folders of the machine that made it
            shown["path"] = (folder / shown["path"]).resolve().relative_to(common).as_posix()
        described = json.dumps(shown, sort_keys=True, default=str)
        inputs = (Input("content", file) for file in files_of(settings))
        files = {read: state_of(read) for read in inputs}
        for size in sizes:
            with errors_located(described), recorded_notices() as notes:
                check_size("auto", Nodes(in_path_metric(build(family, size, seeds[0], settings))))
            yield Group(label, family, settings, described, size, seeds, files, notes)


def _matching_paths(pattern: object, folder: Path) -> list[str]:
    """Return the paths that a name or a glob pattern matches, starting at `folder`.

    Environment variables are expanded. Raise `InputError` if nothing matches.
    """
    name = os.path.expandvars(str(pattern)).replace("\\", "/")
    names = [name] if (folder / name).exists() else sorted(glob.glob(name, root_dir=folder))
    if not names:
        raise InputError(f"no file matches {pattern}; paths start at the experiment file's folder")
    return names


def _with_full_paths(settings: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """Return a copy of a family's settings with `folder` in front of each relative path."""
    full = dict(settings)
    if "path" in full:
        full["path"] = str(folder / full["path"])
    if isinstance(full.get("read"), dict):
        full["read"] = options = with_lowercase_keys(full["read"])
        if "graph" in options:
            options["graph"] = str(folder / os.path.expandvars(str(options["graph"])))
    return full


def _read_sizes(value: object) -> list[int]:
    """Return the checked numbers of requests that the key "sizes" gives."""
    if value is None:
        raise InputError("the key 'sizes' is missing")
    return [
        check_whole(size, "a size", most=MAX_REQUESTS) for size in _as_nonempty_list(value, "sizes")
    ]


def _read_seeds(value: object) -> Sequence[int]:
    """Return the seeds in order: the distinct ones of a list, or 0 to n - 1 for a number n."""
    if not isinstance(value, list):
        return range(check_whole(value, "the number of seeds", 1, MAX_CASES))
    return sorted({check_whole(seed, "a seed") for seed in _as_nonempty_list(value, "seeds")})


def _read_optimum_options(value: object) -> OptimumOptions:
    """Return the checked options of the table "optimum", with defaults for the missing ones."""
    with errors_located("optimum"):
        table = fields(value, (), OptimumOptions._fields)
        solver = str(table.get("solver", "auto")).strip()
        seconds = table.get("time_limit", 60)
        check_exact_solver(solver, seconds)
        share = to_number(table.get("cross_check", 0), "cross_check")
        if share > 1:
            raise InputError("cross_check is a share, from 0 to 1")
        return OptimumOptions(
            solver, float(to_number(seconds, "time_limit", infinite=True)), float(share)
        )
