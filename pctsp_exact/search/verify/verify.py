"""`verify`: a sample of instances, then a short hunt, then a verdict."""

import math
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Unpack

from ...display.blocks import format_value
from ...display.progress import progress_bar
from ...display.results import NOT_IN_JSON, ExactText, Result
from ...execution.ctrl_c import remembering_ctrl_c
from ...execution.loading.pinning import pinning
from ...execution.parallel.pool import Parallelism
from ...formats.files import PathLike
from ...online.runs.registry import load_algorithm
from ...problem.instance import Instance
from ...problem.numbers import Number, check_whole, optional_number, to_number
from ...problem.variants.model import Scope
from ...saving import Destination, file_name_for
from ..hunt import hunt as hunting
from ..repetition import Repeater
from ..scope import settings_in
from ..witness import Witness, samples_of
from .sampling import Sample, check_sample
from .tallies import Findings, Tally

_FEWEST_FOR_WORKERS = 4000  # below this, starting them takes longer than a built-in's work
_HUNT_SIZE = 5


@dataclass(frozen=True)
class SpaceResult:
    """The statistics of the sample in one kind of space. A ratio is None if there is none."""

    instances: int
    mean_ratio: float | None
    max_ratio: Number | None
    violations: int

    @classmethod
    def of(cls, tally: Tally) -> "SpaceResult":
        """Return the statistics of a tally."""
        return cls(tally.instances, tally.mean, tally.worst.ratio or None, tally.violations)


@dataclass(frozen=True, kw_only=True, repr=False)
class VerifyResult(Result):
    """What `verify` found. No violation is no proof.

    Attributes
    ----------
    algorithm, instances, verdict
        The name, the size of the sample, and the outcome in words.
    violations
        The number of findings of all kinds, in the sample and the hunt.
    above_bound, faults
        How many of them are a ratio above the bound, and a crash, hang or infeasible run.
    witnesses
        A `Witness` for each finding of the hunt, and for the 20 gravest of the sample.
    bound, within_bound, undecided
        The largest bound tested; the instances on which one held; those with OPT unproved.
    max_ratio, sample_max_ratio, hunt_ratio, mean_ratio
        The worst ratio of all, of the sample and of the hunt, and the sample's mean.
    hunt_supremum, unbounded
        The ratio that the hunt's witness approaches, if known, and whether that is infinite.
    worst
        The instance behind `max_ratio`.
    spaces
        For each kind of space: `instances`, `mean_ratio`, `max_ratio` and `violations`.
    randomised, stalled, lemmas_checked
        The instances on which it drew coins, on which it stalled, and on which its invariants
        were checked.
    reproved
        The optima that the MILP and CP-SAT both proved again.
    """

    algorithm: str
    instances: int
    verdict: str
    violations: int
    above_bound: int
    faults: int
    witnesses: list[Witness]
    bound: Number | None
    within_bound: int
    undecided: int
    max_ratio: Number | None
    sample_max_ratio: Number | None
    hunt_ratio: Number | None
    hunt_supremum: Number | None
    unbounded: bool
    mean_ratio: float | None
    worst: Instance | None = field(metadata=NOT_IN_JSON)
    spaces: dict[str, SpaceResult]
    randomised: int
    stalled: int
    lemmas_checked: int
    reproved: int
    _disagreements: int = 0
    _doubt: str | None = None

    max_ratio_exact, bound_exact = ExactText(), ExactText()

    def __repr__(self) -> str:
        return f"VerifyResult({self.verdict} The worst ratio is {format_value(self.max_ratio)}.)"


