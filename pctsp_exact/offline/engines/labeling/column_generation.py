"""Good Lagrange multipliers, by column generation over walks with a box step.

The duals of the master LP jump about from one iteration to the next. The box step keeps them
within a box around the best multipliers so far. Pricing is heuristic here, so nothing is proved.
"""

import math
from typing import NamedTuple

import highspy
import numpy as np

from ...nodes import Array
from .relaxation import Cuts, Multipliers, Relaxation, Walks

# The box has soft inner walls. Each is at a share of the radius, and a dual passes it only if its
# row would be violated by more than the capacities so far. So small violations make small steps.
_WALLS = (0.1, 0.1), (0.4, 0.2), (1, math.inf)
_NO_BOX = 1e6  # in request costs, a radius that never binds


class MasterSolution(NamedTuple):
    """Where column generation stopped."""

    multipliers: Multipliers  # the best found; they are dual feasible
    estimate: float  # their value by heuristic pricing, which is not a bound
    walks: Walks  # the columns worth keeping
    shares: Array  # the value of each walk's variable in the last LP


class _BoxStep(NamedTuple):
    """The best multipliers in the box, and their value if no better walk than the known exists."""

    predicted: float
    multipliers: Multipliers


class _Master:
    """The restricted master LP: the best mix of known walks that serves or skips each request.

    The rows sum the mix to 1, cover each request, enter each cut, and limit the skipped weight.
    Costs are in shares of `unit`, so that HiGHS's absolute tolerances mean the same everywhere.
    """

    def __init__(self, relaxation: Relaxation, cuts: Cuts, unit: float) -> None:
        self._cuts, self._unit = cuts, unit
        self._size = size = relaxation.grid.size
        weight = relaxation.grid.weight
        self._weight_unit = max(1.0, float(weight.mean()))
        self._highs = highs = highspy.Highs()
        for option, value in ("output_flag", False), ("presolve", "off"), ("threads", 1):
            highs.setOptionValue(option, value)
        highs.setOptionValue("simplex_strategy", 4)  # primal: new columns keep the basis feasible
        dualised = size + len(cuts.witness) + 1
        lower = np.append(np.ones(dualised), -relaxation.spare_weight / self._weight_unit)
        upper = np.append(1.0, np.full(dualised, highspy.kHighsInf))
        highs.addRows(dualised + 1, lower, upper, 0, np.zeros(dualised + 1, np.int32), [], [])
        rows = np.eye(dualised + 1)[1:]
        for _, capacity in _WALLS:
            self._add(np.zeros(2 * dualised), np.vstack([rows, -rows]), capacity)
        skips = rows[:size].copy()
        skips[cuts.witness - 1, size + 1 + np.arange(len(cuts.witness))] = 1
        skips[:, -1] = -weight[1:] / self._weight_unit
        self._add(relaxation.penalty[1:] / unit, skips)
        self._first_walk = 2 * dualised * len(_WALLS) + size
        self._is_boxed = np.append(relaxation.reachable[1:], np.ones(dualised - size, bool))
        self._batches: list[Walks] = []
        self._columns, self._makespans = np.zeros((0, dualised - 1)), np.zeros(0)

    def _add(self, costs: Array, columns: Array, most: float = math.inf) -> None:
        which, rows = np.nonzero(columns)
        starts = np.searchsorted(which, np.arange(len(costs)))
        bounds = np.zeros(len(costs)), np.full(len(costs), most)
        self._highs.addCols(
            len(costs), costs, *bounds, len(rows), starts, rows, columns[which, rows]
        )

    def add(self, walks: Walks) -> None:
        no_weight_skipped = np.zeros((len(walks.path), 1))
        columns = np.hstack(
            [walks.visits(self._size + 1), walks.entries(self._cuts), no_weight_skipped]
        )
        columns[:, 0] = 1
        self._add(walks.makespan / self._unit, columns)
        self._batches.append(walks)
        self._columns = np.vstack([self._columns, columns[:, 1:-1]])
        self._makespans = np.append(self._makespans, walks.makespan)

    def least_cost(self, multipliers: Multipliers) -> float:
        """Of the known walks, less their arc duals."""
        duals = np.append(multipliers.visit[1:], multipliers.subtour)
        return float((self._makespans - np.einsum("wr,r->w", self._columns, duals)).min())

    def solve(self, centre: Multipliers, radius: float) -> _BoxStep | None:
        """Solve with the duals held within `radius` of `centre`; None if HiGHS fails."""
        middle = np.concatenate(
            [centre.visit[1:], centre.subtour, [centre.quota * self._weight_unit]]
        )
        radii = np.where(self._is_boxed, radius, _NO_BOX * self._unit)
        walls = [
            [middle + share * radii, np.minimum(share * radii - middle, 0)] for share, _ in _WALLS
        ]
        costs = np.ravel(walls) / self._unit
        self._highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)
        self._highs.run()
        if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        duals = np.maximum(0.0, self._highs.getSolution().row_dual) * self._unit
        duals[0] = 0
        visit, subtour = duals[: self._size + 1], duals[self._size + 1 : -1]
        multipliers = Multipliers(visit, subtour, float(duals[-1]) / self._weight_unit, self._cuts)
        return _BoxStep(self._highs.getObjectiveValue() * self._unit, multipliers)

    def best_walks(self, arc_dual: Array, count: int) -> tuple[Walks, Array]:
        """Up to `count` walks, those of the last mix and then the cheapest, with their shares."""
        walks = Walks.stacked(self._batches)
        shares = np.zeros(len(walks.makespan))
        solved = self._highs.getSolution().col_value[self._first_walk :]
        shares[: len(solved)] = solved
        costs = walks.makespan - arc_dual[walks.path[:, :-1], walks.path[:, 1:]].sum(axis=1)
        order = np.argsort(np.where(shares > 0, -np.inf, costs), kind="stable")
        best = order[:count]
        return walks.select(best), shares[best]


