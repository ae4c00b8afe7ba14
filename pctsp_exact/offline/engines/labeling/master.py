"""The master of column generation: the best multipliers as far as the known walks show."""

import numpy as np

from ...nodes import Array
from .projection import project
from .relaxation import Multipliers, Relaxation
from .walks import Walks

_STEEPNESS = 5.0  # a point has the bound over this as its first coordinate
_SMALL, _DAMPING = 0.08, 0.8  # a multiplier's steps go with this power of its size plus `_SMALL`


class Master:
    """Proximal: it stays near a centre, since the duals of a linear master jump about.

    A point is the bound, and the multipliers of the requests in reach, the cuts and the quota. Each
    has a scale of its own, and tolerances are in shares of `unit`.
    """

    def __init__(
        self, relaxation: Relaxation, centre: Multipliers, unit: float, length: int, room: int
    ) -> None:
        """For `room` walks, of which it keeps the last `length` places."""
        self._relaxation, self._cuts, self._unit = relaxation, centre.cuts, unit
        reachable, weight = relaxation.reachable, relaxation.grid.weight
        self._requests = requests = np.flatnonzero(reachable)[1:]
        self._paid = relaxation.penalty[~reachable].sum()
        self._spare = relaxation.spare_weight - weight[~reachable].sum()
        visit, cuts = centre.visit[requests], np.ones(len(centre.subtour))
        # A small multiplier is the more sensitive, and so takes smaller steps.
        steps = (visit * len(visit) / (visit.sum() or 1) + _SMALL) ** _DAMPING
        self._scale = np.concatenate([[_STEEPNESS], steps, cuts, [1 / max(1.0, weight.mean())]])
        axes = np.eye(len(self._scale))[1:]
        skipping = axes[: len(requests)].copy()
        skipping[:, len(requests) + 1 : -1] = requests[:, None] == centre.cuts.witness
        skipping[:, -1] = -weight[requests]
        self._first = self._end = len(axes) + len(requests)  # of the walks' rows
        self._rows = np.empty((self._first + room, len(self._scale)))
        self._rows[: self._first] = np.vstack([-axes, skipping * self._scale])
        self._limits, self._weights = np.zeros((2, len(self._rows)))
        self._limits[len(axes) : self._first] = relaxation.penalty[requests] / unit
        self._walks = Walks(np.empty((room, length), np.int8), np.empty(room, np.int64))

    @property
    def shares(self) -> Array:
        """Of each walk, in the last step."""
        weights = self._weights[self._first : self._end]
        return weights / (weights.sum() or 1)

    @property
    def walks(self) -> Walks:
        return self._walks.take(slice(self._end - self._first))

    def add(self, walks: Walks, weights: Array | float = 0.0) -> None:
        walks, visits, exits = self._relaxation.coverage(walks, self._cuts)
        new, count = slice(self._end, self._end + len(visits)), len(self._requests)
        rows, self._end = self._rows[new], new.stop
        rows[:, 0], rows[:, -1] = 1, self._spare
        rows[:, 1 : count + 1], rows[:, count + 1 : -1] = visits[:, self._requests] - 1, exits - 1
        rows *= self._scale
        self._limits[new], self._weights[new] = (walks.makespans + self._paid) / self._unit, weights
        own = slice(new.start - self._first, new.stop - self._first)
        self._walks.paths[own] = walks.paths[:, -self._walks.paths.shape[1] :]
        self._walks.makespans[own] = walks.makespans

    def _point(self, bound: float, multipliers: Multipliers) -> Array:
        visit, subtour, quota, _ = multipliers
        return np.concatenate([[bound], visit[self._requests], subtour, [quota]]) / self._scale

    def costs(self, multipliers: Multipliers) -> Array:
        """The Lagrangian cost of each known walk."""
        walks = slice(self._first, self._end)
        earned = np.einsum("wr,r->w", self._rows[walks], self._point(0, multipliers))
        return self._limits[walks] * self._unit - earned

    def value(self, multipliers: Multipliers) -> float:
        """Their bound, if the known walks were all."""
        return float(self.costs(multipliers).min())

    def step(self, centre: Multipliers, stride: float) -> Multipliers:
        """The best multipliers near `centre`."""
        hoped = self.value(centre) + stride * _STEEPNESS**2 * self._unit
        above = self._point(hoped, centre) / self._unit
        known = [part[: self._end] for part in (self._rows, self._limits, self._weights)]
        point = np.maximum(0, project(above, *known)) * self._scale * self._unit
        visit, count = np.zeros(len(centre.visit)), len(self._requests)
        visit[self._requests] = point[1 : count + 1]
        trial = Multipliers(visit, point[count + 1 : -1], point[-1], self._cuts)
        return self._relaxation.capped(trial)
