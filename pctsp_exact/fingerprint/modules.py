"""What stands for imported modules in a digest."""

from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

from ..user_code.imports import modules_behind, text_of
from ..user_code.ownership import is_installed
from .digest import digest


def code_behind_module(name: str) -> list[str]:
    """A library's version, or the digests of a user's module and of all that it imports."""
    return code_of(modules_behind(name))


def code_of(modules: Mapping[str, Path], own_package: str = "") -> list[str]:
    """An algorithm's `own_package` counts by its text, even if it is installed."""
    parts = set()
    for name, path in modules.items():
        top = name.partition(".")[0]
        is_library = is_installed(path) and top != own_package
        parts.add(_version(top) if is_library else digest(text_of(name, path)))
    return sorted(parts)


@cache
def _version(top: str) -> str:
    with suppress(metadata.PackageNotFoundError):  # the search below takes a second
        return f"{top} {metadata.version(top)}"
    names = metadata.packages_distributions().get(top, ())
    return ", ".join(f"{name} {metadata.version(name)}" for name in names)
