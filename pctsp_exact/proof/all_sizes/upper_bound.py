"""Proving a bound for all sizes in one class, or finding the least that can be proved."""

from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

from ...offline.runtime.limits import DeadlinePassed, Limits
from .abstract_run import AbstractRun, least_impossible, simplest_between, worst_run
from .certificate import Proof, claim, obligation
from .exploration import Game, Mode
from .invariant import Clause, Invariant, inequality, search
from .smt import Solver, definition
from .terms import text, variable

# Runs that grow ever longer may creep towards a limit. So a simple number above them is proved
# first, and then there is a little more time for the least one.
_LONG_RUN, _MANY_ROUNDS, _OVERSHOOT, _SECONDS_FOR_THE_LEAST = 5, 8, Fraction(6, 5), 5
_MOST_ROUNDS = 20


class UpperBound(NamedTuple):
    """The best `proof` that was found, and the worst abstract `run` that was seen.

    With neither, the time ran out or the search gave up. `is_least` says that the lemmas allow no
    smaller bound than the proof's.
    """

    proof: Proof | None
    run: AbstractRun | None
    is_least: bool = False


def upper_bound(game: Game, first: Fraction, may_rise: bool, limits: Limits) -> UpperBound:
    """Try to prove the bound `first`, or the least one from there on if the bound `may_rise`.

    If the game has a run above the bound, and the bound may rise, that run's ratio is tried next.
    """
    bound = reached = first
    proof: Proof | None = None
    run: AbstractRun | None = None
    search_limits = limits
    with suppress(DeadlinePassed):
        for count in range(_MOST_ROUNDS):
            found = search(game, bound, search_limits)
            if isinstance(found, dict):
                proof = Proof(game, bound, trim_invariant(game, bound, found, limits))
                if bound == reached:
                    return UpperBound(proof, run, may_rise)
                bound = reached
                search_limits = limits.share(0.5, _SECONDS_FOR_THE_LEAST)
                continue
            if not found:
                break
            worse = worst_run(found, bound, search_limits)
            if worse is None:
                break
            run = worse
            if worse.ratio is None or not may_rise:
                break
            bound = reached = worse.ratio
            if proof and reached >= proof.bound:
                return UpperBound(proof, run, True)
            if not proof and (len(found) >= _LONG_RUN or count >= _MANY_ROUNDS):
                bound = simplest_between(reached, reached * _OVERSHOOT)
    return UpperBound(proof, run)


def trim_invariant(game: Game, bound: Fraction, invariant: Invariant, limits: Limits) -> Invariant:
    """Return the invariant without needless clauses, but with a bound on p if one holds.

    Here p is the server's distance from the origin.
    """
    distance_bound = _distance_bound(game, invariant, limits)
    modes = [*game.modes.values()]
    extra = [distance_bound] if distance_bound else []
    more = {name: [*dict.fromkeys(extra + clauses)] for name, clauses in invariant.items()}
    checker = _Checker(game, bound, more, limits)
    before: Invariant | None = None
    if distance_bound and all(checker.holds(mode, more) for mode in [None, *modes]):
        invariant = more
    while invariant != before:
        before = invariant
        for mode in modes:
            for clause in reversed(invariant[mode.name]):
                fewer = invariant | {mode.name: [c for c in invariant[mode.name] if c != clause]}
                # A weaker clause asks less of the steps into its mode, so only those out can fail.
                if clause != distance_bound and checker.holds(mode, fewer):
                    invariant = fewer
    return invariant


def _distance_bound(game: Game, invariant: Invariant, limits: Limits) -> Clause | None:
    """Return ``p <= share * t`` with the least share that holds on tours (the paper's Lemma 7).

    Return None if no mode is on a tour, or unless the share is above 0 and below 1.
    """
    touring = [m for shape, m in game.modes.items() if shape.plan and shape.plan[0].kind == "tour"]
    solver = Solver(limits)
    p, t = variable("p", False), variable("t", False)
    variables = game.variables
    cases = [_conjunction([clause.formula for clause in invariant[m.name]]) for m in touring]
    known = f"(and (<= 0 p (- tour_end t)) (< 0 t) (or false {' '.join(cases)}))"

    def can_exceed(share: Fraction) -> bool:
        return solver.allows(variables, [known, text(p > share * t)])

    share = least_impossible(can_exceed, Fraction(0)) if touring else None
    return inequality(p - share * t, "<=") if share and share < 1 else None


class _Checker:
    """A solver that tests whether a part of an invariant is enough for the proof.

    Each clause has a switch, so that one solver serves all parts of an invariant.
    """

    def __init__(self, game: Game, bound: Fraction, invariant: Invariant, limits: Limits) -> None:
        self._game, self._variables, self._solver = game, game.variables, Solver(limits)
        pairs = [(name, clause) for name, clauses in invariant.items() for clause in clauses]
        self._switches = {f"keep_{index}": pair for index, pair in enumerate(pairs)}
        self._failure_formulas: dict[str | None, str] = {}
        self._solver.allows(dict.fromkeys(self._switches, True), [])
        self._solver.run(claim(game, bound))
        for mode in game.modes.values():
            own = [
                f"(=> {s} {c.formula})" for s, (m, c) in self._switches.items() if m == mode.name
            ]
            self._solver.run(definition(mode.name, mode.variables, _conjunction(own)))

    def holds(self, source: Mode | None, part: Invariant) -> bool:
        """Return whether each step from `source` stays in `part`, or ends within the bound.

        `part` has some of the invariant's clauses. A `source` of None is the start.
        """
        name = source.name if source else None
        if name not in self._failure_formulas:
            self._failure_formulas[name] = "(not " + "\n".join(obligation(self._game, source)) + ")"
        chosen = [s if c in part[m] else f"(not {s})" for s, (m, c) in self._switches.items()]
        return not self._solver.allows(
            self._variables, [self._failure_formulas[name], _conjunction(chosen)]
        )


def _conjunction(formulas: list[str]) -> str:
    return f"(and true {' '.join(formulas)})"
