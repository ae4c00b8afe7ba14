"""One run on unknowns, which yields the cells of one branch."""

import sys
from contextlib import nullcontext, suppress
from functools import partial
from types import FrameType
from typing import NamedTuple

from ..execution.coins import Coins
from ..online.interface.protocol import Algorithm
from ..online.oracles.prefixes import PrefixOracles
from ..online.runs.registry import LoadedAlgorithm
from ..online.runs.trial import attempt
from ..online.simulation.simulator import Simulator
from ..problem.instance import Instance
from .affine import form_of
from .audit import Audit, needs_an_audit
from .cones import Cones, Maxima, Vector
from .forms import TooLargeError
from .oracles import TracedOracles
from .replay import TracedSimulator
from .stand_ins import stand_ins_installed
from .templates import Template
from .tracer import TOO_LONG, Scaled, Tracer
from .watch import Escape, is_user_frame, place_in_algorithm


class Cells(NamedTuple):
    """The cells of one run, which are the `cones`.

    On all of them the algorithm does the same, and costs `cost`. `offline` has the cost of each
    offline route.
    """

    cones: Cones
    cost: Scaled
    offline: Maxima


class UntracedRun(NamedTuple):
    """The reason why a run gave no cell, and a point at which that happens.

    `is_final` says that the algorithm draws a coin or hangs, so that more runs on unknowns are of
    no use.
    """

    reason: str
    template: Template
    point: Vector
    is_final: bool = False


class CellRunner:
    """A runner of one algorithm on one template, once for each branch that the tracer is set to."""

    def __init__(self, algorithm: LoadedAlgorithm, template: Template, tracer: Tracer) -> None:
        self._algorithm, self._template, self._tracer = algorithm, template, tracer
        # What is checked and cached here must hold on every branch.
        cones = tracer.cones
        tracer.cones = template.layout().cones
        self._oracles = TracedOracles(template.traced(tracer), tracer)
        assert self._oracles.instance.feasible and not tracer.branches
        tracer.cones = cones
        audit = Audit(tracer) if needs_an_audit(algorithm.create) else None
        self._simulator = partial(TracedSimulator, tracer, audit, [])

    def run(self) -> Cells | UntracedRun:
        """Run the algorithm on the current branch, and return its cells or why there are none."""
        tracer = self._tracer
        overflows = TooLargeError.count
        result = None
        known = len(tracer.namespaces)
        with (
            suppress(Escape, TooLargeError),
            stand_ins_installed(tracer) if known else nullcontext(),
        ):
            offline = self._oracles.all_route_costs()
            tracer.most_forms = offline.forms.shape[1]
            result = attempt(self._algorithm, self._oracles, new_simulator=self._simulator)
        if len(tracer.namespaces) > known:  # start again, with more stand-ins
            tracer.shared, tracer.escaped = -1, None
            return self.run()
        if TooLargeError.count > overflows:
            tracer.escaped = tracer.escaped or "; ".join(TOO_LONG)
        if result and result.cost is not None and not (result.randomised or tracer.escaped):
            return Cells(tracer.cones, form_of(result.cost), offline)
        template = self._template
        point = tracer.guide or tracer.cones.inside()
        if result and result.randomised:
            place = place_of_first_draw(self._algorithm, template.at(point))
            return UntracedRun(f"it draws a coin{place}", template, point, is_final=True)
        failure = result and f"its run on unknowns {result.status}: {result.error}"
        failure = failure and failure.replace(" at time ?", "")
        hangs = result is not None and result.status == "timeout"
        return UntracedRun(str(tracer.escaped or failure), template, point, is_final=hangs)


def place_of_first_draw(algorithm: LoadedAlgorithm, instance: Instance) -> str:
    """Return where the user's code first draws a coin on an instance, as in `place_of`, or "".

    A generator cannot be watched, so its state is read after each line of the user's code.
    """
    found, place, state = "", "", b""
    watched: list[Coins] = []

    def watch(frame: FrameType, event: str, _: object) -> object:
        """Note the previous line as `found` if the generators' state has changed since."""
        nonlocal found, place, state
        if found or not is_user_frame(frame):
            return None
        before, state = state, watched[0].state(algorithm.generators)
        found = place if state != before else ""
        place = place_in_algorithm(frame.f_back if event == "return" else frame)
        return watch

    def create() -> Algorithm:
        """Start to watch, and return a new algorithm."""
        sys.settrace(watch)  # type: ignore[arg-type]
        return algorithm.create()

    def new_simulator(oracles: PrefixOracles, coins: Coins) -> Simulator:
        """Return an ordinary simulator, and note its coins."""
        watched.append(coins)
        return Simulator(oracles, coins)

    debugger = sys.gettrace()
    try:
        traced = algorithm._replace(create=create)
        attempt(traced, PrefixOracles(instance), new_simulator=new_simulator)
    finally:
        sys.settrace(debugger)
    return found
