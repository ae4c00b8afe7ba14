"""`lower_bound`: a ratio that no online algorithm can beat."""

import random
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Literal

from ...display.blocks import format_decimal, format_value
from ...display.progress import progress_bar
from ...display.results import NOT_IN_JSON, ExactText, Result
from ...execution.ctrl_c import remembering_ctrl_c
from ...execution.loading.pinning import pinning
from ...execution.parallel.pool import Parallelism
from ...formats.files import PathLike
from ...offline.runtime.jit import unwrap_interrupts
from ...offline.runtime.limits import Limits
from ...problem.classes import CLASSES
from ...problem.errors import InputError, check_choices
from ...problem.instance import ENDINGS
from ...problem.numbers import Number, check_whole, optional_number, simplify, to_number
from ...saving import Destination
from ...search.witness import witness_destination
from . import checker
from .certificates import Certificate, read_certificate, save_certificate
from .moves import GameRules

_FIRST_ROUND, _LONGEST_ROUND = 2, 300  # seconds
_SHARE_TO_CERTIFY = 0.15


@dataclass(frozen=True, kw_only=True, repr=False)
class LowerBoundResult(Result):
    """What `lower_bound` found or checked.

    Attributes
    ----------
    status, statement
        ``"proved"``; ``"undecided"`` if no ratio, or none as high as `bound`, was proved;
        ``"rejected"`` if a certificate failed its check.
    ratio, bound
        The ratio that is proved, if any, and the one that was asked for.
    space, problem, ending, size, randomised
        What the ratio is proved for.
    certificate, file
        The checked certificate as a dictionary, which `duel` can play, and where it is saved.
    """

    status: Literal["proved", "undecided", "rejected"]
    statement: str
    ratio: Number | None = None
    bound: Number | None = None
    space: str | None = None
    problem: str | None = None
    ending: str | None = None
    size: int | None = None
    randomised: bool | None = None
    certificate: Certificate | None = field(default=None, metadata=NOT_IN_JSON)
    file: Path | None = None

    ratio_exact, bound_exact = ExactText(), ExactText()

    def __repr__(self) -> str:
        return f"LowerBoundResult({self.status}: {self.statement})"


@pinning()
@remembering_ctrl_c()
def lower_bound(
    space: str | None = None,
    problem: str | None = None,
    *,
    ending: str | None = None,
    size: int | None = None,
    randomised: bool = False,
    bound: Number | str | None = None,
    seconds: float = 60,
    seed: int = 0,
    out: PathLike | None = None,
    check: PathLike | Certificate | None = None,
    workers: int | None = None,
    progress: bool = True,
) -> LowerBoundResult:
    """Search for an adversary that forces a high ratio on every online algorithm, or check one.

    Parameters
    ----------
    space
        ``halfline``, ``line`` or ``circle``.
    problem
        The class: ``pctsp``, ``profitable-tour``, ``quota-tsp``, ``k-tsp`` or ``tsp``.
    ending
        ``closed``, which is the default, or ``open``.
    size
        The most requests that the adversary releases: 3 by default, and at most 6.
    randomised
        Whether the bound is to hold for randomised algorithms too.
    bound
        Stop once this ratio is proved. If it is not, the answer is undecided.
    seconds
        How long to search. How far a search gets depends on the machine's speed.
    seed
        The seed of everything random.
    out
        A ``.json`` file for the certificate. It is saved again after each improvement.
    check
        A certificate to check, in place of a search.
    workers
        The number of processes, by default one for each core. With 0, all runs in this one.
    progress
        Whether to show a bar in a notebook or a terminal.
    """
    wanted = optional_number(bound, "bound")
    if check is not None:
        if randomised or any(each is not None for each in (space, problem, ending, size, out)):
            raise InputError("a certificate says what it is for, so check takes only a bound")
        return _checked(check, wanted)
    if not (space and problem):
        raise InputError("give a space and a class to search in, or a certificate to check")
    check_choices([space], checker.SPACES, "space for a lower bound")
    check_choices([problem], CLASSES, "class")
    check_choices([ending or "closed"], ENDINGS, "ending")
    most = check_whole(3 if size is None else size, "the size", 1, checker.MOST_REQUESTS)
    game = GameRules(space, problem, ending or "closed", most, bool(randomised))
    duration = float(to_number(seconds, "seconds"))
    rng = random.Random(check_whole(seed, "the seed"))
    destination, file = witness_destination(out), None
    result = LowerBoundResult(
        status="undecided", statement="No adversary was found in time.", bound=wanted
    )
    with unwrap_interrupts():
        for certificate in _ever_better(game, rng, duration, Parallelism(workers), progress):
            if destination:
                file = save_certificate(certificate, destination)
                destination = Destination(file, is_named=True)
            result = _result_of(certificate, wanted, file)
            if wanted is not None and result.status == "proved":
                break
    return result


def _ever_better(
    game: GameRules, rng: random.Random, seconds: float, parallelism: Parallelism, progress: bool
) -> Iterator[Certificate]:
    """Search in ever longer rounds, and yield each checked certificate that is the best so far."""
    from .certify import certify
    from .search import Candidate, search_round

    limits, length = Limits.starting_now(seconds), float(_FIRST_ROUND)
    known: list[Candidate] = []
    best, is_last = Fraction(0), False
    with progress_bar("searching", seconds, progress) as advance:
        while not is_last:
            left = limits.remaining
            is_last = left < 2 * length
            this_round = limits if is_last else limits.share(1, length)
            searching = this_round.share(1 - _SHARE_TO_CERTIFY)
            known = search_round(game, rng, searching, known, parallelism)
            certificate = certify(game, known[0], this_round) if known else None
            if certificate and checker.claimed_ratio(certificate) > best:
                best = checker.claimed_ratio(certificate)
                yield certificate
            advance(left - limits.remaining, f"proved {format_decimal(best)}")
            length = min(3 * length, _LONGEST_ROUND)


def _checked(source: PathLike | Certificate, bound: Number | None) -> LowerBoundResult:
    """Return the result of checking a certificate or its file."""
    certificate = read_certificate(source)
    file = None if certificate is source else Path(source)  # type: ignore[arg-type]
    try:
        checker.check(certificate)
    except checker.Rejected as reason:
        return LowerBoundResult(
            status="rejected", statement=f"Rejected: {reason}.", bound=bound, file=file
        )
    return _result_of(certificate, bound, file)


def _result_of(
    certificate: Certificate, bound: Number | None, file: Path | None
) -> LowerBoundResult:
    """Return the result for a certificate that has passed its check."""
    ratio = simplify(checker.claimed_ratio(certificate))
    is_enough = bound is None or ratio >= bound
    shortfall = "" if is_enough else f" That is short of {format_value(bound)}."
    return LowerBoundResult(
        status="proved" if is_enough else "undecided",
        statement=checker.claim_of(certificate) + shortfall,
        ratio=ratio,
        bound=bound,
        problem=certificate["class"],
        **{key: certificate[key] for key in ("space", "ending", "size", "randomised")},
        certificate=certificate,
        file=file,
    )