@pinning()
@remembering_ctrl_c()
def verify(
    algorithm: object = "wgr",
    bound: Number | str | None = None,
    *,
    instances: int = 2000,
    seed: int = 0,
    size: int = 8,
    reprove: int = 20,
    hunt: int = 10_000,
    timeout: float = 60,
    out: PathLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
    **scope: Unpack[Scope],
) -> VerifyResult:
    """Test a bound on many seeded instances, then hunt briefly.

    The keywords of `Scope` choose the spaces, the classes and the model.

    Parameters
    ----------
    algorithm
        A built-in name, ``package.module:Class`` or ``file.py:Class``, perhaps with
        ``(key=value)``. In Python, also any `Algorithm`.
    bound
        The bound to test, such as ``7/3``. By default the declared one.
    instances
        How many instances to draw.
    seed
        The seed of everything random.
    size
        The most requests in an instance.
    reprove
        How many optima the MILP and CP-SAT prove again, beside the worst ones; 0 for none.
    hunt
        The evaluations of the closing hunt; 0 for none.
    timeout
        Seconds for one run of your own algorithm.
    out
        A folder to save the witnesses in.
    workers
        The number of processes, by default one for each core. With 0, all runs in this one.
    scheduler
        The address of a Dask scheduler to run on.
    progress
        Whether to show a bar in a notebook or a terminal.
    """
    loaded = load_algorithm(algorithm)
    limit = optional_number(bound, "bound")
    sample = Sample(
        algorithm,
        settings_in(scope, loaded),
        check_whole(instances, "instances", least=1),
        check_whole(seed, "the seed"),
        check_whole(size, "the size", 1, 40),
        limit,
        float(to_number(timeout, "timeout")),
    )
    check_whole(hunt, "hunt")
    repeater = Repeater(algorithm, loaded.limited_to(timeout))
    if workers is None and loaded.built_in and instances < _FEWEST_FOR_WORKERS:
        workers = 0
    with progress_bar("verifying", instances, progress) as advance:
        found = check_sample(sample, reprove, Parallelism(workers, scheduler), advance)
    total = found.total
    kinds = found.kinds.copy()
    witnesses = {str(index): witness for index, witness in found.witnesses.items()}
    worst = [(total.worst.ratio, sample.instance(total.worst.number))] if total.worst.ratio else []
    hunted = None
    if hunt and not found.stopped:
        hunted = hunting.hunt(
            algorithm,
            evaluations=hunt,
            seed=seed,
            size=min(size, _HUNT_SIZE),
            bound=limit,
            timeout=timeout,
            progress=progress,
            **scope,
        )
        caught = [w for w in (hunted.witness, *hunted.faults) if w and w.reason]
        kinds.update("bound" if witness.status == "ok" else "fault" for witness in caught)
        witnesses = {f"hunt-{witness.status}": witness for witness in caught} | witnesses
        if hunted.ratio and hunted.witness:
            worst.insert(0, (hunted.ratio, hunted.witness.instance))
    max_ratio, worst_instance = max(worst, key=lambda pair: pair[0], default=(None, None))
    bounds = sorted(found.bounds) if limit is None else [limit]
    stem = f"{file_name_for(loaded.name)}-seed{seed}"
    verdict = _verdict(loaded.name, bounds, found, kinds)
    doubt = repeater.why_not_repeatable(samples_of(witnesses.values()))
    if doubt:
        verdict += f" The witnesses do not repeat: {doubt}."
    return VerifyResult(
        algorithm=loaded.name,
        instances=total.instances,
        verdict=verdict,
        violations=total.violations + (hunted.violations if hunted else 0),
        above_bound=kinds["bound"],
        faults=kinds["fault"],
        witnesses=[
            witness
            if out is None
            else witness.saved(Destination(Path(out, f"{stem}-{label}.json")))
            for label, witness in witnesses.items()
        ],
        bound=max(bounds, default=None),
        within_bound=found.counts["within bound"],
        undecided=found.counts["undecided"],
        max_ratio=max_ratio,
        sample_max_ratio=total.worst.ratio or None,
        hunt_ratio=hunted.ratio if hunted else None,
        hunt_supremum=hunted.supremum if hunted else None,
        unbounded=max_ratio == math.inf or bool(hunted and hunted.unbounded),
        mean_ratio=total.mean,
        worst=worst_instance,
        spaces={space: SpaceResult.of(tally) for space, tally in sorted(found.by_space.items())},
        randomised=found.counts["randomised"],
        stalled=found.counts["stalled"],
        lemmas_checked=found.counts["invariants checked"],
        reproved=found.counts["reproved"],
        _disagreements=kinds["disagreement"],
        _doubt=doubt,
    )


def _verdict(name: str, bounds: list[Number], found: Findings, kinds: Counter[str]) -> str:
    """Return the outcome in words, for the algorithm `name` and the bounds that were tested.

    `found` is from the sample alone, and `kinds` counts the findings of the sample and the hunt.
    """
    claim = " and ".join(map(format_value, bounds))
    wording = {
        "bound": f"VIOLATED: {name} is above the bound {claim}",
        "fault": f"FAILED: {name} crashed, hung or ended without a feasible run",
        "invariant": f"INVARIANT BROKEN: {name} breaks a lemma that it declares",
        "disagreement": "DISAGREEMENT: the engines contradict each other",
    }
    parts = [f"{text} on {kinds[k]:,} instances." for k, text in wording.items() if kinds[k]]
    within, undecided = found.counts["within bound"], found.counts["undecided"]
    feasible = found.total.instances - undecided
    if not parts and not bounds:
        parts = [f"{name} declares no bound here; {feasible:,} runs were feasible."]
    elif not parts:
        parts = [f"no violation of {claim} by {name} in {within:,} instances."]
        if feasible > within:
            parts.append(
                f"No bound applies to {feasible - within:,} more, which the table includes."
            )
    if undecided:
        parts.append(f"{undecided:,} are undecided, for want of a proved optimum.")
    return " ".join(parts)
