"""`solve`: one entry to every engine and approximation."""

import math
import time
from collections.abc import Callable
from dataclasses import replace

from ..display.blocks import format_value
from ..display.progress import Advance, progress_bar
from ..execution.clock import CLOCK
from ..problem.errors import InputError, notify, quote
from ..problem.instance import Instance, without_releases
from ..problem.numbers import Number
from ..problem.variants import ending
from ..problem.variants.model import variants_of
from ..problem.variants.variant import refuse_others
from .approximation import APPROXIMATIONS
from .engines.registry import ENGINES, EXACT_SOLVERS, check_engine, check_size, is_likely_proved
from .exact import conclude, solve_with_engines
from .heuristics import is_user_heuristic, load_heuristic, solve_with_heuristic
from .nodes import Nodes, Outcome, Tour
from .runtime.jit import unwrap_interrupts
from .runtime.limits import Limits
from .solution import Solution

SOLVERS = ("auto", *ENGINES, *APPROXIMATIONS)
_MAX_UNCAPPED_REQUESTS = 200
_DEFAULT_SECONDS = 60


def solve(
    instance: Instance,
    solver: str | Callable[[Instance], object] = "auto",
    *,
    time_limit: float | None = None,
    releases: bool = True,
    memory_limit: float | None = None,
    threads: int | None = None,
    progress: bool = False,
) -> Solution:
    """Compute the offline optimum, or the best route and lower bound within the limits.

    Parameters
    ----------
    solver
        ``auto``; an exact engine: ``dp``, ``labeling``, ``cpsat``, ``milp`` (or ``milp:NAME`` for
        another PuLP solver), ``line``; an approximation: ``gw``, ``garg``, ``lagrangian``,
        ``k-tsp``; or ``heuristic``. It can also be your own function from an instance to a route,
        named as ``file.py:function``.
    time_limit
        In seconds; none by default. The approximations take none, since their factors need a
        complete run.
    releases
        False drops the release dates.
    memory_limit
        Megabytes for the tables of ``dp``, ``labeling`` and ``line``; 3,000 by default.
    threads
        The most cores to use; all by default.
    progress
        Whether to show the best cost and the bound in a notebook or a terminal. The
        `KeyboardInterrupt` of a Ctrl-C then has the best `Solution` so far as its `solution`.
    """
    started = time.perf_counter()
    check_instance(instance)
    heuristic = load_heuristic(solver) if is_user_heuristic(solver) else None
    name = heuristic.name if heuristic else check_solver(solver)
    limits = Limits.starting_now(time_limit, memory_limit, threads)
    nodes = Nodes(instance, releases)
    if not instance.feasible:
        solution = solve_nodes(nodes, name, limits)
    elif heuristic:
        solution = solve_with_heuristic(nodes, heuristic, limits)
    else:
        if time_limit is None:
            limits = _warn_and_cap_time(nodes, name, limits)
        run = _solve_with_progress if progress else solve_nodes
        solution = run(nodes, name, limits)
    solved = instance if releases else without_releases(instance)
    return replace(solution, seconds=time.perf_counter() - started, _instance=solved)


def _warn_and_cap_time(nodes: Nodes, solver: str, limits: Limits) -> Limits:
    """Warn if a proof is not likely at this size, and return the limits to solve with.

    They get a default deadline if ``auto`` has very many requests with release dates.
    """
    if not is_likely_proved(solver, nodes):
        check_size(solver, nodes)  # a refusal needs no warning before it
        is_capped = solver == "auto" and nodes.timed and nodes.size > _MAX_UNCAPPED_REQUESTS
        end = f"it stops after {_DEFAULT_SECONDS} s" if is_capped else "it may run for very long"
        notify(
            f"a proof for {nodes.size} requests is not likely, and {end}; --time-limit T "
            "(time_limit=T in Python) gives the best route and a bound after T seconds"
        )
        if is_capped:
            return replace(limits, deadline=CLOCK.now() + _DEFAULT_SECONDS)
    return limits


