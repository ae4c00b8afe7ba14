"""Stopping an algorithm that never returns."""

import faulthandler
import os
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_GRACE_SECONDS = 5

_may_end_the_process = False


class TimeIsUp(BaseException):
    """Not an `Exception`, so that the algorithm's own handlers let it through."""


@contextmanager
def alarm(seconds: float) -> Iterator[None]:
    """Raise `TimeIsUp` inside the block once `seconds` have passed."""
    if hasattr(signal, "setitimer") and threading.current_thread() is threading.main_thread():
        with _by_signal(seconds):
            yield
    else:
        with _by_thread(seconds):
            yield


@contextmanager
def _by_signal(seconds: float) -> Iterator[None]:
    def ring(*_: object) -> None:
        raise TimeIsUp

    started = time.monotonic()
    handler = signal.signal(signal.SIGALRM, ring)
    earlier, interval = signal.setitimer(signal.ITIMER_REAL, min(max(seconds, 1e-6), 1e8), 1)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, signal.SIG_DFL if handler is None else handler)
        if earlier:  # the caller had an alarm of its own
            left = max(earlier - (time.monotonic() - started), 1e-6)
            signal.setitimer(signal.ITIMER_REAL, left, interval)


@contextmanager
def _by_thread(seconds: float) -> Iterator[None]:
    import ctypes

    target = ctypes.c_ulong(threading.get_ident()), ctypes.py_object(TimeIsUp)
    timer = threading.Timer(min(seconds, 1e6), ctypes.pythonapi.PyThreadState_SetAsyncExc, target)
    timer.start()
    try:
        yield
    finally:
        timer.cancel()


def allow_last_resort() -> None:
    """For a worker process, which may be ended."""
    global _may_end_the_process
    _may_end_the_process = True


@contextmanager
def last_resort(timeout: float | None) -> Iterator[None]:
    """In a worker, end the process if the block outlasts the timeout that should have ended it.

    This watchdog needs no Python bytecode to run, so it also stops native code.
    """
    if not _may_end_the_process or timeout is None:
        yield
        return
    with open(os.devnull, "w") as nowhere:
        faulthandler.dump_traceback_later(
            min(timeout, 1e6) + _GRACE_SECONDS, exit=True, file=nowhere
        )
        try:
            yield
        finally:
            faulthandler.cancel_dump_traceback_later()
