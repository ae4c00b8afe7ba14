"""Proofs for all sizes: the bounds, their times, and that none is below what real instances reach."""

import os
import signal
import subprocess
import sys
import tempfile
import time
from fractions import Fraction
from functools import partial
from pathlib import Path
from statistics import geometric_mean

from pctsp_exact import WGR, Oracle, prove, solve, tune
from pctsp_exact.display.blocks import format_ratio
from pctsp_exact.offline.runtime.limits import Limits
from pctsp_exact.online.algorithms.wgr import competitive_ratio
from pctsp_exact.online.runs.registry import load_algorithm
from pctsp_exact.proof.all_sizes.exploration import explore_game
from pctsp_exact.proof.all_sizes.upper_bound import upper_bound

from .common import RELEASE, beside_a_release, run_parts, timed
from .mutants import MUTANTS
from .tour_based import TourBased


def _optimal_route(instance):
    return solve(instance).route


def _print(name, algorithm, problem, **options):
    proof, seconds = timed(prove, algorithm, "all", problems=[problem], **options)
    print(
        f"{name} on {problem}: {proof.status}; at most {format_ratio(proof.upper_bound)}, at least "
        f"{format_ratio(proof.ratio)}; {seconds:.0f} s. {proof.reason or ''}",
        flush=True,
    )
    return proof


def table() -> None:
    """With no bound given, so each is the least that the lemmas allow."""
    prove("wgr", 2, spaces=["halfline"], workers=0)  # to load the kernels
    for problem, names in {
        "pctsp": ["wgr", "wait-residual", "wgr-poly", "wait-residual-poly", "wgr-skip"],
        "profitable-tour": ["wgr", "wgr-poly", "wait-residual-poly"],
        "quota-tsp": ["wait-and-go"],
        "tsp": [
            "ignore",
            "smartstart",
            "smartstart(theta=3)",
            "smartstart(theta=3/2)",
            "plan-at-home",
            "replan",
            "lazy(alpha=1)",
        ],
    }.items():
        for name in names:
            _print(name, name, problem)


def theorem_8() -> None:
    """The oracles claim these factors. Real instances are tried for a moment only."""
    for rho, rho0 in (1, 2), (2, 1), (Fraction(3, 2), Fraction(3, 2)), (2, 2), (3, 2):
        algorithm = WGR(Oracle(_optimal_route, rho), Oracle(_optimal_route, rho0))
        bound = competitive_ratio(rho, rho0)
        assert _print(f"WGR with {rho} and {rho0}", algorithm, "pctsp", bound=bound).upper_bound
    for guarantee in WGR("gw", "gw").guarantees + WGR("lagrangian", "lagrangian").guarantees:
        assert _print("wgr-poly", "wgr-poly", guarantee.problem, bound=guarantee.bound).upper_bound


def waiting_rules() -> None:
    """The least bound of `wait-residual-poly` for each share of the cost that it waits for."""
    for settings, problem in [
        *[(f"alpha={alpha}", "profitable-tour") for alpha in ("1/2", "2/3", "12/17", "3/4", "1")],
        ("oracle='lagrangian'", "pctsp"),
    ]:
        name = f"wait-residual-poly({settings})"
        game = explore_game(load_algorithm(name), problem)
        proof, *_ = upper_bound(game, Fraction(2), True, Limits.starting_now(300))
        print(f"{name} on {problem}: {format_ratio(proof.bound)}", flush=True)


def against_real_instances() -> None:
    """`prove` raises an error if a small proof or a hunt passes the bound that it has proved."""
    for mutant in MUTANTS:
        _print(mutant.__name__, mutant, "profitable-tour", seconds=60)
    for seed in range(12):
        problem = ["tsp", "quota-tsp", "profitable-tour"][seed % 3]
        _print(f"TourBased({seed})", TourBased(seed), problem, seconds=60)


_TIMED_PROOF = """
import sys, time, warnings
from pctsp_exact import prove
warnings.simplefilter("ignore")
for line in sys.stdin:
    name, problem, ending = line.split()
    started = time.perf_counter()
    proof = prove(name, "all", problems=[problem], ending=ending, seconds=120)
    print(time.perf_counter() - started, proof.upper_bound, flush=True)
"""


def beside_the_release() -> None:
    """The speed-up of the proofs that take an earlier release more than five seconds."""
    own = Path(__file__).with_name("open_rules.py")
    gains = []
    with beside_a_release(RELEASE, _TIMED_PROOF) as ask:
        ask("wait-residual-poly quota-tsp closed")  # to compile the kernels
        ask("ignore tsp open")
        for case in [
            "lazy tsp open",
            "lazy(alpha=7/5) tsp open",
            "lazy(alpha=3/2) tsp open",
            "lazy(alpha=11/8) tsp open",
            "lazy(alpha=25/18) tsp open",
            "lazy quota-tsp open",
            "smartstart tsp open",
            "wait-residual tsp open",
            "wait-residual-poly pctsp closed",
            "wgr-poly profitable-tour closed",
            "wgr-poly pctsp closed",
            f"{own}:HomeThenResidual pctsp open",
            f"{own}:HomeThenResidual profitable-tour open",
            f"{own}:FinishFirst tsp open",
        ]:
            (before, old), (after, new) = (answer.split() for answer in ask(case))
            print(
                f"{case}: {old} in {float(before):.1f} s; {new} in {float(after):.1f} s", flush=True
            )
            gains += [float(before) / float(after)] * (float(before) > 5)
    print(f"geometric mean of {len(gains)} speed-ups: {geometric_mean(gains):.2f}")


def tuning() -> None:
    """What `tune` finds, where the best parameter is known."""
    for name, vary in (
        ("smartstart", {"theta": (1, 4)}),
        ("wait-residual-poly", {"alpha": ("1/4", 1)}),
        ("restart", {"alpha": (1, 2)}),
    ):
        result, seconds = timed(tune, name, vary)
        found = f"{result.parameters_exact}: {float(result.upper_bound):.5f}"
        print(f"{name}: {result.status} for {found}, {seconds:.0f} s", flush=True)


def interrupts(moments: int = 30) -> None:
    """Press Ctrl-C at even steps through a proof. A terminal sends it to the workers too."""
    command = [sys.executable, "-m", "pctsp_exact", "prove", "-a", "wgr", "--size", "all"]
    with tempfile.TemporaryDirectory() as folder:
        start = partial(
            subprocess.Popen,
            command,
            cwd=folder,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            process_group=0,
            preexec_fn=partial(signal.signal, signal.SIGINT, signal.SIG_DFL),
        )
        whole = min(timed(start().communicate)[1] for _ in range(2))
        for step in range(1, moments + 1):
            process = start()
            time.sleep(moment := 0.9 * whole * step / moments)
            os.killpg(process.pid, signal.SIGINT)
            (_, errors), seconds = timed(process.communicate)
            print(f"at {moment:.1f} s: exit {process.returncode} after {seconds:.2f} s", flush=True)
            assert process.returncode == 130
            assert b"Traceback" not in errors


if __name__ == "__main__":
    run_parts(
        table,
        theorem_8,
        waiting_rules,
        against_real_instances,
        beside_the_release,
        tuning,
        interrupts,
    )
