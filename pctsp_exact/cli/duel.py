from pathlib import Path
from typing import Annotated

from typer import Option

from ..display.blocks import format_value
from ..display.results import exactly, json_fields
from . import options, runs
from .output import out_or_default, show, working

_ADVERSARY = "quota, circle, halfline, package.module:Class or file.py:Class."
_OUT = "The resulting instance. [default: results/duel-ALGORITHM-ADVERSARY.json]"


def command(
    algorithm: options.AlgorithmName = "wgr",
    adversary: Annotated[str, Option(metavar="GAME", help=_ADVERSARY)] = "quota",
    n: Annotated[
        int | None,
        Option("--n", metavar="N", help="For circle and halfline, which force 2 - 1/(2N)."),
    ] = None,
    seed: options.Seed = 0,
    out: Annotated[Path | None, Option(metavar="FILE", help=_OUT)] = None,
    plot: options.Plot = None,
    as_json: options.Json = False,
) -> int:
    """Play an algorithm against an adaptive adversary."""
    from ..formats.reader import write
    from ..online.duels import duel, make_adversary
    from ..online.runs.run import outcome_blocks
    from ..online.runs.run_fields import RunFields
    from ..search.witness import Witness, instance_blocks

    runs.check_plot(plot)
    with working("playing"):
        opponent = make_adversary(adversary, n)
        run = duel(algorithm, opponent, seed=seed)
    if out:
        write(run.instance, out)
    else:
        usual = out_or_default(None, f"duel-{run.algorithm}-{adversary.rpartition(':')[2]}")
        out = Witness.of(run.instance, "").saved(usual).file
    runs.save_plot(run, plot)
    blocks = [*instance_blocks(run.instance), *outcome_blocks(run)]
    forces = getattr(opponent, "forces", None)
    if forces is not None:
        blocks.append(f"The game claims a ratio of at least {format_value(forces)}.")
    game = {"adversary": adversary, **exactly(forces=forces), "file": out}
    show([*blocks, f"Saved {out}."], {**json_fields(RunFields.of(run)), **game}, as_json)
    return runs.exit_code(run)
