"""The spaces and classes on which an algorithm is tested."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ..online.runs.registry import LoadedAlgorithm
from ..problem.classes import CLASSES, SPACE_KINDS, SUBCLASSES
from ..problem.errors import InputError, check_choices


class Setting(NamedTuple):
    space: str
    problem: str


def scope(
    algorithm: LoadedAlgorithm, spaces: Sequence[str] = (), problems: Sequence[str] = ()
) -> list[Setting]:
    """Pairs of a space and a class. By default, those where the algorithm declares a bound."""
    spaces, problems = ([x] if isinstance(x, str) else x or () for x in (spaces, problems))
    check_choices(spaces, SPACE_KINDS, "space")
    check_choices(problems, CLASSES, "class")
    if undefined := [space for space in spaces if space not in algorithm.spaces]:
        raise InputError(f"{algorithm.name} is not defined in the space {undefined[0]}")
    pairs = [
        Setting(space, problem)
        for problem in problems or CLASSES
        for space in spaces or algorithm.spaces
    ]
    guaranteed = [
        Setting(space, problem)
        for space, problem in pairs
        if any(space in g.spaces and problem in SUBCLASSES[g.problem] for g in algorithm.guarantees)
    ]
    return pairs if problems or not guaranteed else guaranteed


def is_largest(setting: Setting, settings: Iterable[Setting]) -> bool:
    """Whether no other of them contains all its instances."""
    return not any(
        space == setting.space and setting.problem in SUBCLASSES[problem][1:]
        for space, problem in settings
    )
