"""The instances that approach a supremum, and one of them as its witness."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple, Self, cast

from ..cells.supremum import Supremum
from ..cells.watch import Floats
from ..display.blocks import format_ratio
from ..online.oracles.prefixes import PrefixOracles
from ..online.runs.registry import LoadedAlgorithm
from ..online.runs.run import Run
from ..online.runs.trial import measure
from ..problem.instance import Instance, Request
from ..problem.matrix import Matrix
from ..problem.numbers import MAX_EXPONENT, Number, at_most, check_whole, to_text
from ..problem.spaces import Circle

_SYMBOLS = {"release": "r", "location": "x", "weight": "w", "penalty": r"\pi"}
_FIELDS = tuple(_SYMBOLS)
_NEAR_SHARE = Fraction(999, 1000)
_CLEARLY_BAD_RATIO, _AS_GOOD_AS_UNBOUNDED = 4, 1000


@dataclass(frozen=True)
class Family:
    """Instances whose ratio approaches a supremum as k grows. ``family(k)`` is one of them.

    Attributes
    ----------
    space, quota, requests, prediction
        As in an instance file, with formulas in k for the numbers.
    cost, offline_cost
        The algorithm's cost, and that of one route, which is at least OPT. Their quotient
        approaches the supremum.
    latex
        All of it as a display for a paper, which needs amsmath.
    """

    space: dict[str, object]
    quota: str
    requests: list[dict[str, str]]
    _supremum: Supremum
    prediction: list[dict[str, str]] | None = None
    cost: str = ""
    offline_cost: str = ""
    latex: str = ""

    @classmethod
    def of(cls, supremum: Supremum) -> Self:
        first, second = supremum.instance(1), supremum.instance(2)
        limit, step = supremum.limit, supremum.step

        def quotient(slope: Number, constant: Number) -> str:
            """Return the formula for ``slope * k + constant`` over coordinate 0 of point k."""
            parts = slope, constant, limit.point[0], step.point[0]
            scale = math.lcm(*[part.as_integer_ratio()[1] for part in parts])
            whole = [int(part * scale) for part in parts]
            a, b, c, d = [part // math.gcd(*whole) for part in whole]
            top, bottom = _linear_text(a, b), _linear_text(c, d)
            return top if bottom == "1" else "/".join(map(_bracketed, (top, bottom)))

        def formula(at_1: Number, at_2: Number) -> str:
            """Return the formula in k of a number that has these values at k = 1 and k = 2."""
            if at_1 == at_2:
                return to_text(at_1)
            at_1, at_2 = at_1 * supremum.point(1)[0], at_2 * supremum.point(2)[0]
            return quotient(at_2 - at_1, 2 * at_1 - at_2)

        def formulas(at_1: Sequence[Request], at_2: Sequence[Request]) -> list[dict[str, str]]:
            """Return the formulas of each request's fields, from their values at k = 1 and 2."""
            return [
                {name: formula(getattr(a, name), getattr(b, name)) for name in _FIELDS}
                for a, b in zip(at_1, at_2, strict=True)
            ]

        space: dict[str, object] = {"kind": first.space.kind}
        if isinstance(first.space, Circle) and isinstance(second.space, Circle):
            space["circumference"] = formula(first.space.circumference, second.space.circumference)
        if isinstance(first.space, Matrix) and isinstance(second.space, Matrix):
            rows = zip(first.space.distances, second.space.distances, strict=True)
            space["distances"] = [list(map(formula, *pair)) for pair in rows]
        predicted = formulas(first.prediction or (), second.prediction or ())
        family = cls(
            space,
            formula(first.quota, second.quota),
            formulas(first.requests, second.requests),
            supremum,
            None if first.prediction is None else predicted,
            quotient(limit.cost, step.cost),
            quotient(limit.route, step.route),
        )
        return replace(family, latex=family._in_latex())

    def __call__(self, k: int) -> Instance:
        return self._supremum.instance(check_whole(k, "k", 1, 10**MAX_EXPONENT))

    def __repr__(self) -> str:
        return f"Family(space={self.space}, quota={self.quota!r}, requests={self.requests})"

    @property
    def _own_prediction(self) -> list[dict[str, str]]:
        return [] if self.prediction == self.requests else self.prediction or []

    def _in_latex(self) -> str:
        """Return the family in LaTeX, without weights or penalties where they do not matter."""
        every = [*self.requests, *self._own_prediction]
        names, lines = ["release", "location"], []
        if self.quota != "0":
            names.append("weight")
            lines.append(f"Q &= {self.quota}")
        if any(request["penalty"] != "inf" for request in every):
            names.append("penalty")
        if "circumference" in self.space:
            lines.append(f"C &= {self.space['circumference']}")
        if rows := cast(list[list[str]], self.space.get("distances")):
            entries = r" \\ ".join([" & ".join(row) for row in rows])
            lines.append(rf"d &= \begin{{pmatrix}} {entries} \end{{pmatrix}}")
        for mark, requests in ("", self.requests), (r"\hat ", self._own_prediction):
            for index, request in enumerate(requests, 1):
                symbols = ", ".join([f"{mark}{_SYMBOLS[name]}_{{{index}}}" for name in names])
                lines.append(f"({symbols}) &= ({', '.join([request[name] for name in names])})")
        limit = format_ratio(self._supremum.ratio).replace("unbounded", "inf")
        ratio = rf"\frac{{{self.cost}}}{{{self.offline_cost}}} \to {limit}"
        lines.append(rf"\mathrm{{ALG}} / \mathrm{{OPT}} &\ge {ratio}")
        body = " \\\\\n".join(lines).replace("inf", r"\infty")
        return f"\\begin{{align*}}\n{body}\n\\end{{align*}}"


