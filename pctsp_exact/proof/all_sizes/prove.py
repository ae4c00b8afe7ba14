"""A bound for every size and space, beside the worst that real instances reach."""

import gc
import math
from collections import defaultdict
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from ...display.blocks import format_ratio, format_upper_bound
from ...execution.fingerprint.sources import join_inputs
from ...offline.runtime.limits import Limits
from ...problem.classes import SPACE_KINDS
from ...problem.numbers import Number
from ...saving import Destination
from ...version import __version__
from ..claims import Question, claims
from ..one_size.prove import code_digest
from ..one_size.verdict import FLOAT_CAVEATS, assumption
from ..result import ProofResult
from .certificate import Proof, certificate, is_valid, mode_descriptions
from .in_a_class import ClassFinding, prove_a_class
from .lower_side import LowerSide
from .paper import paper

_IN_THE_SPACE = {
    "halfline": "on the half-line",
    "line": "on the line",
    "circle": "on a circle",
    "euclidean": "in the Euclidean plane",
    "manhattan": "in the Manhattan plane",
    "graph": "on a graph",
    "matrix": "in a matrix",
}


def prove_all_sizes(question: Question, destination: Destination | None) -> ProofResult:
    """Prove or refute the question's claims for any number of requests, and return the result.

    The proofs count only if their certificate passes its check. The certificate is then saved to
    `destination`, if there is one. If that is a .tex file, it gets the proof for a human reader,
    and the certificate goes beside it.
    """
    limits = Limits.starting_now(question.seconds)
    findings: list[ClassFinding] = []
    for problem, (spaces, bound) in _claims_by_class(question).items():
        modes = sum(len(finding.proof.game.modes) for finding in findings if finding.proof)
        with ExitStack() as stack:
            # A collection would copy all memory that this process shares with its forked hunts.
            gc.freeze()
            stack.callback(gc.unfreeze)
            lower = LowerSide(question, problem, spaces, limits, stack)
            finding = ClassFinding(problem, question.model.class_name(problem), bound, lower)
            findings.append(prove_a_class(finding, question, modes + 1, limits))
    join_inputs({}, question.sources.inputs(), question.algorithm.name)
    proofs = [finding.proof for finding in findings if finding.proof]
    if not proofs:
        return _combine_findings(question, findings, None)
    claim = _upper_bounds_text(question, findings)
    origin = (
        f"Made by pctsp-exact {__version__}, from code with the digest "
        f"{code_digest(question.source)}.{_assumptions(question, findings)}"
    )
    text = certificate(f"Claim: {claim}.\n\n{origin}", proofs)
    if not is_valid(text):
        findings = [each.without_its_proof("the certificate fails its check") for each in findings]
        return _combine_findings(question, findings, None)
    if destination and destination.path.suffix == ".tex":
        checked = destination.beside(".smt2").save(text, mark=b"; Claim: the ratio of")
        origin += f" Any SMT solver can check the same steps in {checked.name}."
        text = paper(f"T{claim[1:]}.", origin, proofs)
    return _combine_findings(question, findings, destination.save(text) if destination else None)


def _claims_by_class(question: Question) -> dict[str, tuple[list[str], Number | None]]:
    """Return, for each class, the spaces of its real instances and the least claimed bound."""
    found: defaultdict[str, dict[str, Number | None]] = defaultdict(dict)
    for setting, limit in claims(question, SPACE_KINDS).items():
        found[setting.problem][setting.space] = limit
    return {
        problem: ([*limits], min(filter(None, limits.values()), default=None))
        for problem, limits in found.items()
    }


def _combine_findings(
    question: Question, findings: list[ClassFinding], file: Path | None
) -> ProofResult:
    """Combine the findings of all classes into one result, and save its witness if asked to.

    `file` is where the certificate was saved.
    """
    worst = max(findings, key=lambda finding: (finding.lower.is_refuted, finding.lower.ratio))
    unproved = next((finding for finding in findings if finding.reason), None)
    classes = [finding.result for finding in findings]
    result = worst.lower.best
    if result.status != "refuted" and unproved:
        result = _undecided_result(unproved, result)
    elif result.status != "refuted":
        statement = _proved_statement(question, findings)
        result = replace(result, status="proved", reason=None, statement=statement)
    witness = result.witness
    if witness and question.out:
        witness = witness.saved(question.out)
    uppers = [each.upper_bound for each in classes]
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
        _is_least=all(finding.is_least or finding.result.tight for finding in findings),
        invariant=[
            line
            for f in findings
            if f.proof
            for line in _invariant_lines(f.proof, len(findings) == 1)
        ],
        certificate=file,
        digest=code_digest(question.source),
    )


