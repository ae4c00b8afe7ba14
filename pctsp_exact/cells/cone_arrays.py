"""Many cones that share their rays, as arrays, and the signs that a form takes on them.

A cone is a row of `heads`, and its extreme rays are the rows START to STOP of `members`. A member
is a row number in `rays`, followed by words whose bits mark the inequalities that are tight on it.
A head ends in words that mark the strict ones. DEPTH is the number of inequalities, and WHOLE is
the cone that `divided` cut it from.

Forms are known by their columns in `order`; see `ray_arithmetic`. Form 0 is always the constant 0.
A row of `groups` has the first form of a maximum, the end of its forms, and a form that must not be
negative for it to count.
"""

from typing import Any

import numpy as np

from ..offline.nodes import Array
from ..offline.runtime.jit import kernel
from .ray_arithmetic import evaluated

NEGATIVE, ZERO, POSITIVE = 1, 2, 4
NOT_NEGATIVE = ZERO | POSITIVE
WORD = 62
START, STOP, DEPTH, LABEL, WHOLE, STRICT = range(6)
OPEN, GONE, ASIDE = -1, -2, -3  # labels; any other is a form

as_int: Any = np.int64  # for a plain 0, Numba would compile a kernel once more


@kernel
def signs_on_cone(order: Array, a: int, b: int, heads: Array, members: Array, cone: int) -> int:
    """Return the signs that form a - form b takes on a cone, as NEGATIVE, ZERO and POSITIVE."""
    found = 0
    for member in range(heads[cone, START], heads[cone, STOP]):
        gap = order[members[member, 0], a] - order[members[member, 0], b]
        found |= POSITIVE if gap > 0 else NEGATIVE if gap < 0 else ZERO
    if found & NEGATIVE and found & POSITIVE:
        return NEGATIVE | ZERO | POSITIVE
    # It may be zero on a face of the closure. That counts unless a strict inequality is tight.
    for word in range(1, members.shape[1] if found & ZERO and found != ZERO else 0):
        excluding = heads[cone, STRICT + word - 1]
        for member in range(heads[cone, START], heads[cone, STOP]):
            if order[members[member, 0], a] == order[members[member, 0], b]:
                excluding &= members[member, word]
        if excluding:
            return found & ~ZERO
    return found


@kernel
def _signs_on_all(order: Array, heads: Array, members: Array, zero_matters: bool) -> int:
    """Return the signs of form 1 on all cones, as `signs` does, from their `order`."""
    found = 0
    for ray in range(len(order)):
        found |= POSITIVE if order[ray, 1] > 0 else NEGATIVE if order[ray, 1] < 0 else ZERO
    if found & (found - 1) and (zero_matters or found == NOT_NEGATIVE):
        found &= ~ZERO
        for cone in range(len(heads)):
            if signs_on_cone(order, as_int(1), as_int(0), heads, members, cone) & ZERO:
                return found | ZERO
    return found


@kernel
def signs(
    rays: Array, heads: Array, members: Array, forms: Array, zero_matters: bool
) -> int | None:
    """Return the signs of form 1 on all cones, or None if its values outgrow machine integers.

    Unless `zero_matters`, ZERO is sure only if NEGATIVE is missing.
    """
    _, order = evaluated(rays, forms)
    if not len(order):
        return None
    return _signs_on_all(order, heads, members, zero_matters)
