"""Trees of instances as the search keeps them, and their certificates."""

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from ...offline.nodes import Array
from ...offline.runtime.limits import Limits
from .zone_kernels import DEPTH, PLACE, RELEASE, Arena, beats, optimum, tight_places

RequestSequence: TypeAlias = tuple[tuple[float, ...], ...]
"""An instance, as its requests in order. Each has a release, a place, a weight and a penalty."""
Tree: TypeAlias = frozenset[RequestSequence]
"""Some instances, which stand for themselves and for all their prefixes."""

UNIT = 2**16
"""The search's unit of length. Its numbers are whole, so that floats hold them exactly."""
_HIGHEST_RATIO = 3
_NO_REPLIES = np.empty((0, 3))
_MOST_REPLIES = 200_000


def sequences_in(tree: Iterable[RequestSequence]) -> list[RequestSequence]:
    """Return all instances of a tree, from the empty one on, depth first with the latest first."""
    prefixes = {
        sequence[:length] for sequence in [(), *tree] for length in range(len(sequence) + 1)
    }
    return sorted(
        prefixes, key=lambda sequence: [(-request[RELEASE], request) for request in sequence]
    )


def rows_of(sequences: list[RequestSequence]) -> Array:
    """Return the result of `sequences_in` as the rows that the kernels take."""
    return np.array(
        [(*(sequence[-1] if sequence else (0, 0, 0, 0)), len(sequence)) for sequence in sequences],
        float,
    )


