"""One SMT-LIB file with the lemmas, the steps, the invariant and the claim."""

import inspect
import re
import textwrap
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

import z3

from ...offline.runtime.limits import Limits
from .exploration import Arrival, Game, GameStep, Mode
from .invariant import Invariant
from .situation import LEMMAS_OF
from .smt import application, declarations, definition, parameters, parse, run_commands, unparse
from .terms import text

_WIDTH = 100
_GUIDE = """\
Any SMT solver can check this file: the answer unsat says that the claim follows from the lemmas.

A run is cut just before each release. There it is in one of a few modes, which the server's plan \
and the algorithm's own state tell apart. The invariant says what holds in each mode. The steps \
list every case from one cut to the next, or to the end of the run. Each case must lead back into \
the invariant, end within the bound, or be impossible, which is written as false. Each split \
begins with the obligation that one of its cases holds.

A name that ends in digits is a later value within one step. The names mean this:"""
MEANINGS = {
    "t": "the time",
    "opt": "the optimum of the requests released so far",
    "p": "the server's distance from the origin",
    "makespan": "the makespan so far",
    "owed": "the finite penalties of the pending requests",
    "must": "a mandatory request is pending",
    "has_quota": "the quota is above 0",
    "feasible": "the released requests can meet the quota",
    "met": "the served requests meet the quota",
    "new": "something is released at time 0",
    "is_released": "the next release comes by the end of the plan",
    "penalty": "the finite penalties of the new requests",
    "mandatory": "a new request is mandatory",
    "far": "the largest distance of a new request from the origin",
    "untimed": "the optimum without release dates",
    "length": "the length of an oracle's route",
    "waiting": "its waiting time",
    "unserved": "the penalties that it leaves",
    "empty": "it is empty",
    "way": "its length from where the server sets out",
    "all_visited": "the server has visited all its stops before",
    "any_pending": "some request is pending",
    "missing": "the weight that the quota still needs",
    "wait_end": "when the plan's wait ends",
    "home_end": "when its way home ends",
    "tour_end": "when its tour ends",
    "planned": "when the latest tour was planned",
    "opt_then": "the optimum at that time",
    "left": "the penalties that the latest tour leaves",
    "late": "the finite penalties released since it was planned",
    "late_must": "a mandatory request was released since",
    "lead": "the least of planned, and of release minus distance over the requests released since",
    "last": "the distance of the tour's last stop from the origin",
    "has_left": "the server has moved on from that stop",
    "kept_": "a number that the algorithm keeps",
}


class Proof(NamedTuple):
    """A game, with an invariant which shows that none of its runs has a ratio above `bound`."""

    game: Game
    bound: Fraction
    invariant: Invariant


def certificate(title: str, proofs: Sequence[Proof]) -> str:
    """Return the SMT-LIB file for proofs of one ending. It is unsatisfiable if they all hold."""
    lines = _comment(f"{title}\n\n{_GUIDE}")
    lines += [f";   {name}: {meaning}" for name, meaning in MEANINGS.items()]
    lines += ["", "(set-logic QF_LRA)", *_section("The lemmas")]
    for lemma in LEMMAS_OF[proofs[0].game.ending].LEMMAS:
        variables, body = lemma.statement
        lines += _comment(inspect.getdoc(lemma.function) or "")
        lines += _definition_lines(
            lemma.name, parameters(variables), _wrap_expression(parse(body), _WIDTH - 2)
        )
    lines += [*_section("The claim"), *[claim(game, bound) for game, bound, _ in proofs]]
    lines += _section("The invariant")
    for game, _, invariant in proofs:
        described = mode_descriptions(game)
        for mode in game.modes.values():
            clauses = [f"  {clause.formula} ; {clause.words}" for clause in invariant[mode.name]]
            lines += _comment(f"On {game.described}: {described[mode.name]}")
            body = ["(and true", *clauses, ")"] if clauses else ["true"]
            lines += _definition_lines(mode.name, parameters(mode.variables), body)
    lines += _section("The steps")
    lines += declarations({n: k for proof in proofs for n, k in proof.game.variables.items()})
    names = []
    for game, _, _ in proofs:
        for source in None, *game.modes.values():
            names.append(f"from_{source.name if source else f'the_start_{game.first_number}'}")
            before = application(source.name, source.variables) if source else "true"
            body = [f"(=> {before}", *_steps_end_well(game, source), ")"]
            lines += ["", *_definition_lines(names[-1], "", body)]
    lines += [*_section("Some step fails"), "(assert (not (and true", *[f"  {n}" for n in names]]
    return "\n".join(_join_closing_brackets([*lines, ")", ")", ")", "(check-sat)", ""]))


