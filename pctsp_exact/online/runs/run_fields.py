"""A run as plain fields, which the results of several commands share."""

from dataclasses import dataclass
from typing import Self

from ...display.results import ExactText
from ...problem.numbers import Number
from ...problem.schedule import Route
from .run import Run


@dataclass(frozen=True, kw_only=True, repr=False)
class RunFields:
    """A run's numbers.

    Attributes
    ----------
    algorithm, status, error, traceback, cost, opt, bound, ratio_interval, makespan, penalty
        As in `Run`, and so are `randomised`, `repeats`, `seed` and `stall`.
    opt_status, opt_interval, opt_route
        The optimum's status, bound and cost, and route.
    served, requests
        The indices in the order served, and the number of requests.
    cost_exact, opt_exact, ratio_exact, bound_exact
        The number as a text such as ``"7/3"``, or None if it is a float.
    """

    algorithm: str
    status: str | None = None
    error: str | None = None
    traceback: str | None = None
    cost: Number | None = None
    opt: Number | None = None
    ratio: Number | None = None
    bound: Number | None = None
    ratio_interval: tuple[Number, Number] | None = None
    opt_status: str | None = None
    opt_interval: tuple[Number, Number] | None = None
    opt_route: Route | None = None
    makespan: Number | None = None
    penalty: Number | None = None
    served: tuple[int, ...] = ()
    requests: int | None = None
    randomised: bool = False
    repeats: int = 0
    seed: int | None = None
    stall: str | None = None

    cost_exact, opt_exact, ratio_exact, bound_exact = (ExactText() for _ in range(4))

    @classmethod
    def of(cls, run: Run) -> Self:
        shared = [name for name in cls.__annotations__ if name != "served" and hasattr(run, name)]
        return cls(
            **{name: getattr(run, name) for name in shared},
            opt_status=run.optimum.status,
            opt_interval=(run.optimum.lower_bound, run.optimum.cost),
            opt_route=run.optimum.route,
            served=tuple(sorted(run.served, key=run.served.__getitem__)),
            requests=len(run.instance.requests),
        )
