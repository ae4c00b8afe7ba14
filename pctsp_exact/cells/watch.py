"""Watching an algorithm's run on unknowns, for what a proof cannot follow."""

import gc
import math
import os
import sys
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from enum import IntEnum
from fractions import Fraction
from functools import lru_cache
from numbers import Rational
from types import FrameType
from typing import NoReturn, cast

from ..execution.loading.ownership import PACKAGE, is_installed
from ..online.runs import trial
from ..online.simulation.floats import as_float, snap_float

_BUILT_IN = str(PACKAGE / "online" / "algorithms")
MEETS_NAN = "it uses NumPy, and meets NaN", "test for infinity first, and use None for no value"
_cached_snap_float = lru_cache(1 << 10)(snap_float)


class Escape(BaseException):
    """The run has done something that a proof cannot follow, such as leave linear arithmetic.

    This is no `Exception`, so that an algorithm's handlers let it through.
    """


class StandIn:
    """The base of what an algorithm gets in a proof, in place of a real number, route or view."""

    __slots__ = ()


class Floats(IntEnum):
    """The floats that an algorithm has used: none, only simple fractions, or also rounded ones.

    A square root is an example of a rounded one.
    """

    NONE, SIMPLE, ROUNDED = range(3)


class Watch:
    """A record of what an algorithm did on unknowns. `escaped` is the first escape's cause."""

    def __init__(self) -> None:
        self.escaped: str | None = None
        self.floats = Floats.NONE
        self.has_divided = False  # whole numbers divide to a float in a real run
        self.uses_numpy = False
        self.namespaces: dict[int, dict[str, object]] = {}  # the globals that need stand-ins
        self.harmless: set[Hashable] = set()  # the call sites that were read and allowed
        self.last_place = ""  # where to report an escape that shows only after a decision

    def note_numpy(self) -> None:
        """Note that the algorithm uses NumPy, which computes in machine numbers in a real run."""
        self.uses_numpy, self.floats = True, max(self.floats, Floats.SIMPLE)

    def exact(self, constant: float) -> int | Fraction:
        """Return the number that a finite float in the algorithm stands for, and note its kind."""
        number = _cached_snap_float(constant)
        kind = Floats.ROUNDED if type(number) is float else Floats.SIMPLE
        self.floats = max(self.floats, kind)
        return Fraction(number) if type(number) is float else cast(int | Fraction, number)

    def constant(self, value: object) -> int | Fraction | float:
        """Return the exact number that an operand stands for, or escape if it is no number.

        The result is a float only if the operand is infinite, or NaN.
        """
        if type(value).__module__ == "numpy":
            self.note_numpy()
        if (given := as_float(value)) is not None:
            if self.uses_numpy and math.isnan(given):  # an array of objects sorts it otherwise
                self.escape(*MEETS_NAN)
            return self.exact(given) if math.isfinite(given) else given
        if not isinstance(value, Rational):
            kind = type(value).__name__
            self.escape(f"a number meets a {kind}", "use an int, a float or a Fraction")
        return Fraction(int(value.numerator), int(value.denominator))

    def escape(self, cause: str, rewrite: str = "", place: str = "") -> NoReturn:
        """Raise `Escape`, and keep the first cause in case the algorithm catches even that.

        `rewrite` tells the user what to write instead. `place` is as in `place_of`, and is by
        default the line that the algorithm is running.
        """
        cause += place or place_in_algorithm(sys._getframe(1)) or self.last_place
        self.escaped = self.escaped or (f"{cause}; {rewrite}" if rewrite else cause)
        raise Escape


def is_user_frame(frame: FrameType) -> bool:
    """Return whether a frame runs the user's code, and not this package's or a library's."""
    name = frame.f_code.co_filename
    if name == "<string>" and frame.f_code.co_name.startswith("__"):  # a dataclass has written it
        return False
    return not (name.startswith((str(PACKAGE), "<frozen")) or is_installed(name))


def innermost_algorithm_frame(frame: FrameType | None) -> FrameType | None:
    """Return the algorithm's innermost frame from `frame` outwards, or None if there is none.

    A built-in algorithm counts too.
    """
    while frame is not None and frame.f_globals.get("__name__") != trial.__name__:
        if is_user_frame(frame) or frame.f_code.co_filename.startswith(_BUILT_IN):
            return frame
        frame = frame.f_back
    return None


def place_in_algorithm(frame: FrameType | None) -> str:
    """Return the `place_of` the algorithm's innermost frame from `frame` outwards, or ""."""
    own = innermost_algorithm_frame(frame)
    return place_of(own) if own else ""


def place_of(frame: FrameType) -> str:
    """Return the frame's file and line as the end of a message, such as " (mine.py, line 7)"."""
    return f" ({os.path.basename(frame.f_code.co_filename)}, line {frame.f_lineno})"


@contextmanager
def garbage_collection_paused() -> Iterator[None]:
    """Switch off the garbage collector for a short while."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
