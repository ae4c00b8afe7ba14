"""The exact worst ratio over all instances of a size."""

import math

from ...display.progress import progress_bar
from ...execution.fingerprint.code import algorithm_digest
from ...problem.errors import InputError, notify
from ...problem.numbers import check_whole
from ...problem.variants import prediction
from ...search.family import reported_ratio
from ...search.repetition import Repeater
from ...search.witness import Witness
from ..claims import Question
from ..result import ProofResult, SettingResult
from .checkpoint import Checkpoint
from .prover import Prover
from .verdict import highest_ratio, statement, verdict_of

_LARGEST_SIZE = 14


def prove_a_size(question: Question, size: int) -> ProofResult:
    """Prove or refute the question's claims for up to `size` requests, and return the result.

    If the question has an `out`, the witness is saved there, and the proof goes on from its
    checkpoint. An unfinished proof leaves a checkpoint if it can go on.
    """
    out, sources = question.out, question.sources
    prover = Prover(question, check_whole(size, "the size", 1, _LARGEST_SIZE))
    state = prover.state
    code = code_digest(question.source)
    repeater = Repeater(question.source, question.algorithm)
    checkpoint = Checkpoint(out.path, code, state) if out and code else None
    if checkpoint:
        checkpoint.load(sources)
        if state.cells:
            notify(f"going on from the {state.cells:,} cells in {checkpoint.path}")
    try:
        with progress_bar("proving", 1, question.progress) as advance:
            prover.work(question.parallelism, question.seconds, checkpoint, advance)
    except KeyboardInterrupt:
        if checkpoint and checkpoint.path.exists():
            notify(f"the same call goes on from {checkpoint.path}")
        raise
    if checkpoint and prover.cut_short and prover.can_still_prove:
        checkpoint.save()
    verdict = verdict_of(prover, repeater)
    can_go_on = prover.cut_short and prover.can_still_prove and verdict.repeats
    run, near = verdict.run, verdict.near
    ratio = highest_ratio(prover, verdict)
    witness = Witness.of(run.instance, verdict.reason or "", run) if run else None
    if witness and out:
        witness = witness.saved(out)
    if checkpoint and can_go_on and (change := sources.first_change(state.inputs)):
        notify(f"the proof cannot go on from here, since {change}")
        checkpoint.path.unlink()
        checkpoint = None
    if checkpoint and not can_go_on:
        checkpoint.path.unlink(missing_ok=True)
    return ProofResult(
        algorithm=question.algorithm.name,
        status=verdict.status,
        statement=statement(prover, verdict),
        reason=verdict.reason,
        ratio=ratio,
        attained=None if ratio is None else not near or near.supremum.attained,
        unbounded=ratio == math.inf,
        witness=witness,
        witness_ratio=run.ratio if run else None,
        run=run,
        family=near and near.family,
        size=size,
        ending=question.model.ending,
        prediction=question.model.variants.get(prediction),
        complete_size=max(0, state.complete_size()) if verdict.repeats else 0,
        cells=state.cells,
        covered=state.covered,
        seconds_left=prover.seconds_left if can_go_on else None,
        settings=_setting_results(prover) if verdict.repeats else [],
        bound=max([bound for bound in prover.bounds.values() if bound is not None], default=None),
        file=witness.file if witness else None,
        checkpoint=checkpoint.path if checkpoint and can_go_on else None,
        digest=code,
        _doubt=None if verdict.repeats else verdict.reason,
        _k=near.k if near else 1,
    )


def code_digest(algorithm: object) -> str | None:
    """Return a digest of the package's and the algorithm's code, or None if there can be none."""
    try:
        return algorithm_digest(algorithm, {})
    except InputError:  # the algorithm refers to something that cannot be pickled
        return None


def _setting_results(prover: Prover) -> list[SettingResult]:
    """Return a result for each setting and each size from 1 on that has finished cells."""
    state = prover.state
    rows = []
    for setting, bound in prover.bounds.items():
        for part in state.parts_up_to(setting)[1:]:
            worst = state.worst(setting, part.size) if part.cells else None
            if worst:
                complete = state.complete_size(setting) >= part.size and not prover.untraced
                cells = sum(each.cells for each in state.parts_up_to(setting, part.size))
                row = SettingResult(
                    space=setting.space,
                    problem=setting.problem,
                    size=part.size,
                    complete=complete,
                    ratio=reported_ratio(worst.ratio, state.floats),
                    attained=worst.attained,
                    bound=bound,
                    cells=cells,
                )
                rows.append(row)
    return rows
