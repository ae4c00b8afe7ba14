"""Linear terms and formulas, as SMT-LIB text. The same functions compute on plain numbers."""

import inspect
import operator
import re
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import cache, cached_property
from typing import Annotated, Any, TypeAlias

Real: TypeAlias = Annotated[Any, "a Term, or an exact number"]
Bool: TypeAlias = Annotated[Any, "a Formula, or a bool"]

_NAME = re.compile(r"[A-Za-z_][\w.]*")


class Formula(str):
    """A Boolean formula over unknowns, as SMT-LIB text. Asking for its truth value is an error."""

    def __bool__(self) -> bool:
        raise TypeError("a formula has no truth value")


def _comparison(symbol: str, compare: Callable[[Any, Any], bool]) -> Callable[..., Bool]:
    """Return a method of `Term` that gives a `Formula`, or a bool if the unknowns cancel."""

    def method(self: "Term", other: Real) -> Bool:
        gap = self - other
        if type(gap) is not Term:
            return compare(gap, 0)
        return Formula(f"({symbol} {text(self)} {text(other)})")

    return method


class Term:
    """A linear term over named unknowns.

    `parts` has the coefficient of each name, and the constant under the empty name.
    """

    def __init__(self, parts: Mapping[str, Fraction | int]) -> None:
        self.parts = parts

    @cached_property
    def text(self) -> str:
        """Return the term in SMT-LIB, as what is added less what is subtracted."""
        plus: list[str] = []
        minus: list[str] = []
        for name, factor in self.parts.items():
            size = text(abs(factor))
            if not name:
                part = size
            elif size == "1":
                part = name
            else:
                part = f"(* {size} {name})"
            (plus if factor > 0 else minus).append(part)
        plus = plus or ["0"]
        total = f"(+ {' '.join(plus)})" if len(plus) > 1 else plus[0]
        return f"(- {total} {' '.join(minus)})" if minus else total

    def __add__(self, other: Real) -> Real:
        parts = dict(self.parts)
        for name, value in other.parts.items() if type(other) is Term else [("", other)]:
            parts[name] = parts.get(name, 0) + value
        return _term(parts)

    def __mul__(self, factor: Fraction | int) -> Real:
        return _term({name: factor * value for name, value in self.parts.items()})

    def __sub__(self, other: Real) -> Real:
        return self + other * -1

    def __rsub__(self, other: Real) -> Real:
        return self * -1 + other

    __radd__, __rmul__ = __add__, __mul__
    __lt__, __le__ = _comparison("<", operator.lt), _comparison("<=", operator.le)
    __gt__, __ge__ = _comparison(">", operator.gt), _comparison(">=", operator.ge)
    __eq__ = _comparison("=", operator.eq)


def _term(parts: Mapping[str, Fraction | int]) -> Real:
    """Return the `Term` with these coefficients, or the plain constant if no unknown is left."""
    parts = {name: value for name, value in parts.items() if value}
    return Term(parts) if parts.keys() - {""} else parts.get("", 0)


@cache
def variable(name: str, is_bool: bool) -> Real | Bool:
    """Return the Boolean or real unknown of that name."""
    return Formula(name) if is_bool else Term({name: 1})


def text(value: Real | Bool) -> str:
    """Return the SMT-LIB text of a term, a formula, a bool or an exact number."""
    if type(value) is Term:
        return value.text
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Formula):
        return str.__str__(value)
    top, bottom = abs(value).as_integer_ratio()
    size = str(top) if bottom == 1 else f"(/ {top} {bottom})"
    return size if value >= 0 else f"(- {size})"


def _connective(symbol: str, neutral: bool) -> Callable[..., Bool]:
    """Return a function that joins formulas with `symbol`, and works out constant parts.

    `neutral` is the truth value that has no effect: True for "and", and False for "or".
    """

    def join(*parts: Bool) -> Bool:
        if any(part is (not neutral) for part in parts):
            return not neutral
        rest = [part for part in parts if part is not neutral]
        if not rest:
            return neutral
        return Formula(f"({symbol} {' '.join(rest)})") if len(rest) > 1 else rest[0]

    return join


all_of, any_of = _connective("and", True), _connective("or", False)


def no(fact: Bool) -> Bool:
    """Return the negation of a formula or of a bool."""
    return not fact if isinstance(fact, bool) else Formula(f"(not {fact})")


def implies(cause: Bool, *effects: Bool) -> Bool:
    """Return the formula that all the `effects` hold if the `cause` does."""
    effect = all_of(*effects)
    if isinstance(cause, bool) or isinstance(effect, bool):
        return any_of(no(cause), effect)
    return Formula(f"(=> {cause} {effect})")


def if_then_else(condition: Bool, first: Real, second: Real) -> Real:
    """Return a term that is `first` if the condition holds, and else `second`."""
    if isinstance(condition, bool):
        return first if condition else second
    return Term({f"(ite {condition} {text(first)} {text(second)})": 1})


def names_in(source: str) -> list[str]:
    """Return the names in an SMT-LIB text, each once, in the order of their first use."""
    return [*dict.fromkeys(_NAME.findall(source))]


def rename_variables(source: str, names: Mapping[str, str]) -> str:
    """Return the SMT-LIB text with each key of `names` replaced by its value."""
    return _NAME.sub(lambda match: names.get(match[0], match[0]), source)


class Lemma:
    """A trusted fact, written as a function of records, reals and Booleans.

    A certificate defines the lemma once, and then refers to it by `name`. A call on unknowns gives
    such a reference, and a call on plain numbers gives a bool.
    """

    def __init__(self, function: Callable[..., Bool]) -> None:
        prefix = function.__module__.rpartition(".")[2].removesuffix("lemmas")
        self.function = function
        self.name = prefix + function.__name__
        self.parameters = inspect.signature(function).parameters

    def __call__(self, *arguments: Any) -> Bool:
        values = self._flatten(arguments)
        if not any(isinstance(value, Term | Formula) for value in values.values()):
            return self.function(*arguments)
        return Formula(f"({self.name} {' '.join([text(values[n]) for n in self.statement[0]])})")

    def _flatten(self, arguments: tuple[Any, ...]) -> dict[str, Any]:
        """Return the arguments by name, with a record's fields under names such as ``a.t``."""
        values: dict[str, Any] = {}
        for name, value in zip(self.parameters, arguments, strict=True):
            if isinstance(value, tuple):
                values |= {f"{name}.{key}": each for key, each in value._asdict().items()}  # type: ignore[attr-defined]
            else:
                values[name] = value
        return values

    @cached_property
    def statement(self) -> tuple[dict[str, bool], str]:
        """Return the names in the lemma, each with whether it is a Boolean, and its formula."""
        arguments = tuple(_unknown(name, p.annotation) for name, p in self.parameters.items())
        body = text(self.function(*arguments))
        values = self._flatten(arguments)
        used = names_in(body)
        return {n: type(value) is Formula for n, value in values.items() if n in used}, body


def _unknown(name: str, kind: Any) -> Any:
    """Return an unknown of the kind `Real` or `Bool`, or a record with one in each field."""
    if kind in (Real, Bool):
        return variable(name, kind is Bool)
    return kind(*[_unknown(f"{name}.{key}", each) for key, each in kind.__annotations__.items()])
