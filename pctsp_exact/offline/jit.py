"""Compiling kernels with Numba."""

from collections.abc import Callable
from functools import cache
from inspect import isfunction
from types import ModuleType
from typing import Any

from .limits import CLOCK


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first use, without the GIL, and cache on disk where that is possible."""
    import numba

    _pause_the_clock_while_compiling()
    try:
        return numba.njit(function, cache=True, nogil=True)
    except (RuntimeError, OSError):  # a read-only install, and no writable home either
        return numba.njit(function, nogil=True)


@cache
def _pause_the_clock_while_compiling() -> None:
    from numba.core import event

    class Pause(event.Listener):
        def on_start(self, _: object) -> None:
            CLOCK.pause()

        def on_end(self, _: object) -> None:
            CLOCK.resume()

    event.register("numba:compile", Pause())


def compile_module(module: ModuleType) -> None:
    """Turn each function of `module` into a kernel."""
    for name, value in list(vars(module).items()):
        if isfunction(value) and value.__module__ == module.__name__:
            setattr(module, name, kernel(value))
