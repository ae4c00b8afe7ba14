"""The double description method: cutting the cones of `cone_arrays` by linear forms."""

import numpy as np

from ..offline.nodes import Array
from ..offline.runtime.jit import kernel
from .cone_arrays import DEPTH, GONE, LABEL, OPEN, START, STOP, STRICT, WHOLE, WORD, as_int
from .cut_rules import (
    CUT_A,
    CUT_ABOVE,
    CUT_B,
    CUT_CONE,
    CUT_REST,
    FIRST_LEAST,
    cuts_for_below,
    cuts_for_least,
)
from .ray_arithmetic import evaluated, gathered, with_crossings, with_room

_WORK_OF_AN_ENTRY = 8  # an entry in the table of values, which is what takes memory

DONE, OUT_OF_BITS, TOO_MUCH_WORK = range(3)
"""How a division can end. When the bits run out, the cones need another word."""


@kernel
def _work_for(cuts: Array, heads: Array, forms: int) -> int:
    """Return an estimate of the work for some cuts, with this number of `forms`.

    A cut looks at each pair of a cone's rays, and then at each form on the rays of its parts.
    """
    work = 0
    for cut in range(len(cuts)):
        size = heads[cuts[cut, CUT_CONE], STOP] - heads[cuts[cut, CUT_CONE], START]
        work += size * (size + forms)
    return work


@kernel
def _have_bits_left(cuts: Array, heads: Array, words: int) -> bool:
    """Return whether each cone to be cut has a free bit, if `members` has `words` columns."""
    deepest = 0
    for cut in range(len(cuts)):
        deepest = max(deepest, heads[cuts[cut, CUT_CONE], DEPTH])
    return deepest // WORD + 1 < words


@kernel
def _is_edge(members: Array, start: int, stop: int, first: int, second: int, least: int) -> bool:
    """Return whether the members `first` and `second` span an edge of their cone.

    They do if no third member, from `start` up to `stop`, is tight wherever both are. That takes at
    least `least` inequalities that are tight on both.
    """
    tight = 0
    for word in range(1, members.shape[1]):
        bits = members[first, word] & members[second, word]
        while bits:
            bits, tight = bits & (bits - 1), tight + 1
    if tight < least:
        return False
    for third in range(start, stop):
        missing = 0
        for word in range(1, members.shape[1]):
            missing |= members[first, word] & members[second, word] & ~members[third, word]
        if not missing and third != first and third != second:
            return False
    return True


