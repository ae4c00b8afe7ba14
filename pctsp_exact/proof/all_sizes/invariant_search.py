"""Finding an invariant in which every run ends within a bound, by the method IC3.

The search works backwards from a bad end. It shows that some region of a mode is not reached within
some number of releases, and widens that region. Once the regions that are ruled out for some number
are also ruled out for the next, their complement is an invariant.
"""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import TypeAlias

from ...offline.runtime.limits import Limits
from .exploration import Game
from .invariant import Invariant
from .regions import Region, TransitionSolver, Vocabulary
from .transitions import Transition, transitions_of

_MOST_RELEASES = 40
ModeName: TypeAlias = str | None
"""The name of a mode. None is a run's start as a source, and a bad end as a target."""


class InvariantSearch:
    """The search for invariants of one game. What it learns for one bound helps with the next.

    `_excluded` has the regions of each mode that are ruled out, each with its *depth*: no run is in
    the region after up to that many steps between modes.
    """

    def __init__(self, game: Game) -> None:
        self._vocabulary, self._transitions = Vocabulary(game), transitions_of(game)
        self._excluded: dict[str, dict[Region, int]] = {m.name: {} for m in game.modes.values()}
        self._into: dict[ModeName, list[TransitionSolver]] = defaultdict(list)
        self._limits = Limits()
        self._add_solvers([each for each in self._transitions if each.target], Fraction(1))

    def _add_solvers(self, transitions: Sequence[Transition], bound: Fraction) -> None:
        """Give each transition a solver, which knows what is ruled out in its source."""
        formulas = self._vocabulary.parse(each.formula(bound) for each in transitions)
        for transition, formula in zip(transitions, formulas, strict=True):
            solver = TransitionSolver(self._vocabulary, transition, formula)
            self._into[solver.target].append(solver)
            for region, depth in self._excluded.get(solver.source or "", {}).items():
                solver.exclude(region, depth)

    def within(self, bound: Fraction, limits: Limits) -> Invariant | list[Transition] | None:
        """Return an invariant that proves the bound, or None if the search gives up.

        If a run is above the bound or has a fault, return its transitions in order instead.
        """
        self._limits, self._into[None] = limits, []
        self._add_solvers([each for each in self._transitions if not each.target], bound)
        for horizon in range(1, _MOST_RELEASES):
            if run := self._rule_out(None, (), horizon):
                return run
            for depth in range(horizon):
                if self._deepen_all(depth):
                    return {
                        mode: [self._vocabulary.clause(r) for r, d in regions.items() if d > depth]
                        for mode, regions in self._excluded.items()
                    }
        return None

    def _rule_out(self, mode: ModeName, region: Region, depth: int) -> list[Transition]:
        """Return the transitions of a run into the region within that depth, if there is one.

        Otherwise exclude as wide a region around it as possible, and return an empty list.
        """
        while isinstance(found := self._way_into(mode, region, depth), TransitionSolver):
            if found.source is None:
                return [found.transition]
            if run := self._rule_out(found.source, found.predecessors(region), depth - 1):
                return [*run, found.transition]
        if mode:
            for side in found:
                if side in found:
                    wider = self._way_into(mode, tuple([s for s in found if s != side]), depth)
                    found = found if isinstance(wider, TransitionSolver) else wider
            self._exclude(mode, found, depth)
        return []

    def _way_into(self, mode: ModeName, region: Region, depth: int) -> TransitionSolver | Region:
        """Return the solver of a transition that may enter the region at that depth.

        If there is none, return a region with only the sides that were needed to show that.
        """
        needed: set[int] = set()
        solvers = self._into[mode]
        for place, solver in enumerate(solvers):
            self._limits.check()
            sides = solver.sides_that_block(region, depth)
            if sides is None:
                solvers.insert(0, solvers.pop(place))  # it is the likeliest to enter the next too
                return solver
            needed |= sides
        return tuple([side for side in region if side in needed])

    def _exclude(self, mode: str, region: Region, depth: int) -> None:
        """Record that the region is ruled out up to that depth, and forget what that implies."""
        kept = self._excluded[mode].items()
        self._excluded[mode] = {r: d for r, d in kept if d > depth or not {*region} <= {*r}}
        self._excluded[mode].setdefault(region, depth)
        for solvers in self._into.values():
            for solver in solvers:
                if solver.source == mode:
                    solver.exclude(region, depth)

    def _deepen_all(self, depth: int) -> bool:
        """Try to rule out each region of that depth for one more. Return whether none is left."""
        for mode in self._excluded:
            for region in [r for r, d in self._excluded[mode].items() if d == depth]:
                wider = self._way_into(mode, region, depth + 1)
                if not isinstance(wider, TransitionSolver):
                    self._exclude(mode, wider, depth + 1)
        return all(depth not in regions.values() for regions in self._excluded.values())
