"""A bound for every size and space, beside the worst that real instances reach."""

import math
from collections import defaultdict
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from ...display.blocks import as_fraction
from ...display.progress import progress_bar
from ...formats.files import write_atomically
from ...offline.runtime.limits import Limits
from ...problem.classes import SPACE_KINDS
from ...problem.errors import DisagreementError
from ...problem.numbers import Number, equal, simplify
from ..all_sizes.abstract_run import AbstractRun
from ..all_sizes.certificate import Proof, certificate, descriptions, is_valid
from ..all_sizes.exploration import Unfollowable, explored
from ..all_sizes.upper_bound import upper_bound
from ..cells.watch import Floats
from ..family import reported
from .claims import Question, claims, is_above
from .lower_side import LowerSide
from .of_a_size import code_digest
from .result import ClassResult, ProofResult
from .verdict import FLOATS, assumption

_OUT_OF_TIME = "the time limit was reached"


class _Finding(NamedTuple):
    """In one class. `reason` says why `bound`, or any bound, is not proved."""

    problem: str
    described: str
    bound: Number | None
    lower: LowerSide
    proof: Proof | None = None
    is_least: bool = False
    reason: str | None = None
    run: AbstractRun | None = None

    @property
    def result(self) -> ClassResult:
        upper = self.proof and reported(simplify(self.proof.bound), self.proof.game.watch.floats)
        is_tight = bool(upper) and equal(upper or 0, self.lower.ratio)
        return ClassResult(self.problem, upper, self.lower.best.ratio, is_tight, self.bound)


def prove_all_sizes(question: Question, file: Path | None) -> ProofResult:
    limits, findings = Limits.starting_now(question.seconds), list[_Finding]()
    for problem, (spaces, bound) in _claims(question).items():
        lower = LowerSide(question, problem, spaces, limits)
        numbers = sum(len(finding.proof.game.modes) for finding in findings if finding.proof)
        finding = _Finding(problem, question.model.described(problem), bound, lower)
        if lower.best.status != "refuted":
            with progress_bar("proving for all sizes", wanted=question.progress):
                finding = _with_upper_bound(finding, question, numbers + 1, limits)
            lower.rise_to(finding.proof.bound if finding.proof else math.inf)
        findings.append(finding)
        if finding.proof and is_above(lower.ratio, finding.proof.bound, Floats.ROUNDED):
            raise DisagreementError(
                f"a real instance reaches {as_fraction(lower.ratio)}, above the bound that was "
                "proved; an oracle breaks its factor, or the algorithm uses more than its views"
            )
    proofs, name = [f.proof for f in findings if f.proof], question.algorithm.name
    title = f"{name} is {_ratios(findings)}, for any requests in any metric space."
    text = certificate(title, proofs) if proofs else ""
    if proofs and not is_valid(text):
        findings = [
            f._replace(proof=None, reason="the certificate fails its check") for f in findings
        ]
    file = file if any(finding.proof for finding in findings) else None
    if file:
        write_atomically(file, text)
    return _result(question, findings, file)


def _claims(question: Question) -> dict[str, tuple[list[str], Number | None]]:
    """For each class, the spaces of its real instances, and the least bound that is claimed."""
    found: defaultdict[str, dict[str, Number | None]] = defaultdict(dict)
    for (space, problem, _), limit in claims(question, SPACE_KINDS).items():
        found[problem][space] = limit
    return {
        problem: ([*limits], min(filter(None, limits.values()), default=None))
        for problem, limits in found.items()
    }


def _with_upper_bound(
    finding: _Finding, question: Question, number: int, limits: Limits
) -> _Finding:
    def check() -> None:
        if limits.expired:
            raise Unfollowable(_OUT_OF_TIME)

    if finding.lower.ratio == math.inf:
        return finding
    if finding.lower.best._doubt:
        return finding._replace(reason=finding.lower.best._doubt)
    try:
        game = explored(question.algorithm, finding.problem, check, number, question.model.ending)
    except Unfollowable as cause:
        return finding._replace(reason=str(cause))
    may_rise = question.bound is None
    first = finding.lower.ratio if may_rise else finding.bound
    if isinstance(first, float):  # it stands for a number that may be a hair above or below
        first = Fraction(first) * (1 + Fraction(-1 if may_rise else 1, 10**13))
    proof, run, is_least = upper_bound(game, Fraction(first or 1), may_rise, limits)
    if proof and not (may_rise and is_above(proof.bound, finding.bound, game.watch.floats)):
        return finding._replace(proof=proof, is_least=is_least)
    reason = _OUT_OF_TIME if limits.expired and not proof else _allowed(run)
    return finding._replace(proof=proof, is_least=is_least, reason=reason, run=run)


