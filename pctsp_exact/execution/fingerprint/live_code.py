"""Describing code that is in memory, and the modules that it imports, for its digest."""

import dis
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import cache, cached_property
from importlib import metadata
from pathlib import Path
from types import CellType, CodeType, FunctionType, MethodType, ModuleType

from ...problem.errors import InputError, describe_crash
from ..coins import is_generator
from ..loading.imports import imported_by, imported_files, text_of
from ..loading.ownership import is_installed, is_user_module
from .digest import digest

_PLAIN_TYPES = type(None), bool, int, float, complex, str, bytes, range, type(...)
_SET_MAKERS = "set", "frozenset", "hash", "keys", "id"
# What Python keeps in a class for itself, or changes with the line that the class starts on.
_BOOKKEEPING = {
    *("__dict__", "__weakref__", "__module__", "__doc__", "__firstlineno__", "__slotnames__"),
    *("__annotations__", "__dataclass_fields__", "__dataclass_params__", "_abc_impl"),
}


def describe_code(value: object) -> Iterator[str]:
    """Yield texts that differ whenever `value` could behave differently.

    They cover its bytecode and data, all of the user's that it refers to, and the versions of
    the libraries. They do not depend on the process, or on the notebook cell that defined it.
    """
    seen: dict[int, tuple[int, object]] = {}
    waiting = [value]
    while waiting:
        value = waiting.pop()
        if type(value) in _PLAIN_TYPES:
            yield repr(value)
        elif id(value) in seen and not isinstance(value, tuple | frozenset | CodeType):
            yield f"as {seen[id(value)][0]}"
        else:
            seen.setdefault(id(value), (len(seen), value))  # kept, so that its id is not reused
            parts = _parts(value)
            yield f"{type(value).__name__} of {len(parts)}"
            waiting += parts


def may_depend_on_hashes(value: object) -> bool:
    """Return whether `value` has a set, or may get one from its code, a module or a library."""
    return may_refer_to(value, _has_a_set)


def _has_a_set(value: object) -> bool:
    """Return whether `value` is a set, or code that may build a set or use a hash or an `id`."""
    if not isinstance(value, CodeType):
        return isinstance(value, set | frozenset)
    instructions = dis.get_instructions(value)
    return any(i.opname == "BUILD_SET" or i.argval in _SET_MAKERS for i in instructions)


def may_refer_to(value: object, is_suspect: Callable[[object], bool]) -> bool:
    """Return whether `value` refers to anything that `is_suspect`, or to code that is not read.

    Code is not read if it is imported inside a function, or is in a module other than Python's,
    NumPy's or this package's. Something that cannot be pickled also gives True.
    """
    try:
        return any(
            is_suspect(each)
            or _is_unknown_code(each)
            or (isinstance(each, CodeType) and imported_by(each))
            for each in reachable(value)
        )
    except InputError:
        return True


def reachable(value: object) -> Iterator[object]:
    """Yield the value and all that it refers to, other than plain numbers and texts."""
    seen = {}
    waiting = [value]
    while waiting:
        value = waiting.pop()
        if type(value) not in _PLAIN_TYPES and id(value) not in seen:
            seen[id(value)] = value
            yield value
            waiting += _parts(value)


def _is_unknown_code(value: object) -> bool:
    """Return whether `value` is a module, or a library's class or function, of unknown behaviour.

    Only the standard library, NumPy and this package are known.
    """
    if isinstance(value, ModuleType):
        name = value.__name__
    elif isinstance(value, type | FunctionType) and not is_user_module(
        sys.modules.get(value.__module__)
    ):
        name = value.__module__
    else:
        return False
    return name.partition(".")[0] not in {*sys.stdlib_module_names, "numpy", "pctsp_exact"}


