"""Randomised algorithms. Each leaves at OPT or at 2 OPT, for an expected ratio of 5/2 at worst."""

import random

import numpy as np

from pctsp_exact import Guarantee, Wait

SHARED = np.random.default_rng()


class Coin:
    shares = (1, 2)
    spaces = ("halfline", "line")

    def __init__(self):
        self.share = None

    def toss(self, view):
        return view.random.choice(self.shares)

    def decide(self, view):
        self.share = self.share or self.toss(view)
        if not view.idle and view.time >= self.start:
            return None
        self.start = self.share * view.opt()
        if view.time < self.start:
            return [Wait(self.start)]
        residual = view.residual()
        stay = view.makespan + sum(view.requests[rank].penalty for rank in view.pending)
        return (
            None
            if stay <= 2 * view.opt() and not view.remaining_quota
            else view.follow(residual.route)
        )


class Reversed(Coin):
    shares = (2, 1)


class Slower(Coin):
    shares = (1, 4)


class Claims(Coin):
    guarantees = (Guarantee("2.6", "tsp"),)


class Boasts(Coin):
    guarantees = (Guarantee(2, "tsp"),)


class FromRandom(Coin):
    def toss(self, view):
        return random.choice(self.shares)


class FromNumpy(Coin):
    def toss(self, view):
        return np.random.choice(self.shares)


class FromNewGenerator(Coin):
    def __init__(self):
        self.share = np.random.default_rng().choice(self.shares)


class FromNewRandom(Coin):
    def toss(self, view):
        return random.Random().choice(self.shares)


class FromModule(Coin):
    def toss(self, view):
        return SHARED.choice(self.shares)


class FromOwn(Coin):
    def __init__(self, generator):
        self.share, self.generator = None, generator

    def toss(self, view):
        return self.generator.choice(self.shares)


class SeedsItself(Coin):
    def toss(self, view):
        random.seed(1)
        return random.choice(self.shares)


class RarelyCrashes(Coin):
    def toss(self, view):
        return 1 // view.random.randrange(20) + 1


def shuffled(instance):
    return random.sample(range(len(instance.requests)), len(instance.requests))
