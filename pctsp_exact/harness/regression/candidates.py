"""What the gate can run: online algorithms and offline heuristics, behind one face."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from ...offline.solver import SOLVERS, solve
from ...online.coins import Coins, generators_of
from ...online.prefixes import PrefixOracles
from ...online.protocol import Guarantee, declared_bound, guarantees_of
from ...online.registry import LoadedAlgorithm, bound_to, load_algorithm
from ...online.run import RunStatus
from ...online.trial import Attempt, attempt_if_defined
from ...problem.errors import (
    InputError,
    ScheduleError,
    brief,
    check_choices,
    describe_crash,
    user_traceback,
)
from ...problem.evaluator import evaluate
from ...problem.instance import Instance, in_path_metric
from ...problem.numbers import Number
from ...user_code.loading import Reference
from ...user_code.watchdog import TimeIsUp, alarm

Play: TypeAlias = Callable[[int], Attempt]
"""One run on one instance, from a seed."""

Prepared: TypeAlias = tuple[Play, Number | None]
"""With the bound that applies."""


class Candidate(NamedTuple):
    kind: str
    prepare: Callable[[Instance], Prepared]


def load_candidate(code: object, kind: str, folder: Path, timeout: float) -> Candidate:
    """`folder` is where a file that `code` names is looked for."""
    reference = Reference.parse(code).anchored(folder) if isinstance(code, str) else None
    if kind == "online":
        algorithm = load_algorithm(code if reference is None else str(reference))
        return Candidate(kind, partial(_online, algorithm.limited_to(timeout)))
    if reference and not reference.place:
        check_choices([str(reference)], SOLVERS, "solver")
        return Candidate(kind, partial(_solver, reference.name))
    function = reference.load() if reference else code
    if not callable(function):
        raise InputError(f"a heuristic is a function of the instance, got {brief(function)}")
    heuristic = bound_to(function, reference.parameters, reference.name) if reference else function
    return Candidate(kind, partial(_heuristic, heuristic, guarantees_of(function), timeout))


def _online(algorithm: LoadedAlgorithm, instance: Instance) -> Prepared:
    play = partial(attempt_if_defined, algorithm, PrefixOracles(instance))
    return play, declared_bound(algorithm.guarantees, instance)


def _as_certified(instance: Instance) -> Instance:
    """The certified optimum is the online game's."""
    return in_path_metric(instance) if instance.space.path_metric().has_shortcuts else instance


def _solver(name: str, instance: Instance) -> Prepared:
    instance = _as_certified(instance)
    try:
        solution = solve(instance, name)
    except InputError as refusal:
        refused = Attempt("unsupported", str(refusal))
        return lambda seed: refused, None
    evaluation = evaluate(instance, solution.route or ())
    return lambda seed: Attempt(
        "ok", evaluation=evaluation, costs=(evaluation.cost,)
    ), solution.factor


def _heuristic(
    heuristic: Callable[[Instance], Any],
    guarantees: Sequence[Guarantee],
    timeout: float,
    instance: Instance,
) -> Prepared:
    instance, generators = _as_certified(instance), generators_of(heuristic)

    def play(seed: int) -> Attempt:
        coins = Coins(seed)
        status: RunStatus
        traceback = None
        try:
            with coins.behind(generators), alarm(timeout):
                route = heuristic(instance)
                evaluation = evaluate(instance, getattr(route, "route", route))
            return Attempt(
                "ok", evaluation=evaluation, seed=seed, draws=coins.draws, costs=(evaluation.cost,)
            )
        except ScheduleError as broken:
            status, error = "failed", str(broken)
        except TimeIsUp:
            status, error = "timeout", f"it did not finish within {timeout:g} s"
        except (Exception, SystemExit) as crash:
            status, error, traceback = "crashed", describe_crash(crash), user_traceback(crash)
        return Attempt(status, error, seed=seed, draws=coins.draws, traceback=traceback)

    return play, declared_bound(guarantees, instance)
