import math
from fractions import Fraction
from pathlib import Path

import pytest

from benchmarks.mutants import RestartsOnlyAboveT
from pctsp_exact import Wait, hunt, read, simulate
from pctsp_exact.problem.classes import CLASSES
from pctsp_exact.search.hunt.draft import CONTAINED, Draft, embedded, new_row
from pctsp_exact.testing import assert_competitive
from tests.support import KINDS, ROOT

FAULTY = ROOT / "tests/experiments/faulty.py"


def test_the_hunt_finds_seven_thirds_and_saves_a_small_exact_witness(cli):
    code, result = cli("hunt", "--algorithm", "wgr", "--evaluations", 8000, "--out", "w.json")
    witness = read("w.json")
    assert (code, result["ratio_exact"], result["confirmed_by"]) == (0, "7/3", ["milp", "cpsat"])
    assert simulate(witness).ratio == Fraction(7, 3)
    assert len(witness.requests) <= 3
    assert max(r.release for r in witness.requests) < 100
    assert Path("w.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("name", ["wait-residual", "plan-at-home", "smartstart", "ignore", "mrin"])
@pytest.mark.long
def test_the_hunt_comes_within_a_percent_of_tight_bounds(name):
    run = hunt(name, evaluations=8000 if name == "ignore" else 2000).run
    assert 0.99 * run.bound <= run.ratio <= run.bound


def test_a_timed_hunt_repeats_from_its_evaluations():
    timed = hunt("replan", seconds=0.3, seed=5)
    assert hunt("replan", evaluations=timed.evaluations, seed=5).witness == timed.witness


@pytest.mark.parametrize("space", KINDS)
def test_the_hunt_stays_in_the_space_class_and_size(space):
    problem = list(CLASSES)[KINDS.index(space) % 5]
    witness = hunt("greedy", evaluations=400, spaces=[space], problems=[problem], size=3).witness
    assert witness.space.kind == space
    assert CLASSES[problem](witness)
    assert len(witness.requests) <= 3


@pytest.mark.parametrize(
    ("name", "status"), [("Raises", "crashed"), ("GivesUp", "failed"), ("Hangs", "timeout")]
)
def test_faults_are_reported_with_their_instance(cli, name, status):
    code, result = cli(
        "hunt", "-a", f"{FAULTY}:{name}", "--evaluations", 300, "--timeout", 0.3, "--class", "tsp"
    )
    (fault,) = result["faults"]
    assert (code, fault["status"]) == (1, status)
    assert simulate(read(fault["file"]), f"{FAULTY}:{name}", timeout=0.3).status == status


def test_an_unbounded_ratio_does_not_run_off_to_huge_numbers():
    run = hunt(
        RestartsOnlyAboveT, evaluations=3000, spaces=["line"], problems=["profitable-tour"]
    ).run
    assert 1000 < run.ratio < 10**13


def test_a_false_claim_is_refuted(cli):
    code, result = cli("hunt", "-a", f"{FAULTY}:Boasts", "--evaluations", 200)
    assert (code, result["violations"]) == (1, 1)


def test_the_hunt_lands_on_the_limit_and_says_what_the_witness_approaches(cli):
    options = "--class", "tsp", "--space", "line", "--evaluations", 1500, "--out", "w.json"
    _, result = cli("hunt", "-a", "ignore", *options)
    assert (result["supremum_exact"], result["unbounded"]) == ("5/2", False)
    assert 2.497 < simulate(read("w.json"), "ignore").ratio == Fraction(result["ratio_exact"]) < 2.5


@pytest.mark.parametrize("space", KINDS)
def test_an_unbounded_ratio_is_called_that_in_every_space(space):
    result = hunt("greedy", evaluations=10_000, spaces=[space], problems=["profitable-tour"])
    assert result.unbounded
    assert result.witness.space.kind == space
    assert simulate(result.witness, "greedy").ratio >= 1000


def lazy_on(sliver):
    def decide(view):
        if view.new:
            request = view.requests[-1]
            is_lazy = sliver(request.release, view.space.distance(view.origin, request.location))
            return [Wait(30 * view.time * is_lazy), *view.follow(view.pending)]

    return decide


@pytest.mark.parametrize(
    "sliver",
    [lambda time, way: 1.300001 * way < time < 1.300002 * way, lambda time, way: time == 123456789],
)
def test_verify_finds_a_sliver(sliver):
    with pytest.raises(AssertionError, match="exceeds 10"):
        assert_competitive(lazy_on(sliver), 10, instances=20, problems=["tsp"])


def test_an_algorithm_that_is_not_linear_is_searched_as_a_black_box():
    result = hunt(
        lazy_on(lambda time, way: math.sqrt(time) > 5), evaluations=1500, problems=["tsp"]
    )
    assert result.supremum is None
    assert result.ratio > 20


def test_a_crash_in_a_space_that_was_not_asked_for_is_no_finding():
    def on_graphs(view):
        assert view.space.edges
        return view.follow(view.pending)

    result = hunt(on_graphs, evaluations=1500, spaces=["graph"], problems=["tsp"])
    assert not result.faults
    assert result.ratio >= 2


@pytest.mark.parametrize("kind", CONTAINED)
def test_a_worst_case_of_the_line_is_laid_into_other_spaces(kind):
    rows = [[500, 100], [501, -501], [703, 100], [905, 99], [1105, 100]]
    draft = Draft("line", "tsp", [new_row(release, 0, math.inf, place) for release, place in rows])
    on_line, laid = (simulate(embedded(k, draft).instance(), "replan") for k in ("line", kind))
    assert laid.instance.space.kind == kind
    assert laid.opt == pytest.approx(on_line.opt)
    assert on_line.ratio > 1.5
    assert kind == "matrix" or laid.ratio == pytest.approx(on_line.ratio)
