"""The commands that run one online algorithm."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..display.blocks import TableBlock, format_value
from ..display.progress import progress_bar
from ..display.results import exactly, json_fields
from .files import check_plot, out_or_default, read_instance, save_plot
from .flags import READ_OPTIONS, command
from .output import FINE, REFUTED, UNDECIDED, Printout, print_to_stderr

if TYPE_CHECKING:
    from ..online.runs.run import Run


@command("online/runs/simulate.py:simulate", READ_OPTIONS)
def run(file: Path, plot: Path | None = None, **options: Any) -> Printout:
    """Run an online algorithm: timeline, cost, OPT and ratio.

    Parameters
    ----------
    file
        An instance file.
    plot
        Draw it into a .png, .svg or .pdf file, or animate it in a .gif.
    """
    from ..online.runs.run_fields import RunFields
    from ..online.runs.simulate import simulate
    from ..reporting.wording.runs import run_blocks

    instance = read_instance(file, options)
    check_plot(plot)
    run = simulate(instance, progress=True, **options)
    save_plot(run, plot)
    if instance.space.kind == "matrix" and not run.instance.space.has_shortcuts:
        print_to_stderr(
            "note: online, a matrix is the graph that it induces; the server can stop in an edge"
        )
    events = [{"time": event.time, "event": event.text} for event in run.timeline]
    fields = {**json_fields(RunFields.of(run)), "timeline": events}
    return Printout(run_blocks(run), fields, _exit_code(run))


@command("proof/lower_bounds/duels.py:duel")
def duel(
    algorithm: str = "wgr",
    adversary: str = "quota",
    n: int | None = None,
    out: Path | None = None,
    plot: Path | None = None,
    **options: Any,
) -> Printout:
    """Play an algorithm against an adaptive adversary.

    Parameters
    ----------
    algorithm
        A built-in name, package.module:Class or file.py:Class.
    adversary
        quota, circle, halfline, a certificate FILE.json, package.module:Class or file.py:Class.
    n
        For circle and halfline, which force 2 - 1/(2N).
    out
        The resulting instance. By default results/duel-ALGORITHM-ADVERSARY.json.
    plot
        Draw it into a .png, .svg or .pdf file, or animate it in a .gif.
    """
    from ..formats.reader import write
    from ..online.runs.run_fields import RunFields
    from ..proof.lower_bounds.duels import broken_claim, make_adversary, play
    from ..reporting.wording.runs import instance_blocks, outcome_blocks
    from ..search.witness import Witness

    check_plot(plot)
    with progress_bar("playing"):
        opponent = make_adversary(adversary, n)
        run = play(algorithm, opponent, **options)
    if out:
        write(run.instance, out)
    else:
        usual = out_or_default(
            None, f"duel-{run.algorithm}-{Path(adversary.rpartition(':')[2]).stem}"
        )
        out = Witness.of(run.instance, "").saved(usual).file
    save_plot(run, plot)
    blocks = [*instance_blocks(run.instance), *outcome_blocks(run)]
    forces = getattr(opponent, "forces", None)
    shortfall = broken_claim(opponent, run)
    if shortfall:
        blocks.append(f"FAILED: {shortfall}.")
    elif forces is not None:
        blocks.append(f"The game claims a ratio of at least {format_value(forces)}.")
    game = {"adversary": adversary, **exactly(forces=forces), "file": out}
    code = REFUTED if shortfall else _exit_code(run)
    return Printout([*blocks, f"Saved {out}."], json_fields(RunFields.of(run)) | game, code)


@command()
def algorithms() -> Printout:
    """List the built-in algorithms, with their bounds and where those hold."""
    from ..online.algorithms import BUILT_IN
    from ..online.interface.protocol import scope_of
    from ..online.runs.registry import load_algorithm

    rows, listed = [], []
    for name, algorithm in BUILT_IN.items():
        rule = (algorithm.__doc__ or "").partition("\n")[0]
        guarantees = load_algorithm(name).guarantees
        claims = [f"{format_value(g.bound)} on {scope_of(g)}" for g in guarantees]
        rows.append((name, "\n".join(claims) or "none", rule))
        bounds = [
            {**exactly(bound=g.bound), "class": g.problem, "spaces": g.spaces}
            | {"ending": g.ending, "prediction": g.prediction}
            for g in guarantees
        ]
        listed.append({"name": name, "rule": rule, "guarantees": bounds})
    return Printout([TableBlock(["name", "bound", "rule"], rows)], {"algorithms": listed})


def _exit_code(run: "Run") -> int:
    """Return REFUTED if the run exceeds its bound, UNDECIDED if it has no ratio, and else FINE."""
    if run.exceeds(run.bound):
        return REFUTED
    return UNDECIDED if run.ratio is None else FINE
