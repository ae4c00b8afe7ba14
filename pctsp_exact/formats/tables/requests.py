"""A table with one request to a row."""

import re
from collections.abc import Callable
from typing import Any

from ...problem.errors import InputError, check_choices, errors_located, join_names, notify
from ...problem.instance import EARLIER_DATES, Instance, Request, stated_columns
from ...problem.networks import Node
from ...problem.numbers import Number, display, read_numeral, to_text
from ...problem.roads import Roads
from ...problem.spaces import Euclidean, HalfLine, Line, Manhattan, Point, Space
from ...problem.variants import disclosure
from ..files import HEAD, read_text
from ..options import Options
from .delimited import text_table
from .fields import Fields, heading_keys
from .in_memory import is_path, name_of, table_in_memory
from .numerals import decimal_mark, marks_that_fit, numbers
from .places import place_fields, read_places
from .reading import TableReading
from .releases import Releases, are_numeric, read_releases
from .roads import RoadReader
from .table import Table

VARIANTS_IN_A_TABLE = (disclosure,)
HEADINGS = {
    **{name: (name,) for name in ("release", "x", "y", "z", "weight", "penalty", *EARLIER_DATES)},
    "latitude": ("latitude", "lat"),
    "longitude": ("longitude", "lon", "lng", "long"),
    "location": ("location", "node"),
}
USUAL_NAMES = [name for names in HEADINGS.values() for name in names]

_TOTAL = re.compile(r"(?i)((grand )?totals?|sum|summe|gesamt):?")
_SPACES: dict[str, type] = {kind.kind: kind for kind in (Euclidean, Manhattan, Line, HalfLine)}
_SETTING = re.compile(r'(?im)^"?#\s*(quota|origin|space|time-format)\s*:\s*([^"\n]*?)"?[,;\s]*$')


def read_requests(source: Any, options: Options) -> Instance:
    """Return the instance in a table of requests, which is a text or a frame.

    With the option `first`, the rows of later requests are not used, and may be faulty.
    """
    settings = {}
    if isinstance(source, str):
        wanted = [] if options.no_header else USUAL_NAMES + heading_keys(options.columns.values())
        table = text_table(source, wanted, options.row_names)
        settings = {name.lower(): value for name, value in _SETTING.findall(source[:HEAD])}
        if wanted and not table.has(*wanted) and any(map(marks_that_fit, table.names[1:])):
            raise InputError("found no header; give --no-header, and columns as --column release=1")
    else:
        table = table_in_memory(source)
    if options.origin is None:
        options.origin = settings.get("origin")
    options.time_format = options.time_format or settings.get("time-format")
    space = _choose_space(options, settings.get("space"))
    reading = TableReading(options)
    fields = Fields(table, reading, HEADINGS)
    place_names = place_fields(fields, space)
    dates = ["release", *filter(fields.has, EARLIER_DATES)]
    fields.take(*dates, *place_names, "weight", "penalty")
    textual = ["" if space else "location", *([] if are_numeric(fields) else dates)]
    reading.is_physical |= "release" in textual or "latitude" in fields
    mark = options.decimal or decimal_mark([fields[n] for n in fields if n not in textual], reading)
    releases = read_releases(fields, mark)
    if reading.is_physical and options.origin is None:
        first_stop = ",".join(
            [to_text(numbers(fields[name], mark, True).get(0, 0)) for name in place_names]
            if space
            else fields["location"].cells[:1]
        )
        reading.ask(f"there is no origin; give one, such as --origin={first_stop} of the first row")
    if space:
        locate, origin = read_places(fields, place_names, mark, space)
        reading.refuse_if_open()
    else:
        roads, locate = _read_roads(fields)
        origin = roads.origin
    weights = numbers(fields["weight"], mark)
    penalties = numbers(fields["penalty"], mark, infinite=True)
    _reject_totals(fields, weights)
    requests = _select_requests(
        table, releases, options, lambda row: (locate(row), weights[row], penalties[row])
    )
    fields.note_unused()
    if reading.is_physical or options.columns or options.speed or not space:
        times = [request.release for request in requests] or [0]
        reading.facts.append(f"origin {origin if options.origin is None else options.origin}")
        reading.facts.append(f"releases from {display(min(times))} to {display(max(times))}")
        reading.report("the table")
    stated_quota = settings.get("quota", "0")
    if mark == "," and re.search(r"\.\d{3}$", stated_quota):
        raise InputError("the point in the quota has two readings; write it as 1200, or as 1.2000")
    quota = read_numeral(stated_quota, "quota")
    return Instance(space, requests, quota, origin) if space else roads.instance(requests, quota)


