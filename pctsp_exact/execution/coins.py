"""An algorithm's coins: seeding every generator that it may draw from, and noticing if it did."""

import hashlib
import importlib
import pickle
import random
import sys
import threading
import types
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property, partial
from typing import Any, TypeAlias

import numpy as np

from .loading.imports import imported_by, imported_files
from .loading.ownership import is_user_file, is_user_module

Generator: TypeAlias = Any
"""The module `random` or `numpy.random`, or a generator of either."""

_FUNCTION_WRAPPERS = types.MethodType, staticmethod, classmethod
_METHODS = types.MethodType, types.BuiltinMethodType
_SEED_PYTHON = random.Random.seed


def derived_seed(*labels: object) -> int:
    """Return a seed that depends on `labels` alone, and is independent for other labels.

    It has 48 bits, so it fits in a float, as in a spreadsheet.
    """
    text = " ".join(map(str, labels)).encode(errors="backslashreplace")
    return int.from_bytes(hashlib.blake2b(text, digest_size=6).digest())


def is_generator(value: object) -> bool:
    """Return whether `value` is a random generator object of Python or NumPy."""
    return isinstance(value, random.Random | np.random.RandomState | np.random.Generator)


def generators_of(code: object) -> list[Generator]:
    """Return the generators that outlast a run of a class, an object or a function.

    They are the global ones, and those in its attributes, its closure, its module, or a module of
    the user's that this leads to.
    """
    if isinstance(code, partial):
        return generators_of(code.func)
    owners = [*code.__mro__] if isinstance(code, type) else [code, *type(code).__mro__]
    values = [value for owner in owners for value in getattr(owner, "__dict__", {}).values()]
    values += [value.__func__ for value in [code, *values] if isinstance(value, _FUNCTION_WRAPPERS)]
    functions = [value for value in [code, *values] if isinstance(value, types.FunctionType)]
    for module in {id(f.__globals__): f.__globals__ for f in functions}.values():
        values += module.values()
    for function in functions:
        values += function.__defaults__ or ()
        for cell in function.__closure__ or ():
            with suppress(ValueError):  # it is not bound yet
                values.append(cell.cell_contents)
    values += _in_imported_modules(values)
    values += [value.__self__ for value in values if isinstance(value, _METHODS)]
    own = {id(v): v for v in values if is_generator(v) and type(v) is not random.SystemRandom}
    shared = vars(random)["_inst"], vars(np.random.mtrand)["_rand"]
    return [random, np.random, *[each for each in own.values() if each not in shared]]


def _in_imported_modules(values: list[object]) -> list[object]:
    """Return the globals of the user's modules that the values come from or import."""
    modules: dict[str, types.ModuleType] = {}
    waiting = [*values]
    for value in waiting:
        for name in _own_modules_behind(value):
            if name not in modules:
                with suppress(Exception):  # then the run fails at that import, and says so
                    modules[name] = importlib.import_module(name)
                    waiting += vars(modules[name]).values()
    return waiting[len(values) :]


def _own_modules_behind(value: object) -> list[str]:
    """Return the names of the user's modules that `value` is, is defined in, or imports."""
    if isinstance(value, types.ModuleType):
        return [value.__name__] if is_user_module(value) else []
    home = (
        value.__module__ if isinstance(value, type | types.FunctionType) else type(value).__module__
    )
    if home not in sys.modules or not is_user_module(sys.modules[home]):
        return []
    imported = imported_by(value.__code__) if isinstance(value, types.FunctionType) else []
    files = [file for name in imported for file in imported_files(name).items()]
    return [home, *[name for name, path in files if is_user_file(path)]]


def _get_state(generator: Generator) -> object:
    """Return a generator's state, in the form that its own library uses."""
    if hasattr(generator, "getstate"):
        return generator.getstate()
    if isinstance(generator, np.random.Generator):
        return generator.bit_generator.state
    return generator.get_state(legacy=False)


def _set_state(generator: Generator, state: Any) -> None:
    """Put a generator back into a state that was read from it."""
    if hasattr(generator, "setstate"):
        generator.setstate(state)
    elif isinstance(generator, np.random.Generator):
        generator.bit_generator.state = state
    else:
        if "key" in state["state"]:  # NumPy copies a list four times as fast as an array
            state["state"]["key"] = state["state"]["key"].tolist()
        generator.set_state(state)


