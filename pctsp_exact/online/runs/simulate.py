"""`simulate`: one algorithm on one instance."""

import math
from functools import partial

from ...display.progress import Advance, progress_bar
from ...execution.coins import Coins
from ...offline.engines.registry import check_size
from ...offline.heuristics import is_user_heuristic
from ...offline.solver import check_instance, check_solver, is_exact_solver
from ...problem.errors import InputError, notify, quote
from ...problem.instance import SHORTEST_PATHS, Instance
from ...problem.numbers import check_whole, to_number
from ..interface.view import Moment
from ..oracles.prefixes import PrefixOracles
from ..simulation.simulator import Simulator
from .registry import load_algorithm
from .run import Run
from .trial import MAX_REPEATS, measure


def simulate(
    instance: Instance,
    algorithm: object = "wgr",
    *,
    solver: str = "auto",
    time_limit: float | None = None,
    seed: int = 0,
    timeout: float | None = None,
    repeats: int = 1,
    raise_errors: bool = False,
    progress: bool = False,
) -> Run:
    """Run an online algorithm and measure it against the optimum.

    Parameters
    ----------
    algorithm
        A built-in name, ``package.module:Class`` or ``file.py:Class``, perhaps with
        ``(key=value)``. In Python, also any `Algorithm`.
    solver
        The exact engine behind the optimum and the oracles.
    time_limit
        Seconds for each exact solve. By default the oracles have no limit, and an optimum that they
        did not need gets 20 s.
    seed
        Seeds ``view.random``, and for the length of the run `random` and `numpy.random`.
    timeout
        Seconds for the algorithm, its oracles included. By default 600, and unlimited for the
        built-in algorithms.
    repeats
        How often to run an algorithm that draws, for its mean cost. One that does not draw is run
        once.
    raise_errors
        Raise what the algorithm raises, or a `ScheduleError` if it breaks a rule, so that a
        debugger can look at it. There is then no time-out unless you give one.
    progress
        Whether to show the releases done, in a notebook or a terminal.
    """
    check_instance(instance)
    check_exact_solver(solver, time_limit)
    repeats = check_whole(repeats, "repeats", 1, MAX_REPEATS)
    timeout = math.inf if raise_errors and timeout is None else timeout
    loaded = load_algorithm(algorithm).limited_to(timeout, even_built_in=True)
    oracles = PrefixOracles(instance, solver, time_limit)
    check_size(solver, oracles.nodes)
    if oracles.instance.space.has_shortcuts:
        notify(SHORTEST_PATHS)
    if progress:
        with progress_bar("running", len(instance.requests)) as advance:
            watched = partial(_WatchedSimulator, advance)
            run = measure(loaded, oracles, seed, repeats, None, raise_errors, watched)
    else:
        run = measure(loaded, oracles, seed, repeats, raise_errors=raise_errors)
    if run.stall and run.status == "ok":
        notify(f"{run.algorithm} {run.stall}")
    return run


class _WatchedSimulator(Simulator):
    """A simulator that advances a progress bar at each release."""

    def __init__(self, advance: Advance, oracles: PrefixOracles, coins: Coins) -> None:
        super().__init__(oracles, coins)
        self._advance = advance

    def _reveal(self) -> Moment:
        moment = super()._reveal()
        self._advance(len(moment.new), f"{len(moment.requests)} of {len(self._requests)} releases")
        return moment


def check_exact_solver(solver: str, time_limit: float | None) -> None:
    """Raise `InputError` unless `solver` names an exact solver and the time limit is valid."""
    if is_user_heuristic(solver) or not is_exact_solver(check_solver(solver)):
        raise InputError(f"a ratio needs an exact solver, and {quote(solver)} is not one")
    if time_limit is not None:
        to_number(time_limit, "time limit", infinite=True)
