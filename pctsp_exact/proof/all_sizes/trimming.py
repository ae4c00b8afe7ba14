"""Cutting an invariant down to the clauses that a proof needs."""

from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

import z3

from ...offline.runtime.limits import Limits
from .abstract_run import least_impossible
from .exploration import Game
from .invariant import Clause, Invariant, conjunction, inequality
from .regions import Vocabulary
from .smt import Solver
from .terms import text, variable
from .transitions import transitions_of


class _Obligation(NamedTuple):
    """That the transition with this `number`, from the mode `source`, leads to `goal`.

    A `source` of None is the start. A `goal` of None stands for an end within the bound.
    """

    number: int
    source: str | None
    goal: Clause | None


def trim_invariant(game: Game, bound: Fraction, invariant: Invariant, limits: Limits) -> Invariant:
    """Return the invariant without needless clauses, but with a bound on p if one holds.

    Here p is the server's distance from the origin.
    """
    kept = _distance_bound(game, invariant)
    clauses = {
        name: [*dict.fromkeys(kept + sorted(own, key=lambda clause: len(clause.words)))]
        for name, own in invariant.items()
    }
    trimmer = _Trimmer(game, bound, clauses, limits)
    if kept and not trimmer.holds_everywhere(kept[0]):
        clauses |= {name: [c for c in own if c in invariant[name]] for name, own in clauses.items()}
        kept = []
    needed = trimmer.needed_clauses(kept)
    return {name: [each for each in own if each in needed[name]] for name, own in clauses.items()}


def _distance_bound(game: Game, invariant: Invariant) -> list[Clause]:
    """Return ``p <= share * t`` with the least share that holds on tours (the paper's Lemma 7).

    Return nothing if no mode is on a tour, or unless the share is above 0 and below 1.
    """
    touring = [m for shape, m in game.modes.items() if shape.plan and shape.plan[0].kind == "tour"]
    solver = Solver()
    p, t = variable("p", False), variable("t", False)
    variables = game.variables
    cases = [conjunction(invariant[mode.name]) for mode in touring]
    known = f"(and (<= 0 p (- tour_end t)) (< 0 t) (or false {' '.join(cases)}))"

    def can_exceed(share: Fraction) -> bool:
        return solver.allows(variables, [known, text(p > share * t)])

    share = least_impossible(can_exceed, Fraction(0)) if touring else None
    return [inequality(p - share * t, "<=")] if share and share < 1 else []


class _Trimmer:
    """A solver for each transition, which tells the `clauses` that its obligations rest on."""

    def __init__(self, game: Game, bound: Fraction, clauses: Invariant, limits: Limits) -> None:
        self._clauses, self._limits = clauses, limits
        self._transitions, vocabulary = transitions_of(game), Vocabulary(game)
        distinct = [*dict.fromkeys(clause for own in clauses.values() for clause in own)]
        terms = vocabulary.parse(clause.formula for clause in distinct)
        self._holds = dict(zip(distinct, terms, strict=True))
        self._fails = {c: z3.Not(vocabulary.after_a_step(t)) for c, t in self._holds.items()}
        self._solvers = []
        for formula in vocabulary.parse(each.formula(bound) for each in self._transitions):
            self._solvers.append(z3.SimpleSolver(vocabulary.context))
            self._solvers[-1].add(formula)

    def _obligations(self, mode: str | None, goal: Clause | None) -> list[_Obligation]:
        """Return what it takes for `goal` to hold in a mode, or for all ends to be good."""
        return [
            _Obligation(number, source.name if source else None, goal)
            for number, (source, target, _) in enumerate(self._transitions)
            if (target and target.name) == mode
        ]

    def _support(self, obligation: _Obligation, given: Iterable[Clause]) -> set[Clause] | None:
        """Return some of the `given` clauses that meet an obligation, or None if all do not."""
        self._limits.check()
        solver, terms = self._solvers[obligation.number], {c: self._holds[c] for c in given}
        failure = [self._fails[obligation.goal]] if obligation.goal else []
        if solver.check(*terms.values(), *failure) != z3.unsat:
            return None
        core = {term.get_id() for term in solver.unsat_core()}
        return {clause for clause, term in terms.items() if term.get_id() in core}

    def _in_the_source(self, obligation: _Obligation, part: Invariant) -> list[Clause]:
        """Return the clauses of `part` that hold before an obligation's transition."""
        return part[obligation.source] if obligation.source else []

    def holds_everywhere(self, clause: Clause) -> bool:
        """Return whether no step leaves the clause, given all the `clauses`."""
        return all(
            self._support(obligation, self._in_the_source(obligation, self._clauses)) is not None
            for mode in self._clauses
            for obligation in self._obligations(mode, clause)
        )

    def needed_clauses(self, kept: list[Clause]) -> Invariant:
        """Return a part of the `clauses` that is a proof. It has the `kept` ones in every mode."""
        needed = {mode: [*kept] for mode in self._clauses}
        waiting = self._obligations(None, None)
        waiting += [each for mode in needed for c in kept for each in self._obligations(mode, c)]
        supports: dict[_Obligation, set[Clause]] = {}
        for obligation in waiting:  # each clause that is added brings obligations of its own
            own = self._in_the_source(obligation, needed)
            support = self._support(obligation, own)
            if support is None:
                support = self._support(obligation, self._in_the_source(obligation, self._clauses))
            supports[obligation] = support or set()
            for clause in sorted(supports[obligation] - {*own}):
                own.append(clause)
                waiting += self._obligations(obligation.source, clause)
        for mode, own in self._clauses.items():
            for clause in reversed(own[len(kept) :]):
                if clause in needed[mode]:
                    self._drop_if_possible(mode, clause, needed, supports)
        return needed

    def _drop_if_possible(
        self, mode: str, clause: Clause, needed: Invariant, supports: dict[_Obligation, set[Clause]]
    ) -> None:
        """Take a clause out of `needed`, if all that rests on it can do without it."""
        fewer, its_own = [c for c in needed[mode] if c != clause], self._obligations(mode, clause)
        for obligation, support in supports.items():
            if obligation.source == mode and clause in support and obligation not in its_own:
                if (other := self._support(obligation, fewer)) is None:
                    return
                supports[obligation] = other
        needed[mode] = fewer
        for obligation in its_own:
            del supports[obligation]