def is_valid(source: str) -> bool:
    """Check a certificate with a solver that has seen nothing else."""
    return run_commands(source, z3.Context(), Limits()) == "unsat"


def mode_descriptions(game: Game) -> dict[str, str]:
    """Return words for people for each mode's name, with the algorithm's flags that ever change."""
    modes = game.modes.values()
    found: dict[str, str] = {}
    for mode in modes:
        flags = [
            (name if value else f"not {name}") if type(value) is bool else f"{name} = {value!r}"
            for name, value in mode.flags.items()
            if any(other.flags.get(name) != value for other in modes)
        ]
        words = mode.name.rpartition("_")[0].replace("_", " ")
        words += f" ({', '.join(flags)})" if flags else ""
        alike = sum(
            other == words or other.startswith(f"{words}, case") for other in found.values()
        )
        found[mode.name] = f"{words}, case {alike + 1}" if alike else words
    return found


def _comment(words: str) -> list[str]:
    """Return a text as wrapped lines of an SMT-LIB comment."""
    paragraphs = [textwrap.wrap(each, _WIDTH - 2) for each in words.split("\n\n")]
    return [f"; {line}".strip() for each in paragraphs for line in [*each, ""]][:-1]


def _section(title: str) -> list[str]:
    """Return the lines of a section's heading."""
    return ["", f";;;;;;;;;; {title}", ""]


def _definition_lines(name: str, variables: str, body: Sequence[str]) -> list[str]:
    """Return the lines that define a Boolean function. `variables` is its parameter list."""
    return [f"(define-fun {name} ({variables}) Bool", *[f"  {line}" for line in body], ")", ""]


def _wrap_expression(expression: object, width: int) -> list[str]:
    """Return a parsed expression as indented lines, broken where it is longer than `width`."""
    whole = unparse(expression)
    if len(whole) <= width or not isinstance(expression, list):
        return [whole]
    head, *rest = expression
    return [
        f"({head}",
        *[f"  {line}" for each in rest for line in _wrap_expression(each, width - 2)],
        ")",
    ]


def _join_closing_brackets(lines: Sequence[str]) -> Iterator[str]:
    """Yield the lines, with a lone closing bracket joined to a line before it without a comment."""
    last = lines[0]
    for line in lines[1:]:
        if line.strip() == ")" and ";" not in last:
            last += ")"
        else:
            yield last
            last = line
    yield last


def claim_name(game: Game) -> str:
    """Return the name under which the certificate defines the game's claim."""
    return "within_the_bound_on_" + re.sub("[ -]", "_", game.described)


def claim(game: Game, bound: Fraction) -> str:
    """Return the definition of the claim: the cost is at most `bound` times the optimum."""
    variables = {"cost": False, "opt": False}
    return definition(claim_name(game), variables, f"(<= cost (* {text(bound)} opt))")


def _steps_end_well(game: Game, source: Mode | None) -> list[str]:
    """Return the lines of the formula that each step from `source`, or from the start, ends well.

    A step ends well if it leads into the invariant, ends within the bound, or is impossible.
    """
    return [*_case_tree_lines(game, [step for step in game.steps if step.source is source], 0)]


def _case_tree_lines(game: Game, steps: Sequence[GameStep], depth: int) -> Iterator[str]:
    """Yield the lines of the steps' obligations, nested by the cases that they take.

    The steps share their facts before the index `depth`, of which the last has not been written.
    Each split also has the obligation that one of its cases holds.
    """
    facts = steps[0].path.facts
    end = next((i for i in range(depth, len(facts)) if facts[i].is_a_case), len(facts))
    known = [fact.formula for fact in facts[max(0, depth - 1) : end] if fact.formula != "true"]
    known = known or ["true"]
    yield f"(=> (and {' '.join(known)})" if len(known) > 1 else f"(=> {known[0]}"
    if end == len(facts):
        yield f"  {goal_of(game, steps[0])}"
    else:
        cases = [(case, [*group]) for case, group in groupby(steps, lambda s: s.path.facts[end])]
        yield f"(and (or false {' '.join([case.formula for case, _ in cases])})"
        for case, group in cases:
            if comment := case.comment.replace("(", "").replace(")", ""):
                yield f"  ; {' '.join(comment.split())}"
            yield from (f"  {line}" for line in _case_tree_lines(game, group, end + 1))
        yield ")"
    yield ")"


def goal_of(game: Game, step: GameStep) -> str:
    """Return what a step's facts must imply: the next mode's invariant, the claim, or false."""
    end = step.end
    if isinstance(end, Arrival):
        return application(end.mode.name, end.arguments)
    if end is None or end.fault:
        return "false"
    return application(claim_name(game), [text(end.cost), text(end.opt)])
