"""`prove`: the exact worst ratio over all instances of a size."""

import math
from collections.abc import Sequence

from ...display.progress import progress_bar
from ...fingerprint.code import algorithm_digest
from ...formats.files import PathLike
from ...online.registry import load_algorithm
from ...parallel.pool import Parallelism
from ...problem.errors import InputError, notify
from ...problem.numbers import Number, check_whole, optional_number, to_number
from ...user_code.pinning import pinning
from ...version import __version__
from ..family import reported
from ..repetition import Repeater
from ..witness import Witness, witness_path
from .checkpoint import Checkpoint
from .claims import claims
from .prover import Prover
from .result import ProofResult, SettingResult
from .verdict import highest_ratio, statement, verdict_of

_LARGEST_SIZE = 14


@pinning()
def prove(
    algorithm: object = "wgr",
    size: int = 2,
    *,
    spaces: Sequence[str] = (),
    problems: Sequence[str] = (),
    bound: Number | str | None = None,
    seconds: float | None = None,
    timeout: float = 10,
    out: PathLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> ProofResult:
    """Find the exact worst ratio over all instances of up to `size` requests.

    Parameters
    ----------
    algorithm
        See `Algorithm`. It may add, scale and compare the instance's numbers.
    size
        The most requests. Each one more takes about a hundred times as long.
    spaces
        Of ``halfline``, ``line``, ``circle`` and ``matrix``; by default all that it claims.
    problems, bound
        By default the largest classes for which it declares a bound, and that bound.
    seconds
        After this long the answer is ``"undecided"``.
    timeout
        Seconds for one run of your own algorithm.
    out
        A ``.json`` file for the witness. An unfinished proof keeps its state beside it, and the
        same call goes on from there.
    workers, scheduler
        The number of processes with this one, by default one a core, or the address of a Dask
        scheduler.
    progress
        Whether to show a bar in a notebook or a terminal.
    """
    loaded, path = load_algorithm(algorithm).limited_to(timeout), witness_path(out)
    bounds = claims(loaded, spaces, problems, optional_number(bound, "bound"))
    prover = Prover(algorithm, loaded, bounds, check_whole(size, "the size", 1, _LARGEST_SIZE))
    limit = math.inf if seconds is None else float(to_number(seconds, "seconds", infinite=True))
    ledger = prover.ledger
    code, repeater = _digest(algorithm), Repeater(algorithm, loaded)
    if checkpoint := Checkpoint(path, code, ledger) if path and code else None:
        checkpoint.load(loaded)
        if ledger.cells:
            notify(f"going on from the {ledger.cells:,} cells in {checkpoint.path}")
    try:
        with progress_bar("proving", 1, progress) as advance:
            prover.work(Parallelism(workers, scheduler), limit, checkpoint, advance)
    except KeyboardInterrupt:
        if checkpoint and checkpoint.path.exists():
            notify(f"the same call goes on from {checkpoint.path}")
        raise
    if checkpoint and prover.cut_short and prover.is_open:
        checkpoint.save()
    verdict = verdict_of(prover, repeater)
    can_go_on = prover.cut_short and prover.is_open and verdict.repeats
    run, near, ratio = verdict.run, verdict.near, highest_ratio(prover, verdict)
    witness = Witness.of(run.instance, verdict.reason or "", run) if run else None
    if witness and path:
        witness = witness.saved(path)
    if checkpoint and not can_go_on:
        checkpoint.path.unlink(missing_ok=True)
    return ProofResult(
        algorithm=loaded.name,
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
        complete_size=max(0, ledger.complete_size()) if verdict.repeats else 0,
        cells=ledger.cells,
        covered=ledger.covered,
        settings=_settings(prover) if verdict.repeats else [],
        bound=max([bound for bound in bounds.values() if bound is not None], default=None),
        file=witness.file if witness else None,
        checkpoint=checkpoint.path if checkpoint and can_go_on else None,
        version=__version__,
        digest=code,
        _k=near.k if near else 1,
    )


def _digest(algorithm: object) -> str | None:
    try:
        return algorithm_digest(algorithm, {})
    except InputError:  # it refers to something that cannot be pickled
        return None


def _settings(prover: Prover) -> list[SettingResult]:
    ledger, rows = prover.ledger, []
    for setting, bound in prover.bounds.items():
        for part in ledger.up_to(setting)[1:]:
            if worst := part.cells and ledger.worst(setting, part.size):
                complete = ledger.complete_size(setting) >= part.size and not prover.obstacles
                cells = sum(each.cells for each in ledger.up_to(setting, part.size))
                found = reported(worst.ratio, ledger.floats), worst.attained
                rows.append(SettingResult(*setting, part.size, complete, *found, bound, cells))
    return rows
