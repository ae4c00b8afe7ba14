"""The closed list of what an algorithm may keep, and may use from outside, in the game.

A kind of value is on the list if all its state is in parts that can be read and copied. Library
code is on it if it keeps no state and reads nothing but its arguments.
"""

import builtins
import logging
import sys
from collections import Counter, OrderedDict, defaultdict, deque, namedtuple
from contextlib import suppress
from enum import Enum, EnumType
from fractions import Fraction
from functools import cached_property, partial
from itertools import chain
from operator import attrgetter, itemgetter
from types import (
    BuiltinFunctionType,
    CellType,
    FunctionType,
    MemberDescriptorType,
    MethodType,
    NoneType,
    SimpleNamespace,
)
from typing import Any

import numpy as np

from ...cells import numpy_rules
from ...cells.audit import is_inspecting_function, is_trusted_code, is_trusted_module
from ...cells.stand_ins import StandInFunction
from ...cells.watch import StandIn
from ...online.oracles.oracle import Oracle

_HARMLESS_MODULES = (
    *("math", "fractions", "numbers", "operator", "itertools", "functools", "heapq", "bisect"),
    *("collections", "copy", "dataclasses", "reprlib", "enum", "abc", "typing", "contextlib"),
    *(f"pctsp_exact.online.{name}" for name in ("algorithms", "interface", "oracles")),
    "pctsp_exact.problem",
)
_HARMLESS_NAMES = {
    builtins: "abs all any bool callable dict divmod enumerate filter float format frozenset int "
    "isinstance issubclass iter len list map max min next object pow print range repr reversed "
    "round set setattr delattr slice sorted str sum super tuple zip",
    logging: "debug info warning getLogger",
}
_HARMLESS = [
    SimpleNamespace,
    *numpy_rules.FUNCTIONS,
    *[getattr(module, name) for module, names in _HARMLESS_NAMES.items() for name in names.split()],
]
_TUPLE_FIELD = type(vars(namedtuple("Sample", "field"))["field"])
# An oracle counts as having no parts, because the game never calls it.
_WITHOUT_PARTS = {
    *(NoneType, bool, int, float, Fraction, str, bytes, range, slice, object, Oracle),
    *(np.float64, np.int64, np.bool_, np.ufunc, logging.Logger, logging.RootLogger),
    *(MemberDescriptorType, _TUPLE_FIELD, StandInFunction, attrgetter, itemgetter),
}
_PARTS_BY_NAME: dict[type, tuple[str, ...]] = {
    MethodType: ("__func__", "__self__"),
    partial: ("func", "args", "keywords"),
    property: ("fget", "fset", "fdel"),
    cached_property: ("func",),
    staticmethod: ("__func__",),
    classmethod: ("__func__",),
}
_IS_NATIVE = 1 << 8  # Py_TPFLAGS_IMMUTABLETYPE, which no class statement sets


def has_no_parts(value: object) -> bool:
    """Return whether the value is of a listed type whose insides need no watching or copying."""
    return type(value) in _WITHOUT_PARTS


def parts_of(value: Any) -> list[Any] | None:
    """Return the values that make up a value's state, or None if it is not on the list."""
    kind = type(value)
    if has_no_parts(value):
        return []
    if kind in (tuple, list, set, frozenset, deque) or is_a_named_tuple(value):
        return [*value, *([] if kind.__module__ in ("builtins", "collections") else [kind])]
    if kind in (dict, defaultdict, OrderedDict, Counter):
        return [*chain(*value.items()), getattr(value, "default_factory", None)]
    if kind in _PARTS_BY_NAME:
        return [getattr(value, name) for name in _PARTS_BY_NAME[kind]]
    if kind is CellType:
        with suppress(ValueError):  # it is not bound yet
            return [value.cell_contents]
        return []
    if is_library_code(value):
        if not _is_harmless(value):
            return None
        return _user_supplied_parts(value) if kind is FunctionType else []
    if kind is FunctionType:
        return [value.__defaults__, value.__kwdefaults__, value.__closure__, vars(value)]
    if issubclass(kind, type):
        return [*value.__bases__, *([] if kind is type else [kind]), *members_of(value).values()]
    if issubclass(kind, Enum):
        return [kind, value.value, *members_of(value).values()]
    if kind is SimpleNamespace or is_a_plain_object(value):
        own = getattr(value, "__dict__", None) if kind.__dictoffset__ else None
        return [kind, own, *attributes_of(value).values()]
    return None


