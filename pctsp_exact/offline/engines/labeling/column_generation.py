"""Good Lagrange multipliers, by column generation. No bound rests on how good they are."""

from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np

from ...nodes import Array, Tour
from ...tuning import Tuning
from ..grid import Grid
from .lagrangian import Lagrangian
from .master import Master
from .relaxation import Multipliers, Relaxation
from .walks import Walks

_PRICINGS = 2  # exact pricings in a round
_LONGER, _SHORTER, _LEAST_STRIDE = 1.5, 0.8, 0.8  # factors after a good and a failed step
_MOST_REHEARSALS = 7
_LEAST_JOINS, _REHEARSAL_JOINS = 1.5, 30  # new beginnings: for each request, and in all
_KEPT_PER_NODE = 5  # walks kept after a round, for each node of the graph
_BEST_WALK_STRETCH = 30  # the best walk can be this many times as long as those that are kept


class Mix(NamedTuple):
    """Where column generation stopped: the best multipliers, and walks with their shares."""

    multipliers: Multipliers
    walks: Walks
    shares: Array
    stride: float  # the length of the master's next step
    value: float = -np.inf  # the multipliers' bound over the known walks
    promise: float = np.inf  # the value of the next step, if no other walk exists

    @classmethod
    def first(cls, grid: Grid, start: Tour) -> Self:
        """Return a mix of the tour `start` alone, with guessed multipliers.

        A request's multiplier is guessed from the distances to its neighbours.
        """
        guess = np.sort(grid.distance + grid.distance.T, axis=1)[:, 1:4].mean(axis=1) / 2
        path = np.zeros((1, 2 * grid.size + 10), np.int8)  # a walk may serve each request twice
        path[0, 1 : len(start) + 1] = start
        return cls(Multipliers.for_visits(guess), Walks(path, np.zeros(1, np.int64)), np.ones(1), 1)

    def traffic(self) -> Array:
        """Return how much the walks use each arc, by tail and head.

        Late arcs count more, since no wait makes up for time that rounding loses there.
        """
        (paths, _), shares = self.used()
        traffic = np.zeros((len(self.multipliers.visit),) * 2)
        earned = np.cumsum(self.multipliers.visit[paths[:, :-1]], axis=1)
        np.add.at(traffic, (paths[:, :-1], paths[:, 1:]), shares[:, None] * earned)
        return traffic

    def used(self) -> tuple[Walks, Array]:
        """Return the walks that have a positive share, and their shares."""
        return self.walks.take(self.shares > 0), self.shares[self.shares > 0]


def _first_step(
    relaxation: Relaxation, mix: Mix, unit: float, room: int
) -> tuple[Master, Multipliers, Multipliers]:
    """Set up a master on the walks of `mix`, with `room` for more, and take one step.

    Return the master, its centre, and the multipliers to try. `unit` is the request cost.
    """
    centre, length = relaxation.dual_feasible(mix.multipliers), mix.walks.paths.shape[1]
    master = Master(relaxation, centre, unit, length, len(mix.shares) + 1 + room)
    at_home = Walks(np.zeros((1, length), np.int8), np.zeros(1, np.int64))  # is always a walk
    master.add(mix.walks.plus(at_home), np.append(mix.shares * mix.stride, 0))
    return master, centre, master.step(centre, mix.stride)


def estimate_bound(relaxation: Relaxation, mix: Mix, unit: float) -> float:
    """Return the value that one step of the master would reach if `mix` had all walks.

    This is an estimate, and no bound. `unit` is the request cost.
    """
    master, _, trial = _first_step(relaxation, mix, unit, 0)
    return master.value(trial)


def generate_columns(
    lagrangian: Lagrangian, start: Mix, unit: float, tuning: Tuning, is_done: Callable[[], bool]
) -> Mix:
    """Run one round of column generation from `start`, and return the new mix.

    `unit` is the request cost. `is_done` is asked after each exact pricing, and ends the round
    early if it is true.

    Where pricing is slow, its multipliers are first *rehearsed*. A rehearsal prices only the steps
    that the known walks take, and so joins their pieces in new ways. It proves nothing.
    """
    relaxation, stride = lagrangian.relaxation, start.stride
    length = start.walks.paths.shape[1]
    rng = np.random.default_rng(int(start.walks.paths.sum()))
    size = relaxation.grid.size
    # The dearer exact pricing is, the more it pays to prepare its multipliers and use its table.
    affordable = tuning.rehearsal_share * lagrangian.steps_per_pricing / _rehearsal_steps(size)
    rehearsals = int(min(affordable, _MOST_REHEARSALS))
    joins = int((_LEAST_JOINS + rehearsals) * size)
    room = _PRICINGS * (1 + joins + rehearsals * (1 + _REHEARSAL_JOINS))
    master, centre, trial = _first_step(relaxation, start, unit, room)

    def add_walks(priced: Lagrangian, count: int) -> None:
        """Give the master the best walk of `priced`, and `count` known ones with new beginnings."""
        master.add(priced.best_walk(_BEST_WALK_STRETCH * length))
        # The cheapest walks differ only near their end, so they would teach the master little.
        rows = rng.choice(np.append(np.flatnonzero(master.shares), len(master.shares) - 1), count)
        master.add(priced.with_new_beginnings(master.walks.take(rows), rng.random(count)))

    for _ in range(_PRICINGS):
        rehearsal = lagrangian.along(master.walks) if rehearsals else lagrangian
        for _ in range(rehearsals):
            if rehearsal.price(trial):
                add_walks(rehearsal, _REHEARSAL_JOINS)
                trial = master.step(centre, stride)
        if not lagrangian.price(trial) or is_done():
            break
        promised = master.value(trial)
        add_walks(lagrangian, joins)
        best, value = master.value(centre), master.value(trial)
        if value > best:
            centre = trial
            if value - best > (promised - best) / 2:
                stride *= _LONGER
        else:
            stride = max(_LEAST_STRIDE, stride * _SHORTER)
        trial = master.step(centre, stride)
    shares, costs = master.shares, master.costs(centre)
    order = np.argsort(np.where(shares > 0, -np.inf, costs), kind="stable")
    kept = order[: _KEPT_PER_NODE * len(centre.visit)]
    walks = master.walks.take(kept)
    return Mix(centre, walks, shares[kept], stride, costs.min(), master.value(trial))


def _rehearsal_steps(size: int) -> int:
    """Return how many steps of exact pricing take as long as a rehearsal with `size` requests."""
    return 50 * size**2 + 60_000
