"""The variables of the user's modules as they are in this process, for workers and digests.

A worker imports a module from its text. It would thus miss a line such as ``config.SHARE = 3`` in
the script that runs a sweep.
"""

import pickle
import pkgutil
import sys
from collections.abc import Iterable
from contextlib import suppress
from types import ModuleType
from typing import TypeAlias

import cloudpickle

from .ownership import is_user_module

Variables: TypeAlias = dict[tuple[str, str], bytes]
"""Pickled values, by their owner and their name. An owner is ``module`` or ``module:Class``."""


def variables_of(names: Iterable[str], held: Iterable[ModuleType]) -> Variables:
    """Return the variables of the user's modules and their classes.

    Those are the loaded ones among `names`, and the `held` ones, which may have been unloaded.
    """
    modules = {name: sys.modules[name] for name in sorted(names) if name in sys.modules}
    modules |= {module.__name__: module for module in held}
    variables = {}
    for module in filter(is_user_module, modules.values()):
        owners: list[tuple[str, object]] = [(module.__name__, module)]
        for path, owner in owners:
            for name, value in list(vars(owner).items()):
                is_defined_here = (
                    callable(value)
                    and getattr(value, "__module__", None) == module.__name__
                    and getattr(value, "__name__", None) == name
                )
                if is_defined_here and isinstance(value, type) and owner is module:
                    owners.append((f"{path}:{name}", value))
                elif not (is_defined_here or _is_structural(name, value, owner)):
                    variables[path, name] = _pickled(value)
    return {key: data for key, data in variables.items() if data}


def set_variables(variables: Variables) -> None:
    """Give the variables of the user's modules these values, where they differ.

    The others keep their identity, which a sentinel needs.
    """
    for (path, name), data in variables.items():
        owner = pkgutil.resolve_name(path)
        if name not in vars(owner) or _pickled(vars(owner)[name]) != data:
            setattr(owner, name, pickle.loads(data))


def _is_structural(name: str, value: object, owner: object) -> bool:
    """Return whether an attribute of a class or a module is part of its structure, and not data.

    In a class, that is a name with an underscore in front, a method or another descriptor, or an
    instance of the class. In a module, it is a name with two underscores in front, or a module.
    """
    if isinstance(owner, type):
        return name.startswith("_") or hasattr(value, "__get__") or isinstance(value, owner)
    return name.startswith("__") or isinstance(value, ModuleType)


def _pickled(value: object) -> bytes:
    """Return a value's pickle, or no bytes for what belongs to one process, such as a lock."""
    with suppress(Exception):
        return cloudpickle.dumps(value)
    return b""
