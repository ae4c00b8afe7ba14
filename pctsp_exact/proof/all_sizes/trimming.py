"""Cutting an invariant down to the clauses that a proof needs."""

from fractions import Fraction

from ...offline.runtime.limits import Limits
from .abstract_run import least_impossible
from .certificate import claim, steps_end_well
from .exploration import Game, Mode
from .invariant import Clause, Invariant, conjunction, inequality
from .smt import Solver, definition
from .terms import text, variable


def trim_invariant(game: Game, bound: Fraction, invariant: Invariant, limits: Limits) -> Invariant:
    """Return the invariant without needless clauses, but with a bound on p if one holds.

    Here p is the server's distance from the origin.
    """
    modes, kept = [*game.modes.values()], _distance_bound(game, invariant, limits)
    more = {name: [*dict.fromkeys(kept + clauses)] for name, clauses in invariant.items()}
    checker = _Checker(game, bound, more, limits)
    if kept and any(checker.missing(mode, more, []) is None for mode in [None, *modes]):
        kept = []
    needed = dict.fromkeys(invariant, kept)
    before: Invariant | None = None
    while needed != before:  # each clause that is added can need others
        before = dict(needed)
        for mode in modes:
            missing = checker.missing(mode, needed, invariant[mode.name])
            needed[mode.name] = needed[mode.name] + (missing or [])
    for mode in modes:
        for clause in reversed(needed[mode.name][len(kept) :]):
            fewer = needed | {mode.name: [each for each in needed[mode.name] if each != clause]}
            # A weaker clause asks less of the steps into its mode, so only those out can fail.
            if checker.missing(mode, fewer, []) is not None:
                needed = fewer
    return {name: [c for c in clauses if c in needed[name]] for name, clauses in more.items()}


def _distance_bound(game: Game, invariant: Invariant, limits: Limits) -> list[Clause]:
    """Return ``p <= share * t`` with the least share that holds on tours (the paper's Lemma 7).

    Return nothing if no mode is on a tour, or unless the share is above 0 and below 1.
    """
    touring = [m for shape, m in game.modes.items() if shape.plan and shape.plan[0].kind == "tour"]
    solver = Solver(limits)
    p, t = variable("p", False), variable("t", False)
    variables = game.variables
    cases = [conjunction(invariant[mode.name]) for mode in touring]
    known = f"(and (<= 0 p (- tour_end t)) (< 0 t) (or false {' '.join(cases)}))"

    def can_exceed(share: Fraction) -> bool:
        return solver.allows(variables, [known, text(p > share * t)])

    share = least_impossible(can_exceed, Fraction(0)) if touring else None
    return [inequality(p - share * t, "<=")] if share and share < 1 else []


class _Checker:
    """A solver that tests whether a part of an invariant is enough for the proof.

    Each clause has a switch, so that one solver serves all parts of an invariant.
    """

    def __init__(self, game: Game, bound: Fraction, invariant: Invariant, limits: Limits) -> None:
        self._variables, self._solver = game.variables, Solver(limits)
        pairs = [(name, clause) for name, clauses in invariant.items() for clause in clauses]
        self._switches = {f"keep_{index}": pair for index, pair in enumerate(pairs)}
        self._failures = {
            mode and mode.name: "(not " + "\n".join(steps_end_well(game, mode)) + ")"
            for mode in [None, *game.modes.values()]
        }
        self._solver.allows(dict.fromkeys(self._switches, True), [])
        self._solver.run(claim(game, bound))
        for mode in game.modes.values():
            own = [
                f"(=> {s} {c.formula})" for s, (m, c) in self._switches.items() if m == mode.name
            ]
            self._solver.run(definition(mode.name, mode.variables, f"(and true {' '.join(own)})"))

    def missing(
        self, source: Mode | None, part: Invariant, spare: list[Clause]
    ) -> list[Clause] | None:
        """Return what the steps from `source` need of `spare`, or None if that is not enough.

        They must stay in `part` or end within the bound. A `source` of None is the start.
        """
        chosen = [s if c in part[m] else f"(not {s})" for s, (m, c) in self._switches.items()]
        before = conjunction(part[source.name] if source else [])
        formulas = [self._failures[source and source.name], f"(and {before} {' '.join(chosen)})"]
        found = self._solver.needed(self._variables, formulas, [c.formula for c in spare])
        return None if found is None else [spare[index] for index in found]
