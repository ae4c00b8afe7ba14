"""Whether a tree of instances beats a ratio, in compiled floats. This guides the search only.

A *zone* is a ball of places from which a server can still keep the ratio, with the largest
fallback that it may hold there; see `checker`. The kernels go back in time along one path of the
tree, and keep the zones of each depth and each set of served requests.
"""

from typing import NamedTuple

import numpy as np

from ...offline.nodes import Array
from ...offline.runtime.jit import kernel

RELEASE, PLACE, WEIGHT, PENALTY, DEPTH = range(5)
"""The columns of a tree's rows. The rows are depth first, with the latest branches first."""
_CENTRE, _RADIUS, _FALLBACK = range(3)
_MOST_ZONES = 24
_FAR = 2.0**32


class Arena(NamedTuple):
    """The rules of a game. `circle` is the circumference, or 0 on a line or a half-line.

    No instance has more than `size` requests. The last request of a *reply* has `last_weight` and
    `last_penalty`.
    """

    is_halfline: bool
    circle: float
    is_closed: bool
    quota: float
    size: int
    last_weight: float
    last_penalty: float


@kernel
def _distance(a: float, b: float, circle: float) -> float:
    """Return the distance between two places of a line, or of a circle if `circle` is not 0."""
    gap = abs(a - b)
    return min(gap, circle - gap) if circle else gap


@kernel
def _add(
    zones: Array,
    counts: Array,
    row: int,
    circle: float,
    centre: float,
    radius: float,
    fallback: float,
) -> None:
    """Add a zone to a row, unless it is empty or lies within another. Drop those within it."""
    if radius < 0 or fallback < 0:
        return
    count, slot = counts[row], 0
    while slot < count:
        apart = _distance(centre, zones[row, slot, _CENTRE], circle)
        if zones[row, slot, _FALLBACK] >= fallback and apart + radius <= zones[row, slot, _RADIUS]:
            counts[row] = count
            return
        if zones[row, slot, _FALLBACK] <= fallback and apart + zones[row, slot, _RADIUS] <= radius:
            count -= 1
            for column in range(3):
                zones[row, slot, column] = zones[row, count, column]
        else:
            slot += 1
    if count == _MOST_ZONES:  # giving the server all places is safe
        count, radius, fallback = 0, _FAR, np.inf
    zones[row, count, _CENTRE], zones[row, count, _RADIUS] = centre, radius
    zones[row, count, _FALLBACK], counts[row] = fallback, count + 1


@kernel
def optimum(arena: Arena, path: Array, depth: int, earliest: Array, owed: Array) -> float:
    """Return the optimum of the first `depth` requests of `path`, and fill two tables for them.

    ``earliest[set, last]`` is the earliest end of a route, and must be filled for one request less.
    ``owed[2**depth + set]`` is what ending with that set costs in penalties, or infinity.
    """
    sets, best = 1 << depth, np.inf
    for served in range(sets):
        weight = penalty = 0.0
        makespan = np.inf if served else 0.0
        for last in range(depth):
            if not served >> last & 1:
                penalty += path[last, PENALTY]
                continue
            weight += path[last, WEIGHT]
            place, rest = path[last, PLACE], served ^ (1 << last)
            home = _distance(place, 0.0, arena.circle)
            if served >= sets >> 1:
                arrival = np.inf if rest else home
                for other in range(depth):
                    if rest >> other & 1:
                        way = _distance(path[other, PLACE], place, arena.circle)
                        arrival = min(arrival, earliest[rest, other] + way)
                earliest[served, last] = max(arrival, path[last, RELEASE])
            makespan = min(makespan, earliest[served, last] + home * arena.is_closed)
        owed[sets + served] = penalty if weight >= arena.quota else np.inf
        best = min(best, makespan + owed[sets + served])
    return best


