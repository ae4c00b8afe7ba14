"""Random draws that are the same in every version of Python."""

import random
from collections.abc import Sequence
from typing import TypeVar

from .numbers import Number

Choice = TypeVar("Choice")


def draw_up_to(rng: random.Random, limit: Number) -> int:
    """Draw a whole number from 0 to `limit`, both included.

    It uses only `random()`, since no other draw is the same in every Python version.
    """
    return int(rng.random() * (int(limit) + 1))


def pick(rng: random.Random, choices: Sequence[Choice]) -> Choice:
    """Draw one of the choices, in the same way in every Python version."""
    return choices[draw_up_to(rng, len(choices) - 1)]
