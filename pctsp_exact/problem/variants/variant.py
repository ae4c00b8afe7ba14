"""What every variant of the problem says about itself."""

import math
import random
from collections.abc import Collection, Iterable, Mapping
from fractions import Fraction
from statistics import fmean
from typing import Any, Protocol

from ..errors import InputError
from ..instance import Instance


class Variant(Protocol):
    """One way in which an instance can differ from the paper's problem. Each is a module.

    `NOUN` names it in a message. `OPTION` is the keyword that chooses it for a search, and
    `CHOICES` are that keyword's values, with the paper's first. `SETTINGS` are those that it adds
    to every family. `FILE_FORMAT` is the first version of the instance file that holds it.
    """

    NOUN: str
    OPTION: str
    CHOICES: tuple[str, ...]
    SETTINGS: tuple[str, ...]
    FILE_FORMAT: int
    CHANGES_THE_OPTIMUM: bool

    def is_in(self, instance: Instance) -> bool:
        """Return whether the instance differs from the paper's problem in this way."""

    def remark_on(self, instance: Instance) -> str:
        """Return a few words on an instance that has this variant, such as "open ending"."""

    def class_name(self, problem: str, choice: str) -> str:
        """Return the name of a class with a choice that is not the paper's, such as "open tsp"."""

    def sample(self, rng: random.Random, instance: Instance, choice: str) -> Instance:
        """Return a random instance of a choice that is not the paper's, made from `instance`."""

    def generate(
        self, rng: random.Random, instance: Instance, settings: Mapping[str, Any]
    ) -> Instance:
        """Return a family's instance with those of the `SETTINGS` that the user has given."""


def refuse_others(found: Iterable[Variant], taken: Collection[Variant], who: str) -> None:
    """Raise an `InputError` that names the first variant in `found` which is not in `taken`.

    `who` is the subject of the message, such as "a duel".
    """
    for variant in found:
        if variant not in taken:
            raise InputError(f"{who} cannot take {variant.NOUN}")


def scale_and_unit(instance: Instance) -> tuple[float, Fraction]:
    """Return the requests' mean distance from the origin, and a power of ten well below it.

    A family's settings are multiples of the first. Rounding to the second keeps exact data exact.
    """
    distances = [instance.space.distance(instance.origin, r.location) for r in instance.requests]
    scale = fmean(distances or [0]) or 1
    return scale, Fraction(10) ** (math.floor(math.log10(scale)) - 2)
