"""The LP relaxation. HiGHS only proposes multipliers; the bound is worked out from them here."""

import math
from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy.sparse import csr_array, vstack

from ...nodes import Array
from ...runtime.limits import Limits
from .backends import run_highs
from .program import Program

_Status = highspy.HighsModelStatus
# More than the share of its terms that a sum in floating point can lose.
_ROUNDING = 1e-13
_IDLE_SOLVES, _DROPPED_AT_ONCE = 6, 20
_DEVEX = 1  # steepest-edge weights cost too much to set up after each change


class Box(NamedTuple):
    """The bounds of the columns."""

    lower: Array
    upper: Array


class Relaxed(NamedTuple):
    """`values` is None without a solution. `bound` is minus infinity if none was proved.

    Each unit by which a column is above its lower end adds its `reduced_costs` to the bound.
    """

    bound: float
    values: Array | None = None
    duals: Array = np.zeros(0)
    reduced_costs: Array = np.zeros(0)


class LinearRelaxation:
    """It is solved again from its last basis as the program gains rows."""

    def __init__(self, program: Program) -> None:
        self._program = program
        highs: Any = highspy.Highs()
        self._highs = highs
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", 1)
        self._cost, *ends = np.array([(c.cost, c.lower, c.upper) for c in program.columns]).T
        self.box = Box(*ends)
        count = len(self._cost)
        highs.addCols(count, self._cost, *self.box, 0, np.zeros(count, np.int32), [], [])
        highs.setOptionValue("simplex_dual_edge_weight_strategy", _DEVEX)
        self._matrix = csr_array((0, count))
        self._idle = np.zeros(
            0, np.int64
        )  # for each row, the solves since it last had a multiplier

    def restrict(self, box: Box) -> None:
        changed = np.flatnonzero((box.lower != self.box.lower) | (box.upper != self.box.upper))
        ends = box.lower[changed], box.upper[changed]
        self._highs.changeColsBounds(len(changed), changed.astype(np.int32), *ends)
        self.box = box

    def solve(self, limits: Limits, enough: float = math.inf) -> Relaxed:
        """It may stop without a solution once the bound is above `enough`."""
        highs = self._highs
        self._add_new_rows()
        highs.setOptionValue("time_limit", highs.getRunTime() + limits.remaining)
        highs.setOptionValue("objective_bound", enough)
        run_highs(highs)
        status = highs.getModelStatus()
        if status in (_Status.kOptimal, _Status.kObjectiveBound):
            solution = highs.getSolution()
            duals = np.array(solution.row_dual)
            bound, reduced_costs = self._lagrangian(self._cost, duals)
            if status == _Status.kObjectiveBound:
                return Relaxed(bound) if bound > enough else self.solve(limits)
            self._idle = np.where(duals == 0, self._idle + 1, 0)
            return Relaxed(bound, np.array(solution.col_value), duals, reduced_costs)
        if status == _Status.kInfeasible:
            _, has_ray, ray = highs.getDualRay()
            if has_ray and self._lagrangian(0 * self._cost, np.array(ray))[0] > 0:
                return Relaxed(math.inf)
        return Relaxed(-math.inf)

    def drop_idle_cuts(self, patience: int = _IDLE_SOLVES) -> None:
        """From the program too. Only slack ones go, so that the basis stays."""
        rows = self._program.rows
        idle = [row for row in np.flatnonzero(self._idle > patience) if rows[row].is_optional]
        if len(idle) < _DROPPED_AT_ONCE:
            return
        status = self._highs.getBasis().row_status
        slack = [row for row in idle if status[row] == highspy.HighsBasisStatus.kBasic]
        self._highs.deleteRows(len(slack), np.array(slack, np.int32))
        kept = np.delete(np.arange(len(self._idle)), slack)
        self._matrix, self._idle = self._matrix[kept], self._idle[kept]
        for row in reversed(slack):
            del rows[row]

    def _add_new_rows(self) -> None:
        rows = self._program.rows[self._matrix.shape[0] :]
        starts = np.cumsum([0, *[len(row.terms) for row in rows]], dtype=np.int32)
        columns = np.array([column for row in rows for column in row.terms], np.int32)
        values = np.array([value for row in rows for value in row.terms.values()])
        sides = [row.lower for row in rows], [row.upper for row in rows]
        self._highs.addRows(len(rows), *sides, len(values), starts[:-1], columns, values)
        new = csr_array((values, columns, starts), (len(rows), len(self._cost)))
        self._matrix = vstack([self._matrix, new], "csr")
        self._idle = np.append(self._idle, np.zeros(len(rows), np.int64))

    def _lagrangian(self, cost: Array, duals: Array) -> tuple[float, Array]:
        """Weak duality holds for any multipliers, since every column is bounded."""
        ends = np.array([(row.lower, row.upper) for row in self._program.rows])
        sides = np.where(duals > 0, ends[:, 0], ends[:, 1])
        is_open = np.isinf(sides)
        duals, sides = np.where(is_open, 0, duals), np.where(is_open, 0, sides)
        noise = _ROUNDING * (abs(cost) + abs(duals) @ abs(self._matrix))
        reduced_costs = cost - duals @ self._matrix - noise  # no column is negative
        terms = np.append(duals * sides, np.minimum(*(reduced_costs * end for end in self.box)))
        return math.fsum(terms) - _ROUNDING * abs(terms).sum(), reduced_costs
