"""Running a program: its LP relaxation in HiGHS, and the program itself in any PuLP solver."""

import inspect
import math
from collections.abc import Collection
from typing import Any, NamedTuple

import highspy
import numpy as np
import pulp

from ...problem.errors import InputError, brief
from ..limits import Limits, run_native
from ..nodes import Array
from .program import Program

_Status = highspy.HighsModelStatus
_PULP_OPTIMAL, _PULP_INFEASIBLE = 1, -1


class Answer(NamedTuple):
    """`values` is None without a solution. `bound` is minus infinity if none was proved."""

    values: Array | None
    bound: float


class LinearRelaxation:
    """The LP relaxation, re-solved from its last basis as the program gains rows."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._highs = highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", 1)
        cost, lower, upper = np.array([column[1:4] for column in program.columns]).T
        highs.addCols(len(cost), cost, lower, upper, 0, np.zeros(len(cost), np.int32), [], [])

    def solve(self, limits: Limits) -> Answer:
        highs = self._highs
        for row in self._program.rows[highs.getNumRow() :]:
            highs.addRow(row.lower, row.upper, len(row.terms), [*row.terms], [*row.terms.values()])
        highs.setOptionValue("time_limit", highs.getRunTime() + limits.remaining)
        _run_highs(highs)
        if highs.getModelStatus() == _Status.kOptimal:
            return Answer(np.array(highs.getSolution().col_value), highs.getObjectiveValue())
        infeasible = highs.getModelStatus() == _Status.kInfeasible
        return Answer(None, math.inf if infeasible else -math.inf)

    def reduced_costs(self) -> Array:
        return np.array(self._highs.getSolution().col_dual)


def _run_highs(highs: Any) -> None:
    if not highs.HandleUserInterrupt:
        highs.HandleUserInterrupt = True
    run_native([highs.run], highs.cancelSolve)


class _InterruptibleHighs(pulp.HiGHS):
    def callSolver(self, lp: Any, **_: Any) -> None:
        highs = lp.solverModel
        _run_highs(highs)
        if highs.getModelStatus() in (_Status.kSolveError, _Status.kUnknown):
            highs.setOptionValue("presolve", "off")  # it can stumble over very uneven coefficients
            _run_highs(highs)


def check_backend(name: str) -> str:
    """PuLP's spelling of an installed solver's name."""
    if name.lower() == "highs":
        return "HiGHS"
    # PuLP's ways into OR-Tools take no mix of integer and continuous variables.
    available = [s for s in pulp.listSolvers(onlyAvailable=True) if s not in ("CPSAT", "GLOP")]
    for candidate in available:
        if candidate.lower() == name.lower():
            return str(candidate)
    raise InputError(
        f"PuLP has no installed MILP solver {brief(name)}; it has {', '.join(available)}"
    )


def to_pulp(program: Program, dropped: Collection[int] = ()) -> tuple[Any, dict[int, Any]]:
    """The program without the columns `dropped`, which are 0, and its variables by column."""
    problem = pulp.LpProblem("pctsp", pulp.LpMinimize)
    variables = {
        index: problem.add_variable(
            column.name,
            column.lower,
            column.upper,
            pulp.LpInteger if column.integer else pulp.LpContinuous,
        )
        for index, column in enumerate(program.columns)
        if index not in dropped
    }
    problem += pulp.lpSum([program.columns[i].cost * x for i, x in variables.items()])
    for row in program.rows:
        terms = [value * variables[i] for i, value in row.terms.items() if i in variables]
        if not terms and row.lower <= 0 <= row.upper:
            continue
        total = pulp.lpSum(terms)
        if row.lower == row.upper:
            problem += total == row.upper, row.name
        else:
            problem += total >= row.lower if row.upper == math.inf else total <= row.upper, row.name
    return problem, variables


def solve_program(
    program: Program, dropped: Collection[int], cutoff: float, backend: str, limits: Limits
) -> Answer:
    """Find the best solution of cost at most `cutoff`, asking for a gap of 0."""
    problem, variables = to_pulp(program, dropped)
    seconds = None if limits.remaining == math.inf else max(limits.remaining, 0.01)
    if backend == "HiGHS":
        found, bound = _with_highs(problem, cutoff, seconds)
    else:
        found, bound = _with_other(problem, cutoff, seconds, backend, limits)
    values = None
    if found:
        values = np.zeros(len(program.columns))
        values[list(variables)] = [x.varValue or 0 for x in variables.values()]
    return Answer(values, bound)


def _with_highs(problem: Any, cutoff: float, seconds: float | None) -> tuple[bool, float]:
    options = {"objective_bound": cutoff, "mip_feasibility_tolerance": 1e-7}
    solver = _InterruptibleHighs(
        msg=False, gapRel=0, gapAbs=0, threads=1, timeLimit=seconds, **options
    )
    problem.solve(solver)
    # PuLP's status can say "Optimal" at a time limit, so ask HiGHS itself.
    status, info = problem.solverModel.getModelStatus(), problem.solverModel.getInfo()
    found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    found = found and info.objective_function_value <= cutoff
    if status in (_Status.kOptimal, _Status.kInfeasible, _Status.kObjectiveBound):
        return found, info.mip_dual_bound if found else math.inf
    return found, info.mip_dual_bound if status == _Status.kTimeLimit else -math.inf


def _with_other(
    problem: Any, cutoff: float, seconds: float | None, backend: str, limits: Limits
) -> tuple[bool, float]:
    problem += problem.objective <= cutoff, "cutoff"
    options = {"msg": False, "timeLimit": seconds and math.ceil(seconds)}
    try:
        takes_a_gap = "gapRel" in inspect.signature(type(pulp.getSolver(backend))).parameters
        result = problem.solve(
            pulp.getSolver(backend, **options, **{"gapRel": 0} if takes_a_gap else {})
        )
    except Exception as error:  # each solver's library has errors of its own
        raise InputError(f"the PuLP solver {backend} failed: {error!s:.200}") from None
    if isinstance(result, int):  # PuLP 3
        status, found = result, problem.sol_status in (1, 2)
        complete = problem.sol_status != 2
    else:
        status, found, complete = int(result.status), result.has_solution, True
    # These solvers report no bound, and not all of them admit to stopping at the time limit.
    if complete and not limits.expired:
        if status == _PULP_INFEASIBLE:
            return False, math.inf
        if status == _PULP_OPTIMAL and (takes_a_gap or "GLPK" in backend):  # GLPK's gap is 0
            return found, pulp.value(problem.objective) or 0
    return found, -math.inf
