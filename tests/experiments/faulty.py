"""Algorithms that misbehave when there are three requests, and are greedy otherwise."""

import ctypes
import os
import signal
import time
from fractions import Fraction
from pathlib import Path

from pctsp_exact import WGR, Guarantee, Move
from pctsp_exact.online.algorithms.greedy import Greedy


class Raises(Greedy):
    def decide(self, view):
        print("a line that must not reach standard output")
        return self.misbehave(view) if len(view.requests) == 3 else super().decide(view)

    def misbehave(self, view):
        raise KeyError("<b>three</b>")


class Hangs(Raises):
    def misbehave(self, view):
        time.sleep(600)


class HangsBeyondSignals(Raises):
    def misbehave(self, view):
        signal.signal(signal.SIGALRM, signal.SIG_IGN)
        time.sleep(600)


class Segfaults(Raises):
    def misbehave(self, view):
        ctypes.string_at(0)


class GivesUp(Raises):
    def misbehave(self, view):
        return []


class LosesOneWorker(Greedy):
    """Its process is killed once, as if from outside, if the marker file is there."""

    def decide(self, view):
        try:
            Path(os.environ.get("KILL_MARKER", "no such marker")).unlink()
        except FileNotFoundError:
            return super().decide(view)
        os.kill(os.getpid(), signal.SIGKILL)


class Boasts(Greedy):
    guarantees = (Guarantee("1.01"),)


class Dawdles(Greedy):
    """Its odd speeds make times into fractions of thousands of digits."""

    def decide(self, view):
        if view.time:
            return super().decide(view) if view.idle else None
        return [Move(step % 2, Fraction(10**40 + step, 10**41)) for step in range(150)]


class AlwaysRaises:
    guarantees = ()

    def decide(self, view):
        raise KeyError("always")


class RaisesUnderABound(Raises):
    guarantees = (Guarantee(10**9, "tsp"),)


class Hurries(WGR):
    """It keeps a generous bound, but not Lemma 7."""

    guarantees = (Guarantee(10**9, "tsp"),)

    def _offline_cost(self, view):
        return max(view.time, view.opt() / 4)
