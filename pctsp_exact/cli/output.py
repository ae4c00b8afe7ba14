"""What a command prints: tables for people, or one JSON object for programs."""

import json
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stdout
from typing import NamedTuple, TextIO

from ..display.blocks import Block, Pairs, TableBlock, format_value, printable
from ..display.results import as_json

FINE, REFUTED, BAD_INPUT, UNDECIDED, INTERNAL_ERROR, INTERRUPTED = 0, 1, 2, 3, 4, 130
INTERRUPTED_WITH_A_RESULT = -INTERRUPTED  # the result is printed already; the exit code is 130

notices_given: list[str] = []
"""The notices that this command has printed so far. Its JSON has them too."""


class Printout(NamedTuple):
    """What a command prints: its `blocks`, or as JSON the `fields` of a mapping or a result."""

    blocks: list[Block]
    fields: object
    exit_code: int = FINE


def _print(text: str, stream: TextIO) -> None:
    """Print a line, and discard the output if the pipe is closed.

    A reader that has left, such as `head`, must not change the exit code.
    """
    try:
        print(text, file=stream, flush=True)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def print_to_stderr(message: str) -> None:
    """Print a note or an error to stderr, without any escape codes."""
    _print(printable(message), sys.stderr)


def show(blocks: Iterable[Block], fields: object, wants_json: bool) -> None:
    """Print the blocks or, with `wants_json`, the `fields` of a mapping or a dataclass as JSON."""
    if wants_json:
        document = as_json(fields)
        if notices_given and isinstance(document, dict):
            document["notices"] = [*notices_given]
        _print(json.dumps(document, allow_nan=False), sys.stdout)
        return
    for block in blocks:
        if isinstance(block, TableBlock):
            _print(_table_text(block), sys.stdout)
        elif isinstance(block, Pairs):
            width = max(map(len, block.values))
            for name, value in block.values.items():
                if value is not None:
                    _print(f"{name:<{width}}  {format_value(value)}", sys.stdout)
        else:
            _print(printable(block), sys.stdout)


def _table_text(block: TableBlock) -> str:
    """Return the table as text that fits the terminal, or 200 columns if there is none."""
    from rich import box, console, table, text

    columns = [table.Column(heading, overflow="fold") for heading in block.headings]
    grid = table.Table(*columns, box=box.SIMPLE_HEAD, pad_edge=False)
    for row in block.rows:
        grid.add_row(*[text.Text(format_value(cell)) for cell in row])
    screen = console.Console(width=None if sys.stdout.isatty() else 200)
    with screen.capture() as captured:
        screen.print(grid)
    return captured.get().removesuffix("\n")


@contextmanager
def output_to_stderr() -> Iterator[None]:
    """Send what users' code or a solver prints in the block to stderr."""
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
