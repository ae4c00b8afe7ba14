"""Compiling kernels with Numba."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from inspect import isfunction
from types import ModuleType
from typing import Any

from ...execution.clock import CLOCK


def kernel(function: Callable[..., object]) -> Any:
    """Return `function` as a Numba kernel, which is compiled on first use and runs without the GIL.

    The machine code is cached on disk where that is possible.
    """
    CLOCK.pause()
    try:
        import numba

        from .kernel_cache import ForgivingCache
    finally:
        CLOCK.resume()
    _pause_the_clock_while_compiling()
    compiled: Any = numba.njit(function, nogil=True)
    with suppress(RuntimeError, OSError):  # a read-only install, and no writable home either
        compiled._cache = ForgivingCache(function)
    return compiled


@cache
def _pause_the_clock_while_compiling() -> None:
    """Register, once, a listener that keeps Numba's compile time out of all time limits."""
    from numba.core import event

    class Pause(event.Listener):
        def on_start(self, _: object) -> None:
            CLOCK.pause()

        def on_end(self, _: object) -> None:
            CLOCK.resume()

    event.register("numba:compiler_lock", Pause())  # held for loading from the cache, too


def compile_module(module: ModuleType) -> None:
    """Turn each function of `module` into a kernel."""
    for name, value in list(vars(module).items()):
        if isfunction(value) and value.__module__ == module.__name__:
            setattr(module, name, kernel(value))


@contextmanager
def unwrap_interrupts() -> Iterator[None]:
    """Raise a Ctrl-C or an alarm as itself, where Numba has wrapped it in a `SystemError`.

    Numba does that to one that comes just as a kernel returns.
    """
    try:
        yield
    except SystemError as error:
        cause: BaseException | None = error
        while isinstance(cause, SystemError):
            cause = cause.__cause__
        if cause is None or isinstance(cause, Exception):
            raise
        raise cause from None
