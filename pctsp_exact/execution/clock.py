"""The clock of all time limits."""

import threading
import time
from collections.abc import Callable


class _Clock:
    """A clock that is paused during compilation, so that a first run gets as far as a later one.

    `watchers` are called at each `pause` and `resume`.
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
        """Stop the clock. Pauses can nest, and each needs its own `resume`."""
        with self._lock:
            self._paused_at = self._paused_at if self._pauses else time.monotonic()
            self._pauses += 1
            self._tell_watchers()

    def resume(self) -> None:
        """End one pause. The clock goes on when none is left."""
        with self._lock:
            if self._pauses == 1:
                self._lost += time.monotonic() - self._paused_at
            self._pauses = max(0, self._pauses - 1)
            self._tell_watchers()

    def _tell_watchers(self) -> None:
        for watcher in self.watchers:
            watcher()

    def now(self) -> float:
        """Return the seconds since an arbitrary start, without those spent in pauses."""
        with self._lock:
            return (self._paused_at if self._pauses else time.monotonic()) - self._lost


CLOCK = _Clock()
