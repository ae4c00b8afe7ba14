"""Checks a certificate that no online algorithm has a competitive ratio below its `ratio`.

Usage: python checker.py CERTIFICATE.json

This file needs only Python's standard library, and computes with whole numbers and fractions.
docs/methods/lower-bounds.md in pctsp-exact describes the certificate and proves the method.

A certificate is a tree of instances. The root has no request, and each branch adds one. Until a
branch's release, a server cannot tell it from its parent. A set of requests is a bit mask.
"""

import json
import math
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction
from operator import add
from typing import Any, NamedTuple

FORMAT = 1
NEVER = math.inf
SPACES = "halfline", "line", "circle"
MOST_REQUESTS = 6
LARGEST_NUMBER = 10**15
MOST_WORK = 10**8  # steps of the check for randomised algorithms, or about 20 seconds
MARGIN = 4
KEYS = {"release", "location", "weight", "penalty", "opt", "chance", "branches"}


class Rejected(Exception):
    """The certificate does not prove its ratio. The message says why."""


def require(condition: object, otherwise: str) -> None:
    """Reject the certificate with the message `otherwise`, unless the condition holds."""
    if not condition:
        raise Rejected(otherwise)


class Demand(NamedTuple):
    """A request. A mandatory one has the penalty `NEVER`."""

    release: int
    location: int
    weight: int
    penalty: Any


class Stage(NamedTuple):
    """An instance of the tree, with its optimum, its chance and its branches in order of release.

    The optimum is `NEVER` if the requests cannot meet the quota.
    """

    requests: tuple[Demand, ...]
    opt: Any
    chance: int
    branches: list["Stage"]

    @property
    def time(self) -> int:
        """The time from which the server knows all of this instance."""
        return self.requests[-1].release if self.requests else 0


