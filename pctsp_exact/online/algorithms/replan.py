from fractions import Fraction

from ..interface.protocol import Guarantee
from ..interface.steps import Step
from ..interface.view import View
from .staying import is_staying_as_good

# In these spaces the server stays within OPT/2 of the origin. See docs/methods/algorithms.md.
_WITHOUT_DETOURS = "halfline", "line", "circle", "euclidean", "manhattan"


class Replan:
    """At each release, take the best route from the current position.

    It stays where it is if that is no dearer. The source's 5/2 is false in graphs and matrices.

    Source: N. Ascheuer, S. O. Krumke and J. Rambau, "Online dial-a-ride problems: minimizing the
    completion time", STACS 2000, LNCS 1770, 639-650.
    """

    guarantees = (
        Guarantee(3, "tsp"),
        Guarantee(Fraction(5, 2), "tsp", _WITHOUT_DETOURS),
        Guarantee(3, "tsp", ending="open"),
    )

    def decide(self, view: View) -> list[Step] | None:
        if not view.new or not (plan := view.residual()):
            return None
        return [] if is_staying_as_good(view, plan.cost) else view.follow(plan.route)
