"""Polynomial-time tours without release dates, and Lemma 5, which adds the dates."""

from fractions import Fraction

from ...problem.numbers import Number

EPSILON = Fraction(1, 100)

APPROXIMATIONS: dict[str, tuple[str, Number]] = {
    "gw": ("profitable-tour", 2),
    "lagrangian": ("pctsp", 5 + EPSILON),
    "k-tsp": ("k-tsp", 2),
}
"""For each solver: the class that it takes, and its factor in a metric without release dates."""
