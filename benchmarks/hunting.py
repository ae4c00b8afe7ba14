"""How well `hunt` and `check` find what is there to find. Hunts run two at a time."""

from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction
from functools import partial
from pathlib import Path

from pctsp_exact import HuntResult, check, hunt, read, simulate, write
from pctsp_exact.cells.templates import SPACES
from pctsp_exact.display.blocks import format_ratio

from .common import run_parts
from .mutants import MUTANTS

HERE = Path(__file__).parent
# Where no proof of a small size meets a known bound.
OPEN_CASES = [
    ("replan", "tsp"),
    ("greedy", "tsp"),
    ("replan", "pctsp"),
    ("wgr-poly", "profitable-tour"),
    ("wgr-poly", "pctsp"),
    ("wait-residual-poly", "profitable-tour"),
    ("wait-residual-poly", "pctsp"),
]


def _call(job: partial) -> HuntResult:
    return job()


def _hunts(jobs: list[partial]) -> list[HuntResult]:
    with ProcessPoolExecutor(2) as pool:
        return list(pool.map(_call, jobs))


def _found(result: HuntResult) -> str:
    faults = "".join(f", {fault.status}" for fault in result.faults)
    found = format_ratio(result.ratio if result.supremum is None else result.supremum)
    return f"{found} with {result.requests} requests{faults}"


def seeds() -> None:
    for name, space in ("replan", "graph"), ("replan", "line"), ("greedy", "line"):
        scope = {"spaces": [space], "problems": ["tsp"]}
        results = _hunts(
            [partial(hunt, name, seconds=20, seed=s, **scope) for s in range(100, 120)]
        )
        print(name, space, [_found(result) for result in results], flush=True)


def mutants() -> None:
    references = [f"benchmarks.mutants:{mutant.__name__}" for mutant in MUTANTS]
    results = _hunts(
        [partial(hunt, name, evaluations=10_000, bound=Fraction(7, 3)) for name in references]
    )
    for name, result in zip(references, results, strict=True):
        gate = check(HERE / "baseline.json", algorithms=[name], against="wgr")
        worse = gate.algorithms[name].regressions
        print(
            f"{name.partition(':')[2]}: worse on {len(worse)} of {gate.instances}; hunt {_found(result)}"
        )


def table() -> None:
    """Hunt the open cases, and save each witness that is worse than the saved one."""
    for name, problem in OPEN_CASES:
        budget = 3000 if name == "wgr-poly" else 15_000
        jobs = [
            partial(hunt, name, evaluations=budget, spaces=[s], problems=[problem]) for s in SPACES
        ]
        for space, result in zip(SPACES, _hunts(jobs), strict=True):
            path = HERE / "witnesses" / f"{name}.{problem}.{space}.json"
            if not path.exists() or result.ratio > simulate(read(path), name).ratio:
                write(result.witness, path)
            print(name, problem, space, _found(result), flush=True)


if __name__ == "__main__":
    run_parts(seeds, mutants, table)
