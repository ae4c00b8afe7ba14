"""Solving one instance with several engines, none of which sees another's answer."""

from collections.abc import Iterable

from ..problem.errors import InputError
from ..problem.instance import Instance
from ..problem.numbers import at_most, display
from .engines import EXACT_SOLVERS
from .solution import Solution
from .solver import solve


def cross_check(
    instance: Instance,
    solver: str = "auto",
    *,
    time_limit: float | None = None,
    releases: bool = True,
    memory_limit: float | None = None,
    threads: int | None = None,
) -> list[Solution]:
    """The solution of each exact engine that takes the instance, and of `solver`.

    The limits apply to each.
    """
    solutions, refusals = [], []
    for engine in dict.fromkeys([*EXACT_SOLVERS, "dp" if solver == "auto" else solver]):
        if engine == "line" and not instance.space.kind.endswith("line"):
            continue
        try:
            solutions.append(
                solve(
                    instance,
                    engine,
                    time_limit=time_limit,
                    releases=releases,
                    memory_limit=memory_limit,
                    threads=threads,
                )
            )
        except InputError as refusal:
            refusals.append(refusal)
    if not solutions:
        raise refusals[-1]
    return solutions


def contradictions(solutions: Iterable[Solution]) -> list[str]:
    """One line for each engine whose lower bound exceeds another's cost."""
    listed = list(solutions)
    return [
        f"{a.solver} proves at least {display(a.lower_bound)}, "
        f"but {b.solver} has a route of cost {display(b.cost)}"
        for a in listed
        for b in listed
        if not at_most(a.lower_bound, b.cost)
    ]
