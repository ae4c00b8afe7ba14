"""Where structure or approximation allows far more requests."""

import random
from dataclasses import replace
from itertools import product

from pctsp_exact import Instance, generate, simulate, solve
from pctsp_exact.online.oracles.prefixes import PrefixOracles
from pctsp_exact.online.runs.registry import load_algorithm
from pctsp_exact.online.runs.trial import attempt

from .common import run_parts, timed


def _with_small_weights(instance: Instance, seed: int) -> Instance:
    rng = random.Random(seed)
    requests = [replace(request, weight=rng.randint(1, 5)) for request in instance.requests]
    share = instance.quota / max(instance.total_weight, 1)
    return replace(instance, requests=requests, quota=int(share * sum(r.weight for r in requests)))


def lines() -> None:
    solve(generate("random", 30, space="line"))
    settings = list(
        product(
            ("pctsp", "quota-tsp", "profitable-tour", "tsp"),
            (0.3, 1, 2),
            (0.4, 1, 2.5),
            range(21, 23),
        )
    )
    for space, size in ("halfline", 1000), ("line", 200):
        solutions = []
        for problem, spread, scale, seed in settings:
            instance = generate(
                "random",
                size,
                seed,
                space=space,
                problem=problem,
                spread=spread,
                penalty_scale=scale,
            )
            solutions.append(solve(_with_small_weights(instance, seed), time_limit=30))
        proved = sum(solution.status == "optimal" for solution in solutions)
        slowest = max(solution.seconds for solution in solutions)
        print(
            f"{space}, {size} requests: {proved} of {len(solutions)} proved, slowest {slowest:.2f} s"
        )


def polynomial() -> None:
    names = "wgr-poly", "wait-residual-poly"
    for name in names:
        simulate(generate("random", 20), name)
    for problem, size in ("profitable-tour", 500), ("pctsp", 100), ("quota-tsp", 100):
        for seed, name in product(range(21, 24), names):
            oracles = PrefixOracles(generate("random", size, seed, problem=problem))
            result, seconds = timed(attempt, load_algorithm(name), oracles)
            cost = float(result.cost)
            print(
                f"{problem}, {size} requests, seed {seed}: {name} {seconds:.1f} s, cost {cost:.0f}"
            )


if __name__ == "__main__":
    run_parts(lines, polynomial)
