"""`hunt`: short climbs from random starts, then shrinking and confirming the best."""

import math
import random
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import Unpack

from ...display.blocks import format_ratio, format_value
from ...display.progress import Advance, progress_bar
from ...display.results import NOT_IN_JSON, ExactText, Result
from ...execution.clock import CLOCK
from ...execution.ctrl_c import remembering_ctrl_c
from ...execution.loading.pinning import pinning
from ...formats.files import PathLike
from ...offline.crosscheck import confirm
from ...offline.runtime.limits import DeadlinePassed, Limits
from ...online.runs.entries import load_entry
from ...online.runs.registry import LoadedAlgorithm, load_algorithm
from ...online.runs.run import Run
from ...online.runs.run_fields import RunFields
from ...problem.errors import InputError, notify
from ...problem.instance import Instance
from ...problem.numbers import Number, check_whole, optional_number, to_number
from ...problem.variants import ending
from ...problem.variants.model import Scope
from ...problem.variants.variant import refuse_others
from ..family import Family, reported_ratio
from ..judging import objections
from ..repetition import Repeater
from ..scope import settings_in
from ..witness import Witness, samples_of, witness_destination
from .search import Hunter

_DEFAULT_SECONDS = 30
_DEFAULT_SIZE, _SIZE_FOR_A_HEURISTIC = 5, 8
_SECONDS_TO_FINISH = 2  # once to make the witness small, and once more to confirm it
_MOST_SECONDS_TO_CONFIRM = 60
# A proof treats its hunts' witnesses like its own: no other engine confirms their optima.
_TRIES_TO_SHRINK, _TRIES_FOR_A_PROOF = 2500, 300


@dataclass(frozen=True, kw_only=True, repr=False)
class HuntResult(RunFields, Result):
    """The worst instance that `hunt` found. It also has the numbers of its `run` as fields.

    Attributes
    ----------
    ratio, witness, run
        The worst ratio, its instance, and the `Run` on that. None if no run gave a ratio.
    supremum, unbounded, family
        The ratio that the witness attains or approaches, if it is known; whether that is infinite;
        and the `Family` that approaches it.
    exact
        Whether the witness is free of floats.
    confirmed_by
        The other engines that proved its optimum again.
    faults
        A `Witness` for each kind of crash, hang or infeasible run.
    violations
        The number of faults, plus one if the ratio is above the bound.
    evaluations
        With the same seed, this budget repeats the search.
    file, picture
        Where the witness and its picture were saved, if they were.
    """

    witness: Witness | None = field(metadata=NOT_IN_JSON)
    run: Run | None = field(metadata=NOT_IN_JSON)
    supremum: Number | None
    unbounded: bool
    family: Family | None
    exact: bool | None
    confirmed_by: list[str]
    faults: list[Witness]
    violations: int
    evaluations: int
    file: Path | None
    picture: Path | None = None
    _search_seed: int
    _pictured_k: int | None = None
    _doubt: str | None = None

    supremum_exact = ExactText()

    def __repr__(self) -> str:
        is_approached = self.supremum not in (None, self.ratio)
        limit = f" (supremum {format_ratio(self.supremum)})" if is_approached else ""
        return (
            f"HuntResult({self.algorithm}: ratio {format_value(self.ratio)}{limit} with "
            f"{self.requests or 0} requests, {self.violations} violations, "
            f"{self.evaluations:,} evaluations)"
        )


