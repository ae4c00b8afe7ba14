"""What `prove` reaches, and how fast. Each proof is timed once the kernels are loaded."""

from fractions import Fraction

from pctsp_exact import ProofResult, prove
from pctsp_exact.display.blocks import as_fraction
from pctsp_exact.online.algorithms import BUILT_IN

from .common import run_parts, timed
from .mutants import MUTANTS

KNOWN = [
    ("wgr", "halfline", "profitable-tour", 1, 2),
    ("wgr", "halfline", "profitable-tour", 2, Fraction(7, 3)),
    ("wgr", "line", "pctsp", 2, Fraction(7, 3)),
    ("wait-residual", "line", "profitable-tour", 2, 2),
    ("ignore", "line", "tsp", 3, Fraction(5, 2)),
    ("replan", "line", "tsp", 2, Fraction(3, 2)),
    ("replan", "line", "tsp", 3, Fraction(7, 4)),
]
LONG = [
    ("wgr", "halfline", "profitable-tour", 3),
    ("wait-residual", "halfline", "profitable-tour", 3),
    ("replan", "line", "tsp", 4),
    ("wgr", "halfline", "pctsp", 3),
]


def _print(proof: ProofResult, seconds: float) -> None:
    for row in proof.settings:
        if row.size == proof.size or proof.unbounded:
            found = as_fraction(row.ratio) + " (approached)" * (not row.attained)
            print(f"{proof.algorithm} {row.space} {row.problem} n={row.size}: {found}")
    print(f"  {proof.status}: {proof.cells:,} cells in {seconds:.2f} s", flush=True)


def speed() -> None:
    prove("wgr", 2, spaces=["halfline"], workers=0)
    for name, space, problem, size, ratio in KNOWN:
        claim = {"spaces": [space], "problems": [problem]}
        (proof, on_two), (_, on_one) = (
            timed(prove, name, size, workers=n, **claim) for n in (2, 1)
        )
        assert (proof.status, proof.ratio) == ("proved", ratio)
        _print(proof, on_two)
        print(f"  one core takes {on_one / on_two:.2f} times as long")


def built_in() -> None:
    """Two requests on the class that each declares a bound for, and three where that is `tsp`."""
    for name in [name for name in BUILT_IN if not name.endswith("-poly")]:
        problems = ["tsp"] * (name == "greedy")
        proof, seconds = timed(prove, name, 2, problems=problems)
        _print(proof, seconds)
        if proof.settings[0].problem == "tsp":
            _print(*timed(prove, name, 3, problems=problems))


def with_penalties() -> None:
    for name in "replan", "ignore", "plan-at-home", "smartstart", "greedy":
        _print(*timed(prove, name, 2, problems=["pctsp"]))


def mutants() -> None:
    for mutant in MUTANTS:
        proof = prove(mutant, 2, spaces=["halfline"], problems=["pctsp"], bound="7/3")
        print(f"{mutant.__name__}: {proof.status}, {as_fraction(proof.ratio)}; {proof.reason}")


def long() -> None:
    for name, space, problem, size in LONG:
        _print(*timed(prove, name, size, spaces=[space], problems=[problem]))


if __name__ == "__main__":
    run_parts(speed, built_in, with_penalties, mutants, long)
