"""Where each field of a request or of an edge comes from: a column, or a constant."""

import re
from collections.abc import Iterable, Mapping, Sequence

from ...problem.errors import InputError, join_names, notify, quote
from ...problem.instance import EARLIER_DATES
from ...problem.numbers import to_number
from .numerals import marks_that_fit
from .reading import TableReading
from .table import Table, TableColumn, column_key

_AMOUNTS = "weight", "penalty", "length"


def heading_keys(sources: Iterable[object]) -> list[str]:
    """Return the `column_key` of each heading that sources such as ``fare*60`` may refer to."""
    names = [name for each in map(str, sources) for name in [each, *re.split("[*+]", each)]]
    return [column_key(name) for name in names if name != "inf" and not marks_that_fit(name)]


class Fields(dict[str, TableColumn]):
    """The column of each field that has been taken from a table, by the field's name.

    `headings` has the usual headings of each field, and `given` the sources that the user named.
    `unused` has the table's headings that no field has been taken from.
    """

    def __init__(
        self, table: Table, reading: TableReading, headings: Mapping[str, Sequence[str]]
    ) -> None:
        self.table, self.reading, self.headings = table, reading, headings
        self.given = reading.options.columns
        self.unused = dict.fromkeys(table.names)

    def has(self, name: str) -> bool:
        """Return whether the field is given, or has a column under a usual heading."""
        return name in self.given or self.table.has(*self.headings[name])

    def take(self, *names: str) -> None:
        """Add these fields, and ask about each one that has no column or several."""
        for name in names:
            if name in self.given:
                column = self._given_column(name, self.given[name])
            else:
                column = self.column(name, *self.headings[name])
            source = "is" if column.is_constant else "from"
            self.reading.facts.append(f"{name} {source} {self.given.get(name, column.name)}")
            self[name] = column

    def column(self, field: str, *headings: str) -> TableColumn:
        """Return the one column that has one of the headings, and count it as used.

        If there is none or several, ask the user about `field`, and return a placeholder.
        """
        columns = self.table.columns(*headings)
        if not columns:
            self.reading.ask(
                f"there is no column {quote((headings or [field])[0])} among "
                f"{join_names(self.table.names)}; give --column {field}=NAME, or a constant as in "
                f"--column {field}=1"
            )
            return self._constant("0")
        if len(columns) > 1:
            choices = [f"--column {field}={column.name} for {column}" for column in columns]
            self.reading.ask(f"the {field} has several columns; give {', or '.join(choices)}")
        self.unused.pop(columns[0].name, None)
        return columns[0]

    def note_unused(self) -> None:
        """Give a notice that names the unused columns, if there are any."""
        if self.unused:
            notify(
                f"ignored the columns {join_names([name or '(unnamed)' for name in self.unused])}"
            )

    def _given_column(self, field: str, source: object) -> TableColumn:
        """Return the column for a source that the user named for a field.

        The source is a heading, a constant, ``NAME*FACTOR``, or for the release ``DATE+TIME``.
        """
        table, text, factor = self.table, str(source), None
        is_column = table.has(text)
        if is_column and table.is_numbered:  # a column of times or places is not also an amount
            non_amounts = [str(self.given[other]) for other in self.given if other not in _AMOUNTS]
            is_column = not (field in _AMOUNTS and text in non_amounts)
        elif is_column and not isinstance(source, str):
            raise InputError(f"for {field}, give '{text}' for that column, or '+{text}'")
        if is_column:
            return self.column(field, text)
        if "." in marks_that_fit(text) or text.lower() in ("inf", "infinity", "mandatory"):
            return self._constant(text)
        if "*" in text:
            text, _, typed = text.rpartition("*")
            factor = to_number(typed, f"the factor for {field}", signed=True)
        headings = (
            [text]
            if table.has(text) or field not in ("release", *EARLIER_DATES)
            else text.split("+")
        )
        first, *others = [self.column(field, heading) for heading in headings]
        cells = first.cells
        for column in others:
            cells = list(map(_join_time_parts, cells, column.cells))
        return TableColumn(table, text, cells, factor, first.is_constant)

    def _constant(self, text: str) -> TableColumn:
        """Return a column that has `text` in every row."""
        return TableColumn(self.table, text, [text] * len(self.table.labels), is_constant=True)


def _join_time_parts(*parts: str) -> str:
    """Join the parts of a time. Spreadsheets and pandas give a date a 00:00, which is left out."""
    midnight = r"[T ](0?0:00(:00)?(\.0+)?Z?|12:00(:00)? AM)$|^0 days "
    return " ".join(re.sub(midnight, "", part) for part in parts)
