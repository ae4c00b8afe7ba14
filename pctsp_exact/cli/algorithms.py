from .options import Json
from .output import FINE, Output, exactly, shown


def command(as_json: Json = False) -> int:
    """List the built-in algorithms, with their bounds and where those hold."""
    from ..online.algorithms import BUILT_IN
    from ..online.registry import resolve
    from ..problem.classes import SPACE_KINDS

    output = Output(as_json)
    rows, listed = [], []
    for name, algorithm in BUILT_IN.items():
        rule, guarantees = (algorithm.__doc__ or "").partition("\n")[0], resolve(name).guarantees
        claims = [
            f"{shown(g.bound)} on {g.problem}"
            + f" ({', '.join(g.spaces)})" * (g.spaces != SPACE_KINDS)
            for g in guarantees
        ]
        rows.append((name, "\n".join(claims) or "none", rule))
        bounds = [
            {**exactly(bound=g.bound), "class": g.problem, "spaces": g.spaces} for g in guarantees
        ]
        listed.append({"name": name, "rule": rule, "guarantees": bounds})
    output.table(["name", "bound", "rule"], rows)
    output.finish({"algorithms": listed})
    return FINE
