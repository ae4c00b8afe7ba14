from ..display.blocks import TableBlock, shown
from ..display.results import exactly
from .options import Json
from .output import FINE, show


def command(as_json: Json = False) -> int:
    """List the built-in algorithms, with their bounds and where those hold."""
    from ..online.algorithms import BUILT_IN
    from ..online.runs.registry import load_algorithm
    from ..problem.classes import SPACE_KINDS
    from ..worst_case.scope import Model

    rows, listed = [], []
    for name, algorithm in BUILT_IN.items():
        rule, guarantees = (
            (algorithm.__doc__ or "").partition("\n")[0],
            load_algorithm(name).guarantees,
        )
        claims = [
            f"{shown(g.bound)} on {Model(g.ending).described(g.problem)}"
            + (", if predicted right" if g.prediction == "exact" else "")
            + f" ({', '.join(g.spaces)})" * (g.spaces != SPACE_KINDS)
            for g in guarantees
        ]
        rows.append((name, "\n".join(claims) or "none", rule))
        bounds = [
            {**exactly(bound=g.bound), "class": g.problem, "spaces": g.spaces}
            | {"ending": g.ending, "prediction": g.prediction}
            for g in guarantees
        ]
        listed.append({"name": name, "rule": rule, "guarantees": bounds})
    show([TableBlock(["name", "bound", "rule"], rows)], {"algorithms": listed}, as_json)
    return FINE
