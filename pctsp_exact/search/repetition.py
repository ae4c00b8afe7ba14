"""Running an algorithm again in a fresh process, to see that it is a function of its views."""

import math
import pickle
import sys
import time
import weakref
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from typing import NamedTuple

from ..execution.fingerprint.digest import digest
from ..execution.fingerprint.live_code import may_depend_on_hashes
from ..execution.loading.references import Reference, unload
from ..execution.parallel.cores import available_cores
from ..execution.parallel.shipping import message_for, packed
from ..execution.parallel.workers import Worker, WorkerExit
from ..online.oracles.prefixes import PrefixOracles
from ..online.runs.entries import load_entry
from ..online.runs.registry import Kind, LoadedAlgorithm
from ..online.runs.run import Attempt
from ..online.runs.trial import attempt
from ..problem.errors import InputError, PctspError, notify
from ..problem.instance import Instance

STATE_OUTLIVES_A_RUN = (
    "state outlives a run, so that each run depends on the earlier ones; set it on self in "
    "__init__, and not on the class, in a global or in a default argument"
)
DEPENDS_ON_HASHES = (
    "its runs differ from one process to the next, as when it takes a set of texts or objects in "
    "Python's hash order; use sorted() or a list"
)
DEPENDS_ON_THE_PROCESS = (
    "it behaves otherwise in a fresh process, so it depends on something beside its views: state "
    "that outlives a run, a setting that has changed, or the order of a set"
)

_HASH_SEEDS = range(1, 12)
_SECONDS_FOR_RELOADING = 0.2
_TIMEOUT = "timeout"


class PastRun(NamedTuple):
    """An instance, with the `outcome_of` an earlier run on it."""

    instance: Instance
    outcome: str


def outcome_of(run: Attempt) -> str:
    """Return a short text that differs between two runs if their status or their way does."""
    if run.status == _TIMEOUT:
        return _TIMEOUT
    way = [*run.served] if run._is_offline else run.trajectory.waypoints
    return digest(run.status, repr(way))[:12]


def outcome_on(algorithm: LoadedAlgorithm, instance: Instance) -> str:
    """Run the algorithm on the instance, and return the `outcome_of` that run."""
    return outcome_of(attempt(algorithm, PrefixOracles(instance)))


class _Repetition(NamedTuple):
    """A worker's task: to run the pickled `code`, of that `kind`, on each of the `instances`.

    The code is loaded anew before each run, until `reloading` seconds after the first run.
    `timeout` is in seconds for one run. `deadline` is for the whole task, on the monotonic clock.
    """

    code: bytes
    kind: Kind
    timeout: float | None
    instances: Sequence[Instance]
    reloading: float
    deadline: float


def _outcomes(task: _Repetition) -> list[str]:
    """Return the outcome on each of the task's instances. This runs in a worker."""
    outcomes = []
    deadline = float("inf")
    for instance in task.instances:
        if time.monotonic() < deadline:
            unload()
            algorithm = load_entry(pickle.loads(task.code), task.kind).limited_to(task.timeout)
        outcomes.append(outcome_on(algorithm, instance))
        deadline = min(deadline, time.monotonic() + task.reloading)
    return outcomes


class Repeater:
    """A check that an algorithm's runs repeat in a fresh process.

    It keeps the algorithm as it was before its first run, and answers only once. `source` is the
    algorithm as the user gave it. A built-in algorithm that is given by name is not checked.
    """

    def __init__(self, source: object, algorithm: LoadedAlgorithm) -> None:
        self._source = source
        self._timeout = algorithm.timeout
        self._kind = algorithm.kind
        self._code = b""
        if not (isinstance(source, str) and algorithm.built_in):
            try:
                self._code, self._early_worker = packed(source), Worker.as_a_copy()
                weakref.finalize(self, self._early_worker.close)
            except InputError as error:
                _notify_unchecked(error.__cause__)

    def why_not_repeatable(
        self, samples: Sequence[PastRun], seconds: float = math.inf
    ) -> str | None:
        """Return why the samples do not repeat, or None if they repeat or cannot be checked.

        The first samples are checked best, since the code is loaded anew for them. The check gives
        up after `seconds`.
        """
        if not (self._code and samples):
            return None
        hanging = [sample for sample in samples if sample.outcome == _TIMEOUT]
        samples = [sample for sample in samples if sample.outcome != _TIMEOUT] + hanging[:1]
        instances, expected = map(list, zip(*samples, strict=True))
        task = _Repetition(
            self._code,
            self._kind,
            self._timeout,
            instances,
            _SECONDS_FOR_RELOADING,
            time.monotonic() + seconds,
        )
        try:
            (fresh,) = _outcomes_in(task, [self._early_worker])
            if fresh != expected:
                again = task._replace(instances=instances * 2, reloading=0)
                (twice,) = _outcomes_in(again, [Worker()])
                if twice != fresh * 2:
                    return STATE_OUTLIVES_A_RUN
            elif _TIMEOUT in fresh or not may_depend_on_hashes(self._live_algorithm()):
                return None
            if any(other != fresh for other in _outcomes_in(task, [*map(Worker, _HASH_SEEDS)])):
                return DEPENDS_ON_HASHES
        except PctspError as error:
            _notify_unchecked(error)
            return None
        return None if fresh == expected else DEPENDS_ON_THE_PROCESS

    def _live_algorithm(self) -> object:
        """Return the algorithm's object in this process, and load it if it was given as a text."""
        source = self._source
        return Reference.parse(source).load() if isinstance(source, str) else source


def _outcomes_in(task: _Repetition, workers: Sequence[Worker]) -> Iterable[list[str]]:
    """Run the whole task in each worker, and yield each worker's outcomes.

    Raise `PctspError` if a worker dies or the deadline passes. The workers are ended afterwards.
    """
    message = message_for(_outcomes, task)

    def call(worker: Worker) -> list[str]:
        """Return the task's outcomes in one worker, and close that worker."""
        with closing(worker):
            reply = worker.call(message)
        if isinstance(reply, WorkerExit):
            raise PctspError(reply.outcome(task.timeout or sys.maxsize)[1])
        result = pickle.loads(reply)
        if isinstance(result, PctspError):
            raise result
        return list(result)

    with ThreadPoolExecutor(available_cores()) as threads:
        try:
            left = None if task.deadline == math.inf else task.deadline - time.monotonic()
            yield from threads.map(call, workers, timeout=left)
        except TimeoutError:
            raise PctspError("the time is up") from None
        finally:
            for worker in workers:
                worker.kill()


def _notify_unchecked(cause: object) -> None:
    """Tell the user why the result could not be checked in a fresh process."""
    notify(f"the result is not confirmed in a fresh process: {cause}")
