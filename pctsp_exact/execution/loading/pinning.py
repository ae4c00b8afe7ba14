"""Holding the user's modules to the text that they had when a command began.

Without this, a file that is saved meanwhile would reach a new worker or a late import, and one
result would speak of two algorithms.
"""

import importlib
import importlib.util
import os
import secrets
import sys
import threading
import time
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from importlib.machinery import ModuleSpec, SourceFileLoader
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import NamedTuple

from ...problem.errors import InputError, notify
from ..fingerprint.audit_hook import files_opened, forget_if_changed, noting_inputs
from .ownership import is_user_file

_STARTED = time.time()


class Source(NamedTuple):
    """A file of code, with the text that it had when it was pinned."""

    path: Path
    text: bytes


class _Pins(threading.local):
    """The state of the command that this thread runs.

    `sources` has the pinned texts by a module's name, or by a file's as the user wrote it. It is
    None between commands. `command` is a random token that identifies the command, and
    `files_read` are the files that were passed to `count_as_input`.
    """

    sources: dict[str, Source] | None = None
    command = ""
    files_read: set[str | os.PathLike[str]]


_pins = _Pins()
_edit_count = 0
_unloaded: dict[str, ModuleType] = {}
_imported_by_name: set[str] = set()


@contextmanager
def pinning(
    sources: Mapping[str, Source] | None = None, command: str | None = None
) -> Iterator[None]:
    """Read each of the user's modules only once, until the outermost of these blocks ends.

    The block is a new command, unless it goes on with the `command` that has pinned `sources`.
    The inputs of the user's code are noted in it.
    """
    if is_pinning():
        yield
        return
    if _Finder not in sys.meta_path:
        sys.meta_path.insert(0, _Finder)
    if command != _pins.command:
        _pins.command = command or secrets.token_hex()
        check_inputs()
    _pins.sources, _pins.files_read = dict(sources or {}), set()
    try:
        with noting_inputs():
            yield
    finally:
        _pins.sources = None


def check_inputs() -> None:
    """Have the user's modules loaded again, if something that they have read has changed."""
    global _edit_count
    if forget_if_changed():
        _edit_count += 1
        while _imported_by_name:  # `refresh` cannot find these
            sys.modules.pop(_imported_by_name.pop(), None)


def current_command() -> str:
    """Return the token of this thread's present or latest command, or "" before the first."""
    return _pins.command


def count_as_input(path: str | os.PathLike[str]) -> None:
    """Note that the running command, if there is one, has read this file."""
    if is_pinning():
        _pins.files_read.add(path)


def is_input(path: Path) -> bool:
    """Return whether the command or the user's code has read this file, under any of its names."""
    if not (is_pinning() and os.path.isfile(path)):
        return False
    files = [*_pins.files_read, *[source.path for source in pinned().values()], *files_opened()]
    return any(os.path.isfile(file) and path.samefile(file) for file in files)


def is_pinning() -> bool:
    """Return whether this thread is inside a `pinning` block."""
    return _pins.sources is not None


def pinned() -> dict[str, Source]:
    """Return the running command's own dictionary of sources, or an empty one between commands."""
    return {} if _pins.sources is None else _pins.sources


def pin(name: str, path: Path) -> Source:
    """Return the pinned source of the module `name`, which is read from `path` the first time.

    Raise `InputError` if another file with another text is pinned under that name.
    """
    known = pinned().get(name) or pinned().setdefault(name, Source(path, path.read_bytes()))
    if known.path != path and known.text != path.read_bytes():
        raise InputError(f"{known.path} and {path} are both imported as {name}; rename one")
    return known


def spec_of(name: str, source: Source) -> ModuleSpec:
    """Return an import spec that loads the module `name` from the text in `source`."""
    spec = importlib.util.spec_from_file_location(name, source.path, loader=_Loader(name, source))
    assert spec is not None
    return spec


class _Loader(SourceFileLoader):
    """A loader that runs a pinned text. It skips the bytecode cache, which can miss a quick edit.

    `edits` is the number of edits that had been noticed when the loader was made.
    """

    def __init__(self, name: str, source: Source) -> None:
        super().__init__(name, str(source.path))
        self.source = source
        self.edits = _edit_count

    def create_module(self, spec: ModuleSpec) -> ModuleType | None:
        """Return the module that `refresh` has unloaded, or None to have a new one made.

        As in `importlib.reload`, the object stays the one that a notebook may hold.
        """
        earlier = _unloaded.pop(spec.name, None)
        return earlier if earlier and earlier.__file__ == self.path else None

    def exec_module(self, module: ModuleType) -> None:
        module.__loader__ = self
        if b"numba" in self.source.text:
            _disable_numba_caches()
        super().exec_module(module)

    def get_code(self, fullname: str | None) -> CodeType:
        return compile(self.source.text, self.path, "exec", dont_inherit=True)


@cache
def _disable_numba_caches() -> None:
    """Have the user's kernels compiled afresh in a command, and not saved.

    Numba goes by the date of one file. It would miss an edited constant in another one, and would
    save the kernel of a pinned text under the date of a newer text.
    """
    from numba.core.caching import Cache

    usual_init = Cache.__init__

    def init(self: Cache, function: FunctionType) -> None:
        usual_init(self, function)
        if is_pinning() and is_user_file(Path(function.__code__.co_filename)):
            self.disable()

    Cache.__init__ = init  # type: ignore[method-assign]


class _Finder:
    """An import hook that, during a command, loads the user's modules from their pinned texts."""

    @staticmethod
    def find_spec(
        name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        """Return a module's spec, pinning its text if it is the user's; None between commands."""
        if _pins.sources is None:
            return None
        if name not in _pins.sources:
            others = [finder for finder in sys.meta_path if finder is not _Finder]
            spec = next(filter(None, (each.find_spec(name, path) for each in others)), None)
            if not (spec and type(spec.loader) is SourceFileLoader):
                return spec
            file = Path(spec.loader.path)
            if not is_user_file(file):
                return spec
            pin(name, file)
            if name not in sys.modules:  # or else this is a search, and no import
                _imported_by_name.add(name)
        return spec_of(name, _pins.sources[name])


def is_edited(path: Path) -> bool:
    """Return whether the file has been modified since this package was imported."""
    return path.exists() and _STARTED < path.stat().st_mtime <= time.time()


def is_stale(module: ModuleType) -> bool:
    """Return whether an edit was noticed after `module` was loaded, so it may hold old values.

    The edit can be to any of the user's modules, or to an input.
    """
    return getattr(module.__loader__, "edits", 0) != _edit_count


def refresh(names: Collection[str]) -> None:
    """Run these pinned modules again, unless those in memory all come from the pinned texts."""
    global _edit_count
    loaded = {name: sys.modules[name] for name in names if name in sys.modules}
    edited = [name for name, module in loaded.items() if _may_differ(module, pinned()[name])]
    if edited:
        _edit_count += 1
        notify(f"loading {pinned()[edited[0]].path}, which may differ from what was imported")
    if edited or any(isinstance(m.__loader__, _Loader) and is_stale(m) for m in loaded.values()):
        _unloaded.update({name: sys.modules.pop(name) for name in loaded})
        for name in loaded:
            importlib.import_module(name)


def _may_differ(module: ModuleType, source: Source) -> bool:
    """Return whether the module in memory may come from another text than that of `source`."""
    if isinstance(module.__loader__, _Loader):
        return module.__loader__.source != source
    file = getattr(module, "__file__", None)
    return not file or Path(file).resolve() != source.path.resolve() or is_edited(source.path)
