"""What a file cannot say about itself."""

from collections.abc import Mapping
from dataclasses import dataclass

from ..problem.numbers import Number


@dataclass(frozen=True, kw_only=True)
class Options:
    """The options of `read` that only some formats take. None is "not given"."""

    columns: Mapping[str, str | Number] | None = None
    origin: object = None
    speed: Number | str | None = None
    space: str | None = None
    graph: object = None
    start: object = None
    date_order: str | None = None
    time_format: str | None = None
    time_zone: str | None = None
    rollover: bool | None = None
    skip_bad_rows: bool | None = None
    row_names: bool | None = None
    decimal: str | None = None
    encoding: str | None = None
    index: int | None = None
    rounding: str | None = None
    zero_prize: str | None = None
