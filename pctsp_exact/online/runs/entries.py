"""Online algorithms and offline heuristics alike, as the entries of a suite or an experiment."""

import warnings
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, Literal, TypeAlias

from ...execution.coins import Coins, generators_of
from ...execution.loading.references import Reference, bound_to, joined_parameters, with_parameters
from ...offline.approximation import APPROXIMATIONS
from ...offline.heuristics import evaluate_answer, is_user_heuristic, load_heuristic
from ...offline.solver import check_solver, solve
from ...problem.errors import InputError, Notice
from ...problem.instance import Instance
from ...problem.numbers import Number
from ...problem.schedule import Evaluation
from ..interface.protocol import Guarantee, declared_bound, guarantees_of
from ..oracles.prefixes import PrefixOracles
from .registry import LoadedAlgorithm, load_algorithm
from .run import Attempt
from .trial import attempt, outcome_fields, run_algorithm

Kind: TypeAlias = Literal["online", "offline"]
Play: TypeAlias = Callable[[int], Attempt]
"""A function that takes a seed, and makes one run on a fixed instance."""


def load_entry(
    code: object, kind: str, parameters: Mapping[str, object] | None = None
) -> LoadedAlgorithm:
    """Load an online algorithm, or for the kind "offline" a user's heuristic or a built-in solver.

    What a heuristic creates is its function. A solver's parameters are the keywords of `solve`.
    """
    if kind == "online":
        return load_algorithm(code, parameters)
    function: Any
    if is_user_heuristic(code) or not isinstance(code, str):
        label, function, source = load_heuristic(code, parameters)
        guarantees, generators = guarantees_of(source), generators_of(source)
        return LoadedAlgorithm(label, lambda: function, guarantees, generators=generators)
    reference = Reference.parse(code)
    name = check_solver(str(reference._replace(arguments="")))
    keywords = joined_parameters(name, reference.parameters, parameters) | {"solver": name}
    function = bound_to(solve, keywords, name)
    known = APPROXIMATIONS.get(name)
    # These only name the class that a factor is for; the solver gives each run's own factor.
    # Release dates add 1 to it.
    factors = [Guarantee(known.factor + dates, known.problem) for dates in (0, 1)] if known else []
    label = with_parameters(name, reference.parameters)
    return LoadedAlgorithm(label, lambda: function, factors, built_in=True)


def prepare(
    entry: LoadedAlgorithm, kind: str, instance: Instance, oracles: PrefixOracles
) -> tuple[Play, Number | None]:
    """Return a function that runs an entry on the instance, and the bound that applies there.

    An online algorithm plays on `oracles`. A heuristic's bound is for metric spaces only. A
    built-in solver runs once, in this call, and its bound is the factor of its solution.
    """
    bound = declared_bound(entry.guarantees, instance)
    if kind == "online":
        return partial(_unless_refused, partial(_attempt_online, entry, oracles)), bound
    answers: list[Any] = []
    if not entry.built_in:
        play = partial(_attempt_offline, entry, instance, answers)
        return play, None if oracles.instance.space.has_shortcuts else bound
    # The harness chose the instance, so the solver's advice on it is not for the user.
    with warnings.catch_warnings(action="ignore", category=Notice):
        result = _unless_refused(partial(_attempt_offline, entry, instance, answers), 0)
    return lambda seed: result, answers[0].factor if answers else None


def _unless_refused(play: Play, seed: int) -> Attempt:
    """Return the attempt of `play`, which is "unsupported" if the entry refuses the instance."""
    try:
        return play(seed)
    except InputError as refusal:
        return Attempt(status="unsupported", error=str(refusal))


def _attempt_online(algorithm: LoadedAlgorithm, oracles: PrefixOracles, seed: int) -> Attempt:
    """Play an online algorithm once, or raise `InputError` if it does not take the space."""
    kind = oracles.instance.space.kind
    if kind not in algorithm.spaces and oracles.instance.feasible:
        raise InputError(f"not defined in the space {kind}")
    return attempt(algorithm, oracles, seed)


def _attempt_offline(
    heuristic: LoadedAlgorithm, instance: Instance, answers: list[Any], seed: int
) -> Attempt:
    """Run a heuristic once. `answers` then holds just what it has returned."""
    coins = Coins(seed)

    def play(function: Any) -> Evaluation:
        answers[:] = [function(instance)]
        return evaluate_answer(instance, answers[0])

    outcome = outcome_fields(heuristic, instance, partial(run_algorithm, heuristic, coins, play))
    return Attempt(**outcome, seed=seed, _draws=coins.draws)
