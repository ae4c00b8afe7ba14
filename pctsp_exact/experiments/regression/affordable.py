"""Keeping exact optima out of the runs on the suite's largest instances."""

from functools import partial
from typing import NoReturn

from ...offline.solver import is_exact_solver
from ...online.interface.protocol import UnsupportedError
from ...online.oracles.prefixes import PrefixOracles
from ...online.runs.entries import Play, attempt_unless_refused
from ...online.runs.registry import LoadedAlgorithm
from ...online.runs.run import Attempt
from .baseline import SuiteCase

MOST_WITH_EXACT_ORACLES = 20
"""Up to this size the DP is quick. It also keeps the tie rule, so that costs do not drift."""


_TOO_LARGE = (
    f"it needs exact optima, which the suite affords up to {MOST_WITH_EXACT_ORACLES} requests"
)


class _ApproximateOracles(PrefixOracles):
    """Oracles that give only the answers of approximations, and of the user's own oracles."""

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise UnsupportedError(_TOO_LARGE)

    _table = _compute = _best_from = _refuse


def affordable_play(entry: LoadedAlgorithm, case: SuiteCase) -> tuple[Play, PrefixOracles]:
    """Return a function that runs the entry on a case, and the oracles that it uses.

    On a large case with a recipe, an exact solver's run is "unsupported". So is that of an
    algorithm that asks for an optimum.
    """
    is_large = case.recipe and case.recipe.size > MOST_WITH_EXACT_ORACLES
    kind = _ApproximateOracles if is_large else PrefixOracles
    oracles = kind(case.instance, "dp" if case.recipe else "auto")
    if is_large and entry.built_in and is_exact_solver(entry.name.partition("(")[0]):
        return lambda seed: Attempt(status="unsupported", error=_TOO_LARGE), oracles
    return partial(attempt_unless_refused, entry, oracles), oracles
