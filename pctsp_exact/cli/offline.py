"""The commands on instances and their offline optima."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from ..display.blocks import format_value
from ..display.results import json_fields
from ..problem.instance import Instance
from ..saving import Destination
from .files import check_plot, read_instance, save_plot
from .flags import READ_OPTIONS, command, parse_assignments
from .output import FINE, INTERRUPTED_WITH_A_RESULT, REFUTED, UNDECIDED, Printout, print_to_stderr

_BOOLEANS = {"true": True, "false": False}


@command("offline/solver.py:solve", READ_OPTIONS)
def solve(
    file: Path,
    solver: str,
    ignore_releases: bool = False,
    cross_check: bool = False,
    export: Path | None = None,
    plot: Path | None = None,
    **options: Any,
) -> Printout:
    """Compute the offline optimum, with its proof status.

    Parameters
    ----------
    file
        An instance file.
    ignore_releases
        Drop the release dates.
    cross_check
        Compare all exact engines.
    export
        Also write the model, into a .lp, .mps or .pbtxt file.
    plot
        Draw it into a .png, .svg or .pdf file, or animate it in a .gif.
    """
    from ..offline import crosscheck
    from ..offline import solver as solving
    from ..offline.export import model_text
    from ..offline.heuristics import is_user_heuristic
    from ..reporting.wording.runs import cross_check_blocks, route_block

    instance = read_instance(file, options)
    if not is_user_heuristic(solver):
        solving.check_solver(solver)
    check_plot(plot)
    if export and instance.feasible:
        text = model_text(instance, export.suffix.lower(), not ignore_releases)
        Destination.named(export).save(text)
    solve_with = partial(
        solving.solve, instance, releases=not ignore_releases, progress=True, **options
    )
    was_interrupted = False
    try:
        solutions = (
            crosscheck.cross_check(instance, solver, solve_with)
            if cross_check
            else [solve_with(solver=solver)]
        )
    except solving.Interrupted as stop:
        solutions, was_interrupted = [stop.solution], True
    best = min(solutions, key=lambda solution: (solution.status != "optimal", solution.cost))
    if best.route is not None:
        save_plot(best, plot)
    fields = {**json_fields(best), "requests": len(instance.requests), "exact": instance.exact}
    blocks = [route_block(best, instance)]
    if was_interrupted:
        print_to_stderr("error: interrupted; this is the best route so far")
        return Printout(blocks, {**fields, "error": "interrupted"}, INTERRUPTED_WITH_A_RESULT)
    if cross_check:
        disputes = crosscheck.contradictions(solutions)
        fields.update(engines=solutions, agree=not disputes)
        if disputes:
            fields.update(status="unknown", disagreements=disputes)
            return Printout(cross_check_blocks(solutions, disputes), fields, REFUTED)
        blocks = cross_check_blocks(solutions, disputes) + blocks
    wants_a_proof = cross_check or solving.is_exact_solver(solver)
    answered = best.status == "optimal" or (best.status == "feasible" and not wants_a_proof)
    return Printout(blocks, fields, FINE if answered else UNDECIDED)


@command(READ_OPTIONS)
def convert(file: Path, target: Path, **options: Any) -> Printout:
    """Write an instance in another format.

    Parameters
    ----------
    file
        An instance file.
    target
        A .json, .csv, .vrp or .tsp file.
    """
    return _write_instance(read_instance(file, options), target)


@command("generators/families.py:generate")
def generate(
    target: Path,
    family: str = "random",
    size: int = 10,
    settings: Sequence[str] = (),
    ending: str | None = None,
    **options: Any,
) -> Printout:
    """Write a seeded instance of a family.

    Parameters
    ----------
    target
        A .json, .csv, .vrp or .tsp file.
    family
        random, ladder, kool, trace or roads.
    size
        The number of requests.
    settings
        A setting of the family, such as space=circle or spread=2.
    ending
        closed, or open if the server need not return.
    """
    from ..formats.tables.nodes import node_name
    from ..generators.families import checked_settings, generate

    given: dict[str, Any] = {
        name: text if name == "origin" else _BOOLEANS.get(text.lower(), node_name(text))
        for name, text in parse_assignments(settings, "--set").items()
    }
    if ending:
        given["ending"] = ending
    checked_settings(family, given)  # `size` and `seed` are no settings
    return _write_instance(generate(family, size, **options, **given), target)


def _write_instance(instance: Instance, target: Path) -> Printout:
    """Write the instance to `target`, and say what was written."""
    from ..formats.reader import write
    from ..reporting.wording.runs import variant_remarks

    write(instance, target)
    count, kind, quota = len(instance.requests), instance.space.kind, instance.quota
    line = f"Wrote {target}: {count:,} requests, space {kind}, quota {format_value(quota)}"
    fields = {"file": target, "requests": count, "space": kind, "quota": quota}
    return Printout([f"{line}{variant_remarks(instance)}."], fields)
