"""Telling the user's code from this package's and from libraries."""

import sysconfig
from functools import cache
from pathlib import Path
from types import ModuleType

PACKAGE = Path(__file__).parents[2]
_LIBRARIES = {Path(sysconfig.get_path(name)) for name in ("stdlib", "purelib", "platlib")}


@cache
def is_installed(file: str | Path) -> bool:
    """Return whether a file is Python's or a library's, and so the same for every process."""
    path = Path(file)
    has_marker = not {"site-packages", "dist-packages"}.isdisjoint(path.parts)
    return has_marker or not _LIBRARIES.isdisjoint(path.parents)


def is_user_file(path: Path) -> bool:
    """Return whether `path` is a Python file of the user's: not installed, nor in this package."""
    return path.suffix == ".py" and not is_installed(path) and PACKAGE not in path.parents


def is_user_module(module: ModuleType | None) -> bool:
    """Return whether a module is the user's: a notebook, a script, or a file of their project.

    None stands for a module that is not in `sys.modules`, and counts as the user's.
    """
    if module is None or module.__name__ == "__main__":
        return True
    file = getattr(module, "__file__", None)
    if not file:
        return module.__spec__ is None
    return is_user_file(Path(file))
