"""The search for the tree with the highest ratio: hill climbing on grids that get ever finer.

A *round* starts many climbs from random trees on a coarse grid. Then it halves the grid again and
again, and each time goes on with the better of the trees.
"""

import math
import random
import time
from collections.abc import Iterator
from itertools import cycle, repeat
from typing import NamedTuple

from ...execution.parallel.pool import Parallelism, TaskQueue, results_of
from ...execution.parallel.workers import WorkerExit
from ...offline.runtime.limits import Limits
from ...problem.errors import PctspError
from .mixing import best_mixture
from .moves import Dealer, GameRules, random_arena
from .trees import UNIT, Contest, Tree, sequences_in, with_mirror_image
from .zone_kernels import Arena

_FINEST_STEP = UNIT // 1024
_RANDOM_TREES = 20  # the best of these starts a climb
_PATIENCE = 150  # changes without a gain, after which a climb starts afresh
_SMALLEST_GAIN = 1e-6
_TASKS_ON_A_GRID = 24


class Candidate(NamedTuple):
    """A tree that seems to force `ratio`, when it has replies every `step`."""

    ratio: float
    arena: Arena
    tree: Tree
    step: int


class _Climb(NamedTuple):
    """A task: to improve `start` on the grid `step`, or without one to climb from random trees.

    It takes `seconds`, but ends by `latest`, a monotonic time, if it had to wait for a worker.
    """

    game: GameRules
    seed: float
    step: int
    seconds: float
    latest: float
    start: Candidate | None


def search_round(
    game: GameRules,
    rng: random.Random,
    limits: Limits,
    known: list[Candidate],
    parallelism: Parallelism,
) -> list[Candidate]:
    """Search until the deadline, and return the best trees, the very best first.

    The `known` trees of earlier rounds compete too. A longer round reaches finer grids.
    """
    doublings = math.log2(1 + limits.remaining)
    # Half the step makes a contest twice as dear, and a linear program about ten times.
    coarsest, grids = UNIT // 4, 3 + int(doublings)
    if game.is_randomised:
        coarsest, grids = UNIT // 2, 2 + int(doublings / 2)
    steps = [max(_FINEST_STEP, coarsest >> halvings) for halvings in range(grids)]
    _climb(_Climb(game, 0, coarsest, 0, 0, None))  # compiles the kernels once, for all workers
    found: list[Candidate] = []
    for done, step in enumerate(steps):
        share = limits.share(1 / (grids - done) if done else 0.4)
        starts = found[: max(2, _TASKS_ON_A_GRID >> done)]
        tasks = TaskQueue(_climbs(game, rng, step, share, starts))
        with results_of(_climb, tasks, parallelism, joins_in=True) as results:
            for task, result in results:
                if isinstance(result, WorkerExit):
                    raise PctspError("a process of the search has ended; is there enough memory?")
                if result.ratio > 1:
                    found = [result, *[each for each in found if each is not task.start]]
        found = _ranked(found + known)
        known = []
    return found


def _ranked(candidates: list[Candidate]) -> list[Candidate]:
    """Return for each ratio the candidate with the smallest tree, from the highest ratio on."""
    by_size = sorted(candidates, key=lambda each: (sum(map(len, each.tree)), -each.step))
    by_ratio = {round(each.ratio, 5): each for each in reversed(by_size)}
    return [by_ratio[ratio] for ratio in sorted(by_ratio, reverse=True)]


def _climbs(
    game: GameRules, rng: random.Random, step: int, limits: Limits, starts: list[Candidate]
) -> Iterator[_Climb]:
    """Yield tasks until the deadline. They take turns at the `starts`, or start afresh."""
    seconds = limits.remaining / (len(starts) or _TASKS_ON_A_GRID)
    for start in cycle(starts) if starts else repeat(None):
        yield _Climb(game, rng.random(), step, seconds, time.monotonic() + limits.remaining, start)
        if limits.expired:
            return


def _climb(task: _Climb) -> Candidate:
    """Return the best tree that a task finds in its time. Of equal ones, it is the first."""
    game, rng, best = task.game, random.Random(task.seed), task.start
    limits = Limits.starting_now(max(0, min(task.seconds, task.latest - time.monotonic())))
    while not (best and limits.expired):
        arena = task.start.arena if task.start else random_arena(rng, game)
        if task.start and rng.random() < 0.3:
            arena = arena._replace(size=min(arena.size + 1, game.size))
        step = min(task.step, task.start.step) if task.start else task.step
        dealer = Dealer(rng, arena, game.problem, step if game.is_randomised else step // 8)
        present = Candidate(1, arena, frozenset(), step)
        tree = task.start.tree if task.start else _promising_tree(dealer, present)
        best, failures = best or present, 0
        while task.start or failures < _PATIENCE:
            changed = _if_no_worse(game, present, tree, limits) or present
            failures = 0 if changed.ratio > present.ratio + _SMALLEST_GAIN else failures + 1
            present, tree = changed, dealer.changed(changed.tree)
            best = present if present.ratio > best.ratio + _SMALLEST_GAIN else best
            if limits.expired:
                break
    return best


def _promising_tree(dealer: Dealer, empty: Candidate) -> Tree:
    """Return the best of some random trees against deterministic servers."""
    best = empty
    for tree in [dealer.first_tree() for _ in range(_RANDOM_TREES)]:
        contest = Contest(best.arena, tree, best.step)
        if contest.beats(best.ratio):
            best = best._replace(ratio=contest.ratio(best.ratio, 0.001) + 0.001, tree=tree)
    return best.tree


def _if_no_worse(
    game: GameRules, present: Candidate, tree: Tree, limits: Limits
) -> Candidate | None:
    """Return the part of `tree` that matters as a candidate, unless it is worse than `present`."""
    arena, step, least = present.arena, present.step, present.ratio - _SMALLEST_GAIN
    contest = Contest(arena, tree, step)
    if not contest.beats(least):  # then it does not beat the randomised servers either
        return None
    if game.is_randomised:
        mixture = best_mixture(arena, tree, step, limits)
        if not mixture or mixture.ratio < least:
            return None
        used = set(sequences_in(with_mirror_image(arena, mixture.chances))[1:])
        return Candidate(
            mixture.ratio, arena, frozenset(used.intersection(sequences_in(tree))), step
        )
    ratio = max(present.ratio, contest.ratio(least))
    needed = contest.pruned(ratio - _SMALLEST_GAIN, limits) if len(tree) > 1 else tree
    return Candidate(ratio, arena, needed, step)
