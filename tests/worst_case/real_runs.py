"""Playing the game for all sizes on the numbers of a real run, which must then be one of its paths."""

import math
import operator
from fractions import Fraction
from itertools import pairwise
from types import SimpleNamespace
from unittest import mock

import pytest

from pctsp_exact import Move, Visit
from pctsp_exact.online.oracles.prefixes import PrefixOracles
from pctsp_exact.online.runs.registry import load_algorithm
from pctsp_exact.online.runs.trial import attempt, played
from pctsp_exact.online.simulation.coins import Coins
from pctsp_exact.online.simulation.simulator import Simulator
from pctsp_exact.worst_case.all_sizes import game
from pctsp_exact.worst_case.all_sizes.lemmas import State
from pctsp_exact.worst_case.all_sizes.paths import Path
from pctsp_exact.worst_case.all_sizes.situation import Situation
from pctsp_exact.worst_case.all_sizes.summary_view import SummaryView
from pctsp_exact.worst_case.cells.watch import Watch


class Near(float):
    """A float of the plane, which ties with what is within rounding of it."""

    __hash__ = float.__hash__


def _compare(plain, a, b):
    gap = float(a) - float(b)
    return plain(0 if abs(gap) < 1e-7 else gap, 0)


for name in "lt", "le", "eq", "ne", "ge", "gt":
    plain = getattr(operator, name)
    setattr(Near, f"__{name}__", lambda a, b, plain=plain: _compare(plain, a, b))
for name in "add", "radd", "sub", "rsub", "mul", "rmul":
    plain = getattr(float, f"__{name}__")
    setattr(Near, f"__{name}__", lambda a, b, plain=plain: Near(plain(a, float(b))))


def penalties(requests):
    """The finite part, and whether there is more."""
    all_of_them = [request.penalty for request in requests]
    return sum(each for each in all_of_them if each < math.inf), math.inf in all_of_them


class Recorder(Simulator):
    """For each decision: the numbers before and after its release, and what could be asked."""

    def __init__(self, oracles, coins):
        super().__init__(oracles, coins)
        self.records = []

    def numbers(self):
        server, oracles, size = self.server, self._oracles, self._revealed
        instance, pending = oracles.instance, server.pending(size)
        owed, must = penalties(self._requests[rank] for rank in pending)
        opt, missing = oracles.optimum(size), oracles.remaining_quota(pending, size)
        return {
            "t": server.time,
            "opt": opt if opt < math.inf else 0,
            "p": instance.space.distance(server.position, instance.origin),
            "makespan": server.makespan(size),
            "owed": owed,
            "must": must,
            "has_quota": instance.quota > 0,
            "feasible": opt < math.inf,
            "met": not missing,
            "missing": missing,
            "quota": instance.quota,
            "any_pending": bool(pending),
        }

    def _reveal(self):
        before, moment = self.numbers(), super()._reveal()
        instance, oracles, size = self._oracles.instance, self._oracles, self._revealed
        news = [self._requests[rank] for rank in moment.new]
        far = [instance.space.distance(request.location, instance.origin) for request in news]
        after = dict(zip(["penalty", "mandatory"], penalties(news), strict=True), **self.numbers())
        after |= {"far": max(far, default=0), "untimed": oracles.optimum(size, False)}
        pending, position = self.server.pending(size), self.server.position

        def answer(question):
            if question[0] == "pending":
                starts = {"residual": position, "residual at home": instance.origin}
                if question[1] in starts:
                    plan = oracles.residual(pending, size, starts[question[1]])
                else:
                    plan = oracles.consulted_residual(pending, size, position, question[1])
                length = plan.duration
            else:
                plan = oracles.consult(size, question[0] or "auto", question[1])
                stops = [self._requests[rank].location for rank in plan.route]
                length = self.length([instance.origin, *stops])
            return {
                "length": length,
                "waiting": plan.duration - length,
                "unserved": plan.cost - plan.duration,
                "empty": not plan.route,
            }

        self.records.append(
            SimpleNamespace(
                before=before, after=after, answer=answer, new=bool(news), idle=moment.idle
            )
        )
        return moment

    def length(self, places):
        instance = self._oracles.instance
        places = [*places, instance.origin] if instance.ending == "closed" else places
        return sum(instance.space.distance(a, b) for a, b in pairwise(places))

    def _adopt(self, plan):
        steps, origin = super()._adopt(plan), self._oracles.instance.origin
        moves = [step for step in steps if type(step) in (Move, Visit)]
        ranks = [step.rank for step in moves if type(step) is Visit]
        first = origin if moves and type(moves[0]) is Move else self.server.position
        places = [first, *[self._requests[rank].location for rank in ranks]]
        self.records[-1].after |= {
            "way": self.length(places),
            "last": self._oracles.instance.space.distance(places[-1], origin),
            "all_visited": self.server.visited.issuperset(ranks),
        }
        return steps


