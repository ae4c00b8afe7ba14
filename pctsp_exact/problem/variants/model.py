"""What the instances of one search or proof share."""

from typing import NamedTuple

from ..instance import Instance, Request
from ..numbers import Number
from ..spaces import Space


class Model(NamedTuple):
    """The ending and the kind of prediction that all instances of one search share.

    `prediction` is "exact", "any", or None for no prediction.
    """

    ending: str = "closed"
    prediction: str | None = None

    def instance(
        self, space: Space, requests: list[Request], quota: Number, predicted: list[Request]
    ) -> Instance:
        """Return an instance of this model, with the origin 0.

        `predicted` is used only if the prediction is "any".
        """
        prediction = {"exact": requests, "any": predicted}.get(self.prediction or "")
        origin = 0 if space.kind == "graph" else None
        return Instance(space, requests, quota, origin, self.ending, prediction)

    def described(self, problem: str) -> str:
        """Return a class's name with this model in words, as in "open tsp with any prediction"."""
        told = {"exact": " with a right prediction", "any": " with any prediction"}
        name = f"open {problem}" if self.ending == "open" else problem
        return name + told.get(self.prediction or "", "")


class Setting(NamedTuple):
    """A kind of space, a class of instances (`problem`), and a model."""

    space: str
    problem: str
    model: Model = Model()
