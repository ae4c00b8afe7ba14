"""Running tasks on this machine's cores or on a Dask cluster, with results as they arrive."""

import os
import pickle
import pkgutil
import queue
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager, suppress
from typing import Generic, NamedTuple, Protocol, TypeAlias, TypeVar

from ...problem.errors import InputError, PctspError
from ...problem.numbers import check_whole
from .cores import available_cores
from .shipping import message_for
from .workers import Worker, WorkerExit

Task = TypeVar("Task")
Result = TypeVar("Result")
Task_co = TypeVar("Task_co", covariant=True)
_Reply: TypeAlias = Future[bytes | WorkerExit]

_RECOUNT_SECONDS = 1  # a cluster's workers come and go

_thread_state = threading.local()


class Parallelism(NamedTuple):
    """Where tasks run: on the Dask `scheduler` at an address, or else in local processes.

    `workers` counts those. None is one for each core, and with 0 the tasks run in this process.
    """

    workers: int | None = None
    scheduler: str | None = None


class Tasks(Protocol[Task_co]):
    """A source of tasks, which is asked for one whenever there is room."""

    def next(self) -> Task_co | None:
        """Return the next task, or None if there is none at present. A result may lead to more."""


class TaskQueue(Generic[Task]):
    """A source that makes tasks on demand, so that memory stays flat. Its `retries` go first."""

    def __init__(self, fresh: Iterator[Task]) -> None:
        self._fresh = fresh
        self.retries: deque[Task] = deque()

    def next(self) -> Task | None:
        return self.retries.popleft() if self.retries else next(self._fresh, None)


class _Pool(NamedTuple):
    """A set of workers. `submit` hands over a message, and `slots` says how many run at once."""

    submit: Callable[[bytes], _Reply]
    slots: Callable[[], int]


@contextmanager
def results_of(
    function: Callable[[Task], Result],
    tasks: Tasks[Task],
    parallelism: Parallelism,
    joins_in: bool = False,
) -> Iterator[Iterator[tuple[Task, Result | WorkerExit]]]:
    """Run `function` on the tasks, and give an iterator of (task, result) pairs as they finish.

    The result is a `WorkerExit` if the task's process ended. With `joins_in`, this process is one
    of the local workers, so no time is lost while the others start. A task may then run twice, and
    counts once.
    """
    count = available_cores() if parallelism.workers is None else parallelism.workers
    count = check_whole(count, "workers", 0, 1024)
    child_count = count - 1 if joins_in else count
    with ExitStack() as stack:
        if parallelism.scheduler:
            yield _run_in_pool(function, tasks, _dask_pool(stack, parallelism.scheduler))
        elif child_count <= 0:
            yield ((task, function(task)) for task in iter(tasks.next, None))
        else:
            workers = [Worker.as_a_copy() if joins_in else Worker() for _ in range(child_count)]
            yield _run_in_pool(function, tasks, _local_pool(stack, workers), joins_in)


class SpareJob(Generic[Result]):
    """A job that can run on a spare core, in a copy of this process, until `stack` is closed.

    The copy is made at once, since a progress bar's thread would rule that out later.
    """

    def __init__(
        self, job: Callable[[], Result], parallelism: Parallelism, stack: ExitStack
    ) -> None:
        self._job = job
        self._worker: Worker | None = None
        self._wait: Callable[[], bytes | WorkerExit] | None = None
        if (available_cores() if parallelism.workers is None else parallelism.workers) > 1:
            with suppress(InputError):  # it cannot be pickled
                self._message = message_for(_with_low_priority, job)
                self._worker = stack.enter_context(closing(Worker.as_a_copy()))

    def start(self) -> None:
        """Start the job, if there is a spare core and it has not started yet."""
        if self._worker and not self._wait:
            self._wait = self._worker.send(self._message)

    def result(self) -> Result:
        """Return the job's result. Run it here if it has not started, or has failed elsewhere."""
        if self._wait and not isinstance(reply := self._wait(), WorkerExit):
            found: Result = pickle.loads(reply)
            if not isinstance(found, PctspError):
                return found
        return self._job()


def _with_low_priority(job: Callable[[], Result]) -> Result:
    """Run a job in a worker, which yields its core to the main process where that is possible."""
    if hasattr(os, "nice"):
        os.nice(10)
    return job()