@kernel
def _begin(arena: Arena, zones: Array, counts: Array, depth: int, deadline: float) -> None:
    """Set the zones of a depth to those at the end of time, when its cost may be `deadline`."""
    for row in range(1 << depth, 2 << depth):
        counts[row], zones[row, 0, _CENTRE], zones[row, 0, _FALLBACK] = 1, 0.0, deadline
        zones[row, 0, _RADIUS] = 0.0 if arena.is_closed and deadline < np.inf else _FAR


@kernel
def _go_back(
    arena: Arena,
    path: Array,
    owed: Array,
    zones: Array,
    counts: Array,
    depth: int,
    end: float,
    start: float,
) -> None:
    """Replace the zones of a depth at the time `end` by those at the earlier time `start`."""
    sets, circle, span = 1 << depth, arena.circle, end - start
    for row in range(2 * sets - 1, sets - 1, -1):
        home_by = -np.inf
        for slot in range(counts[row]):
            if arena.is_closed and zones[row, slot, _FALLBACK] < np.inf:
                home_by = max(home_by, zones[row, slot, _FALLBACK] - owed[row])
            else:
                zones[row, slot, _RADIUS] += span
        _add(zones, counts, row, circle, 0.0, min(span, home_by - start), np.inf)
        for request in range(depth):
            later, place = row | 1 << request, path[request, PLACE]
            free = -np.inf
            for slot in range(counts[later] if later != row else 0):
                fallback = zones[later, slot, _FALLBACK]
                apart = _distance(place, zones[later, slot, _CENTRE], circle)
                slack = min(span, zones[later, slot, _RADIUS] - apart)
                if fallback == np.inf:
                    free = max(free, slack)
                elif not arena.is_closed:
                    _add(zones, counts, row, circle, place, slack, fallback)
                    free = max(free, min(slack, fallback - owed[later] - start))
            _add(zones, counts, row, circle, place, free, np.inf)


@kernel
def _restrict(
    circle: float, zones: Array, counts: Array, depth: int, penalty: float, side: float
) -> bool:
    """Keep of the zones of a depth only what is safe one deeper, and return whether any shrank.

    `penalty` is that of the new request. With a `side` of -1, the deeper zones are mirrored.
    """
    has_shrunk = False
    for row in range(1 << depth, 2 << depth):
        deeper = row + (1 << depth)
        counts[0] = 0  # row 0 is scratch space
        for slot in range(counts[row]):
            centre, radius = zones[row, slot, _CENTRE], zones[row, slot, _RADIUS]
            fallback, is_kept = zones[row, slot, _FALLBACK], False
            for other in range(counts[deeper]):
                middle, reach = side * zones[deeper, other, _CENTRE], zones[deeper, other, _RADIUS]
                most = zones[deeper, other, _FALLBACK]
                most = min(fallback, most if most == np.inf else most - penalty)
                middle = middle + circle if middle < 0 else middle
                if _distance(centre, middle, circle) + radius <= reach or 0 < circle <= 2 * reach:
                    _add(zones, counts, 0, circle, centre, radius, most)
                    is_kept |= most == fallback
                elif 0 < circle <= 2 * radius:
                    _add(zones, counts, 0, circle, middle, reach, most)
                else:
                    for turn in range(-1, 2) if circle else range(1):
                        low = max(centre - radius, middle + turn * circle - reach)
                        high = min(centre + radius, middle + turn * circle + reach)
                        if low <= high:
                            mean = (low + high) / 2
                            _add(
                                zones,
                                counts,
                                0,
                                circle,
                                mean % circle if circle else mean,
                                (high - low) / 2,
                                most,
                            )
            has_shrunk |= not is_kept
        counts[row] = counts[0]
        for slot in range(counts[0]):
            for column in range(3):
                zones[row, slot, column] = zones[0, slot, column]
    return has_shrunk


