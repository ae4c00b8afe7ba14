"""Time, memory and thread limits, and keeping Ctrl-C alive while native code runs."""

import math
import queue
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self, TypeAlias, TypeVar

from ...execution.clock import CLOCK
from ...execution.ctrl_c import check_for_ctrl_c
from ...execution.parallel.cores import available_cores
from ...problem.numbers import Number, check_whole, to_number
from ..tuning import Tuning

Result = TypeVar("Result")
Listener: TypeAlias = Callable[[Sequence[int] | None, Number], None]

DEFAULT_MEMORY_MB = 3000
_POLL_SECONDS = 0.02


class DeadlinePassed(BaseException):
    """The time for the whole job is up. It is no `Exception`, so no algorithm is blamed for it."""


@dataclass(frozen=True)
class Limits:
    """The resources that one solve may use. `memory` is in bytes, `deadline` a time on `CLOCK`.

    `listener` is told of better tours and bounds as they are found. Setting `called_off` ends the
    solve as the deadline would. If `repeatable`, a solve that ends in time always gives the same
    tour.
    """

    deadline: float = math.inf
    memory: float = DEFAULT_MEMORY_MB * 1e6
    threads: int | None = None
    listener: Listener | None = None
    called_off: threading.Event | None = None
    repeatable: bool = False
    tuning: Tuning = Tuning()  # noqa: RUF009

    @classmethod
    def starting_now(
        cls, seconds: float | None, megabytes: float | None = None, threads: int | None = None
    ) -> Self:
        """Check a user's limits, and return them with the deadline `seconds` from now.

        None stands for no deadline, the default memory, or all cores.
        """
        if threads is not None:
            check_whole(threads, "threads", least=1)
        duration = math.inf if seconds is None else to_number(seconds, "time limit", infinite=True)
        size = DEFAULT_MEMORY_MB if megabytes is None else to_number(megabytes, "memory limit")
        return cls(CLOCK.now() + float(duration), float(size) * 1e6, threads)

    @property
    def remaining(self) -> float:
        """The seconds left until the deadline, and 0 after it."""
        return max(0.0, self.deadline - CLOCK.now())

    @property
    def expired(self) -> bool:
        """Whether the deadline has passed or the solve has been called off."""
        return CLOCK.now() >= self.deadline or bool(self.called_off and self.called_off.is_set())

    def check(self) -> None:
        """Raise `DeadlinePassed` if the time is up, and heed a Ctrl-C that got lost."""
        check_for_ctrl_c()
        if self.expired:
            raise DeadlinePassed

    def share(self, fraction: float, most: float = math.inf) -> Self:
        """Return these limits with `fraction` of the time left, but at most `most` seconds."""
        return replace(self, deadline=CLOCK.now() + min(most, fraction * self.remaining))

    @property
    def may_be_cut_short(self) -> bool:
        """Whether a deadline, or a user who watches the progress, may end the solve early."""
        return self.deadline < math.inf or self.listener is not None

    @property
    def may_vary(self) -> bool:
        """Whether the machine's speed may decide which optimal tour is found."""
        return self.deadline < math.inf and not self.repeatable

    def report(self, tour: Sequence[int] | None, bound: Number = 0) -> None:
        """Tell the listener, if there is one, of a lower bound and perhaps a tour."""
        if self.listener:
            self.listener(tour, bound)

    def for_reduced_problem(self, constant: Number, names: Sequence[int] | None) -> Self:
        """Return limits for a reduced problem, whose reports reach our listener in our terms.

        That problem costs `constant` less, and its node k is our ``names[k - 1]``. If `names` is
        None, its tours are none of ours, and only its bounds are passed on.
        """

        def listener(tour: Sequence[int] | None, bound: Number) -> None:
            ours = None if tour is None or names is None else [names[node - 1] for node in tour]
            self.report(ours, bound + constant)

        return replace(self, listener=listener) if self.listener else self

    @property
    def cores(self) -> int:
        """The number of cores to use: `threads` if that is set, or else all that are available."""
        return self.threads or available_cores()


def run_native(
    jobs: Sequence[Callable[[], Result]],
    stop: Callable[[], object],
    limits: Limits | None = None,
    patience: float = math.inf,
) -> list[Result]:
    """Run each job in a thread and return the results. Call `stop` on Ctrl-C or if `limits` expire.

    Jobs that have not stopped after `patience` seconds are left behind, with `DeadlinePassed`.
    Python handles signals only in the main thread, and only between bytecodes. A Ctrl-C can leave
    the lock of an `Event` held for ever, which a `SimpleQueue` is safe from.
    """
    outcomes: dict[int, Any] = {}
    news: queue.SimpleQueue[None] = queue.SimpleQueue()

    def work(index: int) -> None:
        """Run one job, store its result or its exception, and wake the waiting thread."""
        try:
            outcomes[index] = jobs[index]()
        except BaseException as error:
            outcomes[index] = error
        news.put(None)

    def wait(count: int, is_interrupted: bool) -> None:
        """Wait for the first `count` jobs, and keep calling `stop` once they ought to end."""
        waited = 0.0
        while waited < patience and not all(index in outcomes for index in range(count)):
            try:
                news.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                if is_interrupted or (limits and limits.expired):
                    stop()
                    waited += _POLL_SECONDS

    started = 0
    try:
        for index in range(len(jobs)):
            threading.Thread(target=work, args=(index,), daemon=True).start()
            started += 1
        wait(started, is_interrupted=False)
    except BaseException:
        wait(started, is_interrupted=True)
        raise
    if len(outcomes) < started:
        raise DeadlinePassed
    results = [outcomes[index] for index in range(started)]
    for result in results:
        if isinstance(result, BaseException):
            raise result
    return results
