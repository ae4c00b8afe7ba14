"""Optima beside the published ones. A difference is printed, never adjusted."""

import statistics

from pctsp_exact import generate, read, solve

from .common import data, run_parts, timed
from .published_costs import CHAVES, LEFT_OPEN, QUOTA_FRACTIONS, TSPLIB

LIMIT = 300


def tsplib() -> None:
    for name, optimum in TSPLIB.items():
        best = solve(read(data(f"tsplib/{name}.tsp")), time_limit=LIMIT)
        verdict = "same" if best.cost == optimum else f"DIFFERS from {optimum}"
        print(name, best.status, best.cost, verdict, f"{best.seconds:.1f} s", flush=True)


def chaves() -> None:
    for name, costs in CHAVES.items():
        for share, published in zip(QUOTA_FRACTIONS, costs, strict=True):
            instance = read(data(f"chaves2008/problem_{name}.pctsp"), quota_fraction=share)
            best = solve(instance, time_limit=LIMIT)
            verdict = "same" if best.cost == published else f"DIFFERS from {published}"
            if share in LEFT_OPEN.get(name, ()):
                verdict = f"open, published {published}, bound {best.lower_bound}"
            print(name, share, best.status, best.cost, verdict, f"{best.seconds:.1f} s", flush=True)


def kool() -> None:
    solutions, seconds = timed(
        lambda: [solve(generate("kool", 20, seed)) for seed in range(10_000)]
    )
    proved = sum(solution.status == "optimal" for solution in solutions)
    mean = statistics.fmean(solution.cost for solution in solutions)
    print(f"{proved} of {len(solutions)} proved; mean {mean:.5f}, published 3.13; {seconds:.0f} s")


if __name__ == "__main__":
    run_parts(tsplib, chaves, kool)
