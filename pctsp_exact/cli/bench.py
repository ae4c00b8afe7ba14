from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from .options import Json, Scheduler, Workers
from .output import FINE, INTERNAL_ERROR, REFUTED, UNDECIDED, show_result, working


def command(
    file: Annotated[Path, Argument(metavar="EXPERIMENT.toml", help="The experiment.")],
    out: Annotated[Path, Option(metavar="DIR", help="The folder of the result store.")],
    workers: Workers = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> int:
    """Run an experiment, or the part of it that is not stored yet."""
    from ..experiments.bench import bench

    with working():
        result = bench(file, out, workers=workers, scheduler=scheduler)
    show_result(result, as_json)
    if result.disagreements:
        return INTERNAL_ERROR
    if result.violations:
        return REFUTED
    entries = [*result.algorithms.values(), *result.heuristics.values()]
    return UNDECIDED if any("crashed" in entry.statuses for entry in entries) else FINE
