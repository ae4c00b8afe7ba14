"""Finding an invariant in which every run ends within a bound, with Z3's engine Spacer."""

import threading
from collections.abc import Iterator, Sequence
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
from .smt import SECONDS_TO_STOP, application, lemma_definitions, sort
from .transitions import NEXT, Transition, transitions_of

Answer: TypeAlias = Invariant | list[Transition] | None

_SECONDS_WITHOUT_HELP = 2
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
        self._needs_help = False

    def within(self, bound: Fraction, limits: Limits) -> Answer:
        """Return an invariant that proves the bound, or None if Spacer gives up.

        If a run is above the bound or has a fault, return its transitions in order instead.
        Spacer is mostly far quicker without interpolation. If it is slow, it gets some simple
        clauses to start from, and runs both ways at once.
        """
        if not self._needs_help:
            with suppress(DeadlinePassed):
                return self._race(bound, limits.share(1, _SECONDS_WITHOUT_HELP), [False])
            self._learn(simple_clauses(self._game, self._transitions, limits))
            self._needs_help = True
        return self._race(bound, limits, [False, True])

    def _learn(self, invariant: Invariant) -> None:
        """Add the clauses of an invariant to those that are known."""
        self._known = {
            name: sorted({*clauses, *invariant[name]}, key=lambda c: (len(c.words), c.words))
            for name, clauses in self._known.items()
        }

    def _race(self, bound: Fraction, limits: Limits, interpolation: Sequence[bool]) -> Answer:
        """Run one engine for each choice of `interpolation`, and return the first answer."""
        limits.check()
        rules = "\n".join(self._horn_clauses(bound))
        engines = [z3.Fixedpoint(ctx=z3.Context()) for _ in interpolation]
        answers: dict[z3.Fixedpoint, z3.CheckSatResult] = {}
        is_answered = threading.Event()

        def ask(engine: z3.Fixedpoint, interpolates: bool) -> None:
            options = dict.fromkeys(_DISABLED_OPTIONS, False) | {"spacer.use_iuc": interpolates}
            with suppress(z3.Z3Exception):  # it was interrupted, or has given up
                engine.set(engine="spacer", **options)
                answer = engine.query(*engine.parse_string(rules))
                if answer != z3.unknown and not (is_answered.is_set() or limits.expired):
                    answers[engine] = answer
                    is_answered.set()

        def stop() -> None:
            for engine in {*engines} - answers.keys():
                with suppress(z3.Z3Exception):  # the engine's own error, once it has stopped
                    engine.ctx.interrupt()

        jobs = [partial(ask, *pair) for pair in zip(engines, interpolation, strict=True)]
        with suppress(DeadlinePassed):
            run_native(jobs, stop, replace(limits, called_off=is_answered), SECONDS_TO_STOP)
        limits.check()
        for engine, answer in [*answers.items()]:
            if answer == z3.sat:
                trace = [n for n in engine.get_rule_names_along_trace() if n.startswith("rule_")]
                return [self._transitions[int(n.removeprefix("rule_"))] for n in reversed(trace)]
            self._learn({m.name: _clauses_of_mode(engine, m) for m in self._game.modes.values()})
            return self._known
        return None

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
