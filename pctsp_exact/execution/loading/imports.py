"""The modules that a file depends on, found from the imports in its text."""

import ast
import dis
import sys
from collections.abc import Iterable, Iterator
from functools import lru_cache
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import CodeType

from .ownership import PACKAGE, is_installed, is_user_file
from .pinning import pin, pinned, spec_of


def imported_files(name: str, script: Path | None = None, own_package: str = "") -> dict[str, Path]:
    """Return the files of the module `name` and of all that it imports, by module name.

    If `name` stands for a script, `script` is its path. Imports inside functions count too, and no
    code is run. The user's files among them are pinned. Of libraries, only `own_package` is
    followed.
    """
    folder = script and script.parent
    found = {name: script} if script else dict(_modules_along(name, None))
    waiting = [*found]
    for module in waiting:
        path = found[module]
        is_followed = not is_installed(path) or module.split(".")[0] == own_package
        package = module if path.stem == "__init__" else module.rpartition(".")[0]
        imports = _imported_names(text_of(module, path), package) if is_followed else []
        for imported in imports:
            for other, file in _modules_along(imported, folder):
                if other not in found:
                    found[other] = file
                    waiting.append(other)
    return found


def imported_by(code: CodeType) -> list[str]:
    """Return the modules, and what may be their submodules, that `code` imports by full names."""
    names: list[str] = []
    for instruction in dis.get_instructions(code):
        if instruction.opname == "IMPORT_NAME":
            module = instruction.argval
            names.append(module)
        elif instruction.opname == "IMPORT_FROM":
            names.append(f"{module}.{instruction.argval}")
        elif isinstance(instruction.argval, CodeType):
            names += imported_by(instruction.argval)
    return names


def text_of(name: str, path: Path) -> bytes:
    """Return the text of the module `name` at `path`: the pinned one if the file is the user's."""
    return pin(name, path).text if is_user_file(path) else path.read_bytes()


@lru_cache(1024)
def _imported_names(text: bytes, package: str) -> list[str]:
    """Return the dotted names that a source text imports, not all of which need be modules.

    Relative imports start from `package`.
    """
    try:
        tree = ast.parse(text)
    except (SyntaxError, ValueError):  # a compiled extension, or a module that is never loaded
        return []
    names = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = [package.rsplit(".", node.level - 1)[0]] if node.level else []
            prefix = [*base, node.module] if node.module else base
            names += [".".join([*prefix, alias.name]) for alias in node.names]
    return names


def _modules_along(module: str, folder: Path | None) -> Iterator[tuple[str, Path]]:
    """Yield the name and the file of each module along a dotted name, such as `a` and `a.b`.

    Python's modules and this package's are left out. `folder` is that of the script, if any.
    """
    parts = module.split(".")
    folders: Iterable[str] = ()
    for count, part in enumerate(parts, 1):
        name = ".".join(parts[:count])
        if count == 1:
            spec = _top_level_spec(part, folder)
        elif name in pinned():
            spec = spec_of(name, pinned()[name])
        else:
            spec = PathFinder.find_spec(part, list(folders))
        if spec is None:
            return
        if spec.has_location and spec.origin:
            yield name, Path(spec.origin)
        folders = spec.submodule_search_locations or ()


def _top_level_spec(name: str, folder: Path | None) -> ModuleSpec | None:
    """Find a top-level module. Return None if it is missing, Python's own, or this package.

    The script's own `folder` goes before the user's other ones, but after the libraries.
    """
    if name in sys.stdlib_module_names or name in ("", "__main__", PACKAGE.name):
        return None
    beside = folder and PathFinder.find_spec(name, [str(folder)])
    if beside and beside.origin:
        usual = PathFinder.find_spec(name)
        return usual if usual and usual.origin and is_installed(usual.origin) else beside
    return next(filter(None, (finder.find_spec(name, None) for finder in sys.meta_path)), None)
