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

_LONGER, _SHORTER = 1.5, 0.8  # the stride, after a good step and after a failed one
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
    return master, centre, master.step(centre, master.costs(centre).min(), mix.stride)


def promise(relaxation: Relaxation, mix: Mix, unit: float) -> float:
    """What one step would reach, if the walks of `mix` were all."""
    master, _, trial = _first_step(relaxation, mix, unit, 0)
    return master.costs(trial).min()


def generate_columns(
    lagrangian: Lagrangian, start: Mix, unit: float, tuning: Tuning, is_done: Callable[[], bool]
) -> Mix:
    """One round. `is_done` is asked after each pricing."""
    relaxation, stride = lagrangian.relaxation, start.stride
    rng = np.random.default_rng(int(start.walks.paths.sum()))
    count = int(tuning.joins * relaxation.grid.size)
    iterations = max(1, tuning.round_iterations)
    room = iterations * (1 + count)
    master, centre, trial = _first_step(relaxation, start, unit, room)
    best = master.costs(centre).min()
    for _ in range(iterations):
        if not lagrangian.price(trial) or is_done():
            break
        promised = master.costs(trial).min()
        master.add(lagrangian.best_walk(_LOOPING * start.walks.paths.shape[1]))
        # The cheapest walks differ only near their end, so they would teach the master little.
        rows = rng.choice(np.append(np.flatnonzero(master.shares), len(master.shares) - 1), count)
        master.add(lagrangian.with_new_beginnings(master.walks.take(rows), rng.random(count)))
        best, value = master.costs(centre).min(), master.costs(trial).min()
        if value > best:
            if value - best > (promised - best) / 2:
                stride *= _LONGER
            centre, best = trial, value
        else:
            stride = max(tuning.least_stride, stride * _SHORTER)
        trial = master.step(centre, best, stride)
    shares = master.shares
    order = np.argsort(np.where(shares > 0, -np.inf, master.costs(centre)), kind="stable")
    kept = order[: _KEPT_PER_NODE * len(centre.visit)]
    walks = master.walks.take(kept)
    return Mix(centre, walks, shares[kept], stride, best, master.costs(trial).min())
