"""What an algorithm keeps on `self`, split into a shape and its numbers.

The state is copied between any two decisions. Pickle only walks it: what becomes of each value is
decided here, and never by the value's own class.
"""

import io
import math
import pickle
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from enum import Enum
from fractions import Fraction
from types import (
    CellType,
    FunctionType,
    MemberDescriptorType,
    MethodType,
    NoneType,
    SimpleNamespace,
)
from typing import Any, NamedTuple

import numpy as np

from ...cells.watch import StandIn
from ...problem.errors import describe_crash
from .opaque import Forgotten, Quantity, exact
from .paths import Path
from .surroundings import Surroundings
from .terms import Real
from .values import (
    attributes_of,
    has_no_parts,
    is_a_named_tuple,
    is_a_plain_object,
    is_library_code,
    parts_of,
    reachable_from,
)

_MOST_VALUES = 3  # a number that takes more values is a counter, and becomes an unknown
_NUMBERS = {int, Fraction, float, np.int64, np.float64}
_NUMBER = "number"


class Frozen(NamedTuple):
    """An algorithm between two decisions. Its `shape` has a gap for each of the `numbers`."""

    shape: bytes
    numbers: list[Any]


class Memory(NamedTuple):
    """The part of an algorithm's state that belongs to a mode, with the `shape` of a `Frozen`.

    `numbers` has the type and the value of each constant, and None for each unknown.
    """

    shape: bytes
    numbers: tuple[tuple[type, object] | None, ...]


class _StatePickler(pickle.Pickler):
    """A pickler that asks `name_of` for a value's name, and else `recipe_for` how to copy it."""

    def __init__(self, file: io.BytesIO, name_of: Any, recipe_for: Any) -> None:
        super().__init__(file)
        self._name_of, self._recipe_for = name_of, recipe_for

    def persistent_id(self, value: object) -> Any:
        return self._name_of(value)

    def reducer_override(self, value: object) -> Any:
        return self._recipe_for(value)


class _StateUnpickler(pickle.Unpickler):
    """An unpickler that asks `value_of` what each name stands for."""

    def __init__(self, file: io.BytesIO, value_of: Callable[[Any], object]) -> None:
        super().__init__(file)
        self._value_of = value_of

    def persistent_load(self, name: int | str) -> object:
        return self._value_of(name)


class StateCopier:
    """The copier of an algorithm's state between decisions, for one whole game.

    Each value is a number, or keeps its identity, or is copied by parts, or is forgotten.
    """

    def __init__(self, surroundings: Surroundings) -> None:
        self.surroundings = surroundings
        self._constants: dict[int, object] = {}
        self._values: defaultdict[tuple[bytes, int], set[object]] = defaultdict(set)
        for tool in (
            _empty_object,
            _fill_object,
            _fill_cell,
            _rebuild_named_tuple,
            _rebuild_function,
            MethodType,
            CellType,
        ):
            self._keep_identity(tool)

    def register_shared_values(self, first: object, second: object) -> None:
        """Add what two fresh algorithms have in common to the surroundings.

        Such a value is no state of theirs, but outlives a run.
        """
        others = reachable_from(second)
        for value in reachable_from(first).values():
            if id(value) in others and parts_of(value) is not None:
                self.surroundings.add(value, f"a {type(value).__name__} that all runs share")

    def frozen(self, path: Path, algorithm: object) -> Frozen:
        """Split the algorithm's state into a shape and its numbers, or escape if that fails."""
        numbers: list[Any] = []
        holders: dict[int, int] = {}

        def name_of(value: Any) -> int | str | None:
            name = self._name_of(value, numbers)
            if name is None and (type(value) is dict or type(value).__dictoffset__):
                # A copied object gets a new dictionary, so nothing else may hold the old one.
                own = value if type(value) is dict else vars(value)
                if own in self.surroundings or holders.setdefault(id(own), id(value)) != id(value):
                    path.watch.escape("it shares the __dict__ of an object", "use its attributes")
            return name

        file = io.BytesIO()
        with _escape_on_copy_error(path):
            _StatePickler(file, name_of, self._recipe_for).dump(algorithm)
        return Frozen(file.getvalue(), numbers)

    def thaw(self, path: Path, frozen: Frozen) -> Any:
        """Build a new algorithm from a frozen state, with `Forgotten` for what was not copied."""
        numbers = iter(frozen.numbers)

        def value_of(name: int | str) -> object:
            if isinstance(name, int):
                return self._constants[name]
            return next(numbers) if name == _NUMBER else Forgotten(path, name)

        with _escape_on_copy_error(path):
            return _StateUnpickler(io.BytesIO(frozen.shape), value_of).load()

    def _keep_identity(self, constant: object) -> int:
        """Register a value that keeps its identity in every copy, and return its id."""
        self._constants[id(constant)] = constant
        return id(constant)

    def _name_of(self, value: Any, numbers: list[Any]) -> int | str | None:
        """Return a constant's id, `_NUMBER`, words for a forgotten value, or None to copy it.

        A finite number is also appended to `numbers`.
        """
        kind = type(value)
        if kind is Quantity or (kind in _NUMBERS and -math.inf < value < math.inf):
            numbers.append(value)
            return _NUMBER
        if kind in (NoneType, bool, float, str, bytes):
            return None
        if id(value) in self._constants or value in self.surroundings:
            return self._keep_identity(value)
        if issubclass(kind, StandIn):
            return value.what if kind is Forgotten else "a view, a route, a plan or a place"
        parts = parts_of(value)
        if parts is not None and (
            is_library_code(value) or has_no_parts(value) or isinstance(value, Enum)
        ):
            self.surroundings.add(value, f"a {kind.__name__}")
            return self._keep_identity(value)
        return None if parts is not None and self._can_copy(value) else f"a {kind.__name__}"

    def _can_copy(self, value: Any) -> bool:
        """Return whether a value on the closed list can be rebuilt from its parts.

        A class that is made anew in each run could hold on to the original, and not the copy.
        """
        kind = type(value)
        if kind is FunctionType:
            return not vars(value)
        return not issubclass(kind, type | property | staticmethod | classmethod) and (
            is_library_code(kind) or kind in self.surroundings
        )

    def _recipe_for(self, value: Any) -> Any:
        """Return how to rebuild a value, as `__reduce__` would. Containers are left to pickle."""
        if type(value) is MethodType:
            return MethodType, (value.__func__, value.__self__)
        if type(value) is FunctionType:
            code, namespace = value.__code__, value.__globals__
            self._keep_identity(code)
            self._keep_identity(namespace)
            return _rebuild_function, (
                code,
                namespace,
                value.__defaults__,
                value.__kwdefaults__,
                value.__closure__,
            )
        if type(value) is CellType:
            return _empty_object, (CellType,), parts_of(value), None, None, _fill_cell
        if is_a_named_tuple(value):
            return _rebuild_named_tuple, (type(value), [*value])
        if is_a_plain_object(value) or type(value) is SimpleNamespace:
            return _empty_object, (type(value),), attributes_of(value), None, None, _fill_object
        return NotImplemented

    def generalise(self, path: Path, frozen: Frozen) -> tuple[Memory, list[Real]]:
        """Return what belongs to the mode, and the terms of the numbers that vary within it."""
        kept: list[tuple[type, object] | None] = []
        terms = []
        for index, number in enumerate(frozen.numbers):
            seen = self._values[frozen.shape, index]
            is_constant = type(number) is not Quantity
            if is_constant:
                seen.add(number)
            # An unknown would not round as a sum of floats does.
            if is_constant and (len(seen) <= _MOST_VALUES or isinstance(number, float)):
                kept.append((type(number), number))
            else:
                kept.append(None)
                terms.append(exact(path, number))
        return Memory(frozen.shape, tuple(kept)), terms


