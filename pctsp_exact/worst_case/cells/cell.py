"""One run on unknowns, which yields one cell."""

from contextlib import nullcontext, suppress
from fractions import Fraction
from functools import partial
from typing import NamedTuple, cast

from ...online.runs.registry import LoadedAlgorithm
from ...online.runs.trial import attempt
from ...problem.numbers import Number
from .cone import Cone, Vector
from .draws import place_of_first_draw
from .forms import Form, TooLargeError, value_at
from .oracles import TracedOracles, form_of
from .replay import TracedSimulator
from .routes import Routes
from .stand_ins import standing_in
from .templates import Template
from .tracer import TOO_LONG, Tracer
from .watch import Escape


class Cell(NamedTuple):
    """On all of `cone` the algorithm costs `cost`, a form and its denominator."""

    cone: Cone
    cost: tuple[Form, int]
    offline: Routes

    def cost_at(self, point: Vector) -> Number:
        form, denominator = self.cost
        return Fraction(value_at(form, point), denominator * point[0])


class Obstacle(NamedTuple):
    """Why a run gave no cell, and a point at which that happens.

    It `is_final` if the algorithm draws or hangs, so that more runs on unknowns are of no use.
    """

    reason: str
    template: Template
    point: Vector
    is_final: bool = False


class CellRunner:
    """Runs an algorithm on a template, as often as the tracer is set to another branch."""

    def __init__(self, algorithm: LoadedAlgorithm, template: Template, tracer: Tracer) -> None:
        self._algorithm, self._template, self._tracer = algorithm, template, tracer
        # What is checked and cached here must hold on every branch.
        cone, tracer.cone = tracer.cone, template.layout().cone
        self._oracles = TracedOracles(template.traced(tracer), tracer)
        assert self._oracles.instance.feasible and not tracer.branches
        tracer.cone = cone
        self._simulator = partial(TracedSimulator, tracer, [])

    def run(self) -> Cell | Obstacle:
        tracer, overflows, result = self._tracer, TooLargeError.count, None
        known = len(tracer.namespaces)
        with suppress(Escape, TooLargeError), standing_in(tracer) if known else nullcontext():
            offline = self._oracles.whole()
            result = attempt(self._algorithm, self._oracles, new_simulator=self._simulator)
        if len(tracer.namespaces) > known:  # from the start again, with more stand-ins
            tracer.shared, tracer.escaped = -1, None
            return self.run()
        if TooLargeError.count > overflows:
            tracer.escaped = tracer.escaped or "; ".join(TOO_LONG)
        if result and result.evaluation and not (result.draws or tracer.escaped):
            return Cell(tracer.cone, form_of(result.evaluation.cost), offline)
        template, point = self._template, tracer.guide or inside(tracer.cone)
        if result and result.draws:
            place = place_of_first_draw(self._algorithm, template.at(point))
            return Obstacle(f"it draws a coin{place}", template, point, is_final=True)
        ending = result and f"its run on unknowns {result.status}: {result.error}"
        ending = ending and ending.replace(" at time ?", "")
        hangs = result is not None and result.status == "timeout"
        return Obstacle(str(tracer.escaped or ending), template, point, is_final=hangs)


def inside(cone: Cone) -> Vector:
    """A point of the cone with small coordinates."""
    return cone.sum_of(cast(list[int], cone.few_rays_inside([], range(len(cone.rays)))))
