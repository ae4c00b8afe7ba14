"""Ordinary algorithms whose steps a proof could write down wrongly."""

import enum
from dataclasses import dataclass
from fractions import Fraction

import settings

from pctsp_exact import Guarantee, Move, Visit, Wait

COLD, WARM = object(), object()


class WarmUp:
    """`smartstart` for the first tour and `ignore` afterwards, so its ratio is 5/2."""

    def __init__(self):
        self.phase, self.touring = COLD, False

    def is_warm(self):
        return self.phase == WARM

    def warm_up(self):
        self.phase = WARM

    def decide(self, view):
        if self.touring and not view.idle:
            return None
        self.touring = False
        plan = view.residual()
        if not plan.route:
            return []
        if not self.is_warm() and view.time < plan.duration:
            return [Wait(plan.duration)]
        self.touring = True
        self.warm_up()
        return view.follow(plan.route)


class DropsItsCache(WarmUp):
    def __init__(self):
        self.cache, self.touring = {}, False

    def __getstate__(self):
        return {**vars(self), "cache": {}}

    def is_warm(self):
        return "warm" in self.cache

    def warm_up(self):
        self.cache["warm"] = True


class FlagInAModule(WarmUp):
    def __init__(self):
        settings.warm = self.touring = False

    def is_warm(self):
        return settings.warm

    def warm_up(self):
        settings.warm = True


def add_break(steps, until):
    steps += [Wait(until)]


class Breaks:
    """`smartstart`, with a long break after every tour but the first."""

    def __init__(self):
        self.busy, self.first = False, True

    def decide(self, view):
        if self.busy and not view.idle:
            return None
        self.busy = False
        plan = view.residual()
        if not plan.route:
            return []
        if view.time < plan.duration:
            return [Wait(plan.duration)]
        steps = view.follow(plan.route)
        if not self.first:
            add_break(steps, view.time + 10 * plan.duration)
        self.busy, self.first = True, False
        return steps


class Cautious:
    """From release number `after` + 1 on, it waits for the dearer direction of the open route."""

    def __init__(self, after=0):
        self.after, self.releases, self.touring = after, 0, False

    def decide(self, view):
        if view.new:
            self.releases = min(self.releases + 1, self.after + 1)
        size = view.opt()
        if self.releases > self.after:
            size = max(size, view.price(view.optimal_route()[::-1]).duration)
        start = 2 * size
        if view.new and view.time + view.space.distance(view.position, view.origin) <= start:
            self.touring = False
            return [Move(view.origin), Wait(start)]
        if not view.idle and (self.touring or view.time < start):
            return None
        self.touring = False
        if view.time < start:
            return [Wait(start)]
        route = view.residual().route
        self.touring = bool(route)
        return view.follow(route)


def with_the_dp(view):
    if view.idle:
        return view.follow(view.residual("dp").route)


def by_type(view):
    if view.idle and view.pending:
        opt = view.opt()
        if type(opt) in (int, Fraction) and opt > 10**7 and view.time < 5 * opt:
            return [Wait(5 * opt)]
        return view.follow(view.residual().route)


class BackAt:
    """`ignore`, which remembers when it will be back."""

    def __init__(self):
        self.back_at = 0

    def decide(self, view):
        if view.time < self.back_at:
            return None
        plan = view.residual()
        self.back_at = view.time + plan.duration
        return view.follow(plan.route)


class AHairLate:
    guarantees = (Guarantee(2, "tsp"),)

    def decide(self, view):
        if view.new:
            return [Wait(2.00000000001), *view.follow(view.pending)]


class Phase(enum.Enum):
    START, IDLE, SLEEP, WORK = range(4)


@dataclass
class Everyday:
    """`smartstart`, as many would write it."""

    phase: Phase = Phase.START

    def decide(self, view):
        if self.phase is Phase.WORK and not view.idle:
            return None
        self.plan = view.residual()
        if not self.plan.route:
            self.phase = Phase.IDLE
            return []
        if view.time < self.plan.duration:
            self.phase = Phase.SLEEP
            return [Wait(self.plan.duration)]
        self.phase, steps = Phase.WORK, []
        for rank in self.plan.route:
            steps.append(Visit(rank))
        return [*steps, Move(view.origin)]
