"""Chaves and Lorena's files: n prizes, n penalties, and an n by n matrix."""

import math
import re

from ..problem.errors import InputError, notify
from ..problem.instance import Instance, Request
from ..problem.matrix import Matrix
from .files import MAX_MATRIX_ROWS, check_count, numbered_lines
from .words import line_numbers

_HEADING = re.compile(r"[^\d]*[^\W\d]{3}")


def read_chaves(text: str) -> Instance:
    """Node 0 is the origin, and a prize is a weight. The file has no quota."""
    everything = numbered_lines(text)
    lines = [(number, line) for number, line in everything if not _HEADING.match(line[:200])]
    above = [line for number, line in everything if lines and number < lines[0][0]]
    if above and re.search("PENAL|COST", above[-1].upper()):
        raise InputError(f"line {lines[0][0]}: the prizes must come first, then the penalties")
    count = sum(len(line.split()) for _, line in lines)
    size = math.isqrt(count + 1) - 1
    check_count(size, MAX_MATRIX_ROWS, "matrix rows")
    values = line_numbers(lines)
    # Cut at the wrong place, a file can still hold a square's worth of numbers.
    if not size or count != size * (size + 2) or any(values[2 * size :: size + 1]):
        width = len(lines[0][1].split()) if lines else 0
        cause = "; is the file cut short?" if count < width * (width + 2) else ""
        raise InputError(
            f"its {count} numbers are not n prizes, n penalties and an n by n matrix with a "
            f"diagonal of zeros{cause}"
        )
    if values[0]:
        notify("ignored, as no part of this problem: the depot's prize")
    rows = [values[start : start + size] for start in range(2 * size, count, size)]
    requests = [Request(0, node, values[node], values[size + node]) for node in range(1, size)]
    return Instance(Matrix(rows), requests)
