"""Exit codes and plots for the commands that end in one run or route."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from .output import FINE, REFUTED, UNDECIDED

if TYPE_CHECKING:
    from ..formats.files import PathLike
    from ..offline.solution import Solution
    from ..online.runs.run import Run
    from ..proof.result import ProofResult
    from ..search.hunt.hunt import HuntResult

Found = TypeVar("Found", "HuntResult", "ProofResult")


def exit_code(run: "Run") -> int:
    """Return REFUTED if the run exceeds its bound, UNDECIDED if it has no ratio, and else FINE."""
    if run.exceeds(run.bound):
        return REFUTED
    return UNDECIDED if run.ratio is None else FINE


def check_plot(path: Path | None) -> None:
    """Raise `InputError` if a plot cannot be saved at `path`, so that no work is spent first."""
    if path:
        from ..reporting.style import figure_format
        from ..saving import Destination

        figure_format(path)
        Destination.named(path)


def save_plot(result: "Run | Solution", path: "PathLike | None") -> Path | None:
    """Save the result's figure, or its animation for a ``.gif``, and return the path written.

    Without a path, do nothing and return None.
    """
    if not path:
        return None
    from ..reporting.animation import animate
    from ..reporting.run_figure import figure_of
    from ..reporting.style import figure_format, save

    if figure_format(path) != "gif":
        return save(figure_of(result), path)
    animate(result).save(path)
    return Path(path)


def draw_witness(result: Found, algorithm: str, path: "PathLike") -> Found:
    """Draw a hunt's or a proof's witness into `path`, and return the result with that picture.

    Of an unbounded family it draws a small member if it can, since that is easier to read.
    """
    from ..online.runs.registry import load_algorithm
    from ..search.family import legible_run

    assert result.run is not None
    family = result.family if result.unbounded else None
    k, run = legible_run(load_algorithm(algorithm), result.run, family)
    return replace(result, picture=save_plot(run, path), _pictured_k=k)
