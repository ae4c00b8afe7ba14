"""A store's results as CSV and as a pandas frame."""

import csv
import io
import json
from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from typing import TYPE_CHECKING

from ..formats.files import PathLike
from .store.database import Store
from .store.file import open_store
from .store.rows import COLUMNS, ResultRow, name_and_parameters, stored_rows

if TYPE_CHECKING:
    import pandas

_NUMBER_COLUMNS = [name for name in COLUMNS if "Fraction" in str(ResultRow.__annotations__[name])]
_parse_settings = lru_cache(10_000)(json.loads)


def load_results(folder: PathLike) -> "pandas.DataFrame":
    """The results of `bench` in `folder` as a pandas DataFrame, with one row for each run.

    Each setting and each parameter has a column. A parameter whose name is taken gets
    ``parameter_`` in front. `load_run` and `load_instance` take a row.

    Columns
    -------
    algorithm, family, settings, space, size, seed, instance
        Which run it is. `settings` is JSON, and `instance` is a hash.
    kind, name
        ``online`` or ``offline``, and the algorithm's name without its parameters.
    status, error, cost, makespan, penalty, bound
        What the algorithm did, and the bound that it declares there.
    opt, ratio, gap
        Empty unless the optimum is proved. The gap is the ratio less 1.
    opt_low, opt_high, ratio_low, ratio_high
        The intervals, proved or not.
    repeats, coins
        For a randomised algorithm, the runs behind the means, and the seed that replays them.
    opt_status, opt_solver, opt_note
        The proof. The note has the confirming engines, or the dispute.
    notes
        What qualifies the row: an unfinished experiment, an unproved optimum, a matrix that is
        not a metric, and how its file was read.
    """
    import pandas

    with open_store(folder) as store:
        headings, *rows = _table(store)
    frame = pandas.DataFrame(rows, columns=headings)
    return frame.astype({**dict.fromkeys(_NUMBER_COLUMNS, float), "coins": "Int64"})


def results_csv(store: Store) -> str:
    """Return the store's results as CSV text, with a row for each run."""
    text = io.StringIO()
    csv.writer(text).writerows(map(_csv_cell, row) for row in _table(store))
    return text.getvalue()


def _table(store: Store) -> Iterator[list[object]]:
    """Yield the headings and then a row for each run, with a column per setting and parameter."""
    settings: dict[str, object] = {}
    parameters: dict[str, object] = {}
    for described in store.settings():
        settings |= _parse_settings(described)
    for entry in store.entries():
        parameters |= name_and_parameters(*entry)[1]
    settings.pop("space", None)  # every row has that
    taken = {*COLUMNS, *settings}
    yield [
        *COLUMNS,
        *settings,
        *(f"parameter_{key}" if key in taken else key for key in parameters),
    ]
    unfinished = store.unfinished()
    for row in stored_rows(store):
        unproved = None if row.opt_status == "optimal" else "the optimum is not proved"
        yield [
            *row[: len(COLUMNS) - 1],
            " | ".join(filter(None, [unfinished, unproved, *row.notes])),
            *map(_parse_settings(row.settings).get, settings),
            *map(row.parameters.get, parameters),
        ]


def _csv_cell(value: object) -> object:
    """Return a value as it is written to CSV, where a fraction is a float.

    A spreadsheet would run text that starts like a formula, so an apostrophe is put in front.
    """
    if isinstance(value, str) and (
        value.lstrip()[:1] in tuple("=+-@") or value[:1] in ("\t", "\r")
    ):
        return "'" + value
    return float(value) if type(value) is Fraction else value
