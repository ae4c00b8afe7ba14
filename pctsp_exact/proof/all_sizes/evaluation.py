"""Working out the certificate's formulas on the numbers of a real run."""

from collections.abc import Mapping
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

from .smt import LEMMAS, Expression, parse

_CONSTANTS = {"true": True, "false": False}


@lru_cache(1 << 16)
def expression_of(source: str) -> Expression:
    """Parse a formula or a term, with its lemmas written out and its constants worked out."""
    return _expand(parse(source), {})


def _expand(expression: Expression, arguments: Mapping[str, Expression]) -> Expression:
    """Return the expression as nested tuples, with its lemmas and constants worked out.

    Inside a lemma, `arguments` has the expression for each of its parameters. The result has no
    ``=>``, and its only relations are ``<`` and ``<=``.
    """
    match expression:
        case str(word):
            return int(word) if word.isdigit() else arguments.get(word, _CONSTANTS.get(word, word))
        case ["/", top, bottom]:
            return Fraction(int(top), int(bottom))
    head, *rest = expression
    parts = [_expand(part, arguments) for part in rest]
    match head, *parts:
        case "=>", cause, effect:
            return "or", ("not", cause), effect
        case ">" | ">=", left, right:
            return head.replace(">", "<"), right, left
        case "=", left, right:
            return "and", ("<=", left, right), ("<=", right, left)
        case "distinct", left, right:
            return "or", ("<", left, right), ("<", right, left)
    if head in LEMMAS:
        parameters, body = LEMMAS[head].statement
        return _expand(parse(body), dict(zip(parameters, parts, strict=True)))
    return (head, *parts)


class Valuation(NamedTuple):
    """The values of some unknowns. In a run with floats, each number may be off by `slack`."""

    values: dict[str, Any]
    slack: float

    def can_be(self, formula: Expression, truth: bool = True) -> bool:
        """Return whether the formula can have that truth value. Without slack, it has just one."""
        if type(formula) is not tuple:
            return self.values.get(formula, formula) is truth
        head, *parts = formula
        if head == "not":
            return self.can_be(parts[0], not truth)
        if head in ("and", "or"):
            needs_all = (head == "and") is truth
            for part in parts:
                if self.can_be(part, truth) != needs_all:
                    return not needs_all
            return needs_all
        left, right = parts if truth else parts[::-1]
        least, most = self.value(left, -1), self.value(right, 1)
        return least < most if (head == "<") is truth else least <= most

    def value(self, term: Expression, side: int = 0) -> Any:
        """Return the term's value: with the `side` 1 the most that it can be, with -1 the least."""
        if type(term) is str:
            return self.values[term] + side * self.slack if self.slack else self.values[term]
        match term:
            case ("+", *parts):
                return sum([self.value(part, side) for part in parts])
            case ("-", part):
                return -self.value(part, -side)
            case ("-", first, *others):
                return self.value(first, side) - self.value(("+", *others), -side)
            case ("*", factor, part):  # the factor is a positive constant
                return factor * self.value(part, side)
            case ("ite", condition, first, second):
                judge = self if side else self._replace(slack=0)
                cases = [(True, first), (False, second)]
                values = [
                    self.value(x, side) for truth, x in cases if judge.can_be(condition, truth)
                ]
                return max(values) if side > 0 else min(values)
        return term
