"""The steps of a proof as a short tree of the algorithm's decisions, for a human reader."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from .certificate import Proof, claim, goal_of
from .exploration import Arrival, GameStep, Mode
from .invariant import conjunction
from .lemmas import State, Tour
from .smt import LEMMAS, Solver, definition
from .terms import rename_variables, text

OutlinedPlan: TypeAlias = tuple[tuple[str, str | None], ...]
"""The legs of a new plan: each one's kind, and its end if it has one."""


@dataclass
class OutlinedCase:
    """The ways to one decision, and what can follow it.

    Each of the `conditions` is a list of formulas that lead to the `plan`, which is None if the
    old one is kept. Then the next release finds the run in one of the `modes`, or the run `ends`,
    or one of the `later` cases follows. The `lemmas` are needed up to that point.

    In the formulas, ``opt.1`` is the first new value of ``opt`` in a step.
    """

    conditions: list[list[str]] = field(default_factory=list, compare=False)
    plan: OutlinedPlan | None = None
    modes: set[str] = field(default_factory=set)
    ends: bool = False
    later: list["OutlinedCase"] = field(default_factory=list)
    lemmas: set[str] = field(default_factory=set, compare=False)

    def absorb(self, other: "OutlinedCase") -> None:
        """Add the outcomes and the lemmas of another case, whose later ones are alike or none."""
        self.modes |= other.modes
        self.ends |= other.ends
        self.lemmas |= other.lemmas
        for mine, theirs in zip(self.later, other.later, strict=False):
            mine.conditions += theirs.conditions
            mine.absorb(theirs)


class Outliner:
    """A reader of one proof, which finds the steps that can occur and the lemmas that they need."""

    def __init__(self, proof: Proof) -> None:
        game, self._proof = proof.game, proof
        self._variables, self._solver = game.variables, Solver()
        self._solver.run(claim(game, proof.bound))
        for mode in game.modes.values():
            clauses = conjunction(proof.invariant[mode.name])
            self._solver.run(definition(mode.name, mode.variables, clauses))

    def cases_from(self, source: Mode | None) -> OutlinedCase:
        """Return a case whose `later` ones are the first decisions from a mode or the start."""
        root = self._case([step for step in self._proof.game.steps if step.source is source], -1)
        cases = [*root.later]
        for case in cases:
            case.conditions = self._shortened(case.conditions)
            cases += case.later
        return root

    def _case(self, steps: Sequence[GameStep], decision: int) -> OutlinedCase:
        """Return the case of some steps that agree up to and including a decision."""
        conditions, plan = self._decision(steps[0], decision)
        case = OutlinedCase([[*conditions]], plan)
        groups: dict[object, list[GameStep]] = {}
        for step in steps:
            if step.path.decision > decision:
                groups.setdefault(self._decision(step, decision + 1), []).append(step)
            else:
                case.absorb(self._outcome(step))
        for later in [self._case(group, decision + 1) for group in groups.values()]:
            does_nothing = later.conditions == [[]] and not (later.plan or later.later)
            if not (later.modes or later.ends or later.later) or (does_nothing and decision >= 0):
                case.absorb(later)
            elif later in case.later:
                alike = case.later[case.later.index(later)]
                alike.conditions += later.conditions
                alike.absorb(later)
            else:
                case.later.append(later)
        return case

    def _outcome(self, step: GameStep) -> OutlinedCase:
        """Return a step's end, if it can start in the invariant, and the lemmas that it needs."""
        before = self._proof.invariant[step.source.name] if step.source else []
        facts = [fact.formula for fact in step.path.facts]
        lemmas = [fact for fact in facts if fact[1:].partition(" ")[0] in LEMMAS]
        others = [conjunction(before), *[fact for fact in facts if fact not in lemmas]]
        end = step.end if self._solver.allows(self._variables, others + lemmas) else None
        goal = goal_of(self._proof.game, step) if end else "false"
        needed = self._solver.needed(self._variables, [*others, f"(not {goal})"], lemmas)
        assert needed is not None  # the certificate has passed its check
        names = {lemmas[index][1:].partition(" ")[0] for index in needed}
        if isinstance(end, Arrival):
            return OutlinedCase(modes={end.mode.name}, lemmas=names)
        return OutlinedCase(ends=end is not None, lemmas=names)

    def _decision(
        self, step: GameStep, decision: int
    ) -> tuple[tuple[str, ...], OutlinedPlan | None]:
        """Return the outcomes of the algorithm's tests in a decision of a step, and its plan."""
        seen, names = Counter(State._fields + Tour._fields), {}
        for name, is_bool in step.path.variables.items():
            if numbered := re.fullmatch(r"(\D+)(?<!_)\d+", name):
                names[name] = f"{numbered[1]}.{seen[numbered[1]]}"
                self._variables[names[name]] = is_bool
                seen[numbered[1]] += 1
        # The game's own splits have words, while those of the algorithm name its line.
        tests = tuple(
            rename_variables(fact.formula, names)
            for fact in step.path.facts
            if fact.is_a_case and fact.decision == decision
            if ", line " in fact.comment or not fact.comment
        )
        legs = step.path.plans.get(decision)
        if legs is None:
            return tests, None
        ends = [leg.end is not None and rename_variables(text(leg.end), names) for leg in legs]
        return tests, tuple((leg.kind, end or None) for leg, end in zip(legs, ends, strict=True))

    def _shortened(self, ways: list[list[str]]) -> list[list[str]]:
        """Return fewer and shorter lists of conditions, of which one holds in the same cases."""
        shortened: list[list[str]] = []
        for way in ways:
            if self._solver.allows(self._variables, way + _negated(shortened)):
                needed = self._solver.needed(self._variables, _negated(ways), way)
                shortened.append([way[index] for index in needed or ()])
        return shortened


def _negated(ways: list[list[str]]) -> list[str]:
    """Return the formulas that say of each list of conditions that it does not hold."""
    return [f"(not (and true {' '.join(way)}))" for way in ways]
