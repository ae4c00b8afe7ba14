"""What a command prints: tables for people, or one JSON object for programs."""

import json
import math
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stdout
from fractions import Fraction
from typing import Any

from ..problem.numbers import display, is_exact, shortened

FINE, REFUTED, BAD_INPUT, UNDECIDED, INTERRUPTED = 0, 1, 2, 3, 130


def _printable(text: str) -> str:
    """A user's text must not carry escape codes to the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else "?" for c in text)


def tell(message: str) -> None:
    print(_printable(message), file=sys.stderr)


def shown(value: Any) -> str:
    if value is None:
        return "-"
    return display(value) if type(value) in (int, float, Fraction) else _printable(str(value))


def rounded(value: Any) -> str:
    return "-" if value is None else f"{float(value):.4f}"


def exactly(**numbers: Any) -> dict[str, Any]:
    """Each number under its name, and as text under ``NAME_exact`` if it is not a float."""
    fields = dict(numbers)
    for name, value in numbers.items():
        as_text = value is not None and is_exact(shortened(value))
        fields[f"{name}_exact"] = str(value) if as_text else None
    return fields


def _for_json(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _for_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_for_json, value))
    if isinstance(value, Fraction | float):
        return float(value) if math.isfinite(value) else None
    return os.fspath(value) if isinstance(value, os.PathLike) else value


class Output:
    """With `as_json`, everything but `finish` prints nothing on standard output."""

    def __init__(self, as_json: bool) -> None:
        self._as_json = as_json

    def line(self, text: str = "") -> None:
        if not self._as_json:
            print(_printable(text))

    def pairs(self, rows: Mapping[str, Any]) -> None:
        width = max(map(len, rows))
        for name, value in rows.items():
            if value is not None:
                self.line(f"{name:<{width}}  {shown(value)}")

    def table(self, headings: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
        if self._as_json:
            return
        from rich import box
        from rich.console import Console
        from rich.table import Column, Table
        from rich.text import Text

        columns = [Column(heading, overflow="fold") for heading in headings]
        table = Table(*columns, box=box.SIMPLE_HEAD, pad_edge=False)
        for row in rows:
            table.add_row(*[Text(shown(cell)) for cell in row])
        Console(width=None if sys.stdout.isatty() else 200).print(table)

    def finish(self, fields: Mapping[str, Any]) -> None:
        if self._as_json:
            print(json.dumps(_for_json(fields), allow_nan=False))

    @contextmanager
    def working(self, label: str, total: float | None = None) -> Iterator[Callable[[float], None]]:
        """Show progress on a terminal. What users' code or a solver prints goes to stderr."""
        with _stdout_to_stderr():
            if not sys.stderr.isatty():
                yield lambda amount: None
                return
            from rich import progress
            from rich.console import Console

            columns = [progress.TextColumn(_printable(label), markup=False), progress.BarColumn()]
            columns += [progress.TaskProgressColumn(), progress.TimeElapsedColumn()]
            with progress.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
                task = bar.add_task(label, total=total)
                yield lambda amount: bar.advance(task, amount)


@contextmanager
def _stdout_to_stderr() -> Iterator[None]:
    sys.stdout.flush()
    original = os.dup(1)
    os.dup2(2, 1)  # native code writes to the descriptor, past sys.stdout
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        sys.stdout.flush()
        os.dup2(original, 1)
        os.close(original)
