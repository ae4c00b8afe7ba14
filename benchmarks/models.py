"""The worst cases of the open ending and of predictions."""

from pctsp_exact import prove
from pctsp_exact.display.blocks import format_ratio

from .common import run_parts, timed

BASELINES = "lazy", "replan", "ignore", "smartstart", "plan-at-home", "wgr", "wait-residual"
TRUSTING = "delay-trust", "smart-trust"


def _print(name: str, size: int | str, problem: str, spaces: list[str], **model: object) -> None:
    proof, seconds = timed(prove, name, size, problems=[problem], spaces=spaces, **model)
    found = format_ratio(proof.ratio) + "*" * (proof.attained is False)
    if size == "all":
        found += f", at most {format_ratio(proof.upper_bound)}"
    each = {row.space: format_ratio(row.ratio) for row in proof.settings if row.size == size}
    print(
        f"{name}, {problem}, n = {size}: {proof.status} {found} {each}; {seconds:.0f} s", flush=True
    )


def open_two_requests() -> None:
    for name in *BASELINES, "greedy":
        _print(name, 2, "tsp", [], ending="open")
        for problem in "quota-tsp", "profitable-tour", "pctsp":
            _print(name, 2, problem, ["line"], ending="open")


def open_all_sizes() -> None:
    for name in BASELINES:
        _print(name, "all", "tsp", [], ending="open", seconds=120)
    for name, problem in (
        ("wait-and-go", "quota-tsp"),
        ("lazy", "quota-tsp"),
        ("wgr", "pctsp"),
        ("restart", "pctsp"),
        ("lazy-tsp", "tsp"),
        ("lazy", "pctsp"),
    ):
        _print(name, "all", problem, [], ending="open", seconds=120)


def consistency() -> None:
    for name in TRUSTING:
        _print(name, 3, "tsp", ["line"], prediction="exact")
        for ending in "closed", "open":
            _print(name, 2, "pctsp", ["line"], prediction="exact", ending=ending)


def robustness() -> None:
    for name in TRUSTING:
        for problem in "tsp", "quota-tsp", "profitable-tour":
            _print(name, 1, problem, ["line"], prediction="any")
        _print(name, 2, "tsp", ["line"], prediction="any")


if __name__ == "__main__":
    run_parts(open_two_requests, open_all_sizes, consistency, robustness)
