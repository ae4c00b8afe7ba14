"""Noting the inputs of a user's code as it reads them.

Python's audit events tell of each file that is opened. A few functions have no event, such as
`os.stat`, and are wrapped for as long as the code runs. An input is noted for each of the user's
files on the stack, since any of them may keep the value.
"""

import os
import sys
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, lru_cache, wraps
from pathlib import Path
from types import CodeType, FrameType
from typing import Any

from ..loading.ownership import PACKAGE, is_user_file, is_user_module
from .inputs import (
    MISSING,
    REWRITTEN,
    STREAM,
    Input,
    InputKind,
    Inputs,
    add_reading,
    first_change,
    state_of,
)

_UNSEEN_EVENTS = {
    **dict.fromkeys(["subprocess.Popen", "os.system", "os.posix_spawn"], "starts a program"),
    **dict.fromkeys(["os.fork", "os.forkpty", "os.spawn"], "starts a process"),
    **dict.fromkeys(["socket.connect", "socket.sendto"], "uses the network"),
    "ctypes.dlopen": "loads native code",
    "builtins.input": "asks for input",
}
_WRITE_EVENTS = {"os.mkdir": 1, "os.rmdir": 1, "os.remove": 1, "os.truncate": 1, "os.rename": 2}
"""For each event, how many of its first arguments are paths."""

_LISTING_EVENTS = "os.listdir", "os.scandir"
_TEMPFILE_EVENTS = "tempfile.mkstemp", "tempfile.mkdtemp"
_OTHER_EVENTS = "open", "exec", "sqlite3.connect", "pickle.find_class"
_EVENTS = {*_OTHER_EVENTS, *_UNSEEN_EVENTS, *_WRITE_EVENTS, *_LISTING_EVENTS, *_TEMPFILE_EVENTS}
_SYSTEM_PATHS = "/proc/", "/sys/", "/dev/null", "/dev/urandom", "/dev/stdout", "/dev/stderr"
_SELF_CONTAINED_PACKAGES = "tempfile", "numba", "llvmlite"
"""What these read does not change their results."""

_WORKER_VARIABLES = "PYTHONHASHSEED", "OPENBLAS_NUM_THREADS"

inputs_by_reader: defaultdict[str, Inputs] = defaultdict(dict)
"""The inputs noted so far, by *reader*: the name of a file of code, or of an installed package."""

files_seen_loading: set[str] = set()
"""The files whose top level has run while their inputs were noted."""

_installed_algorithms: set[str] = set()
_written: set[Input] = set()
_temporaries: set[Path] = set()
_noting_threads: set[int] = set()


@contextmanager
def noting_inputs() -> Iterator[None]:
    """Note what the user's code reads in this block, on this thread."""
    thread = threading.get_ident()
    if thread in _noting_threads:
        yield
        return
    try:
        _noting_threads.add(thread)
        for owner, name, _, wrapper in _wrapped_functions():
            setattr(owner, name, wrapper)
        yield
    finally:
        _noting_threads.discard(thread)
        if not _noting_threads:
            for owner, name, original, _ in _wrapped_functions():
                setattr(owner, name, original)


def count_as_users(module: str | None) -> None:
    """Note the inputs of this module's package too, even if it is installed like a library."""
    package = (module or "__main__").partition(".")[0]
    if package not in {*sys.stdlib_module_names, "__main__", PACKAGE.name}:
        _installed_algorithms.add(package)


def files_opened() -> set[str]:
    """Return the paths of the files and databases that the user's code has read."""
    reads = [read for inputs in inputs_by_reader.values() for read in inputs]
    return {read.name for read in reads if read.kind in ("content", "database")}


def forget_if_changed() -> bool:
    """Forget all noted inputs if any may have changed, and return whether that was so.

    The user's modules may then hold old values.
    """
    if not any(map(first_change, [*inputs_by_reader.values()])):
        return False
    for notes in inputs_by_reader, files_seen_loading, _written, _temporaries:
        notes.clear()
    return True


