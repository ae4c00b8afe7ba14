"""What the commands share that end in one run or route."""

from pathlib import Path
from typing import TYPE_CHECKING

from .output import FINE, REFUTED, UNDECIDED

if TYPE_CHECKING:
    from ..offline.solution import Solution
    from ..online.runs.run import Run


def exit_code(run: "Run") -> int:
    return REFUTED if run.exceeds(run.bound) else UNDECIDED if run.ratio is None else FINE


def check_plot(path: Path | None) -> None:
    """Refuse a wrong ending before the work, not after it."""
    if path:
        from ..reporting.style import figure_format

        figure_format(path)


def save_plot(result: "Run | Solution", path: Path | None) -> None:
    if path:
        from ..reporting.run_figure import figure_of
        from ..reporting.style import save

        save(figure_of(result), path)
