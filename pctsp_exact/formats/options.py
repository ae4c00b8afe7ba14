"""The options of `read`. Each is declared here once, for Python, the command line and TOML."""

from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any, Literal, TypeAlias, TypedDict

from ..problem.errors import check_choices, check_type
from ..problem.numbers import Number

Amount: TypeAlias = Number | str | None


class ReadOptions(TypedDict, total=False):
    """The options of `read`.

    Parameters
    ----------
    quota
        Replace the quota.
    quota_fraction
        Make the quota this share of the total weight.
    penalty
        Replace every penalty; inf makes all requests mandatory.
    first
        Keep only so many requests, the first to be released.
    ending
        closed, or open if the server need not return.
    format
        json, csv, tsplib, vrplib, oplib, solomon, tsptw, optw, chaves, npz or edges.
    encoding
        The text's code page, such as cp1251.
    columns
        Table or edges: FIELD=SOURCE takes a field from NAME, NAME*FACTOR, DATE+TIME or a constant.
    origin
        Table or edges: X,Y or LATITUDE,LONGITUDE or a node. tsptw: the depot.
    speed
        Table or edges: such as 20km/h, 12mph or 5m/s; in a plain table, a number.
    length_unit
        Table or edges: m, km, ft or mi; or ms, s, min, h or day if the lengths are travel times.
    time_unit
        Table: ms, s, min, h or day, for releases that are numbers.
    space
        Table: euclidean, manhattan, line or halfline.
    graph
        Table: the locations are nodes of this edge list.
    two_way
        Table or edges: open every edge in both directions, and every zone.
    start
        Table: the moment that is time 0, or first. Earlier rows are left out.
    date_order
        Table: dmy, mdy or ymd.
    time_format
        Table: the times' spelling, such as %d.%m.%Y %H:%M; or number.
    time_zone
        Table: the zone of local times, such as Europe/Paris.
    rollover
        Table: whether the times pass midnight, or New Year, in row order.
    skip_bad_rows
        Table: leave out faulty rows, and count them.
    no_header
        Table or edges: there is no header, and columns are numbered from 1.
    row_names
        Table or edges: whether each row begins with a cell that has no heading.
    decimal
        Table or edges: the decimal mark, . or ,
    index
        npz: which instance of the batch, from 0.
    rounding
        For coordinates: nearest, up, down or none. By default the file's rule, or none.
    zero_prize
        VRPLIB: a prize of 0 is optional or mandatory.
    """

    quota: Amount
    quota_fraction: Amount
    penalty: Amount
    first: int | None
    ending: str | None
    format: str | None
    encoding: str | None
    columns: Mapping[str, str | Number] | None
    origin: object
    speed: Amount
    length_unit: Literal["m", "km", "ft", "mi", "ms", "s", "min", "h", "day"] | None
    time_unit: Literal["ms", "s", "min", "h", "day"] | None
    space: str | None
    graph: Any
    two_way: bool | None
    start: object
    date_order: Literal["dmy", "mdy", "ymd"] | None
    time_format: str | None
    time_zone: str | None
    rollover: bool | None
    skip_bad_rows: bool | None
    no_header: bool | None
    row_names: bool | None
    decimal: Literal[".", ","] | None
    index: int | None
    rounding: Literal["nearest", "up", "down", "none"] | None
    zero_prize: Literal["optional", "mandatory"] | None


DECLARED = ReadOptions.__annotations__
"""The type of each option, by its name."""


class Options(SimpleNamespace):
    """The options as attributes, each checked against its type. One that is not given is None."""

    def __init__(self, given: Mapping[str, Any]) -> None:
        check_choices(given, DECLARED, "option of read")
        super().__init__(**dict.fromkeys(DECLARED) | dict(given))
        for name, value in given.items():
            check_type(value, DECLARED[name], name)