def _invariant_lines(proof: Proof, is_alone: bool) -> list[str]:
    """Return the invariant as lines: what holds always, and then in each mode that can occur.

    Each line names the class, unless this is the only class (`is_alone`).
    """
    modes = [
        (words, [clause.words for clause in proof.invariant[name]])
        for name, words in mode_descriptions(proof.game).items()
    ]
    possible = [(name, words) for name, words in modes if "false" not in words]
    always = [each for each in possible[0][1] if all(each in words for _, words in possible)]
    rows = [("always", always)]
    rows += [(name, [each for each in words if each not in always]) for name, words in possible]
    lines = [f"{name}: {'; '.join(words)}" for name, words in rows if words]
    return lines if is_alone else [f"on {proof.game.problem}, {line}" for line in lines]


def _upper_bounds_text(question: Question, findings: list[ClassFinding]) -> str:
    """Return a clause that states the proved bound of each class that has a proof."""
    bounds = ", and ".join(
        f"on {each.described} is at most {format_upper_bound(each.result.upper_bound)} "
        "in every space"
        for each in findings
        if each.proof
    )
    return f"the ratio of {question.algorithm.name} {bounds}, for any number of requests"


def _lower_bound_text(finding: ClassFinding) -> str:
    """Return a sentence on the ratio that real instances reach, or "" if there is no witness.

    It names the space, since the ratio may be lower in another.
    """
    best = finding.lower.best
    ratio = format_ratio(finding.lower.ratio)
    if not (best.witness and best.ratio):
        return ""
    where = _IN_THE_SPACE[best.witness.space.kind]
    if not finding.result.tight:
        return f" The worst ratio that was found on {finding.described} is {ratio}, {where}."
    if best.attained:
        return f" An instance {where} attains {ratio}."
    return f" Instances {where} approach {ratio}."


def _proved_statement(question: Question, findings: list[ClassFinding]) -> str:
    """Return the statement that each class's bound is proved, or that one class is unbounded."""
    for finding in findings:
        if not finding.proof:
            witness = finding.lower.best.witness
            assert witness is not None and finding.lower.ratio == math.inf
            where = f"{finding.described} is unbounded {_IN_THE_SPACE[witness.space.kind]}"
            return f"Proved: the ratio of {question.algorithm.name} on {where}."
    text = f"Proved: {_upper_bounds_text(question, findings)}."
    for finding in findings:
        text += f" For {finding.described}:" if len(findings) > 1 else ""
        text += _lower_bound_text(finding)
        if finding.is_least and not finding.result.tight:
            text += " The lemmas give no better bound."
    return text + _assumptions(question, findings)


def _assumptions(question: Question, findings: list[ClassFinding]) -> str:
    """Return the sentences on what the proofs assume, each with a space before it."""
    games = [finding.proof.game for finding in findings if finding.proof]
    has_oracles = any("own oracle" in game.asked for game in games)
    about_oracles = "and that its oracles keep their factors and change nothing"
    text = assumption(question.algorithm, about_oracles if has_oracles else "")
    return text + FLOAT_CAVEATS.get(max(game.watch.floats for game in games), "")


def _undecided_result(finding: ClassFinding, worst: ProofResult) -> ProofResult:
    """Return the result for a question that is undecided in the class of `finding`.

    It is built on the `worst` result that is known. If a real run disagrees with the proof, that
    run's instance replaces the witness.
    """
    text = f"Undecided for all sizes on {finding.described}: {finding.reason}."
    if finding.proof:
        upper, bound = format_upper_bound(finding.result.upper_bound), format_ratio(finding.bound)
        text += f" The ratio is at most {upper} in every space, but {bound} is not proved."
    text += _lower_bound_text(finding)
    proved = [proof for proof in finding.lower.proofs if proof.status == "proved"]
    if proved and not finding.proof and not finding.misfit:
        text += " This much is certain:" + proved[-1].statement.removeprefix("Proved:")
    if misfit := finding.misfit:
        text += " The witness is the instance on which the proof and the real run disagree."
        worst = replace(
            worst, witness=misfit, witness_ratio=misfit.ratio, run=None, family=None, attained=None
        )
    timeline = finding.run.timeline if finding.run else []
    return replace(
        worst,
        status="undecided",
        reason=finding.reason,
        statement=text,
        abstract_run=[f"{time:.4g}: {words}" for time, words in timeline],
    )
