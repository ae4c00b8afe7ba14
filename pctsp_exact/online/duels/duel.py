"""An algorithm against an adaptive adversary."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar, cast

from ...problem.errors import InputError, PctspError, brief, describe_crash
from ...problem.instance import Instance
from ...problem.motion import position_at
from ...problem.numbers import Number, at_most
from ...problem.schedule import Trajectory
from ...user_code.loading import Reference
from ..oracles.prefixes import PrefixOracles
from ..runs.registry import load_algorithm
from ..runs.run import Run
from ..runs.trial import attempt, measure
from .adversaries import GAMES, Adversary

Answer = TypeVar("Answer")

_MAX_ROUNDS = 2500


def make_adversary(adversary: object, n: int | None = None) -> Adversary:
    """From a game's name, a reference to a class, a class or an object."""
    parameters: dict[str, object] = {}
    if isinstance(adversary, str):
        reference = Reference.parse(adversary)
        if not reference.place and reference.name not in GAMES:
            raise InputError(
                f"unknown adversary {brief(adversary)}; choose from {', '.join(GAMES)}, "
                "or give package.module:Class or file.py:Class"
            )
        if reference.place:
            adversary = reference.load("adversary", lambda value: hasattr(value, "respond"))
        else:
            adversary = GAMES[reference.name]
        parameters = reference.parameters
    if isinstance(adversary, type):
        try:
            adversary = adversary(*[] if n is None else [n], **parameters)
        except Exception as error:
            raise InputError(f"cannot create the adversary: {describe_crash(error)}") from error
    if not (hasattr(adversary, "opening") and hasattr(adversary, "respond")):
        raise InputError(
            "an adversary needs the methods opening() and respond(instance, trajectory)"
        )
    return cast(Adversary, adversary)


def duel(algorithm: object, adversary: object, *, seed: int = 0) -> Run:
    """Play a game. The run's `instance` holds the releases that the adversary chose.

    After each response the algorithm starts again on the longer instance, so replaying the
    final instance gives the same run. The adversary thus knows a random algorithm's seed.

    Parameters
    ----------
    algorithm
        See `Algorithm`.
    adversary
        ``"quota"``, ``"circle"``, ``"halfline"``, or the user's own `Adversary`.
    """
    loaded, opponent = load_algorithm(algorithm), make_adversary(adversary)
    instance = _ask(opponent.opening)
    if not isinstance(instance, Instance):
        raise InputError(f"the adversary's opening must be an Instance, got {brief(instance)}")
    if instance.prediction is not None:
        raise InputError("a duel takes no prediction, as that would tell which release is the last")
    watched: tuple[Trajectory, Number] | None = None
    for _ in range(_MAX_ROUNDS):
        oracles = PrefixOracles(instance)
        trajectory = attempt(loaded, oracles, seed).trajectory
        if watched:
            _check_same_past(oracles.instance, trajectory, *watched)
        added = _ask(
            lambda *seen: list(opponent.respond(*seen) or ()), oracles.instance, trajectory
        )
        if not added:
            return measure(loaded, oracles, seed)
        latest = max((request.release for request in instance.requests), default=0)
        instance = replace(instance, requests=[*instance.requests, *added])
        watched = trajectory, min(request.release for request in added)
        if not at_most(latest, watched[1]):
            raise InputError("the adversary released a request in the past")
    raise InputError(f"the adversary did not stop within {_MAX_ROUNDS} responses")


def _ask(method: Callable[..., Answer], *arguments: object) -> Answer:
    try:
        return method(*arguments)
    except PctspError:
        raise
    except Exception as error:
        raise InputError(f"the adversary crashed: {describe_crash(error)}") from error


def _check_same_past(
    instance: Instance, now: Trajectory, before: Trajectory, until: Number
) -> None:
    times = {until, *(time for time, _ in (*now.waypoints, *before.waypoints) if time <= until)}
    for time in times:
        gap = instance.space.distance(*(position_at(instance, t, time) for t in (now, before)))
        if not at_most(until + gap, until):
            raise InputError(
                "the algorithm moved differently on the same requests; "
                "take all randomness from view.random, random or numpy.random"
            )