def _choose_space(options: Options, stated: str | None) -> Space | None:
    """Return the space of the table's coordinates, or None if its places are nodes.

    `stated` is the kind that a comment in the file names. The option `space` overrides it.
    """
    spaces = _SPACES if options.graph is None else {"graph": type(None)}
    kind = str(options.space or stated or next(iter(spaces))).lower()
    check_choices([kind], spaces, "space for this table")
    return spaces[kind]()


def _read_roads(fields: Fields) -> tuple[Roads, Callable[[int], Node]]:
    """Return the roads, and a function that gives the stop of a row."""
    reading, source = fields.reading, fields.reading.options.graph
    with errors_located(name_of(source)):
        content = read_text(source, reading.options.encoding) if is_path(source) else source
        reader = RoadReader(content, reading)
    reading.refuse_if_open()
    with errors_located(name_of(source)):
        roads = reader.roads()
    nodes = fields["location"].parsed(reader.node)
    return roads, lambda row: roads.stop(nodes[row])


def _reject_totals(fields: Fields, weights: dict[int, Number]) -> None:
    """Mark the last row as faulty if it holds the totals of the others.

    Such a row is called Total or the like. Unless the weight is a constant, it must also have the
    weight of all other rows together.
    """
    table, last = fields.table, len(fields.table.labels) - 1
    if last > 0 and (
        fields["weight"].is_constant or 2 * weights.get(last, 0) == sum(weights.values())
    ):
        cells = [column.cells[last] for column in table.columns(*fields.unused)]
        if any(map(_TOTAL.fullmatch, [*cells, str(table.labels[last])])):
            table.faults[last] = f"{table.place(last)} has the totals of the rows above"


def _select_requests(
    table: Table,
    releases: Releases,
    options: Options,
    other_fields: Callable[[int], tuple[Point, Number, Number]],
) -> list[Request]:
    """Return the requests from the start on, up to `first` of them, in the order of their rows.

    `other_fields` gives a row's location, weight and penalty. A faulty row in that window, or a row
    without a time, is an `InputError` unless the option `skip_bad_rows` is set.
    """
    times, zero = releases.times, releases.zero
    bad_rows = [row for row in table.faults if row not in times]
    rows = [row for row in times if zero is None or times[row] >= zero]
    if len(rows) < len(times):
        if not rows:
            raise InputError("every request is before the start")
        notify(f"left out the {len(times) - len(rows)} rows that are before the start")
    requests: dict[int, Request] = {}
    for row in sorted(rows, key=times.__getitem__):
        if len(requests) == options.first:
            break
        if row not in table.faults:
            try:
                start = times[row] if zero is None else zero
                dates = releases.dates_of(row, start)
                requests[row] = Request(dates.pop("release"), *other_fields(row), **dates)
                zero = start
                continue
            except InputError as error:
                table.faults[row] = f"{table.place(row)}: {error}"
        bad_rows.append(row)
    if bad_rows:
        fault = table.faults[min(bad_rows)]
        if not (options.skip_bad_rows and requests):
            raise InputError(fault + ("; --skip-bad-rows leaves such rows out" if requests else ""))
        labels = join_names([str(table.labels[row]) for row in sorted(bad_rows)], 10)
        notify(f"skipped {len(bad_rows)} of the rows as bad ({labels}); {fault}")
    if not table.labels:
        notify("the table has a header and no requests")
    return [requests[row] for row in sorted(requests)]


def write_csv(instance: Instance) -> str:
    """Return the instance as CSV text. What the columns cannot hold is in comments above them."""
    space = instance.space
    flat = isinstance(space, Line)
    origin = (instance.origin,) if flat else instance.origin
    if space.kind not in _SPACES or not (flat or len(origin) in (2, 3)):
        raise InputError(
            "a CSV holds a line, a half-line, or points with 2 or 3 coordinates; write .json"
        )
    lines = [f"# space: {space.kind}"] if space.kind != "euclidean" else []
    if any(origin):
        lines.append(f"# origin: {' '.join(map(to_text, origin))}")
    if instance.quota:
        lines.append(f"# quota: {to_text(instance.quota)}")
    _, _, *later = stated_columns(instance.requests)
    lines.append(",".join(["release", *"xyz"[: len(origin)], *later]))
    for request in instance.requests:
        place = (request.location,) if flat else request.location
        values = [request.release, *place, *[getattr(request, name) for name in later]]
        lines.append(",".join(map(to_text, values)))
    return "\n".join(lines) + "\n"
