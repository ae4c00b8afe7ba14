"""The code that a file depends on, found from the imports in its text."""

import ast
import importlib.machinery
import sys
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from importlib import metadata
from pathlib import Path

from ..user_code.ownership import PACKAGE, is_installed
from .digest import digest


def code_behind_module(name: str) -> list[str]:
    """A library's version, or the digests of a user's module and of all that it imports."""
    top = name.partition(".")[0]
    files = [] if top in ("__main__", "") else list(_files(name, None))
    if not files or is_installed(files[-1]) or PACKAGE in files[-1].parents:
        return _installed_version(top) if files else []
    return sorted(code_behind(files[-1], top))


def code_behind(start: Path, own_package: str) -> Iterator[str]:
    """Follow the imports in the text, so that one inside a function counts too."""
    seen, waiting = {start}, [start]
    while waiting:
        path = waiting.pop()
        source = path.read_bytes()
        yield digest(source)
        for root, module in _imports(source, path):
            top = module.partition(".")[0]
            for found in _files(module, root):
                if is_installed(found) and not root and top != own_package:
                    yield from _installed_version(top)
                    break
                if found not in seen and PACKAGE not in found.parents:
                    seen.add(found)
                    waiting.append(found)


def _imports(source: bytes, path: Path) -> Iterator[tuple[Path | None, str]]:
    """Dotted names that may be modules, each with its folder if the import is relative."""
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):  # a compiled extension, or a module that is never loaded
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from ((None, alias.name) for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.level <= len(path.parents):
            root = path.parents[node.level - 1] if node.level else None
            prefix = f"{node.module}." if node.module else ""
            yield from ((root, prefix + alias.name) for alias in node.names)


def _files(module: str, root: Path | None) -> Iterator[Path]:
    """The files along a dotted name, found without running any of them."""
    folders: Iterable[str] | None = [str(root)] if root else None
    for part in module.split("."):
        if folders is None:
            spec = None if part in sys.stdlib_module_names else _top_level_spec(part)
        else:
            spec = importlib.machinery.PathFinder.find_spec(part, list(folders))
        if spec is None:
            return
        if spec.has_location and spec.origin:
            yield Path(spec.origin)
        folders = spec.submodule_search_locations or []


def _top_level_spec(name: str) -> importlib.machinery.ModuleSpec | None:
    specs = (finder.find_spec(name, None) for finder in sys.meta_path)
    return next(filter(None, specs), None)


def _installed_version(top: str) -> list[str]:
    if top == "pctsp_exact":
        return []
    return [f"{name} {metadata.version(name)}" for name in _distributions().get(top, ())]


@cache
def _distributions() -> Mapping[str, list[str]]:
    return metadata.packages_distributions()
