from dataclasses import replace
from fractions import Fraction
from itertools import product
from pathlib import Path

import pytest

from pctsp_exact import Circle, Instance, Trajectory, generate, read, simulate, verify
from pctsp_exact.generators.synthetic import PLACES, RELEASES
from pctsp_exact.offline import crosscheck
from pctsp_exact.online.algorithms.wgr_lemmas import lemma_violations
from pctsp_exact.online.oracles.prefixes import PrefixOracles
from pctsp_exact.problem.classes import CLASSES
from tests.support import KINDS, halfline

FAULTY = Path(__file__).parents[1] / "experiments/faulty.py"
TIGHT = halfline(0, (0, 1, 0, 10), (3, 100, 0, 1), (9, 100, 0, 1))


def test_wgr_keeps_seven_thirds_and_lemmas_4_6_and_7(cli):
    code, result = cli("verify", "--instances", 1500, "--hunt", 0)
    assert (code, result["violations"], result["lemmas_checked"]) == (0, 0, 1500)
    assert 2 < result["max_ratio"] <= 7 / 3
    assert result["reproved"] >= 20
    assert sorted(result["spaces"]) == sorted(KINDS)
    assert not Path("violations").exists()


def test_a_false_bound_is_refuted_with_witnesses(cli):
    code, result = cli("verify", "--bound", 2, "--instances", 600, "--hunt", 1500, "--reprove", 0)
    assert code == 1
    assert result["violations"] >= len(result["witnesses"]) > 1
    for witness in result["witnesses"]:
        assert 2 < simulate(read(witness["file"])).ratio == pytest.approx(witness["ratio"])


def test_each_lemma_check_can_fail():
    def complaints(run):
        return [
            text[:8] for text in lemma_violations(1, run, PrefixOracles(run.instance).optimum_at)
        ]

    run = simulate(TIGHT)
    assert complaints(run) == []
    assert "Lemma 4a" in complaints(replace(run, optimum=replace(run.optimum, cost=5)))
    assert complaints(replace(run, optimum=replace(run.optimum, route=(2,)))) == ["Lemma 4b"]
    assert complaints(replace(run, notes=((2, "GO"),))) == ["Lemma 6:"]
    assert complaints(replace(run, trajectory=Trajectory(((0, 0), (1, 0), (2, 1), (3, 0))))) == [
        "Lemma 7:"
    ]
    # Too far out only between two waypoints, opposite the origin.
    ring = simulate(Instance(Circle(4), []))
    path = (0, 0), (Fraction(7, 2), 0), (5, Fraction(3, 2)), (6, Fraction(5, 2))
    assert complaints(replace(ring, trajectory=Trajectory(path))) == ["Lemma 7:"]


def test_a_wrong_second_proof_is_a_violation(monkeypatch):
    honest = crosscheck.solve_nodes
    monkeypatch.setattr(
        crosscheck, "solve_nodes", lambda *a, **k: replace(honest(*a, **k), lower_bound=10**9)
    )
    result = verify("wgr", instances=5, reprove=2, hunt=0)
    assert result.violations >= 2
    assert all("disagree" in finding.reason for finding in result.witnesses)


def test_verify_gives_the_same_result_with_workers():
    options = {"bound": 2, "instances": 900, "reprove": 0, "hunt": 0}
    assert verify("wgr", **options) == verify("wgr", workers=2, **options)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("Raises", "KeyError"),
        ("GivesUp", "failed"),
        ("Segfaults", "signal 11"),
        ("Hangs", "timeout"),
    ],
)
def test_faults_are_violations(cli, name, cause):
    code, result = cli(
        "verify",
        "-a",
        f"{FAULTY}:{name}",
        "--instances",
        12,
        "--class",
        "tsp",
        "--hunt",
        0,
        "--reprove",
        0,
        "--timeout",
        0.5,
        "--workers",
        1,
    )
    assert code == 1
    assert cause in result["witnesses"][0]["reason"]


def test_families_are_seeded_and_in_their_class():
    for seed, (space, problem, places, releases) in enumerate(
        product(KINDS, CLASSES, PLACES, RELEASES)
    ):
        settings = {"space": space, "problem": problem, "places": places, "releases": releases}
        instance = generate("random", 5, seed, **settings)
        assert instance == generate("random", 5, seed, **settings)
        assert (instance.space.kind, len(instance.requests), instance.feasible) == (space, 5, True)
        assert CLASSES[problem](instance)
    assert generate("ladder", 5, 0) != generate("ladder", 5, 1)


def test_a_trace_window_starts_at_zero(tmp_path):
    rows = "".join(f"{10 * row},{row},0,2,5\n" for row in reversed(range(50)))
    (tmp_path / "log.csv").write_text("release,x,y,weight,penalty\n" + rows)
    window = generate("trace", 3, 4, path=tmp_path / "log.csv", every=4, quota_fraction=0.5)
    assert ([r.release for r in window.requests], window.quota) == ([0, 40, 80], 3)
