"""Proving a bound for all sizes in one class, or finding the least that can be proved."""

from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

from ...offline.runtime.limits import DeadlinePassed, Limits
from .abstract_run import AbstractRun, simplest_between, worst_run
from .certificate import Proof
from .exploration import Game
from .invariant_search import InvariantSearch
from .trimming import trim_invariant

# Runs that grow ever longer, or ever slower to find, may creep towards a limit. So a
# simple number above them is proved first, and a little more time goes to the least one.
_LONG_RUN, _MANY_ROUNDS, _OVERSHOOT, _SECONDS_FOR_THE_LEAST = 5, 8, Fraction(6, 5), 5
_MOST_ROUNDS = 20
# If a bound is slow to prove, a weaker one is proved first, to have something at the time limit.
_PATIENCE = 6


class UpperBound(NamedTuple):
    """The best `proof` that was found, and the worst abstract `run` that was seen.

    With neither, the time ran out or the search gave up. `is_least` says that the lemmas allow no
    smaller bound than the proof's.
    """

    proof: Proof | None
    run: AbstractRun | None
    is_least: bool = False


def upper_bound(
    game: Game,
    first: Fraction,
    may_rise: bool,
    limits: Limits,
    on_trying: Callable[[Fraction, Proof | None], None] = lambda *_: None,
) -> UpperBound:
    """Try to prove the bound `first`, or the least one from there on if the bound `may_rise`.

    If the game has a run above the bound, and the bound may rise, that run's ratio is tried next.
    `on_trying` is told each bound before it is tried, with the best proof so far.
    """
    search = InvariantSearch(game)
    bound = reached = first
    proof: Proof | None = None
    run: AbstractRun | None = None
    patience, slack, is_creeping = _PATIENCE, _OVERSHOOT - 1, False
    with suppress(DeadlinePassed):
        for count in range(_MOST_ROUNDS):
            on_trying(bound, proof)
            try:
                found = search.within(bound, limits if proof else limits.share(1 / 2, patience))
            except DeadlinePassed:
                if proof or limits.expired:
                    raise
                bound = simplest_between(bound * (1 + slack / 2), bound * (1 + slack))
                patience, slack = 2 * patience, 10 * slack
                search = InvariantSearch(game)  # what it has learned would only slow it down
                is_creeping |= run is not None and patience > 2 * _PATIENCE
                continue
            if isinstance(found, dict):
                proof = Proof(game, bound, trim_invariant(game, bound, found, limits))
                if bound == reached:
                    return UpperBound(proof, run, may_rise)
                bound = reached
                limits = limits.share(0.5, _SECONDS_FOR_THE_LEAST) if is_creeping else limits
                continue
            worse = worst_run(found, bound, limits) if found else None
            run = worse or run
            if worse is None or worse.ratio is None or not may_rise:
                break
            bound = reached = worse.ratio
            if proof and reached >= proof.bound:
                return UpperBound(proof, run, True)
            if not proof and (len(found or ()) >= _LONG_RUN or count >= _MANY_ROUNDS):
                bound, is_creeping = simplest_between(reached, reached * _OVERSHOOT), True
    return UpperBound(proof, run)
