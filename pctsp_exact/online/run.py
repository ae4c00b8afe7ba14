"""One online run, measured against the optimum."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

from ..offline import dp
from ..offline.engines import check_size
from ..offline.solution import Solution
from ..offline.solver import check_instance, check_solver, is_exact_solver
from ..problem.errors import (
    DisagreementError,
    InputError,
    ScheduleError,
    UndecidedError,
    brief,
    describe_crash,
    notify,
)
from ..problem.evaluator import evaluate
from ..problem.instance import Instance
from ..problem.numbers import Number, at_most, display, ratio, to_number
from ..problem.schedule import Evaluation, Trajectory
from .oracles import PrefixOracles
from .protocol import UnsupportedError, declared_bound
from .registry import Contestant, resolve
from .simulator import Simulator
from .watchdog import TimeIsUp, alarm

RunStatus: TypeAlias = Literal["ok", "failed", "crashed", "timeout", "undecided", "infeasible"]

FAULTS = ("failed", "crashed", "timeout")
"""The statuses for which the algorithm is to blame."""

DEFAULT_TIMEOUT = 600


@dataclass(frozen=True, kw_only=True)
class Run:
    """What an online algorithm did on one instance.

    Attributes
    ----------
    status
        ``"ok"``; ``"failed"`` if it broke a rule or ended away from home, short of the quota
        or with a mandatory request left; ``"crashed"``; ``"timeout"``; ``"undecided"`` if it
        needed an optimum that was not proved in time; ``"infeasible"`` if the instance is.
        `error` gives the cause.
    cost, makespan, penalty
        From the evaluator; None unless the status is ``"ok"``.
    opt, ratio
        None unless the optimum is proved. `ratio_interval` holds the ratio in either case.
    bound
        What the algorithm declares for this instance, if anything.
    served
        The time of service, by request index.
    notes
        The algorithm's `Note` steps, as ``(time, text)``.
    """

    algorithm: str
    status: RunStatus
    error: str | None
    cost: Number | None
    makespan: Number | None
    penalty: Number | None
    opt: Number | None
    ratio: Number | None
    ratio_interval: tuple[Number, Number] | None
    bound: Number | None
    served: dict[int, Number] = field(repr=False)
    notes: tuple[tuple[Number, str], ...] = field(repr=False)
    trajectory: Trajectory = field(repr=False)
    optimum: Solution = field(repr=False)
    instance: Instance = field(repr=False)

    def exceeds(self, bound: Number | None) -> bool:
        """Whether the ratio is proved to be above `bound`."""
        if bound is None or self.ratio_interval is None:
            return False
        return not at_most(self.ratio_interval[0], to_number(bound, "bound", infinite=True))


class Attempt(NamedTuple):
    """A run before it is compared with the optimum."""

    status: RunStatus
    error: str | None
    price: Evaluation | None
    trajectory: Trajectory
    notes: tuple[tuple[Number, str], ...]


def simulate(
    instance: Instance,
    algorithm: object = "wgr",
    *,
    solver: str = "auto",
    time_limit: float | None = None,
    seed: int = 0,
    timeout: float | None = None,
) -> Run:
    """Run an online algorithm and measure it against the optimum.

    Parameters
    ----------
    algorithm
        A built-in name, ``"package.module:Class"``, ``"file.py:Class"``, a class, an object
        with a `decide` method (which is copied), or a function of the view.
    solver, time_limit
        The exact engine behind the optimum and the oracles, and the seconds for each solve.
        By default the oracles have no limit, and an optimum that they did not need gets 20 s.
    seed
        Seeds ``view.random``.
    timeout
        Seconds for the algorithm, its oracles included. By default 600, and unlimited for
        the built-in algorithms.
    """
    check_instance(instance)
    check_ground_truth(solver, time_limit)
    contestant = resolve(algorithm)
    oracles = PrefixOracles(instance, solver, time_limit)
    check_size(solver, oracles.nodes)
    if getattr(oracles.instance.space, "has_shortcuts", False):
        notify(
            "the matrix is not a metric, so the algorithm and the optimum both use its shortest "
            "paths; solve uses it as given, and its optimum can be higher"
        )
    return measure(contestant, oracles, seed, timeout)


def check_ground_truth(solver: str, time_limit: float | None) -> None:
    check_solver(solver)
    if not is_exact_solver(solver):
        raise InputError(f"a ratio needs an exact solver, and {brief(solver)} is not one")
    if time_limit is not None:
        to_number(time_limit, "time limit", infinite=True)


def measure(
    contestant: Contestant, oracles: PrefixOracles, seed: int = 0, timeout: float | None = None
) -> Run:
    """`simulate` with oracles that several runs can share."""
    if oracles.instance.feasible:
        result = attempt(contestant, oracles, seed, timeout)
    else:
        still = Trajectory(((0, oracles.instance.origin),))
        result = Attempt("infeasible", "the total weight is below the quota", None, still, ())
    bound = declared_bound(contestant.guarantees, oracles.instance)
    return compare(contestant.name, bound, result, oracles.instance, oracles.solution())


def attempt(
    contestant: Contestant, oracles: PrefixOracles, seed: int = 0, timeout: float | None = None
) -> Attempt:
    """Play, and turn whatever the algorithm does wrong into a status."""
    if timeout is None and not contestant.built_in:
        timeout = DEFAULT_TIMEOUT
    seconds = None if timeout is None else float(to_number(timeout, "timeout", infinite=True))
    simulator = Simulator(oracles, seed)
    status: RunStatus = "ok"
    error = price = None
    try:
        if seconds is None:
            simulator.play(contestant.create())
        else:
            dp.warm_up()
            with alarm(seconds):
                simulator.play(contestant.create())
        price = evaluate(oracles.instance, simulator.trajectory)
    except ScheduleError as broken:
        status, error = "failed", str(broken)
    except UndecidedError as undecided:
        status, error = "undecided", str(undecided)
    except TimeIsUp:
        status, error = "timeout", f"the algorithm did not finish within {seconds:g} s"
    except (UnsupportedError, DisagreementError):
        raise
    except (Exception, SystemExit) as crash:
        if contestant.built_in and isinstance(crash, InputError):
            raise
        status, error = "crashed", describe_crash(crash)
    return Attempt(status, error, price, simulator.trajectory, tuple(simulator.notes))


def ratio_interval(cost: Number, lower_bound: Number, best_known: Number) -> tuple[Number, Number]:
    """Where the ratio lies. An online run is an offline schedule too, so it is at least 1."""
    if not at_most(lower_bound, cost):
        raise DisagreementError(
            f"an online run costs {display(cost)}, below the proved bound {display(lower_bound)}"
        )
    low = ratio(cost, min(cost, best_known))
    return low, low if lower_bound == best_known else max(low, ratio(cost, lower_bound))


def compare(
    name: str, bound: Number | None, result: Attempt, instance: Instance, best: Solution
) -> Run:
    price, proved = result.price, best.status == "optimal"
    interval = price and ratio_interval(price.cost, best.lower_bound, best.cost)
    return Run(
        algorithm=name,
        status=result.status,
        error=result.error,
        cost=price.cost if price else None,
        makespan=price.makespan if price else None,
        penalty=price.penalty if price else None,
        opt=best.cost if proved else None,
        ratio=interval[0] if interval and proved else None,
        ratio_interval=interval,
        bound=bound,
        served=price.served if price else {},
        notes=result.notes,
        trajectory=result.trajectory,
        optimum=best,
        instance=instance,
    )
