"""The options that several commands share."""

import functools
import inspect
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from ..problem.errors import InputError, brief

_ALGORITHM = "A built-in name, package.module:Class or file.py:Class; also NAME(key=value)."

Json = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]
AlgorithmName = Annotated[str, Option("--algorithm", "-a", metavar="A", help=_ALGORITHM)]
Seed = Annotated[int, Option(metavar="S", help="The seed of everything random.")]
Timeout = Annotated[float, Option(metavar="T", help="Seconds for one run of a user's algorithm.")]
Bound = Annotated[str | None, Option(metavar="B", help="Such as 7/3. [default: the declared one]")]
Spaces = Annotated[
    list[str] | None,
    Option(
        "--space",
        metavar="KIND",
        help="halfline, line, circle, euclidean, manhattan, graph or matrix. Repeatable.",
    ),
]
Problems = Annotated[
    list[str] | None,
    Option(
        "--class",
        metavar="CLASS",
        help="pctsp, profitable-tour, quota-tsp, k-tsp or tsp. Repeatable. "
        "[default: where a bound is declared]",
    ),
]
_ENDING = "closed, or open if the server need not return."
Ending = Annotated[str | None, Option(metavar="KIND", help=_ENDING)]
Prediction = Annotated[
    str | None,
    Option(metavar="KIND", help="exact for the consistency, any for the robustness, or none."),
]
Size = Annotated[int, Option(metavar="N", help="The most requests in an instance.")]
Workers = Annotated[
    int | None, Option(metavar="N", help="Local processes; 0 for none. [default: one a core]")
]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler.")]
Plot = Annotated[
    Path | None,
    Option(metavar="FILE", help="Draw it into a .png, .svg or .pdf, or animate it in a .gif."),
]

# The keyword arguments of `read`: type, placeholder and help.
READ_OPTIONS: dict[str, tuple[type, str, str]] = {
    "quota": (str, "Q", "Replace the quota."),
    "quota_fraction": (str, "F", "Make the quota this share of the total weight."),
    "penalty": (str, "P", "Replace every penalty; inf makes all requests mandatory."),
    "first": (int, "N", "Keep only the first N requests to be released."),
    "ending": (str, "KIND", _ENDING),
    "format": (
        str,
        "NAME",
        "json, csv, tsplib, vrplib, oplib, solomon, tsptw, optw, chaves, npz or edges.",
    ),
    "encoding": (str, "NAME", "The text's code page, such as cp1251."),
    "column": (
        list[str],
        "FIELD=SOURCE",
        "Table or edges: take a field from NAME, NAME*FACTOR, DATE+TIME or a constant. Repeatable.",
    ),
    "origin": (
        str,
        "PLACE",
        "Table or edges: X,Y or LATITUDE,LONGITUDE or a node. tsptw: the depot.",
    ),
    "speed": (str, "V", "Table or edges: distance per unit of time, or such as 20km/h."),
    "space": (str, "KIND", "Table: euclidean, manhattan, line or halfline."),
    "graph": (str, "EDGES", "Table: the locations are nodes of this edge list."),
    "start": (
        str,
        "TIME",
        "Table: the moment that is time 0, or first. Earlier rows are left out.",
    ),
    "date_order": (str, "ORDER", "Table: dmy, mdy or ymd."),
    "time_format": (str, "CODES", "Table: the times' spelling, such as %d.%m.%Y %H:%M; or number."),
    "time_zone": (str, "ZONE", "Table: the zone of local times, such as Europe/Paris."),
    "rollover": (bool, "", "Table: whether the times pass midnight, or New Year, in row order."),
    "skip_bad_rows": (bool, "", "Table: leave out faulty rows, and count them."),
    "row_names": (
        bool,
        "",
        "Table or edges: whether each row begins with a cell that has no heading.",
    ),
    "decimal": (str, "MARK", "Table or edges: the decimal mark, . or ,"),
    "index": (int, "I", "npz: which instance of the batch, from 0."),
    "rounding": (
        str,
        "RULE",
        "For coordinates: nearest, up, down or none. [default: the file's rule, or none]",
    ),
    "zero_prize": (str, "MEANING", "VRPLIB: a prize of 0 is optional or mandatory."),
}


def _flag(name: str) -> str:
    flag = name.replace("_", "-")
    return f"--{flag}/--no-{flag}" if name in ("rollover", "row_names") else f"--{flag}"


def assignments(items: Iterable[str] | None, option: str) -> dict[str, str]:
    """``NAME=VALUE`` arguments."""
    table: dict[str, str] = {}
    for item in items or ():
        name, equals, value = item.partition("=")
        if not equals or name.strip() in table:
            raise InputError(f"{option} takes NAME=VALUE, with each name once; got {brief(item)}")
        table[name.strip()] = value.strip()
    return table


def reads_an_instance(command: Callable[..., int]) -> Callable[..., int]:
    """Replace a command's first parameter, an instance, by a file and the options of `read`."""

    @functools.wraps(command)
    def with_a_file(file: Path, **given: Any) -> int:
        from ..formats.reader import read

        options = {name: given.pop(name) for name in READ_OPTIONS}
        columns = assignments(options.pop("column"), "--column") or None
        return command(read(file, columns=columns, **options), **given)

    def parameter(name: str, annotation: object, **default: None) -> inspect.Parameter:
        return inspect.Parameter(
            name, inspect.Parameter.KEYWORD_ONLY, annotation=annotation, **default
        )

    own = list(inspect.signature(command).parameters.values())[1:]
    parameters = [
        parameter("file", Annotated[Path, Argument(metavar="FILE", help="An instance file.")]),
        *(entry.replace(kind=inspect.Parameter.KEYWORD_ONLY) for entry in own),
        *(
            parameter(
                name,
                Annotated[kind | None, Option(_flag(name), metavar=metavar, help=text)],
                default=None,
            )
            for name, (kind, metavar, text) in READ_OPTIONS.items()
        ),
    ]
    with_a_file.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_a_file.__annotations__ = {entry.name: entry.annotation for entry in parameters}
    del with_a_file.__wrapped__
    return with_a_file
