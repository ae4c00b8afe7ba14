"""What the gate can run: online algorithms and offline heuristics, behind one face."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ...online.interface.protocol import declared_bound
from ...online.oracles.prefixes import PrefixOracles
from ...online.runs.registry import LoadedAlgorithm, load_algorithm
from ...online.runs.trial import attempt_if_defined
from ...problem.instance import Instance
from ...user_code.loading import Reference
from ..heuristics import Prepared, load_offline


class Candidate(NamedTuple):
    kind: str
    prepare: Callable[[Instance], Prepared]


def load_candidate(code: object, kind: str, folder: Path, timeout: float) -> Candidate:
    """`folder` is where a file that `code` names is looked for."""
    if isinstance(code, str):
        code = str(Reference.parse(code).anchored(folder))
    if kind == "online":
        return Candidate(kind, partial(_online, load_algorithm(code).limited_to(timeout)))
    return Candidate(kind, partial(load_offline(code).prepare, timeout=timeout))


def _online(algorithm: LoadedAlgorithm, instance: Instance) -> Prepared:
    play = partial(attempt_if_defined, algorithm, PrefixOracles(instance))
    return play, declared_bound(algorithm.guarantees, instance)