def _parts(value: object) -> list[object]:
    """Return the values that `value` directly consists of, as far as they decide its behaviour.

    A module, or a library's class or function, is given by its name and its versions or digests.
    """
    if is_generator(value):  # every run seeds it
        return []
    if isinstance(value, ModuleType):
        return [value.__name__, *_module_fingerprints(value.__name__)]
    if isinstance(value, type | FunctionType):
        if not is_user_module(sys.modules.get(value.__module__)):
            return [value.__module__, value.__qualname__, *_module_fingerprints(value.__module__)]
        if isinstance(value, type):
            members = {key: item for key, item in vars(value).items() if key not in _BOOKKEEPING}
            return [value.__bases__, members]
        used = {name: value.__globals__.get(name) for name in _global_names(value.__code__)}
        cells = [cell.cell_contents for cell in value.__closure__ or () if _is_bound(cell)]
        return [value.__code__, value.__defaults__, value.__kwdefaults__, vars(value), used, cells]
    if isinstance(value, CodeType):
        code = [part for name in imported_by(value) for part in _module_fingerprints(name)]
        names = value.co_names, value.co_varnames, value.co_argcount
        return [value.co_code, value.co_exceptiontable, value.co_consts, *names, *code]
    if type(value) in (tuple, list):
        return list(value)  # type: ignore[call-overload]
    if isinstance(value, set | frozenset):
        return sorted("\n".join(describe_code(item)) for item in value)  # type: ignore[return-value]
    if type(value) is dict:
        return [part for item in value.items() for part in item]
    if isinstance(value, MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, property):
        return [value.fget, value.fset]
    if isinstance(value, cached_property):
        return [value.func]
    if hasattr(value, "__wrapped__"):  # a static or class method, a cache, or compiled code
        return [value.__wrapped__]
    return _pickled_parts(value)


def _is_bound(cell: CellType) -> bool:
    """Return whether a variable of a closure has a value."""
    try:
        cell.cell_contents  # noqa: B018
    except ValueError:
        return False
    return True


def _global_names(code: CodeType) -> list[str]:
    """Return the global names that `code`, or any code nested in it, reads."""
    names = [
        i.argval for i in dis.get_instructions(code) if i.opname in ("LOAD_GLOBAL", "LOAD_NAME")
    ]
    inner = [constant for constant in code.co_consts if isinstance(constant, CodeType)]
    return [*names, *[name for nested in inner for name in _global_names(nested)]]


def _pickled_parts(value: object) -> list[object]:
    """Return what pickle would keep of `value`. Raise `InputError` if it cannot be pickled."""
    if type(value).__module__ == "numpy" and callable(value):  # a ufunc
        return [getattr(value, "__name__", ""), *_module_fingerprints("numpy")]
    try:
        reduced = value.__reduce_ex__(4)
    except Exception as error:
        raise InputError(
            "a store must know when the algorithm changes, but it refers to something that cannot "
            f"be pickled ({describe_crash(error)}); put it in a file and name it as file.py:Class"
        ) from None
    parts = [reduced] if isinstance(reduced, str) else reduced
    return [list(part) if isinstance(part, Iterator) else part for part in parts]


def _module_fingerprints(name: str) -> list[str]:
    """Return a library's version, or the digests of a user's module and of all that it imports."""
    return fingerprints_of(imported_files(name))


def fingerprints_of(modules: Mapping[str, Path], own_package: str = "") -> list[str]:
    """Return, sorted, the version of each library and the digest of each other one of `modules`.

    An algorithm's `own_package` counts by its text, even if it is installed.
    """
    parts = set()
    for name, path in modules.items():
        top = name.partition(".")[0]
        is_library = is_installed(path) and top != own_package
        parts.add(
            _library_version(top) if is_library else digest(module_label(name), text_of(name, path))
        )
    return sorted(parts)


def module_label(name: str) -> str:
    """Return the name by which code imports a module. A script has none, and may be renamed."""
    return "" if name.endswith(".py") else name


@cache
def _library_version(top: str) -> str:
    """Return the name and the version of each distribution that has the top-level module `top`."""
    with suppress(metadata.PackageNotFoundError):  # the search below takes a second
        return f"{top} {metadata.version(top)}"
    names = metadata.packages_distributions().get(top, ())
    return ", ".join(f"{name} {metadata.version(name)}" for name in names)
