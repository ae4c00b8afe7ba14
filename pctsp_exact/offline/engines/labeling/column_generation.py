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

_PRICINGS = 2  # exact ones in a round
_LONGER, _SHORTER, _LEAST_STRIDE = 1.5, 0.8, 0.8  # after a good step, and after a failed one
_MOST_REHEARSALS = 7
_LEAST_JOINS, _REHEARSAL_JOINS = 1.5, 30  # new beginnings: for each request, and in all
_KEPT_PER_NODE = 5  # walks
_LOOPING = 30  # the best walk can be so many times as long as those that are kept


class Mix(NamedTuple):
    """Where column generation stopped: the best multipliers, and walks with their shares."""

    multipliers: Multipliers
    walks: Walks
    shares: Array
    stride: float
    value: float = -np.inf  # of the multipliers
    promise: float = np.inf  # of the next step, if no other walk exists

    @classmethod
    def first(cls, grid: Grid, start: Tour) -> Self:
        """A request's multiplier is guessed from the distances to its neighbours."""
        guess = np.sort(grid.distance + grid.distance.T, axis=1)[:, 1:4].mean(axis=1) / 2
        path = np.zeros((1, 2 * grid.size + 10), np.int8)  # a walk may serve each request twice
        path[0, 1 : len(start) + 1] = start
        return cls(Multipliers.for_visits(guess), Walks(path, np.zeros(1, np.int64)), np.ones(1), 1)

    def traffic(self) -> Array:
        """How much the walks use each arc. Late ones count more: no wait makes up for them."""
        (paths, _), shares = self.used()
        traffic = np.zeros((len(self.multipliers.visit),) * 2)
        earned = np.cumsum(self.multipliers.visit[paths[:, :-1]], axis=1)
        np.add.at(traffic, (paths[:, :-1], paths[:, 1:]), shares[:, None] * earned)
        return traffic

    def used(self) -> tuple[Walks, Array]:
        """The walks with a share, and their shares."""
        return self.walks.take(self.shares > 0), self.shares[self.shares > 0]


def _first_step(
    relaxation: Relaxation, mix: Mix, unit: float, room: int
) -> tuple[Master, Multipliers, Multipliers]:
    """A master with `room` for more walks, its centre, and the multipliers to try."""
    centre, length = relaxation.capped(mix.multipliers), mix.walks.paths.shape[1]
    master = Master(relaxation, centre, unit, length, len(mix.shares) + 1 + room)
    at_home = Walks(np.zeros((1, length), np.int8), np.zeros(1, np.int64))  # is always a walk
    master.add(mix.walks.plus(at_home), np.append(mix.shares * mix.stride, 0))
    return master, centre, master.step(centre, mix.stride)


def promise(relaxation: Relaxation, mix: Mix, unit: float) -> float:
    """What one step would reach, if the walks of `mix` were all."""
    master, _, trial = _first_step(relaxation, mix, unit, 0)
    return master.value(trial)


def generate_columns(
    lagrangian: Lagrangian, start: Mix, unit: float, tuning: Tuning, is_done: Callable[[], bool]
) -> Mix:
    """One round. `is_done` is asked after each exact pricing."""
    relaxation, stride, length = lagrangian.relaxation, start.stride, start.walks.paths.shape[1]
    rng, size = np.random.default_rng(int(start.walks.paths.sum())), relaxation.grid.size
    # The dearer exact pricing is, the more it pays to prepare its multipliers and use its table.
    affordable = tuning.rehearsal_share * lagrangian.steps_per_pricing / _rehearsal_steps(size)
    rehearsals = int(min(affordable, _MOST_REHEARSALS))
    joins = int((_LEAST_JOINS + rehearsals) * size)
    room = _PRICINGS * (1 + joins + rehearsals * (1 + _REHEARSAL_JOINS))
    master, centre, trial = _first_step(relaxation, start, unit, room)

    def add_walks(priced: Lagrangian, count: int) -> None:
        master.add(priced.best_walk(_LOOPING * length))
        # The cheapest walks differ only near their end, so they would teach the master little.
        rows = rng.choice(np.append(np.flatnonzero(master.shares), len(master.shares) - 1), count)
        master.add(priced.with_new_beginnings(master.walks.take(rows), rng.random(count)))

    for _ in range(_PRICINGS):
        core = lagrangian.along(master.walks) if rehearsals else lagrangian
        for _ in range(rehearsals):
            if core.price(trial):
                add_walks(core, _REHEARSAL_JOINS)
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
    """As many steps of exact pricing take as long as a rehearsal."""
    return 50 * size**2 + 60_000
