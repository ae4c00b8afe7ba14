"""The list of all variants, and the records that say which of them a search or a proof has."""

import random
from collections.abc import Sequence
from typing import NamedTuple, TypedDict

from ..instance import Instance, Request
from ..numbers import Number
from ..spaces import Space
from . import disclosure, ending, prediction
from .variant import Variant

VARIANTS: tuple[Variant, ...] = (ending, disclosure, prediction)
"""In this order they are added to an instance, so a prediction can also have disclosure dates."""


def variants_of(instance: Instance) -> list[Variant]:
    """Return the ways in which the instance differs from the paper's problem."""
    return [variant for variant in VARIANTS if variant.is_in(instance)]


class Scope(TypedDict, total=False):
    """The keywords that say on which instances a bound is tested or proved.

    Parameters
    ----------
    spaces
        The kinds of space: ``halfline``, ``line``, ``circle``, ``euclidean``, ``manhattan``,
        ``graph`` or ``matrix``. By default, those in which the algorithm declares a bound.
    problems
        The classes: ``pctsp``, ``profitable-tour``, ``quota-tsp``, ``k-tsp`` or ``tsp``. By
        default, those for which it declares a bound.
    ending
        ``closed``, or ``open`` if the server need not return. By default closed, unless all its
        bounds are for the open ending.
    prediction
        ``exact`` for the consistency, ``any`` for the robustness, or ``none``. By default none,
        unless all its bounds need a right prediction.
    disclosure
        ``any`` if requests may be disclosed before their release, or by default ``none``.
    """

    spaces: Sequence[str]
    problems: Sequence[str]
    ending: str | None
    prediction: str | None
    disclosure: str | None


class Model(NamedTuple):
    """The choice for each of the `VARIANTS` that all instances of one search share."""

    ending: str = "closed"
    prediction: str = "none"
    disclosure: str = "none"

    @property
    def variants(self) -> dict[Variant, str]:
        """The variants in which the model differs from the paper's, each with its choice."""
        pairs = [(variant, getattr(self, variant.OPTION)) for variant in VARIANTS]
        return {variant: choice for variant, choice in pairs if choice != variant.CHOICES[0]}

    def class_name(self, problem: str) -> str:
        """Return a class's name with this model in words, as in "open tsp with any prediction"."""
        for variant, choice in self.variants.items():
            problem = variant.class_name(problem, choice)
        return problem

    def sample(self, rng: random.Random, instance: Instance) -> Instance:
        """Return a random instance of this model, made from one of the paper's problem."""
        for variant, choice in self.variants.items():
            instance = variant.sample(rng, instance, choice)
        return instance

    def instance(
        self, space: Space, requests: list[Request], quota: Number, predicted: list[Request]
    ) -> Instance:
        """Return an instance of this model, with the origin 0.

        `predicted` is used only if the prediction is "any".
        """
        told = {"exact": requests, "any": predicted}.get(self.prediction)
        origin = 0 if space.kind == "graph" else None
        return Instance(space, requests, quota, origin, self.ending, told)


class Setting(NamedTuple):
    """A kind of space, a class of instances (`problem`), and a model."""

    space: str
    problem: str
    model: Model = Model()