@cache
def _wrapped_functions() -> list[tuple[object, str, object, object]]:
    """Return the owner, name, original and wrapper of each function that has no audit event.

    The first call also adds the audit hook, which stays for good.
    """
    sys.addaudithook(_on_event)
    table: list[tuple[object, str, Callable[..., None]]] = [
        (os, "stat", _note_status),
        (os, "getcwd", _note_cwd),
        (threading.Thread, "start", _note_thread),
        (type(os.environ), "__getitem__", _note_variable),
        (type(os.environ), "__iter__", _note_all_variables),
        *[(os, name, _note_existence) for name in ("lstat", "access")],
        *[(os.path, name, _note_existence) for name in ("exists", "isfile", "isdir")],
        *[(Path, name, _note_existence) for name in ("exists", "is_file", "is_dir", "resolve")],
    ]
    return [
        (owner, name, getattr(owner, name), _wrapper(getattr(owner, name), note))
        for owner, name, note in table
    ]


def _wrapper(original: Callable[..., Any], note: Callable[..., None]) -> Callable[..., Any]:
    """Return a stand-in for `original` that first calls `note`, if the user's code led to it.

    `note` gets the readers, and then the values of the call's arguments.
    """

    @wraps(original)
    def noting(*arguments: Any, **options: Any) -> Any:
        if threading.get_ident() in _noting_threads:
            readers = _readers_on_stack(sys._getframe().f_back)
            if readers:
                note(readers, *arguments, options.get("path"))
        return original(*arguments, **options)

    for supported in os.supports_fd, os.supports_dir_fd, os.supports_follow_symlinks:
        if original in supported:  # shutil asks these sets about the function that it finds in os
            supported.add(noting)
    return noting


def _on_event(event: str, arguments: tuple[Any, ...]) -> None:
    """Note the input or the write that an audit event shows, on a thread that is noting inputs."""
    if event not in _EVENTS or threading.get_ident() not in _noting_threads:
        return
    if event in _TEMPFILE_EVENTS:
        _temporaries.add(Path(os.fsdecode(arguments[0])))
    elif event == "exec":
        _note_module(arguments[0], sys._getframe().f_back)
    elif not (readers := _readers_on_stack(sys._getframe().f_back)):
        return
    elif event == "open":
        _note_opening(readers, arguments[0], flags=arguments[2])
        if arguments[1] is None and os.path.isdir(arguments[0]):  # only os.open has no mode
            _note(readers, Input("unseen", "opens a folder, to name files from there"))
    elif event == "sqlite3.connect":
        address = os.fsdecode(arguments[0]).removeprefix("file:").partition("?")[0]
        _note_path(readers, "database", address)
    elif event == "pickle.find_class":
        # The import of a module that is not loaded yet is noted like any other.
        if arguments[0] in sys.modules and is_user_module(sys.modules[arguments[0]]):
            _note(readers, Input("unpickled", arguments[0]))
    elif event in _LISTING_EVENTS:
        _note_path(readers, "listing", arguments[0] or ".")
    elif event in _WRITE_EVENTS:
        for path in arguments[: _WRITE_EVENTS[event]]:
            _note_write(readers, path)
    else:
        _note(readers, Input("unseen", _UNSEEN_EVENTS[event]))


def _readers_on_stack(frame: FrameType | None, through_imports: bool = False) -> list[str]:
    """Return the user's code that has led to `frame`, as keys of `inputs_by_reader`.

    The search goes up the stack, and ends at this package's own code. The list is empty if the
    reading only serves a self-contained library or an import, unless `through_imports` is set.
    """
    readers: list[str] = []
    while frame and not _is_internal_file(file := frame.f_code.co_filename):
        package = str(frame.f_globals.get("__name__", "__main__")).partition(".")[0]
        if package == "__main__" or _is_own_file(file):
            readers.append(file)
        elif package in _installed_algorithms:
            readers.append(package)
        elif not (readers or through_imports) and (
            package in _SELF_CONTAINED_PACKAGES or frame.f_code.co_name == "_find_and_load"
        ):
            break
        frame = frame.f_back
    return readers


@cache
def _is_own_file(file: str) -> bool:
    return is_user_file(Path(file))


@cache
def _is_internal_file(file: str) -> bool:
    """Return whether `file` is in this package, and does not read or import for the user."""
    return Path(file).is_relative_to(PACKAGE) and not any(
        Path(file).is_relative_to(PACKAGE / part)
        for part in ("formats", "generators", "execution/loading/pinning.py")
    )


