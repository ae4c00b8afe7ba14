import re
from pathlib import Path
from typing import Annotated

from typer import Option

from . import options, runs
from .output import FINE, REFUTED, UNDECIDED, out_or_default, print_to_stderr, show_result, working

_OUT = (
    "The witness. An unfinished proof keeps its state beside it. "
    "[default: results/prove-ALGORITHM.json]"
)
_SIZE = "The most requests in an instance, or all."
_CERTIFICATE = "With --size all: a .smt2 file that any SMT solver can check."
_SPACES = "halfline, line, circle or matrix. Repeatable. [default: all that it claims]"


def command(
    algorithm: options.AlgorithmName = "wgr",
    size: Annotated[str, Option(metavar="N", help=_SIZE)] = "2",
    spaces: Annotated[list[str] | None, Option("--space", metavar="KIND", help=_SPACES)] = None,
    problems: options.Problems = None,
    ending: options.Ending = None,
    prediction: options.Prediction = None,
    bound: options.Bound = None,
    seconds: Annotated[float | None, Option(metavar="T", help="Stop undecided after this.")] = None,
    out: Annotated[Path | None, Option(metavar="FILE", help=_OUT)] = None,
    certificate: Annotated[Path | None, Option(metavar="FILE", help=_CERTIFICATE)] = None,
    plot: options.Plot = None,
    timeout: options.Timeout = 10,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    as_json: options.Json = False,
) -> int:
    """Find the exact worst ratio over all instances of a size, or bound it for all sizes."""
    from ..online.runs.registry import load_algorithm
    from ..proof.prove import prove

    runs.check_plot(plot)
    with working():
        destination = out_or_default(out, f"prove-{load_algorithm(algorithm).name}")
        result = prove(
            algorithm,
            int(size) if re.fullmatch(r"\s*[+-]?\d{1,9}\s*", size) else size,  # type: ignore[arg-type]
            spaces=spaces or (),
            problems=problems or (),
            ending=ending,
            prediction=prediction,
            bound=bound,
            seconds=seconds,
            timeout=timeout,
            out=destination,
            workers=workers,
            scheduler=scheduler,
            certificate=certificate,
        )
        if plot and result.run:
            result = runs.draw_witness(result, algorithm, plot)
        elif plot:
            print_to_stderr("note: there is no witness to draw")
    show_result(result, as_json)
    return {"proved": FINE, "refuted": REFUTED, "undecided": UNDECIDED}[result.status]
