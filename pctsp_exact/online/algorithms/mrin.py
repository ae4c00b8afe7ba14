from fractions import Fraction

from ..interface.protocol import Guarantee, UnsupportedError
from ..interface.steps import Move, Step, Visit
from ..interface.view import View


class MoveRightIfNecessary:
    """On the half-line: move out while an unserved request lies beyond, else go home.

    The origin must be 0. No deterministic algorithm has a smaller ratio.

    Source: M. Blom, S. O. Krumke, W. E. de Paepe and L. Stougie, "The online TSP against fair
    adversaries", INFORMS Journal on Computing 13(2), 138-148, 2001.
    """

    spaces = ("halfline",)
    guarantees = (Guarantee(Fraction(3, 2), "tsp", spaces),)

    def decide(self, view: View) -> list[Step] | None:
        if view.space.kind != "halfline" or view.origin != 0:
            raise UnsupportedError("mrin is defined only on the half-line with the origin at 0")
        inwards = sorted(view.pending, key=lambda rank: -view.requests[rank].location)
        return [*map(Visit, inwards), Move(view.origin)]
