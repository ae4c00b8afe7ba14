"""Where to cut each cone next, so that a rule is decided on its parts. See `cone_arrays`."""

import numpy as np

from ..offline.nodes import Array
from ..offline.runtime.jit import kernel
from .cone_arrays import (
    ASIDE,
    GONE,
    LABEL,
    NEGATIVE,
    OPEN,
    POSITIVE,
    START,
    STOP,
    STRICT,
    ZERO,
    as_int,
    signs_on_cone,
)
from .ray_arithmetic import with_room

LEAST, FIRST_LEAST, BELOW_0, AT_MOST_0 = range(4)
"""The rules of `cone_kernels.divided`."""

# A cut is a cone, two forms a and b, and the labels of its parts with a > b and with a <= b.
CUT_CONE, CUT_A, CUT_B, CUT_ABOVE, CUT_REST = range(5)


@kernel
def _next_cut_for_least(
    order: Array, heads: Array, members: Array, cone: int, groups: Array, rule: int, work: Array
) -> tuple[int, int]:
    """Return the two forms by which to cut a cone next.

    Return one form twice if it is the least maximum on all of the cone.

    Row 0 of `work` has the forms' values at a point, and the other two rows are scratch space. The
    cut is by what leads at that point, so that it goes through the cone, and so that few cuts are
    needed.
    """
    zero, leader, best = as_int(0), -1, as_int(0)
    for group in range(len(groups)):
        top = groups[group, 0]
        for form in range(top + 1, groups[group, 1]):
            top = form if work[0, form] > work[0, top] else top
        work[2, group] = top
        if work[0, groups[group, 2]] >= 0 and (leader < 0 or work[0, top] < work[0, best]):
            leader, best = group, top
    gate = groups[leader, 2]
    if gate and signs_on_cone(order, gate, zero, heads, members, cone) & NEGATIVE:
        return zero, gate
    for form in range(groups[leader, 0], groups[leader, 1]):
        if form != best and signs_on_cone(order, form, best, heads, members, cone) & POSITIVE:
            return form, best

    for form in range(order.shape[1]):
        work[1, form] = 1
    for member in range(heads[cone, START], heads[cone, STOP]):
        ray = members[member, 0]
        value = order[ray, best]
        for form in range(order.shape[1]):
            work[1, form] = min(work[1, form], order[ray, form] - value)
    rival = -1
    for group in range(len(groups)):
        gate, wins_ties = groups[group, 2], rule == FIRST_LEAST and group < leader
        is_out = group == leader or (
            rival >= 0 and work[0, work[2, group]] >= work[0, work[2, rival]]
        )
        for form in range(groups[group, 0], groups[group, 1]):
            if not is_out and work[1, form] >= 0:
                is_out = work[1, form] > 0 or not wins_ties
                is_out = (
                    is_out or signs_on_cone(order, form, best, heads, members, cone) == POSITIVE
                )
        if not is_out and (
            not gate or signs_on_cone(order, gate, zero, heads, members, cone) != NEGATIVE
        ):
            rival = group
    if rival < 0:
        return best, best
    if work[0, groups[rival, 2]] < 0:
        return zero, groups[rival, 2]
    return (
        (work[2, rival], best) if rule == FIRST_LEAST and rival < leader else (best, work[2, rival])
    )


@kernel
def _add_cut(cuts: Array, count: int, cone: int, a: int, b: int, above: int, rest: int) -> Array:
    """Write a cut into the row `count`, and return `cuts` or a longer copy."""
    cuts = with_room(cuts, count + 1)
    cuts[count, CUT_CONE], cuts[count, CUT_A], cuts[count, CUT_B] = cone, a, b
    cuts[count, CUT_ABOVE], cuts[count, CUT_REST] = above, rest
    return cuts


@kernel
def cuts_for_least(
    order: Array,
    heads: Array,
    members: Array,
    cones: tuple[int, int],
    groups: Array,
    rule: int,
    guide: Array,
) -> Array:
    """Return the next cuts for `LEAST` or `FIRST_LEAST`, and label the cones that need none.

    `cones` is the range of rows in `heads` to look at. A cone that is to be cut becomes `GONE`.
    `guide` is as in `cone_kernels.divided`.
    """
    work = np.zeros((3, order.shape[1] + 1), np.int64)
    cuts, count = np.empty((cones[1] - cones[0], 5), np.int64), 0
    for cone in range(cones[0], cones[1]):
        if heads[cone, LABEL] != OPEN:
            continue
        for form in range(order.shape[1]):
            work[0, form] = guide[form] if len(guide) else 0
        for member in range(heads[cone, START], 0 if len(guide) else heads[cone, STOP]):
            ray = members[member, 0]
            for form in range(order.shape[1]):
                work[0, form] += order[ray, form]
        a, b = _next_cut_for_least(order, heads, members, cone, groups, rule, work)
        heads[cone, LABEL] = a if a == b else GONE
        if a != b:
            cuts[count, CUT_CONE], cuts[count, CUT_A], cuts[count, CUT_B] = cone, a, b
            cuts[count, CUT_ABOVE] = cuts[count, CUT_REST] = OPEN
            if len(guide):
                cuts[count, CUT_REST if guide[a] > guide[b] else CUT_ABOVE] = ASIDE
            count += 1
    return cuts[:count]


