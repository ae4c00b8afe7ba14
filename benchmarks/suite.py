"""Build the suite that `check` ships, and this project's own baseline on it."""

import random
from itertools import product
from pathlib import Path

from pctsp_exact import check, generate, read
from pctsp_exact.experiments.regression.baseline import (
    SHIPPED_SUITE,
    Baseline,
    read_baseline,
    suite_case,
    write_baseline,
)
from pctsp_exact.generators.synthetic import varied_instance
from pctsp_exact.offline.approximation import APPROXIMATIONS
from pctsp_exact.online.algorithms import BUILT_IN
from pctsp_exact.problem.classes import CLASSES, SPACE_KINDS

HERE = Path(__file__).parent


def build() -> None:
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
    shipped = read_baseline(SHIPPED_SUITE).suite
    instances |= {name: case.instance for name, case in shipped.items() if name not in instances}
    write_baseline(
        Baseline({name: suite_case(case) for name, case in instances.items()}), SHIPPED_SUITE
    )
    (HERE / "baseline.json").unlink(missing_ok=True)
    print(
        check(
            HERE / "baseline.json",
            algorithms=[*BUILT_IN],
            heuristics=[*APPROXIMATIONS],
            update=True,
        )
    )


if __name__ == "__main__":
    build()
