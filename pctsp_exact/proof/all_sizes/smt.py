"""Talking to Z3 in SMT-LIB."""

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any, TypeAlias

import z3

from ...offline.runtime.limits import Limits, run_native
from . import lemmas, open_lemmas

Expression: TypeAlias = Any
"""An expression is a word, or a list of expressions."""


_SECONDS_TO_STOP = 0.3  # Z3 can go on for long after an interrupt

z3.set_param("ctrl_c", False)  # its own handler would turn a Ctrl-C into an error or an answer

NEGATIONS = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "=": "distinct", "distinct": "="}
LEMMAS = {lemma.name: lemma for lemma in lemmas.LEMMAS + open_lemmas.LEMMAS}


def sort(is_bool: bool) -> str:
    """Return the SMT-LIB name of a variable's type."""
    return "Bool" if is_bool else "Real"


def parameters(variables: Mapping[str, bool]) -> str:
    """Return a definition's parameter list. `variables` says whether each one is a Boolean."""
    return " ".join([f"({name} {sort(is_bool)})" for name, is_bool in variables.items()])


def declarations(variables: Mapping[str, bool]) -> list[str]:
    """Return the commands that declare the variables, each as a Boolean or as a real."""
    return [f"(declare-const {name} {sort(is_bool)})" for name, is_bool in variables.items()]


def definition(name: str, variables: Mapping[str, bool], body: str) -> str:
    """Return the command that defines a Boolean function of the variables."""
    return f"(define-fun {name} ({parameters(variables)}) Bool {body})"


def application(name: str, arguments: Iterable[str]) -> str:
    """Return the SMT-LIB text of a call of the function `name`."""
    return f"({name} {' '.join(arguments)})"


def lemma_definitions() -> str:
    """Return the commands that define the lemmas of both endings."""
    return "\n".join([definition(name, *lemma.statement) for name, lemma in LEMMAS.items()])


def parse(source: str) -> Expression:
    """Return the first expression in an SMT-LIB text, as nested lists of words."""
    stack: list[list[Expression]] = [[]]
    for word in re.findall(r"[()]|[^\s()]+", source):
        if word == "(":
            stack.append([])
        else:
            done = stack.pop() if word == ")" else word
            stack[-1].append(done)
    return stack[0][0]


def unparse(expression: Expression) -> str:
    """Return the SMT-LIB text of a parsed expression."""
    return expression if isinstance(expression, str) else f"({' '.join(map(unparse, expression))})"


def _number(expression: Expression) -> Fraction:
    """Return the value of a constant as Z3 prints it, such as ``(- (/ 1 3))``."""
    match expression:
        case ["-", size]:
            return -_number(size)
        case ["/", top, bottom]:
            return _number(top) / _number(bottom)
    return Fraction(expression)


def run_commands(commands: str, context: z3.Context, limits: Limits | None) -> str:
    """Return what Z3 prints, and let Ctrl-C or the deadline interrupt it.

    After `DeadlinePassed`, the context is of no further use. Without `limits` nothing can stop it,
    which saves a thread.
    """

    def ask() -> str:  # it keeps the context alive for a thread that is left behind
        return str(z3.Z3_eval_smtlib2_string(context.ref(), commands)).strip()

    def stop() -> None:
        with suppress(z3.Z3Exception):  # the error of a call that has stopped already
            context.interrupt()

    if limits is None:
        return ask()
    limits.check()
    try:
        (answer,) = run_native([ask], stop, limits, _SECONDS_TO_STOP)
    except z3.Z3Exception:
        limits.check()
        raise
    limits.check()
    return answer


class Solver:
    """A Z3 solver that knows the lemmas, and keeps what one question shares with the last."""

    def __init__(self, limits: Limits | None = None) -> None:
        self._context, self._limits = z3.Context(), limits
        self._formulas: list[str] = []
        self._declared: set[str] = set()
        self.run("(set-option :produce-unsat-cores true) (set-logic QF_LRA)" + lemma_definitions())

    def run(self, commands: str) -> str:
        """Run SMT-LIB commands, and return what Z3 prints."""
        return run_commands(commands, self._context, self._limits)

    def allows(self, variables: Mapping[str, bool], formulas: Sequence[str]) -> bool:
        """Return whether the formulas can all hold, and True if Z3 cannot tell.

        `variables` says for each unknown whether it is a Boolean.
        """
        pairs = enumerate(zip(self._formulas, formulas, strict=False))
        shared = next((i for i, (a, b) in pairs if a != b), min(len(self._formulas), len(formulas)))
        new = {name: kind for name, kind in variables.items() if name not in self._declared}
        shared = 0 if new else shared  # a declaration would go with its scope
        commands = [f"(pop {len(self._formulas) - shared})", *declarations(new)]
        commands += [f"(push) (assert {formula})" for formula in formulas[shared:]]
        self._formulas = list(formulas)
        self._declared.update(variables)
        return self.run(" ".join(commands) + "(check-sat)") != "unsat"

    def needed(
        self, variables: Mapping[str, bool], formulas: Sequence[str], spare: Sequence[str]
    ) -> list[int] | None:
        """Return the indices of enough `spare` formulas to contradict `formulas`, or else None.

        None of them can be left out. Earlier ones are preferred.
        """
        if not self.allows(variables, formulas):
            return []
        if not spare:
            return None
        self.run("(push)")
        self.run(
            " ".join(
                f"(declare-const s{i} Bool) (assert (=> s{i} {f}))" for i, f in enumerate(spare)
            )
        )

        def core_of(indices: Iterable[int]) -> list[int] | None:
            if self.run(f"(check-sat-assuming ({' '.join(f's{i}' for i in indices)}))") != "unsat":
                return None
            return sorted(int(name[1:]) for name in parse(self.run("(get-unsat-core)")))

        core = core_of(range(len(spare)))
        for index in reversed(core or []):
            if core and index in core and len(core) > 1:
                core = core_of([other for other in core if other != index]) or core
        self.run("(pop)")
        return core

    def values(self, terms: Sequence[str]) -> list[Fraction]:
        """Return the values of the terms in the solution that `allows` has just found."""
        return [_number(value) for _, value in parse(self.run(f"(get-value ({' '.join(terms)}))"))]