@kernel
def _never_both_low(
    values: Array, a: int, b: int, heads: Array, members: Array, cone: int, rule: int
) -> bool:
    """Return True if a quick test shows that the forms a and b are never both low on a cone.

    Low is below 0 or at most 0, as `rule` says. The test is whether a + x b is positive enough for
    some x > 0, and it saves a cut. The x that will do run from low / low_over to high / high_over.
    """
    low, low_over, high, high_over = 0, 1, 1, 0
    for member in range(heads[cone, START], heads[cone, STOP]):
        first, second = values[members[member, 0], a], values[members[member, 0], b]
        if first < 0 and second <= 0:
            return False
        if second > 0 and -first * low_over > low * second:
            low, low_over = -first, second
        elif second < 0 and first * high_over < high * -second:
            high, high_over = first, -second
    room = high * low_over - low * high_over
    if rule == BELOW_0 or room <= 0:
        return rule == BELOW_0 and room >= 0
    for word in range(1, members.shape[1]):
        excluding = heads[cone, STRICT + word - 1]
        for member in range(heads[cone, START], heads[cone, STOP]):
            if values[members[member, 0], a] == 0 and values[members[member, 0], b] == 0:
                excluding &= members[member, word]
        if excluding:
            return True
    return False


@kernel
def cuts_for_below(
    order: Array,
    heads: Array,
    members: Array,
    cones: tuple[int, int],
    groups: Array,
    rule: int,
    has_values: bool,
) -> Array:
    """Return the next cuts in the search for a cone on which a maximum is below 0, or at most 0.

    Once there is such a cone, label it with that maximum's first form, and return no cuts. Until
    then, each maximum is followed separately, and only where it can still be low. A part's label is
    then the index of the maximum that it follows.

    `cones` is the range of rows in `heads` to look at. `has_values` says that `order` is the values
    themselves.
    """
    wanted, zero = NEGATIVE if rule == BELOW_0 else NEGATIVE | ZERO, as_int(0)
    lowest = np.empty(order.shape[1], np.int64)
    cuts, count = np.empty((16, 5), np.int64), 0
    for cone in range(cones[0], cones[1]):
        label = heads[cone, LABEL]
        first, stop = (0, len(groups)) if label == OPEN else (label, label + 1)
        low, high = groups[first, 0], groups[stop - 1, 1]
        for form in range(low, high):
            lowest[form] = 1
        for member in range(heads[cone, START], heads[cone, STOP]):
            ray = members[member, 0]
            for form in range(np.uint64(low), np.uint64(high)):
                lowest[form] = min(lowest[form], order[ray, form])
        heads[cone, LABEL] = GONE
        for group in range(first, stop):
            is_out, mixed, gate = False, -1, groups[group, 2]
            for form in range(groups[group, 0], groups[group, 1]):
                is_out |= lowest[form] >= (rule == AT_MOST_0)
            for form in range(groups[group, 0], 0 if is_out else groups[group, 1]):
                taken = signs_on_cone(order, form, zero, heads, members, cone)
                is_out |= not taken & wanted
                if taken & ~wanted and (mixed < 0 or lowest[form] > lowest[mixed]):
                    mixed = form
            for form in range(groups[group, 0], groups[group, 1] if has_values else 0):
                if not is_out and mixed >= 0 and form != mixed:
                    is_out = _never_both_low(order, mixed, form, heads, members, cone, rule)
            taken = (
                POSITIVE
                if is_out or not gate
                else signs_on_cone(order, gate, zero, heads, members, cone)
            )
            if is_out or taken == NEGATIVE:
                continue
            if mixed >= 0 and rule == BELOW_0:
                a, b, above, rest = zero, mixed, group, GONE
            elif mixed >= 0 or taken & NEGATIVE:
                a, b, above, rest = max(mixed, 0), 0 if mixed >= 0 else gate, GONE, group
            else:
                for other in range(cone + 1, cones[1]):
                    heads[other, LABEL] = GONE
                heads[cone, LABEL] = groups[group, 0]
                return cuts[:0]
            cuts, count = _add_cut(cuts, count, cone, a, b, above, rest), count + 1
    return cuts[:count]