@pinning()
@remembering_ctrl_c()
def hunt(
    algorithm: object = None,
    *,
    heuristic: object = None,
    seconds: float | None = None,
    evaluations: int | None = None,
    seed: int = 0,
    size: int | None = None,
    bound: Number | str | None = None,
    timeout: float = 10,
    out: PathLike | None = None,
    progress: bool = True,
    _is_for_a_proof: bool = False,
    **scope: Unpack[Scope],
) -> HuntResult:
    """Search for the instance on which an algorithm or a heuristic does worst, and make it small.

    The keywords of `Scope` choose the spaces, the classes and the model.

    Parameters
    ----------
    algorithm
        A built-in name, ``package.module:Class`` or ``file.py:Class``, perhaps with
        ``(key=value)``. In Python, also any `Algorithm`.
    heuristic
        An offline heuristic in its place: a solver's name or ``file.py:function``. In Python, also
        a function. Without either, ``wgr`` is hunted.
    seconds
        How long to search; 30 unless `evaluations` is given.
    evaluations
        A budget of runs. With the same seed, it gives the same result.
    seed
        The seed of everything random.
    size
        The most requests in an instance; by default 5, or 8 for a heuristic.
    bound
        The bound to test, such as ``7/3``. By default the declared one.
    timeout
        Seconds for one run of your own algorithm.
    out
        A ``.json`` file for the witness. Faults are saved beside it.
    progress
        Whether to show a bar in a notebook or a terminal.
    """
    source, loaded = load_hunted(algorithm, heuristic)
    loaded = loaded.limited_to(timeout)
    if size is None:
        size = _SIZE_FOR_A_HEURISTIC if loaded.is_offline else _DEFAULT_SIZE
    limit = optional_number(bound, "bound")
    destination = witness_destination(out)
    repeater = Repeater(source, loaded)
    pairs = settings_in(scope, loaded)
    if loaded.is_offline:
        refuse_others(pairs[0].model.variants, [ending], "a hunt for a heuristic")
    if not scope.get("spaces"):  # a witness should be exact, and the plane's distances are not
        pairs = [pair for pair in pairs if pair.space != "euclidean"] or pairs
    if seconds is None:
        seconds = _DEFAULT_SECONDS if evaluations is None else math.inf
    budget = math.inf if evaluations is None else check_whole(evaluations, "evaluations", least=1)
    duration = float(to_number(seconds, "seconds", infinite=evaluations is not None))
    reserve = min(duration / 10, _SECONDS_TO_FINISH)
    limits = Limits.starting_now(duration + _SECONDS_TO_FINISH)
    hunter = Hunter(
        loaded._replace(deadline=limits.deadline),
        pairs,
        check_whole(seed, "the seed"),
        check_whole(size, "the size", 1, 14),
        limit,
        _TRIES_FOR_A_PROOF if _is_for_a_proof else _TRIES_TO_SHRINK,
    )
    with progress_bar("hunting", 1, progress) as advance:
        try:
            _search(hunter, seed, budget, duration - reserve, advance)
        except DeadlinePassed:
            notify("the time was up in the middle of a run, which does not count")
        spent_evaluations = hunter.evaluations
        run, peak = hunter.worst()
        seconds_to_confirm = min(max(limits.remaining, 1), _MOST_SECONDS_TO_CONFIRM)
        confirmed_by = []
        if run and not _is_for_a_proof:
            confirmed_by = confirm(run.instance, run.optimum, time_limit=seconds_to_confirm)
        failing = [hunter.shrink_fault(probe) for probe in list(hunter.faults.values())]

    def witness_of(instance: Instance, run: Run, suffix: str = "") -> Witness:
        """Return the witness of a run, and save it if `out` is given.

        With a `suffix` for the file's name, it is saved beside `out`.
        """
        reason = "; ".join(objection.text for objection in objections(run, limit))
        witness = Witness.of(instance, reason, run)
        if destination is None:
            return witness
        return witness.saved(destination.beside(suffix) if suffix else destination)

    witness = witness_of(run.instance, run) if run else None
    supremum = peak and reported_ratio(peak.corner.worst.ratio, peak.corner.floats)
    faults = [witness_of(p.instance, p.run, f"-{p.run.status}.json") for p in failing]
    doubt = repeater.why_not_repeatable(
        samples_of([*faults, witness]), limits.remaining + _SECONDS_TO_FINISH
    )
    if doubt:
        notify(f"what the hunt found does not repeat: {doubt}")
    return HuntResult(
        **vars(RunFields.of(run) if run else RunFields(algorithm=loaded.name)),
        witness=witness,
        run=run,
        supremum=supremum,
        unbounded=math.inf in (supremum, run and run.ratio),
        family=peak.near.family if peak and peak.kind == peak.corner.worst.template.space else None,
        exact=witness.exact if witness else None,
        confirmed_by=confirmed_by,
        faults=faults,
        violations=len(faults) + bool(witness and witness.reason),
        evaluations=spent_evaluations,
        file=witness.file if witness else None,
        _search_seed=seed,
        _doubt=doubt,
    )


def load_hunted(algorithm: object, heuristic: object) -> tuple[object, LoadedAlgorithm]:
    """Return the one of the two that is to be hunted, as it was given and ready to run."""
    if heuristic is None:
        source = "wgr" if algorithm is None else algorithm
        return source, load_algorithm(source)
    if algorithm is not None:
        raise InputError("name an algorithm or a heuristic, and not both")
    return heuristic, load_entry(heuristic, "offline")


def _search(
    hunter: Hunter, seed: int, evaluations: float, seconds: float, advance: Advance
) -> None:
    """Search for one round or more, until a budget is spent or the hunter is finished."""
    started = CLOCK.now()

    def spent() -> float:
        """Return the larger of the shares that are used of the two budgets."""
        return max(hunter.evaluations / evaluations, (CLOCK.now() - started) / (seconds or 1e-9))

    def is_over() -> bool:
        return spent() >= 1 or hunter.is_finished

    for climb in count():
        before = spent()
        hunter.search(random.Random(f"hunt {seed} {climb}"), is_over)
        highest = max(hunter.best_score, hunter.cells.supremum)
        advance(spent() - before, f"worst {format_ratio(highest)}")
        if is_over():
            return
