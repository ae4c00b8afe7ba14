"""The double description method on machine integers. `cone` goes on where they end.

A table has a row for each extreme ray: its coordinates, then words whose bits mark the
inequalities that are tight on it. Row 0 is no ray. It starts with the number of inequalities, and
its words mark the strict ones.
"""

from math import gcd

import numpy as np

from ...offline.nodes import Array
from ...offline.runtime.jit import kernel

NEGATIVE, ZERO, POSITIVE = 1, 2, 4
NOT_NEGATIVE = ZERO | POSITIVE
WORD = 62
MACHINE_COORDINATE = 2**30


@kernel
def signs(table: Array, form: Array) -> int:
    """The signs that `form` takes on the cone, which is not empty."""
    dimension, found = len(form), 0
    for ray in range(1, len(table)):
        value = 0
        for axis in range(dimension):
            value += table[ray, axis] * form[axis]
        found |= POSITIVE if value > 0 else NEGATIVE if value < 0 else ZERO
    if found & NEGATIVE and found & POSITIVE:
        return NEGATIVE | ZERO | POSITIVE
    if found == ZERO or not found & ZERO:
        return found
    # It is zero on a face of the closure. That counts unless a strict inequality is tight on it.
    for word in range(dimension, table.shape[1]):
        excluding = table[0, word]
        for ray in range(1, len(table)):
            if excluding & ~table[ray, word]:
                value = 0
                for axis in range(dimension):
                    value += table[ray, axis] * form[axis]
                if value == 0:
                    excluding &= table[ray, word]
        if excluding:
            return found & ~ZERO
    return found


@kernel
def first_value(table: Array, form: Array) -> int:
    """Of `form` on the first ray where it is not 0."""
    for ray in range(1, len(table)):
        value = 0
        for axis in range(len(form)):
            value += table[ray, axis] * form[axis]
        if value:
            return value
    return 0


@kernel
def contending(table: Array, forms: Array, starts: Array, ties_matter: bool) -> Array:
    """Which rows of `forms` can be the least of some maxima. Maximum i is of the rows from
    ``starts[i]`` to ``starts[i + 1]``. If ties matter, the first of equal maxima counts."""
    groups, rays = len(starts) - 1, len(table) - 1
    values = np.zeros((len(forms), rays), table.dtype)
    highest = np.zeros((groups, rays), table.dtype)
    totals = np.zeros(groups)
    for group in range(groups):
        for row in range(starts[group], starts[group + 1]):
            for ray in range(rays):
                for axis in range(forms.shape[1]):
                    values[row, ray] += table[ray + 1, axis] * forms[row, axis]
                if row == starts[group] or values[row, ray] > highest[group, ray]:
                    highest[group, ray] = values[row, ray]
        for ray in range(rays):
            totals[group] += highest[group, ray]

    kept = np.ones(len(forms), np.bool_)
    for group in np.argsort(totals, kind="mergesort"):  # a low one removes many
        if not kept[starts[group] : starts[group + 1]].any():
            continue
        for other in range(group + 1 if ties_matter else 0, groups):
            for row in range(starts[other], starts[other + 1] if other != group else 0):
                is_above = kept[row]
                for ray in range(rays if is_above else 0):
                    is_above = is_above and values[row, ray] >= highest[group, ray]
                if is_above:
                    kept[starts[other] : starts[other + 1]] = False
        for row in range(starts[group], starts[group + 1]):
            for other in range(starts[group], starts[group + 1]):
                is_above = other != row and kept[other]
                for ray in range(rays if is_above else 0):
                    is_above = is_above and values[other, ray] >= values[row, ray]
                if is_above:
                    kept[row] = False
    return np.flatnonzero(kept)


@kernel
def possibly_negative(table: Array, forms: Array, starts: Array) -> Array:
    """Of maxima as in `contending`, those in which each row is negative somewhere."""
    is_open = np.ones(len(starts) - 1, np.bool_)
    for group in range(len(is_open)):
        for row in range(starts[group], starts[group + 1]):
            lowest = 0
            for ray in range(1, len(table)):
                value = 0
                for axis in range(forms.shape[1]):
                    value += table[ray, axis] * forms[row, axis]
                lowest = min(lowest, value)
            if lowest == 0:
                is_open[group] = False
                break
    return np.flatnonzero(is_open)


@kernel
def cut(table: Array, form: Array, kept: int) -> Array:
    """The part where `form` has the signs `kept`: POSITIVE, ZERO or both. It is not empty.

    Returns no rows if a number reaches `MACHINE_COORDINATE`.
    """
    dimension = len(form)
    values = np.zeros(len(table), np.int64)
    for ray in range(1, len(table)):
        for axis in range(dimension):
            values[ray] += table[ray, axis] * form[axis]
        if abs(values[ray]) >= MACHINE_COORDINATE:
            return table[:0]
    result = rays_after_cut(table, values, dimension, kept)
    for ray in range(1, len(result)):
        inside, outside, divisor = result[ray, 0], result[ray, 1], 0
        for axis in range(dimension):
            result[ray, axis] = table[inside, axis]
            if outside:
                result[ray, axis] *= -values[outside]
                result[ray, axis] += values[inside] * table[outside, axis]
                divisor = gcd(divisor, result[ray, axis])
        for axis in range(dimension if outside else 0):
            result[ray, axis] //= divisor
            if result[ray, axis] >= MACHINE_COORDINATE:
                return table[:0]
    return result


@kernel
def rays_after_cut(table: Array, values: Array, dimension: int, kept: int) -> Array:
    """The table of `cut`, from the signs of `values` alone. In place of its coordinates, a ray
    has the row that it was and 0, or the two rows that it lies between."""
    count, old_width = table.shape
    word, bit = dimension + table[0, 0] // WORD, 1 << (table[0, 0] % WORD)
    result = np.zeros((2 * count + 8, max(old_width, word + 1)), np.int64)
    used = 0
    for ray in range(count):
        if values[ray] == 0 or (values[ray] > 0 and kept != ZERO):
            result[used, 0] = ray
            for column in range(dimension, old_width):
                result[used, column] = table[ray, column]
            if (values[ray] == 0) if ray else (kept == POSITIVE):
                result[used, word] |= bit
            used += 1
    result[0, 0] = table[0, 0] + 1

    # Each edge from a ray that stays to one that goes meets the hyperplane in a new ray.
    common = np.zeros(old_width, np.int64)
    for inside in range(1, count):
        if values[inside] <= 0:
            continue
        for outside in range(1, count):
            if values[outside] >= 0:
                continue
            tight = 0
            for column in range(dimension, old_width):
                bits = common[column] = table[inside, column] & table[outside, column]
                while bits:
                    bits &= bits - 1
                    tight += 1
            # Two rays span an edge if no third is tight wherever both are.
            is_edge = tight >= dimension - 2
            for third in range(1, count if is_edge else 0):
                covers = third != inside and third != outside
                for column in range(dimension, old_width):
                    covers = covers and not common[column] & ~table[third, column]
                if covers:
                    is_edge = False
                    break
            if not is_edge:
                continue
            if used == len(result):
                result = np.concatenate((result, np.zeros_like(result)))
            result[used, 0], result[used, 1] = inside, outside
            for column in range(dimension, old_width):
                result[used, column] = common[column]
            result[used, word] |= bit
            used += 1
    return result[:used].copy()
