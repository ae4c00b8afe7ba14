"""Sending a user's own classes and functions to another process."""

import io
import linecache
import marshal
import pickle
import sys
import sysconfig
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any, NamedTuple

import cloudpickle

from ...problem.errors import InputError, describe_crash
from ..fingerprint.code import package_digest
from ..loading.imports import imported_by, imported_files
from ..loading.ownership import is_installed, is_user_module
from ..loading.pinning import Source, current_command, pinned, pinning, refresh
from ..loading.variables import Variables, set_variables, variables_of

_CACHED_FUNCTION = type(is_installed)
_PYTHON = sysconfig.get_python_version()


class _LateCache:
    """A stand-in for a cached function, which pickle would look up by name.

    It gets the function only after it is created, since the function may refer to itself.
    """

    def __setstate__(self, function: FunctionType) -> None:
        self._cached = cache(function)

    def __call__(self, *arguments: object, **options: object) -> object:
        return self._cached(*arguments, **options)

    def __get__(self, instance: object, owner: type) -> object:
        return self if instance is None else MethodType(self, instance)


class _Pickler(cloudpickle.Pickler):
    """A pickler that sends the user's code as it is in memory, as its file may be gone or newer.

    `registered` has the modules that it has told cloudpickle to send by value. `modules_by_name`
    and `modules_held` are those whose variables may have to be sent too.
    """

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.registered: list[ModuleType] = []
        self.modules_by_name: set[str] = set()
        self.modules_held: list[ModuleType] = []

    def reducer_override(self, value: object) -> object:
        if isinstance(value, _CACHED_FUNCTION) and is_user_module(
            sys.modules.get(value.__module__)
        ):
            return _LateCache, (), value.__wrapped__
        if isinstance(value, ModuleType) and is_user_module(value):
            self.modules_by_name.update(imported_files(value.__name__))  # this pins them too
            self.modules_held.append(value)
        if isinstance(value, CodeType):
            for name in imported_by(value):
                self.modules_by_name.update(imported_files(name))
            file = value.co_filename
            if file not in pinned():  # a proof reads it, also a notebook's
                pinned()[file] = Source(Path(file), "".join(linecache.getlines(file)).encode())
            return _load_code, (_PYTHON, marshal.dumps(value))  # cloudpickle drops the file's name
        if isinstance(value, type | FunctionType):
            module = sys.modules.get(value.__module__)
            is_new = module and module.__name__ not in cloudpickle.list_registry_pickle_by_value()
            if module and is_new and is_user_module(module):
                cloudpickle.register_pickle_by_value(module)
                self.registered.append(module)
        return super().reducer_override(value)


def _load_code(python: str, data: bytes) -> object:
    """Return the code object in `data`, which was marshalled by the version `python` of Python.

    Another version is refused: its bytecode would crash, and the algorithm would be blamed.
    """
    if python != _PYTHON:
        raise InputError(
            f"a worker has Python {_PYTHON}, so it cannot run code that is in the memory of Python "
            f"{python}; use one version on both, or name the algorithm as file.py:Class"
        )
    return marshal.loads(data)


def packed(value: object) -> bytes:
    """Pickle `value` for another process, with the user's code and variables that it needs."""
    data = io.BytesIO()
    pickler = _Pickler(data)
    try:
        pickler.dump(value)
    except Exception as error:
        raise InputError(
            f"the algorithm cannot be sent to a worker process ({describe_crash(error)}); "
            "with workers=0 it runs in this one"
        ) from error
    finally:
        for module in pickler.registered:
            cloudpickle.unregister_pickle_by_value(module)
    variables = variables_of(pickler.modules_by_name, pickler.modules_held)
    return pickle.dumps(_Parcel(variables, data.getvalue()))


class _Parcel(NamedTuple):
    """A pickled value, with the variables of the user's modules that it needs."""

    variables: Variables
    data: bytes

    def __reduce__(self) -> tuple[object, ...]:
        return _unpack, tuple(self)


def _unpack(variables: Variables, data: bytes) -> object:
    """Set the variables of the user's modules, and then return the value pickled in `data`."""
    set_variables(variables)
    return pickle.loads(data)


def message_for(function: Callable[[Any], object], task: object) -> bytes:
    """Return a message that makes a worker call `function` on `task`, with this process's code."""
    call = packed((function, task))
    return pickle.dumps((_run_task, (package_digest(), current_command(), pinned(), call)))


def _run_task(parts: tuple[str, str, dict[str, Source], bytes]) -> object:
    """In a worker, run the task of a message with the sender's code, and return the result.

    `parts` are the sender's package digest, its command's token, its pinned sources, and the
    pickle of the function and the task.
    """
    package, command, sources, call = parts
    if package != package_digest():
        raise InputError(
            "a worker has other code of pctsp-exact than this process; it was edited after the "
            "start, or the cluster has another release"
        )
    # A cluster's worker may have served another command, with other files.
    with pinning(sources, command):
        refresh(sources)
        function, task = pickle.loads(call)
        return function(task)
