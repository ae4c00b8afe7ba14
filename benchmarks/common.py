"""What the benchmarks share."""

import compileall
import csv
import multiprocessing
import os
import resource
import signal
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from pctsp_exact import Notice

warnings.simplefilter("ignore", Notice)

RELEASE = os.environ.get("RELEASE", "f89c5c8")
"""The commit that this code is compared with."""

LADDER = Path(__file__).with_name("ladder")


def data(name: str) -> Path:
    """A file or folder of the public data."""
    path = Path(os.environ.get("PCTSP_DATA", ""), name)
    if "PCTSP_DATA" not in os.environ or not path.exists():
        sys.exit(f"this benchmark needs {name}: see docs/results/validation.md")
    return path


def rows(path: Path) -> list[dict[str, str]]:
    with path.open() as file:
        return list(csv.DictReader(file))


def timed(function: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[Any, float]:
    started = time.perf_counter()
    return function(*arguments, **options), time.perf_counter() - started


def in_new_process(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """The result, and the peak megabytes of the process that computed it."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_peak, function, *arguments).result()


def _with_peak(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    result = function(*arguments)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return result, peak / 1e6 * (1 if sys.platform == "darwin" else 1024)


@contextmanager
def beside_a_release(commit: str, script: str) -> Iterator[Callable[[str], list[str]]]:
    """A function that sends a line to `script`, first in that commit and then in this code.

    It returns the line that each answers with. They take turns, so both meet the same machine.
    """
    root, pipe = Path(__file__).parents[1], subprocess.PIPE
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        archive = subprocess.check_output(["git", "archive", commit, "pctsp_exact"], cwd=root)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        compileall.compile_dir(folder, quiet=1)
        command, options = [sys.executable, "-c", script], {"text": True, "bufsize": 1}
        processes = [
            stack.enter_context(
                subprocess.Popen(command, cwd=at, stdin=pipe, stdout=pipe, **options)
            )
            for at in (folder, root)
        ]

        def answer(process: subprocess.Popen, line: str) -> str:
            process.send_signal(signal.SIGCONT)
            process.stdin.write(f"{line}\n")
            reply = process.stdout.readline()
            process.send_signal(signal.SIGSTOP)  # a solver's thread may outlive its time limit
            return reply

        for process in processes:
            stack.callback(process.send_signal, signal.SIGCONT)
        yield lambda line: [answer(process, line) for process in processes]


def run_parts(*parts: Callable[[], None]) -> None:
    """Run the parts that the command line names, or all."""
    by_name = {part.__name__: part for part in parts}
    for name in sys.argv[1:] or by_name:
        if name not in by_name:
            sys.exit(f"unknown part {name}; choose from {', '.join(by_name)}")
        print(f"# {name}", flush=True)
        by_name[name]()
