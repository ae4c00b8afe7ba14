"""The one way to run an algorithm: once, or again and again if it draws."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from traceback import walk_tb
from typing import NamedTuple, TypeAlias, TypeVar

from ...execution.clock import CLOCK
from ...execution.coins import Coins, derived_seed
from ...execution.ctrl_c import check_for_ctrl_c
from ...execution.fingerprint.audit_hook import noting_inputs
from ...execution.loading.ownership import PACKAGE, is_installed
from ...execution.watchdog import TimeIsUp, alarm, last_resort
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
from ...problem.schedule import Evaluation, Trajectory
from ..interface.protocol import Algorithm, UnsupportedError, declared_bound
from ..interface.steps import Decision
from ..oracles.prefixes import PrefixOracles
from ..simulation.simulator import Simulator
from .ratios import ratio_interval, sample_ratios
from .registry import LoadedAlgorithm
from .run import Run, RunStatus

MAX_REPEATS = 10**6

End = TypeVar("End")

IsEnough: TypeAlias = Callable[[Sequence[Number]], bool]
"""A function that tells from the costs so far whether to stop repeating."""


class Attempt(NamedTuple):
    """A run before it is compared with the optimum.

    If it was repeated, `costs` has the cost of each run, `evaluation` has their means, and the rest
    is of the first. `draws` is as in `Coins`.
    """

    status: RunStatus
    error: str | None = None
    evaluation: Evaluation | None = None
    trajectory: Trajectory = Trajectory(())
    notes: tuple[tuple[Number, str], ...] = ()
    seed: int = 0
    draws: tuple[float, ...] = ()
    costs: tuple[Number, ...] = ()
    saw_floats: bool = False
    stall: str | None = None
    traceback: str | None = None
    decisions: tuple[Decision, ...] = ()


def attempt(
    algorithm: LoadedAlgorithm,
    oracles: PrefixOracles,
    seed: int = 0,
    raise_errors: bool = False,
    new_simulator: Callable[[PrefixOracles, Coins], Simulator] = Simulator,
) -> Attempt:
    """Play the algorithm once, and turn whatever it does wrong into a status.

    The instance is that of `oracles`. With `raise_errors`, a crash or a broken rule is raised.
    A refusal of the instance and a fault of an offline engine are always raised.
    """
    coins = Coins(seed)
    simulator = new_simulator(oracles, coins)
    if not oracles.instance.feasible:
        at_rest = simulator.server.trajectory
        return Attempt("infeasible", "the total weight is below the quota", trajectory=at_rest)
    status: RunStatus = "ok"
    error = evaluation = traceback = None
    try:
        run_algorithm(algorithm, coins, simulator.play)
        evaluation = simulator.evaluation()
    except UndecidedError as undecided:
        status, error = "undecided", str(undecided)
    except TimeIsUp as late:
        status, error = "timeout", f"the algorithm did not finish within {algorithm.timeout:g} s"
        traceback = user_traceback(late)
    except (UnsupportedError, DisagreementError):
        raise
    except MemoryError:
        status, error = "undecided", "the run needs more memory than there is"
    except (Exception, SystemExit) as crash:
        is_refusal = algorithm.built_in and isinstance(crash, InputError)
        if raise_errors or is_refusal or _is_engine_crash(crash):
            raise
        if isinstance(crash, ScheduleError):
            status, error = "failed", f"{crash}{_likely_cause(simulator)}"
        else:
            status, error, traceback = "crashed", describe_crash(crash), user_traceback(crash)
    return Attempt(
        status=status,
        error=error,
        evaluation=evaluation,
        trajectory=simulator.server.trajectory,
        notes=tuple(simulator.server.notes),
        seed=seed,
        draws=coins.draws,
        costs=(evaluation.cost,) if evaluation else (),
        saw_floats=simulator.reader.saw_floats,
        stall=simulator.stall,
        traceback=traceback,
        decisions=tuple(simulator.decisions),
    )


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


def attempt_if_defined(algorithm: LoadedAlgorithm, oracles: PrefixOracles, seed: int) -> Attempt:
    """Play the algorithm once, with the status "unsupported" if it does not take the instance.

    This is for a suite of instances, where that is no error.
    """
    kind = oracles.instance.space.kind
    if kind not in algorithm.spaces and oracles.instance.feasible:
        return Attempt("unsupported", f"not defined in the space {kind}")
    try:
        return attempt(algorithm, oracles, seed)
    except InputError as refusal:
        return Attempt("unsupported", str(refusal))


def repeat_attempts(
    play: Callable[[int], Attempt], seed: int, repeats: int, is_enough: IsEnough | None = None
) -> Attempt:
    """Call `play` with `seed`, and if that run draws, up to `repeats` times in all with new seeds.

    Return the first attempt, with the costs of all and their means. `is_enough` can stop the
    repeats early. A run without a cost ends them too, and is the result.
    """
    first = play(seed)
    if not first.draws or first.evaluation is None or repeats == 1:
        return first
    costs = [first.evaluation.cost]
    makespans = [first.evaluation.makespan]
    penalties = [first.evaluation.penalty]
    stall = first.stall
    while len(costs) < repeats and not (is_enough and is_enough(costs)):
        again = play(derived_seed(seed, "repeat", len(costs)))
        if again.evaluation is None:
            return again
        if len(costs) == 1 and again.draws in ((), first.draws):  # it seeded the generator itself
            return first._replace(draws=())
        costs.append(again.evaluation.cost)
        makespans.append(again.evaluation.makespan)
        penalties.append(again.evaluation.penalty)
        stall = stall or again.stall
    cost, makespan, penalty = (
        math.fsum(part) / len(part) for part in (costs, makespans, penalties)
    )
    evaluation = first.evaluation._replace(cost=cost, makespan=makespan, penalty=penalty)
    return first._replace(evaluation=evaluation, costs=tuple(costs), stall=stall)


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

    The instance is that of `oracles`, which several runs can share.
    """
    play = partial(
        attempt, algorithm, oracles, raise_errors=raise_errors, new_simulator=new_simulator
    )
    result = repeat_attempts(play, seed, repeats, is_enough)
    bound = declared_bound(algorithm.guarantees, oracles.instance)
    return compare(algorithm.name, bound, result, oracles.instance, oracles.solution())


def compare(
    name: str, bound: Number | None, result: Attempt, instance: Instance, best: Solution
) -> Run:
    """Return the `Run` that sets an attempt beside `best`, the offline solution.

    `name` is the algorithm's, and `bound` is the ratio that it declares for the instance, if any.
    """
    evaluation = result.evaluation
    proved = best.status == "optimal"
    return Run(
        algorithm=name,
        status=result.status,
        error=result.error,
        cost=evaluation.cost if evaluation else None,
        makespan=evaluation.makespan if evaluation else None,
        penalty=evaluation.penalty if evaluation else None,
        opt=best.cost if proved else None,
        ratio=sample_ratios([evaluation.cost], best.cost)[0] if evaluation and proved else None,
        ratio_interval=evaluation and ratio_interval(result.costs, best.lower_bound, best.cost),
        bound=bound,
        served=evaluation.served if evaluation else {},
        notes=result.notes,
        trajectory=result.trajectory,
        optimum=best,
        instance=instance,
        stall=result.stall,
        randomised=bool(result.draws),
        seed=result.seed,
        costs=result.costs,
        traceback=result.traceback,
        _decisions=result.decisions,
        _saw_floats=result.saw_floats,
    )