def _linear_text(slope: int, constant: int) -> str:
    """Return ``slope * k + constant`` as a text, such as "3k - 1"."""
    if not slope:
        return str(constant)
    term = {1: "k", -1: "-k"}.get(slope, f"{slope}k")
    return f"{term} {'+' if constant > 0 else '-'} {abs(constant)}" if constant else term


def _bracketed(text: str) -> str:
    """Return the text in brackets, unless it is a whole number or just k."""
    return text if text.lstrip("-").isdigit() or text == "k" else f"({text})"


def reported_ratio(ratio: Number, floats: Floats) -> Number:
    """Return the ratio as it is reported: as a float if the algorithm has a rounded constant.

    A fraction with a rounded root in it would claim digits that it does not have.
    """
    return float(ratio) if floats is Floats.ROUNDED else ratio


class Approach(NamedTuple):
    """A run on plain numbers, on member `k` of the family of `supremum`."""

    supremum: Supremum
    k: int
    run: Run

    @property
    def family(self) -> Family | None:
        """Return the family that approaches the supremum, or None if the supremum is attained."""
        return None if self.supremum.attained else Family.of(self.supremum)


def find_approach(
    algorithm: LoadedAlgorithm,
    supremum: Supremum,
    bound: Number | None,
    embed: Callable[[Instance], Instance] = lambda instance: instance,
) -> Approach | None:
    """Return the first member k = 1, 10, 100, ... of a family whose run is near the supremum.

    Near means within 0.1%, or a ratio of at least 1000 if the supremum is infinite. If the supremum
    is above `bound`, a later member whose run exceeds `bound` is preferred. `embed` maps each
    instance to the one that is run. Return None if the runs do not confirm the supremum.
    """
    limit = supremum.ratio
    close = None
    enough = _AS_GOOD_AS_UNBOUNDED if limit == math.inf else limit * _NEAR_SHARE
    # A float in the algorithm may break a tie the other way.
    for family in supremum, supremum._replace(step=supremum.interior):
        is_exact = supremum.attained and family is supremum
        for k in [1] if is_exact else [10**power for power in range(80)]:
            run = measure(algorithm, PrefixOracles(embed(family.instance(k))))
            if run.ratio is None or run.randomised or not at_most(float(run.ratio), limit):
                break
            if at_most(limit if is_exact else enough, float(run.ratio)):
                close = close or Approach(family, k, run)
                if bound is None or limit <= bound or run.exceeds(bound):
                    return Approach(family, k, run)
            elif limit < math.inf and k > 10**5 * sum(map(abs, family.step.point)):
                break
    return close


def legible_run(
    algorithm: LoadedAlgorithm, worst: Run, unbounded: Family | None
) -> tuple[int | None, Run]:
    """Return a run that is fit for a picture, after its k if it is from the `unbounded` family.

    In the `worst` run of an unbounded family, waiting dwarfs every move, so a small k with a
    plainly bad ratio is chosen. Without such a family or such a k, return None and `worst`.
    """
    if unbounded is None:
        return None, worst
    for k in 1, 3, 10, 30, 100, 300, 1000:
        run = measure(algorithm, PrefixOracles(unbounded(k)))
        if run.ratio is not None and run.ratio >= _CLEARLY_BAD_RATIO:
            return k, run
    return None, worst
