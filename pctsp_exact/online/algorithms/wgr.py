import math
from fractions import Fraction
from functools import cached_property, partial

from ...offline.approximation import APPROXIMATIONS
from ...problem.numbers import Number, divide, no_later
from ...problem.schedule import Route
from ..interface.protocol import Guarantee, Invariant
from ..interface.steps import Move, Step, Wait
from ..interface.view import View
from ..oracles.oracle import Oracle, factor_of
from .wgr_lemmas import GO, RESTART, WAIT, lemma_violations


def competitive_ratio(rho: Number, rho0: Number) -> Number:
    """Return the bound of Theorem 8, for the factors `rho` of A and `rho0` of A0."""
    return rho + divide(rho, 1 + divide(2, rho)) + rho0


class WGR:
    """Wait and Go with Restart: set out when the offline cost meets the clock.

    It consults two offline algorithms: A, with release dates and the factor rho, and A0, without
    them and with the factor rho0. It waits until A's cost A(t) is from t to rho t, goes home, and
    follows the whole tour of A0. If a release then makes A(t) >= t, it stops and waits again.

    Its ratio is at most rho + rho / (1 + 2 / rho) + rho0. With exact oracles that is 7/3, and an
    instance attains it. With the open ending it is then 5/2.

    Source: Algorithm 1, Theorem 8 and Corollary 9 of G. Ausiello, V. Bonifaci and L. Laura, "The
    online prize-collecting traveling salesman problem", Information Processing Letters,
    199-204, 2008.

    Parameters
    ----------
    with_releases, without_releases
        The paper's A and A0: each a solver's name or an `Oracle`, and exact by default.
    """

    def __init__(
        self,
        with_releases: str | Oracle | None = None,
        without_releases: str | Oracle | None = None,
    ) -> None:
        self._a, self._a0 = with_releases, without_releases
        self._rho = factor_of(with_releases, releases=True)
        self._going = False
        # A(t) has been at or above t since the last GO. Only a release can set this, so GO is
        # entered once for a set of requests; and it stays set if A(t) then jumps below t.
        self._due = True

    @property
    def guarantees(self) -> list[Guarantee]:
        """The bound of Theorem 8 for its oracles. With exact ones, also 5/2 for the open ending."""
        bound = competitive_ratio(self._rho, factor_of(self._a0, releases=False))
        classes = {APPROXIMATIONS[o].problem for o in (self._a, self._a0) if o in APPROXIMATIONS}
        classes.discard("pctsp")
        closed = [Guarantee(bound, *classes)] if len(classes) < 2 else []
        is_proved_open = type(self) is WGR and self._a is self._a0 is None
        return closed + [Guarantee(Fraction(5, 2), ending="open")] * is_proved_open

    @cached_property
    def invariants(self) -> list[Invariant]:
        """Lemmas 4, 6 and 7. A subclass that breaks them sets ``invariants = []``."""
        return [partial(lemma_violations, self._rho)]

    def decide(self, view: View) -> list[Step] | None:
        steps: list[Step] = []
        if self._going and self._is_done(view):
            self._going = False  # when done, return to WAIT
        if not view.new and (self._going or not self._due):
            return None
        cost = self._offline_cost(view)
        if view.new and no_later(view.time, cost):
            self._due = True
            if self._going:  # A(t) >= t: stop where we are and return to WAIT
                self._going = False
                steps.append(RESTART)
        if self._going or not self._due:
            return None

        # WAIT until A(t) is in [t, rho * t].
        start = math.inf if cost == math.inf else divide(cost, self._rho)
        if not no_later(start, view.time):
            return [*steps, Wait(start)]

        # GO: return to the origin, then follow A0.
        self._going, self._due = True, False
        return [*steps, GO, Move(view.origin), *self._follow(view, self._tour(view))]

    def _is_done(self, view: View) -> bool:
        return view.idle

    def _follow(self, view: View, tour: Route) -> list[Step]:
        return [*view.follow(tour), WAIT]

    def _offline_cost(self, view: View) -> Number:
        """Return A(t), or a bound on the same side of t.

        After waiting for such a bound, WGR asks again.
        """
        if self._a is None:
            return view._opt_or_bound()
        plan = view.consult(self._a)
        return plan.cost if plan else math.inf

    def _tour(self, view: View) -> Route:
        """Return the tour of A0, or that of A without its waiting if cheaper, as Lemma 7 needs."""
        if self._a0 is None:
            return view.optimal_route(releases=False) or ()
        plain = view.consult(self._a0, releases=False)
        timed = view.consult(self._a or "auto")
        assert plain is not None and timed is not None  # A(t) is finite
        if no_later(plain.cost, view.price(timed.route).cost):
            return plain.route
        return timed.route
