"""The wording of an experiment's results."""

from ...display.blocks import Block, TableBlock, format_decimal, format_value, percent
from ...experiments.bench import BenchResult, ExperimentResult, ReportResult
from ...experiments.summary import AlgorithmSummary
from ...problem.numbers import Number


def bench_blocks(result: BenchResult) -> list[Block]:
    """Return the statistics, and where the runs are stored."""
    stored = (
        f"{result.runs:,} runs are stored in {result.out}; {result.computed:,} were computed now."
    )
    return [*_statistics_blocks(result), stored]


def report_blocks(result: ReportResult) -> list[Block]:
    """Return where the report is, and all that qualifies it."""
    wrote = (
        f"Wrote {result.report}, and {len(result.files) - 1} files of tables and figures beside it."
    )
    alarm = "It shows a violated bound, a failed run or a disputed optimum."
    return [wrote, *result.notes, *([alarm] if result.violations or result.disagreements else [])]


def _statistics_blocks(result: ExperimentResult) -> list[Block]:
    """Return the tables of algorithms and heuristics, with their notes."""
    summary = result._summary
    online = "algorithm,runs,mean ratio,95% interval,max of all,bound,not counted"
    offline = "heuristic,runs,mean gap,95% interval,worst gap,optimal,bound,not counted"
    tables = [
        TableBlock(online.split(","), list(map(_algorithm_row, summary.algorithms.values()))),
        TableBlock(offline.split(","), list(map(_heuristic_row, summary.heuristics.values()))),
    ]
    return [
        *[table for table in tables if table.rows],
        f"{result.optima.get('optimal', 0):,} of {result.instances:,} optima are proved, "
        f"{result.cross_checked:,} of them by more than one engine.",
        *result.notes,
        *[remark for entry in summary.entries for remark in _fault_remarks(entry)],
        *[f"DISAGREEMENT: {dispute}" for dispute in result.disagreements],
    ]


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
    mean = percent(summary.mean_gap)
    worst = percent(summary.max_gap)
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
