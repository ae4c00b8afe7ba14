"""Stopping an algorithm that never returns."""

import faulthandler
import os
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial

from .clock import CLOCK

_GRACE_SECONDS = 5
_SECONDS_BETWEEN_INTERRUPTS = 1  # an algorithm may catch even a `TimeIsUp`
_SHORTEST_TIMER = 0.01
_LONGEST_TIMER = 4e6  # Windows waits 2**32 ms at most

_may_end_the_process = False


class TimeIsUp(BaseException):
    """The interruption of code that has used up its time.

    It is not an `Exception`, so that the algorithm's own handlers let it through.
    """


def alarm(seconds: float) -> AbstractContextManager[None]:
    """Raise `TimeIsUp` inside the block once `seconds` have passed on `CLOCK`."""
    has_signals = (
        hasattr(signal, "setitimer") and threading.current_thread() is threading.main_thread()
    )
    start_alarm = _alarm_by_signal if has_signals else _alarm_by_thread
    return start_alarm(min(seconds, _LONGEST_TIMER))


@contextmanager
def _alarm_by_signal(seconds: float) -> Iterator[None]:
    """Raise `TimeIsUp` in the block from a SIGALRM handler, and then restore any earlier alarm."""

    def on_alarm(*_: object) -> None:
        """Raise `TimeIsUp`, or set the timer again if a pause of `CLOCK` has left some time."""
        left = deadline - CLOCK.now()
        if left <= 0:
            raise TimeIsUp
        signal.setitimer(
            signal.ITIMER_REAL, max(left, _SHORTEST_TIMER), _SECONDS_BETWEEN_INTERRUPTS
        )

    started = time.monotonic()
    deadline = CLOCK.now() + seconds
    earlier_handler = signal.signal(signal.SIGALRM, on_alarm)
    earlier_delay, earlier_interval = signal.setitimer(
        signal.ITIMER_REAL, max(seconds, 1e-6), _SECONDS_BETWEEN_INTERRUPTS
    )
    try:
        yield
    finally:
        signal.signal(signal.SIGALRM, signal.SIG_IGN)  # or a last signal could set the timer again
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(
            signal.SIGALRM, signal.SIG_DFL if earlier_handler is None else earlier_handler
        )
        if earlier_delay:  # the caller had an alarm of its own
            left = max(earlier_delay - (time.monotonic() - started), 1e-6)
            signal.setitimer(signal.ITIMER_REAL, left, earlier_interval)


@contextmanager
def _alarm_by_thread(seconds: float) -> Iterator[None]:
    """Have a helper thread raise `TimeIsUp` in the block, once `seconds` have passed on `CLOCK`.

    This is for Windows, and for threads other than the main one.
    """
    import ctypes

    interrupt = partial(
        ctypes.pythonapi.PyThreadState_SetAsyncExc, ctypes.c_ulong(threading.get_ident())
    )
    deadline = CLOCK.now() + seconds
    is_over = threading.Event()

    def interrupt_when_late() -> None:
        """Wait for the deadline, and then interrupt the block again and again until it ends."""
        left = seconds
        while not is_over.wait(max(left, _SHORTEST_TIMER)):
            left = deadline - CLOCK.now()
            if left <= 0 and not is_over.is_set():
                interrupt(ctypes.py_object(TimeIsUp))
                left = _SECONDS_BETWEEN_INTERRUPTS

    threading.Thread(target=interrupt_when_late, daemon=True).start()
    try:
        yield
    finally:
        is_over.set()


def allow_last_resort() -> None:
    """Allow `last_resort` to end this process. Only a worker process calls this."""
    global _may_end_the_process
    _may_end_the_process = True


@contextmanager
def last_resort(timeout: float | None) -> Iterator[None]:
    """In a worker, end the process if the block outlasts `timeout` by a few seconds of grace.

    This watchdog needs no Python bytecode to run, so it also stops native code, which `alarm`
    cannot. With a `timeout` of None, it does nothing.
    """
    if not _may_end_the_process or timeout is None:
        yield
        return
    deadline = CLOCK.now() + min(timeout, _LONGEST_TIMER)

    def reset_watchdog() -> None:
        """Set the watchdog for the time that is left, or switch it off while `CLOCK` is paused."""
        faulthandler.cancel_dump_traceback_later()
        if not CLOCK.is_paused:
            left = max(0, deadline - CLOCK.now())
            faulthandler.dump_traceback_later(left + _GRACE_SECONDS, exit=True, file=null_device)

    with open(os.devnull, "w") as null_device:
        reset_watchdog()
        CLOCK.watchers.append(reset_watchdog)
        try:
            yield
        finally:
            CLOCK.watchers.remove(reset_watchdog)
            faulthandler.cancel_dump_traceback_later()
