"""A certificate's adversary as a few rules, each of which stands for a run of like branches."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from .certificates import Certificate
from .checker import NEVER, SafeZones, Stage, Zone, claimed_ratio, joined, unserved

_SLOPES = -1, 0, 1


class Rule(NamedTuple):
    """Some `cases` that each release one more request, after a case of the rule numbered `after`.

    The rules are numbered from 1, and the first request of an instance comes after 0.
    """

    number: int
    after: int
    cases: list[Stage]


class Strategy:
    """The `rules` of a checked certificate. Its lengths are large numbers, with `unit` for one."""

    def __init__(self, certificate: Certificate) -> None:
        self._zones = SafeZones(certificate, claimed_ratio(certificate))
        self.game, self.is_randomised = self._zones.rules, certificate["randomised"]
        self.rules: list[Rule] = []
        self._add_rules([self.game.root], 0)
        firsts = [stage.requests[-1] for stage in self.game.stages()[1:]]
        lengths = [max(each.release, self.game.distance(0, each.location)) for each in firsts]
        self.unit = next(filter(None, lengths), self.game.scale)

    def _add_rules(self, parents: list[Stage], after: int) -> None:
        """Add rules for all that is below the parents.

        Like cases have one kind of request, on one side, whose place moves with time in one way.
        """
        cases = sorted([case for each in parents for case in each.branches], key=lambda c: c.time)
        requests = [case.requests[-1] for case in cases]
        on_ray = Counter((s, r.location - s * r.release) for r in requests for s in _SLOPES)
        alike = defaultdict(list)
        for case, (time, place, weight, penalty) in zip(cases, requests, strict=True):
            _, slope = max((on_ray[s, place - s * time], s) for s in _SLOPES)
            is_below = place < 0 or 0 < self.game.circle < 2 * place
            alike[is_below, slope, weight, penalty == NEVER, bool(case.branches)].append(case)
        for run in alike.values():
            self.rules.append(Rule(len(self.rules) + 1, after, run))
            self._add_rules(run, len(self.rules))

    def escapes(self, case: Stage) -> Iterator[tuple[int, list[Zone]]]:
        """Yield each served set, with the zones in which a server survives the case and the rest.

        What no server can reach by the time of the case is left out.
        """
        game, requests = self.game, case.requests
        earlier_sets = 1 << len(requests) - 1
        for served, zones in enumerate(self._zones.at(case, case.time)[:earlier_sets]):
            least_fallback = game.best_cost(requests, 0, 0, 0, allowed=served)
            reachable = joined(
                Zone(max(zone.low, reach.low), min(zone.high, reach.high), zone.fallback)
                for reach in self._zones.on_the_circle([*self._reach(case, ~served, 0, 0)])
                for zone in zones
                if zone.fallback >= least_fallback
            )
            if reachable:
                yield served, reachable

    def _reach(self, case: Stage, skipped: int, time: int, place: int) -> Iterator[Zone]:
        """Yield where a server can be at the case's time, after all requests not `skipped`."""
        left, slack = unserved(case.requests, skipped), case.time - time
        if not left and slack >= 0:
            lowest = 0 if self.game.space == "halfline" else place - slack
            yield Zone(max(lowest, place - slack), place + slack, NEVER)
        for bit, request in left:
            arrival = max(time + self.game.distance(place, request.location), request.release)
            yield from self._reach(case, skipped | bit, arrival, request.location)
