"""WGR plus OPT at 10 requests, against the same run on the textbook CP-SAT model."""

import statistics
import tempfile
from pathlib import Path

from pctsp_exact import WGR, Oracle, bench, generate, simulate, solve, verify
from pctsp_exact.offline.nodes import Nodes
from pctsp_exact.online.oracles.prefixes import PrefixOracles
from pctsp_exact.online.runs.registry import load_algorithm
from pctsp_exact.online.runs.trial import attempt

from .common import RELEASE, beside_a_release, run_parts, timed
from .peers import textbook_cpsat_tour


def _textbook_run(instance) -> None:
    """One solve for each release and each GO; the last one with release dates is OPT."""
    routes = {}

    def route(prefix):
        nodes = Nodes(prefix)
        key = nodes.size, nodes.timed
        if key not in routes:
            routes[key] = nodes.route(textbook_cpsat_tour(nodes, 600)[1])
        return routes[key]

    result = attempt(load_algorithm(WGR(Oracle(route), Oracle(route))), PrefixOracles(instance))
    assert result.status == "ok", result.error


def one_core() -> None:
    solve(generate("ladder", 13), "dp")  # large enough to load the kernels

    def ladder(count):
        return [generate("ladder", 10, seed, spread=(0.3, 1, 2)[seed % 3]) for seed in range(count)]

    few, many = ladder(24), ladder(6000)
    _textbook_run(generate("ladder", 4))
    textbook = timed(lambda: [_textbook_run(instance) for instance in few])[1] / len(few)
    ours = timed(lambda: [simulate(instance).ratio for instance in many])[1] / len(many)
    print(f"textbook {1 / textbook:.2f} a second; ours {1 / ours:.0f}: {textbook / ours:.0f} times")


def two_cores() -> None:
    times = [
        timed(verify, "wgr", instances=40_000, reprove=0, hunt=0, workers=n)[1] for n in (1, 2)
    ]
    print(
        f"verify: {times[0]:.1f} s on one core, {times[1]:.1f} s on two: {times[0] / times[1]:.2f} times"
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "experiment.toml")
        path.write_text(
            'algorithms = ["wgr"]\nsizes = [10]\nseeds = 25000\nfamilies = [{kind = "ladder"}]'
        )
        times = [timed(bench, path, Path(folder, str(n)), workers=n)[1] for n in (1, 2)]
    print(
        f"bench: {times[0]:.1f} s on one core, {times[1]:.1f} s on two: {times[0] / times[1]:.2f} times"
    )


_TIMED_RUNS = """
import sys, time
from pctsp_exact import generate, simulate
for line in sys.stdin:
    ladder = [generate("ladder", 10, seed, spread=(0.3, 1, 2)[seed % 3]) for seed in range(300)]
    started = time.perf_counter()
    ratios = [simulate(instance).ratio for instance in ladder]
    print(time.perf_counter() - started, flush=True)
"""


def against_the_release() -> None:
    """This code and the commit in the variable RELEASE take turns, on the same machine."""
    with beside_a_release(RELEASE, _TIMED_RUNS) as ask:
        rounds = [float(old) / float(new) for old, new in map(ask, ["go"] * 41)]
    print(f"{statistics.median(rounds[1:]):.2f} times the runs a second of {RELEASE}")


_TIMED_BENCH = """
import sys, tempfile, time
from pctsp_exact import bench
for algorithm in sys.stdin:
    families = {"kind": "random", "space": ["line", "euclidean"], "problem": "tsp"}
    experiment = {"algorithms": algorithm.strip(), "sizes": 8, "seeds": 2000, "families": families}
    with tempfile.TemporaryDirectory() as folder:
        for _ in "fresh", "stored":
            started = time.perf_counter()
            bench(experiment, folder)
            print(time.perf_counter() - started, end=" ")
    print(flush=True)
"""


def bench_against_the_release() -> None:
    """The same for `bench`, into a fresh folder and then with all results stored."""
    root = Path(__file__).parents[1]
    users = f"{root}/examples/patient.py:Patient", f"{root}/tests/execution/stale/cases.py:Tuned"
    with beside_a_release(RELEASE, _TIMED_BENCH) as ask:
        for algorithm in "wgr", *users:
            rounds = [[line.split() for line in ask(algorithm)] for _ in range(10)][1:]
            fresh, stored = (
                statistics.median(float(old[part]) / float(new[part]) for old, new in rounds)
                for part in (0, 1)
            )
            name = algorithm.rpartition(":")[2]
            print(f"{name}: {fresh:.2f} times the rate of {RELEASE}; {stored:.2f} when stored")


if __name__ == "__main__":
    run_parts(one_core, two_cores, against_the_release, bench_against_the_release)
