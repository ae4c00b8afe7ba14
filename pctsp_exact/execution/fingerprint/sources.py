"""The code behind an algorithm, and the inputs that its results therefore rest on."""

import re
import sys
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import NamedTuple, Self

from ...problem.errors import InputError
from ..loading.imports import imported_by, imported_files, text_of
from ..loading.ownership import is_user_file, is_user_module
from ..loading.references import Reference, modules_of
from .audit_hook import files_seen_loading, inputs_by_reader
from .digest import digest
from .inputs import CHANGED, Input, Inputs, add_reading, describe_input, first_change, state_of
from .live_code import reachable

_OPEN_FILES_THROUGH_PYTHON = "numpy", "scipy", "pandas", "numba", "matplotlib", "ortools"
_COMPILED = ".so", ".pyd", ".dll", ".dylib"
_HIDING_CALL = re.compile(
    r"\b(import_module|__import__|mmread|ReadAssignment|import_from_\w+_file)\b"
)
"""These import a module by its name, or open a file in the compiled code of SciPy or OR-Tools."""

_CACHED_FUNCTION = type(cache(len))


class Sources(NamedTuple):
    """The code that an algorithm consists of, by which the algorithm's inputs are looked up.

    `modules` are the user's own. `readers` are keys of `inputs_by_reader`. Each of `unseen` is
    something that the code does, and that hides its inputs.
    """

    modules: dict[str, Path]
    readers: frozenset[str]
    unseen: frozenset[str]

    @classmethod
    def of(cls, algorithm: object, parameters: Mapping[str, object]) -> Self:
        """Find the code that an algorithm and its parameters use.

        Also empty the caches of the user's code in memory, since what filled them is not known.
        """
        modules: dict[str, Path] = {}
        readers = set()
        unseen = []
        if isinstance(algorithm, str) and (place := Reference.parse(algorithm).place):
            modules |= modules_of(place, place.partition(".")[0])
        try:
            values = [*reachable([algorithm, dict(parameters)])]
        except InputError:
            return cls({}, frozenset(), frozenset(["refers to something that cannot be pickled"]))
        for value in values:
            for name in _modules_named_by(value):
                modules |= imported_files(name)
            if isinstance(value, CodeType):
                readers.add(value.co_filename)
                unseen.append(_how_code_hides_inputs(" ".join(value.co_names)))
            elif isinstance(value, _CACHED_FUNCTION) and is_user_module(
                sys.modules.get(value.__module__)
            ):
                value.cache_clear()
        own = {name: path for name, path in modules.items() if is_user_file(path)}
        readers |= {*map(str, own.values()), *modules}
        unseen += [_how_module_hides_inputs(*module) for module in modules.items()]
        return cls(own, frozenset(readers), frozenset(filter(None, unseen)))

    def inputs(self) -> Inputs:
        """Return all that the code has read in this process, other than itself."""
        causes = [*self.unseen, *self._unobserved_imports()]
        inputs = {Input("unseen", cause): "" for cause in causes}
        inputs_by_reader[""] |= inputs  # so that the next command loads the modules again
        for reader in self.readers:
            for read, state in inputs_by_reader.get(reader, {}).items():
                if read.kind == "variable":  # the code may have given it a default since
                    inputs[read] = state_of(read)
                elif read.name not in self.readers:
                    add_reading(inputs, read, state)
        if inputs:
            inputs[self._location] = ""
        return inputs

    def first_change(self, inputs: Inputs) -> str | None:
        """Say why results from these inputs may no longer hold, or return None if they do."""
        if inputs and self._location not in inputs:
            return "its code has moved, and may find other files there"
        return first_change(inputs)

    @property
    def _location(self) -> Input:
        """An input that stands for the paths of the user's modules, and differs if they move."""
        return Input("location", digest(*sorted(map(str, self.modules.values()))))

    def _unobserved_imports(self) -> Iterator[str]:
        """Yield a reason for each module that was imported while its inputs were not noted."""
        for name, path in self.modules.items():
            if name in sys.modules and str(path) not in files_seen_loading:
                yield f"uses {name}, which was imported before the command began"


def join_inputs(known: Inputs, reported: Inputs, algorithm: str) -> None:
    """Add to `known` the inputs that another process has read.

    All results must come from one state of each input, so a change from outside raises an
    `InputError`. `algorithm` is the name for its message.
    """
    for read, state in reported.items():
        add_reading(known, read, state)
    changed = [read for read, state in known.items() if state == CHANGED]
    if changed and all(read.kind != "unseen" for read in known):  # or that may be its own doing
        raise InputError(
            f"{describe_input(changed[0])} changed while {algorithm} was using it; "
            "run the command again"
        )


def _modules_named_by(value: object) -> list[str]:
    """Return the module that `value` is, the library module that defines it, or its imports."""
    if isinstance(value, ModuleType):
        return [value.__name__]
    if isinstance(value, type | FunctionType):
        return [] if is_user_module(sys.modules.get(value.__module__)) else [value.__module__]
    return imported_by(value) if isinstance(value, CodeType) else []


def _how_module_hides_inputs(name: str, path: Path) -> str | None:
    """Say how a module can hide its inputs, by a call or in compiled code, or return None."""
    if is_user_file(path):
        return _how_code_hides_inputs(text_of(name, path).decode(errors="replace"))
    is_known = name.partition(".")[0] in _OPEN_FILES_THROUGH_PYTHON
    return f"uses the compiled code of {name}" if not is_known and _is_compiled(path) else None


def _how_code_hides_inputs(code: str) -> str | None:
    """Say which call that hides inputs is named in the text `code`, or return None."""
    call = _HIDING_CALL.search(code)
    return f"calls {call[0]}" if call else None


@cache
def _is_compiled(module: Path) -> bool:
    """Return whether a module's file is compiled code, or its package has any."""
    files = module.parent.rglob("*") if module.stem == "__init__" else [module]
    return any(file.suffix in _COMPILED for file in files)