def _solve_with_progress(nodes: Nodes, solver: str, limits: Limits) -> Solution:
    """Solve with a progress bar. On Ctrl-C, raise `Interrupted` with the best solution so far."""
    started = time.perf_counter()
    with progress_bar("solving") as advance:
        watch = SolveProgress(nodes, advance)
        try:
            return solve_nodes(nodes, solver, replace(limits, listener=watch))
        except KeyboardInterrupt:
            solution = watch.solution(solver)
            raise Interrupted(replace(solution, seconds=time.perf_counter() - started)) from None


def check_instance(instance: object) -> None:
    """Raise `InputError` unless given an `Instance`. Warn if it gives no reason to serve."""
    if not isinstance(instance, Instance):
        raise InputError(
            f"expected an Instance, got {quote(instance)}; read() loads one from a file"
        )
    changes = [variant for variant in variants_of(instance) if variant.CHANGES_THE_OPTIMUM]
    refuse_others(changes, [ending], "the offline solvers")
    if instance.requests and not instance.quota and not any(r.penalty for r in instance.requests):
        notify(
            "every penalty is 0 and there is no quota, so the optimum stays home at the cost 0; to "
            "have requests served, give penalties (inf makes one mandatory) or a quota"
        )


def check_solver(name: object) -> str:
    """Return `name`, or raise `InputError` unless it names a built-in solver that can run."""
    if not (isinstance(name, str) and (name in SOLVERS or name.startswith("milp:"))):
        raise InputError(
            f"unknown solver {quote(name)}; choose from {', '.join(SOLVERS)}, "
            "or give a heuristic as file.py:function"
        )
    check_engine(name)
    return name


def is_exact_solver(name: str) -> bool:
    """Return whether the built-in solver `name` is ``auto`` or an exact engine."""
    return name.partition(":")[0] in ("auto", *EXACT_SOLVERS)


def solve_nodes(
    nodes: Nodes, solver: str, limits: Limits, known: Tour | None = None, least_makespan: Number = 0
) -> Solution:
    """Solve with the built-in `solver`. An infeasible instance gets the status "infeasible".

    `known` is a feasible tour for an engine to start from, if there is one. Any better tour must
    have a makespan of at least `least_makespan`.
    """
    if not nodes.instance.feasible:
        inf = math.inf
        return Solution(
            status="infeasible",
            cost=inf,
            lower_bound=inf,
            route=None,
            makespan=inf,
            penalty=inf,
            solver=solver,
        )
    if solver in APPROXIMATIONS:
        return _approximate(nodes, solver)
    with unwrap_interrupts():
        return solve_with_engines(nodes, solver, limits, known, least_makespan)


def _approximate(nodes: Nodes, solver: str) -> Solution:
    """Run the approximation `solver`, and return its solution with the proved factor."""
    from .approximation.run import approximate

    check_size(solver, nodes)
    outcome, factor = approximate(nodes, solver)
    return replace(conclude(nodes, outcome, solver), factor=factor)


class Interrupted(KeyboardInterrupt):
    """A Ctrl-C during a solve. `solution` is the best one found until then."""

    def __init__(self, solution: Solution) -> None:
        self.solution = solution


class SolveProgress:
    """A listener for `Limits` that keeps the best tour and bound, and shows them on a bar."""

    def __init__(self, nodes: Nodes, advance: Advance) -> None:
        self._nodes, self._advance = nodes, advance
        self._tour: Tour = range(1, nodes.size + 1)
        self._cost: Number = math.inf
        self._bound: Number = 0

    def __call__(self, tour: Tour | None, bound: Number) -> None:
        if tour is not None and (cost := self._nodes.cost(tour)) < self._cost:
            self._tour, self._cost = tour, cost
        self._bound = max(self._bound, bound)
        if 0 < self._cost < math.inf:
            best, least = float(self._cost), float(min(self._bound, self._cost))
            interval = f"best {format_value(best)}, bound {format_value(least)}"
            self._advance(0, f"{interval}, gap {1 - least / best:.2%}")

    def solution(self, solver: str) -> Solution:
        """Return the best tour and bound so far as a `Solution` from `solver`."""
        return conclude(self._nodes, Outcome(self._tour, self._bound, False), solver)
