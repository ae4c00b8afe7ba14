"""Delimited text as spreadsheets save it: finding the header, the delimiter and the rows."""

import csv
import difflib
import re
from collections.abc import Iterable, Iterator, Sequence

from ..problem.errors import InputError, brief, listed, notify
from .files import MAX_REQUESTS, MAX_VALUES, check_count
from .table import Column, column_key

_DELIMITERS = ",;\t| "
_LINES_ABOVE_HEADER = 50
_MAX_LINE = 100_000
_TOTALS = frozenset(["total", "totals", "grand total", "sum", "summe", "gesamt"])


def _rows(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    if delimiter == " ":
        lines = (line.strip().replace("\t", " ") for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


class Table:
    """The header is the first line that has the most of the column names `expected`."""

    def __init__(self, text: str, expected: Iterable[str]) -> None:
        check_count(text.count("\n"), MAX_REQUESTS + _LINES_ABOVE_HEADER, "rows")
        self._lines = text.split("\n")
        wanted = set(map(column_key, expected))
        self.recognised = 0
        self._start, self.delimiter = 0, ","
        self.names: list[str] = []
        for number, line in enumerate(self._lines[:_LINES_ABOVE_HEADER]):
            if len(line) > _MAX_LINE:
                raise InputError(f"line {number + 1} is longer than {_MAX_LINE:,} characters")
            for delimiter in _DELIMITERS:
                names = [name.strip() for name in next(_rows([line.lstrip("# ")], delimiter), [])]
                recognised = len(wanted.intersection(map(column_key, names)))
                is_remark = line.startswith("#") and not all(map(re.compile(r"\w*$").match, names))
                if recognised > self.recognised and not is_remark:
                    self.recognised, self.names = recognised, names
                    self._start, self.delimiter = number + 1, delimiter
        self.keys = list(map(column_key, self.names))
        check_count(text.count(self.delimiter) * (self.delimiter != " "), 2 * MAX_VALUES, "cells")

    @property
    def preamble(self) -> list[str]:
        """The lines above the header."""
        return self._lines[: max(0, self._start - 1)]

    def find(self, *names: str) -> str | None:
        """The first of `names` that is a column."""
        return next((name for name in names if column_key(name) in self.keys), None)

    def missing(self, name: str, advice: str) -> InputError:
        if not self.names:
            return InputError(f"found no header line with a column {brief(name)}; {advice}")
        close = difflib.get_close_matches(column_key(name), self.keys, n=1)
        if close:
            found = f"is {brief(self.names[self.keys.index(close[0])])} a misspelling? Otherwise"
        else:
            found = f"the header has {', '.join(name[:30] for name in self.names[:12])};"
        return InputError(f"line {self._start}: there is no column {brief(name)}; {found} {advice}")

    def columns(self, names: Sequence[str], first_line: int = 1) -> dict[str, Column]:
        """Read the named columns. Blank rows, comments and repeats of the header are skipped."""
        for name in names:
            if self.keys.count(column_key(name)) > 1:
                raise InputError(f"line {self._start}: the column {brief(name)} appears twice")
        lines: list[int] = []
        faults: dict[int, str] = {}
        places = {name: self.keys.index(column_key(name)) for name in names}
        columns = {name: Column(self.names[at], [], lines, faults) for name, at in places.items()}
        width = max(place for place, name in enumerate(self.names) if name) + 1
        for line, row in self._body(self._start + first_line):
            if len(row) < width or any(row[width:]):
                faults[len(lines)] = self._misfit(line, len(row), width)
                row += [""] * width
            lines.append(line)
            for name, place in places.items():
                columns[name].cells.append(row[place])
                if not row[place]:
                    columns[name].reject(len(lines) - 1, "the value is missing")
            last = row
        if lines and not _TOTALS.isdisjoint(cell.casefold().rstrip(":") for cell in last):
            faults[len(lines) - 1] = f"line {lines[-1]} looks like a row of totals"
        return columns

    def _misfit(self, line: int, cells: int, width: int) -> str:
        cause = ""
        if cells > width and self.delimiter == ",":
            cause = "; is a decimal comma, or a comma in a name, unquoted?"
        elif cells < width and line == len(self._lines):
            cause = "; is the file cut short?"
        return f"line {line} has {cells} cells, the header {width}{cause}"

    def note_unused(self, used: Iterable[str]) -> None:
        keys = set(map(column_key, used))
        width = max(place for place, name in enumerate(self.names) if name) + 1
        unused = [
            name or "(unnamed)" for name in self.names[:width] if column_key(name) not in keys
        ]
        if unused:
            notify(f"ignored the columns {listed(unused)}")

    def _body(self, first_line: int) -> Iterator[tuple[int, list[str]]]:
        # Line ends are kept, or a quote left open would silently swallow the rest of the file.
        reader = _rows((line + "\n" for line in self._lines[self._start :]), self.delimiter)
        line = first_line
        try:
            for cells in reader:
                row = [cell.strip() for cell in cells]
                if any(cell.count("\n") and cell.count(self.delimiter) >= len(row) for cell in row):
                    raise InputError(f"line {line}: a quote is not closed")
                is_comment = row and row[0].startswith("#") and not any(row[len(self.names) - 1 :])
                if any(row) and not is_comment and row != self.names:
                    yield line, row
                line = first_line + reader.line_num  # type: ignore[attr-defined]
        except csv.Error as error:
            raise InputError(f"line {line}: {error}; is a quote not closed?") from None
