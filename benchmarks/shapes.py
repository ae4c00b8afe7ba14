"""The reach of the engines on real and structured instances with release dates.

The variable SHAPE_SEED draws other instances of the same kinds.
"""

import math
import os
import random
import statistics
import tempfile
from dataclasses import replace
from pathlib import Path

from pctsp_exact import Instance, Solution, read, simulate, solve, write

from .common import RELEASE, beside_a_release, data, in_new_process, rows, run_parts, timed
from .shape_recipes import RECIPES, TAXI

HERE = Path(__file__).parent
SEED = int(os.environ.get("SHAPE_SEED", "1"))


def _shapes(*sizes: int) -> dict[str, Instance]:
    """Solomon's files are the same for every seed and were tuned on, so only seed 1 has them."""
    kinds = [kind for kind in RECIPES if SEED == 1 or not kind.startswith("solomon")]
    return {f"n{n}-{kind}": RECIPES[kind](n, SEED) for n in sizes for kind in kinds}


def _solved(instance: Instance, solver: str, seconds: float) -> Solution:
    return solve(instance, solver, time_limit=seconds)


def _table(instances: dict[str, Instance], solver: str, seconds: float) -> None:
    """For seed 1, each answer is held to the bounds that the first release proved."""
    known = {row["name"]: row for row in rows(HERE / "shape_bounds.csv") if SEED == 1}
    proved = 0
    for name, instance in instances.items():
        best, megabytes = in_new_process(_solved, instance, solver, seconds)
        if row := known.get(name):
            assert best.lower_bound <= float(row["cost"]) + 1e-6, name
            assert best.cost >= float(row["bound"]) - 1e-6, name
        proved += best.status == "optimal"
        print(f"{name:26}{_outcome(best)}, {megabytes:.0f} MB", flush=True)
    print(f"{solver} proves {proved} of {len(instances)} in {seconds} s each")


def _outcome(best: Solution) -> str:
    gap = float(1 - best.lower_bound / best.cost)
    return f"{best.status}: {float(best.cost):.2f}, gap {gap:.2%}, {best.seconds:.1f} s"


def small() -> None:
    _table(_shapes(30, 50), "auto", 20)


_TIMED_SOLVES = """
import sys
from pctsp_exact import read, solve
for file in sys.stdin:
    best = solve(read(file.strip()), time_limit=60)
    print(best.seconds, float(best.cost), flush=True)
"""


def against_the_release() -> None:
    """The shapes of 50 requests, beside the commit in RELEASE. The best of three times counts."""
    factors = []
    with beside_a_release(RELEASE, _TIMED_SOLVES) as ask, tempfile.TemporaryDirectory() as folder:
        for name, instance in _shapes(50).items():
            write(instance, file := f"{folder}/{name}.json")
            rounds = [[[*map(float, line.split())] for line in ask(file)] for _ in range(3)]
            (old, before), (new, cost) = map(min, zip(*rounds, strict=True))
            assert math.isclose(before, cost), name
            factors.append(old / new)
            print(f"{name:26}{old:.2f} s, {new:.2f} s", flush=True)
    print(f"{statistics.geometric_mean(factors):.2f} times the speed of {RELEASE}")


def open_ending() -> None:
    shapes = {f"open-{name}": replace(each, ending="open") for name, each in _shapes(30).items()}
    _table(shapes, "auto", 60)


def slow() -> None:
    _table({path.stem: read(path) for path in sorted(HERE.glob("slow/*.json"))}, "auto", 10)


def large() -> None:
    _table(_shapes(100), "auto", 60)


def orders() -> None:
    whole = read(data("solomon/RC201.txt"))
    for seed in range(5):
        requests = random.Random(seed).sample(whole.requests, len(whole.requests))
        best, _ = in_new_process(_solved, replace(whole, requests=requests), "auto", 60)
        print(f"RC201 in order {seed}: {_outcome(best)}", flush=True)


def milp() -> None:
    _table(_shapes(30), "milp", 60)


def cpsat() -> None:
    _table(_shapes(30), "cpsat", 60)


def online() -> None:
    for name, instance in _shapes(50).items():
        run, seconds = timed(simulate, instance, "wgr", timeout=60)
        print(f"{name:24}{run.status}: ratio {float(run.ratio or 0):.4f}, {seconds:.1f} s")


def taxi() -> None:
    instance = read(data("taxi/pickups.csv"), first=300, **TAXI)
    print(_outcome(solve(instance, time_limit=60)))


if __name__ == "__main__":
    run_parts(
        small, against_the_release, open_ending, slow, large, orders, milp, cpsat, online, taxi
    )
