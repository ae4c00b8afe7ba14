"""All steps between two modes as one formula. A solver is far slower on each by itself."""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

from .exploration import Arrival, Game, GameStep, Mode
from .game import Ending
from .terms import text

NEXT = "next_"


class Transition(NamedTuple):
    """All steps between two modes. `source` is None at a run's start, and `target` at its end."""

    source: Mode | None
    target: Mode | None
    steps: list[GameStep]

    def formula(self, bound: Fraction) -> str:
        """Return the formula that one of the steps is taken.

        The target's variables begin with `NEXT`. A run may end only above `bound`, or in a fault.
        """
        return _merge_paths([formulas_of(step, bound) for step in self.steps])


def transitions_of(game: Game) -> list[Transition]:
    """Group the game's possible steps by their source and their target."""
    found: dict[object, list[GameStep]] = defaultdict(list)
    for step in game.steps:
        if step.end is not None:
            source, target = step.source, _target(step)
            found[source and source.name, target and target.name].append(step)
    return [Transition(steps[0].source, _target(steps[0]), steps) for steps in found.values()]


def _target(step: GameStep) -> Mode | None:
    """Return the mode in which the step arrives, or None if it arrives in none."""
    return step.end.mode if isinstance(step.end, Arrival) else None


def formulas_of(step: GameStep, bound: Fraction) -> list[str]:
    """Return the facts of a possible step, and then one formula for its end.

    That formula sets the next mode's variables, or says that the run ends with a ratio above
    `bound` or in a fault.
    """
    facts, end = [fact.formula for fact in step.path.facts], step.end
    if isinstance(end, Ending):
        return [*facts, text(bool(end.fault) or end.cost > bound * end.opt)]
    assert end is not None
    pairs = zip(end.mode.variables, end.arguments, strict=True)
    return [*facts, f"(and {' '.join([f'(= {NEXT}{name} {value})' for name, value in pairs])})"]


def _merge_paths(paths: Sequence[Sequence[str]]) -> str:
    """Return the formula that one of the paths holds, with shared beginnings written once."""
    shared = next((i for i, each in enumerate(zip(*paths, strict=False)) if len({*each}) > 1), None)
    if shared is None:
        return f"(and {' '.join(paths[0])})"
    groups = groupby([path[shared:] for path in paths], key=lambda rest: rest[0])
    cases = [_merge_paths([*group]) for _, group in groups]
    return f"(and {' '.join(paths[0][:shared])} (or {' '.join(cases)}))"
