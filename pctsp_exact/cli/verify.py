from pathlib import Path
from typing import Annotated

from typer import Option

from . import options
from .output import FINE, INTERNAL_ERROR, REFUTED, UNDECIDED, show_result, working


def command(
    algorithm: options.AlgorithmName = "wgr",
    bound: options.Bound = None,
    instances: Annotated[int, Option(metavar="N", help="How many to draw.")] = 2000,
    seed: options.Seed = 0,
    size: options.Size = 8,
    spaces: options.Spaces = None,
    problems: options.Problems = None,
    ending: options.Ending = None,
    prediction: options.Prediction = None,
    reprove: Annotated[
        int,
        Option(
            metavar="N",
            help="Optima for the MILP and CP-SAT to prove again, beside the worst; 0 for none.",
        ),
    ] = 20,
    hunt: Annotated[
        int, Option(metavar="N", help="Evaluations for the closing hunt; 0 for none.")
    ] = 10_000,
    out: Annotated[Path, Option(metavar="DIR", help="Where violations are saved.")] = Path(
        "violations"
    ),
    timeout: options.Timeout = 60,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    as_json: options.Json = False,
) -> int:
    """Test a bound on many seeded instances, then hunt briefly."""
    from ..search.verify.verify import verify

    with working():
        result = verify(
            algorithm,
            bound,
            instances=instances,
            seed=seed,
            size=size,
            spaces=spaces or (),
            problems=problems or (),
            ending=ending,
            prediction=prediction,
            reprove=reprove,
            hunt=hunt,
            timeout=timeout,
            out=out,
            workers=workers,
            scheduler=scheduler,
        )
    show_result(result, as_json)
    if result._disagreements:
        return INTERNAL_ERROR
    if result._doubt:
        return UNDECIDED
    return REFUTED if result.violations else FINE
