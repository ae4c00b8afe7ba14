"""Duels between an algorithm and an adversary that watches the server, and the built-in games."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import PurePath
from typing import Protocol, TypeVar, cast

from ...display.blocks import format_value
from ...execution.loading.references import Reference
from ...formats.files import PathLike
from ...online.oracles.prefixes import PrefixOracles
from ...online.runs.registry import LoadedAlgorithm, load_algorithm
from ...online.runs.run import Run
from ...online.runs.trial import attempt, measure
from ...problem.errors import InputError, PctspError, describe_crash, quote
from ...problem.instance import Instance, Request
from ...problem.numbers import Number, at_most, check_whole, divide, optional_number
from ...problem.schedule import Trajectory, position_at, ranges
from ...problem.spaces import Circle, HalfLine, Line
from ...problem.variants import ending
from ...problem.variants.model import variants_of
from ...problem.variants.variant import refuse_others
from .certificates import Certificate, instance_at, read_certificate
from .checker import NEVER, Rejected, Rules, claimed_ratio, reading

Answer = TypeVar("Answer")

_MAX_ROUNDS = 2500


class Adversary(Protocol):
    """An adaptive adversary. It may have an attribute `forces`, the ratio that it claims."""

    def opening(self) -> Instance:
        """The space, the quota, and the requests that do not depend on the algorithm."""

    def respond(self, instance: Instance, trajectory: Trajectory) -> Sequence[Request]:
        """Given what the server does on `instance`, the next requests; none ends the game.

        They must not be released before any request of `instance`.
        """


def _first_time_due_home(instance: Instance, trajectory: Trajectory, due: Number) -> Number:
    """Return the first time t at which the server is ``due - t`` from the origin.

    If it went straight home from there, it would arrive at the time `due`.
    """
    earlier: Number = 0
    earlier_arrival: Number = 0
    for time, distance in ranges(instance, trajectory):
        if at_most(due, time + distance):
            share = divide(due - earlier_arrival, time + distance - earlier_arrival)
            return earlier + share * (time - earlier)
        earlier, earlier_arrival = time, time + distance
    return earlier + due - earlier_arrival


class QuotaGame:
    """The adversary of Theorem 3 without penalties, which forces the ratio 2.

    It releases a request on each side of the line, and then one at the server's mirror image.
    """

    forces = 2

    def opening(self) -> Instance:
        return Instance(Line(), [Request(1, 1, weight=1), Request(1, -1, weight=1)], quota=2)

    def respond(self, instance: Instance, trajectory: Trajectory) -> list[Request]:
        if len(instance.requests) > 2:
            return []
        time = _first_time_due_home(instance, trajectory, 2)
        return [Request(time, -position_at(instance, trajectory, time), weight=1)]


class CircleGame:
    """The adversary of Theorem 3 without a quota, which forces the ratio 2 - 1/(2n).

    It fills a circle with requests that are 1/n apart, and then fills the arc behind the server
    again.
    """

    def __init__(self, n: int = 3) -> None:
        self._grid = [Fraction(step, n) for step in range(4 * check_whole(n, "n", 1, 1000))]
        self.forces = 2 - Fraction(1, 2 * n)

    def opening(self) -> Instance:
        return Instance.tsp(Circle(4), self._grid)

    def respond(self, instance: Instance, trajectory: Trajectory) -> list[Request]:
        if len(instance.requests) > len(self._grid):
            return []
        time = _first_time_due_home(instance, trajectory, 4)
        here = position_at(instance, trajectory, time)
        # Opposite the origin both arcs are short; take the one that the server came by.
        upwards = (position_at(instance, trajectory, 1) if here == 2 else here) < 2
        arc = [x for x in self._grid if x == 0 or (x <= here if upwards else x >= here)]
        return [Request.mandatory(time, x) for x in arc]


class HalfLineGame:
    """The adversary of the paper's Section 5, which forces the ratio 2 - 1/(2n).

    It releases a request with the penalty 1/n every 1/n of time, for as long as the server stays
    home. If the server is still home at 2 - 1/n, the last request is mandatory.
    """

    def __init__(self, n: int = 8) -> None:
        self._n = check_whole(n, "n", 1, 1000)
        self.forces = 2 - Fraction(1, 2 * n)

    def opening(self) -> Instance:
        return Instance(HalfLine(), [])

    def respond(self, instance: Instance, trajectory: Trajectory) -> list[Request]:
        step = Fraction(1, self._n)
        count = len(instance.requests) + 1
        time = count * step
        has_left = position_at(instance, trajectory, time) != 0 or any(
            when <= time and where != 0 for when, where in trajectory.waypoints
        )
        if count >= 2 * self._n or has_left:
            return []
        if count == 2 * self._n - 1:
            return [Request.mandatory(time, step)]
        return [Request(time, min(1, 2 - time), penalty=step)]


GAMES: dict[str, type] = {"quota": QuotaGame, "circle": CircleGame, "halfline": HalfLineGame}


class CertifiedGame:
    """The adversary of a certificate, which is not checked here. It `forces` the claimed ratio."""

    def __init__(self, source: Certificate | PathLike) -> None:
        certificate = read_certificate(source)
        try:
            with reading():
                self.forces, rules = claimed_ratio(certificate), Rules(certificate)
        except Rejected as reason:
            raise InputError(f"cannot play this adversary: {reason}") from None
        self._instances = [instance_at(rules, s) for s in rules.stages() if s.opt != NEVER]
        if not self._instances:
            raise InputError("cannot play this adversary: no instance of it can meet the quota")

    def worst_run(self, algorithm: LoadedAlgorithm, seed: int) -> Run:
        """Return the run with the highest ratio on the instances, or else one that has no ratio.

        That is the best that any strategy can reach in the tree.
        """
        runs = [measure(algorithm, PrefixOracles(each), seed) for each in self._instances]
        return max(runs, key=lambda run: math.inf if run.ratio is None else run.ratio)


def make_adversary(adversary: object, n: int | None = None) -> Adversary | CertifiedGame:
    """Return an adversary, given a game's name, a certificate, a class or an object.

    A class can be given by a reference. Unless `n` is None, it gets that as its first argument.
    """
    is_file = isinstance(adversary, str | PurePath) and str(adversary).lower().endswith(".json")
    if is_file or isinstance(adversary, Mapping):
        return CertifiedGame(adversary)  # type: ignore[arg-type]
    parameters: dict[str, object] = {}
    if isinstance(adversary, str):
        reference = Reference.parse(adversary)
        if not reference.place and reference.name not in GAMES:
            raise InputError(
                f"unknown adversary {quote(adversary)}; choose from {', '.join(GAMES)}, "
                "or give a certificate FILE.json, package.module:Class or file.py:Class"
            )
        if reference.place:
            adversary = reference.load("adversary", lambda value: hasattr(value, "respond"))
        else:
            adversary = GAMES[reference.name]
        parameters = reference.parameters
    if isinstance(adversary, type):
        arguments = [] if n is None else [n]
        try:
            adversary = adversary(*arguments, **parameters)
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
    Raise `InputError` if the ratio is below the one that the adversary claims to force.

    Parameters
    ----------
    algorithm
        A built-in name, ``package.module:Class`` or ``file.py:Class``, perhaps with
        ``(key=value)``. In Python, also any `Algorithm`.
    adversary
        ``"quota"``, ``"circle"``, ``"halfline"``, a certificate from `lower_bound` or its
        ``.json`` file, or your own `Adversary`.
    seed
        The seed of everything random.
    """
    opponent = make_adversary(adversary)
    run = play(algorithm, opponent, seed)
    if shortfall := broken_claim(opponent, run):
        raise InputError(shortfall)
    return run


