"""Taking clusters and single vertices off a spanning tree."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from itertools import chain
from operator import or_

from .exact_moats import Cluster, Edge, Vertices


class Subtree:
    """The part `members` of a spanning tree. It holds the root, and is connected."""

    def __init__(self, edges: Sequence[Edge], clusters: Iterable[Cluster]) -> None:
        neighbours = defaultdict(list)
        for u, v in edges:
            neighbours[u].append(v)
            neighbours[v].append(u)
        self._parent, order = {0: 0}, [0]
        for vertex in order:
            children = [other for other in neighbours[vertex] if other not in self._parent]
            self._parent |= dict.fromkeys(children, vertex)
            order += children
        self._subtree = {vertex: 1 << vertex for vertex in order}
        for vertex in reversed(order):
            self._subtree[self._parent[vertex]] |= self._subtree[vertex]
        self.members = self._subtree[0]
        self._beyond = {
            cluster.members: reduce(
                or_, [self._subtree[v] for v in order if cluster.members >> v & 1]
            )
            & ~cluster.members
            for cluster in clusters
        }

    @property
    def edges(self) -> list[Edge]:
        return [(above, v) for v, above in self._parent.items() if v and self.members >> v & 1]

    def path(self, u: int, v: int) -> list[Edge]:
        ends = 1 << u | 1 << v
        parted = [w for w, below in self._subtree.items() if below & ends not in (0, ends)]
        return [(self._parent[w], w) for w in parted]

    def first_leaf(self, clusters: Iterable[Cluster]) -> Cluster | None:
        """The first that hangs on by a single edge. None of them may hold the root."""
        members = self.members
        return next(
            (c for c in clusters if c.members & members and not self._beyond[c.members] & members),
            None,
        )

    def prune(self, clusters: Sequence[Cluster]) -> None:
        while leaf := self.first_leaf(clusters):
            self.members &= ~leaf.members

    def peel(
        self, dead: Sequence[Cluster], spent: Sequence[Cluster], moats: Sequence[Cluster]
    ) -> Iterator[Vertices]:
        """Like `prune`, but by single vertices, each of which is announced before it goes."""
        stack: list[Vertices] = []
        while True:
            if not stack:
                if (leaf := self.first_leaf(chain(dead, spent))) is None:
                    return
                stack.append(leaf.members)
            elif not (outer := stack[-1]) & self.members:
                stack.pop()
            elif outer.bit_count() == 1:
                yield outer
                self.members ^= outer
            else:
                inner = self.first_leaf(chain(_inside(outer, dead), _parts(outer, moats)))
                assert inner is not None  # the parts hang together as a tree
                stack.append(inner.members)


def _inside(outer: Vertices, clusters: Iterable[Cluster]) -> Iterator[Cluster]:
    return (c for c in clusters if c.members != outer and not c.members & ~outer)


def _parts(outer: Vertices, moats: Sequence[Cluster]) -> Iterator[Cluster]:
    """The largest moats inside it. Each comes after those inside it in `moats`."""
    covered = 0
    for moat in _inside(outer, reversed(moats)):
        if not moat.members & covered:
            covered |= moat.members
            yield moat
