"""The one result type of every offline solver."""

from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from ..problem.numbers import Number
from ..problem.schedule import Route

Status: TypeAlias = Literal["optimal", "feasible", "infeasible", "unknown"]


@dataclass(frozen=True, kw_only=True)
class Solution:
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
    solver
        The engine that answered.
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
