"""Online algorithms and offline heuristics alike, as the entries of a suite or an experiment."""

import warnings
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, TypeAlias

from ...execution.coins import generators_of
from ...execution.loading.references import Reference, bound_to, joined_parameters, with_parameters
from ...offline.approximation import APPROXIMATIONS
from ...offline.heuristics import is_user_heuristic, load_heuristic
from ...offline.solver import check_solver, solve
from ...problem.classes import SPACE_KINDS
from ...problem.errors import InputError, Notice
from ...problem.instance import Instance
from ..interface.protocol import Guarantee, guarantees_of
from ..oracles.prefixes import PrefixOracles
from .registry import LoadedAlgorithm, load_algorithm
from .run import Attempt
from .trial import attempt

Play: TypeAlias = Callable[[int], Attempt]
"""A function that takes a seed, and makes one run on a fixed instance."""


def load_entry(
    code: object, kind: str, parameters: Mapping[str, object] | None = None
) -> LoadedAlgorithm:
    """Load an online algorithm, or for the kind "offline" a user's heuristic or a built-in solver.

    A solver's parameters are the keywords of `solve`.
    """
    if kind == "online":
        return load_algorithm(code, parameters)
    function: Any
    if is_user_heuristic(code) or not isinstance(code, str):
        label, function, source = load_heuristic(code, parameters)
        guarantees, generators = guarantees_of(source), generators_of(source)
        return LoadedAlgorithm(
            label, lambda: function, guarantees, generators=generators, is_offline=True
        )
    reference = Reference.parse(code)
    name = check_solver(str(reference._replace(arguments="")))
    keywords = joined_parameters(name, reference.parameters, parameters) | {"solver": name}
    function = partial(_quietly, bound_to(solve, keywords, name))
    known = APPROXIMATIONS.get(name)
    # These only name the class that a factor is for; the solver gives each run's own factor.
    # Release dates add 1 to it.
    factors = [Guarantee(known.factor + dates, known.problem) for dates in (0, 1)] if known else []
    label = with_parameters(name, reference.parameters)
    spaces = ("halfline", "line") if name == "line" else SPACE_KINDS
    return LoadedAlgorithm(
        label, lambda: function, factors, spaces=spaces, built_in=True, is_offline=True
    )


def _quietly(solver: Callable[[Instance], object], instance: Instance) -> object:
    """Call a solver without its advice on the instance, which the user has not chosen."""
    with warnings.catch_warnings(action="ignore", category=Notice):
        return solver(instance)


def attempt_unless_refused(entry: LoadedAlgorithm, oracles: PrefixOracles, seed: int) -> Attempt:
    """Run an entry once on the instance of `oracles`. Its refusal is the status "unsupported"."""
    kind = oracles.instance.space.kind
    if kind not in entry.spaces and oracles.instance.feasible:
        return Attempt(status="unsupported", error=f"not defined in the space {kind}")
    try:
        return attempt(entry, oracles, seed)
    except InputError as refusal:
        return Attempt(status="unsupported", error=str(refusal))
