"""The one result type of every offline solver."""

from dataclasses import dataclass, field, fields
from typing import Literal, TypeAlias

from ..display.results import ExactText, Result
from ..problem.instance import Instance
from ..problem.numbers import Number
from ..problem.printing import record_repr
from ..problem.schedule import Route

Status: TypeAlias = Literal["optimal", "feasible", "infeasible", "unknown"]


@dataclass(frozen=True, kw_only=True)
class Solution(Result):
    """A route with its proof status. The optimum lies in ``[lower_bound, cost]``.

    Attributes
    ----------
    status
        ``"optimal"`` is proved; ``"feasible"`` is a valid route without that proof;
        ``"infeasible"`` means that the total weight is below the quota; ``"unknown"`` is no
        route and no proof that none exists.
    cost, makespan, penalty
        From the evaluator, never from the solver. Infinite without a route.
    route
        Request indices in the order served, or None.
    lower_bound
        No route costs less.
    solver, seconds
        The engine that answered, and the time that it took.
    factor
        For an approximation, the proved limit on ``cost / optimum``.
    """

    status: Status
    cost: Number
    lower_bound: Number
    route: Route | None
    makespan: Number
    penalty: Number
    solver: str
    factor: Number | None = None
    seconds: float = field(default=0.0, compare=False)
    _instance: Instance | None = field(default=None, compare=False)

    cost_exact, lower_bound_exact = ExactText(), ExactText()

    def __repr__(self) -> str:
        return record_repr(self, [each.name for each in fields(self) if each.name[0] != "_"])