def _seed(generator: Generator, seed: int) -> None:
    if isinstance(generator, np.random.Generator):
        generator.bit_generator.state = type(generator.bit_generator)(seed).state
    else:
        generator.seed(seed if hasattr(generator, "getstate") else seed % 2**32)


def _seed_and_peek(generator: Generator, seed: int) -> float:
    """Seed a generator, and return the number that it will draw first.

    That number tells later whether it was used, far more quickly than reading its state would.
    """
    _seed(generator, seed)
    first = generator.random()
    _seed(generator, seed)
    return first


class Coins:
    """The randomness of one run. A generator that the algorithm seeds itself is no part of it."""

    def __init__(self, seed: int) -> None:
        self._seed = seed
        self._own: random.Random | None = None
        self._draws: list[float] = []

    @property
    def own(self) -> random.Random:
        """The generator behind `View.random`, which is created on first use."""
        if self._own is None:
            self._own = random.Random(self._seed)
        return self._own

    @cached_property
    def draws(self) -> tuple[float, ...]:
        """Numbers that identify what the run drew, to be read only after the run.

        There are none if nothing was drawn. Otherwise they are alike only for the same coins.
        """
        if self._own and (following := self._own.random()) != random.Random(self._seed).random():
            return (*self._draws, following)
        return tuple(self._draws)

    def state(self, generators: Sequence[Generator]) -> bytes:
        """Return bytes that change with every draw from these coins or from `generators`."""
        own = self._own or random.Random(self._seed)
        return pickle.dumps([self._draws, *map(_get_state, [own, *generators])])

    @contextmanager
    def behind(self, generators: Sequence[Generator]) -> Iterator[None]:
        """Within the block, seed `generators` and any generator that is created without a seed.

        Afterwards, note which were drawn from, and put all back. Without `generators`, do nothing.
        """
        if not generators:
            yield
            return
        saved = [(generator, _get_state(generator)) for generator in generators]
        first_draws = [
            _seed_and_peek(generator, derived_seed(self._seed, "generator", index))
            for index, generator in enumerate(generators)
        ]
        try:
            with self._replacing_entropy():
                yield
        finally:
            for (generator, state), first in zip(saved, first_draws, strict=True):
                following = generator.random()
                if following != first:
                    self._draws.append(following)
                _set_state(generator, state)

    def _fresh_seed(self) -> int:
        """Return the seed for a generator that is created without one, and count it as a draw."""
        seed = derived_seed(self._seed, "new generator", len(self._draws))
        self._draws.append(seed)
        return seed

    @contextmanager
    def _replacing_entropy(self) -> Iterator[None]:
        """Stand in for the operating system where `Random()` and `default_rng()` ask it.

        `SystemRandom` and `secrets` are noticed, and stay unpredictable.
        """
        thread = threading.get_ident()

        def seed_python(generator: random.Random, a: int | None = None, version: int = 2) -> None:
            creator = sys._getframe(2).f_globals.get("__name__", "").partition(".")[0]
            if a is None and threading.get_ident() == thread and creator != "tempfile":
                a = self._fresh_seed()
            _SEED_PYTHON(generator, a, version)

        def numpy_bits(count: int) -> int:
            return self._fresh_seed() if threading.get_ident() == thread else _NUMPY_BITS(count)

        def system_bytes(count: int) -> bytes:
            data = _SYSTEM_BYTES(count)
            if threading.get_ident() == thread:
                self._draws.append(hash(data))
            return data

        _set_entropy(seed_python, numpy_bits, system_bytes)
        try:
            yield
        finally:
            _set_entropy(_SEED_PYTHON, _NUMPY_BITS, _SYSTEM_BYTES)


_NUMPY_BITS = vars(np.random.bit_generator)["randbits"]
_SYSTEM_BYTES = vars(random)["_urandom"]


def _set_entropy(seed_python: object, numpy_bits: object, system_bytes: object) -> None:
    """Install the functions that seed `Random`, and give entropy to NumPy and `SystemRandom`."""
    random.Random.seed = seed_python  # type: ignore[assignment, method-assign]
    vars(np.random.bit_generator)["randbits"] = numpy_bits
    vars(random)["_urandom"] = system_bytes
