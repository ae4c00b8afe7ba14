"""An invariant is a set of situations that no step leaves. It is written as clauses."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple, TypeAlias

import z3

from .terms import Real, Term, text, variable

_LONGEST_COEFFICIENT = 99_999
_OPPOSITE = {"<=": ">", "<": ">=", ">=": "<", ">": "<=", "=": "!="}


class Clause(NamedTuple):
    """One condition of an invariant, as an SMT-LIB `formula` and in `words` for people."""

    formula: str
    words: str


def clause_of(formula: z3.BoolRef, is_true: bool = True) -> Clause:
    """Return the clause for a formula in negation normal form, negated unless `is_true`."""
    if z3.is_not(formula):
        return clause_of(formula.arg(0), not is_true)
    if z3.is_or(formula) or z3.is_and(formula):
        word = "or" if z3.is_or(formula) == is_true else "and"
        parts = sorted(
            [clause_of(part, is_true) for part in formula.children()], key=_reading_order
        )
        words = [f"({p.words})" if " or " in p.words else p.words for p in parts]
        return Clause(f"({word} {' '.join([p.formula for p in parts])})", f" {word} ".join(words))
    if z3.is_true(formula) or z3.is_false(formula):
        value = text(z3.is_true(formula) == is_true)
        return Clause(value, value)
    if z3.is_const(formula):
        name = str(formula.sexpr())
        return Clause(name, name) if is_true else Clause(f"(not {name})", f"not {name}")
    relation = formula.decl().name()
    left, right = map(_term, formula.children())
    return inequality(left - right, relation if is_true else _OPPOSITE[relation])


def _reading_order(clause: Clause) -> tuple[bool, int]:
    """Return a sort key that puts clauses with "<" last, and otherwise short ones first."""
    return "<" in clause.words, len(clause.words)


def _term(expression: z3.ArithRef) -> Real:
    """Convert a linear expression of Z3 into a `Term` or a number."""
    if z3.is_rational_value(expression):
        return expression.as_fraction()
    if z3.is_const(expression):
        return variable(str(expression), False)
    parts = [*map(_term, expression.children())]
    if z3.is_mul(expression):
        return math.prod(parts)
    if z3.is_add(expression):
        return sum(parts)
    return parts[0] - sum(parts[1:]) if parts[1:] else -1 * parts[0]


def inequality(gap: Term, relation: str) -> Clause:
    """Return the clause ``gap relation 0``, in whole numbers and with no negative coefficient.

    Long coefficients are scaled and rounded in its words, and stay exact in its formula.
    """
    if relation in (">", ">="):
        gap, relation = gap * -1, relation.replace(">", "<")
    values = [*map(Fraction, gap.parts.values())]
    unit = Fraction(
        math.gcd(*[v.numerator for v in values]), math.lcm(*[v.denominator for v in values])
    )
    sides = [
        {name: sign * value / unit for name, value in sorted(gap.parts.items()) if value * sign > 0}
        for sign in (1, -1)
    ]
    left, right = (text(Term(side)) for side in sides)
    formula = f"({relation.replace('!=', 'distinct')} {left} {right})"
    if max(map(abs, values)) > _LONGEST_COEFFICIENT * unit:  # as with a root for a constant
        unit = max(size for side in sides for size in side.values())
        sides = [{name: size / unit for name, size in side.items()} for side in sides]
    return Clause(formula, f" {relation} ".join(map(_format_sum, sides)))


def _format_sum(parts: dict[str, Fraction]) -> str:
    """Write a sum for people, from the coefficient of each name, to six significant digits."""
    terms = [
        name if size == 1 and name else f"{float(size):.6g} {name}".strip()
        for name, size in parts.items()
    ]
    return " + ".join(terms) or "0"


Invariant: TypeAlias = dict[str, list[Clause]]
"""An invariant has the clauses that hold in each mode, by the mode's name."""


def conjunction(clauses: Iterable[Clause]) -> str:
    """Return the formula that all the clauses hold."""
    return f"(and true {' '.join([clause.formula for clause in clauses])})"
