"""The algorithm as the game plays it: audited while it decides, and frozen in between."""

from functools import partial
from itertools import islice
from pathlib import Path as File
from types import GeneratorType
from typing import Any

from ...online.interface.steps import Move, Note, Visit, Wait
from ...problem.errors import ScheduleError
from .memory import Frozen, StateCopier
from .opaque import Steps
from .paths import Path
from .summary_view import SummaryView

_MOST_STEPS = 100


class Player:
    """The algorithm on one path of the game. `state` is its frozen form between decisions.

    Each decision is made by a new copy, so nothing of an earlier view can reach it.
    """

    def __init__(self, memories: StateCopier, path: Path, state: Frozen) -> None:
        self._memories, self._path, self.state = memories, path, state

    def decide(self, view: SummaryView) -> list[Any] | None:
        """Return the steps of the algorithm's new plan, or None if it keeps the old one."""
        memories = self._memories
        algorithm = memories.thaw(self._path, self.state)
        steps = memories.surroundings.of(partial(self._steps_from, algorithm, view))
        memories.surroundings.check()
        self.state = memories.frozen(self._path, algorithm)
        return steps

    def _steps_from(self, algorithm: Any, view: SummaryView) -> list[Any] | None:
        """Call the algorithm's `decide`, and return its plan as a list of steps, or None."""
        plan = algorithm.decide(view)
        if plan is None:
            return None
        if type(plan) in (Move, Visit, Wait, Note):
            return [plan]
        if type(plan) not in (Steps, list, tuple, GeneratorType):  # it might count or cut a tour
            cause = f"it returns a {type(plan).__name__}"
            self._path.watch.escape(cause, "return a list of steps, or None")
        steps = [*islice(plan.steps if type(plan) is Steps else plan, _MOST_STEPS + 1)]
        if len(steps) > _MOST_STEPS:
            raise ScheduleError("its plan has too many steps to follow")
        return steps


def place_of_decide(algorithm: Any) -> str:
    """Name the line of `decide`, for a message about something that has no line of its own."""
    code = getattr(getattr(algorithm.decide, "func", algorithm.decide), "__code__", None)
    return f" ({File(code.co_filename).name}, line {code.co_firstlineno})" if code else ""
