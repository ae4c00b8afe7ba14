"""Algorithms that depend on a file beside their code."""

import json
from pathlib import Path

from pctsp_exact import Guarantee, Wait

HERE = Path(__file__).parent


class Tuned:
    """Waits for a share of OPT that `shares.json` gives for each space, or else for none."""

    guarantees = (Guarantee(3, "tsp"),)

    def __init__(self):
        self.shares = json.loads((HERE / "shares.json").read_text())

    def decide(self, view):
        if view.idle and view.pending:
            start = self.shares.get(view.space.kind, 0) * view.opt()
            return [Wait(start)] if view.time < start else view.follow(view.residual().route)


def keeps_a_log(view):
    (HERE / "logs/run.txt").write_text("deciding")
    return view.follow(view.residual().route) if view.new else None
