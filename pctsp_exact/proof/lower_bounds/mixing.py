"""The best distribution over a tree's instances, from a linear program.

A randomised server on a grid is a flow through the states (instance, time, served, place). Each
instance limits its expected cost to c times its optimum. The duals of those limits at the least c
are the distribution, as in Yao's principle.
"""

import math
from collections import defaultdict
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array

from ...offline.runtime.limits import DeadlinePassed, Limits
from .trees import (
    RequestSequence,
    Tree,
    extent_of,
    optimum_of,
    places_for_a_reply,
    sequences_in,
    with_mirror_image,
)
from .zone_kernels import PENALTY, PLACE, RELEASE, WEIGHT, Arena

_TOTAL_CHANCE = 10**7
_LATEST_REPLY = 1.75  # times the optimum, after which any good server has finished


class Mixture(NamedTuple):
    """A distribution over instances, as whole `chances`, and its `ratio` against grid servers."""

    ratio: float
    chances: dict[RequestSequence, int]


class _ServerState(NamedTuple):
    """A grid server at one time. It `is_done` once its makespan on the instance has passed."""

    served: int
    place: float
    is_done: bool


def best_mixture(arena: Arena, tree: Tree, step: int, limits: Limits) -> Mixture | None:
    """Return the best distribution over a tree with replies every `step`, if one is found in time.

    The server's steps are half as long, since it can gain by standing between two places.
    """
    sequences = sequences_in(with_mirror_image(arena, _with_all_replies(arena, tree, step)))
    try:
        program = _FlowProgram(arena, sequences, step / 2, limits)
    except DeadlinePassed:
        return None
    costs, flows = program.matrices()
    first_column, first_row = np.eye(1, costs.shape[1])[0], np.eye(1, flows.shape[0])[0]
    limit = {"time_limit": limits.remaining}
    solved = linprog(first_column, costs, np.zeros(len(sequences)), flows, first_row, options=limit)
    if not solved.success or solved.fun < 1 / 2:  # no instance has a positive optimum
        return None
    duals = dict(zip(sequences, -solved.ineqlin.marginals, strict=True))
    total = sum(duals[sequence] for sequence in sequences if program.optima[sequence])
    chances = {}
    for sequence, dual in duals.items():
        # An instance with the optimum 0 costs the adversary nothing, so it may as well be likely.
        share = dual / total if program.optima[sequence] else 1000 * (dual > 0)
        chances[sequence] = round(_TOTAL_CHANCE * share)
    return Mixture(
        solved.fun, {sequence: chance for sequence, chance in chances.items() if chance > 0}
    )


def _with_all_replies(arena: Arena, tree: Tree, step: int) -> list[RequestSequence]:
    """Return the tree's instances, and their replies at the tight places every `step`."""
    sequences, extent = sequences_in(tree), extent_of(tree)
    for sequence in [each for each in sequences if len(each) < arena.size]:
        first = int(sequence[-1][RELEASE]) if sequence else 0
        last = max(extent, min(_LATEST_REPLY * optimum_of(arena, sequence), 4 * extent))
        sequences += [
            (*sequence, (time, place, arena.last_weight, arena.last_penalty))
            for time in range(first, int(last) + 1, step)
            for place in places_for_a_reply(arena, sequence, time)
        ]
    return sequences


