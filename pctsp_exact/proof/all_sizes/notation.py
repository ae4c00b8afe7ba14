"""The prover's formulas in LaTeX's mathematical notation."""

from collections.abc import Container

from .smt import NEGATIONS, Expression

_SYMBOLS = {"t": "t", "p": "p", "opt": r"\mathrm{OPT}"}
_RELATIONS = {"<": "<", "<=": r"\le", ">": ">", ">=": r"\ge", "=": "=", "distinct": r"\ne"}
_CONNECTIVES = {"and": r"\land", "or": r"\lor", "=>": r"\Rightarrow"}


def symbol(name: str) -> str:
    """Return an unknown's symbol. A lemma's ``b.opt`` gets a prime, and ``opt.2`` gets two."""
    word, primes = name.rpartition(".")[2], int(name.startswith("b."))
    if word.isdigit():
        word, primes = name.partition(".")[0], int(word)
    return (_SYMBOLS.get(word) or r"\mathit{" + word.replace("_", r"\_") + "}") + "'" * primes


def in_latex(expression: Expression) -> str:
    """Return a parsed formula or term as mathematics."""

    def inner(part: Expression, loose: Container[str]) -> str:
        """Return a part, in brackets if its operator is one of those that bind more `loose`ly."""
        written = in_latex(part)
        return f"({written})" if isinstance(part, list) and part[0] in loose else written

    match expression:
        case str(word):
            return word if word.isdigit() else symbol(word)
        case ["not", [relation, *sides]] if relation in NEGATIONS:
            return in_latex([NEGATIONS[relation], *sides])
        case ["not", ["not", part]]:
            return in_latex(part)
        case ["not", part]:
            return rf"\neg {inner(part, _CONNECTIVES)}"
        case ["/", top, bottom]:
            return rf"\tfrac{{{top}}}{{{bottom}}}"
        case ["ite", *parts]:
            condition, first, second = (in_latex(part) for part in parts)
            return rf"({first} \text{{ if }} {condition} \text{{, else }} {second})"
        case ["*", factor, part]:
            return rf"{in_latex(factor)}\,{inner(part, '+-')}"
        case ["-", part]:
            return f"-{inner(part, '+-')}"
        case ["-", first, *others]:
            return " - ".join([in_latex(first), *[inner(part, "+-") for part in others]])
    head, *parts = expression
    operator = _CONNECTIVES.get(head) or _RELATIONS.get(head, head)
    # A line can break after a relation, but TeX needs to be told that a connective is as good.
    operator = rf"\mathrel{{{operator}}}" if head in _CONNECTIVES else operator
    return f" {operator} ".join([inner(part, _CONNECTIVES) for part in parts])
