"""Finding a user's code by ``package.module:Name`` or ``file.py:Name``."""

import hashlib
import importlib
import os
import sys
from pathlib import Path
from types import ModuleType
from typing import Any

from ..problem.errors import InputError, brief, describe_crash


def split_reference(reference: str) -> tuple[str, str]:
    """The module or file, and the name in it."""
    place, _, name = reference.rpartition(":")
    return place, name


def anchored(reference: str, folder: Path) -> str:
    """The same reference with its file, if it has one, as an absolute path from `folder`."""
    place, name = split_reference(reference)
    return f"{(folder / place).resolve()}:{name}" if place.endswith(".py") else reference


def load_module(place: str) -> ModuleType:
    try:
        if place.endswith(".py"):
            return _load_file(Path(place).resolve())
        if os.getcwd() not in sys.path:  # a console script does not look where it is run
            sys.path.append(os.getcwd())
        return importlib.import_module(place)
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot load {place}: {describe_crash(error)}") from error


def load_object(reference: str) -> Any:
    place, name = split_reference(reference)
    module = load_module(place)
    if not hasattr(module, name):
        raise InputError(f"{place} defines nothing called {brief(name)}")
    return getattr(module, name)


def _load_file(path: Path) -> ModuleType:
    """Run the text as it is now: Python's bytecode cache can miss a quick edit."""
    source = path.read_bytes()
    name = "_pctsp_user_" + hashlib.sha256(os.fsencode(path) + source).hexdigest()[:16]
    if name not in sys.modules:
        if str(path.parent) not in sys.path:
            sys.path.append(str(path.parent))
        module = sys.modules[name] = ModuleType(name)
        module.__file__ = str(path)
        try:
            exec(compile(source, str(path), "exec"), module.__dict__)
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]
