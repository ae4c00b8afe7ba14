"""The files that several commands read and write: instances, witnesses and plots."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..formats.options import DECLARED
from ..problem.errors import InputError
from ..problem.instance import Instance
from ..saving import Destination, file_name_for
from .flags import parse_assignments

if TYPE_CHECKING:
    from ..formats.files import PathLike
    from ..offline.solution import Solution
    from ..online.runs.run import Run


def read_instance(file: Path, options: dict[str, Any]) -> Instance:
    """Return the instance in a file. The options of `read` are taken out of `options`."""
    from ..formats.reader import read

    given = {name: options.pop(name) for name in DECLARED if name in options}
    if "columns" in given:
        given["columns"] = parse_assignments(given["columns"], "--column")
    return read(file, **given)


def out_or_default(out: Path | None, name: str) -> Destination:
    """Return the file that the user has named, or else the usual one in the folder `results`."""
    usual = Path("results", f"{file_name_for(name)}.json")
    return Destination.named(out) if out else Destination(usual)


def check_plot(path: Path | None, may_move: bool = True) -> None:
    """Raise `InputError` if a plot cannot be saved at `path`, so that no work is spent first.

    Only a plot that `may_move` can be an animation.
    """
    if path:
        from ..reporting.style import figure_format

        if figure_format(path) == "gif" and not may_move:
            raise InputError("this plot has no animation; name a .png, .svg or .pdf file")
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
