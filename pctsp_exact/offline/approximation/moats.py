"""Goemans-Williamson moat growing around a root, and its profitable tour within factor 2."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..nodes import Array, Nodes, Tour
from ..runtime.jit import kernel

# A tour crosses every moat twice, so a penalty pays for half as much moat as a tree's would.
BUDGET_SHARE = 0.5
_BISECTIONS = 48


class Moats(NamedTuple):
    """The outcome of one growth. Vertex 0 is the root.

    Attributes
    ----------
    edges
        All tight edges, in the order in which they joined components.
    tree
        Those that remain in the root's tree once hanging dead sets are pruned.
    joined, unspent
        For each vertex: when it joined the root's component, and how much budget that whole
        component had brought along unspent by then. Infinite if it never joined.
    """

    edges: Array
    tree: Array
    joined: Array
    unspent: Array


def grow_moats(distance: Array, budget: Array, root_grows: bool = False) -> Moats:
    """Grow a moat around each component until its vertices' budgets are spent.

    The root's component has a moat only if `root_grows`, and that moat never stops growing.
    """
    edges, kept, joined, unspent = _grow(distance, budget, root_grows)
    return Moats(edges, edges[kept], joined, unspent)


def walk_around(edges: Iterable[Iterable[int]]) -> list[int]:
    """Return a tree's vertices in depth-first order, without the root: a shortcut double tree."""
    return [*parents(edges)][1:]


def parents(edges: Iterable[Iterable[int]]) -> dict[int, int]:
    """Return the parent of each vertex of a tree, with the vertices in depth-first order.

    The root, vertex 0, comes first and is its own parent.
    """
    neighbours = defaultdict(list)
    for u, v in edges:
        neighbours[u].append(v)
        neighbours[v].append(u)
    found, stack = {}, [(0, 0)]
    while stack:
        vertex, parent = stack.pop()
        found[vertex] = parent
        stack += [(other, vertex) for other in sorted(neighbours[vertex])[::-1] if other != parent]
    return found


@kernel
def _next_contact(
    a: int, now: float, distance: Array, near: Array, load: Array, speed: Array, size: Array
) -> tuple[float, int]:
    """Return when component `a` next touches another at the present speeds, and which one.

    `load` is the total width of the moats around each vertex. The time is infinite if no contact is
    coming.
    """
    soonest, partner = np.inf, a
    for b in range(len(size)):
        if size[b] and b != a and speed[a] + speed[b]:
            u, v = near[a, b], near[b, a]
            time = now + max(0.0, distance[u, v] - load[u] - load[v]) / (speed[a] + speed[b])
            if time < soonest:
                soonest, partner = time, b
    return soonest, partner


