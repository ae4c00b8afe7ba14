"""Finding a set of situations that no step leaves, and in which every run ends within a bound."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import TypeAlias

import z3

from ...offline.runtime.limits import Limits
from .clauses import Clause, clause_of
from .exploration import Game, Mode
from .smt import applied, lemma_definitions, sort, within
from .transitions import NEXT, Transition, transitions_of

Invariant: TypeAlias = dict[str, list[Clause]]
"""By the name of a mode, what holds in it."""

_OFF = (
    *("spacer.eq_prop", "spacer.weak_abs"),  # they cost five times as much here as they gain
    # With these, it would answer for other modes and rules.
    *("xform.slice", "xform.inline_linear", "xform.inline_eager", "xform.subsumption_checker"),
)


def search(game: Game, bound: Fraction, limits: Limits) -> Invariant | list[Transition] | None:
    """An invariant, or else the way of a run that is above the bound; None if the time ran out."""
    context, transitions = z3.Context(), transitions_of(game)
    engine = z3.Fixedpoint(ctx=context)
    engine.set(engine="spacer", **dict.fromkeys(_OFF, False))
    (query,) = engine.parse_string("\n".join(_horn_clauses(game, transitions, bound)))
    answer = within(limits, context, lambda: engine.query(query))
    if answer is None or answer == z3.unknown:
        return None
    if answer == z3.unsat:
        return {mode.name: _cover(engine, mode) for mode in game.modes.values()}
    names = [name for name in engine.get_rule_names_along_trace() if name.startswith("rule_")]
    return [transitions[int(name.removeprefix("rule_"))] for name in reversed(names)]


def _horn_clauses(game: Game, transitions: Sequence[Transition], bound: Fraction) -> Iterator[str]:
    yield lemma_definitions()
    variables = game.variables
    for mode in game.modes.values():
        yield f"(declare-rel {mode.name} ({' '.join(map(sort, mode.variables.values()))}))"
        variables |= {NEXT + name: kind for name, kind in mode.variables.items()}
    yield from (f"(declare-var {name} {sort(kind)})" for name, kind in variables.items())
    yield "(declare-rel bad ())"
    for number, transition in enumerate(transitions):
        source, target, _ = transition
        before = applied(source.name, source.variables) if source else "true"
        after = applied(target.name, [NEXT + n for n in target.variables]) if target else "bad"
        yield f"(rule (=> (and {before} {transition.formula(bound)}) {after}) rule_{number})"
    yield "(query bad)"


def _cover(engine: z3.Fixedpoint, mode: Mode) -> list[Clause]:
    context = engine.ctx
    constants = [
        (z3.Bool if is_bool else z3.Real)(name, context) for name, is_bool in mode.variables.items()
    ]
    relation = z3.Function(mode.name, *[each.sort() for each in constants], z3.BoolSort(context))
    cover = z3.substitute_vars(engine.get_cover_delta(-1, relation), *constants)
    (conjuncts,) = z3.Then("simplify", "nnf", "simplify", ctx=context)(cover)
    return sorted({clause_of(each) for each in conjuncts}, key=lambda c: (len(c.words), c.words))