@kernel
def tight_places(
    arena: Arena, path: Array, depth: int, earliest: Array, time: float, places: Array
) -> int:
    """Fill `places` with those at which a request released at `time` is cheapest for the optimum.

    These are the origin and the requests' places, and those that an offline route can just reach by
    that time. Return how many there are.
    """
    count = 0
    for served in range(1 << depth):
        for last in range(max(depth, 1)):
            if not (served >> last & 1 or served == last == 0):
                continue
            place = path[last, PLACE] if served else 0.0
            slack = time - earliest[served, last] if served else time
            for side in range(-1, 2):
                found = place + side * max(0.0, slack)
                found = found % arena.circle if arena.circle else found
                is_new = found >= 0 or not arena.is_halfline
                for other in range(count):
                    is_new &= places[other] != found
                places[count] = found
                count += is_new
    return count


@kernel
def beats(
    arena: Arena, rows: Array, ratio: float, step: float, extent: float, replies: Array
) -> tuple[bool, int]:
    """Return whether no server keeps `ratio` on a tree, and how many `replies` were written.

    `rows` are the tree's instances, from its root on. Unless `step` is 0, the tree also has its
    mirror image, and each instance has *replies*: one last request at each of the `tight_places`,
    every `step` for up to eight times the tree's `extent`. Those that shrink a zone go into
    `replies` while there is room, as their parent's row, their release and their place.
    """
    size, circle = arena.size, arena.circle
    zones, counts = np.empty((2 << size, _MOST_ZONES, 3)), np.zeros(2 << size, np.int64)
    path, earliest, owed = np.zeros((size + 1, 4)), np.empty((1 << size, size)), np.empty(2 << size)
    clock, next_reply, row_at = np.empty(size + 1), np.empty(size + 1), np.empty(size + 1, np.int64)
    places, depth, row, written = np.empty((3 * size + 3) << size), -1, 0, 0
    while True:
        opens = row < len(rows) and rows[row, DEPTH] > depth
        if depth >= 0:
            until = rows[row, RELEASE] if opens else rows[row_at[depth], RELEASE]
            time = max(until, next_reply[depth])
            _go_back(arena, path, owed, zones, counts, depth, clock[depth], time)
            clock[depth] = time
            if next_reply[depth] >= until:
                next_reply[depth] -= step
                for place in places[: tight_places(arena, path, depth, earliest, time, places)]:
                    path[depth, RELEASE], path[depth, PLACE] = time, place
                    path[depth, WEIGHT], path[depth, PENALTY] = (
                        arena.last_weight,
                        arena.last_penalty,
                    )
                    deadline = ratio * optimum(arena, path, depth + 1, earliest, owed)
                    _begin(arena, zones, counts, depth + 1, deadline)
                    _go_back(arena, path, owed, zones, counts, depth + 1, _FAR, time)
                    has_shrunk = _restrict(circle, zones, counts, depth, arena.last_penalty, 1.0)
                    if has_shrunk and written < len(replies):
                        replies[written, 0], replies[written, 1], replies[written, 2] = (
                            row_at[depth],
                            time,
                            place,
                        )
                        written += 1
                continue
        if opens:
            depth += 1
            for column in range(4 if depth else 0):
                path[depth - 1, column] = rows[row, column]
            deadline = ratio * optimum(arena, path, depth, earliest, owed)
            _begin(arena, zones, counts, depth, deadline)
            release = rows[row, RELEASE]
            last = max(extent, min(deadline, 8 * extent))
            next_reply[depth] = (
                release + step * ((last - release) // step + 1) if step and depth < size else -1.0
            )
            clock[depth], row_at[depth], row = _FAR, row, row + 1
        elif depth:
            depth -= 1
            _restrict(circle, zones, counts, depth, path[depth, PENALTY], 1.0)
            if step and not (depth or arena.is_halfline):
                _restrict(circle, zones, counts, depth, path[depth, PENALTY], -1.0)
        else:
            break
    for slot in range(counts[1]):
        is_there = _distance(0.0, zones[1, slot, _CENTRE], circle) <= zones[1, slot, _RADIUS]
        if is_there and owed[1] <= zones[1, slot, _FALLBACK]:
            return False, written
    return True, written