@kernel
def _grow(distance: Array, budget: Array, root_grows: bool) -> tuple[Array, Array, Array, Array]:
    """Grow the moats, and return the fields of `Moats`, with `tree` as a mask over the edges."""
    # A component is named after its first vertex, and its vertices are a linked list.
    count = len(budget)
    component, last = np.arange(count), np.arange(count)
    following = np.full(count, -1, np.int64)
    size, speed = np.ones(count, np.int64), np.ones(count, np.int64)
    speed[0] = root_grows
    left, load = budget.copy(), np.zeros(count)
    left[0] = np.inf
    near = np.empty((count, count), np.int32)  # the vertex of a that is nearest to b
    for a in range(count):
        near[a] = a
    # A contact is recomputed only when it comes up and either side has changed since.
    contact, partner = np.full(count, -np.inf), np.arange(count)
    computed, changed = np.full(count, -1, np.int64), np.zeros(count, np.int64)
    edges = np.empty((count, 2), np.int64)
    dead_side = np.zeros((count, 2), np.int64)  # its first vertex and its size
    joined, unspent = np.full(count, np.inf), np.full(count, np.inf)
    joined[0] = unspent[0] = 0.0
    now, brought, merges, events = 0.0, 0.0, 0, 0

    while merges < count - 1:
        a, dying, death = 0, 0, np.inf
        for other in range(count):
            if size[other] and contact[other] < contact[a]:
                a = other
            if size[other] and speed[other] and now + left[other] < death:
                dying, death = other, now + left[other]
        b = partner[a]
        if computed[a] < max(changed[a], changed[b]):
            contact[a], partner[a] = _next_contact(a, now, distance, near, load, speed, size)
            computed[a] = events
            continue
        if min(contact[a], death) == np.inf:
            break
        step = max(0.0, min(contact[a], death) - now)
        now, events = now + step, events + 1
        for vertex in range(count):
            load[vertex] += step * speed[component[vertex]]
            left[vertex] = max(0.0, left[vertex] - step * speed[vertex])
        if death < contact[a]:
            speed[dying], left[dying] = 0, 0.0
            changed[dying], contact[dying] = events, -np.inf
            continue

        a, b = min(a, b), max(a, b)
        edges[merges, 0], edges[merges, 1] = near[a, b], near[b, a]
        for side in a, b:
            if side and not speed[side]:
                dead_side[merges, 0], dead_side[merges, 1] = side, size[side]
        merges += 1
        for c in range(count):
            if size[c] and c != a and c != b:
                u, v, x, y = near[a, c], near[c, a], near[b, c], near[c, b]
                if distance[x, y] - load[x] - load[y] < distance[u, v] - load[u] - load[v]:
                    near[a, c], near[c, a] = x, y
        if a == 0:
            brought += left[b]
        else:
            speed[a], left[a] = 1, left[a] + left[b]
        for vertex in range(count):
            if component[vertex] == b:
                component[vertex] = a
                if a == 0:
                    joined[vertex], unspent[vertex] = now, brought
        following[last[a]], last[a] = b, last[b]
        size[a], size[b] = size[a] + size[b], 0
        changed[a] = changed[b] = events
        contact[a] = -np.inf
    kept = _prune(edges[:merges], dead_side, following, component == 0)
    return edges[:merges], kept, joined, unspent


@kernel
def _prune(edges: Array, dead_side: Array, following: Array, inside: Array) -> Array:
    """Return a mask of the edges that stay once the hanging dead sets are cut off.

    The merges are undone in reverse, and a dead set goes if no later edge that stays ends in it.
    `inside` marks the vertices of the root's component, and loses those that are cut off.
    """
    kept = np.zeros(len(edges), np.bool_)
    needed = np.zeros(len(inside), np.bool_)
    for edge in range(len(edges) - 1, -1, -1):
        if not inside[edges[edge, 0]]:
            continue
        vertex, kept[edge] = dead_side[edge, 0], dead_side[edge, 1] == 0
        for _ in range(dead_side[edge, 1]):
            kept[edge] |= needed[vertex]
            vertex = following[vertex]
        if kept[edge]:
            needed[edges[edge, 0]] = needed[edges[edge, 1]] = True
        else:
            vertex = dead_side[edge, 0]
            for _ in range(dead_side[edge, 1]):
                inside[vertex], vertex = False, following[vertex]
    return kept


@kernel
def prices_around_quota(
    distance: Array, base: Array, share: Array, weights: Array, need: float, high: float
) -> tuple[float, float]:
    """Bisect from 0 to `high` for the price at which the pruned tree's `weights` reach `need`.

    The budgets are `base` plus the price times `share`, and the root's moat grows too. Return a
    price just below, and one just above.
    """
    low = 0.0
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        edges, kept, _, _ = _grow(distance, base + middle * share, True)
        is_on_tree = np.zeros(len(weights))
        for edge in range(len(edges)):
            if kept[edge]:
                is_on_tree[edges[edge, 0]] = is_on_tree[edges[edge, 1]] = 1
        low, high = (low, middle) if (is_on_tree * weights).sum() >= need else (middle, high)
    return low, high


def profitable_tour(nodes: Nodes, budget_share: float = BUDGET_SHARE) -> Tour:
    """Return a tour with ``length + 2 * penalties <= 2 * OPT``, for a quota of 0.

    `budget_share` is the share of its penalty that a request gets as its budget. The inequality is
    for the default.
    """
    budget = budget_share * np.array(nodes.penalty, np.float64)
    return walk_around(grow_moats(nodes.float_distance, budget).tree.tolist())
