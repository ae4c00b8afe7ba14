"""What an online algorithm is: one method that turns a view into a plan."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, Protocol, TypeAlias

from ..problem.classes import CLASSES, SPACE_KINDS
from ..problem.errors import InputError, brief, check_choices
from ..problem.instance import Instance
from ..problem.numbers import Number, to_number
from ..problem.spaces import Point

if TYPE_CHECKING:
    from .view import View


class Move(NamedTuple):
    """Go to the point `to` along a shortest path, at a `speed` above 0 and at most 1."""

    to: Point
    speed: Number = 1


class Visit(NamedTuple):
    """Go to ``view.requests[rank]`` at full speed and serve it, even if it is at the origin."""

    rank: int


class Wait(NamedTuple):
    """Stand still until the time `until`."""

    until: Number = math.inf


class Note(NamedTuple):
    """Put `text` on the run's timeline. It takes no time."""

    text: str


Step: TypeAlias = Move | Visit | Wait | Note


class Algorithm(Protocol):
    """An online algorithm. Every run gets a fresh one, so it may keep state.

    It may also have an attribute `guarantees`, a list of `Guarantee`.
    """

    def decide(self, view: "View") -> Iterable[Step] | None:
        """Called at time 0, at every release, and whenever the plan has been carried out.

        Return the steps that replace the plan, or None to keep it. Without a plan the server
        stands still until the next release, and the run ends if there is none.
        """


@dataclass(frozen=True)
class Guarantee:
    """A claim that the ratio is at most `bound` on one class of instances, in some spaces."""

    bound: Number
    problem: str = "pctsp"
    spaces: Sequence[str] = SPACE_KINDS

    def __post_init__(self) -> None:
        object.__setattr__(self, "bound", to_number(self.bound, "bound"))
        spaces = (self.spaces,) if isinstance(self.spaces, str) else tuple(self.spaces)
        object.__setattr__(self, "spaces", spaces)
        check_choices([self.problem], CLASSES, "class")
        check_choices(spaces, SPACE_KINDS, "space")


def guarantees_of(algorithm: object) -> Sequence[Guarantee]:
    guarantees = getattr(algorithm, "guarantees", ())
    if isinstance(guarantees, list | tuple) and all(type(g) is Guarantee for g in guarantees):
        return guarantees
    raise InputError(f"guarantees must be a list of Guarantee, got {brief(guarantees)}")


def declared_bound(guarantees: Iterable[Guarantee], instance: Instance) -> Number | None:
    """The best of the bounds that apply to `instance`."""
    bounds = [
        guarantee.bound
        for guarantee in guarantees
        if instance.space.kind in guarantee.spaces and CLASSES[guarantee.problem](instance)
    ]
    return min(bounds, default=None)


class UnsupportedError(InputError):
    """The algorithm is not defined on this kind of instance."""
