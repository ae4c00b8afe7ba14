"""Playing the game for all sizes on the numbers of a real run, which must then be one of its paths.

A proof follows real runs through steps that it has written down. This needs no such steps, so it
can test the lemmas on thousands of algorithms.
"""

import operator
from fractions import Fraction

import pytest

from pctsp_exact.cells.watch import Watch
from pctsp_exact.execution.coins import Coins
from pctsp_exact.online.oracles.prefixes import PrefixOracles
from pctsp_exact.online.runs.registry import load_algorithm
from pctsp_exact.online.runs.trial import run_algorithm
from pctsp_exact.proof.all_sizes import game
from pctsp_exact.proof.all_sizes.lemmas import State
from pctsp_exact.proof.all_sizes.memory import StateCopier
from pctsp_exact.proof.all_sizes.paths import Path
from pctsp_exact.proof.all_sizes.player import Player
from pctsp_exact.proof.all_sizes.recording import record_run
from pctsp_exact.proof.all_sizes.situation import Situation
from pctsp_exact.proof.all_sizes.surroundings import Surroundings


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


class GuidedPath(Path):
    """Each unknown is the real number, and each assumption is tested.

    `decisions` are those of the real run from the start of the present step on.
    """

    def __init__(self, decisions, kind):
        super().__init__(Watch(), None)
        self.decisions = decisions
        self.number = lambda value: value if isinstance(value, bool) else kind(value)

    def _unknowns(self, names, subject):
        real = self.decisions[self.decision].values(subject)
        return {name: self.number(real[name]) for name in names}

    def expect(self, values, subject):
        if values != self._unknowns(values, subject):
            pytest.fail("the game has other numbers")

    def assume(self, *facts):
        if not all(fact is True for fact in facts):
            pytest.fail("a lemma is false")  # no `Exception`, which would count as the algorithm's

    def choose(self, *cases):
        """Only the place of the next release in the plan is left to choose."""
        is_at_the_end = cases[-1][1].endswith("as the plan ends")
        if is_at_the_end and self.decisions[self.decision + 1].at_the_decision["idle"]:
            wanted = [len(cases) - 1]
        else:
            wanted = range(len(cases) - is_at_the_end)
        possible = [index for index in wanted if cases[index][0]]
        assert possible, "the game has no such case"
        return possible[0]


class Unaudited(Surroundings):
    def of(self, decide):
        return decide()


def follow_in_the_game(source, instance, problem, harmless=set()):  # noqa: B006
    """Asserts that the game passes through the real run's decisions, to the same end."""
    algorithm = load_algorithm(source)._replace(timeout=None, generators=[])
    real, decisions = record_run(algorithm, PrefixOracles(instance))
    path = GuidedPath(decisions, Fraction if instance.exact else Near)
    path.watch.harmless = harmless  # so that each call site is read once
    now = Situation(path, problem, instance.ending, set(), State(*[0] * len(State._fields)))

    def play(fresh):
        memories = StateCopier(Unaudited(path.watch))
        memories.register_shared_values(fresh, algorithm.create())
        player = Player(memories, path, memories.frozen(path, fresh))
        game.start(now)
        while not (ending := game.play(now, player)):
            path.decisions, path.decision = path.decisions[path.decision + 1 :], 0
            now.release()
        return ending

    ending = run_algorithm(algorithm, Coins(0), play)
    if ending.fault and "decides more than" in ending.fault:  # the game proves nothing of this run
        return False
    assert path.decision == len(path.decisions) - 1
    assert (ending.fault is None) == (real.status == "ok"), (ending, real.error)
    assert ending.fault or ending.cost == path.number(real.cost)
    return True
