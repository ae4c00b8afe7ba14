from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from .options import Bound, Ending, Json, Timeout
from .output import FINE, REFUTED, show_result, working

_ALGORITHM = "An online algorithm. Repeatable. [default: all in the baseline]"
_REPEATS = "Runs on each instance, if the algorithm is randomised."
_HEURISTIC = "An offline heuristic: a solver, module:function or file.py:function. Repeatable."


def command(
    file: Annotated[Path, Argument(metavar="[BASELINE]", help="The baseline file.")] = Path(
        "pctsp-baseline.json"
    ),
    algorithms: Annotated[
        list[str] | None, Option("--algorithm", "-a", metavar="A", help=_ALGORITHM)
    ] = None,
    heuristics: Annotated[
        list[str] | None, Option("--heuristic", metavar="H", help=_HEURISTIC)
    ] = None,
    update: Annotated[
        bool, Option("--update", help="Accept today's costs; creates the file.")
    ] = False,
    add: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="With --update: an instance joins the suite. Repeatable."),
    ] = None,
    ending: Ending = None,
    against: Annotated[
        str | None, Option(metavar="NAME", help="Compare with this entry's costs.")
    ] = None,
    tolerance: Annotated[str, Option(metavar="D", help="By how much a ratio may rise.")] = "0",
    bound: Bound = None,
    repeats: Annotated[int, Option(metavar="N", help=_REPEATS)] = 200,
    timeout: Timeout = 60,
    as_json: Json = False,
) -> int:
    """The regression gate: compare costs on a fixed suite with a baseline."""
    from ..experiments.regression.check import check

    with working():
        result = check(
            file,
            algorithms=algorithms or (),
            heuristics=heuristics or (),
            update=update,
            add=add or (),
            ending=ending,
            against=against,
            tolerance=tolerance,
            bound=bound,
            repeats=repeats,
            timeout=timeout,
        )
    show_result(result, as_json)
    return FINE if result.passed else REFUTED
