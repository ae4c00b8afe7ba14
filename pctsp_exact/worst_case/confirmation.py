"""Proving an optimum again with engines that know nothing of the first proof."""

from collections.abc import Iterable

from ..offline.crosscheck import contradictions
from ..offline.nodes import Nodes
from ..offline.runtime.limits import Limits
from ..offline.solution import Solution
from ..offline.solver import solve_nodes
from ..problem.errors import DisagreementError, InputError
from ..problem.instance import Instance, in_path_metric

INDEPENDENT_ENGINES = ("milp", "cpsat")


def confirm(
    instance: Instance,
    claim: Solution,
    engines: Iterable[str] = INDEPENDENT_ENGINES,
    time_limit: float | None = 60,
) -> list[str]:
    """The engines that proved the same online optimum.

    Raises
    ------
    DisagreementError
        If one of them contradicts `claim`.
    """
    confirmed = []
    for engine in engines:
        try:
            other = solve_nodes(
                Nodes(in_path_metric(instance)), engine, Limits.starting_now(time_limit)
            )
        except InputError:  # too large for this engine
            continue
        if found := contradictions([claim, other]):
            raise DisagreementError(f"the engines disagree: {found[0]}")
        if other.status == claim.status == "optimal" and other.solver != claim.solver:
            confirmed.append(other.solver)
    return confirmed