class Rules:
    """The space, the class, the quota and the ending of a certificate, and its tree in `root`.

    All lengths and times are multiplied by `scale`.
    """

    def __init__(self, certificate: Mapping[str, Any], scale: int = 1) -> None:
        self.scale, self.space, self.problem = scale, certificate["space"], certificate["class"]
        self.circle = (
            scale * whole(certificate["circumference"], 3) if self.space == "circle" else 0
        )
        self.quota = whole(certificate["quota"])
        self.is_closed = certificate["ending"] == "closed"
        require(self.space in SPACES, "the space is unknown")
        require(certificate["ending"] in ("closed", "open"), "the ending is unknown")
        require(
            self.quota == 0 or self.problem in ("pctsp", "quota-tsp", "k-tsp"),
            "this class has no quota",
        )
        self.size = whole(certificate["size"])
        require(self.size <= MOST_REQUESTS, f"the size is above {MOST_REQUESTS}")
        self.root = self.read_stage(certificate["tree"], ())

    def read_stage(self, entry: Mapping[str, Any], requests: tuple[Demand, ...]) -> Stage:
        """Return the instance with these requests and its branches, after checking them."""
        require(len(requests) <= self.size, "an instance has more requests than the size")
        require(entry.keys() <= KEYS, f"an instance has unknown entries {[*entry.keys() - KEYS]}")
        opt = self.best_cost(requests, 0, 0, 0)
        stated = NEVER if entry["opt"] is None else self.scale * whole(entry["opt"])
        require(stated == opt, f"an instance states the optimum {entry['opt']}, which is wrong")
        stage = Stage(requests, opt, whole(entry.get("chance", 0)), [])
        for branch in entry.get("branches", []):
            request = self.read_request(branch)
            require(request.release >= stage.time, "a request is released in the past")
            stage.branches.append(self.read_stage(branch, (*requests, request)))
        stage.branches.sort(key=lambda branch: branch.time)
        return stage

    def read_request(self, entry: Mapping[str, Any]) -> Demand:
        """Return a branch's request, which must lie in the space and fit the class."""
        penalty = NEVER if entry["penalty"] == "inf" else self.scale * whole(entry["penalty"])
        place = self.scale * whole(
            entry["location"], -LARGEST_NUMBER if self.space == "line" else 0
        )
        weight = whole(entry["weight"])
        fits = {
            "pctsp": True,
            "profitable-tour": True,
            "quota-tsp": penalty == 0,
            "k-tsp": penalty == 0 and weight == 1,
            "tsp": penalty == NEVER,
        }
        require(fits.get(self.problem), f"a request is not of the class {self.problem}")
        require(not self.circle or place < self.circle, "a place is not on the circle")
        return Demand(self.scale * whole(entry["release"]), place, weight, penalty)

    def distance(self, a: int, b: int) -> int:
        """Return the distance between two places."""
        return min(abs(a - b), self.circle - abs(a - b)) if self.circle else abs(a - b)

    def copy_near(self, place: int, target: int) -> int:
        """Return the coordinate of a place that is nearest to `target`. A circle has many."""
        if not self.circle:
            return place
        return place + (target - place + self.circle // 2) // self.circle * self.circle

    def owed(self, requests: tuple[Demand, ...], served: int) -> Any:
        """Return the penalties for ending with the set `served`, or `NEVER` if it may not."""
        weight = sum(each.weight for index, each in enumerate(requests) if served >> index & 1)
        left = [each.penalty for _, each in unserved(requests, served)]
        return sum(left) if weight >= self.quota else NEVER

    def best_cost(
        self, requests: tuple[Demand, ...], served: int, time: int, place: int, allowed: int = -1
    ) -> Any:
        """Return the least cost for a server that is at `place` at `time`, by trying every route.

        It may serve only the requests in the set `allowed`, by default all.
        """
        end = time + self.distance(place, 0) if self.is_closed else time
        costs = [end + self.owed(requests, served)]
        for bit, each in unserved(requests, served | ~allowed):
            arrival = max(time + self.distance(place, each.location), each.release)
            costs.append(self.best_cost(requests, served | bit, arrival, each.location, allowed))
        return min(costs)

    def stages(self) -> list[Stage]:
        """Return all instances of the tree."""
        found = [self.root]
        for stage in found:
            found += stage.branches
        return found


def whole(value: Any, least: int = 0) -> int:
    """Return the value, which must be a whole number from `least` up to `LARGEST_NUMBER`."""
    require(
        type(value) is int and least <= value <= LARGEST_NUMBER,
        f"{value!r:.40} is not a whole number from {least} up",
    )
    return value


def unserved(requests: tuple[Demand, ...], served: int) -> list[tuple[int, Demand]]:
    """Return the bit and the request of each request that is not in the set `served`."""
    return [(1 << index, each) for index, each in enumerate(requests) if not served >> index & 1]


# Deterministic algorithms: the places from which a server can still stay below the ratio.


class Zone(NamedTuple):
    """The places from `low` to `high`, for a server whose fallback is at most `fallback`.

    A server's *fallback* is its cost if it ends with a makespan that has already passed. It is
    `NEVER` if there is none, as for a server that is away with the closed ending.
    """

    low: int
    high: int
    fallback: Any


Zones = list[list[Zone]]
"""For each set of served requests, the zones in which a server is safe at one time."""


class SafeZones:
    """The exact test of a ratio against servers that move in any way, at unit speed at most.

    A server is *safe* if it can cost less than the ratio times the optimum on every instance that
    may still come, or nothing where the optimum is 0. Lengths are scaled by `MARGIN` times the
    ratio's denominator, so that "less" becomes "at least 1 less".
    """

    def __init__(self, certificate: Mapping[str, Any], ratio: Fraction) -> None:
        self.rules, self.ratio = Rules(certificate, MARGIN * ratio.denominator), ratio
        self.far = 100 * math.ceil(ratio) * LARGEST_NUMBER * self.rules.scale  # beyond all else

    def has_a_safe_start(self) -> bool:
        """Return whether some server is safe at the origin at time 0."""
        fallback = self.rules.owed((), 0)
        zones = self.at(self.rules.root, 0)[0]
        return any(low <= 0 <= high and fallback <= most for low, high, most in zones)

    def at(self, stage: Stage, start: int) -> Zones:
        """Return the safe zones at the time `start`, by going back through the stage's branches."""
        deadline = NEVER if stage.opt == NEVER else max(0, int(self.ratio * stage.opt) - 1)
        reach = 0 if self.rules.is_closed and deadline != NEVER else self.far
        zones = [[Zone(-reach, reach, deadline)] for _ in range(1 << len(stage.requests))]
        now = self.far
        for branch in reversed(stage.branches):
            zones, now = self.earlier(stage, zones, now, branch.time), branch.time
            penalty = branch.requests[-1].penalty
            for served, after in enumerate(self.at(branch, now)[: len(zones)]):
                # The new request adds its penalty to the fallback.
                before = [
                    Zone(a, b, most if most == NEVER else most - penalty) for a, b, most in after
                ]
                zones[served] = joined(
                    Zone(max(a.low, b.low), min(a.high, b.high), min(a.fallback, b.fallback))
                    for a in zones[served]
                    for b in before
                )
        return self.earlier(stage, zones, now, start)

    def earlier(self, stage: Stage, zones: Zones, end: int, start: int) -> Zones:
        """Return the zones at `start` from which a server can be in `zones` at the time `end`."""
        rules, requests, span = self.rules, stage.requests, end - start
        moving: Zones = [[] for _ in zones]
        resting: Zones = [[] for _ in zones]

        def arrive(served: int, place: int, latest: Any, fallback: Any) -> None:
            """Add the zone of the servers that can be at `place` by the time `latest`."""
            if latest >= start:
                moving[served].append(
                    Zone(place - latest + start, place + latest - start, fallback)
                )

        for served in reversed(range(len(zones))):
            for low, high, fallback in zones[served]:
                if rules.is_closed and fallback != NEVER:
                    # It rests at home, or comes home in time to get such a fallback.
                    resting[served].append(Zone(low, high, fallback))
                    arrive(served, 0, min(end, fallback - rules.owed(requests, served)), NEVER)
                else:
                    moving[served].append(Zone(low - span, high + span, fallback))
            for bit, request in unserved(requests, served):
                for low, high, fallback in moving[served | bit]:
                    # It passes the request in time to be in that zone, as it shrinks towards `end`.
                    place = rules.copy_near(request.location, (low + high) // 2)
                    latest = min(end, start + place - low, start + high - place)
                    arrive(served, place, latest, fallback)
                    if fallback != NEVER:
                        # With the open ending, this service can give it such a fallback.
                        in_time = fallback - rules.owed(requests, served | bit)
                        arrive(served, place, min(latest, in_time), NEVER)
            moving[served] = [*set(moving[served])]
        return [joined(self.on_the_circle(a + b)) for a, b in zip(moving, resting, strict=True)]

    def on_the_circle(self, zones: list[Zone]) -> list[Zone]:
        """Return the same zones, on a circle cut into pieces between 0 and the circumference."""
        circle = self.rules.circle
        if not circle:
            return zones
        return [
            Zone(max(0, low % circle + shift), min(circle, low % circle + high - low + shift), most)
            for low, high, most in zones
            for shift in (-circle, 0, circle)
        ]


def joined(zones: Iterable[Zone]) -> list[Zone]:
    """Return the zones that are not empty, with those joined that overlap and share a fallback."""
    result: list[Zone] = []
    for zone in sorted(zones, key=lambda zone: (-zone.fallback, zone.low)):
        is_covered = any(other.low <= zone.low and zone.high <= other.high for other in result)
        if zone.low > zone.high or zone.fallback < 0 or is_covered:
            continue
        if result and result[-1].fallback == zone.fallback and zone.low <= result[-1].high:
            zone = zone._replace(low=result.pop().low)
        result.append(zone)
    return result


# Randomised algorithms: the least expected cost of a server that moves on the whole numbers.

Costs = list[list[Any]]
"""For each set of served requests and each place, twice the least expected cost from there on."""


class GridServers:
    """The best answer to a distribution over instances, by a server that takes whole steps.

    Any server has such a *shadow*, which costs at most 1/2 more. So each cost counts 1/2 less.
    """

    def __init__(self, certificate: Mapping[str, Any]) -> None:
        self.rules = rules = Rules(certificate)
        self.stages = rules.stages()
        places = [0, *[stage.requests[-1].location for stage in self.stages[1:]]]
        self.places = range(rules.circle) if rules.circle else range(min(places), max(places) + 1)
        work = 0
        for stage in self.stages:
            times = stage.branches[-1].time - stage.time if stage.branches else 0
            routes = 3 * math.factorial(len(stage.requests))
            work += (times + routes) * (len(self.places) + 30) << len(stage.requests)
        require(work <= MOST_WORK, "its numbers are too large to check")

    def ratio(self) -> Fraction:
        """Return the least expected cost of any server, over the expected optimum."""
        optimum = sum(stage.chance * stage.opt for stage in self.stages if stage.chance)
        require(0 < optimum < NEVER, "the expected optimum is 0 or infinite")
        return Fraction(self.on_entry(self.rules.root)[0][self.places.index(0)], 2 * optimum)

    def on_entry(self, stage: Stage) -> Costs:
        """Return the costs at a stage's release, on that instance and all its branches.

        `going` is for a server whose makespan on this instance is still to come. `done` is for one
        whose makespan has passed. That one has paid, and with the closed ending must stay home.
        """
        rules, requests = self.rules, stage.requests
        sets = range(1 << len(requests))

        def paid(cost: Any) -> Any:
            return stage.chance * max(0, 2 * cost - 1) if stage.chance else 0

        def ending(going: Costs, done: Costs, costs: list[Any]) -> Costs:
            """Return `going` with the choice to end now, at each set's cost in `costs`."""
            return [
                [min(a, b + cost) for a, b in zip(going[s], done[s], strict=True)]
                for s, cost in enumerate(map(paid, costs))
            ]

        last = stage.branches[-1].time if stage.branches else stage.time
        going = [[paid(rules.best_cost(requests, s, last, p)) for p in self.places] for s in sets]
        done = [[NEVER if rules.is_closed and p else 0 for p in self.places] for _ in sets]
        waiting = list(stage.branches)
        for time in range(last, stage.time - 1, -1):
            while waiting and waiting[-1].time == time:
                later = self.on_entry(waiting.pop())
                going, done = (
                    [[*map(add, table[s], later[s])] for s in sets] for table in (going, done)
                )
            done = self.serving(requests, done)
            going = self.serving(
                requests, ending(going, done, [time + rules.owed(requests, s) for s in sets])
            )
            if time > stage.time:
                going, done = self.moved(going), done if rules.is_closed else self.moved(done)
        # A makespan before this release is at best that of an offline route through the served set.
        return ending(going, done, [rules.best_cost(requests, 0, 0, 0, allowed=s) for s in sets])

    def serving(self, requests: tuple[Demand, ...], costs: Costs) -> Costs:
        """Return the costs, changed in place, with the choice to serve what is at a place."""
        for served in reversed(range(len(costs))):
            for bit, request in unserved(requests, served):
                at = self.places.index(request.location)
                costs[served][at] = min(costs[served][at], costs[served | bit][at])
        return costs

    def moved(self, costs: Costs) -> Costs:
        """Return the costs one time step earlier."""
        if self.rules.circle:
            return [[*map(min, row, row[-1:] + row, row[1:] + row[:1])] for row in costs]
        return [[*map(min, row, row[:1] + row, row[1:] + row[-1:])] for row in costs]


@contextmanager
def reading() -> Iterator[None]:
    """Reject the certificate if an entry is missing or of the wrong kind."""
    try:
        yield
    except KeyError as entry:
        raise Rejected(f"a certificate of a lower bound needs the entry {entry}") from None
    except (TypeError, ValueError, AttributeError) as error:
        raise Rejected(f"it is not a certificate of a lower bound ({error!s:.100})") from None


def claimed_ratio(certificate: Mapping[str, Any]) -> Fraction:
    """Return the ratio that a certificate claims, as in "3/2" or "2"."""
    require(certificate["format"] == FORMAT, f"this checker reads format {FORMAT} only")
    require(type(certificate["ratio"]) is str, 'the ratio is not a text such as "3/2"')
    return Fraction(*[whole(int(part), 1) for part in certificate["ratio"].split("/")])


def check(certificate: Mapping[str, Any]) -> Fraction:
    """Return the ratio that a certificate proves, or raise `Rejected`."""
    with reading():
        ratio = claimed_ratio(certificate)
        require(type(certificate["randomised"]) is bool, "randomised is neither true nor false")
        if certificate["randomised"]:
            holds = GridServers(certificate).ratio() >= ratio
        else:
            holds = not SafeZones(certificate, ratio).has_a_safe_start()
    require(holds, f"some server stays below the ratio {ratio} on these instances")
    return ratio


def claim_of(certificate: Mapping[str, Any]) -> str:
    """Return the sentence that a checked certificate proves."""
    kind = "randomised" if certificate["randomised"] else "deterministic"
    space = certificate["space"].replace("half", "half-")
    return (
        f"No {kind} algorithm has a competitive ratio below {claimed_ratio(certificate)} on the "
        f"{space}, for {certificate['class']} with the {certificate['ending']} ending."
    )


def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Return a JSON object's entries. A reader could take the wrong one of two with one name."""
    require(len(dict(pairs)) == len(pairs), "an entry is given twice")
    return dict(pairs)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    try:
        with open(sys.argv[1], "rb") as file:
            document = json.load(file, object_pairs_hook=without_repeats)
        check(document)
    except (Rejected, OSError, ValueError, RecursionError) as error:
        sys.exit(f"Rejected: {error}")
    print(f"Proved: {claim_of(document)}")