@kernel
def _cut(
    order: Array, heads: Array, members: Array, cones: int, rays: int, cuts: Array, dimension: int
) -> tuple[Array, Array, int, Array]:
    """Make the cuts, and append their parts after the first `cones` cones.

    Return `heads`, `members`, the new number of cones, and the edges that were cut. Those give the
    new rays, which are numbered from `rays` on; see `with_crossings`.
    """
    words, used = members.shape[1], heads[cones - 1, STOP]
    heads = with_room(heads, cones + 2 * len(cuts))
    edges, edge_count = np.empty((16, 5), np.int64), 0  # the last column chains those of one ray
    last_edge, crossings = np.full(rays, -1), np.empty((16, 3), np.int64)
    for cut in range(len(cuts)):
        cone, a, b = cuts[cut, CUT_CONE], cuts[cut, CUT_A], cuts[cut, CUT_B]
        start, stop, depth = heads[cone, START], heads[cone, STOP], heads[cone, DEPTH]
        word, bit, count = depth // WORD, 1 << (depth % WORD), 0
        for first in range(start, stop):
            inside = members[first, 0]
            for second in range(start, stop if order[inside, a] > order[inside, b] else 0):
                outside = members[second, 0]
                if order[outside, a] >= order[outside, b]:
                    continue
                if not _is_edge(members, start, stop, first, second, dimension - 2):
                    continue
                edge = last_edge[inside]
                while edge >= 0 and not (
                    edges[edge, 1] == outside and edges[edge, 2] == a and edges[edge, 3] == b
                ):
                    edge = edges[edge, 4]
                if edge < 0:
                    edge, edge_count = edge_count, edge_count + 1
                    if edge_count > len(edges):
                        edges = with_room(edges, edge_count)
                    edges[edge, 0], edges[edge, 1] = inside, outside
                    edges[edge, 2], edges[edge, 3], edges[edge, 4] = a, b, last_edge[inside]
                    last_edge[inside] = edge
                if count == len(crossings):
                    crossings = with_room(crossings, count + 1)
                crossings[count, 0], crossings[count, 1] = rays + edge, first
                crossings[count, 2], count = second, count + 1
        members = with_room(members, used + 2 * (stop - start + count))
        for side in range(CUT_ABOVE, CUT_REST + 1):
            if cuts[cut, side] == GONE:
                continue
            heads[cones, START], heads[cones, DEPTH] = used, depth + 1
            heads[cones, LABEL] = cuts[cut, side]
            for column in range(WHOLE, heads.shape[1]):
                heads[cones, column] = heads[cone, column]
            heads[cones, STRICT + word] |= bit if side == CUT_ABOVE else 0
            for member in range(start, stop):
                gap = order[members[member, 0], a] - order[members[member, 0], b]
                if gap == 0 or (gap > 0) == (side == CUT_ABOVE):
                    for column in range(words):
                        members[used, column] = members[member, column]
                    members[used, 1 + word] |= 0 if gap else bit
                    used += 1
            for each in range(count):
                members[used, 0], first, second = (
                    crossings[each, 0],
                    crossings[each, 1],
                    crossings[each, 2],
                )
                for column in range(1, words):
                    members[used, column] = members[first, column] & members[second, column]
                members[used, 1 + word] |= bit
                used += 1
            heads[cones, STOP], cones = used, cones + 1
    return heads, members, cones, edges[:edge_count]


@kernel
def _labels(heads: Array, forms: int) -> Array:
    """Return in order those of the first `forms` forms that label some cone."""
    is_there = np.zeros(forms, np.bool_)
    for cone in range(len(heads)):
        if heads[cone, LABEL] >= 0:
            is_there[heads[cone, LABEL]] = True
    labels, count = np.empty(forms, np.int64), 0
    for form in range(forms):
        labels[count], count = form, count + is_there[form]
    return labels[:count]


@kernel
def divided(
    rays: Array,
    heads: Array,
    members: Array,
    forms: Array,
    groups: Array,
    rule: int,
    guide: Array,
    dimension: int,
    most_work: float,
) -> tuple[int, Array, Array, Array, Array, Array, Array] | None:
    """Cut the cones by the maxima in `forms` and `groups`, until each part has a label.

    Return how that ended, `rays`, `values`, `order`, `heads`, `members`, and the labels found.
    Return None if the numbers outgrow machine integers.

    With the rule `LEAST`, a part's label is the form that is the least of the maxima there. With
    `FIRST_LEAST`, the first of equal maxima wins. Unless it is empty, `guide` is the forms' order
    at one point, and parts without that point are `ASIDE`.

    With the other rules, at most one part is not `GONE`: the maximum that begins with its label is
    below 0, or at most 0, on all of it.
    """
    work = len(rays) * forms.shape[1]
    if work > most_work:
        return TOO_MUCH_WORK, rays, rays, rays, heads, members, guide
    values, order = evaluated(rays, forms)
    first, cones, count, outcome = as_int(0), len(heads), len(rays), DONE
    heads = heads.copy()
    for cone in range(cones):
        heads[cone, LABEL], heads[cone, WHOLE] = OPEN, cone
    while first < cones and len(order):
        if rule <= FIRST_LEAST:
            cuts = cuts_for_least(order, heads, members, (first, cones), groups, rule, guide)
        else:
            cuts = cuts_for_below(
                order, heads, members, (first, cones), groups, rule, order is values
            )
        first = cones
        if len(cuts):
            work += _work_for(cuts, heads, forms.shape[1])
            if not _have_bits_left(cuts, heads, members.shape[1]):
                outcome = OUT_OF_BITS
                break
            if work > most_work:
                outcome = TOO_MUCH_WORK
                break
            heads, members, cones, edges = _cut(
                order, heads, members, cones, count, cuts, dimension
            )
            work += _WORK_OF_AN_ENTRY * len(edges) * forms.shape[1]
            if work > most_work:
                outcome = TOO_MUCH_WORK
                break
            rays, values, order = with_crossings(rays, values, order, count, edges)
            count += len(edges)
    if not len(order):
        return None
    heads = heads[:cones]
    return outcome, rays, values, order, heads, members, _labels(heads, forms.shape[1])


