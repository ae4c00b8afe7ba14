"""Proving a bound for all sizes in one class, and checking that proof against real runs."""

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import NamedTuple

from ...cells.watch import Floats
from ...display.blocks import format_ratio, format_upper_bound, format_value
from ...display.progress import Advance, progress_bar
from ...offline.runtime.limits import DeadlinePassed, Limits
from ...online.oracles.prefixes import PrefixOracles
from ...online.runs.registry import LoadedAlgorithm
from ...problem.numbers import Number, simplify
from ...search.family import reported_ratio
from ...search.witness import Witness
from ..claims import Question, is_above, is_reached
from ..result import ClassResult
from .abstract_run import LONGEST_DENOMINATOR, AbstractRun
from .certificate import Proof
from .exploration import Unfollowable, explore_game
from .lower_side import LowerSide
from .real_runs import RunFollower, seeded_runs
from .recording import Recording, record_run
from .upper_bound import upper_bound

_OUT_OF_TIME = "the time limit was reached"
_DISAGREEMENT = (
    "the proof disagrees with a real run, as {}. Either an oracle breaks its factor, or the "
    "algorithm uses more than the values in its views, or the prover has a fault"
)


class ClassFinding(NamedTuple):
    """What is known of one class, `problem`, for all sizes.

    `described` is the class with its model, in words. `bound` is the claimed bound, and `lower` has
    what real instances reach. `is_least` says that the lemmas give no better bound than `proof`.

    `reason` says why `bound`, or any bound, is not proved, and `run` is the abstract run that
    stands in the way. `misfit` is an instance whose real run the proof failed to describe.
    """

    problem: str
    described: str
    bound: Number | None
    lower: LowerSide
    proof: Proof | None = None
    is_least: bool = False
    reason: str | None = None
    run: AbstractRun | None = None
    misfit: Witness | None = None

    @property
    def result(self) -> ClassResult:
        """Return the finding's numbers, as they are shown to the user."""
        proof = self.proof
        upper = proof and reported_ratio(simplify(proof.bound), proof.game.watch.floats)
        is_tight = upper is not None and is_reached(upper, self.lower.ratio)
        return ClassResult(self.problem, upper, self.lower.best.ratio, is_tight, self.bound)

    def without_its_proof(self, reason: str, misfit: Witness | None = None) -> "ClassFinding":
        """Return a copy whose proof is withdrawn for this reason."""
        return self._replace(proof=None, is_least=False, reason=reason, run=None, misfit=misfit)


def prove_a_class(
    finding: ClassFinding, question: Question, first_mode: int, limits: Limits
) -> ClassFinding:
    """Return the finding, filled in with a proof or with the reason why there is none.

    A proof in it has agreed with real runs, and its modes are numbered from `first_mode` on. The
    finding is returned as it is if real instances already refute the claim or are unbounded.
    """
    lower = finding.lower
    algorithm = question.algorithm._replace(deadline=limits.deadline)
    if lower.is_refuted or lower.ratio == math.inf:
        return finding
    try:
        # Some time is kept for the checks, without which a proof would not count.
        searching = limits.share(1, max(0.75 * limits.remaining, limits.remaining - 15))
        with progress_bar("proving for all sizes", wanted=question.progress) as advance:
            timed = question._replace(algorithm=algorithm)
            finding = _with_upper_bound(finding, timed, first_mode, searching, advance)
        goal = finding.proof.bound if finding.proof else math.inf
        lower.expect(goal)
        if finding.proof:
            with progress_bar("following real runs", wanted=question.progress):
                runs = seeded_runs(algorithm, finding.problem, question.model.ending)
                finding = _check_against_runs(runs, finding)
        lower.hunt()
        if goal < math.inf:
            limits.check()  # a hunt that was cut short does not count
    except DeadlinePassed:
        return finding.without_its_proof(_OUT_OF_TIME)
    lower.search_further(goal)
    return _check_against_lower_side(finding, question.algorithm)


