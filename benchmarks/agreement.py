"""The long forms of the property tests: engines, factors and bounds on thousands of instances."""

import random
from dataclasses import replace
from itertools import product

from pctsp_exact import Instance, solve, verify
from pctsp_exact.generators.synthetic import varied_instance
from pctsp_exact.offline.approximation import APPROXIMATIONS
from pctsp_exact.offline.approximation.run import RAW_TOURS
from pctsp_exact.offline.crosscheck import contradictions
from pctsp_exact.offline.nodes import Nodes
from pctsp_exact.offline.runtime.limits import Limits
from pctsp_exact.offline.solver import solve_nodes
from pctsp_exact.offline.tuning import Tuning
from pctsp_exact.online.algorithms import BUILT_IN
from pctsp_exact.problem.classes import CLASSES, SPACE_KINDS, SUBCLASSES
from pctsp_exact.problem.instance import in_path_metric
from pctsp_exact.problem.numbers import display, equal, ratio

from .common import run_parts


def _instance(seed: int, classes: list[str], most: int) -> Instance:
    pairs = list(product(SPACE_KINDS, classes))
    return varied_instance(random.Random(seed), *pairs[seed % len(pairs)], most)


def labeling() -> None:
    """No starting tour. A third each as released, with much tightening, and with much branching."""
    unequal = contradicted = 0
    unaided = Tuning(local_search=0, restart_share=0)
    tightening = replace(unaided, first_ng_size=2, ticks=8, least_gain=0.02, ng_price=0)
    branching = replace(unaided, first_ng_size=2, base_labels=100, search_share=0, timing_weight=1)
    for seed in range(5000):
        instance = _instance(seed, list(CLASSES), 15)
        limits = Limits(tuning=(unaided, tightening, branching)[seed % 3])
        solutions = [solve(instance, "dp"), solve_nodes(Nodes(instance), "labeling", limits)]
        unequal += solutions[1].status != "optimal" or not equal(*(s.cost for s in solutions))
        for name in ("milp", "cpsat") if seed % 11 == 0 else ():
            limits = replace(Limits.starting_now(0.1), tuning=unaided)
            solutions.append(solve_nodes(Nodes(instance), name, limits))
        contradicted += bool(contradictions(solutions))
    print(f"5000 instances: {unequal} differ from the DP; {contradicted} have a bound above a cost")


def open_ending() -> None:
    """Sizes at which the critical requests, the siblings and the line's sweep are at work."""
    unequal = 0
    for seed in range(700):
        instance = replace(_instance(seed, list(CLASSES), 22), ending="open")
        others = ["labeling", *["milp", "cpsat"] * (len(instance.requests) < 12)]
        others += ["line"] * instance.space.kind.endswith("line")
        exact = solve(instance, "dp")
        for best in [solve(instance, name) for name in others]:
            unequal += best.status != "optimal" or not equal(best.cost, exact.cost)
    print(f"700 open instances: {unequal} answers differ from the DP's")


def factors() -> None:
    for name, (problem, factor) in APPROXIMATIONS.items():
        raw = timed = 1
        for seed in range(2000):
            instance = in_path_metric(_instance(seed, list(SUBCLASSES[problem]), 13))
            nodes = Nodes(instance, releases=False)
            cost = nodes.cost(RAW_TOURS[name](nodes))
            raw = max(raw, ratio(cost, solve(instance, releases=False).cost))
            timed = max(timed, ratio(solve(instance, name).cost, solve(instance).cost))
        print(
            f"{name}, factor {display(factor)}: at most {float(raw):.4f} unpolished, and "
            f"{float(timed):.4f} through Lemma 5"
        )


def bounds() -> None:
    for name in BUILT_IN:
        result = verify(name, instances=20_000, hunt=0)
        print(
            f"{name}: {result.violations} violations in {result.instances}; max {display(result.max_ratio)}",
            flush=True,
        )


if __name__ == "__main__":
    run_parts(labeling, open_ending, factors, bounds)
