"""The clauses ``x <= k y`` and the constant flags that hold in each mode, by Houdini's method.

All such clauses are guessed at first. Each step that leaves them shows which ones to give up.
"""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cache
from itertools import permutations

from ...offline.runtime.limits import Limits
from .exploration import Game, Mode
from .invariant import Clause, Invariant, conjunction, inequality
from .smt import Solver
from .terms import rename_variables, variable
from .transitions import NEXT, Transition

_MOST_CONSTANTS = 4


class _Guess:
    """The strongest simple clauses of one mode that hold in all situations seen so far."""

    def __init__(self, mode: Mode, factors: list[Fraction]) -> None:
        reals = [name for name, is_bool in mode.variables.items() if not is_bool]
        self._factors = {pair: [*factors] for pair in permutations(reals, 2)}
        self._flags: dict[str, set[Fraction]] = {n: set() for n in mode.variables if n not in reals}
        self.clauses = [Clause("false", "false")]

    def include(self, values: Mapping[str, Fraction]) -> None:
        """Weaken the `clauses` so that they hold for these values. A true flag has the value 1."""
        self.clauses = []
        for name, seen in self._flags.items():
            seen.add(values[name])
            if len(seen) == 1:
                words = name if values[name] else f"not {name}"
                self.clauses.append(Clause(name if values[name] else f"({words})", words))
        for (x, y), factors in self._factors.items():
            while factors and values[x] > factors[0] * values[y]:
                factors.pop(0)
            self.clauses += [_at_most(x, k, y) for k in factors[:1]]


@cache
def _at_most(x: str, factor: Fraction, y: str) -> Clause:
    """Return the clause that the unknown `x` is at most `factor` times the unknown `y`."""
    return inequality(variable(x, False) - factor * variable(y, False), "<=")


def simple_clauses(game: Game, transitions: Sequence[Transition], limits: Limits) -> Invariant:
    """Return an invariant of simple clauses, whose factors come from the algorithm's constants."""
    moves = [
        (each.source, each.target, each.formula(Fraction(1))) for each in transitions if each.target
    ]
    quotients = Counter(re.findall(r"\(/ (\d+) (\d+)\)", " ".join(move[-1] for move in moves)))
    constants = [Fraction("/".join(pair)) for pair, _ in quotients.most_common(_MOST_CONSTANTS)]
    factors = {k for c in [Fraction(1), *constants] for k in (c, c + 1, abs(c - 1), abs(c - 1) / c)}
    factors |= {1 / k for k in factors if k}
    guesses = {mode.name: _Guess(mode, sorted(factors)) for mode in game.modes.values()}
    solver, unknowns = Solver(), game.variables
    checked: set[tuple[str, str, str]] = set()
    count = -1
    while count < len(checked):  # until a whole pass finds nothing new to check
        count = len(checked)
        for source, target, formula in moves:
            guess, names = guesses[target.name], {name: NEXT + name for name in target.variables}
            variables = unknowns | {NEXT + name: kind for name, kind in target.variables.items()}
            terms = [f"(ite {NEXT}{n} 1 0)" if b else NEXT + n for n, b in target.variables.items()]
            while True:
                limits.check()
                before = conjunction(guesses[source.name].clauses if source else [])
                leaves = f"(not {rename_variables(conjunction(guess.clauses), names)})"
                if (formula, before, leaves) in checked:
                    break
                if solver.allows(variables, [formula, before, leaves]):
                    guess.include(dict(zip(names, solver.values(terms), strict=True)))
                else:
                    checked.add((formula, before, leaves))
    return {name: guess.clauses for name, guess in guesses.items()}
