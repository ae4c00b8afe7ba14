"""The one way to run an algorithm: once, or again and again if it draws."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import fmean
from traceback import walk_tb
from typing import Any, TypeAlias, TypeVar

from ...execution.clock import CLOCK
from ...execution.coins import Coins, derived_seed
from ...execution.ctrl_c import check_for_ctrl_c
from ...execution.fingerprint.audit_hook import noting_inputs
from ...execution.loading.ownership import PACKAGE, is_installed
from ...execution.watchdog import TimeIsUp, alarm, last_resort
from ...offline.heuristics import evaluate_answer
from ...offline.runtime.jit import unwrap_interrupts
from ...offline.runtime.limits import DeadlinePassed
from ...offline.solution import Solution
from ...problem.errors import (
    DisagreementError,
    InputError,
    PctspError,
    ScheduleError,
    UndecidedError,
    describe_crash,
    user_traceback,
)
from ...problem.instance import Instance
from ...problem.numbers import Number
from ...problem.schedule import Evaluation, route_trajectory
from ..interface.protocol import Algorithm, UnsupportedError, declared_bound
from ..oracles.prefixes import PrefixOracles
from ..simulation.simulator import Simulator
from .ratios import ratio_interval, sample_ratios
from .registry import LoadedAlgorithm
from .run import Attempt, Run

MAX_REPEATS = 10**6

End = TypeVar("End")

IsEnough: TypeAlias = Callable[[Sequence[Number]], bool]
"""A function that tells from the costs so far whether to stop repeating."""


def attempt(
    algorithm: LoadedAlgorithm,
    oracles: PrefixOracles,
    seed: int = 0,
    raise_errors: bool = False,
    new_simulator: Callable[[PrefixOracles, Coins], Simulator] = Simulator,
) -> Attempt:
    """Run an online algorithm or a heuristic once, on the instance of `oracles`.

    With `raise_errors`, a crash or a broken rule is raised, and does not become a status.
    """
    if algorithm.is_offline:
        return _attempt_offline(algorithm, oracles.as_given, seed)
    coins = Coins(seed)
    simulator = new_simulator(oracles, coins)

    def play() -> Evaluation:
        run_algorithm(algorithm, coins, simulator.play)
        return simulator.evaluation()

    outcome = _outcome_fields(algorithm, oracles.instance, play, raise_errors)
    if outcome["status"] == "failed":
        outcome["error"] += _likely_cause(simulator)
    return Attempt(
        **outcome,
        trajectory=simulator.server.trajectory,
        notes=tuple(simulator.server.notes),
        stall=simulator.stall,
        seed=seed,
        _draws=coins.draws,
        _decisions=tuple(simulator.decisions),
        _saw_floats=simulator.reader.saw_floats,
    )


def _attempt_offline(heuristic: LoadedAlgorithm, instance: Instance, seed: int) -> Attempt:
    """Run a heuristic or a built-in solver once, and price its route."""
    coins, factor = Coins(seed), None

    def play(function: Any) -> Evaluation:
        nonlocal factor
        answer = function(instance)
        factor = answer.factor if heuristic.built_in else None
        return evaluate_answer(instance, answer)

    outcome = _outcome_fields(heuristic, instance, partial(run_algorithm, heuristic, coins, play))
    return Attempt(**outcome, seed=seed, _draws=coins.draws, _is_offline=True, _factor=factor)


def bound_on(algorithm: LoadedAlgorithm, oracles: PrefixOracles, result: Attempt) -> Number | None:
    """Return the bound that applies to the `result` on the instance of `oracles`, if any.

    A heuristic's bound is for metric spaces only, and a built-in solver's comes with its route.
    """
    if algorithm.is_offline and (algorithm.built_in or oracles.instance.space.has_shortcuts):
        return result._factor
    return declared_bound(algorithm.guarantees, oracles.instance)


def _outcome_fields(
    algorithm: LoadedAlgorithm,
    instance: Instance,
    play: Callable[[], Evaluation],
    raise_errors: bool = False,
) -> dict[str, Any]:
    """Call `play`, and return the fields of an `Attempt` that say what it cost, or what went wrong.

    This is the one place where a fault becomes a status. A built-in algorithm's refusal of the
    instance and a fault of an offline engine are raised, and with `raise_errors` so is any other.
    """
    if not instance.feasible:
        return {"status": "infeasible", "error": "the total weight is below the quota"}
    try:
        cost, makespan, penalty, _, served = play()
    except UndecidedError as undecided:
        return {"status": "undecided", "error": str(undecided)}
    except MemoryError:
        return {"status": "undecided", "error": "the run needs more memory than there is"}
    except TimeIsUp as late:
        error = f"the algorithm did not finish within {algorithm.timeout:g} s"
        return {"status": "timeout", "error": error, "traceback": user_traceback(late)}
    except (UnsupportedError, DisagreementError):
        raise
    except (Exception, SystemExit) as crash:
        is_refusal = algorithm.built_in and isinstance(crash, InputError)
        if raise_errors or is_refusal or _is_engine_crash(crash):
            raise
        if isinstance(crash, ScheduleError):
            return {"status": "failed", "error": str(crash)}
        return {
            "status": "crashed",
            "error": describe_crash(crash),
            "traceback": user_traceback(crash),
        }
    return {
        "status": "ok",
        "cost": cost,
        "costs": (cost,),
        "makespan": makespan,
        "penalty": penalty,
        "served": served,
    }


def run_algorithm(
    algorithm: LoadedAlgorithm, coins: Coins, play: Callable[[Algorithm], End]
) -> End:
    """Return the result of `play` on a fresh algorithm, under its time-out and seeded by `coins`.

    Raise `TimeIsUp` at the time-out, or `DeadlinePassed` if the algorithm's deadline comes first.
    """
    left = math.inf if algorithm.deadline == math.inf else algorithm.deadline - CLOCK.now()
    if left <= 0:
        raise DeadlinePassed
    timeout = math.inf if algorithm.timeout is None else algorithm.timeout
    try:
        if algorithm.timeout is None and not algorithm.generators:
            return play(algorithm.create())
        with (
            coins.behind(algorithm.generators),
            last_resort(None if algorithm.built_in else algorithm.timeout),
            alarm(min(timeout, left)),
            unwrap_interrupts(),
            noting_inputs(),
        ):
            return play(algorithm.create())
    except TimeIsUp:
        if left < timeout:
            raise DeadlinePassed from None
        raise
    finally:
        check_for_ctrl_c()


def _is_engine_crash(crash: BaseException) -> bool:
    """Return whether an offline engine has crashed, for which no algorithm is to blame."""
    files = [Path(frame.f_code.co_filename) for frame, _ in walk_tb(crash.__traceback__)]
    innermost = [file for file in files if not is_installed(file)][-1:]
    is_offline = any(file.is_relative_to(PACKAGE / "offline") for file in innermost)
    return is_offline and not isinstance(crash, PctspError)


def _likely_cause(simulator: Simulator) -> str:
    """Return a hint at why a run failed, to be appended to its error, or "" if there is none."""
    if simulator.stall:
        return f"; it {simulator.stall}"
    if simulator.last_plan_changed_nothing:
        return "; its last plan changes nothing, which ends the run"
    return ""


def repeat_attempts(
    play: Callable[[int], Attempt], seed: int, repeats: int, is_enough: IsEnough | None = None
) -> Attempt:
    """Call `play` with `seed`, and if that run draws, up to `repeats` times in all with new seeds.

    Return the first attempt, with the costs of all and their means. `is_enough` can stop the
    repeats early. A run without a cost ends them too, and is the result.
    """
    first = play(seed)
    if not first.randomised or first.cost is None or repeats == 1:
        return first
    costs, makespans, penalties = [first.cost], [first.makespan or 0], [first.penalty or 0]
    stall = first.stall
    while len(costs) < repeats and not (is_enough and is_enough(costs)):
        again = play(derived_seed(seed, "repeat", len(costs)))
        if again.cost is None:
            return again
        if len(costs) == 1 and again._draws in ((), first._draws):  # it seeded the generator itself
            return replace(first, _draws=())
        costs.append(again.cost)
        makespans.append(again.makespan or 0)
        penalties.append(again.penalty or 0)
        stall = stall or again.stall
    cost, makespan, penalty = map(fmean, (costs, makespans, penalties))
    return replace(
        first, cost=cost, makespan=makespan, penalty=penalty, costs=tuple(costs), stall=stall
    )


def measure(
    algorithm: LoadedAlgorithm,
    oracles: PrefixOracles,
    seed: int = 0,
    repeats: int = 1,
    is_enough: IsEnough | None = None,
    raise_errors: bool = False,
    new_simulator: Callable[[PrefixOracles, Coins], Simulator] = Simulator,
) -> Run:
    """Play the algorithm, up to `repeats` times if it draws, and compare it with the optimum.

    The instance is that of `oracles`, which several runs can share. For a heuristic, it must be
    metric.
    """
    play = partial(
        attempt, algorithm, oracles, raise_errors=raise_errors, new_simulator=new_simulator
    )
    result = repeat_attempts(play, seed, repeats, is_enough)
    instance = oracles.as_given if algorithm.is_offline else oracles.instance
    if algorithm.is_offline:
        result = replace(result, trajectory=route_trajectory(instance, result.served))
    bound = bound_on(algorithm, oracles, result)
    return compare(algorithm.name, bound, result, instance, oracles.solution())


def compare(
    name: str, bound: Number | None, result: Attempt, instance: Instance, best: Solution
) -> Run:
    """Return the `Run` that sets an attempt beside `best`, the offline solution.

    `name` is the algorithm's, and `bound` is the ratio that it declares for the instance, if any.
    """
    proved = best.status == "optimal"
    cost = result.cost
    return Run(
        **vars(result),
        algorithm=name,
        opt=best.cost if proved else None,
        ratio=sample_ratios([cost], best.cost)[0] if proved and cost is not None else None,
        ratio_interval=None
        if cost is None
        else ratio_interval(result.costs, best.lower_bound, best.cost),
        bound=bound,
        optimum=best,
        instance=instance,
    )