def specialise(path: Path, memory: Memory, terms: Sequence[Real]) -> Frozen:
    """Undo `StateCopier.generalise`: return the state with `terms` for the memory's unknowns."""
    unknowns = iter(terms)
    numbers = [kept[1] if kept else Quantity(path, next(unknowns)) for kept in memory.numbers]
    return Frozen(memory.shape, numbers)


@contextmanager
def _escape_on_copy_error(path: Path) -> Iterator[None]:
    """Turn any error in copying the algorithm's state into an escape."""
    try:
        yield
    except Exception as error:
        path.watch.escape(f"its state cannot be copied ({describe_crash(error)})")


def _empty_object(kind: type) -> object:
    """Return an empty object of that type, without running any of the user's code."""
    return kind() if kind in (CellType, SimpleNamespace) else object.__new__(kind)


def _fill_object(blank: object, attributes: dict[str, Any]) -> None:
    """Set an object's slots and attributes, without calling its `__setattr__`."""
    for name, value in attributes.items():
        slot = getattr(type(blank), name, None)
        if type(slot) is MemberDescriptorType:
            slot.__set__(blank, value)
        else:
            vars(blank)[name] = value


def _fill_cell(cell: CellType, contents: list[Any]) -> None:
    """Bind a closure's cell to the one value in `contents`, if there is one."""
    if contents:
        cell.cell_contents = contents[0]


def _rebuild_function(
    code: Any, namespace: Any, defaults: Any, by_keyword: Any, cells: Any
) -> object:
    """Rebuild a function from its code, globals, defaults, keyword defaults and closure."""
    function = FunctionType(code, namespace, None, defaults, cells)
    function.__kwdefaults__ = by_keyword
    return function


def _rebuild_named_tuple(kind: Any, items: list[Any]) -> object:
    """Rebuild a named tuple without calling its own `__new__`."""
    return tuple.__new__(kind, items)


def flags_of(algorithm: object, depth: int = 2) -> dict[str, Any]:
    """Collect the Booleans, texts and enums among the attributes, to describe a mode to people.

    `depth` counts the levels of nested objects that are searched as well.
    """
    flags = {}
    for name, value in attributes_of(algorithm).items():
        if type(value) in (bool, str):
            flags[name.lstrip("_")] = value
        elif issubclass(type(value), Enum):
            flags[name.lstrip("_")] = value.name
        elif depth and is_a_plain_object(value):
            flags |= flags_of(value, depth - 1)
    return flags
