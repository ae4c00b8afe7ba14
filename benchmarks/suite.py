"""Build the suite that `check` ships, and this project's own baseline on it."""

import random
from itertools import count, product
from pathlib import Path

from pctsp_exact import check, generate, read, solve
from pctsp_exact.experiments.regression.baseline import (
    SHIPPED_SUITE,
    Baseline,
    SuiteCase,
    SuiteRecipe,
    read_baseline,
    suite_case,
    write_baseline,
)
from pctsp_exact.generators.synthetic import varied_instance
from pctsp_exact.offline.approximation import APPROXIMATIONS
from pctsp_exact.offline.crosscheck import confirm
from pctsp_exact.online.algorithms import BUILT_IN
from pctsp_exact.problem.classes import CLASSES, SPACE_KINDS

from .common import run_parts

HERE = Path(__file__).parent
SIZES = 20, 20, 30, 50, 50, 70, 100, 100
KINDS = {
    "plane": {"space": "manhattan"},
    "clusters": {"space": "manhattan", "places": "clustered"},
    "roads": {"space": "graph"},
    "bursts": {"space": "euclidean", "releases": "bursty"},
    "line": {"space": "line", "spread": 0.5},
    "at-once": {"space": "euclidean", "releases": "none"},
    "grid": {"space": "manhattan", "places": "grid"},
    "ring": {"space": "circle", "places": "clustered"},
    "rush": {"space": "graph", "places": "clustered", "spread": 0.3},
}
SECONDS = 8


def _replace_cases(cases, has_recipes) -> None:
    """Put the cases in the shipped suite, in place of those with recipes or of those without."""
    shipped = read_baseline(SHIPPED_SUITE).suite
    kept = {name: case for name, case in shipped.items() if bool(case.recipe) != has_recipes}
    write_baseline(Baseline(kept | cases if has_recipes else cases | kept), SHIPPED_SUITE)


def small() -> None:
    """Instances of up to 10 requests, in every space and class."""
    instances = {"seven-thirds": read(HERE.parent / "examples/seven-thirds.json")}
    for seed, (space, problem) in enumerate(product(SPACE_KINDS, CLASSES)):
        settings = {"space": space, "problem": problem}
        instances |= {
            f"{space}-{problem}-ties": generate(
                "random", 5, seed, places="grid", spread=2, **settings
            ),
            f"{space}-{problem}-sparse": generate(
                "random", 8, seed, spread=3, penalty_scale=2.5, **settings
            ),
            f"{space}-{problem}-varied": varied_instance(random.Random(seed), space, problem, 10),
        }
    # The hunted instances stay as they are, since a later hunt would find others.
    for name, case in read_baseline(SHIPPED_SUITE).suite.items():
        if not case.recipe:
            instances.setdefault(name, case.instance)
    _replace_cases({name: suite_case(each) for name, each in instances.items()}, False)


def _large_case(size, settings) -> SuiteCase | None:
    """Return a case for the first of two seeds whose optimum is quick to prove, and above 0."""
    for seed in range(2):
        instance = generate("random", size, seed, **settings)
        best = solve(instance, time_limit=SECONDS)
        if best.status == "optimal" and best.route:
            others = []
            for engine in "line", "dp", "labeling", "cpsat", "milp":
                if engine != best.solver and not others:
                    others = confirm(instance, best, [engine], SECONDS)
            recipe = SuiteRecipe("random", size, seed, settings)
            return SuiteCase(instance, best.cost, [best.solver, *others], None, recipe)
    return None


def large() -> None:
    """Each class at each of the `SIZES`, with both endings. The `KINDS` take turns."""
    cases = {}
    for ending in "closed", "open":
        turns = count()
        for size, problem in product(SIZES, CLASSES):
            case = None
            while case is None:
                kind = [*KINDS][next(turns) % len(KINDS)]
                name = f"{kind}-{problem}-{size}" + "-open" * (ending == "open")
                if name not in cases:
                    case = _large_case(size, {**KINDS[kind], "problem": problem, "ending": ending})
            cases[name] = case
            print(name, float(case.opt), case.proved_by, flush=True)
    _replace_cases(cases, True)


def baseline() -> None:
    """This project's own baseline, of all that is built in."""
    file = HERE / "baseline.json"
    file.unlink(missing_ok=True)
    print(check(file, algorithms=[*BUILT_IN], heuristics=[*APPROXIMATIONS], update=True))


if __name__ == "__main__":
    run_parts(small, large, baseline)
