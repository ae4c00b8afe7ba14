"""The open nodes of a depth-first search that two threads can share."""

import math
import threading
from typing import NamedTuple

from .relaxation import Box


class BoundedBox(NamedTuple):
    bound: float
    box: Box


class Frontier:
    """Each thread has a stack. One that runs out takes the oldest node of the other."""

    def __init__(self, root: BoundedBox) -> None:
        self._stacks: list[list[BoundedBox]] = [[root], []]
        self._in_work: list[BoundedBox | None] = [None, None]
        self._changed, self._is_over = threading.Condition(), False

    def next(self, thread: int, children: list[BoundedBox]) -> BoundedBox | None:
        """`children` replace the thread's last node. None means that the search is over."""
        own, other = self._stacks[thread], self._stacks[1 - thread]
        with self._changed:
            own += children
            self._in_work[thread] = None
            self._changed.notify_all()
            self._changed.wait_for(lambda: self._is_over or own or other or not any(self._in_work))
            if not self._is_over and (own or other):
                self._in_work[thread] = own.pop() if own else other.pop(0)
            return self._in_work[thread]

    def end(self) -> None:
        with self._changed:
            self._is_over = True
            self._changed.notify_all()

    @property
    def bound(self) -> float:
        """Of all that is not done, once the threads have ended."""
        nodes = [*self._stacks[0], *self._stacks[1], *filter(None, self._in_work)]
        return min([node.bound for node in nodes], default=math.inf)
