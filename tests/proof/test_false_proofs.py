"""Ordinary algorithms whose steps are easy to write down wrongly, and both lines of defence."""

import math
from collections import defaultdict
from fractions import Fraction

import pytest

from pctsp_exact import WGR, Circle, Instance, Move, Oracle, Request, Wait, prove, read, simulate
from pctsp_exact.execution.clock import CLOCK
from pctsp_exact.offline.runtime.limits import Limits
from pctsp_exact.online.runs.registry import load_algorithm
from pctsp_exact.problem.classes import SPACE_KINDS
from pctsp_exact.proof.all_sizes import in_a_class, lower_side
from pctsp_exact.proof.all_sizes.certificate import Proof
from pctsp_exact.proof.all_sizes.exploration import explore_game
from pctsp_exact.proof.all_sizes.invariant import Clause
from pctsp_exact.proof.all_sizes.lower_side import LowerSide
from pctsp_exact.proof.all_sizes.memory import StateCopier
from pctsp_exact.proof.all_sizes.opaque import Steps
from pctsp_exact.proof.all_sizes.real_runs import RunFollower, seeded_runs
from pctsp_exact.proof.all_sizes.summary_view import SummaryView
from pctsp_exact.proof.all_sizes.surroundings import Surroundings
from pctsp_exact.proof.all_sizes.upper_bound import upper_bound
from pctsp_exact.proof.one_size.prove import prove_a_size
from tests.support import ROOT, halfline

FAULTS = ROOT / "tests/proof/faults"
DISAGREES = "the proof disagrees with a real run"


def case(name):
    return f"{FAULTS}/cases.py:{name}"


def line_of(text):
    lines = (FAULTS / "cases.py").read_text().splitlines()
    return f"(cases.py, line {1 + [line.strip() for line in lines].index(text)})"


def for_all_sizes(name, **options):
    return prove(case(name), "all", problems=["tsp"], **{"spaces": ["halfline"], **options})


@pytest.mark.parametrize(
    ("name", "file", "ratio"),
    [
        ("WarmUp", "warm-up.json", 2.4996),
        ("DropsItsCache", "warm-up.json", 2.4996),
        ("FlagInAModule", "warm-up.json", 2.4996),
        ("Breaks", "breaks.json", 7.99),
        ("Cautious(after=2)", "cautious.json", 5),
    ],
)
def test_the_real_ratios(name, file, ratio):
    assert simulate(read(FAULTS / file), case(name)).ratio == pytest.approx(ratio, abs=0.006)


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "ratio"),
    [("WarmUp", "5/2"), ("DropsItsCache", "5/2"), ("BackAt", "5/2"), ("Everyday", "2")],
)
def test_state_on_self_gives_the_right_bound(name, ratio):
    proof = for_all_sizes(name)
    assert (proof.status, proof.upper_bound, proof.tight) == ("proved", Fraction(ratio), True)


@pytest.mark.long
def test_a_step_that_a_helper_adds_counts():
    proof = for_all_sizes("Breaks")
    assert proof.status == "proved"
    assert proof.upper_bound >= proof.ratio > 7.99


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "options", "cause", "line"),
    [
        ("FlagInAModule", {}, "changes the module settings", "settings.warm = True"),
        ("with_the_dp", {}, "every size", 'return view.follow(view.residual("dp").route)'),
        *[
            (
                name,
                {"ending": "open"},
                "an open route is priced backwards",
                "size = max(size, view.price(view.optimal_route()[::-1]).duration)",
            )
            for name in ("Cautious", "Cautious(after=2)")
        ],
    ],
)
def test_what_is_not_followed_names_its_cause_and_its_line(name, options, cause, line):
    proof = for_all_sizes(name, **options)
    assert (proof.status, proof.upper_bound) == ("undecided", None)
    assert cause in proof.reason
    assert line_of(line) in proof.reason


def test_a_named_solver_does_fail_on_some_instances():
    many = halfline(0, *[(0, place, 0, math.inf) for place in range(1, 31)])
    assert simulate(many, case("with_the_dp")).status != "ok"
    on_a_circle = Instance(Circle(4), [Request.mandatory(0, 1)])
    assert simulate(on_a_circle, lambda view: view.residual("line") and None).status == "crashed"


@pytest.mark.parametrize("size", [2, pytest.param("all", marks=pytest.mark.long)])
def test_a_look_at_the_type_is_not_proved(size):
    assert simulate(halfline(0, (0, 10**7, 0, math.inf)), case("by_type")).ratio == 6
    proof = prove(case("by_type"), size, problems=["tsp"], spaces=["line"], bound=3)
    assert proof.status == "refuted" or "the type of a number" in proof.reason
    assert proof.status != "proved"


def copy_the_markers(monkeypatch):
    name_of = StateCopier._name_of
    monkeypatch.setattr(
        StateCopier,
        "_name_of",
        lambda self, value, numbers: (
            None if type(value) is object else name_of(self, value, numbers)
        ),
    )


UNDONE = {
    "WarmUp": copy_the_markers,
    "FlagInAModule": lambda patch: patch.setattr(Surroundings, "of", lambda _, decide: decide()),
    "Breaks": lambda patch: patch.delattr(Steps, "__iadd__"),
    "Cautious(after=2)": lambda patch: patch.setattr(SummaryView, "_check_direction", lambda *_: 0),
}


