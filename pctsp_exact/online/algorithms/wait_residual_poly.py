"""A polynomial-time algorithm that never asks for OPT. See docs/methods/algorithms.md."""

import math
from fractions import Fraction

from ...offline.approximation import APPROXIMATIONS
from ...problem.errors import InputError, quote
from ...problem.numbers import Number, divide, no_later, simplify, to_number
from ..interface.protocol import Guarantee
from ..interface.steps import Step, Wait
from ..interface.view import View
from ..oracles.oracle import Oracle, factor_of


class PolynomialWaitResidual:
    """At home, leave on an approximate tour of cost c once t >= alpha c, unless staying is cheaper.

    With an oracle of factor rho, the ratio is at most rho + max(alpha rho, 1 / alpha) on every
    class that the oracle takes.

    Source: this project; it is not peer reviewed.

    Parameters
    ----------
    oracle
        A solver's name or an `Oracle`, for tours without release dates.
    alpha
        Above 0 and at most 1. By default a simple fraction near the best, which is 1 / sqrt(rho).
    """

    def __init__(self, oracle: str | Oracle = "garg", alpha: Number | None = None) -> None:
        self._oracle, rho = oracle, factor_of(oracle, releases=False)
        if alpha is None:
            alpha = 1 / Fraction(math.sqrt(rho)).limit_denominator(12)
        self._alpha = to_number(alpha, "alpha")
        if not 0 < self._alpha <= 1:
            raise InputError(f"alpha must be above 0 and at most 1, got {quote(alpha)}")
        self._is_touring = self._has_news = False

    @property
    def guarantees(self) -> list[Guarantee]:
        """The bound for its oracle and its alpha, on the class that the oracle takes."""
        rho, known = factor_of(self._oracle, releases=False), APPROXIMATIONS.get(str(self._oracle))
        bound = simplify(rho + max(self._alpha * rho, divide(1, self._alpha)))
        return [Guarantee(bound, known.problem if known else "pctsp")]

    def decide(self, view: View) -> list[Step] | None:
        self._has_news |= bool(view.new)
        if self._is_touring and not view.idle:
            return None
        self._is_touring = False
        stay = math.inf if view.remaining_quota else view.makespan + view.pending_penalty
        if not self._has_news or no_later(stay, view.time):  # then no tour can be cheaper
            return []
        if not (tour := view.residual(self._oracle)):
            return []
        start = max(view.time, self._alpha * tour.cost)
        if no_later(stay, start + tour.cost):
            return []
        if not no_later(start, view.time):
            return [Wait(start)]
        self._is_touring, self._has_news = True, False
        return view.follow(tour.route)
