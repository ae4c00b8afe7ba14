"""The wording of what `prove` has found."""

from ...display.blocks import Block, TableBlock, format_ratio, format_upper_bound, format_value
from ...display.progress import time_left
from ...proof.result import ProofResult, SettingResult
from ...proof.tune import TuneResult, TuningPoint
from .runs import instance_blocks
from .searches import family_blocks, saved_blocks


def proof_blocks(result: ProofResult) -> list[Block]:
    """Return the suprema, the witness, the invariant and the statement."""
    rows = [
        (s.space, s.problem, s.size, *_supremum_cells(s), format_ratio(s.bound), f"{s.cells:,}")
        for s in result.settings
    ]
    headings = ["space", "class", "requests", "supremum", "attained", "bound", "cells"]
    blocks: list[Block] = [TableBlock(headings, rows)] if rows else []
    ratio = format_value(result.witness_ratio)
    if result.family:
        limit = (
            "grows without limit"
            if result.unbounded
            else f"approaches {format_ratio(result.ratio)}"
        )
        blocks += [f"As k grows, the ratio on this family {limit}:", *family_blocks(result.family)]
        blocks.append(f"The witness is k = {result._k}, with the ratio {ratio}.")
    elif result.witness:
        what = result.witness.status if result.witness.error else f"has the ratio {ratio}"
        blocks += [f"On this witness the run {what}:", *instance_blocks(result.witness)]
        blocks += filter(None, [result.witness.traceback])
    if result.invariant:
        blocks += [
            "The invariant, just before any release:",
            *[f"  {line}" for line in result.invariant],
        ]
    if result.abstract_run:
        blocks.append("The lemmas allow this run, which need not be real. At the time")
        blocks += [f"  {line}" for line in result.abstract_run]
    blocks += saved_blocks([result.file, result.certificate, result.picture], result._pictured_k)
    if result.checkpoint:
        blocks.append(f"The same call goes on from {result.checkpoint}.")
    if result.seconds_left is not None:
        left = time_left(result.seconds_left)
        blocks.append(f"At this pace, {left}. Early in a long proof, expect several times that.")
    return [*blocks, result.statement]


def _supremum_cells(setting: SettingResult) -> tuple[str, str]:
    """Return the texts for a setting's row in the columns "supremum" and "attained"."""
    text = format_upper_bound(setting.ratio)
    if setting.complete:
        return text, "yes" if setting.attained else "no"
    return text if text == "unbounded" else f"at least {text}", "-"


def tune_blocks(result: TuneResult) -> list[Block]:
    """Return the parameters that have a bound or a ratio, and the statement for the best."""
    rows = [
        (*map(format_ratio, point.parameters.values()), _proved_cell(point), point.ratio)
        for point in result.points
        if point.upper_bound or point.ratio
    ]
    table = TableBlock([*result.points[0].parameters, "proved", "reached"], rows)
    return [*([table] if rows else []), result.statement]


def _proved_cell(point: TuningPoint) -> str:
    """Return a point's proved bound, with a remark if more time might have lowered it."""
    text = format_upper_bound(point.upper_bound)
    return f"{text} (cut short)" if point.upper_bound and point.reason else text
