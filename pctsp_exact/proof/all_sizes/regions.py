"""Regions of a mode's situations, and the solver that says whether a transition enters one.

Each transition has a solver of its own, since Z3 is far slower on all of them at once.
"""

import math
from collections.abc import Iterable, Iterator
from functools import cache
from typing import TypeAlias

import z3

from .exploration import Game
from .invariant import Clause, clause_of
from .smt import declarations, lemma_definitions
from .transitions import NEXT, Transition

Region: TypeAlias = tuple[int, ...]
"""The situations that meet some linear conditions, its *sides*. A side is given by its number."""


class Vocabulary:
    """The unknowns of one game as Z3's terms, and the sides that have been met.

    `sides[i]` is a condition on a mode's variables, and `next_sides[i]` is the same after a step.
    """

    def __init__(self, game: Game) -> None:
        self.context = z3.Context()
        of_modes = {n: kind for mode in game.modes.values() for n, kind in mode.variables.items()}
        kinds = game.variables | of_modes | {NEXT + name: kind for name, kind in of_modes.items()}
        self._preamble = lemma_definitions() + " ".join(declarations(kinds))
        self.unknowns = {
            name: (z3.Bool if is_bool else z3.Real)(name, self.context)
            for name, is_bool in kinds.items()
        }
        self._renaming = [(self.unknowns[name], self.unknowns[NEXT + name]) for name in of_modes]
        self._numbers: dict[int, int] = {}
        self.sides: list[z3.BoolRef] = []
        self.next_sides: list[z3.BoolRef] = []
        self.switch = cache(lambda depth: z3.Bool(f"depth {depth}", self.context))

    def parse(self, formulas: Iterable[str]) -> list[z3.BoolRef]:
        """Return the terms for some formulas in SMT-LIB."""
        source = self._preamble + "".join(f"(assert {formula})" for formula in formulas)
        return list(z3.parse_smt2_string(source, ctx=self.context))

    def after_a_step(self, formula: z3.BoolRef) -> z3.BoolRef:
        """Return a formula on a mode's variables as one on their values after a step."""
        return z3.substitute(formula, *self._renaming)

    def region(self, conjunction: z3.BoolRef) -> Region:
        """Return the region of a conjunction. An equation gives two sides, so that one can go."""
        (conditions,) = z3.Tactic("simplify", self.context)(conjunction)
        return tuple(self._number(side) for each in conditions for side in _sides_of(each))

    def _number(self, side: z3.BoolRef) -> int:
        """Return the number of a side, which is added if it is new."""
        number = self._numbers.setdefault(side.get_id(), len(self.sides))
        if number == len(self.sides):
            self.sides.append(side)
            self.next_sides.append(self.after_a_step(side))
        return number

    def outside(self, region: Region) -> z3.BoolRef:
        """Return the formula that a situation is not in the region."""
        return z3.Not(z3.And([self.sides[side] for side in region], self.context))

    def clause(self, region: Region) -> Clause:
        """Return the clause that rules the region out."""
        return clause_of(z3.simplify(z3.And([self.sides[s] for s in region], self.context)), False)


def _sides_of(condition: z3.BoolRef) -> Iterator[z3.BoolRef]:
    """Yield the two inequalities of an equation of numbers, or else the condition itself."""
    if z3.is_eq(condition) and z3.is_arith(condition.arg(0)):
        left, right = condition.children()
        yield from (left <= right, left >= right)
    else:
        yield condition


class TransitionSolver:
    """A solver for one transition, which knows the regions that are ruled out in its source."""

    def __init__(self, vocabulary: Vocabulary, transition: Transition, formula: z3.BoolRef) -> None:
        self._vocabulary, self.transition, self._formula = vocabulary, transition, formula
        source, target, steps = transition
        self.source, self.target = (mode.name if mode else None for mode in (source, target))
        own = {name for step in steps for name in step.path.variables}
        own |= {NEXT + name for name in (target.variables if target else ())}
        own -= {*(source.variables if source else ())}
        self._own_unknowns = [vocabulary.unknowns[name] for name in sorted(own)]
        self._solver = z3.SimpleSolver(vocabulary.context)
        self._solver.add(formula)
        self._deepest = 0
        # Earlier answers, each with the depth up to which it holds.
        self._blocking: list[tuple[set[int], float]] = []

    def exclude(self, region: Region, depth: int) -> None:
        """Rule out a region of the source, for the questions about up to that depth."""
        self._deepest = max(self._deepest, depth)
        switch = self._vocabulary.switch(depth)
        self._solver.add(z3.Implies(switch, self._vocabulary.outside(region)))

    def sides_that_block(self, region: Region, depth: int) -> set[int] | None:
        """Return sides that keep the transition out of the region at that depth, or else None.

        A step from the region itself does not count, since some step must be the first to enter.
        """
        if self.source and depth == 0:
            return set()
        given = set(region)
        for sides, up_to in self._blocking:
            if depth <= up_to and sides <= given:
                return sides
        vocabulary = self._vocabulary
        after = [vocabulary.next_sides[side] for side in region]
        known = (
            [*map(vocabulary.switch, range(depth - 1, self._deepest + 1))] if self.source else []
        )
        is_a_loop = self.source is not None and self.source == self.target
        not_there_yet = [vocabulary.outside(region)] if is_a_loop else []
        if self._solver.check(*known, *after, *not_there_yet) != z3.unsat:
            return None
        core = {each.get_id() for each in self._solver.unsat_core()}
        sides = {side for side, term in zip(region, after, strict=True) if term.get_id() in core}
        if not any(each.get_id() in core for each in not_there_yet):
            used = [at for at, switch in enumerate(known, depth) if switch.get_id() in core]
            self._blocking.append((sides, min(used, default=math.inf)))
        return sides

    def predecessors(self, region: Region) -> Region:
        """Return a region of the source, all of which can enter `region`.

        It is the one around the solution that `sides_that_block` has just found.
        """
        after = [self._vocabulary.next_sides[side] for side in region]
        solution = self._solver.model()
        entering = _case_of(z3.And(self._formula, *after), solution)
        before = solution.project(self._own_unknowns, entering)
        return self._vocabulary.region(_case_of(before, solution))


def _case_of(formula: z3.BoolRef, solution: z3.ModelRef) -> z3.BoolRef:
    """Return a conjunction that holds in the solution, and implies the formula."""
    case = z3.Z3_model_extrapolate(formula.ctx_ref(), solution.model, formula.as_ast())
    return z3.BoolRef(case, formula.ctx)
