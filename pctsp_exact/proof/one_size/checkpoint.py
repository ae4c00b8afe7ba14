"""A proof's state in a file, so that a long proof goes on after a kill.

The file's name has a digest of the claim and of all code, so no other proof takes it for its own.
"""

import json
from fractions import Fraction
from pathlib import Path
from typing import Any

from ...cells.cones import Cones
from ...cells.supremum import RaySum, Supremum
from ...cells.templates import Template
from ...cells.watch import Floats
from ...execution.fingerprint.digest import digest
from ...execution.fingerprint.inputs import inputs_text, parse_inputs
from ...execution.fingerprint.sources import Sources
from ...problem.errors import notify
from ...problem.numbers import Number
from ...problem.variants.model import Model, Setting
from ...saving import write_atomically
from .cover import Checked, Region
from .state import Part, ProofState

FORMAT = 4


class Checkpoint:
    """The file that keeps a proof's `state`, beside the file of the `witness`.

    `code` is a digest of the package's and the algorithm's code.
    """

    def __init__(self, witness: Path, code: str, state: ProofState) -> None:
        claim = repr([*map(tuple, state.settings), state.size, FORMAT])
        self._key = digest(code, claim)
        self._state = state
        self.path = witness.with_name(f"{witness.stem}.{self._key[:8]}.checkpoint")

    def save(self) -> None:
        """Write the state to the file. Regions that are with a worker are saved as open."""
        state = self._state
        parts = []
        for part in state.parts:
            assigned = [
                each for owner, some in state.assigned.values() if owner is part for each in some
            ]
            regions = [
                [template, cones and _cones_as_lists(cones)]
                for template, cones in part.open + assigned
            ]
            parts.append({**vars(part), "open": regions})
        document = {"floats": state.floats, "inputs": inputs_text(state.inputs), "parts": parts}
        body = json.dumps(document, separators=(",", ":"), default=str)
        head = json.dumps({"format": FORMAT, "digest": digest(self._key, body)})
        write_atomically(self.path, f"{head}\n{body}\n")

    def load(self, sources: Sources) -> None:
        """Take over the saved state, if there is one.

        Leave the state as it is, and say so, if the file is damaged or something that the algorithm
        had read has changed.
        """
        if not self.path.is_file():
            return
        lines = self.path.read_text(errors="replace").splitlines()
        head = lines[0] if lines else ""
        body = lines[1] if len(lines) > 1 else ""
        if digest(self._key, body) not in head:
            notify(f"{self.path} is damaged, so the proof starts again")
            return
        document = json.loads(body)
        inputs = parse_inputs(document["inputs"])
        if change := sources.first_change(inputs):
            notify(f"the proof starts again, since {change}")
            return
        self._state.floats, self._state.inputs = Floats(document["floats"]), inputs
        self._state.parts = list(map(_parse_part, document["parts"]))


def _cones_as_lists(cones: Cones) -> list[object]:
    """Return the arguments of `Cones.from_lists` for these cones, in a form that JSON takes."""
    return [cones.rays.tolist(), cones.heads.tolist(), cones.members.tolist(), cones.dimension]


def _parse_part(entry: dict[str, Any]) -> Part:
    """Return the part that a saved entry describes. This changes `entry`."""
    space, problem, model = entry["setting"]
    entry["setting"] = Setting(space, problem, Model(*model))
    entry["open"] = [
        Region(_parse_template(*template), cones and Cones.from_lists(*cones))
        for template, cones in entry["open"]
    ]
    if entry["worst"]:
        ratio, attained, template, *sums = entry["worst"]
        sums = [RaySum(tuple(point), _parse_number(cost), route) for point, cost, route in sums]
        entry["worst"] = Supremum(_parse_number(ratio), attained, _parse_template(*template), *sums)
    entry["checked"] = [
        Checked(outcome, _parse_template(*template), tuple(point))
        for outcome, template, point in entry["checked"]
    ]
    return Part(**entry)


def _parse_number(value: Number | str) -> Number:
    """Return a saved number. A fraction was saved as a text."""
    return Fraction(value) if isinstance(value, str) else value


def _parse_template(*fields: Any) -> Template:
    """Return the template with these saved fields."""
    space, problem, places, mandatory, rows, model, predicted = fields
    return Template(space, problem, tuple(places), tuple(mandatory), rows, Model(*model), predicted)