def _run_in_pool(
    function: Callable[[Task], Result], tasks: Tasks[Task], pool: _Pool, joins_in: bool = False
) -> Iterator[tuple[Task, Result | WorkerExit]]:
    """Keep the pool supplied with tasks, and yield each task with its result when that arrives.

    A `PctspError` from a worker is raised here. With `joins_in`, this process runs a task itself
    whenever no result is waiting. If there is no new task, it takes back the last one submitted,
    provided that this has not begun, or that no worker has replied yet.
    """
    finished: queue.SimpleQueue[_Reply] = queue.SimpleQueue()
    running: dict[_Reply, Task] = {}
    capacity = 0
    recount_at = 0.0
    no_reply_yet = True
    while True:
        if time.monotonic() >= recount_at:
            # Twice the slots, so that no worker waits while a result is being stored.
            capacity = 2 * max(1, pool.slots())
            recount_at = time.monotonic() + _RECOUNT_SECONDS
        while len(running) < capacity and (task := tasks.next()) is not None:
            future = pool.submit(message_for(function, task))
            running[future] = task
            future.add_done_callback(finished.put)
        if not running:
            return
        if joins_in and finished.empty():
            task = tasks.next()
            newest = next(reversed(running))
            if task is None and (newest.cancel() or no_reply_yet):
                task = running.pop(newest)
            if task is not None:
                yield task, function(task)
                continue
        try:
            future = finished.get(timeout=_RECOUNT_SECONDS)
        except queue.Empty:
            continue
        if not future.cancelled():
            no_reply_yet = False
        if future not in running:
            continue
        try:
            reply = future.result()
        except Exception as error:
            raise _lost_workers_error(error) from error
        result = reply if isinstance(reply, WorkerExit) else pickle.loads(reply)
        if isinstance(result, PctspError):
            raise result
        yield running.pop(future), result


def _lost_workers_error(error: Exception) -> PctspError:
    """Return the error to raise when the connection to the workers has failed with `error`."""
    return PctspError(f"lost the workers ({error!r:.200}); run again to go on")


def _local_pool(stack: ExitStack, workers: list[Worker]) -> _Pool:
    """Return a pool of these workers, each served by a thread. Closing `stack` ends them all."""
    idle: queue.LifoQueue[Worker] = queue.LifoQueue()
    threads = ThreadPoolExecutor(len(workers))
    for worker in workers:
        idle.put(worker)
        stack.callback(worker.close)
    stack.callback(threads.shutdown, cancel_futures=True)
    for worker in workers:
        stack.callback(worker.kill)

    def call(message: bytes) -> bytes | WorkerExit:
        worker = idle.get()
        try:
            return worker.call(message)
        finally:
            idle.put(worker)

    return _Pool(lambda message: threads.submit(call, message), lambda: len(workers))


def _dask_pool(stack: ExitStack, address: str) -> _Pool:
    """Return a pool of the workers of the Dask scheduler at `address`, until `stack` is closed.

    Raise `InputError` unless the cluster can be reached, has a worker, and has this package.
    """
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "a scheduler needs Dask: install pctsp-exact with its extra [dask]"
        ) from None
    try:
        client = stack.enter_context(Client(address, timeout=10, set_as_default=False))
        client.wait_for_workers(1, timeout=60)
    except (OSError, ValueError) as error:
        raise InputError(f"found no Dask scheduler with a worker at {address}: {error}") from None
    for place, run in ("scheduler", client.run_on_scheduler), ("workers", client.run):
        try:
            run(pkgutil.resolve_name, "pctsp_exact:__version__")
        except ImportError as error:
            raise InputError(f"install pctsp-exact for the Dask {place} too: {error}") from None

    def slots() -> int:
        try:
            return sum(client.nthreads().values())
        except Exception as error:  # Dask has many errors for a closed connection
            raise _lost_workers_error(error) from error

    return _Pool(lambda message: client.submit(_call_from_dask, message, pure=False), slots)


def _call_from_dask(message: bytes) -> bytes | WorkerExit:
    """Pass a message to the child process of this Dask thread, and return the reply.

    Each thread keeps such a child, so that a crash is handled as it is locally.
    """
    if not hasattr(_thread_state, "worker"):
        _thread_state.worker = Worker()
    return _thread_state.worker.call(message)
