"""Running an algorithm on the real simulator, and writing down the numbers that the game uses."""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cache, partial
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

from ...execution.coins import Coins
from ...online.interface.steps import Move, Step, Visit
from ...online.interface.view import Moment
from ...online.oracles.prefixes import PrefixOracles
from ...online.runs.registry import LoadedAlgorithm
from ...online.runs.run import Run
from ...online.runs.trial import measure
from ...online.simulation.simulator import Simulator
from ...problem.instance import Request
from ...problem.numbers import Number
from ...problem.spaces import Point
from ...problem.variants.ending import way_home
from .paths import AT_THE_DECISION, BEFORE_THE_NEXT
from .situation import OracleQuestion

Values: TypeAlias = dict[str, Any]


class RecordedDecision(NamedTuple):
    """The numbers at one decision, and after the server's moves up to the next or to the end.

    `answer_to` gives the fields of the real `Answer` to an `OracleQuestion` at that decision.
    """

    at_the_decision: Values
    before_the_next: Values
    answer_to: Callable[[Any], Values]

    def values(self, subject: Hashable) -> Values:
        """Return the numbers for the subject of a `Reading`."""
        if subject == AT_THE_DECISION:
            return self.at_the_decision
        return self.before_the_next if subject == BEFORE_THE_NEXT else self.answer_to(subject)


class Recording(NamedTuple):
    """A real run, with the game's numbers at each of its decisions."""

    run: Run
    decisions: list[RecordedDecision]


def record_run(algorithm: LoadedAlgorithm, oracles: PrefixOracles) -> Recording:
    """Run the algorithm once on the oracles' instance, which must be feasible."""
    decisions: list[RecordedDecision] = []
    run = measure(algorithm, oracles, new_simulator=partial(_RecordingSimulator, decisions))
    return Recording(run, decisions)


class _RecordingSimulator(Simulator):
    """The ordinary simulator, which also appends a record of each decision to `decisions`."""

    def __init__(
        self, decisions: list[RecordedDecision], oracles: PrefixOracles, coins: Coins
    ) -> None:
        super().__init__(oracles, coins)
        self._recorded, self._instance = decisions, oracles.instance

    def _reveal(self) -> Moment:
        moment = super()._reveal()
        news = [self._requests[rank] for rank in moment.new]
        penalty, mandatory = _penalties(news)
        values = self._state() | {
            "new": bool(news),
            "idle": moment.idle,
            "penalty": penalty,
            "mandatory": mandatory,
            "far": max(
                [self._distance_from_origin(request.location) for request in news], default=0
            ),
            "untimed": self._oracles.optimum(self._revealed, releases=False),
            "same_point": self.server.position == self._instance.origin,
        }
        pending = self.server.pending(self._revealed)
        answer_to = partial(self._answer, self._revealed, pending, self.server.position)
        if self._recorded:
            self._recorded[-1].before_the_next["is_released"] = bool(news)
        self._recorded.append(RecordedDecision(values, {"is_released": False}, cache(answer_to)))
        return moment

    def _carry_out(self, plan: Sequence[object] | None) -> bool:
        goes_on = super()._carry_out(plan)
        self._recorded[-1].before_the_next.update(self._state())
        return goes_on

    def _adopt(self, plan: Iterable[object]) -> tuple[Step, ...]:
        steps = super()._adopt(plan)
        moves = [step for step in steps if type(step) in (Move, Visit)]
        ranks = [step.rank for step in moves if type(step) is Visit]
        start = self._instance.origin if moves and type(moves[0]) is Move else self.server.position
        places = self._places(start, ranks)
        self._recorded[-1].at_the_decision.update(
            way=self._length(places),
            last=self._distance_from_origin(places[-1]),
            all_visited=self.server.visited.issuperset(ranks),
        )
        return steps

    def _state(self) -> Values:
        """Return the present numbers by the game's names: those of `State`, and a few more."""
        server, size, quota = self.server, self._revealed, self._instance.quota
        pending = server.pending(size)
        owed, must = _penalties([self._requests[rank] for rank in pending])
        opt = self._oracles.optimum(size)
        missing = self._oracles.remaining_quota(pending, size)
        return {
            "t": server.time,
            "opt": opt if opt < math.inf else 0,
            "p": self._distance_from_origin(server.position),
            "makespan": server.makespan(size),
            "owed": owed,
            "must": must,
            "has_quota": quota > 0,
            "feasible": opt < math.inf,
            "met": not missing,
            "missing": missing,
            "quota": quota,
            "any_pending": bool(pending),
        }

    def _answer(
        self, size: int, pending: Sequence[int], position: Point, question: OracleQuestion
    ) -> Values:
        """Work out the fields of the `Answer` to a question at an earlier decision.

        `size` counts the requests released by then. `pending` and `position` are also from then.
        """
        oracles = self._oracles
        start = position if question.kind == "here" else self._instance.origin
        if question.kind == "whole":
            plan = oracles.consult(size, question.oracle or "auto", question.releases)
        elif question.oracle:
            plan = oracles.consulted_residual(pending, size, start, question.oracle)
        else:
            plan = oracles.residual(pending, size, start)
        assert plan is not None  # the game asks only while OPT(t) is finite
        length = self._length(self._places(start, plan.route))
        return {
            "length": length,
            "waiting": plan.duration - length,
            "unserved": plan.cost - plan.duration,
            "empty": not plan.route,
        }

    def _places(self, start: Point, ranks: Iterable[int]) -> list[Point]:
        """Return the start, followed by the locations of the requests with these ranks."""
        return [start, *[self._requests[rank].location for rank in ranks]]

    def _length(self, places: Sequence[Point]) -> Number:
        """Return the length of a route through the places, with the way home if it is closed."""
        legs = [self._instance.space.distance(a, b) for a, b in pairwise(places)]
        return sum(legs) + way_home(self._instance, places[-1])

    def _distance_from_origin(self, place: Point) -> Number:
        """Return a place's distance from the origin."""
        return self._instance.space.distance(place, self._instance.origin)


def _penalties(requests: Sequence[Request]) -> tuple[Number, bool]:
    """Return the sum of the finite penalties, and whether one is infinite."""
    penalties = [request.penalty for request in requests]
    return sum([each for each in penalties if each < math.inf]), math.inf in penalties
