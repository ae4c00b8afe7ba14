"""Cells of text under their headings."""

import re
import unicodedata
from typing import NamedTuple

from ..problem.errors import brief


class Column(NamedTuple):
    """The cells under one heading, with the line that each is on.

    `faults` has the first thing wrong with each row, and is shared by a table's columns.
    """

    name: str
    cells: list[str]
    lines: list[int]
    faults: dict[int, str]

    def reject(self, row: int, cause: str) -> None:
        self.faults.setdefault(row, f"{self.place(row)}: {cause}")

    def place(self, row: int) -> str:
        return f"line {self.lines[row]}, column {brief(self.name)}"


def column_key(name: str) -> str:
    """Letter case, and spaces against underscores or hyphens, do not tell columns apart."""
    name = unicodedata.normalize("NFC", name)
    return re.sub(r"[\s_-]+", "_", name.strip().strip("\"'").strip().casefold())
