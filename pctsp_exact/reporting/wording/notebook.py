"""Any result as HTML, for a notebook."""

from collections.abc import Callable, Iterable
from html import escape
from typing import Any

from ...display.blocks import Block, TableBlock, format_value
from ...experiments.bench import BenchResult, ReportResult
from ...experiments.regression.check import CheckResult
from ...offline.solution import Solution
from ...online.runs.run import Run
from ...proof.lower_bounds.lower_bound import LowerBoundResult
from ...proof.result import ProofResult
from ...proof.tune import TuneResult
from ...search.hunt.hunt import HuntResult
from ...search.verify.verify import VerifyResult
from .experiments import bench_blocks, report_blocks
from .lower_bounds import lower_bound_blocks
from .proofs import proof_blocks, tune_blocks
from .regression import check_blocks
from .runs import run_blocks, solution_blocks
from .searches import hunt_blocks, verify_blocks

_WORDING: dict[type, Callable[[Any], list[Block]]] = {
    Solution: solution_blocks,
    Run: run_blocks,
    VerifyResult: verify_blocks,
    HuntResult: hunt_blocks,
    ProofResult: proof_blocks,
    TuneResult: tune_blocks,
    LowerBoundResult: lower_bound_blocks,
    CheckResult: check_blocks,
    BenchResult: bench_blocks,
    ReportResult: report_blocks,
}


def result_as_html(result: object) -> str:
    """Return the HTML of the same blocks that the result's command prints."""
    return _blocks_as_html(_WORDING[type(result)](result))


def _blocks_as_html(blocks: Iterable[Block]) -> str:
    """Return the blocks as HTML for a notebook, with all their text escaped."""

    def cells(tag: str, values: Iterable[object]) -> str:
        return "".join(
            f'<{tag} style="text-align: left">{escape(format_value(v))}</{tag}>' for v in values
        )

    parts = []
    for block in blocks:
        if isinstance(block, str):
            tag = "pre" if "\n" in block else "p"
            parts.append(f"<{tag}>{escape(block)}</{tag}>")
            continue
        if isinstance(block, TableBlock):
            rows = [cells("th", block.headings), *[cells("td", row) for row in block.rows]]
        else:
            pairs = [pair for pair in block.values.items() if pair[1] is not None]
            rows = [cells("th", [name]) + cells("td", [value]) for name, value in pairs]
        parts.append(f"<table>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>")
    # The classes keep MathJax from reading what is between two dollars as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'
