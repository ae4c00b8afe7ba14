"""What an experiment consists of, once it has been read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ...execution.fingerprint.inputs import Inputs
from ...execution.fingerprint.sources import Sources
from ...online.runs.registry import Kind
from ...problem.numbers import Number


class Entry(NamedTuple):
    """An algorithm or a heuristic of an experiment, with one value for each parameter.

    `digest` covers its code and its parameters, and `sources` tracks the inputs that it reads.
    `name` is the label without the parameters, and `all_parameters` include those in a reference.
    `scopes` has each declared bound with where it is claimed.
    """

    label: str
    algorithm: object
    parameters: Mapping[str, object]
    digest: str
    kind: Kind
    name: str
    all_parameters: Mapping[str, object]
    scopes: Sequence[tuple[Number, str]]
    sources: Sources


class Group(NamedTuple):
    """All seeds of one family, with one value for each setting, at one size.

    `described` has the settings as JSON, as the results show them. `files` are those that the
    family reads, as they were at the start, and `notes` are their reader's.
    """

    label: str
    family: str
    settings: Mapping[str, object]
    described: str
    size: int
    seeds: Sequence[int]
    files: Inputs
    notes: list[str]


class OptimumOptions(NamedTuple):
    """The options for computing an experiment's optima.

    `time_limit` is the seconds for one solve, and `cross_check` is the share of the optima that
    other engines prove again.
    """

    solver: str
    time_limit: float
    cross_check: float


@dataclass(frozen=True)
class Experiment:
    """A checked experiment, in which each entry runs on each seed of each group.

    `text` is its file's text, or its dict as JSON. `timeout` is the seconds for one run, and
    `repeats` is how often a randomised algorithm runs on each case.
    """

    name: str
    text: str
    entries: list[Entry]
    groups: list[Group]
    solving: OptimumOptions
    timeout: float
    repeats: int

    @property
    def case_count(self) -> int:
        """The number of cases, which is one for each seed of each group."""
        return sum(len(group.seeds) for group in self.groups)