def _with_upper_bound(
    finding: ClassFinding, question: Question, first_mode: int, limits: Limits, advance: Advance
) -> ClassFinding:
    """Return the finding with the best proof that is found, and a reason if that is not enough.

    A bound that the user gave is tried as it is. Otherwise the search begins at the ratio that real
    instances reach, and rises. The proof is not yet checked against real runs.
    """

    def on_trying(bound: Fraction, proof: Proof | None) -> None:
        so_far = f"proved {format_upper_bound(proof.bound)}; " if proof else ""
        advance(0, f"{so_far}trying {format_ratio(bound)}")
        finding.lower.expect(bound)

    advance(0, "following the algorithm's steps")
    try:
        game = explore_game(question.algorithm, finding.problem, first_mode, question.model.ending)
    except Unfollowable as cause:
        return finding._replace(reason=str(cause))
    may_rise = question.bound is None
    first = finding.lower.ratio if may_rise else finding.bound
    if isinstance(first, float):  # it stands for a number that may be slightly above or below
        first = Fraction(first) * (1 + Fraction(-1 if may_rise else 1, 10**13))
    first = Fraction(first or 1)
    proof, run, is_least = upper_bound(game, first, may_rise, limits, on_trying)
    is_least = is_least and proof is not None and proof.bound.denominator <= LONGEST_DENOMINATOR
    claimed, floats = (finding.bound, game.watch.floats) if may_rise else (first, Floats.NONE)
    if proof and not is_above(proof.bound, claimed, floats):
        return finding._replace(proof=proof, is_least=is_least)
    breaks_the_claim = run and (run.ratio is None or is_above(run.ratio, claimed, floats))
    run = run if breaks_the_claim or not limits.expired else None
    reason = _OUT_OF_TIME if limits.expired and not run else _reason_not_proved(run, finding.bound)
    return finding._replace(proof=proof, is_least=is_least, reason=reason, run=run)


def _reason_not_proved(run: AbstractRun | None, bound: Number | None) -> str:
    """Return the reason why `bound`, or any bound, is not proved: the lemmas allow `run`.

    Without a run, the search has given up.
    """
    if run is None:
        return "the search found neither an invariant nor a run that breaks the bound"
    if run.fault:
        return f"the lemmas allow a run in which {run.fault}"
    ratio = f"the ratio {format_upper_bound(run.ratio)}" if run.ratio else "an unbounded ratio"
    breaks = bound is not None and bound < (run.ratio or math.inf)
    return (
        f"the lemmas allow runs with {ratio}" + f", above the bound {format_ratio(bound)}" * breaks
    )


def _check_against_runs(recordings: Iterable[Recording], finding: ClassFinding) -> ClassFinding:
    """Return the finding, with its proof withdrawn unless each recorded run agrees with it.

    A run agrees if it is a path through the proof's steps and invariant.
    """
    assert finding.proof is not None
    follower = RunFollower(finding.proof)
    for recording in recordings:
        time = follower.first_disagreement_time(recording)
        run = recording.run
        if time is not None:
            if run.status != "timeout":  # recording a run slows it down
                finding.lower.consider(run)
            reason = _DISAGREEMENT.format(
                f"its steps miss that run after the time {format_value(time)}"
            )
            return finding.without_its_proof(reason, Witness.of(run.instance, reason, run))
    return finding


def _check_against_lower_side(finding: ClassFinding, algorithm: LoadedAlgorithm) -> ClassFinding:
    """Return the finding, with its proof withdrawn if the real instances speak against it.

    They do if a run does not repeat, has a fault, is above the proved bound, or is no path through
    the proof.
    """
    lower = finding.lower
    if not finding.proof:
        return finding
    if doubts := [result._doubt for result in lower.results if result._doubt]:
        return finding.without_its_proof(doubts[0])
    if lower.best.witness and lower.best.witness.error:
        return finding.without_its_proof(_DISAGREEMENT.format("that run has a fault"))
    if is_above(lower.ratio, finding.proof.bound, Floats.ROUNDED):
        reached = f"instances reach the ratio {format_ratio(lower.ratio)}"
        return finding.without_its_proof(_DISAGREEMENT.format(reached))
    return _check_against_runs(_witness_runs(lower, algorithm), finding)


def _witness_runs(lower: LowerSide, algorithm: LoadedAlgorithm) -> Iterator[Recording]:
    """Run the algorithm on each witness of the lower side, and yield the recordings."""
    for result in lower.results:
        if result.witness:
            yield record_run(algorithm, PrefixOracles(result.witness.instance))
