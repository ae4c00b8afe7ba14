"""The steps that a plan is made of."""

import math
from typing import NamedTuple, TypeAlias

from ...problem.numbers import Number
from ...problem.spaces import Point


class Move(NamedTuple):
    """Go to the point `to` along a shortest path, at a `speed` above 0 and at most 1.

    On a line, ``Move(math.inf)`` and ``Move(-math.inf)`` keep walking until the plan is replaced,
    which can be at the next release. The run fails if there is none.
    """

    to: Point
    speed: Number = 1


class Visit(NamedTuple):
    """Go to ``view.requests[rank]`` at full speed and serve it, even if it is at the origin."""

    rank: int


class Wait(NamedTuple):
    """Stand still until the time `until`; without one, until the next release."""

    until: Number = math.inf


class Note(NamedTuple):
    """Put `text` on the run's timeline. It takes no time."""

    text: str


Step: TypeAlias = Move | Visit | Wait | Note

Decision: TypeAlias = tuple[Number, tuple[Step, ...] | None]
"""The time of a call of `decide`, and its steps; None if it kept the plan."""