def _note_module(code: object, importer: FrameType | None) -> None:
    """Note that a module's top level runs. A user's module is an input of its importers."""
    if isinstance(code, CodeType) and code.co_name == "<module>":
        files_seen_loading.add(code.co_filename)
        if _is_own_file(code.co_filename):
            readers = _readers_on_stack(importer, through_imports=True)
            _note_path(readers, "content", code.co_filename)


def _note_opening(readers: list[str], path: object, flags: int) -> None:
    """Note an opened file as written, as read, or as both, by the `flags` of `os.open`."""
    if flags & (os.O_WRONLY | os.O_RDWR):
        _note_write(readers, path)
    if not flags & (os.O_WRONLY | os.O_TRUNC):
        _note_path(readers, "content", path)


def _note_write(readers: list[str], path: object) -> None:
    """Note that the user's code writes, creates or removes `path`.

    What the code only writes is no input, but the folder's existence is, since the write needs it.
    Earlier readings that the change makes stale get the state `REWRITTEN`.
    """
    full = _full_path(readers, path)
    if full is None:
        return
    folder = os.path.dirname(full)
    existence = Input("existence", full)
    _note(readers, Input("existence", folder))
    changed = {Input("content", full), Input("listing", folder), existence}
    _written.update(changed)
    for inputs in inputs_by_reader.values():
        for read in changed & inputs.keys():
            if read != existence or inputs[read] == MISSING:
                inputs[read] = REWRITTEN


def _note_status(readers: list[str], path: object, *_: object) -> None:
    """Note a call of `os.stat`, which depends on a file's content and on its age."""
    _note_path(readers, "content", path)
    _note_path(readers, "age", path)


def _note_existence(readers: list[str], path: object, *_: object) -> None:
    _note_path(readers, "existence", path)


def _note_cwd(readers: list[str], *_: object) -> None:
    _note(readers, Input("cwd"))


def _note_thread(readers: list[str], *_: object) -> None:
    _note(readers, Input("unseen", "starts a thread"))


def _note_variable(readers: list[str], environment: object, name: str, *_: object) -> None:
    """Note the reading of an environment variable, unless this package sets it for workers."""
    if name not in _WORKER_VARIABLES:
        _note(readers, Input("variable", os.fsdecode(name)))


def _note_all_variables(readers: list[str], *_: object) -> None:
    _note(readers, Input("unseen", "goes through all environment variables"))


def _note_path(readers: list[str], kind: InputKind, path: object) -> None:
    """Note an input of this `kind` at `path`, unless the path is one that never counts."""
    if full := _full_path(readers, path):
        _note(readers, Input(kind, full))


def _full_path(readers: list[str], path: object) -> str | None:
    """Return `path` as an absolute path. For a relative one, note the working folder as an input.

    Return None for a descriptor, a temporary file, a cache, or a file of the system's.
    """
    if not isinstance(path, str | bytes | os.PathLike):
        return None
    name = os.fsdecode(path)
    if not os.path.isabs(name):
        _note_cwd(readers)
        name = os.path.join(os.getcwd(), name)
    full = _tidy_path(name)
    is_temporary = _temporaries and not _temporaries.isdisjoint([Path(name), *Path(name).parents])
    return None if is_temporary else full


@lru_cache(4096)
def _tidy_path(name: str) -> str | None:
    """Return a path in its standard spelling, or None for a cache or a file of the system's."""
    path = Path(name)  # `normpath` would take "link/.." for nothing
    return None if name.startswith(_SYSTEM_PATHS) or "__pycache__" in path.parts else str(path)


def _note(readers: list[str], read: Input) -> None:
    """Record the input `read` with its present state, for each of the `readers`.

    The existence of a file that the code has written does not count. A stream counts as unseen.
    """
    if read in _written and read.kind == "existence":
        return
    state = REWRITTEN if read in _written else state_of(read)
    if state == STREAM:
        read, state = Input("unseen", f"reads from the stream {read.name}"), ""
    for reader in readers:
        add_reading(inputs_by_reader[reader], read, state)