def _user_supplied_parts(function: FunctionType) -> list[Any]:
    """Return what the user may have put into a function of a decorator or of a dataclass."""
    cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
    default_factories = [cell for name, cell in cells if "_dflt_" in name]
    wrapped = vars(function).get("__wrapped__")
    return [function.__defaults__, function.__kwdefaults__, wrapped, *default_factories]


def is_library_code(value: Any) -> bool:
    """Return whether the value is a function or a class that is not the user's."""
    if type(value) is FunctionType:
        return is_trusted_code(value.__code__, value.__globals__)
    if issubclass(type(value), type):
        return is_trusted_module(value.__module__)
    return type(value) is BuiltinFunctionType or any(value is each for each in _HARMLESS)


def _is_harmless(code: Any) -> bool:
    """Return whether a library's function or class is on the list."""
    if any(code is each for each in _HARMLESS):
        return True
    if issubclass(type(code), type) and issubclass(code, BaseException):
        return True
    module = code.__globals__.get("__name__") if type(code) is FunctionType else code.__module__
    if type(code) is FunctionType and module not in sys.modules:  # a method of a named tuple
        return True
    if type(code) is FunctionType and not is_trusted_module(module):  # a method of a dataclass
        return True
    prefixes = tuple([f"{name}." for name in _HARMLESS_MODULES])
    return f"{module}.".lstrip("_").startswith(prefixes) and not is_inspecting_function(code)


def is_a_named_tuple(value: object) -> bool:
    """Return whether the value is a named tuple that can hold nothing beside its fields."""
    kind = type(value)
    return issubclass(kind, tuple) and hasattr(kind, "_fields") and not hasattr(value, "__dict__")


def is_a_plain_object(value: object) -> bool:
    """Return whether the value's class is Python throughout, so its attributes are its state.

    A stand-in is not plain, and nor is an object with a library's base that is not on the list.
    """
    return not issubclass(type(value), StandIn) and all(
        not base.__flags__ & _IS_NATIVE
        and type(vars(base).get("__new__")) is not BuiltinFunctionType
        and (not is_library_code(base) or _is_harmless(base))
        for base in type(value).__mro__[:-1]
    )


def attributes_of(value: object) -> dict[str, Any]:
    """Return the attributes in an object's dictionary and slots, however its class pickles it."""
    state = object.__getstate__(value)
    own, slots = state if type(state) is tuple else (state, None)
    return {**(own or {}), **(slots or {})}


def members_of(owner: Any) -> dict[str, Any]:
    """Return the attributes of a class or of an enum's member, without Python's bookkeeping."""
    members = {**vars(owner), **(owner.__members__ if isinstance(owner, EnumType) else {})}
    mark = "_" if isinstance(owner, EnumType | Enum) else "__"
    return {
        name: value for name, value in members.items() if not _is_bookkeeping(name, value, mark)
    }


def _is_bookkeeping(name: str, value: object, mark: str) -> bool:
    """Return whether a member is Python's bookkeeping, whose names begin and end with `mark`."""
    is_special = name.startswith(mark) and name.endswith(mark)
    is_method = type(value) is FunctionType and not name.startswith("__annotate")
    return name == "_abc_impl" or (is_special and not is_method)


def reachable_from(root: object) -> dict[int, object]:
    """Collect, by their ids, the values that `root` is made of. A class counts as one value."""
    found, waiting = {}, [root]
    for value in waiting:
        if id(value) not in found:
            found[id(value)] = value
            waiting += () if issubclass(type(value), type) else parts_of(value) or ()
    return found
