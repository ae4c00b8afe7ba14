"""Which questions an online algorithm may ask on the suite's instances of real sizes."""

from typing import NoReturn

from ...online.interface.protocol import UnsupportedError
from ...online.oracles.prefixes import PrefixOracles
from .baseline import SuiteCase

MOST_WITH_EXACT_ORACLES = 20
"""Up to this size the DP is quick. It also keeps the tie rule, so that costs do not drift."""


class _ApproximateOracles(PrefixOracles):
    """Oracles that give only the answers of approximations, and of the user's own oracles."""

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise UnsupportedError(
            f"it asks for exact optima, which the suite affords up to {MOST_WITH_EXACT_ORACLES} "
            "requests"
        )

    _table = _compute = _best_from = _refuse


def oracles_for(case: SuiteCase) -> PrefixOracles:
    """Return the oracles for runs on a case. They limit the questions only if it has a recipe."""
    if case.recipe is None:
        return PrefixOracles(case.instance)
    is_affordable = case.recipe.size <= MOST_WITH_EXACT_ORACLES
    return (PrefixOracles if is_affordable else _ApproximateOracles)(case.instance, "dp")
