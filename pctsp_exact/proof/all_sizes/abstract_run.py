"""A run of the game that is above a bound. No real instance need stand behind it."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from ...display.blocks import format_ratio
from ...offline.runtime.limits import DeadlinePassed, Limits
from ...problem.numbers import MAX_DIGITS
from .exploration import GameStep
from .game import Ending
from .smt import Solver
from .terms import Real, rename_variables, text
from .transitions import NEXT, Transition, formulas_of

_SECONDS_FOR_WORSE_RUNS = 2
_ROUND_OPTIMUM, _NEARLY = 60, Fraction(99, 100)
# No constant that a user can write is nearly as large as this, or as near to a simple fraction.
_BEYOND_ALL_CONSTANTS = 10 ** (2 * MAX_DIGITS)
LONGEST_DENOMINATOR = 2**48


class AbstractRun(NamedTuple):
    """A run that the lemmas allow. Its `timeline` has a time and a sentence for each event.

    `ratio` is the supremum of the runs like it; None if they are unbounded or have a `fault`.
    """

    ratio: Fraction | None
    fault: str | None
    timeline: list[tuple[float, str]]


def worst_run(
    transitions: Sequence[Transition], bound: Fraction, limits: Limits
) -> AbstractRun | None:
    """Return the worst run found along these transitions, of which one is above `bound`.

    The search for worse runs than the first has a short time limit. Return None if no run is found
    in time.
    """
    runs = _Runs(transitions)
    steps: list[GameStep] = []
    ratio: Fraction | None = bound
    with suppress(DeadlinePassed):
        while ratio is not None and (worse := runs.steps_above(ratio, limits)):
            limits = limits if steps else limits.share(1, _SECONDS_FOR_WORSE_RUNS)
            ratio = least_impossible(runs.test_of(worse), ratio)
            steps = worse  # only once its ratio is known, since the time may run out before
    if not steps:
        return None
    ending = steps[-1].end
    assert isinstance(ending, Ending)
    return AbstractRun(ratio, ending.fault, runs.timeline(steps, ending, ratio, bound))


class _Runs:
    """The runs along a sequence of transitions, each of which has its own copy of the unknowns."""

    def __init__(self, transitions: Sequence[Transition]) -> None:
        self._transitions, self._solver = transitions, Solver()
        self._names: list[dict[str, str]] = []
        self._variables: dict[str, bool] = {}
        for place, (_, target, steps) in enumerate(transitions):
            own = {name: kind for step in steps for name, kind in step.path.variables.items()}
            following = target.variables if target else {}
            names = {name: f"{name}.{place}" for name in own}
            self._names.append(names | {NEXT + name: f"{name}.{place + 1}" for name in following})
            self._variables |= {names[name]: kind for name, kind in own.items()}

    def test_of(self, steps: Sequence[GameStep]) -> Callable[..., bool]:
        """Return a test of whether a run can take these steps, and fail or end above a bound.

        The test takes the bound, and any further formulas that the run must meet.
        """
        *facts, _ = [
            rename_variables(formula, names)
            for step, names in zip(steps, self._names, strict=True)
            for formula in formulas_of(step, Fraction(1))
        ]
        known = f"(and true {' '.join(facts)})"

        def is_possible(bound: Fraction, *more: str) -> bool:
            ends_badly = rename_variables(formulas_of(steps[-1], bound)[-1], self._names[-1])
            return self._solver.allows(self._variables, [known, ends_badly, *more])

        return is_possible

    def steps_above(self, bound: Fraction, limits: Limits) -> list[GameStep] | None:
        """Return a step of each transition for a run that fails or ends above `bound`, or None."""
        solver = Solver(limits)  # its own, since it is of no further use once it is interrupted
        pairs = [*zip(self._transitions, self._names, strict=True)]
        if not solver.allows(
            self._variables, [rename_variables(t.formula(bound), n) for t, n in pairs]
        ):
            return None
        taken = []
        for (_, _, steps), names in pairs:
            flags = [
                f"(ite {rename_variables(_step_formula(step, bound), names)} 1 0)" for step in steps
            ]
            taken.append(steps[solver.values(flags).index(Fraction(1))])
        return taken

    def timeline(
        self, steps: Sequence[GameStep], ending: Ending, ratio: Fraction | None, bound: Fraction
    ) -> list[tuple[float, str]]:
        """Return the times and the words of the events in a run with a ratio above `bound`.

        Where it can, the run has a round optimum, and reaches the supremum `ratio` itself.
        """
        shown = max(bound, ratio * _NEARLY) if ratio else 10 * bound
        preferences = [ending.cost >= (ratio or 0) * ending.opt, ending.opt == _ROUND_OPTIMUM]
        kept: list[str] = []
        is_possible = self.test_of(steps)
        for preference in [rename_variables(text(each), self._names[-1]) for each in preferences]:
            if is_possible(shown, *kept, preference):
                kept.append(preference)
        is_possible(shown, *kept)
        lines = []
        for step, names in zip(steps, self._names, strict=True):
            for time, words, values in step.path.events:
                at, *numbers = self._values([time, *values], names)
                lines.append((at, words.format(*[f"{number:.4g}" for number in numbers])))
        if ending.fault:
            return [*lines, (lines[-1][0] if lines else 0, ending.fault)]
        cost, opt = self._values([ending.cost, ending.opt], self._names[-1])
        (at, words), own = lines.pop(), cost / opt if opt else math.inf
        return [*lines, (at, f"{words}; the ratio {own:.6g} is above {format_ratio(bound)}")]

    def _values(self, terms: Sequence[Real], names: dict[str, str]) -> list[float]:
        """Return the terms' values in the last solution. `names` renames them for their step."""
        return [*map(float, self._solver.values([rename_variables(text(t), names) for t in terms]))]


def _step_formula(step: GameStep, bound: Fraction) -> str:
    """Return all formulas of a step as one conjunction."""
    return f"(and {' '.join(formulas_of(step, bound))})"


def least_impossible(is_possible: Callable[[Fraction], bool], low: Fraction) -> Fraction | None:
    """Return the threshold, from `low` on, at which `is_possible` turns false, by bisection.

    The simplest fraction in the interval is the threshold if the test turns just there. A threshold
    with more than the `LONGEST_DENOMINATOR` is rounded up. None means that there is none.
    """
    is_possible, start, high = cache(is_possible), low, low + 1
    if is_possible(high * _BEYOND_ALL_CONSTANTS):
        return None
    while is_possible(high):
        low, high = high, 4 * high
    while (simple := simplest_between(low, high)).denominator <= LONGEST_DENOMINATOR:
        just_below = simple - Fraction(1, _BEYOND_ALL_CONSTANTS)
        if not is_possible(simple) and (simple == start or is_possible(just_below)):
            return simple
        middle = (low + high) / 2
        low, high = (middle, high) if is_possible(middle) else (low, middle)
    return high


def simplest_between(low: Fraction, high: Fraction) -> Fraction:
    """Return the fraction with the least denominator from `low` to `high`. Both ends count."""
    whole = math.ceil(low)
    if whole <= high:
        return Fraction(whole)
    return whole - 1 + 1 / simplest_between(1 / (high - whole + 1), 1 / (low - whole + 1))
