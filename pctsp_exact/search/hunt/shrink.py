"""Making a witness small: few requests, and numbers that a person can check by hand."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

from ...problem.numbers import Number, divide, magnitude, simplify
from .draft import PLACE, WEIGHT, Draft

_DENOMINATORS = (1, 2, 3, 4, 6, 10, 12, 20, 100, 1000)


def shrink(draft: Draft, still_holds: Callable[[Draft], bool], most_tries: int) -> Draft:
    """Return a draft that is as simple as can be found, and on which `still_holds` is true.

    Each step takes the first simpler variation that passes, until there is none or `most_tries`
    have been tested. If none passes, the result is `draft`.
    """
    tries = 0
    failed: set[str] = set()  # many roundings give the same draft
    while True:
        size = _complexity(draft)
        for other in _variations(draft):
            if _complexity(other) < size:
                tries += 1
                if tries > most_tries:
                    return draft
                written = repr(other)
                if written not in failed and still_holds(other):
                    draft = other
                    break
                failed.add(written)
        else:
            return draft


def _numbers(draft: Draft) -> list[Number]:
    """Return the numbers that are written down for the draft, without infinite penalties."""
    fields = [field for field in draft.free_fields if field != PLACE]
    numbers = [row[field] for row in draft.all_rows for field in fields]
    if not draft.is_network:
        numbers += [x for row in draft.all_rows for x in row[PLACE:]]
    if draft.kind == "circle":
        numbers.append(draft.circumference)
    numbers = [number for number in numbers if number != math.inf]
    return [*numbers, draft.quota, *(length for _, _, length in draft.edges)]


def _complexity(draft: Draft) -> tuple[int, int, float]:
    """Return a key by which simpler drafts are smaller.

    It counts requests, then edges, then the digits that it takes to write the numbers down.
    """
    ratios = [magnitude(number).as_integer_ratio() for number in _numbers(draft)]
    digits = sum(math.log(1 + top) + 2 * math.log(bottom) for top, bottom in ratios)
    return len(draft.all_rows), len(draft.edges), round(digits, 9)


def without_a_row(draft: Draft) -> Iterator[Draft]:
    """Yield each copy of the draft that lacks one row. One real request always stays."""
    if len(draft.rows) > 1:
        for index in range(len(draft.rows)):
            other = draft.copy()
            del other.rows[index]
            yield other
    for index in range(len(draft.predicted)):
        other = draft.copy()
        del other.predicted[index]
        yield other


def _variations(draft: Draft) -> Iterator[Draft]:
    """Yield changed copies of the draft that may be simpler, the boldest changes first."""
    for other in without_a_row(draft):
        yield other
        if lost := _total_weight(draft) - _total_weight(other):
            yield replace(other.copy(), quota=max(0, other.quota - lost))
    yield from _smaller_networks(draft)
    other = draft.copy()
    other.quota = 0
    yield other
    units = sorted({magnitude(number) for number in _numbers(draft) if number})
    for denominator in _DENOMINATORS:
        for unit in units:
            yield draft.with_lengths(partial(_rescaled, unit, denominator))
    for size in 10, 100, 1000:
        for unit in units:
            yield draft.with_lengths(partial(_with_unit_epsilon, unit, size))
    yield from _one_number_changed(draft)


def _total_weight(draft: Draft) -> Number:
    """Return the total weight of the draft's real requests."""
    return sum([abs(row[WEIGHT]) for row in draft.rows])


def _smaller_networks(draft: Draft) -> Iterator[Draft]:
    """Yield copies of the draft without an edge that closes a cycle, or with one contracted."""
    for index, (u, v, _) in enumerate(draft.edges if len(draft.edges) > 1 else ()):
        rest = draft.edges[:index] + draft.edges[index + 1 :]
        low, high = sorted((u, v))
        if _reachable_nodes(rest) == set(range(draft.node_count)):
            other = draft.copy()
            other.edges = rest
            yield other
        if low != high:
            name = [
                low if node == high else node - (node > high) for node in range(draft.node_count)
            ]
            other = draft.copy()
            other.edges = tuple((name[a], name[b], length) for a, b, length in rest)
            for row in other.all_rows:
                row[PLACE] = name[row[PLACE]]
            yield other


def _reachable_nodes(edges: Sequence[tuple[int, int, Number]]) -> set[int]:
    """Return the nodes that can be reached from the origin along these edges."""
    reached = {0}
    for _ in edges:
        reached |= {end for u, v, _ in edges if reached & {u, v} for end in (u, v)}
    return reached


def _one_number_changed(draft: Draft) -> Iterator[Draft]:
    """Yield copies of the draft in which one number is replaced by one that may be simpler."""
    for index, row in enumerate(draft.all_rows):
        for field in draft.numbers_in(row):
            for value in _simpler_numbers(row[field], whole=field == WEIGHT):
                other = draft.copy()
                other.all_rows[index][field] = value
                yield other
    for index, (u, v, length) in enumerate(draft.edges):
        for value in _simpler_numbers(length):
            other = draft.copy()
            other.edges = (*draft.edges[:index], (u, v, value), *draft.edges[index + 1 :])
            yield other
    if draft.kind == "circle":
        for value in _simpler_numbers(draft.circumference):
            other = draft.copy()
            other.circumference = value
            yield other


def _simpler_numbers(number: Number, whole: bool = False) -> list[Number]:
    """Return numbers that may be simpler than `number`: small ones, and roundings of it.

    With `whole`, there are no roundings to fractions. An infinite number has no candidates.
    """
    if number == math.inf:
        return []
    sign = 1 if number >= 0 else -1
    values: list[Number] = [0, sign, 2 * sign, sign * (magnitude(number) // 2)]
    values += [round(Fraction(number), -digits).numerator for digits in (3, 2, 1)]
    if magnitude(number) < 20:
        values.append(number - sign)
    for denominator in () if whole else _DENOMINATORS:
        for rounding in math.floor, math.ceil:
            values.append(simplify(Fraction(rounding(number * denominator), denominator)))
    return list(dict.fromkeys(values))


def _rescaled(unit: Number, denominator: int, number: Number) -> Number:
    """Return ``number / unit``, rounded to a multiple of ``1 / denominator``."""
    return simplify(Fraction(round(divide(number, unit) * denominator), denominator))


def _with_unit_epsilon(unit: Number, size: int, number: Number) -> Number:
    """Return `number` on a scale on which `unit` becomes `size`.

    It is rounded to a multiple of `unit`, and being off that multiple becomes being off by 1.
    """
    multiple = round(divide(number, unit))
    return multiple * size + (number > multiple * unit) - (number < multiple * unit)
