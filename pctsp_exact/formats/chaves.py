"""Chaves and Lorena's files: n prizes, n penalties, and an n by n matrix."""

import math

from ..problem.errors import InputError
from ..problem.instance import Instance, Request
from ..problem.matrix import Matrix
from .files import MAX_MATRIX_ROWS, check_count, numbered_lines
from .words import line_numbers


def read_chaves(text: str) -> Instance:
    """Node 0 is the origin, and a prize is a weight. The file has no quota."""
    lines = numbered_lines(text)
    count = sum(len(line.split()) for _, line in lines)
    size = math.isqrt(count + 1) - 1
    check_count(size, MAX_MATRIX_ROWS, "matrix rows")
    values = line_numbers(lines)
    # Cut at the wrong place, a file can still hold a square's worth of numbers.
    if not size or count != size * (size + 2) or any(values[2 * size :: size + 1]):
        raise InputError(
            f"its {count} numbers are not n prizes, n penalties and an n by n matrix with a "
            "diagonal of zeros; is the file cut short?"
        )
    rows = [values[start : start + size] for start in range(2 * size, count, size)]
    requests = [Request(0, node, values[node], values[size + node]) for node in range(1, size)]
    return Instance(Matrix(rows), requests)
