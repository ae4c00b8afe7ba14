"""`prove`: the worst ratio over all instances of a size, or of all sizes."""

import math
from pathlib import Path
from typing import Literal, Unpack

from ..cells.templates import TRACED_VARIANTS
from ..execution.ctrl_c import remembering_ctrl_c
from ..execution.fingerprint.sources import Sources
from ..execution.loading.pinning import pinning
from ..execution.parallel.pool import Parallelism
from ..formats.files import PathLike
from ..online.runs.registry import load_algorithm
from ..problem.errors import InputError, notify, quote
from ..problem.numbers import Number, optional_number, to_number
from ..problem.variants import ending
from ..problem.variants.model import Scope
from ..problem.variants.variant import refuse_others
from ..saving import Destination
from ..search.witness import witness_destination
from .claims import Question
from .one_size.prove import prove_a_size
from .result import ProofResult

_SECONDS_FOR_ALL_SIZES = 600  # the search for an invariant need not end


@pinning()
@remembering_ctrl_c()
def prove(
    algorithm: object = "wgr",
    size: int | Literal["all"] = 2,
    *,
    bound: Number | str | None = None,
    seconds: float | None = None,
    timeout: float = 10,
    out: PathLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
    certificate: PathLike | None = None,
    **scope: Unpack[Scope],
) -> ProofResult:
    """Find the exact worst ratio over all instances of up to `size` requests, or bound it for all.

    The algorithm may add, scale and compare the instance's numbers. The keywords of `Scope` choose
    the spaces, the classes and the model. A proof for one size takes the spaces ``halfline``,
    ``line``, ``circle`` and ``matrix``.

    Parameters
    ----------
    algorithm
        A built-in name, ``package.module:Class`` or ``file.py:Class``, perhaps with
        ``(key=value)``. In Python, also any `Algorithm`.
    size
        The most requests, or ``"all"`` for an algorithm that looks at no single request.
    bound
        The bound to test, such as ``7/3``. By default the declared one.
    seconds
        After this long the answer is undecided. For all sizes, the default is 600.
    timeout
        Seconds for one run of your own algorithm.
    out
        A ``.json`` file for the witness. An unfinished proof keeps its state beside it, and the
        same call goes on from there.
    workers
        The number of processes, by default one for each core. With 0, all runs in this one.
    scheduler
        The address of a Dask scheduler to run on.
    progress
        Whether to show a bar in a notebook or a terminal.
    certificate
        A ``.smt2`` file for a proof of all sizes, which any SMT solver can check. A ``.tex`` file
        gets that proof for a human reader, and the ``.smt2`` file goes beside it.
    """
    if isinstance(size, str) and size != "all":
        raise InputError(f"the size must be a whole number or all, got {quote(size)}")
    if seconds is None:
        seconds = _SECONDS_FOR_ALL_SIZES if size == "all" else math.inf
    loaded = load_algorithm(algorithm).limited_to(timeout)
    question = Question(
        algorithm,
        loaded,
        scope,
        optional_number(bound, "bound"),
        float(to_number(seconds, "seconds", infinite=True)),
        witness_destination(out),
        Parallelism(workers, scheduler),
        progress,
        Sources.of(algorithm, {}),
    )
    if size != "all":
        if certificate is not None:
            raise InputError("only a proof for all sizes has a certificate; give the size all")
        refuse_others(question.model.variants, TRACED_VARIANTS, "a proof")
        return prove_a_size(question, size)
    refuse_others(question.model.variants, [ending], "a proof for all sizes")
    if certificate is not None and Path(certificate).suffix not in (".smt2", ".tex"):
        raise InputError(f"the certificate is a .smt2 or a .tex file, not {certificate}")
    from .all_sizes.prove import prove_all_sizes

    destination = None if certificate is None else Destination.named(certificate)
    result = prove_all_sizes(question, destination)
    if destination and not result.certificate and destination.path.exists():
        notify(f"there is no certificate this time; {destination.path} is from an earlier command")
    return result
