"""`bench`, and an experiment's results in brief."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from ..display.progress import progress_bar
from ..display.results import Result
from ..execution.loading.pinning import pinning
from ..execution.parallel.pool import Parallelism
from ..formats.files import PathLike
from .definition import read_experiment
from .export import load_results
from .pairs import Pair, pairs_of
from .scheduling import run_experiment
from .store.file import open_store
from .summary import AlgorithmSummary, Summary

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True, kw_only=True)
class AlgorithmResult:
    """The statistics of one algorithm in an experiment.

    `statuses`, `violations`, `above_bound`, `randomised` and `unproved` count runs. The ratios are
    of the runs with a proved optimum, and `mean_interval` is the 95% interval of their mean.
    `unproved_mean_interval` says where the mean ratio of the `unproved` runs lies.
    """

    statuses: dict[str, int]
    mean_ratio: float | None
    mean_interval: tuple[float, float] | None
    max_ratio: float | None
    max_ratio_under_bound: float | None
    violations: int
    above_bound: int
    randomised: int
    unproved: int
    unproved_mean_interval: tuple[float, float] | None

    @classmethod
    def of(cls, summary: AlgorithmSummary, **more: Any) -> Self:
        """Return the result for a summary. `more` has the fields that a subclass adds."""
        return cls(
            statuses=dict(summary.statuses),
            mean_ratio=summary.mean,
            mean_interval=summary.confidence,
            max_ratio=summary.quantile(1),
            max_ratio_under_bound=summary.bounded_maximum,
            violations=summary.violations,
            above_bound=summary.above_bound,
            randomised=summary.randomised,
            unproved=summary.intervals,
            unproved_mean_interval=summary.mean_interval,
            **more,
        )


@dataclass(frozen=True, kw_only=True)
class HeuristicResult(AlgorithmResult):
    """The statistics of one offline heuristic, with its gaps and its number of optimal routes."""

    mean_gap: float | None
    max_gap: float | None
    optimal: int

    @classmethod
    def of(cls, summary: AlgorithmSummary, **more: Any) -> Self:
        return super().of(
            summary, mean_gap=summary.mean_gap, max_gap=summary.max_gap, optimal=summary.matches
        )


@dataclass(frozen=True, kw_only=True, repr=False)
class ExperimentResult(Result):
    """The results of an experiment, in brief.

    Attributes
    ----------
    runs, instances
        How many are stored.
    optima, cross_checked, disagreements
        The instances by the status of their optimum; those proved again; and any disputes.
    violations
        The runs that break a declared bound, by their ratio or by a fault.
    finished, notes
        Whether all runs are stored and up to date; and all that qualifies the numbers, in words.
    algorithms
        For each name: `statuses`, `mean_ratio` and its 95% `mean_interval`, `max_ratio`,
        `max_ratio_under_bound`, `violations`, `above_bound`, `randomised`, `unproved` and
        `unproved_mean_interval`.
    heuristics
        The same for each offline heuristic. It also has `mean_gap` and `max_gap`, which are the
        ratios less 1, and the number of its routes that are `optimal`.
    pairs
        For each two algorithms, and each two heuristics: `first` and `second`, the
        `mean_difference` of their ratios with its 95% `interval`, and the first one's `wins`,
        `ties` and `losses`.
    """

    runs: int
    instances: int
    optima: dict[str, int]
    cross_checked: int
    violations: int
    disagreements: list[str]
    finished: bool
    notes: list[str]
    algorithms: dict[str, AlgorithmResult]
    heuristics: dict[str, HeuristicResult]
    pairs: list[Pair]
    _summary: Summary = field(compare=False)

    @classmethod
    def _of(cls, summary: Summary, **more: object) -> Self:
        return cls(
            runs=summary.runs,
            instances=summary.optima.total(),
            optima=dict(summary.optima),
            cross_checked=summary.cross_checked,
            violations=summary.violations,
            disagreements=summary.disputes,
            finished=not summary.unfinished,
            notes=summary.notes,
            algorithms={name: AlgorithmResult.of(a) for name, a in summary.algorithms.items()},
            heuristics={name: HeuristicResult.of(h) for name, h in summary.heuristics.items()},
            pairs=pairs_of([*summary.algorithms.values()])
            + pairs_of([*summary.heuristics.values()]),
            _summary=summary,
            **more,
        )

    def __repr__(self) -> str:
        return (
            f"{type(self).__name__}({self.runs:,} runs of {len(self._summary.entries)} algorithms "
            f"on {self.instances:,} instances, {self.violations:,} violations"
            f"{'' if self.finished else ', unfinished'})"
        )


@dataclass(frozen=True, kw_only=True, repr=False)
class BenchResult(ExperimentResult):
    """What `bench` stored. It stands for its folder in `write_report` and `load_results`.

    Attributes
    ----------
    computed, out
        How many runs were computed now, and the folder.
    """

    computed: int
    out: Path

    def frame(self) -> "pandas.DataFrame":
        """One row for each run, as from `load_results`."""
        return load_results(self.out)

    def __fspath__(self) -> str:
        return os.fspath(self.out)


@dataclass(frozen=True, kw_only=True, repr=False)
class ReportResult(ExperimentResult):
    """What `write_report` wrote. It also has the fields of a `BenchResult` from `runs` on.

    Attributes
    ----------
    report, files
        The HTML page, and all the files.
    """

    report: Path
    files: list[Path]


@pinning()
def bench(
    experiment: PathLike | Mapping[str, object],
    out: PathLike,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> BenchResult:
    """Run an experiment, or the part of it that is not stored yet.

    Parameters
    ----------
    experiment
        An experiment file. In Python, also the same keys as a dict, whose algorithms and heuristics
        may be objects, and whose paths start at the working folder.
    out
        The folder of the result store.
    workers
        The number of processes, by default one for each core. With 0, all runs in this one.
    scheduler
        The address of a Dask scheduler to run on.
    progress
        Whether to show a bar in a notebook or a terminal.
    """
    definition = read_experiment(experiment)
    with progress_bar(definition.name, definition.case_count, progress) as advance:
        computed = run_experiment(definition, out, Parallelism(workers, scheduler), advance)
        with open_store(out) as store:
            return BenchResult._of(Summary(store), computed=computed, out=Path(out))
