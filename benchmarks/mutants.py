"""Plausible mistakes in WGR, to test `check` and `hunt` on."""

from fractions import Fraction

from pctsp_exact import Move, Visit, Wait
from pctsp_exact.problem.numbers import at_most


class Faithful:
    """WGR with exact oracles, written so that each mutant changes one method."""

    patience = 1

    def __init__(self):
        self.going, self.due = False, True

    def decide(self, view):
        self.going &= not view.idle
        if view.new and self.calls_for_a_tour(view):
            self.going, self.due = False, True
        if self.going or not self.due:
            return None
        if not at_most(self.patience * view.opt(), view.time):
            return self.wait(view)
        self.going, self.due = True, False
        return self.go(view)

    def calls_for_a_tour(self, view):
        return at_most(view.time, view.opt())

    def wait(self, view):
        return [Wait(self.patience * view.opt())]

    def go(self, view):
        return [Move(view.origin), *view.follow(self.tour(view))]

    def tour(self, view):
        return view.optimal_route(releases=False)


class NeverRestarts(Faithful):
    def decide(self, view):
        if self.going and not view.idle:
            self.due |= self.calls_for_a_tour(view)
            return None
        return super().decide(view)


class AlwaysRestarts(Faithful):
    def calls_for_a_tour(self, view):
        return (self.going and not view.idle) or super().calls_for_a_tour(view)


class RestartsOnlyAboveT(Faithful):
    def calls_for_a_tour(self, view):
        return not at_most(view.opt(), view.time)


class WaitsHalfAsLong(Faithful):
    patience = Fraction(1, 2)


class WaitsTwiceAsLong(Faithful):
    patience = 2


class SkipsTheReturnHome(Faithful):
    def go(self, view):
        return view.follow(self.tour(view))


class StaysOut(Faithful):
    def go(self, view):
        return [Move(view.origin), *map(Visit, self.tour(view))]


class FollowsTheTimedRoute(Faithful):
    def tour(self, view):
        return view.optimal_route()


class ServesEverything(Faithful):
    def tour(self, view):
        return range(len(view.requests))


class ToursBackwards(Faithful):
    def tour(self, view):
        return super().tour(view)[::-1]


class ReturnsAtHalfSpeed(Faithful):
    def go(self, view):
        return [Move(view.origin, Fraction(1, 2)), *view.follow(self.tour(view))]


MUTANTS = Faithful.__subclasses__()
