"""All arithmetic on rays, written twice: in Python's integers, and in machine integers for kernels.

`rays` has a row for each ray, and `values` the values of some forms on it. `order` compares with
itself and with 0 as `values` does, within each row, and is in machine integers.
"""

import math
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

import numpy as np
from numba.extending import overload

from ..offline.nodes import Array
from ..offline.runtime.jit import kernel

Function = TypeVar("Function", bound=Callable[..., Any])

MACHINE_COORDINATE = 2**30
"""If a number reaches this, a kernel returns an `order` without rows.

It must not raise, since Numba would then never free its arrays.
"""


def _compiled_as(twin: Callable[..., Any]) -> Callable[[Function], Function]:
    """Return a decorator after which kernels call `twin` in place of the decorated function."""

    def register(function: Function) -> Function:
        overload(function)(wraps(twin)(lambda *_: twin))
        return function

    return register


@kernel
def with_room(array: Array, rows: int) -> Array:
    """Return the array if it has at least `rows` rows, or else a longer copy."""
    if rows <= len(array):
        return array
    longer = np.empty((2 * rows, array.shape[1]), np.int64)
    for row in range(len(array)):
        for column in range(array.shape[1]):
            longer[row, column] = array[row, column]
    return longer


def ranks(values: Array) -> Array:
    """Return the `order` of `values`: each value's rank within its row, where 0 has the rank 0."""
    rows = []
    for row in values.tolist():
        rank = {value: place for place, value in enumerate(sorted({0, *row}))}
        rows.append([rank[value] - rank[0] for value in row])
    return np.array(rows, np.int64).reshape(values.shape)


def _evaluated(rays: Array, forms: Array) -> tuple[Array, Array]:
    """Do what `evaluated` does, in machine integers. There `order` is `values` itself."""
    values = np.zeros((len(rays), forms.shape[1]), np.int64)
    for axis in range(len(forms)):
        is_used = False
        for form in range(forms.shape[1]):
            is_used |= forms[axis, form] != 0
        for ray in range(len(rays) if is_used else 0):
            coordinate = rays[ray, axis]
            for form in range(forms.shape[1] if coordinate != 0 else 0):
                values[ray, form] += coordinate * forms[axis, form]
    bits = 0
    for ray in range(len(rays)):
        for form in range(forms.shape[1]):
            bits |= abs(values[ray, form])
    return values, values if bits < MACHINE_COORDINATE else values[:0]


@_compiled_as(_evaluated)
def evaluated(rays: Array, forms: Array) -> tuple[Array, Array]:
    """Return the `values` and the `order` of forms on rays. `forms` has a column for each form."""
    values = np.zeros((len(rays), forms.shape[1]), object)
    for axis, form in zip(*np.nonzero(forms), strict=True):
        values[:, form] += rays[:, axis] * int(forms[axis, form])
    return values, ranks(values)


@kernel
def _combine_rows(
    table: Array, new: int, first: int, x: int, second: int, y: int, divisor: int
) -> bool:
    """Set the row `new` to `x` times row `first` plus `y` times row `second`, over `divisor`.

    Return whether its numbers are below `MACHINE_COORDINATE`.
    """
    bits = 0
    for column in range(table.shape[1]):
        table[new, column] = x * table[first, column] + y * table[second, column]
    for column in range(table.shape[1] if divisor > 1 else 0):
        table[new, column] //= divisor
    for column in range(table.shape[1]):
        bits |= abs(table[new, column])
    return bits < MACHINE_COORDINATE


def _with_crossings(
    rays: Array, values: Array, order: Array, count: int, edges: Array
) -> tuple[Array, Array, Array]:
    """Do what `with_crossings` does, in machine integers."""
    rays, values = with_room(rays, count + len(edges)), with_room(values, count + len(edges))
    for edge in range(len(edges)):
        first, second, a, b = edges[edge, 0], edges[edge, 1], edges[edge, 2], edges[edge, 3]
        x, y, divisor = (
            values[second, b] - values[second, a],
            values[first, a] - values[first, b],
            0,
        )
        for axis in range(rays.shape[1]):
            if divisor != 1:
                divisor = math.gcd(divisor, x * rays[first, axis] + y * rays[second, axis])
        ray_fits = _combine_rows(rays, count + edge, first, x, second, y, divisor)
        if not (ray_fits and _combine_rows(values, count + edge, first, x, second, y, divisor)):
            return rays, values, values[:0]
    return rays, values, values


@_compiled_as(_with_crossings)
def with_crossings(
    rays: Array, values: Array, order: Array, count: int, edges: Array
) -> tuple[Array, Array, Array]:
    """Return `rays`, `values` and `order` with a new row for each edge, after the first `count`.

    An edge is two rays and two forms. The new ray lies between the two, where the forms are equal.
    """
    first, second, a, b = edges[:, :4].T
    x = (values[second, b] - values[second, a])[:, None]
    y = (values[first, a] - values[first, b])[:, None]
    new = x * rays[first] + y * rays[second]
    divisors = np.array([math.gcd(*row) for row in new.tolist()], object)[:, None]
    more = (x * values[first] + y * values[second]) // divisors
    return (
        np.vstack([rays, new // divisors]),
        np.vstack([values, more]),
        np.vstack([order, ranks(more)]),
    )


def _gathered(rays: Array, values: Array, picks: Array, with_value: bool) -> Array:
    """Do what `gathered` does, in machine integers."""
    width = rays.shape[1]
    result = np.empty((len(picks), width + with_value), np.int64)
    for row in range(len(picks)):
        for axis in range(width):
            result[row, axis] = rays[picks[row, 0], axis]
        if with_value:
            result[row, width] = values[picks[row, 0], picks[row, 1]]
    return result


@_compiled_as(_gathered)
def gathered(rays: Array, values: Array, picks: Array, with_value: bool) -> Array:
    """Return a ray for each pick, which is the index of a ray and that of a form.

    With `with_value`, the form's value on the ray is one more coordinate.
    """
    chosen = rays[picks[:, 0]]
    return np.column_stack([chosen, values[picks[:, 0], picks[:, 1]]]) if with_value else chosen