def extent_of(tree: Tree) -> float:
    """Return the latest release or the largest coordinate in a tree, and at least half a unit."""
    numbers = [abs(x) for sequence in tree for request in sequence for x in request[: PLACE + 1]]
    return float(max([UNIT // 2, *numbers]))


def with_mirror_image(arena: Arena, tree: Iterable[RequestSequence]) -> Tree:
    """Return the tree together with its mirror image. On the half-line it has none."""
    sequences = frozenset(tree)
    if arena.is_halfline:
        return sequences
    return sequences | {
        tuple((t, in_the_space(arena, -x), *rest) for t, x, *rest in sequence)
        for sequence in sequences
    }


def in_the_space(arena: Arena, place: float) -> float:
    """Return a coordinate as a place: wrapped around a circle, or unsigned on a half-line."""
    if arena.circle:
        return place % arena.circle
    return abs(place) if arena.is_halfline else place + 0  # adding 0 turns -0.0 into 0.0


def _offline_tables(arena: Arena, sequence: RequestSequence) -> tuple[float, Array, Array]:
    """Return an instance's optimum, and the arrays `path` and `earliest` of the kernels."""
    path = np.array([*sequence, (0, 0, 0, 0)], float)
    earliest, owed = np.empty((1 << len(sequence), len(sequence) + 1)), np.empty(2 << len(sequence))
    optima = [optimum(arena, path, depth, earliest, owed) for depth in range(len(sequence) + 1)]
    return optima[-1], path, earliest


def optimum_of(arena: Arena, sequence: RequestSequence) -> float:
    """Return an instance's optimum, which is infinite if it cannot meet the quota."""
    return _offline_tables(arena, sequence)[0]


def places_for_a_reply(arena: Arena, sequence: RequestSequence, time: float) -> list[float]:
    """Return the `tight_places` of an instance at a time."""
    _, path, earliest = _offline_tables(arena, sequence)
    places = np.empty((3 * len(sequence) + 3) << len(sequence))
    count = tight_places(arena, path, len(sequence), earliest, float(time), places)
    return places[:count].tolist()  # type: ignore[no-any-return]


class Contest:
    """The deterministic servers against one tree, with replies every `step`, or none for 0."""

    def __init__(self, arena: Arena, tree: Tree, step: float) -> None:
        self._arena, self._step, self._extent = arena, float(step), extent_of(tree)
        self._sequences = sequences_in(tree)
        self._rows = rows_of(self._sequences)

    def beats(self, ratio: float) -> bool:
        """Return whether no server keeps the ratio."""
        return self._play(self._rows, ratio)[0]

    def _play(self, rows: Array, ratio: float, replies: Array = _NO_REPLIES) -> tuple[bool, int]:
        """Return the result of the kernel `beats` for some of the tree's rows."""
        return beats(self._arena, rows, float(ratio), self._step, self._extent, replies)  # type: ignore[no-any-return]

    def ratio(self, low: float = 1, precision: float = 1e-6) -> float:
        """Return the highest ratio that the tree beats, if that is at least `low`."""
        gap = precision
        while low + gap < _HIGHEST_RATIO and self.beats(low + gap):
            low, gap = low + gap, 8 * gap
        while gap > precision:
            gap /= 2
            low += gap * self.beats(low + gap)
        return low

    def with_its_replies(self, ratio: float) -> Tree:
        """Return the tree with its mirror image, and with the replies that matter at a ratio."""
        arena, replies = self._arena, np.empty((_MOST_REPLIES, 3))
        _, count = self._play(self._rows, ratio, replies)
        added = [
            (*self._sequences[int(row)], (time, place, arena.last_weight, arena.last_penalty))
            for row, time, place in replies[:count].tolist()
        ]
        return with_mirror_image(arena, self._sequences + added)

    def pruned(self, ratio: float, limits: Limits) -> Tree:
        """Return a part of the tree that still beats the ratio, and in which each branch is needed.

        Leaves are removed in blocks that get ever smaller. Past the deadline, only large blocks are
        tried, since that is still cheaper than checking them.
        """
        kept, block = np.arange(len(self._rows)), len(self._rows)
        needed: set[int] = set()
        while True:
            depths = self._rows[kept, DEPTH]
            is_leaf = np.append(depths[1:] <= depths[:-1], True) & (depths > 0)
            leaves = [row for row in kept[is_leaf].tolist() if row not in needed]
            if not leaves or (limits.expired and block < 16):
                return frozenset(self._sequences[row] for row in kept[is_leaf])
            block = max(1, block // 4)
            for first in range(0, len(leaves), block):
                rest = kept[~np.isin(kept, leaves[first : first + block])]
                if (block > 1 or not limits.expired) and self._play(self._rows[rest], ratio)[0]:
                    kept = rest
                elif block == 1:
                    needed.add(leaves[first])


def tree_document(
    arena: Arena, chances: Mapping[RequestSequence, int], fineness: int = 1
) -> dict[str, Any]:
    """Return the entries of a certificate that hold a tree, with its numbers in lowest terms.

    `chances` has the tree's instances, each with its chance or 0. Lengths are then multiplied by
    `fineness`, which makes the grid of a randomised certificate finer.
    """
    sequences = sequences_in(chances)
    lengths = [
        x for sequence in sequences[1:] for x in (*sequence[-1][: PLACE + 1], sequence[-1][-1])
    ]
    unit = Fraction(
        math.gcd(*[int(x) for x in [arena.circle, *lengths] if x < math.inf]) or 1, fineness
    )
    unit /= 4 if 0 < arena.circle < 3 * unit else 1

    def whole(length: float) -> int | None:
        return int(int(length) / unit) if length < math.inf else None

    entries: dict[RequestSequence, dict[str, Any]] = {}
    for sequence in sequences:
        entry = entries[sequence] = {}
        if sequence:
            release, place, weight, penalty = sequence[-1]
            entry.update(release=whole(release), location=whole(place), weight=int(weight))
            entry["penalty"] = "inf" if penalty == math.inf else whole(penalty)
            entries[sequence[:-1]].setdefault("branches", []).insert(0, entry)
        entry["opt"] = whole(optimum_of(arena, sequence))
        if chances.get(sequence):
            entry["chance"] = chances[sequence]
    circle = {"circumference": whole(arena.circle)} if arena.circle else {}
    return {**circle, "quota": int(arena.quota), "tree": entries[()]}