def broken_claim(opponent: object, run: Run) -> str | None:
    """Return a sentence if the run's ratio is below the one that the adversary `forces`."""
    forces = optional_number(getattr(opponent, "forces", None), "the adversary's forces")
    if forces is None or run.ratio is None or at_most(forces, run.ratio):
        return None
    return (
        f"the game claims a ratio of at least {format_value(forces)}, but forces only "
        f"{format_value(run.ratio)} on {run.algorithm}"
    )


def play(algorithm: object, opponent: Adversary | CertifiedGame, seed: int = 0) -> Run:
    """Return the algorithm's run on the instance in which its game with the opponent ends."""
    loaded = load_algorithm(algorithm)
    if isinstance(opponent, CertifiedGame):
        return opponent.worst_run(loaded, seed)
    instance = _call_adversary(opponent.opening)
    if not isinstance(instance, Instance):
        raise InputError(f"the adversary's opening must be an Instance, got {quote(instance)}")
    watched: tuple[Trajectory, Number] | None = None
    for _ in range(_MAX_ROUNDS):
        # A prediction, for one, would tell which release is the last.
        refuse_others(variants_of(instance), [ending], "a duel")
        oracles = PrefixOracles(instance)
        trajectory = attempt(loaded, oracles, seed).trajectory
        if watched:
            _check_same_past(oracles.instance, trajectory, *watched)
        added = _call_adversary(
            lambda *seen: list(opponent.respond(*seen) or ()), oracles.instance, trajectory
        )
        if not added:
            return measure(loaded, oracles, seed)
        latest = max((request.release for request in instance.requests), default=0)
        instance = replace(instance, requests=[*instance.requests, *added])
        first_added = min(request.release for request in added)
        watched = trajectory, first_added
        if not at_most(latest, first_added):
            raise InputError("the adversary released a request in the past")
    raise InputError(f"the adversary did not stop within {_MAX_ROUNDS} responses")


def _call_adversary(method: Callable[..., Answer], *arguments: object) -> Answer:
    """Call a method of the adversary, and turn a crash in it into an `InputError`."""
    try:
        return method(*arguments)
    except PctspError:
        raise
    except Exception as error:
        raise InputError(f"the adversary crashed: {describe_crash(error)}") from error


def _check_same_past(
    instance: Instance, now: Trajectory, before: Trajectory, until: Number
) -> None:
    """Raise `InputError` unless the two trajectories agree up to the time `until`."""
    times = {until, *(time for time, _ in (*now.waypoints, *before.waypoints) if time <= until)}
    for time in times:
        gap = instance.space.distance(*(position_at(instance, t, time) for t in (now, before)))
        if not at_most(until + gap, until):
            raise InputError(
                "the algorithm moved differently on the same requests; "
                "take all randomness from view.random, random or numpy.random"
            )