@kernel
def _picked(
    order: Array, heads: Array, members: Array, low: int, high: int, with_value: bool
) -> tuple[Array, Array, Array]:
    """Return the picks, heads and members of the cones with a label from `low` up to `high`.

    The new members point to picks. A pick begins with an old ray and a form, which is the label if
    `with_value`, and else 0.
    """
    cones = used = 0
    for cone in range(len(heads)):
        if low <= heads[cone, LABEL] < high:
            cones, used = cones + 1, used + heads[cone, STOP] - heads[cone, START]
    new_heads = np.empty((cones, heads.shape[1]), np.int64)
    new_members = np.empty((used, members.shape[1]), np.int64)
    picks, last_pick = np.empty((used, 3), np.int64), np.full(len(order), -1)
    cones = used = count = 0
    for cone in range(len(heads)):
        if not low <= heads[cone, LABEL] < high:
            continue
        form = heads[cone, LABEL] if with_value else 0
        for column in range(heads.shape[1]):
            new_heads[cones, column] = heads[cone, column]
        new_heads[cones, START] = used
        for member in range(heads[cone, START], heads[cone, STOP]):
            ray = members[member, 0]
            pick = last_pick[ray]  # where the value jumps, a ray is kept once for each
            while pick >= 0 and order[ray, picks[pick, 1]] != order[ray, form]:
                pick = picks[pick, 2]
            if pick < 0:
                picks[count, 0], picks[count, 1], picks[count, 2] = ray, form, last_pick[ray]
                pick = last_pick[ray] = count
                count += 1
            new_members[used, 0] = pick
            for word in range(1, members.shape[1]):
                new_members[used, word] = members[member, word]
            used += 1
        new_heads[cones, STOP], cones = used, cones + 1
    return picks[:count], new_heads, new_members


@kernel
def part(
    rays: Array,
    values: Array,
    order: Array,
    heads: Array,
    members: Array,
    low: int,
    high: int,
    with_value: bool,
) -> tuple[Array, Array, Array]:
    """Return the rays, heads and members of the cones with a label from `low` up to `high`.

    With `with_value`, the form that labels a cone becomes a new coordinate.
    """
    picks, heads, members = _picked(order, heads, members, low, high, with_value)
    return gathered(rays, values, picks, with_value), heads, members


@kernel
def appended(
    heads: Array, members: Array, more_heads: Array, more_members: Array, rays: int
) -> tuple[Array, Array]:
    """Return the heads and members of two sets of cones together.

    The second set's rays are renumbered to come after `rays` others.
    """
    cones, used = len(heads), len(members)
    heads = with_room(heads, cones + len(more_heads))[: cones + len(more_heads)]
    members = with_room(members, used + len(more_members))[: used + len(more_members)]
    for cone in range(len(more_heads)):
        for column in range(heads.shape[1]):
            heads[cones + cone, column] = more_heads[cone, column] + (used if column <= STOP else 0)
    for member in range(len(more_members)):
        for column in range(members.shape[1]):
            members[used + member, column] = more_members[member, column] + (0 if column else rays)
    return heads, members
