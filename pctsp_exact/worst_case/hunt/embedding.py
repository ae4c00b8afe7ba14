"""A worst case of one space, laid into another space that contains it."""

from dataclasses import replace
from itertools import combinations, pairwise

from .draft import PLACE, Draft

CONTAINED = {
    "circle": ("line",),
    "euclidean": ("line",),
    "manhattan": ("line",),
    "graph": ("line", "line", "matrix"),
    "matrix": ("line",),
}
"""For a kind of space, the kinds whose instances it has copies of. The line is the quickest."""


def embedded(kind: str, draft: Draft) -> Draft:
    """With the same distances. The algorithm may still act otherwise there, so run it again."""
    other = replace(draft.copy(), kind=kind)
    if draft.kind != "line" or kind == "line":
        return other
    points = sorted({0, *[row[PLACE] for row in draft.all_rows]}, key=abs)
    other.circumference = 10 * abs(points[-1]) or 1
    if other.is_network:
        node = points.index
        path = [(node(a), node(b), b - a) for a, b in pairwise(sorted(points))]
        other.edges = tuple(path) or ((0, 1, 0),)
    for row in other.all_rows:
        row[PLACE] = points.index(row[PLACE]) if other.is_network else row[PLACE]
        if kind in ("euclidean", "manhattan"):
            row.append(0)
    return other


def as_matrix(draft: Draft) -> Draft:
    """A network's distances between the origin and the requests."""
    distance, other = draft.instance().space.distance, replace(draft.copy(), kind="matrix")
    nodes = sorted({0, *[row[PLACE] for row in draft.all_rows]})
    pairs = combinations(enumerate(nodes), 2)
    other.edges = tuple([(i, j, distance(u, v)) for (i, u), (j, v) in pairs]) or ((0, 1, 0),)
    for row in other.all_rows:
        row[PLACE] = nodes.index(row[PLACE])
    return other
