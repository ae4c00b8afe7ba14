"""Finding the line in which an algorithm draws a coin."""

import sys
from types import FrameType

from ...online.interface.protocol import Algorithm
from ...online.oracles.prefixes import PrefixOracles
from ...online.runs.registry import LoadedAlgorithm
from ...online.runs.trial import attempt
from ...online.simulation.coins import Coins
from ...online.simulation.simulator import Simulator
from ...problem.instance import Instance
from .watch import is_own_frame, place_in_own_code


def place_of_first_draw(algorithm: LoadedAlgorithm, instance: Instance) -> str:
    """A generator cannot be watched, so its state is read after each line of the user's code."""
    found, place, state = "", "", b""
    watched: list[Coins] = []

    def watch(frame: FrameType, event: str, _: object) -> object:
        nonlocal found, place, state
        if found or not is_own_frame(frame):
            return None
        before, state = state, watched[0].state(algorithm.generators)
        found = place if state != before else ""
        place = place_in_own_code(frame.f_back if event == "return" else frame)
        return watch

    def create() -> Algorithm:
        sys.settrace(watch)  # type: ignore[arg-type]
        return algorithm.create()

    def new_simulator(oracles: PrefixOracles, coins: Coins) -> Simulator:
        watched.append(coins)
        return Simulator(oracles, coins)

    debugger = sys.gettrace()
    try:
        traced = algorithm._replace(create=create)
        attempt(traced, PrefixOracles(instance), new_simulator=new_simulator)
    finally:
        sys.settrace(debugger)
    return found