def generate_columns(
    relaxation: Relaxation, start: Multipliers, known: Walks, upper: int, precision: float
) -> MasterSolution:
    """Raise the estimate until it passes `upper` or stalls.

    Heuristic pricing can miss the best walk. So multipliers are valued by all the known walks,
    and the best so far are valued again after each step.
    """
    tuning, size = relaxation.tuning, relaxation.grid.size
    request_cost = upper / size
    slack = request_cost * tuning.slack / precision if precision <= tuning.max_precision else 0.0
    stall_range = tuning.min_stall * request_cost, tuning.max_stall * request_cost
    master = _Master(relaxation, start.cuts, request_cost)
    master.add(_usable(known, relaxation))
    centre = trial = relaxation.dual_feasible(start)
    radius = tuning.first_radius * request_cost
    best = predicted = -np.inf
    for iteration in range(tuning.max_iterations):
        priced = relaxation.price(trial, slack)
        if priced is None:
            break
        if priced.labels < tuning.cheap_labels * size:  # the master takes longer than that
            slack /= 2
        master.add(priced.walks)
        best, value = (master.least_cost(m) + relaxation.constant(m) for m in (centre, trial))
        if value > best:
            if value - best > tuning.good_step * (predicted - best):
                radius *= tuning.radius_growth
            centre, best = trial, value
        elif iteration:
            radius = max(radius * tuning.radius_decay, tuning.min_radius * request_cost)
        if (
            best > upper + tuning.cutoff_slacks * slack
            or (step := master.solve(centre, radius)) is None
        ):
            break
        predicted, trial = step.predicted, relaxation.dual_feasible(step.multipliers)
        if predicted - best < np.clip(tuning.stall_share * (upper - best), *stall_range):
            break
    walks, shares = master.best_walks(centre.arc_duals(), tuning.columns_kept_per_node * (size + 1))
    return MasterSolution(centre, best, walks, shares)


def _usable(walks: Walks, relaxation: Relaxation) -> Walks:
    """The walks of a subproblem, and the empty walk, which keeps its master feasible."""
    subproblem = relaxation.subproblem
    inside = (walks.makespan <= subproblem.high) & relaxation.reachable[walks.path].all(axis=1)
    makespan, path = walks.select(inside & relaxation.neighbourhoods.allow(walks.path))
    path = np.vstack([np.zeros(path.shape[1], path.dtype), path])
    return Walks(np.maximum(np.append(0, makespan), subproblem.low), path)


def with_new_cuts(master: MasterSolution) -> Multipliers:
    """Keep the cuts with a positive multiplier, and add those that the last mix violates."""
    from ..subtours import violated_subtours

    visit, subtour, quota, cuts = master.multipliers
    path, use = master.walks.path, np.zeros((len(visit), len(visit)))
    np.add.at(use, (path[:, :-1], path[:, 1:]), master.shares[:, None])
    np.fill_diagonal(use, 0)
    found = violated_subtours(use + use.T, np.minimum(1, use.sum(axis=0)))
    inside = [np.isin(np.arange(len(visit)), list(members)) for members, _ in found]
    useful = subtour > 0
    cuts = Cuts(
        np.vstack([cuts.inside[useful], *inside]),
        np.array([*cuts.witness[useful], *(witness for _, witness in found)], int),
    )
    return Multipliers(visit, np.append(subtour[useful], np.zeros(len(found))), quota, cuts)
