"""Showing a store's results, for `bench` and `report`."""

from typing import TYPE_CHECKING, Any

from .output import FINE, REFUTED, Output, rounded, shown

if TYPE_CHECKING:
    from ..harness.summary import Summary


def show_summary(output: Output, summary: "Summary") -> None:
    rows = []
    for a in summary.algorithms.values():
        others = [f"{count} {status}" for status, count in a.statuses.items() if status != "ok"]
        others += [f"{a.intervals} with OPT unproved"] * bool(a.intervals)
        bounds = ", ".join(shown(bound).partition(" ")[0] for bound in sorted(a.bounds))
        verdict = f"{bounds}: {a.verdict}" if bounds else "none declared here"
        rows.append(
            (
                a.name,
                len(a.ratios),
                rounded(a.mean),
                rounded(a.quantile(1)),
                verdict,
                ", ".join(others),
            )
        )
    output.table(
        ["algorithm", "runs", "mean ratio", "max ratio", "bound, on its class", "not counted"], rows
    )
    output.line(
        f"{summary.optima['optimal']:,} of {summary.optima.total():,} optima are proved, "
        f"{summary.cross_checked:,} of them by more than one engine."
    )
    for dispute in summary.disputes:
        output.line(f"DISAGREEMENT: {dispute}")


def summary_fields(summary: "Summary") -> dict[str, Any]:
    return {
        "runs": summary.runs,
        "instances": summary.optima.total(),
        "optima": summary.optima,
        "cross_checked": summary.cross_checked,
        "violations": summary.violations,
        "disagreements": summary.disputes,
        "algorithms": {
            a.name: {
                "statuses": a.statuses,
                "mean_ratio": a.mean,
                "max_ratio": a.quantile(1),
                "violations": a.violations,
                "unproved": a.intervals,
                "unproved_mean_interval": a.mean_interval,
            }
            for a in summary.algorithms.values()
        },
    }


def exit_code(summary: "Summary") -> int:
    return REFUTED if summary.violations or summary.disputes else FINE
