"""Time, memory and thread limits, and keeping Ctrl-C alive while native code runs."""

import math
import os
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Self, TypeVar

from ..problem.numbers import check_whole, to_number

Result = TypeVar("Result")

DEFAULT_MEMORY_MB = 3000

_reserved_for_one_core = False


def available_cores() -> int:
    """The cores that this process may use."""
    if _reserved_for_one_core:
        return 1
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def use_one_core() -> None:
    """For a worker process, whose siblings have the other cores."""
    global _reserved_for_one_core
    _reserved_for_one_core = True


@dataclass(frozen=True)
class Limits:
    """What one solve may use. `memory` is in bytes, `deadline` on the monotonic clock."""

    deadline: float = math.inf
    memory: float = DEFAULT_MEMORY_MB * 1e6
    threads: int | None = None

    @classmethod
    def starting_now(
        cls, seconds: float | None, megabytes: float | None = None, threads: int | None = None
    ) -> Self:
        if threads is not None:
            check_whole(threads, "threads", least=1)
        duration = math.inf if seconds is None else to_number(seconds, "time limit", infinite=True)
        size = DEFAULT_MEMORY_MB if megabytes is None else to_number(megabytes, "memory limit")
        return cls(time.monotonic() + float(duration), float(size) * 1e6, threads)

    @property
    def remaining(self) -> float:
        return max(0.0, self.deadline - time.monotonic())

    @property
    def expired(self) -> bool:
        return time.monotonic() >= self.deadline

    @property
    def cores(self) -> int:
        return self.threads or available_cores()


def run_native(
    jobs: Sequence[Callable[[], Result]], stop: Callable[[], object], deadline: float = math.inf
) -> list[Result]:
    """Run each job in a thread, and call `stop` at the deadline or on Ctrl-C.

    Python handles signals only in the main thread, and only between bytecodes.
    """
    outcomes: list[Any] = [None] * len(jobs)
    finished = [threading.Event() for _ in jobs]

    def work(index: int) -> None:
        try:
            outcomes[index] = jobs[index]()
        except BaseException as error:
            outcomes[index] = error
        finally:
            finished[index].set()

    started = []
    try:
        for index, event in enumerate(finished):
            threading.Thread(target=work, args=(index,), daemon=True).start()
            started.append(event)
        for event in started:
            while not event.wait(0.02):
                if time.monotonic() >= deadline:
                    stop()
    except BaseException:
        for event in started:
            while not event.wait(0.02):
                stop()
        raise
    for outcome in outcomes:
        if isinstance(outcome, BaseException):
            raise outcome
    return outcomes
