from pathlib import Path
from typing import Annotated

from typer import Option

from . import options, runs
from .output import FINE, REFUTED, UNDECIDED, out_or_default, show_result, working

_SECONDS = "How long to search. [default: 30, unless --evaluations is given]"
_OUT = "The witness, with its picture beside it. [default: results/hunt-ALGORITHM.json]"


def command(
    algorithm: options.AlgorithmName = "wgr",
    seconds: Annotated[float | None, Option(metavar="T", help=_SECONDS)] = None,
    evaluations: Annotated[
        int | None, Option(metavar="N", help="A budget that repeats exactly.")
    ] = None,
    seed: options.Seed = 0,
    out: Annotated[Path | None, Option(metavar="FILE", help=_OUT)] = None,
    size: options.Size = 5,
    spaces: options.Spaces = None,
    problems: options.Problems = None,
    ending: options.Ending = None,
    prediction: options.Prediction = None,
    bound: options.Bound = None,
    timeout: options.Timeout = 10,
    as_json: options.Json = False,
) -> int:
    """Search for an algorithm's worst instance, and save it."""
    from ..online.runs.registry import load_algorithm
    from ..saving import Destination
    from ..search.hunt.hunt import hunt

    with working():
        destination = out_or_default(out, f"hunt-{load_algorithm(algorithm).name}")
        result = hunt(
            algorithm,
            seconds=seconds,
            evaluations=evaluations,
            seed=seed,
            size=size,
            spaces=spaces or (),
            problems=problems or (),
            ending=ending,
            prediction=prediction,
            bound=bound,
            timeout=timeout,
            out=destination,
        )
        if result.run and result.file:
            result = runs.draw_witness(result, algorithm, Destination(result.file).beside(".png"))
    show_result(result, as_json)
    if result._doubt or not (result.run or result.faults):
        return UNDECIDED
    return REFUTED if result.violations else FINE
