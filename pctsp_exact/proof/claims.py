"""What a proof is about: spaces and classes, each with the bound to hold there, if any."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from ..cells.templates import SPACES
from ..cells.watch import Floats
from ..execution.fingerprint.sources import Sources
from ..execution.parallel.pool import Parallelism
from ..online.runs.registry import LoadedAlgorithm
from ..online.simulation.floats import snap_float
from ..problem.errors import InputError
from ..problem.numbers import Number
from ..problem.variants.model import Model, Scope, Setting
from ..saving import Destination
from ..search.scope import chosen_model, declared_bounds, is_largest, settings_in

_ROUNDING = Fraction(1, 10**13)  # above a rounded root's relative error, even after a few steps


class Question(NamedTuple):
    """The arguments of `prove`, checked and loaded.

    `source` is the algorithm as it was given. `sources` tracks the code and the inputs that the
    algorithm depends on. If it `is_brief`, a proof for all sizes has its two checks, but makes no
    further search for bad instances.
    """

    source: object
    algorithm: LoadedAlgorithm
    scope: Scope
    bound: Number | None
    seconds: float
    out: Destination | None
    parallelism: Parallelism
    progress: bool
    sources: Sources
    is_brief: bool = False

    @property
    def model(self) -> Model:
        """The model that the scope chooses."""
        return chosen_model(self.algorithm, self.scope)


def claims(question: Question, covered: Sequence[str] = SPACES) -> dict[Setting, Number | None]:
    """Return each setting to prove, with the bound to hold there, or None if there is none.

    By default these are the largest classes for which the algorithm declares a bound. `covered` has
    the kinds of space that the proof can handle.
    """
    algorithm, bound = question.algorithm, question.bound
    pairs = settings_in(question.scope, algorithm)
    others = [pair.space for pair in pairs if pair.space not in covered]
    if question.scope.get("spaces") and others:
        raise InputError(
            f"there are proofs for {', '.join(SPACES)}, and not for {others[0]}; hunt searches "
            "all spaces"
        )
    bounds = {
        pair: _least_declared_bound(algorithm, pair) if bound is None else _snap_bound(bound)
        for pair in pairs
        if pair.space in covered
    }
    if not bounds:
        raise InputError(f"{algorithm.name} claims nothing in {', '.join(SPACES)}; try hunt")
    return {
        pair: limit
        for pair, limit in bounds.items()
        if question.scope.get("problems")
        or is_largest(pair, [other for other in bounds if bounds[other] == limit])
    }


def _least_declared_bound(algorithm: LoadedAlgorithm, setting: Setting) -> Number | None:
    """Return the least bound that the algorithm declares for the setting, or None."""
    return min(map(_snap_bound, declared_bounds(algorithm, setting)), default=None)


def _snap_bound(bound: Number) -> Number:
    """Return the bound, with a float replaced by the simple fraction that it stands for, if any."""
    return snap_float(bound) if isinstance(bound, float) else bound


def is_above(ratio: Number, bound: Number | None, floats: Floats) -> bool:
    """Return whether `ratio` is above `bound`. No ratio is above a bound of None.

    The comparison is exact, unless the bound or one of the algorithm's constants is a rounded
    float.
    """
    if bound is None:
        return False
    is_rounded = floats is Floats.ROUNDED or isinstance(bound, float)
    return ratio > (bound * (1 + _ROUNDING) if is_rounded else bound)


def is_reached(bound: Number, ratio: Number) -> bool:
    """Return whether a ratio meets a proved bound: exactly, or to 13 digits if one is a float."""
    if isinstance(bound, float) or isinstance(ratio, float):
        return math.isclose(bound, ratio, rel_tol=3 * _ROUNDING)
    return bound == ratio
