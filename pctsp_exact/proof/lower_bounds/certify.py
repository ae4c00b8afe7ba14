"""Turning a tree that the search has found into a certificate that the checker accepts."""

import math
from contextlib import suppress
from fractions import Fraction
from typing import Any

from ...execution.clock import CLOCK
from ...offline.runtime.limits import Limits
from .certificates import Certificate
from .checker import FORMAT, GridServers, Rejected, check
from .mixing import best_mixture
from .moves import GameRules
from .search import Candidate
from .trees import Contest, tree_document

_DIGITS = 10**5
_SECONDS_TO_CHECK = 4  # about the most that the check of a randomised certificate should take


def certify(game: GameRules, candidate: Candidate, limits: Limits) -> Certificate | None:
    """Return a checked certificate with about the candidate's ratio, or None if there is none.

    With more time, the ratio comes closer to the candidate's, or the tree is smaller.
    """
    heading = {
        "format": FORMAT,
        "space": game.space,
        "class": game.problem,
        "ending": game.ending,
        "size": game.size,
        "randomised": game.is_randomised,
    }
    attempts = _distributions if game.is_randomised else _strategies
    for ratio, body in attempts(heading, candidate, limits):
        certificate = {**heading, "ratio": str(ratio), **body}
        with suppress(Rejected):
            check(certificate)
            return certificate
    return None


def _rounded_down(ratio: float | Fraction) -> Fraction:
    """Return the ratio rounded down to five decimals."""
    return Fraction(math.floor(ratio * _DIGITS), _DIGITS)


def _strategies(
    heading: Certificate, candidate: Candidate, limits: Limits
) -> list[tuple[Fraction, dict[str, Any]]]:
    """Return the candidate's tree with the replies that it needs, under ratios to try in turn."""
    arena = candidate.arena
    contest = Contest(arena, candidate.tree, candidate.step)
    ratio = contest.ratio() - 1e-7
    tree = Contest(arena, contest.with_its_replies(ratio), 0).pruned(ratio, limits)
    ratio = Contest(arena, tree, 0).ratio(precision=1e-13)
    body = tree_document(arena, dict.fromkeys(tree, 0))
    return [(Fraction(ratio).limit_denominator(_DIGITS), body), (_rounded_down(ratio - 1e-7), body)]


def _distributions(
    heading: Certificate, candidate: Candidate, limits: Limits
) -> list[tuple[Fraction, dict[str, Any]]]:
    """Return the best distribution over the candidate's tree, on ever finer grids, the best first.

    The checker loses half a step of its grid. A grid twice as fine takes four times as long.
    """
    mixture = best_mixture(candidate.arena, candidate.tree, candidate.step, Limits())
    found, fineness, seconds = [], 2, 0.0
    with suppress(Rejected):
        while mixture and 8 * seconds <= min(limits.remaining, 2 * _SECONDS_TO_CHECK):
            started = CLOCK.now()
            body = tree_document(candidate.arena, mixture.chances, fineness)
            found.append((_rounded_down(GridServers({**heading, **body}).ratio()), body))
            fineness, seconds = 2 * fineness, CLOCK.now() - started
    return found[::-1]
