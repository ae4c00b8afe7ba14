"""`bench`, and an experiment's results in brief."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from ..display.blocks import Block, TableBlock, format_decimal, format_value, percent
from ..display.progress import progress_bar
from ..display.results import Result
from ..execution.loading.pinning import pinning
from ..execution.parallel.pool import Parallelism
from ..formats.files import PathLike
from ..problem.numbers import Number
from .definition import read_experiment
from .export import load_results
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
        mean = _gap(summary.mean)
        highest = _gap(summary.quantile(1))
        return super().of(summary, mean_gap=mean, max_gap=highest, optimal=summary.matches, **more)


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
            _summary=summary,
            **more,
        )

    def __repr__(self) -> str:
        return (
            f"{type(self).__name__}({self.runs:,} runs of {len(self._summary.entries)} algorithms "
            f"on {self.instances:,} instances, {self.violations:,} violations"
            f"{'' if self.finished else ', unfinished'})"
        )

    def _blocks(self) -> list[Block]:
        summary = self._summary
        online = "algorithm,runs,mean ratio,95% interval,max of all,bound,not counted"
        offline = "heuristic,runs,mean gap,95% interval,worst gap,optimal,bound,not counted"
        tables = [
            TableBlock(online.split(","), list(map(_algorithm_row, summary.algorithms.values()))),
            TableBlock(offline.split(","), list(map(_heuristic_row, summary.heuristics.values()))),
        ]
        return [
            *[table for table in tables if table.rows],
            f"{self.optima.get('optimal', 0):,} of {self.instances:,} optima are proved, "
            f"{self.cross_checked:,} of them by more than one engine.",
            *self.notes,
            *[remark for entry in summary.entries for remark in _fault_remarks(entry)],
            *[f"DISAGREEMENT: {dispute}" for dispute in self.disagreements],
        ]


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

    def _blocks(self) -> list[Block]:
        stored = (
            f"{self.runs:,} runs are stored in {self.out}; {self.computed:,} were computed now."
        )
        return [*super()._blocks(), stored]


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
        An experiment file, or the same keys as a dict. There, an algorithm can also be a class,
        an object or a function, and a heuristic can be a function. Paths then start at the
        working folder.
    out
        The folder of the result store.
    workers, scheduler, progress
        As for `verify`.
    """
    definition = read_experiment(experiment)
    with progress_bar(definition.name, definition.case_count, progress) as advance:
        computed = run_experiment(definition, out, Parallelism(workers, scheduler), advance)
        with open_store(out) as store:
            return BenchResult._of(Summary(store), computed=computed, out=Path(out))


def _gap(ratio: float | None) -> float | None:
    """Return the ratio less 1, or None if there is no ratio."""
    return None if ratio is None else ratio - 1


def _algorithm_row(summary: AlgorithmSummary) -> list[object]:
    """Return an online algorithm's row in the table of results."""
    interval = (
        " to ".join(f"{end:.3f}" for end in summary.confidence) if summary.confidence else None
    )
    return [
        summary.name,
        len(summary.ratios),
        format_decimal(summary.mean),
        interval,
        format_decimal(summary.quantile(1)),
        *_verdict_cells(summary),
    ]


def _heuristic_row(summary: AlgorithmSummary) -> list[object]:
    """Return a heuristic's row in the table of results, with its gaps as percentages."""
    interval = (
        " to ".join(percent(end - 1) for end in summary.confidence) if summary.confidence else None
    )
    mean = percent(_gap(summary.mean))
    worst = percent(_gap(summary.quantile(1)))
    return [
        summary.name,
        len(summary.ratios),
        mean,
        interval,
        worst,
        summary.matches,
        *_verdict_cells(summary),
    ]


def _verdict_cells(summary: AlgorithmSummary) -> tuple[str, str]:
    """Return a row's last two cells: the verdict on its bounds, and the runs not counted."""
    others = [f"{count} {status}" for status, count in summary.statuses.items() if status != "ok"]
    if summary.intervals:
        others.append(f"{summary.intervals} with OPT unproved")
    bounds = ", ".join(summary.named_bounds(_short_bound_text))
    verdict = f"{bounds}: {summary.verdict}" if bounds else "none declared here"
    if summary.is_partly_bounded:
        verdict += f" of its class (max {format_decimal(summary.bounded_maximum)} there)"
    return verdict, ", ".join(others)


def _short_bound_text(bound: Number) -> str:
    """Return a bound as text for a table: exact if that is short, and otherwise rounded."""
    text = format_value(bound).partition(" ")[0]
    return text if len(text) < 8 else format_decimal(bound)


def _fault_remarks(summary: AlgorithmSummary) -> list[str]:
    """Return a line for the algorithm's first fault of each kind, and for its first stall."""
    faults = [status for status in ("crashed", "timeout", "failed") if status in summary.errors]
    remarks = [f"{summary.name}, first {status}: {summary.errors[status]}" for status in faults]
    if summary.stalled:
        remarks.append(f"{summary.name}, first of {summary.stalled:,}: {summary.errors['ok']}")
    return remarks
