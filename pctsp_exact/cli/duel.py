from pathlib import Path
from typing import Annotated

from typer import Option

from . import options, runs
from .output import Output, exactly, shown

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
    from ..formats.files import file_name_for
    from ..formats.reader import write
    from ..online.duel import duel, make_adversary

    output = Output(as_json)
    runs.check_plot(plot)
    with output.working("playing"):
        opponent = make_adversary(adversary, n)
        run = duel(algorithm, opponent, seed=seed)
    out = out or Path(
        "results", file_name_for(f"duel-{run.algorithm}-{adversary.rpartition(':')[2]}") + ".json"
    )
    write(run.instance, out)
    runs.save_plot(run, plot)
    runs.show_requests(output, run)
    runs.show_outcome(output, run)
    if (forces := getattr(opponent, "forces", None)) is not None:
        output.line(f"The game claims a ratio of at least {shown(forces)}.")
    output.line(f"Saved {out}.")
    output.finish(
        {**runs.run_fields(run), "adversary": adversary, **exactly(forces=forces), "file": out}
    )
    return runs.exit_code(run)