class _FlowProgram:
    """The linear program of a tree's `sequences`, for a server whose steps have the length `step`.

    Column 0 is the ratio. Each other column is the chance that the server takes one step.
    """

    def __init__(
        self, arena: Arena, sequences: list[RequestSequence], step: float, limits: Limits
    ) -> None:
        self._arena, self._step, self._limits = arena, step, limits
        self.optima = {sequence: optimum_of(arena, sequence) for sequence in sequences}
        self._row = {sequence: row for row, sequence in enumerate(sequences)}
        self._branches: dict[RequestSequence, dict[float, list[RequestSequence]]] = defaultdict(
            lambda: defaultdict(list)
        )
        for sequence in sequences[1:]:
            self._branches[sequence[:-1]][sequence[-1][RELEASE]].append(sequence)
        places = [0, *[sequence[-1][PLACE] for sequence in sequences[1:]]]
        self._range = min(places), max(places)
        self._columns, self._equations = 1, 0
        self._flow_entries: list[tuple[int, int, float]] = []
        self._cost_entries: list[tuple[int, int, float]] = []
        self._enter((), {(0, 0.0): self._split([], 1)[0]})

    def matrices(self) -> tuple[coo_array, coo_array]:
        """Return the rows that limit the instances' costs, and those that conserve the flow."""
        matrices = []
        for entries, height in (
            (self._cost_entries, len(self._row)),
            (self._flow_entries, self._equations),
        ):
            rows, columns, values = zip((0, 0, 0.0), *entries, strict=True)
            matrices.append(coo_array((values, (rows, columns)), (height, self._columns)))
        return matrices[0], matrices[1]

    def _split(self, inflow: list[int], count: int) -> range:
        """Return `count` new columns, whose sum is that of the columns `inflow`."""
        outflow = range(self._columns, self._columns + count)
        self._flow_entries += [(self._equations, column, -1) for column in inflow]
        self._flow_entries += [(self._equations, column, 1) for column in outflow]
        self._columns, self._equations = outflow.stop, self._equations + 1
        return outflow

    def _charge(self, sequence: RequestSequence, column: int, cost: float) -> None:
        """Count a cost for each unit of a column, on an instance that is feasible."""
        if self.optima[sequence] < math.inf:
            self._cost_entries.append((self._row[sequence], column, cost / self._step))

    def _enter(self, sequence: RequestSequence, arriving: dict[tuple[int, float], int]) -> None:
        """Add an instance and its branches. `arriving` has the columns by served set and place."""
        self._limits.check()
        arena, branches = self._arena, self._branches[sequence]
        time = sequence[-1][RELEASE] if sequence else 0.0
        timeless = tuple([(0.0, *request[PLACE:]) for request in sequence])
        self._charge(sequence, 0, -self.optima[sequence])
        fallbacks = {
            served: _least_fallback(arena, sequence, served) for served in {s for s, _ in arriving}
        }
        states: dict[_ServerState, list[int]] = defaultdict(list)
        for (served, place), column in arriving.items():
            fallback = math.inf if arena.is_closed and place else fallbacks[served]
            if not branches:
                self._charge(
                    sequence,
                    column,
                    min(fallback, time + _still_to_pay(arena, timeless, served, place)),
                )
                continue
            served = _after_serving(sequence, served, place)
            if fallback < math.inf:
                column, stopping = self._split([column], 2)
                self._charge(sequence, stopping, fallback)
                states[_ServerState(served, place, True)].append(stopping)
            states[_ServerState(served, place, False)].append(column)
        while branches:
            if due := branches.pop(time, None):
                inflows: dict[tuple[int, float], list[int]] = defaultdict(list)
                for state, columns in states.items():
                    inflows[state.served, state.place] += columns
                merged = {key: self._split(columns, 1)[0] for key, columns in inflows.items()}
                for branch in due:
                    self._enter(branch, merged)
            if branches:
                states, time = self._one_step_on(sequence, states, time), time + self._step
        for (served, place, is_done), columns in states.items():
            for column in () if is_done else columns:
                self._charge(sequence, column, time + _still_to_pay(arena, timeless, served, place))

    def _one_step_on(
        self, sequence: RequestSequence, states: dict[_ServerState, list[int]], time: float
    ) -> dict[_ServerState, list[int]]:
        """Add the columns of all steps from the states at a time, and return the next states."""
        arena = self._arena
        following: dict[_ServerState, list[int]] = defaultdict(list)
        for (served, place, is_done), inflow in states.items():
            near = [place - self._step, place, place + self._step]
            low, high = self._range
            places = (
                [x % arena.circle for x in near]
                if arena.circle
                else [x for x in near if low <= x <= high]
            )
            moves = [] if is_done else [(x, False) for x in places]
            owed = _owed(arena, sequence, served)
            if is_done or (owed < math.inf and not (arena.is_closed and place)):
                moves += [(x, True) for x in ([place] if arena.is_closed else places)]
            for (x, ends), column in zip(moves, self._split(inflow, len(moves)), strict=True):
                following[_ServerState(_after_serving(sequence, served, x), x, ends)].append(column)
                if ends and not is_done:
                    self._charge(sequence, column, time + owed)
        return following


def _after_serving(sequence: RequestSequence, served: int, place: float) -> int:
    """Return the set `served` together with the requests at a place."""
    return served | sum([1 << index for index, each in enumerate(sequence) if each[PLACE] == place])


@lru_cache(1 << 14)
def _owed(arena: Arena, sequence: RequestSequence, served: int) -> float:
    """Return the penalties for ending with the set `served`, or infinity if that is not allowed."""
    weight = sum([each[WEIGHT] for index, each in enumerate(sequence) if served >> index & 1])
    left = sum([each[PENALTY] for index, each in enumerate(sequence) if not served >> index & 1])
    return left if weight >= arena.quota else math.inf


@lru_cache(1 << 18)
def _still_to_pay(arena: Arena, sequence: RequestSequence, served: int, place: float) -> float:
    """Return the least further time plus penalties from a place, once all has been released."""

    def way_to(other: float) -> float:
        gap = abs(place - other)
        return min(gap, arena.circle - gap) if arena.circle else gap

    costs = [_owed(arena, sequence, served) + way_to(0) * arena.is_closed]
    for index, request in enumerate(sequence):
        if not served >> index & 1:
            rest = _still_to_pay(arena, sequence, served | 1 << index, request[PLACE])
            costs.append(way_to(request[PLACE]) + rest)
    return min(costs)


def _least_fallback(arena: Arena, sequence: RequestSequence, served: int) -> float:
    """Return an instance's optimum over the routes that serve nothing outside `served`."""
    if sequence and sequence[-1][PENALTY] == math.inf:
        return math.inf
    never = [
        each if served >> index & 1 else (math.inf, *each[PLACE:])
        for index, each in enumerate(sequence)
    ]
    return optimum_of(arena, tuple(never))
