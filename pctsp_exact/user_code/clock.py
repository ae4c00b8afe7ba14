"""The clock of all time limits."""

import threading
import time
from collections.abc import Callable


class _Clock:
    """Seconds, not counting compilation: a first run should get as far as a later one.

    `watchers` are called whenever it stops or goes on.
    """

    def __init__(self) -> None:
        self._lock = threading.RLock()  # a signal handler reads the clock
        self._pauses = 0
        self._paused_at = self._lost = 0.0
        self.watchers: list[Callable[[], None]] = []

    @property
    def is_paused(self) -> bool:
        return self._pauses > 0

    def pause(self) -> None:
        with self._lock:
            self._paused_at = self._paused_at if self._pauses else time.monotonic()
            self._pauses += 1
            self._tell_watchers()

    def resume(self) -> None:
        with self._lock:
            if self._pauses == 1:
                self._lost += time.monotonic() - self._paused_at
            self._pauses = max(0, self._pauses - 1)
            self._tell_watchers()

    def _tell_watchers(self) -> None:
        for watcher in self.watchers:
            watcher()

    def now(self) -> float:
        with self._lock:
            return (self._paused_at if self._pauses else time.monotonic()) - self._lost


CLOCK = _Clock()
