"""Worker processes. A task that kills its process takes nothing else with it."""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import BinaryIO, NamedTuple

from ...problem.errors import Notice, PctspError, describe_crash
from ..watchdog import allow_last_resort
from .cores import use_one_core

_START_SCRIPT = (
    "import sys; sys.path[:] = sys.argv[1:]; del sys.argv[1:]; "
    "from pctsp_exact.execution.parallel.workers import serve; serve()"
)
_WATCHDOG_EXIT_CODE = 1


class WorkerExit(NamedTuple):
    """The result of a task whose process ended."""

    exit_code: int
    seconds: float

    def outcome(self, timeout: float) -> tuple[str, str]:
        """Return the status and the cause to record for the algorithm that was running.

        `timeout` is the seconds that the algorithm was allowed.
        """
        if self.exit_code == _WATCHDOG_EXIT_CODE and self.seconds >= timeout:
            return "timeout", f"the algorithm did not finish within {timeout:g} s"
        how = f"signal {-self.exit_code}" if self.exit_code < 0 else f"exit code {self.exit_code}"
        return "crashed", f"the process ended with {how}"


class Worker:
    """One child process, started on demand and again after it dies."""

    def __init__(self, hash_seed: int = 0) -> None:
        self._hash_seed = hash_seed
        self._process: subprocess.Popen[bytes] | _Copy | None = None
        self._closed = False

    @classmethod
    def as_a_copy(cls) -> "Worker":
        """Return a worker that is a fork of this process in its present state, and starts at once.

        Where a fork is not safe or fails, the worker starts a new process as usual.
        """
        worker = cls()
        if sys.platform == "linux" and threading.active_count() == 1:
            with suppress(OSError):
                worker._process = _Copy()
        return worker

    def call(self, message: bytes) -> bytes | WorkerExit:
        """Send a pickled function and its task to the child. Return the pickled result or error.

        If the child dies first, return a `WorkerExit`.
        """
        return self.send(message)()

    def send(self, message: bytes) -> Callable[[], bytes | WorkerExit]:
        """Begin a `call`, and return the function that waits for its end."""
        process = self._process = self._process or self._start()
        assert process.stdin and process.stdout
        if self._closed:
            process.kill()
        started, replies = time.monotonic(), process.stdout
        with suppress(OSError):  # then there is no reply either
            pickle.dump(message, process.stdin)
            process.stdin.flush()

        def reply() -> bytes | WorkerExit:
            try:
                return pickle.load(replies)
            except (OSError, EOFError, pickle.UnpicklingError):
                self._process = None
                return WorkerExit(_reap(process), time.monotonic() - started)

        return reply

    def _start(self) -> "subprocess.Popen[bytes]":
        """Start a new Python process that runs `serve`, with this process's import path."""
        return subprocess.Popen(
            [sys.executable, "-P", "-c", _START_SCRIPT, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, "OPENBLAS_NUM_THREADS": "1", "PYTHONHASHSEED": str(self._hash_seed)},
            # Ctrl-C is for the parent, which then ends its workers. Windows heeds only the flag.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )

    def kill(self) -> None:
        """Kill the child for good, from any thread. A call in progress returns a `WorkerExit`."""
        self._closed = True
        if process := self._process:
            process.kill()

    def close(self) -> None:
        """Kill the child, and wait until it has ended."""
        self.kill()
        if self._process:
            _reap(self._process)


class _Copy:
    """A forked worker, with as much of `Popen` as is needed."""

    def __init__(self) -> None:
        tasks, to_child = os.pipe()
        from_child, results = os.pipe()
        sys.stdout.flush()
        with warnings.catch_warnings(action="ignore"):  # NumPy's threads are ready for a fork
            self._pid: int | None = os.fork()
        if not self._pid:
            try:
                os.setsid()
                os.dup2(tasks, 0)
                os.dup2(results, 1)
                os.close(to_child)
                serve()
            finally:
                os._exit(0)
        os.close(tasks)
        os.close(results)
        self.stdin, self.stdout = os.fdopen(to_child, "wb"), os.fdopen(from_child, "rb")

    def kill(self) -> None:
        if self._pid:
            os.kill(self._pid, signal.SIGKILL)

    def wait(self) -> int:
        """Wait for the child to end, and return its exit code, or 0 on any later call."""
        pid, self._pid = self._pid, None
        return os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]) if pid else 0


def _reap(process: "subprocess.Popen[bytes] | _Copy") -> int:
    """Close the pipes of a process, wait for it to end, and return its exit code."""
    for pipe in process.stdin, process.stdout:
        with suppress(OSError):
            pipe.close()  # type: ignore[union-attr]
    return process.wait()


def serve() -> None:
    """In the child, answer the parent's messages until the pipe closes, and then end the process.

    What an algorithm prints goes to standard error, not into the pipe.
    """
    allow_last_resort()
    use_one_core()
    tasks, results = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    warnings.simplefilter("ignore", Notice)  # the parent has given them once
    messages: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(tasks, messages), daemon=True).start()
    with suppress(BrokenPipeError):
        while True:
            message = messages.get()
            try:
                function, task = pickle.loads(message)
                result = function(task)
            except PctspError as error:
                result = error
            except Exception as error:
                result = PctspError(f"a worker failed: {describe_crash(error)}")
            pickle.dump(pickle.dumps(result), results)
            results.flush()
    os._exit(0)


def _listen(tasks: BinaryIO, messages: "queue.SimpleQueue[bytes]") -> None:
    """Move messages from the pipe `tasks` to the queue, and end the process when the pipe closes.

    On every system the pipe closes when the parent dies. That ends a task half-way, too.
    """
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            messages.put(pickle.load(tasks))
    os._exit(0)
