"""The wording of what `verify` and `hunt` have found."""

from collections.abc import Iterable
from pathlib import Path

from ...display.blocks import Block, TableBlock, format_decimal, format_ratio, format_value
from ...search.family import Family
from ...search.hunt.hunt import HuntResult
from ...search.verify.verify import SpaceResult, VerifyResult
from .runs import instance_blocks, outcome_blocks, variant_remarks


def verify_blocks(result: VerifyResult) -> list[Block]:
    """Return the table of spaces, the remarks, the findings and the verdict."""
    sampled = sum(space.violations for space in result.spaces.values())
    total = SpaceResult(result.instances, result.mean_ratio, result.sample_max_ratio, sampled)
    rows = [
        (
            name,
            f"{s.instances:,}",
            format_decimal(s.mean_ratio),
            format_decimal(s.max_ratio),
            s.violations,
        )
        for name, s in {**result.spaces, "all": total}.items()
    ]
    hunted = (
        format_decimal(result.hunt_ratio) if result.randomised else format_value(result.hunt_ratio)
    )
    if result.hunt_supremum not in (None, result.hunt_ratio):
        hunted += f", on a family whose supremum is {format_ratio(result.hunt_supremum)}"
    remarks = {
        f"Its invariants were checked on {result.lemmas_checked:,} runs.": result.lemmas_checked,
        f"The MILP and CP-SAT both proved {result.reproved} optima again.": result.reproved,
        f"It drew coins on {result.randomised:,} instances. There a ratio is an estimate of the "
        "expected one, and only a clear excess counts as a violation.": result.randomised,
        f"On {result.stalled:,} instances it stalled on a plan that changes nothing: a Wait for "
        "a time that had come.": result.stalled,
        f"A hunt reached the ratio {hunted}.": result.hunt_ratio,
    }
    return [
        TableBlock(["space", "instances", "mean ratio", "max ratio", "findings"], rows),
        *[remark for remark, applies in remarks.items() if applies],
        *[
            f"  {witness.file or f'witnesses[{index}]'}: {witness.reason}"
            for index, witness in enumerate(result.witnesses)
        ],
        *[witness.traceback for witness in result.witnesses if witness.traceback][:1],
        f"Verdict: {result.verdict}",
    ]


def hunt_blocks(result: HuntResult) -> list[Block]:
    """Return the witness, its family, and all that was found wrong."""
    blocks: list[Block] = []
    if result.run and result.witness:
        engines = " and ".join(result.confirmed_by) or "no other engine"
        blocks += [*instance_blocks(result.witness), *outcome_blocks(result.run)]
        blocks.append(f"OPT was proved again by {engines}.")
    if result.supremum not in (None, result.ratio):
        limit = (
            "is unbounded" if result.unbounded else f"approaches {format_ratio(result.supremum)}"
        )
        where = "On this family, as k grows," if result.family else "On instances like it,"
        blocks.append(f"{where} the ratio {limit}.")
        blocks += family_blocks(result.family) if result.family else []
    blocks += saved_blocks([result.file, result.picture], result._pictured_k)
    blocks.append(
        f"--seed {result._search_seed} --evaluations {result.evaluations} repeats this search."
    )
    if result.witness and result.witness.reason:
        blocks.append(f"FOUND: {result.witness.reason}")
    for fault in result.faults:
        blocks.append(f"FOUND: {fault.reason}" + (f", on {fault.file}" if fault.file else ""))
        blocks += filter(None, [fault.traceback])
    if result._doubt:
        blocks.append(f"This does not repeat: {result._doubt}.")
    return blocks


def family_blocks(family: Family) -> list[Block]:
    """Return a family's formulas, as a table and in LaTeX."""
    space = ", ".join(map(str, family.space.values())).replace("'", "")
    rows = [(str(index), *request.values()) for index, request in enumerate(family.requests)]
    rows += [(f"predicted {i}", *r.values()) for i, r in enumerate(family._own_prediction)]
    return [
        f"space {space}; quota {family.quota}{variant_remarks(family(1))}",
        TableBlock(["request", *family.requests[0]], rows),
        f"The algorithm pays {family.cost}, and OPT is at most {family.offline_cost}. In LaTeX:",
        family.latex,
    ]


def saved_blocks(paths: Iterable[Path | None], pictured_k: int | None) -> list[Block]:
    """Return a line that names the saved files, or nothing if there are none.

    `pictured_k` is the member of a family that the picture shows, if that is not the witness.
    """
    saved = " and ".join(str(path) for path in paths if path)
    member = f", which shows k = {pictured_k}" if pictured_k else ""
    return [f"Saved {saved}{member}."] if saved else []
