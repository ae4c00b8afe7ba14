"""`lower-bound` finds, saves, prints and plays adversaries."""

import json
import math
import random
from fractions import Fraction
from functools import partial
from pathlib import Path

import pytest

from benchmarks.odd_servers import OddServer
from pctsp_exact import InputError, duel, lower_bound
from pctsp_exact.cli import main
from pctsp_exact.offline.runtime.limits import Limits
from pctsp_exact.online.algorithms import BUILT_IN
from pctsp_exact.problem.classes import CLASSES
from pctsp_exact.proof.lower_bounds import certify, checker
from pctsp_exact.proof.lower_bounds.mixing import best_mixture
from pctsp_exact.proof.lower_bounds.moves import Dealer, GameRules, random_arena
from pctsp_exact.proof.lower_bounds.search import Candidate
from pctsp_exact.proof.lower_bounds.trees import UNIT, Contest
from pctsp_exact.proof.lower_bounds.zone_kernels import Arena
from tests.support import ROOT

LINE = ROOT / "tests/stored/lower-bound-1.json"
DRAWN = ROOT / "tests/stored/lower-bound-1-randomised.json"


def random_candidate(seed, is_randomised=False, step=UNIT // 4):
    rng = random.Random(seed)
    setting = [rng.choice(each) for each in (checker.SPACES, [*CLASSES], ["closed", "open"])]
    game = GameRules(*setting, rng.randint(2, 3 if is_randomised else 4), is_randomised)
    arena = random_arena(rng, game)
    dealer = Dealer(rng, arena, game.problem, step)
    tree = dealer.changed(dealer.first_tree())
    return game, Candidate(Contest(arena, tree, step).ratio(), arena, tree, step)


@pytest.mark.long
@pytest.mark.parametrize("seed", range(60))
def test_the_search_and_the_checker_give_a_random_tree_one_ratio(seed):
    game, candidate = random_candidate(seed)
    certificate = certify.certify(game, candidate, Limits())
    proved = checker.check(certificate) if certificate else 1
    assert float(proved) == pytest.approx(candidate.ratio, abs=2e-5)
    if certificate:
        with pytest.raises(checker.Rejected):
            checker.check({**certificate, "ratio": str(proved + Fraction(1, 10**4))})


@pytest.mark.parametrize("seed", range(12))
def test_the_checker_comes_close_to_the_linear_program_from_below(seed, monkeypatch):
    monkeypatch.setattr(certify, "_SECONDS_TO_CHECK", 0.1)
    game, candidate = random_candidate(seed, True, UNIT)
    mixture = best_mixture(candidate.arena, candidate.tree, UNIT, Limits())
    certificate = certify.certify(game, candidate, Limits())
    if mixture:
        assert mixture.ratio - 0.3 < checker.check(certificate) <= mixture.ratio + 1e-6
    else:
        assert certificate is None


def test_two_opposite_requests_and_a_reply_approach_the_published_bound_of_the_line():
    arena = Arena(False, 0.0, True, 0.0, 3, 0.0, math.inf)
    tree = frozenset([((UNIT, UNIT, 0, math.inf), (UNIT, -UNIT, 0, math.inf))])
    game = GameRules("line", "tsp", "closed", 3, False)
    certificate = certify.certify(game, Candidate(1, arena, tree, UNIT // 256), Limits())
    assert 1.64 < checker.check(certificate) < (9 + math.sqrt(17)) / 8


def test_a_search_saves_a_certificate_that_is_checked_and_played(cli):
    setting = "--space", "halfline", "--class", "tsp", "--size", 2
    code, found = cli("lower-bound", *setting, "--bound", "3/2", "--plot", "rules.png")
    assert (code, found["status"], found["ratio_exact"]) == (0, "proved", "3/2")
    assert found["file"] == "results/lower-bound-halfline-tsp-closed.json"
    assert Path("rules.png").read_bytes().startswith(b"\x89PNG")
    assert cli("lower-bound", "--check", found["file"])[1]["ratio_exact"] == "3/2"
    code, played = cli("duel", "-a", "mrin", "--adversary", found["file"])
    assert (code, played["ratio_exact"], played["forces_exact"]) == (0, "3/2", "3/2")


def test_a_bound_that_is_not_reached_is_undecided():
    result = lower_bound("halfline", "tsp", size=2, bound="1.51", seconds=0.5, workers=1)
    assert (result.status, result.ratio <= Fraction(3, 2)) == ("undecided", True)
    assert "short of 1.51" in result.statement


def test_a_randomised_search_beats_three_halves_with_penalties():
    result = lower_bound("halfline", "profitable-tour", size=2, randomised=True, bound="1.6")
    assert result.status == "proved"
    assert checker.check(result.certificate) == result.ratio < 2
    assert "No randomised algorithm" in result._repr_html_()


def test_nothing_is_reported_that_the_checker_rejects(monkeypatch):
    monkeypatch.setattr(checker.SafeZones, "has_a_safe_start", lambda _: True)
    result = lower_bound("halfline", "tsp", size=2, seconds=0.2, workers=1)
    assert (result.status, result.ratio, result.certificate) == ("undecided", None, None)


def test_an_earlier_certificate_is_kept(cli):
    usual = Path("results/lower-bound-line-tsp-closed.json")
    usual.parent.mkdir()
    usual.write_bytes(LINE.read_bytes())
    assert cli("lower-bound", "--space", "line", "--class", "tsp", "--seconds", 0.2)[0] == 0
    assert usual.with_suffix(".1.json").read_bytes() == LINE.read_bytes()


def test_a_raised_bound_fails_its_check_and_its_duel(cli):
    raised = {**json.loads(LINE.read_text()), "ratio": "11/5"}
    Path("raised.json").write_text(json.dumps(raised))
    code, result = cli("lower-bound", "--check", "raised.json")
    assert (code, result["status"], result["ratio"]) == (1, "rejected", None)
    assert cli("duel", "-a", "replan", "--adversary", "raised.json")[0] == 1
    with pytest.raises(InputError, match="but forces only"):
        duel("replan", raised)


@pytest.mark.parametrize("file", [LINE, DRAWN])
def test_a_stored_adversary_forces_its_ratio(file):
    claimed = lower_bound(check=file).ratio
    names = [name for name in BUILT_IN if name not in ("mrin", "wait-and-go")]
    for algorithm in *names, *[partial(OddServer, seed) for seed in range(10)]:
        assert duel(algorithm, file).ratio >= claimed, algorithm


def test_like_cases_are_printed_as_one_rule(capfd):
    assert main(["lower-bound", "--check", str(LINE)]) == 0
    rules = [line.split() for line in capfd.readouterr().out.splitlines() if "cases)" in line]
    assert [" ".join(rule[5:10]) for rule in rules] == ["(12 cases) 2 - t", "(12 cases) t - 2"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([], "give a space and a class"),
        (["--space", "matrix", "--class", "tsp"], "unknown space for a lower bound"),
        (["--space", "line", "--class", "ptsp"], "did you mean"),
        (["--space", "line", "--class", "tsp", "--size", 7], "the size"),
        (["--space", "line", "--class", "tsp", "--plot", "a.gif"], "no animation"),
        (["--check", "missing.json"], "cannot read"),
        (["--check", LINE, "--space", "circle"], "takes only a bound"),
    ],
)
def test_bad_options_are_refused(cli, arguments, words):
    code, result = cli("lower-bound", *arguments)
    assert code == 2
    assert words in result["error"]


def test_an_instance_is_no_adversary(cli):
    code, result = cli("duel", "--adversary", ROOT / "examples/seven-thirds.json")
    assert code == 2
    assert "cannot play this adversary" in result["error"]
