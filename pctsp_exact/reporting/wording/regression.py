"""The wording of what `check` has found."""

import math
import re
from collections import defaultdict

from ...display.blocks import Block, TableBlock, percent
from ...experiments.regression.check import CheckResult
from ...experiments.regression.gate import Comparison

_LONGEST_LIST = 5


def check_blocks(result: CheckResult) -> list[Block]:
    """Return the table of entries, their findings, and the verdict."""
    rows = [
        (
            name,
            result.instances,
            c.largest,
            percent(c.median_gap),
            _worst_ratio_text(c),
            *map(len, (c.regressions, c.improvements, c.broken)),
            c.without_cost,
        )
        for name, c in result.algorithms.items()
    ]
    verdicts = [] if result.passed else ["FAILED."]
    if result.updated and result.unconfirmed:
        verdicts.append(
            f"A second engine has confirmed all but {len(result.unconfirmed)} of the proved optima."
        )
    if result.updated:
        verdicts.append(f"Recorded in {result._file}.")
    headings = (
        "algorithm,instances,largest,median gap,worst ratio,worse,better,bound broken,no cost"
    )
    return [
        TableBlock(headings.split(","), rows),
        *[line for name, c in result.algorithms.items() for line in _report_lines(name, c)],
        " ".join(verdicts) or "Passed: nothing is worse than the baseline allows.",
    ]


def _worst_ratio_text(comparison: Comparison) -> str:
    """Return an entry's highest ratio for the table. A huge one would be unreadable as a gap."""
    return "-" if comparison.worst_gap is None else f"{comparison.worst_gap + 1:.4g}"


def _report_lines(name: str, comparison: Comparison) -> list[str]:
    """Return the lines that report the findings and the notes on the entry called `name`."""
    lines = [
        f"{heading}: {name} on {case}: {text}"
        for heading, found in (
            ("BOUND BROKEN", comparison.broken),
            ("worse", comparison.regressions),
        )
        for case, text in found.items()
        if case not in comparison.faults
    ]
    faults = [f"NO COST: {name} on {case}: {text}" for case, text in comparison.faults.items()]
    lines += faults[:_LONGEST_LIST]
    if len(faults) > _LONGEST_LIST:
        lines.append(f"NO COST: {name} on {len(faults) - _LONGEST_LIST} more")
    lines += filter(None, [comparison.traceback])
    causes = defaultdict(list)
    for case, text in (comparison.excused | comparison.unsupported).items():
        causes[re.sub(r"[\d./]+", "", text)].append((case, text))
    for (case, text), *others in causes.values():
        where = f"{case} and {len(others)} more" if others else case
        lines.append(f"note: {name} has no cost on {where}: {text}")
    if comparison.worst_gap == math.inf:
        lines.append(
            f"note: {name} pays something on {comparison.worst_instance}, where the optimum is 0"
        )
    if comparison.randomised:
        has_means = any(isinstance(cost, tuple) for cost in comparison.record.costs.values())
        meaning = "only a clear change of its mean cost counts"
        if not has_means:
            meaning = "this baseline holds one run with seed 0, and --update records its means"
        lines.append(f"note: {name} draws coins; {meaning}")
    return lines
