"""The price at which the pruned tree reaches the quota, and a tree there that only just meets it.

docs/methods/approximations.md has the argument, step by step.
"""

from collections.abc import Iterable, Iterator
from fractions import Fraction

from .exact_moats import Cluster, Edge, Growth, Vertices, WholeProblem, grow_exactly
from .pruning import Subtree


def tree_at_the_threshold(
    problem: WholeProblem, guesses: Iterable[Fraction]
) -> tuple[list[Edge], Vertices]:
    """A tree that meets the quota. It is within the factor, or an optimum lies in the vertices."""
    free = grow_exactly(problem, Fraction(0), 0)
    if _is_heavy(problem, free):
        return _pruned(free).edges, 0
    light, heavy = _threshold(problem, free, guesses)
    moats = [cluster for cluster in heavy.clusters if cluster.is_moat]
    tree = next(
        tree
        for tree, leaf in _way_down(heavy, light.edges, moats)
        if problem.weight(tree.members ^ leaf) < problem.need
    )
    # The root's moats are nested, so the last of them is the largest.
    inner = [m.members for m in moats if m.members & 1 and tree.members & ~m.members]
    return tree.edges, inner[-1] if inner else 0


def _pruned(growth: Growth) -> Subtree:
    dead = [cluster for cluster in growth.clusters if cluster.has_died]
    (tree := Subtree(growth.edges, dead)).prune(dead)
    return tree


def _is_heavy(problem: WholeProblem, growth: Growth) -> bool:
    return problem.weight(_pruned(growth).members) >= problem.need


def _threshold(
    problem: WholeProblem, free: Growth, guesses: Iterable[Fraction]
) -> tuple[Growth, Growth]:
    """Two growths at one price: the first is too light, and the second is not."""
    low = grow_exactly(problem, Fraction(0), 1)
    if _is_heavy(problem, low):
        return free, low
    high = grow_exactly(problem, Fraction(max(problem.lengths[0]) + 1), -1)

    def prices() -> Iterator[Fraction]:
        yield from guesses
        while True:
            # Where their first different events swap. Once there is no other swap, that is it.
            a, b = next(
                pair
                for pair in zip(low.events, high.events, strict=False)
                if pair[0].edge != pair[1].edge
            )
            offset = b.time - b.slope * high.price - a.time + a.slope * low.price
            yield offset / (a.slope - b.slope)
            yield (low.price + high.price) / 2

    for price in (price for price in prices() if low.price < price < high.price):
        if not _is_heavy(problem, above := grow_exactly(problem, price, 1)):
            low = above
        elif _is_heavy(problem, below := grow_exactly(problem, price, -1)):
            high = below
        else:
            break
    return below, above


def _way_down(
    heavy: Growth, light_edges: list[Edge], moats: list[Cluster]
) -> Iterator[tuple[Subtree, Vertices]]:
    """Trees from the heavy one to a part of the light one, each with the vertex that goes next."""
    by_age = sorted(heavy.clusters, key=lambda cluster: (cluster.end, cluster.members.bit_count()))
    dead = [cluster for cluster in by_age if cluster.has_died]
    spent = [cluster for cluster in by_age if cluster.is_spent and cluster.is_moat]
    edges, wanted = {*map(frozenset, heavy.edges)}, {*map(frozenset, light_edges)}
    (tree := Subtree(heavy.edges, heavy.clusters)).prune(dead)
    yield from ((tree, leaf) for leaf in tree.peel(dead, spent, moats))
    for new in light_edges:
        if frozenset(new) in edges:
            continue
        level = _smallest_around(new, moats)
        old = next(
            edge
            for edge in tree.path(*new)
            if frozenset(edge) not in wanted and _smallest_around(edge, moats) == level
        )
        edges ^= {frozenset(old), frozenset(new)}
        tree, ends = Subtree([(min(e), max(e)) for e in edges], moats), 1 << old[0] | 1 << old[1]
        tree.prune([cluster for cluster in spent if not cluster.members & ends])
        yield from ((tree, leaf) for leaf in tree.peel(spent, (), moats))


def _smallest_around(edge: Edge, moats: list[Cluster]) -> Cluster | None:
    ends = 1 << edge[0] | 1 << edge[1]
    return next((moat for moat in moats if moat.members & ends == ends), None)
