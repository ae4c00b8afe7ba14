"""This code beside an earlier release, over every class, space and kind of place and release.

Both get the same instance, in turn, each in a process of its own. It needs the clone's history.
"""

import argparse
import json
import math
import signal
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from itertools import count, product
from pathlib import Path

ROOT = Path(__file__).parents[1]
SLOWEST = 1.5
LEAST_WAIT = 0.5  # the earlier release is stopped once it is slower, but not before this
# A machine's speed drifts, so both run again for this long, and the best time of each counts.
REPEATING_SECONDS = 0.03
SECONDS_IF_SLOWER, RUNS_IF_SLOWER = 3, 5


def serve(tree: str) -> None:
    """For each line [file, job, seconds], print the time and the cost, or null for too slow."""
    sys.path.insert(0, tree)
    import pctsp_exact

    assert Path(pctsp_exact.__file__).is_relative_to(tree)
    warnings.simplefilter("ignore")
    signal.signal(signal.SIGALRM, signal.default_int_handler)
    for file, job, seconds in map(json.loads, sys.stdin):
        instance, answer = pctsp_exact.read(file), None
        started = time.perf_counter()
        try:
            signal.setitimer(signal.ITIMER_REAL, seconds, 5)  # an interrupt can leave a lock held
            if job == "solve":
                cost = pctsp_exact.solve(instance).cost
            else:
                cost = pctsp_exact.simulate(instance, job).opt
            answer = time.perf_counter() - started, cost and float(cost)
            signal.setitimer(signal.ITIMER_REAL, 0)
        except BaseException:  # Numba and threading turn an interrupt into other errors
            signal.setitimer(signal.ITIMER_REAL, 0)
            if time.perf_counter() - started < seconds:
                raise
        print(json.dumps(answer), flush=True)


class Release:
    def __init__(self, tree: Path) -> None:
        command = [sys.executable, "-P", __file__, "--serve", str(tree)]
        self.process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        )

    def time(self, file: Path, job: str, seconds: float) -> tuple[float, float | None]:
        print(json.dumps([str(file), job, seconds]), file=self.process.stdin, flush=True)
        return json.loads(self.process.stdout.readline()) or (math.inf, None)


def compared(
    new: Release, old: Release, file: Path, job: str, longest: float
) -> tuple[float, float]:
    """The seconds of both. Infinite stands for stopped."""
    ours = theirs = math.inf
    started = time.monotonic()
    for runs in count(1):
        seconds, optimum = new.time(file, job, longest)
        ours = min(ours, seconds)
        seconds, earlier = old.time(file, job, min(max(ours, LEAST_WAIT), longest / SLOWEST))
        theirs = min(theirs, seconds)
        assert None in (optimum, earlier) or math.isclose(optimum, earlier, rel_tol=1e-8)
        spent = time.monotonic() - started
        if ours == math.inf or ours <= SLOWEST * theirs:
            if spent > REPEATING_SECONDS:
                break
        elif spent > SECONDS_IF_SLOWER and runs >= RUNS_IF_SLOWER:
            break
    return ours, theirs


def sweep(options: argparse.Namespace, folder: Path) -> None:
    from pctsp_exact import generate, write
    from pctsp_exact.generators.synthetic import PLACES, RELEASES
    from pctsp_exact.problem.classes import CLASSES, SPACE_KINDS

    archive = subprocess.check_output(["git", "archive", options.commit, "pctsp_exact"], cwd=ROOT)
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    new, old, file = Release(ROOT), Release(folder), folder / "instance.json"
    for size, space, releases in product((10, 30), ("euclidean", "line"), ("uniform", "none")):
        write(generate("random", size, 0, space=space, releases=releases), file)
        for release, job in product((new, old), options.jobs):  # to compile the kernels
            release.time(file, job, 600)
    names = "problem", "space", "places", "releases"
    for size, job in product(options.sizes, options.jobs):
        times = []
        for values in product(CLASSES, SPACE_KINDS, PLACES, options.releases or RELEASES):
            write(
                generate("random", size, options.seed, **dict(zip(names, values, strict=True))),
                file,
            )
            ours, theirs = compared(new, old, file, job, options.seconds)
            times.append((ours, theirs))
            if ours == math.inf or ours > SLOWEST * theirs:
                print(
                    f"  {job} n={size} {' '.join(values)}: {ours:.4f} s against {theirs:.4f} s",
                    flush=True,
                )
        ratios = [ours / theirs for ours, theirs in times if theirs < math.inf]
        print(
            f"{job} n={size}: {len(times)} settings, {sum(r > SLOWEST for r in ratios)} above {SLOWEST}. "
            f"Where {options.commit} ended ({len(ratios)}), the ratio has the median "
            f"{statistics.median(ratios):.2f} and the maximum {max(ratios):.2f}. "
            f"Neither ended on {times.count((math.inf, math.inf))}.",
            flush=True,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--commit", default="324341e")
    parser.add_argument("--sizes", type=int, nargs="+", default=[10, 25, 50])
    parser.add_argument("--jobs", nargs="+", default=["solve", "wgr"], help="solve, or algorithms")
    parser.add_argument("--releases", nargs="+", help="some kinds of release dates")
    parser.add_argument("--seconds", type=float, default=15, help="for one run of this code")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--serve", help=argparse.SUPPRESS)
    if (options := parser.parse_args()).serve:
        serve(options.serve)
    else:
        with tempfile.TemporaryDirectory() as folder:
            sweep(options, Path(folder))
