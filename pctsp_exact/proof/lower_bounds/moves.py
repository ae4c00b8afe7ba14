"""Random games and trees to start from, and random changes to a tree."""

import math
import random
from typing import NamedTuple

from ...problem.draws import draw_up_to, pick
from .trees import UNIT, RequestSequence, Tree, in_the_space, places_for_a_reply, sequences_in
from .zone_kernels import PENALTY, PLACE, RELEASE, Arena

_LARGEST = 3 * UNIT  # larger numbers would only make the replies finer
_CIRCLES = 2, 3, 4, 4, 6, 8, 12


class GameRules(NamedTuple):
    """What a search is for: a space, a class, an ending, the most requests, and the algorithms."""

    space: str
    problem: str
    ending: str
    size: int
    is_randomised: bool


class Dealer:
    """A source of random trees for one class and arena. Lengths are multiples of `grid`."""

    def __init__(self, rng: random.Random, arena: Arena, problem: str, grid: int) -> None:
        self._rng, self._arena, self._problem, self._grid = rng, arena, problem, grid
        self._has_penalties = problem in ("profitable-tour", "pctsp")

    def first_tree(self) -> Tree:
        """Return a tree of one random sequence, which leaves room for a reply."""
        return frozenset([self._extended(())])

    def changed(self, tree: Tree) -> Tree:
        """Return the tree with a sequence moved, or with new branches or moved copies added."""
        rng, sequences = self._rng, sequences_in(tree)
        choice, sequence = rng.random(), pick(rng, sequences[1:] or sequences)
        cut, tries = draw_up_to(rng, len(sequence)), range(pick(rng, (1, 2, 6)))
        if choice < 0.15 or not sequence:
            return tree | {self._extended(sequence[:cut]) for _ in tries}
        if choice < 0.25:  # one request more before the others, or in the place of one
            rest = sequence[cut + (len(sequence) + 1 >= self._arena.size) :]
            return tree | {self._valid((*self._longer(sequence[:cut]), *rest)) for _ in tries}
        if choice < 0.45:
            return tree.union(
                *[self._moved(tree, sequence, min(cut, len(sequence) - 1)) for _ in tries]
            )
        return self._moved(tree, pick(rng, sorted(filter(None, tree))), 0)

    def _extended(self, sequence: RequestSequence) -> RequestSequence:
        """Return the sequence with some random requests added, as far as there is room."""
        for _ in range(1 + draw_up_to(self._rng, self._arena.size - 1)):
            sequence = self._longer(sequence)
        return sequence

    def _longer(self, sequence: RequestSequence) -> RequestSequence:
        """Return the sequence with one random request added, if there is room."""
        rng, arena = self._rng, self._arena
        time = sequence[-1][RELEASE] if sequence else 0
        time += pick(rng, (0, self._length(1), self._length(1), self._length(2)))
        place: float = pick(rng, (1, -1)) * self._length(2)
        if rng.random() < 0.6:
            place = pick(rng, places_for_a_reply(arena, sequence, time))
        weight = min(1, arena.quota)
        if self._problem != "k-tsp" and rng.random() < 0.3:
            weight = draw_up_to(rng, arena.quota)
        penalty = 0.0 if arena.last_penalty == 0 else math.inf
        if self._has_penalties and rng.random() < 0.7:
            penalty = self._length(3)
        return self._valid((*sequence, (time, place, weight, penalty)))

    def _length(self, units: int) -> int:
        """Return a random length of up to so many units, on the grid."""
        return self._grid * draw_up_to(self._rng, units * UNIT // self._grid)

    def _moved(self, tree: Tree, sequence: RequestSequence, first: int) -> Tree:
        """Return the tree with random shifts of the requests of `sequence`, from `first` on.

        Good trees have many ties, so equal numbers often shift together.
        """
        rng, shifts = self._rng, {}
        reach, keeps_ties = pick(rng, (1, 2, 4, 8, 32)), rng.random() < 0.6
        moved = [list(request) for request in sequence]
        for request in moved[first:]:
            for field in (RELEASE, PLACE, PENALTY) if self._has_penalties else (RELEASE, PLACE):
                value = request[field]
                if self._arena.circle < 2 * value and field == PLACE:
                    value -= self._arena.circle
                if not keeps_ties or abs(value) not in shifts:
                    shifts[abs(value)] = (
                        pick(rng, (0, 1, -1)) * (1 + draw_up_to(rng, reach - 1)) * self._grid
                    )
                request[field] += math.copysign(1, value) * shifts[abs(value)]
        changed = []
        for other in tree:
            shared = sum(
                other[:length] == sequence[:length] for length in range(1, len(sequence) + 1)
            )
            changed.append(self._valid((*map(tuple, moved[:shared]), *other[shared:])))
        return frozenset(changed)

    def _valid(self, sequence: RequestSequence) -> RequestSequence:
        """Return the sequence with sorted releases, numbers in range, and room for a reply."""
        requests, time = [], 0.0
        for release, place, weight, penalty in sequence[: self._arena.size - 1]:
            time = max(time, min(release, _LARGEST))
            place = in_the_space(
                self._arena, place if self._arena.circle else max(-_LARGEST, min(place, _LARGEST))
            )
            requests.append((time, place, weight, max(0, penalty)))
        return tuple(requests)


def random_arena(rng: random.Random, game: GameRules) -> Arena:
    """Return rules that fit the game, with a random quota and a random circumference.

    They may allow fewer requests, or half of the line, since such trees are quick to improve.
    """
    space, problem = game.space, game.problem
    size = game.size - draw_up_to(rng, max(0, game.size - 2)) * (rng.random() < 0.6)
    has_quota = problem in ("quota-tsp", "k-tsp") or (problem == "pctsp" and rng.random() < 0.6)
    quota = 1 + draw_up_to(rng, size - 1) if has_quota else 0
    weight = min(quota, 1) if problem == "k-tsp" else pick(rng, (min(quota, 1), quota))
    is_optional = has_quota and (problem != "pctsp" or rng.random() < 0.5)
    return Arena(
        is_halfline=space == "halfline" or (space == "line" and rng.random() < 0.25),
        circle=float(UNIT * pick(rng, _CIRCLES) if space == "circle" else 0),
        is_closed=game.ending == "closed",
        quota=float(quota),
        size=size,
        last_weight=float(weight),
        last_penalty=0.0 if is_optional else math.inf,
    )
