"""What `lower_bound` reaches. The best certificate of each setting is kept in adversaries/."""

import json
from contextlib import suppress
from functools import partial
from itertools import product
from pathlib import Path

from pctsp_exact import InputError, lower_bound
from pctsp_exact.online.algorithms import BUILT_IN
from pctsp_exact.problem.classes import CLASSES
from pctsp_exact.proof.lower_bounds.duels import CertifiedGame, play

from .common import run_parts, timed
from .odd_servers import OddServer

FOLDER = Path(__file__).with_name("adversaries")
SETTINGS = list(product(["closed", "open"], CLASSES, ["halfline", "line", "circle"]))
TARGETS = [
    ("halfline", "tsp", "closed", 2, False, "1.5"),
    ("line", "tsp", "closed", 3, False, "1.635"),
    ("halfline", "profitable-tour", "closed", 2, False, "1.89"),
    ("halfline", "profitable-tour", "closed", 3, False, "1.93"),
    ("line", "quota-tsp", "closed", 3, False, "1.99"),
    ("halfline", "tsp", "open", 3, False, "1.62"),
    ("halfline", "profitable-tour", "closed", 2, True, "1.645"),
]


def _search(space, problem, ending, size, randomised, **options) -> None:
    """Search once, print the ratio and the seconds, and keep the certificate if it is the best."""
    result, seconds = timed(
        lower_bound, space, problem, ending=ending, size=size, randomised=randomised, **options
    )
    name = ".".join([space, problem, ending, *["randomised"] * randomised])
    print(f"{name}, {size} requests: {float(result.ratio or 0):.5f}, {seconds:.0f} s", flush=True)
    file = FOLDER / f"{name}.json"
    if result.ratio and not (file.exists() and lower_bound(check=file).ratio >= result.ratio):
        FOLDER.mkdir(exist_ok=True)
        file.write_text(json.dumps(result.certificate, separators=(",", ":")) + "\n")


def targets() -> None:
    """The seconds until each of some known bounds is proved, for three seeds."""
    for (*setting, bound), seed in product(TARGETS, range(3)):
        _search(*setting, bound=bound, seconds=120, seed=seed)


def table() -> None:
    """Every setting, for deterministic algorithms."""
    for (ending, problem, space), size in product(SETTINGS, (3, 4)):
        _search(space, problem, ending, size, False, seconds=12)


def randomised() -> None:
    """An hour for randomised algorithms: every setting briefly, then a quota and more requests."""
    for ending, problem, space in SETTINGS:
        _search(space, problem, ending, 2, True, seconds=40)
    for size, (space, problem, ending) in product(
        (3, 4),
        [
            ("halfline", "pctsp", "closed"),
            ("line", "pctsp", "closed"),
            ("line", "quota-tsp", "closed"),
            ("halfline", "pctsp", "open"),
            ("line", "pctsp", "open"),
        ],
    ):
        _search(space, problem, ending, size, True, seconds=240)


def open_half_line() -> None:
    """An hour for open tsp on the half-line."""
    for size, minutes in (3, 5), (4, 30), (5, 25):
        _search("halfline", "tsp", "open", size, False, seconds=60 * minutes)


def open_line() -> None:
    """An hour for the open ending on the line, with penalties or a quota."""
    for problem, size in product(["profitable-tour", "quota-tsp", "pctsp"], (4, 5)):
        _search("line", problem, "open", size, False, seconds=600)


def forced() -> None:
    """Play each kept adversary against the built-in algorithms, and against 200 odd ones."""
    algorithms = [*BUILT_IN, *[partial(OddServer, seed) for seed in range(200)]]
    for file in sorted(FOLDER.glob("*.json")):
        game, ratios = CertifiedGame(file), []
        for algorithm in algorithms:
            with suppress(InputError):  # a built-in algorithm refuses this setting
                ratios.append(play(algorithm, game).ratio)
        ratios = [ratio for ratio in ratios if ratio is not None]
        verdict = "forced" if min(ratios) >= game.forces else "NOT FORCED"
        print(
            f"{file.stem}: {float(game.forces):.4f} {verdict} on {len(ratios)} algorithms, "
            f"of which the best has {float(min(ratios)):.4f}",
            flush=True,
        )


if __name__ == "__main__":
    run_parts(targets, table, randomised, open_half_line, open_line, forced)