def _allowed(run: AbstractRun | None) -> str:
    if run is None:
        return _OUT_OF_TIME
    if run.fault:
        return f"the lemmas allow a run in which {run.fault}"
    ratio = f"the ratio {as_fraction(run.ratio)}" if run.ratio else "an unbounded ratio"
    return f"the lemmas allow runs with {ratio}"


def _result(question: Question, findings: list[_Finding], file: Path | None) -> ProofResult:
    worst = max(findings, key=lambda f: (f.lower.best.status == "refuted", f.lower.ratio))
    open_ones = [finding for finding in findings if finding.reason]
    classes, result = [finding.result for finding in findings], worst.lower.best
    if result.status != "refuted":
        result = replace(
            result,
            status="undecided" if open_ones else "proved",
            reason=open_ones[0].reason if open_ones else None,
            statement=_undecided(open_ones[0], result)
            if open_ones
            else _proved(question, findings),
        )
    witness = result.witness
    if witness and question.out:
        witness = witness.saved(question.out)
    uppers = [each.upper_bound for each in classes]
    run = open_ones[0].run if open_ones and result.status == "undecided" else None
    small = [proof for finding in findings for proof in finding.lower.proofs]
    return replace(
        result,
        size="all",
        seconds_left=None,
        ending=question.model.ending,
        witness=witness,
        file=witness.file if witness else None,
        settings=[*dict.fromkeys(row for proof in small for row in proof.settings)],
        cells=sum(proof.cells for proof in small),
        bound=max([f.bound for f in findings if f.bound is not None], default=None),
        upper_bound=None if None in uppers else max(filter(None, uppers)),
        tight=all(each.tight for each in classes),
        classes=classes,
        invariant=[
            line for f in findings if f.proof for line in _lines(f.proof, len(findings) == 1)
        ],
        abstract_run=[f"{time:.4g}: {words}" for time, words in run.timeline] if run else [],
        certificate=file,
        digest=code_digest(question.source),
    )


def _lines(proof: Proof, is_alone: bool) -> list[str]:
    """What holds always, and then in each mode that can occur."""
    modes = [
        (words, [clause.words for clause in proof.invariant[name]])
        for name, words in descriptions(proof.game).items()
    ]
    possible = [(name, words) for name, words in modes if "false" not in words]
    always = [each for each in possible[0][1] if all(each in words for _, words in possible)]
    rows = [("always", always)]
    rows += [(name, [each for each in words if each not in always]) for name, words in possible]
    lines = [f"{name}: {'; '.join(words)}" for name, words in rows if words]
    return lines if is_alone else [f"on {proof.game.problem}, {line}" for line in lines]


def _ratios(findings: list[_Finding]) -> str:
    results = [(finding.result, finding.described) for finding in findings if finding.proof]
    return " and ".join(
        f"{'exactly ' if r.tight else ''}{as_fraction(r.upper_bound)}-competitive on {problem}"
        for r, problem in results
    )


def _proved(question: Question, findings: list[_Finding]) -> str:
    if unbounded := [finding for finding in findings if not finding.proof]:
        name = question.algorithm.name
        return f"Proved: the ratio of {name} on {unbounded[0].described} is unbounded."
    text = (
        f"Proved: {question.algorithm.name} is {_ratios(findings)}, for any number of requests in "
        "any metric space."
    )
    for finding in findings:
        where = f" on {finding.problem}" if len(findings) > 1 else ""
        if not finding.result.tight:
            text += f" The worst that real instances were found to reach{where} is "
            text += f"{as_fraction(finding.lower.ratio)}."
            if finding.is_least:
                text += " The lemmas give no better bound."
        elif finding.lower.best.attained:
            text += f" An instance attains it{where}."
        else:
            text += f" Real instances approach it{where}."
    games = [finding.proof.game for finding in findings if finding.proof]
    has_oracles = any("own oracle" in game.asked for game in games)
    text += assumption(
        question.algorithm, "and that its oracles keep their factors" if has_oracles else ""
    )
    return text + FLOATS.get(max(game.watch.floats for game in games), "")


def _undecided(finding: _Finding, worst: ProofResult) -> str:
    text = f"Undecided for all sizes on {finding.described}: {finding.reason}."
    if finding.proof:
        text += f" The bound {as_fraction(finding.result.upper_bound)} is proved for all sizes."
    if worst.ratio:
        text += f" The worst that real instances were found to reach is {as_fraction(worst.ratio)}."
    proved = [proof for proof in finding.lower.proofs if proof.status == "proved"]
    if proved and not finding.proof:
        text += " This much is certain:" + proved[-1].statement.removeprefix("Proved:")
    return text