@pytest.mark.long
@pytest.mark.parametrize("name", UNDONE)
def test_real_runs_alone_stop_a_false_proof(name, monkeypatch, tmp_path):
    """With the first defence undone and no search for witnesses, only the seeded runs are left."""
    UNDONE[name](monkeypatch)
    monkeypatch.setattr(LowerSide, "hunt", lambda *_: None)
    monkeypatch.setattr(LowerSide, "search_further", lambda *_: None)
    monkeypatch.setattr(in_a_class, "_witness_runs", lambda *_: [])
    ending = "open" if name.startswith("Cautious") else "closed"
    proof = for_all_sizes(name, ending=ending, certificate=tmp_path / "c.smt2")
    assert (proof.status, proof.upper_bound, proof.certificate) == ("undecided", None, None)
    assert DISAGREES in proof.reason
    assert simulate(proof.witness, case(name)).ratio == proof.witness_ratio
    monkeypatch.setattr(in_a_class, "seeded_runs", lambda *_: [])
    assert for_all_sizes(name, ending=ending).status == "proved"  # so the proof was a false one


@pytest.mark.long
def test_the_game_must_admit_the_witness_of_a_tight_bound(monkeypatch):
    UNDONE["Cautious(after=2)"](monkeypatch)
    monkeypatch.setattr(in_a_class, "seeded_runs", lambda *_: [])
    proof = for_all_sizes("Cautious", ending="open")
    assert (proof.status, proof.ratio) == ("undecided", 5)
    assert DISAGREES in proof.reason


@pytest.mark.long
def test_a_hunt_runs_also_when_the_bound_is_tight(monkeypatch):
    copy_the_markers(monkeypatch)
    monkeypatch.setattr(in_a_class, "seeded_runs", lambda *_: [])
    assert for_all_sizes("WarmUp", bound=2).status == "refuted"


@pytest.mark.long
def test_a_checked_proof_stands_if_the_search_for_worse_instances_runs_out_of_time(monkeypatch):
    sizes = []

    def prove_slowly(question, size):
        sizes.append(size)
        monkeypatch.setattr(CLOCK, "_lost", CLOCK._lost - 1000 * (size == 3))
        return prove_a_size(question, 1)

    monkeypatch.setattr(lower_side, "prove_a_size", prove_slowly)
    proof = prove("plan-at-home", "all", spaces=["halfline"], bound=3, workers=0)
    assert (sizes, proof.status, proof.tight) == ([2, 3], "proved", False)


@pytest.mark.long
def test_an_oracle_that_breaks_its_factor_is_never_proved():
    in_order = Oracle(lambda instance: range(len(instance.requests)), 1)
    proof = prove(WGR(None, in_order), "all", spaces=["halfline"], problems=["tsp"], bound=9)
    assert proof.status == "undecided"
    assert DISAGREES in proof.reason


def test_the_seeded_runs_have_every_space_a_dozen_requests_ties_and_extreme_scales():
    runs = [each.run for each in seeded_runs(load_algorithm("ignore"), "tsp", "closed")]
    largest = {run.instance.space.kind for run in runs if len(run.instance.requests) == 12}
    assert largest == set(SPACE_KINDS)
    optima = [run.opt for run in runs if run.opt]
    assert min(optima) < 1e-6 < 1e15 < max(optima)
    releases_on_arrival = [
        request
        for run in runs
        for request in run.instance.requests
        if request.release and request.release in run.served.values()
    ]
    assert len(releases_on_arrival) > 20


def test_a_real_run_must_stay_in_the_invariant():
    algorithm = load_algorithm("ignore")
    game = explore_game(algorithm, "tsp")
    proof = upper_bound(game, Fraction(5, 2), False, Limits()).proof
    runs = [*seeded_runs(algorithm, "tsp", "closed")][:40]
    assert all(RunFollower(proof).first_disagreement_time(run) is None for run in runs)
    too_near = Clause("(<= (* 9 p) t)", "9 p <= t")
    stronger = {name: [*clauses, too_near] for name, clauses in proof.invariant.items()}
    follower = RunFollower(Proof(game, proof.bound, stronger))
    assert any(follower.first_disagreement_time(run) is not None for run in runs)


@pytest.mark.parametrize("theta", [2.0, math.sqrt(5)])
def test_a_wait_that_only_rounding_causes_is_no_disagreement(theta):
    def decide(view):
        if not view.idle or not (plan := view.residual()).route:
            return None
        if view.time + plan.duration > theta * view.time:
            return [Wait(plan.duration / (theta - 1))]
        return view.follow(plan.route)

    algorithm = load_algorithm(decide)
    follower = RunFollower(Proof(explore_game(algorithm, "tsp"), 9, defaultdict(list)))
    assert all(
        follower.first_disagreement_time(run) is None
        for run in seeded_runs(algorithm, "tsp", "closed")
    )


def test_a_void_plan_while_the_quota_is_out_of_reach_is_no_disagreement():
    def decide(view):
        if view.opt() == math.inf:
            return [Move(view.origin)]
        return view.follow(view.residual().route) if view.idle else None

    algorithm = load_algorithm(decide)
    follower = RunFollower(
        Proof(explore_game(algorithm, "quota-tsp", 1, "open"), 9, defaultdict(list))
    )
    assert all(
        follower.first_disagreement_time(run) is None
        for run in seeded_runs(algorithm, "quota-tsp", "open")
    )