class GuidedPath(Path):
    """Each unknown is the real number, and each assumption is tested."""

    def __init__(self, records, last, kind):
        super().__init__(Watch(), None)
        self.number = lambda value: value if isinstance(value, bool) else kind(value)
        self.records = [*records, SimpleNamespace(before=last, new=None)]
        self.index, self.values = 0, records[0].before

    def unknown(self, name, is_bool=False):
        name = name.rstrip("0123456789")
        return self.number(
            self.records[self.index].before["t"] if name == "t" else self.values[name]
        )

    def assume(self, *facts):
        if not all(fact is True for fact in facts):
            pytest.fail("a lemma is false")  # no `Exception`, which would count as the algorithm's

    def choose(self, *cases):
        coming, words = self.records[self.index], [comment for _, comment in cases]
        if len(cases) == 1:
            wanted = [0]
        elif not self.index:
            wanted = [int(coming.new)]
        elif not coming.new:
            last = "no request is left" if coming.new is None else "the plan ends before"
            wanted = [index for index, each in enumerate(words) if each.startswith(last)]
        elif coming.idle and words[-1].endswith("as the plan ends"):
            wanted = [len(cases) - 1]
        else:
            wanted = range(len(cases) - 1 - words[-1].endswith("as the plan ends"))
        possible = [index for index in wanted if cases[index][0]]
        assert possible, "the game has no such case"
        return possible[0]


class GuidedSituation(Situation):
    def release(self):
        self.path.values = self.path.records[self.path.index].after
        super().release()

    def _advance(self, count, time):
        self.path.values = self.path.records[self.path.index].before
        super()._advance(count, time)


def _decide(now, algorithm, decide=game._decide):
    path = now.path
    record = path.record = path.records[path.index]
    assert (record.new, record.idle) == (now.news is not None, not now.plan)
    assert now.state == tuple(path.number(record.after[name]) for name in State._fields)
    path.index, path.values = path.index + 1, record.after
    return decide(now, algorithm)


def _once(view, question, ask, once=SummaryView._once):
    path = view._path
    if type(question) is tuple and question not in [("pending", "any"), ("pending", "weight")]:
        path.values = path.record.after | (real := path.record.answer(question))
        answer = once(view, question, ask)
        assert answer == tuple(
            path.number(real[name]) for name in answer._fields
        )  # also if remembered
        return answer
    return once(view, question, ask)


def follow_in_the_game(source, instance, problem, harmless=set()):  # noqa: B006
    """Asserts that the game passes through the real run's decisions, to the same end."""
    algorithm, simulators = load_algorithm(source)._replace(timeout=None, generators=[]), []

    def recorder(*arguments):
        simulators.append(Recorder(*arguments))
        return simulators[0]

    real = attempt(algorithm, PrefixOracles(instance), new_simulator=recorder)
    path = GuidedPath(
        simulators[0].records, simulators[0].numbers(), Fraction if instance.exact else Near
    )
    path.watch.harmless = harmless  # so that each call site is read once
    now = GuidedSituation(path, problem, instance.ending, set(), State(*[0] * len(State._fields)))

    def play(fresh):
        game.start(now)
        while not (ending := game.play(now, fresh)):
            now.release()
        return ending

    with (
        mock.patch.object(game, "_decide", _decide),
        mock.patch.object(SummaryView, "_once", _once),
    ):
        ending = played(algorithm, Coins(0), play)
    if ending.fault and "decides more than" in ending.fault:  # the game proves nothing of this run
        return False
    assert path.index == len(path.records) - 1
    assert (ending.fault is None) == (real.status == "ok"), (ending, real.error)
    assert ending.fault or ending.cost == path.number(real.evaluation.cost)
    return True
