"""Proving a bound for all sizes in one class, or finding the least that can be proved."""

from fractions import Fraction
from typing import NamedTuple

from ...offline.runtime.limits import Limits
from .abstract_run import AbstractRun, worst_run
from .certificate import Proof
from .exploration import Game
from .invariant import search
from .suprema import simplest_between
from .trimming import trimmed

# Runs that grow ever longer may creep towards a limit. So a simple number above them is proved
# first, and then there is a little more time for the least one.
_LONG_RUN, _MANY_ROUNDS, _OVERSHOOT, _SECONDS_FOR_THE_LEAST = 5, 8, Fraction(6, 5), 5
_MOST_ROUNDS = 20


class UpperBound(NamedTuple):
    """Without a `proof` and without a `run`, the time ran out. `run` is the worst that was seen."""

    proof: Proof | None
    run: AbstractRun | None
    is_least: bool = False


def upper_bound(game: Game, first: Fraction, may_rise: bool, limits: Limits) -> UpperBound:
    """If the game has a run above `first`, and the bound `may_rise`, that run's ratio is next."""
    bound = reached = first
    proof = run = None
    for count in range(_MOST_ROUNDS):
        found = search(game, bound, limits)
        if isinstance(found, dict):
            proof = Proof(game, bound, trimmed(game, bound, found))
            if bound == reached:
                return UpperBound(proof, run, may_rise)
            bound, limits = reached, limits.share(1, _SECONDS_FOR_THE_LEAST)
            continue
        if not (found and (worse := worst_run(found, bound, limits))):
            break
        if (run := worse).ratio is None or not may_rise:
            break
        assert worse.ratio is not None
        bound = reached = worse.ratio
        if proof and reached >= proof.bound:
            return UpperBound(proof, run, True)
        if not proof and (len(found) >= _LONG_RUN or count >= _MANY_ROUNDS):
            bound = simplest_between(reached, reached * _OVERSHOOT)
    return UpperBound(proof, run)
