"""Finding an invariant in which every run ends within a bound, with Z3's engine Spacer."""

import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import TypeAlias

import z3

from ...offline.runtime.limits import DeadlinePassed, Limits, run_native
from .exploration import Game, Mode
from .invariant import Clause, Invariant, clause_of, conjunction
from .simple_clauses import simple_clauses
from .smt import application, ask_within, lemma_definitions, sort
from .transitions import NEXT, Transition, transitions_of

Answer: TypeAlias = Invariant | list[Transition] | None

_SECONDS_WITHOUT_INTERPOLATION = 6
_HEAD_START, _HEAD_START_ON_ONE_CORE = 0.3, 2  # seconds before the second way begins
_DISABLED_OPTIONS = (
    *("spacer.eq_prop", "spacer.weak_abs", "spacer.ctp"),  # they cost more here than they gain
    # With these, Spacer would answer for other modes and rules.
    *("xform.slice", "xform.inline_linear", "xform.inline_eager", "xform.subsumption_checker"),
)


class InvariantSearch:
    """The search for invariants of one game. What it learns for one bound helps with the next."""

    def __init__(self, game: Game) -> None:
        self._game, self._transitions = game, transitions_of(game)
        self._known: Invariant = {mode.name: [] for mode in game.modes.values()}
        self._has_simple_clauses, self._lock = False, threading.Lock()

    def within(self, bound: Fraction, limits: Limits) -> Answer:
        """Return an invariant that proves the bound, or None if Spacer gives up.

        If a run is above the bound or has a fault, return its transitions in order instead. Two
        ways are tried at once, since neither is always the quicker.
        """
        is_over = threading.Event()
        racing = replace(limits, called_off=is_over)

        def at_once() -> Answer:
            """Ask without interpolation, which is mostly far quicker, and then with it."""
            with suppress(DeadlinePassed):
                if answer := self._ask(
                    bound, racing.share(1, _SECONDS_WITHOUT_INTERPOLATION), False
                ):
                    return answer
            return self._ask(bound, racing, True)

        def from_simple_clauses() -> Answer:
            is_over.wait(_HEAD_START if limits.cores > 1 else _HEAD_START_ON_ONE_CORE)
            if not self._has_simple_clauses:
                self._learn(simple_clauses(self._game, self._transitions, racing))
                self._has_simple_clauses = True
            return self._ask(bound, racing, False)

        def attempt(way: Callable[[], Answer]) -> Answer:
            with suppress(DeadlinePassed):
                if answer := way():
                    is_over.set()
                    return answer
            return None

        ways = [partial(attempt, way) for way in (at_once, from_simple_clauses)]
        first, second = run_native(ways, is_over.set, limits)
        if not (first or second):
            limits.check()
        return first or second

    def _learn(self, invariant: Invariant) -> None:
        """Add the clauses of an invariant to those that are known."""
        with self._lock:
            self._known = {
                name: sorted({*clauses, *invariant[name]}, key=lambda c: (len(c.words), c.words))
                for name, clauses in self._known.items()
            }

    def _ask(self, bound: Fraction, limits: Limits, interpolates: bool) -> Answer:
        """Return Spacer's answer, given the clauses that are known."""
        limits.check()
        context, rules = z3.Context(), "\n".join(self._horn_clauses(bound))
        engine = z3.Fixedpoint(ctx=context)
        options = dict.fromkeys(_DISABLED_OPTIONS, False) | {"spacer.use_iuc": interpolates}
        engine.set(engine="spacer", **options)
        answer = ask_within(limits, context, lambda: engine.query(*engine.parse_string(rules)))
        if answer == z3.unknown:
            return None
        if answer == z3.unsat:
            self._learn({m.name: _clauses_of_mode(engine, m) for m in self._game.modes.values()})
            return self._known
        names = [name for name in engine.get_rule_names_along_trace() if name.startswith("rule_")]
        return [self._transitions[int(name.removeprefix("rule_"))] for name in reversed(names)]

    def _horn_clauses(self, bound: Fraction) -> Iterator[str]:
        """Yield Spacer's input: a relation for each mode, and a rule for each transition.

        The query `bad` asks for a run that ends above the bound or in a fault.
        """
        yield lemma_definitions()
        variables = self._game.variables
        for mode in self._game.modes.values():
            yield f"(declare-rel {mode.name} ({' '.join(map(sort, mode.variables.values()))}))"
            variables |= {NEXT + name: kind for name, kind in mode.variables.items()}
        yield from (f"(declare-var {name} {sort(kind)})" for name, kind in variables.items())
        yield "(declare-rel bad ())"
        for number, transition in enumerate(self._transitions):
            source, target = transition.source, transition.target
            before, after = "true", "bad"
            if source:
                known = conjunction(self._known[source.name])
                before = f"{application(source.name, source.variables)} {known}"
            if target:
                after = application(target.name, [NEXT + name for name in target.variables])
            yield f"(rule (=> (and {before} {transition.formula(bound)}) {after}) rule_{number})"
        yield "(query bad)"


def _clauses_of_mode(engine: z3.Fixedpoint, mode: Mode) -> list[Clause]:
    """Return the clauses that Spacer has found to hold in a mode."""
    context = engine.ctx
    constants = [
        (z3.Bool if is_bool else z3.Real)(name, context) for name, is_bool in mode.variables.items()
    ]
    relation = z3.Function(mode.name, *[each.sort() for each in constants], z3.BoolSort(context))
    cover = z3.substitute_vars(engine.get_cover_delta(-1, relation), *constants)
    (conjuncts,) = z3.Then("simplify", "nnf", "simplify", ctx=context)(cover)
    return [*map(clause_of, conjuncts)]
