import itertools
from fractions import Fraction

import pytest

from pctsp_exact import InputError, Move, Request, Wait, duel, read, simulate, write
from pctsp_exact.online.algorithms import BUILT_IN
from pctsp_exact.proof.lower_bounds.duels import CircleGame, HalfLineGame, QuotaGame
from tests.support import halfline

# mrin lives on the half-line, and wait-and-go stops for good without a quota.
PAIRINGS = [
    (name, game)
    for game, absent in (
        (QuotaGame(), ["mrin"]),
        (CircleGame(2), ["mrin"]),
        (HalfLineGame(5), ["wait-and-go"]),
    )
    for name in BUILT_IN
    if name not in absent and (name, type(game)) != ("wait-and-go", CircleGame)
]


@pytest.mark.parametrize(("name", "game"), PAIRINGS)
def test_theorem_3_and_the_half_line_bound_are_forced_and_replay(name, game, tmp_path):
    run = duel(name, game)
    assert run.ratio >= game.forces
    write(run.instance, tmp_path / "game.json")
    assert simulate(read(tmp_path / "game.json"), name).ratio == run.ratio


def test_the_half_line_game_beats_the_papers_figure():
    assert HalfLineGame().forces > HalfLineGame(5).forces == Fraction(19, 10) > 1.89


@pytest.mark.parametrize("game", [QuotaGame(), CircleGame(2), HalfLineGame(4)])
def test_games_beat_arbitrary_algorithms(game):
    def erratic(view):
        if not view.idle and view.random.random() < 0.5:
            return None
        if not view.new:
            return view.follow(plan.route) if (plan := view.residual()) else None
        pause = Wait(view.time + Fraction(view.random.randint(1, 6), 4))
        return [pause, Move(Fraction(view.random.randint(0, 8), 4))]

    for seed in range(25):
        assert duel(erratic, game, seed=seed).ratio >= game.forces, seed


def test_a_users_adversary_sees_the_server():
    class Echo:
        def opening(self):
            return halfline(0, (0, 1, 0, 10))

        def respond(self, instance, trajectory):
            turn = max(trajectory.waypoints, key=lambda waypoint: waypoint[1])[0]
            return [Request(turn, 100, 0, 1)] if len(instance.requests) == 1 else []

    assert duel("wgr", Echo).ratio == Fraction(7, 3)


def test_an_algorithm_that_cannot_be_replayed_is_refused():
    starts = itertools.count(1)

    def unseeded(view):
        return [Move(1 / (1 + next(starts)))] if view.time == 0 else None

    with pytest.raises(InputError, match=r"view\.random"):
        duel(unseeded, "quota")
