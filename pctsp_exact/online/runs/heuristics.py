"""The one way to try an offline heuristic: seeded, timed, and with its faults as a status."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from ...execution.coins import Coins, Generator, generators_of
from ...execution.loading.references import Reference, bound_to, joined_parameters, with_parameters
from ...execution.watchdog import TimeIsUp, alarm, last_resort
from ...offline.approximation import APPROXIMATIONS
from ...offline.heuristics import Heuristic, is_user_heuristic, load_heuristic
from ...offline.solver import check_solver, solve
from ...problem.errors import (
    DisagreementError,
    InputError,
    Notice,
    ScheduleError,
    describe_crash,
    user_traceback,
)
from ...problem.instance import Instance
from ...problem.numbers import Number
from ..interface.protocol import Guarantee, declared_bound, guarantees_of
from .run import RunStatus
from .trial import Attempt

Play: TypeAlias = Callable[[int], Attempt]
"""A function that takes a seed, and makes one run on a fixed instance."""

Prepared: TypeAlias = tuple[Play, Number | None]
"""A `Play` for an instance, and the bound that applies there, if any."""


class LoadedHeuristic(NamedTuple):
    """An offline heuristic that is ready to run, with the bounds that it declares.

    It is a user's function or, if `built_in`, a solver of this package. `generators` are the random
    number generators that are seeded for each run.
    """

    heuristic: Heuristic
    guarantees: Sequence[Guarantee]
    generators: Sequence[Generator]
    built_in: bool

    @property
    def name(self) -> str:
        return self.heuristic.name

    def prepare(self, instance: Instance, timeout: float) -> Prepared:
        """Return a function that runs the heuristic from a seed, and the bound on this instance.

        `timeout` is the seconds for one run. A declared bound is for metric spaces, and so does not
        apply to any other matrix. A built-in solver runs once, in this call: every seed gives that
        attempt, and the bound is the factor of its solution.
        """
        if not instance.feasible:
            return lambda seed: Attempt("infeasible", "the total weight is below the quota"), None
        if not self.built_in:
            is_metric = not instance.space.path_metric().has_shortcuts
            bound = declared_bound(self.guarantees, instance) if is_metric else None
            return lambda seed: self._attempt(self.heuristic, instance, timeout, seed), bound
        solutions = []

        def solve_and_keep(instance: Instance) -> object:
            """Run the solver, and keep its solution for the sake of its factor."""
            # The harness chose the instance, so the solver's advice on it is not for the user.
            with warnings.catch_warnings(action="ignore", category=Notice):
                solutions.append(self.heuristic.function(instance))
            return solutions[0]

        heuristic = self.heuristic._replace(function=solve_and_keep)
        result = self._attempt(heuristic, instance, timeout, 0)
        factor = solutions[0].factor if solutions else None
        return lambda seed: result, factor

    def _attempt(
        self, heuristic: Heuristic, instance: Instance, timeout: float, seed: int
    ) -> Attempt:
        """Run the heuristic once, seeded and timed, and turn any fault into a status."""
        coins = Coins(seed)
        traceback = None
        status: RunStatus
        try:
            with coins.behind(self.generators), last_resort(timeout), alarm(timeout):
                evaluation = heuristic.run(instance)
            costs = (evaluation.cost,)
            return Attempt("ok", evaluation=evaluation, seed=seed, draws=coins.draws, costs=costs)
        except ScheduleError as broken:
            status, error = "failed", str(broken)
        except TimeIsUp:
            status, error = "timeout", f"it did not finish within {timeout:g} s"
        except DisagreementError:
            raise
        except (Exception, SystemExit) as crash:
            if self.built_in and isinstance(crash, InputError):
                return Attempt("unsupported", str(crash))
            status = "crashed"
            error = describe_crash(crash)
            traceback = user_traceback(crash)
        return Attempt(status, error, seed=seed, draws=coins.draws, traceback=traceback)


def load_offline(code: object, parameters: Mapping[str, object] | None = None) -> LoadedHeuristic:
    """Load a user's heuristic, or the built-in solver that `code` names.

    A solver's parameters are the keyword arguments of `solve`.
    """
    if is_user_heuristic(code) or not isinstance(code, str):
        heuristic = load_heuristic(code, parameters)
        source = heuristic.source
        return LoadedHeuristic(heuristic, guarantees_of(source), generators_of(source), False)
    reference = Reference.parse(code)
    name = check_solver(str(reference._replace(arguments="")))
    named = reference.parameters
    function = bound_to(solve, {**joined_parameters(name, named, parameters), "solver": name}, name)
    heuristic = Heuristic(with_parameters(name, named), function, solve)
    known = APPROXIMATIONS.get(name)
    # These only name the class that a factor is for; the solver gives each run's own factor.
    # Release dates add 1 to it.
    factors = [Guarantee(known.factor + dates, known.problem) for dates in (0, 1)] if known else []
    return LoadedHeuristic(heuristic, factors, (), True)
