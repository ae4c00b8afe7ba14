"""What an algorithm keeps on `self`, split into a shape and its numbers."""

import io
import math
import pickle
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from types import BuiltinFunctionType, FunctionType, ModuleType
from typing import Any, NamedTuple

from ...fingerprint.live_code import described
from ...problem.errors import describe_crash
from ..cells.guarded import Guarded
from .opaque import Opaque, Quantity, exact
from .paths import Path
from .summary_view import SummaryView
from .terms import Real

_MOST_VALUES = 3  # a number that takes more values is a counter, and becomes an unknown
_CODE = type, FunctionType, ModuleType


class Memory(NamedTuple):
    """`numbers` has the type and the value of each constant, and None for each unknown."""

    shape: bytes
    numbers: tuple[tuple[type, object] | None, ...]


class Memories:
    """Code is kept as it is, and so must not change while the game is played."""

    def __init__(self) -> None:
        self._code: dict[int, tuple[int, object, list[str]]] = {}
        self._values: defaultdict[tuple[bytes, int], set[object]] = defaultdict(set)

    def keep(self, code: object) -> int:
        if id(code) not in self._code:
            self._code[id(code)] = len(self._code), code, [*described(code)]
        return self._code[id(code)][0]

    @property
    def is_code_unchanged(self) -> bool:
        return all([*described(code)] == before for _, code, before in self._code.values())

    def frozen(self, path: Path, algorithm: object) -> tuple[Memory, list[Real], dict[str, Any]]:
        """With the terms of its unknowns, and its plain attributes for people."""
        numbers: list[Any] = []

        def stand_in(value: Any) -> object:
            kind = type(value)
            if kind in (int, Fraction, Quantity) or (kind is float and math.isfinite(value)):
                numbers.append(value)
                return "number"
            if issubclass(kind, Opaque | SummaryView | Guarded):
                path.watch.escape("it keeps a view, a route or a quotient", "ask again next time")
            is_function = kind is BuiltinFunctionType and type(value.__self__) is ModuleType
            return f"{self.keep(value)}" if issubclass(kind, _CODE) or is_function else None

        class Pickler(pickle.Pickler):
            persistent_id = staticmethod(stand_in)

        try:
            Pickler(file := io.BytesIO()).dump(algorithm)
        except Exception as error:
            path.watch.escape(f"its state cannot be copied ({describe_crash(error)})")
        shape, terms = file.getvalue(), []
        kept: list[tuple[type, object] | None] = []
        for index, number in enumerate(numbers):
            seen = self._values[shape, index]
            if is_constant := type(number) is not Quantity:
                seen.add(number)
            if is_constant and len(seen) <= _MOST_VALUES:
                kept.append((type(number), number))
            else:
                kept.append(None)
                terms.append(exact(path, number))
        return Memory(shape, tuple(kept)), terms, _flags(algorithm)

    def thawed(self, path: Path, memory: Memory, terms: Sequence[Real]) -> Any:
        unknowns, code = iter(terms), [code for _, code, _ in self._code.values()]
        numbers = (kept[1] if kept else Quantity(path, next(unknowns)) for kept in memory.numbers)

        class Unpickler(pickle.Unpickler):
            def persistent_load(self, name: str) -> object:
                return next(numbers) if name == "number" else code[int(name)]

        return Unpickler(io.BytesIO(memory.shape)).load()


def _flags(algorithm: object, depth: int = 2) -> dict[str, Any]:
    flags = {}
    for name, value in getattr(algorithm, "__dict__", {}).items():
        if type(value) in (bool, str):
            flags[name.lstrip("_")] = value
        elif depth and not issubclass(type(value), (*_CODE, Guarded)):
            flags |= _flags(value, depth - 1)
    return flags
