"""The commands that prove or test a bound on an algorithm's ratio."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..saving import Destination
from .files import check_plot, out_or_default, save_plot
from .flags import SCOPE, command, parse_assignments
from .output import FINE, INTERNAL_ERROR, REFUTED, UNDECIDED, Printout, print_to_stderr


@command("proof/prove.py:prove", SCOPE)
def prove(
    algorithm: str,
    size: str = "2",
    out: Path | None = None,
    plot: Path | None = None,
    **options: Any,
) -> Printout:
    """Find the exact worst ratio over all instances of a size, or bound it for all sizes.

    Parameters
    ----------
    size
        The most requests in an instance, or all.
    out
        The witness. An unfinished proof keeps its state beside it. By default
        results/prove-ALGORITHM.json.
    plot
        Draw it into a .png, .svg or .pdf file, or animate it in a .gif.
    """
    from ..online.runs.registry import load_algorithm
    from ..proof.prove import prove
    from ..reporting.wording.proofs import proof_blocks

    check_plot(plot)
    options["size"] = int(size) if re.fullmatch(r"\s*[+-]?\d{1,9}\s*", size) else size
    destination = out_or_default(out, f"prove-{load_algorithm(algorithm).name}")
    result = prove(algorithm, out=destination, **options)
    if plot and result.run:
        result = _with_picture(result, algorithm, plot)
    elif plot:
        print_to_stderr("note: there is no witness to draw")
    codes = {"proved": FINE, "refuted": REFUTED, "undecided": UNDECIDED}
    return Printout(proof_blocks(result), result, codes[result.status])


@command("proof/tune.py:tune")
def tune(vary: Sequence[str] = (), plot: Path | None = None, **options: Any) -> Printout:
    """Find an algorithm's parameters with the least bound that is proved for all sizes.

    Parameters
    ----------
    plot
        Draw the ratios against the parameters into a .png, .svg or .pdf file.
    """
    from ..proof.tune import tune
    from ..reporting.wording.proofs import tune_blocks

    check_plot(plot, may_move=False)
    result = tune(vary=parse_assignments(vary, "--vary"), **options)
    if plot:
        from ..reporting.style import save
        from ..reporting.tuning import figure_of_tuning

        save(figure_of_tuning(result), plot)
    return Printout(tune_blocks(result), result, FINE if result.status == "proved" else UNDECIDED)


@command("search/verify/verify.py:verify", SCOPE)
def verify(out: str = "violations", **options: Any) -> Printout:
    """Test a bound on many seeded instances, then hunt briefly.

    Parameters
    ----------
    out
        The folder in which violations are saved.
    """
    from ..reporting.wording.searches import verify_blocks
    from ..search.verify.verify import verify

    result = verify(out=out, **options)
    code = REFUTED if result.violations else FINE
    if result._disagreements:
        code = INTERNAL_ERROR
    elif result._doubt:
        code = UNDECIDED
    return Printout(verify_blocks(result), result, code)


@command("search/hunt/hunt.py:hunt", SCOPE)
def hunt(
    algorithm: str | None = None,
    heuristic: str | None = None,
    out: Path | None = None,
    **options: Any,
) -> Printout:
    """Search for the worst instance of an algorithm or a heuristic, and save it.

    Parameters
    ----------
    out
        The witness, with its picture beside it. By default results/hunt-ALGORITHM.json.
    """
    from ..reporting.wording.searches import hunt_blocks
    from ..search.hunt.hunt import hunt, load_hunted

    _, loaded = load_hunted(algorithm, heuristic)
    destination = out_or_default(out, f"hunt-{loaded.name}")
    result = hunt(algorithm, heuristic=heuristic, out=destination, **options)
    if result.run and result.file:
        result = _with_picture(result, loaded, Destination(result.file).beside(".png"))
    code = REFUTED if result.violations else FINE
    if result._doubt or not (result.run or result.faults):
        code = UNDECIDED
    return Printout(hunt_blocks(result), result, code)


def _with_picture(result: Any, algorithm: object, path: Path | Destination) -> Any:
    """Draw a hunt's or a proof's witness into `path`, and return the result with that picture.

    Of an unbounded family it draws a small member if it can, since that is easier to read.
    """
    from ..online.runs.registry import load_algorithm
    from ..search.family import legible_run

    family = result.family if result.unbounded else None
    k, run = legible_run(load_algorithm(algorithm), result.run, family)
    return replace(result, picture=save_plot(run, path), _pictured_k=k)


@command("proof/lower_bounds/lower_bound.py:lower_bound")
def lower_bound(out: Path | None = None, plot: Path | None = None, **options: Any) -> Printout:
    """Prove a ratio that no online algorithm can beat, or check such a proof.

    Parameters
    ----------
    out
        The certificate. By default results/lower-bound-SPACE-CLASS-ENDING.json.
    plot
        Draw the adversary into a .png, .svg or .pdf file.
    """
    from ..proof.lower_bounds.lower_bound import lower_bound
    from ..reporting.wording.lower_bounds import lower_bound_blocks

    check_plot(plot, may_move=False)
    parts = [options.get("space"), options.get("problem"), options.get("ending", "closed")]
    name = "-".join(["lower-bound", *map(str, parts), *["randomised"] * options["randomised"]])
    result = lower_bound(out=out if "check" in options else out_or_default(out, name), **options)
    if plot and result.certificate:
        from ..reporting.adversary import figure_of_adversary
        from ..reporting.style import save

        save(figure_of_adversary(result.certificate), plot)
    codes = {"proved": FINE, "rejected": REFUTED, "undecided": UNDECIDED}
    return Printout(lower_bound_blocks(result), result, codes[result.status])
