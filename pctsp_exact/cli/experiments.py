"""The commands that run experiments, report on them, and guard against regressions."""

from typing import Any

from ..display.progress import progress_bar
from .flags import command
from .output import FINE, INTERNAL_ERROR, REFUTED, UNDECIDED, Printout


@command("experiments/bench.py:bench")
def bench(**options: Any) -> Printout:
    """Run an experiment, or the part of it that is not stored yet."""
    from ..experiments.bench import bench
    from ..reporting.wording.experiments import bench_blocks

    result = bench(**options)
    entries = [*result.algorithms.values(), *result.heuristics.values()]
    has_crashes = any("crashed" in entry.statuses for entry in entries)
    code = _alarm_code(result) or (UNDECIDED if has_crashes else FINE)
    return Printout(bench_blocks(result), result, code)


@command("reporting/page.py:write_report")
def report(**options: Any) -> Printout:
    """Write FOLDER/report.html, with results.csv and LaTeX tables beside it."""
    from ..reporting.page import write_report
    from ..reporting.wording.experiments import report_blocks

    with progress_bar("drawing"):
        result = write_report(**options)
    return Printout(report_blocks(result), result, _alarm_code(result))


@command("experiments/regression/check.py:check")
def check(**options: Any) -> Printout:
    """The regression gate: compare costs on a fixed suite with a baseline."""
    from ..experiments.regression.check import check
    from ..reporting.wording.regression import check_blocks

    result = check(**options)
    return Printout(check_blocks(result), result, FINE if result.passed else REFUTED)


def _alarm_code(result: Any) -> int:
    """Return the exit code for an experiment's disputed optima or violated bounds, or else FINE."""
    if result.disagreements:
        return INTERNAL_ERROR
    return REFUTED if result.violations else FINE
