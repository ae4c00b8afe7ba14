"""Bounds for every number of requests: what is proved, what never is, and the certificate."""

import math
import random
import re
import shutil
import subprocess
from collections import deque
from dataclasses import replace
from fractions import Fraction
from itertools import chain, islice
from pathlib import Path

import cvc5
import pytest

from benchmarks import mutants
from benchmarks.tour_based import TourBased
from pctsp_exact import (
    WGR,
    InputError,
    Move,
    Note,
    Notice,
    Oracle,
    Visit,
    Wait,
    prove,
    read,
    simulate,
    solve,
)
from pctsp_exact.display.blocks import format_upper_bound
from pctsp_exact.offline.runtime.limits import DeadlinePassed, Limits
from pctsp_exact.online.algorithms import PolynomialWaitResidual
from pctsp_exact.online.algorithms.wgr import competitive_ratio
from pctsp_exact.online.runs.registry import load_algorithm
from pctsp_exact.proof.all_sizes import certificate, invariant_search, upper_bound
from pctsp_exact.proof.all_sizes.abstract_run import LONGEST_DENOMINATOR, least_impossible
from pctsp_exact.proof.all_sizes.exploration import Unfollowable, explore_game
from pctsp_exact.proof.all_sizes.invariant import inequality
from pctsp_exact.proof.all_sizes.notation import in_latex
from pctsp_exact.proof.all_sizes.smt import parse
from pctsp_exact.proof.all_sizes.terms import variable
from pctsp_exact.proof.claims import is_reached
from pctsp_exact.testing import assert_competitive
from tests.support import ROOT


def in_the_game(algorithm, problem, bound=None):
    """Without the lower side, which takes longer. With no bound, the least one."""
    ending, _, problem = problem.rpartition(" ")
    game = explore_game(load_algorithm(algorithm), problem, 1, ending or "closed")
    return upper_bound.upper_bound(game, Fraction(bound or 1), not bound, Limits.starting_now(120))


def cvc5_says(text):
    terms = cvc5.TermManager()
    solver, symbols = cvc5.Solver(terms), cvc5.SymbolManager(terms)
    solver.setOption("strict-parsing", "true")
    parser = cvc5.InputParser(solver, symbols)
    parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, text, "certificate")
    commands = iter(parser.nextCommand, None)
    answers = []
    for command in commands:
        if command.isNull():
            return "".join(answers).split()
        answers.append(command.invoke(solver, symbols))


@pytest.mark.parametrize(
    ("algorithm", "problem", "least"),
    [
        ("ignore", "tsp", "5/2"),
        ("smartstart", "tsp", "2"),
        ("smartstart(theta=3)", "tsp", "5/2"),
        ("smartstart(theta=3/2)", "tsp", "3"),
        ("wait-and-go", "quota-tsp", "2"),
        ("wgr", "profitable-tour", "7/3"),
        ("wait-residual", "pctsp", "2"),
        ("plan-at-home", "tsp", "2"),
        pytest.param("wgr-poly", "profitable-tour", "6", marks=pytest.mark.long),
        ("wait-residual-poly(alpha=1)", "tsp", "4"),
        pytest.param("wait-residual-poly", "pctsp", "41/12", marks=pytest.mark.long),
        ("ignore", "open tsp", "4"),
        ("replan", "open tsp", "3"),
        ("smartstart", "open tsp", "3"),
        ("wgr", "open profitable-tour", "5/2"),
        ("lazy", "open quota-tsp", "59/24"),
        ("wait-and-go", "open quota-tsp", "2"),
        ("plan-at-home", "open tsp", "3"),
        ("wait-residual", "open tsp", "3"),
        pytest.param("wgr", "open pctsp", "5/2", marks=pytest.mark.long),
        pytest.param("restart", "open pctsp", "169/70", marks=pytest.mark.long),
        ("restart(alpha=1/2)", "open tsp", "8/3"),
    ],
)
def test_least_bounds_with_certificates_that_another_solver_checks(algorithm, problem, least):
    proof, _, is_least = in_the_game(algorithm, problem)
    assert (proof.bound, is_least) == (Fraction(least), True)
    text = certificate.certificate("A claim.", [proof])
    assert cvc5_says(text) == ["unsat"]
    lower = certificate.certificate("", [proof._replace(bound=proof.bound - Fraction(1, 100))])
    assert cvc5_says(lower) == ["sat"]
    assert not certificate.is_valid(lower)
    name, clauses = max(proof.invariant.items(), key=lambda pair: len(pair[1]))
    fewer = proof._replace(invariant=proof.invariant | {name: clauses[:-1]})
    if algorithm != "replan":  # its bound follows from the lemmas alone
        assert cvc5_says(certificate.certificate("", [fewer])) == ["sat"]


def test_the_command_proves_seven_thirds_and_shows_lemma_7(cli):
    code, fields = cli("prove", "-a", "wgr", "--size", "all", "--certificate", "wgr.smt2")
    assert (code, fields["status"], fields["size"]) == (0, "proved", "all")
    assert (fields["upper_bound_exact"], fields["ratio_exact"]) == ("7/3", "7/3")
    assert fields["tight"] is True
    assert "at most 7/3 in every space" in fields["statement"]
    assert "An instance on the half-line attains 7/3." in fields["statement"]
    assert fields["invariant"][0] == "always: 3 p <= t"
    assert cvc5_says(Path("wgr.smt2").read_text()) == ["unsat"]
    assert cli("run", fields["file"], "-a", "wgr")[1]["ratio_exact"] == "7/3"


def test_long_coefficients_are_rounded_for_people_only():
    p, t = variable("p", False), variable("t", False)
    assert inequality(6 * p - 2 * t, "<=").words == "3 p <= t"
    clause = inequality(p - t * Fraction(6180339887, 10**10), "<=")
    assert clause == ("(<= (* 10000000000 p) (* 6180339887 t))", "p <= 0.618034 t")


def test_only_a_real_instance_refutes():
    refuted = prove("ignore", "all", bound=2.49)
    assert refuted.status == "refuted"
    assert simulate(refuted.witness, "ignore").ratio > 2.49
    unreal = prove("replan", "all", spaces=["halfline"], bound=2.5, seconds=20)
    assert (unreal.status, unreal.upper_bound) == ("undecided", None)
    assert "the ratio 3" in unreal.reason
    assert "the run ends" in unreal.abstract_run[-1]


@pytest.mark.parametrize(("rho", "rho0"), [(1, 2), (2, 1), (1.5, 1.5)])
@pytest.mark.long
def test_theorem_8_for_oracles_of_a_user(rho, rho0):
    def route(instance):
        return solve(instance).route

    algorithm = WGR(Oracle(route, rho), Oracle(route, rho0))
    bound = competitive_ratio(Fraction(rho), Fraction(rho0))
    assert in_the_game(algorithm, "profitable-tour", bound).proof


@pytest.mark.parametrize("rho", [1, 1.5, 9])
@pytest.mark.long
def test_wait_residual_poly_declares_the_least_bound_for_any_factor(rho):
    algorithm = PolynomialWaitResidual(Oracle(lambda instance: solve(instance).route, rho))
    (declared,) = algorithm.guarantees
    assert in_the_game(algorithm, "profitable-tour")[0].bound == declared.bound
    assert declared.bound == pytest.approx(rho + math.sqrt(rho), abs=0.01)


class Smart:
    """SmartStart, which has the ratio 2. It waits for long whenever `is_bad` holds."""

    def __init__(
        self, is_bad=lambda self, view: False, plan=lambda view, route: view.follow(route)
    ):
        self.is_bad, self.plan, self.touring = is_bad, plan, False
        self.tours, self.last, self.log = 0, 0, None

    def decide(self, view):
        if self.touring and not view.idle:
            return None
        self.touring = False
        if not view.pending:
            return None
        start = view.residual().duration * (50 if self.is_bad(self, view) else 1)
        if view.time < start:
            return [Wait(start)]
        self.touring = True
        return self.plan(view, view.residual().route)


class Counting(Smart):
    def decide(self, view):
        steps = super().decide(view)
        if steps and self.touring:
            self.tours, self.last = self.tours + 1, view.time
        return steps


def joined(view, route):
    steps = [Note(f"leaving at {view.time}")]
    steps.extend(view.follow(route))
    steps += [Note("home")]
    return steps


def generated(view, route):
    yield from view.follow(route)


@pytest.mark.long
@pytest.mark.parametrize(
    "algorithm",
    [
        Smart(plan=lambda view, route: [Move(view.origin), Wait(0), *view.follow(route)]),
        Smart(plan=lambda view, route: [Visit(rank) for rank in route] + [Move(view.origin)]),
        Smart(plan=lambda view, route: [*map(Visit, reversed(route)), Move(view.origin)]),
        Smart(plan=lambda view, route: [Note("go")] + view.follow(route)),  # noqa: RUF005
        Smart(plan=joined),
        Smart(plan=generated),
        Smart(lambda _, view: len(view.pending) == 0 or not view.at_origin or not view.requests),
        Smart(lambda _, view: sum(view.requests[k].penalty for k in view.pending) < math.inf),
        Smart(lambda _, view: math.isinf(view.opt()) or view.residual().cost > 1.5 * view.opt()),
        Counting(lambda self, view: self.tours < 0 or self.last > view.time),
    ],
)
def test_everyday_code_is_followed(algorithm):
    assert in_the_game(algorithm, "tsp", 2).proof


@pytest.mark.long
@pytest.mark.parametrize(
    "is_bad",
    [
        lambda self, view: self.tours == 11,
        lambda self, view: self.last > 1000,
        lambda self, view: 1234567 < view.time < 1234568,
    ],
)
def test_what_goes_bad_late_is_never_proved(is_bad):
    proof, run, _ = in_the_game(Counting(is_bad), "tsp", 2)
    assert proof is None
    assert run.ratio > 2


def counted(view, route):
    steps = [*view.follow(route)]
    return [Wait(view.time + 9 * (len(steps) > 40)), *steps]


def cut_short(view, route):
    steps = deque(maxlen=40)
    steps.extend(view.follow(route))
    return steps


LOOKS = [
    Smart(lambda _, view: len(view.requests) >= 40),
    Smart(lambda _, view: len(view.pending) == 40),
    Smart(lambda _, view: len(view.residual().route) > 39),
    Smart(lambda _, view: 39 in view.pending),
    Smart(lambda _, view: view.new.stop > 39),
    Smart(lambda _, view: sum(1 for _ in view.pending) > 39),
    Smart(lambda _, view: view.requests[-1].weight == 777),
    Smart(lambda _, view: view.space.kind == "graph"),
    Smart(lambda _, view: isinstance(view.position, tuple)),
    Smart(lambda _, view: len(view.follow(view.residual().route)) > 40),
    Smart(lambda _, view: len(view.instance.requests) > 39),
    Smart(plan=lambda view, route: view.follow(route[:39])),
    Smart(plan=lambda view, route: [*view.follow(route)][-40:]),
    Smart(plan=lambda view, route: list(islice(view.follow(route), 40))),
    Smart(plan=lambda view, route: view.follow(sorted(route))),
    Smart(plan=lambda view, route: [*islice(chain([], view.follow(route)), 40)]),
    Smart(
        plan=lambda view, route: [Visit(k) for k in islice(chain(route), 39)] + [Move(view.origin)]
    ),
    Smart(plan=lambda view, route: list(islice(generated(view, route), 40))),
    Smart(
        lambda _, view: sum(view.requests[k].penalty for k in islice(chain(view.pending), 39)) < 1
    ),
    Smart(plan=counted),
    Smart(plan=cut_short),
]


@pytest.mark.parametrize("algorithm", LOOKS)
def test_a_look_at_single_requests_names_its_line(algorithm):
    with pytest.raises(Unfollowable, match=r"single requests.*\(test_all_sizes.py, line \d+\)"):
        in_the_game(algorithm, "tsp", 2)


def test_what_shows_only_after_a_decision_names_the_line_of_decide():
    def stays_out(view):
        return [Visit(rank) for rank in view.residual().route]

    with pytest.raises(Unfollowable, match=r"go straight home.* \(test_all_sizes.py, line \d+\)"):
        in_the_game(stays_out, "tsp", 2)


def test_replan_can_stray_beyond_half_of_the_optimum_on_a_graph():
    instance = read(ROOT / "examples/replan-strays.json")
    run = simulate(instance, "replan")
    assert run.trajectory.waypoints[2:4] == ((39, "fork"), (77, "c"))
    place = instance.space.along("fork", "c", Fraction(39, 2))
    assert (instance.space.distance(place, "home"), run.opt) == (58.5, 80)


def test_hidden_state_and_coins_are_never_proved():
    ticks = [0]

    def ticking(*_):
        ticks[0] += 1
        return ticks[0] == 10**9

    def grows(self, view):
        self.log = [self.log]

    for is_bad, cause in [
        (ticking, "outlives a run"),
        (lambda *_: random.random() < 1e-9, "uses random.random"),
        (lambda _, view: view.random.random() < 1e-9, "draws a coin"),
        (grows, "too many forms"),
    ]:
        with pytest.raises(Unfollowable, match=cause):
            in_the_game(Smart(is_bad), "tsp", 2)


@pytest.mark.parametrize(
    ("algorithm", "fault"),
    [
        (lambda view: [Wait(view.time + 1)], "decides more than"),
        (lambda view: None, "without a mandatory request"),
        (Smart(lambda _, view: view.time > 777 and 1 / 0), "ZeroDivisionError"),
    ],
)
def test_a_run_must_end_and_end_well(algorithm, fault):
    proof, run, _ = in_the_game(algorithm, "tsp", 100)
    assert proof is None
    assert fault in run.fault


def test_a_look_is_undecided_with_what_a_size_can_say():
    proof = prove("mrin", "all", seconds=20)
    assert (proof.status, proof.upper_bound, proof.ratio) == ("undecided", None, 1.5)
    assert re.search(r"mrin.py, line \d+", proof.reason)
    assert "on every instance of up to 3 requests" in proof.statement


SOME_MUTANTS = mutants.NeverRestarts, mutants.WaitsHalfAsLong, mutants.ReturnsAtHalfSpeed


@pytest.mark.parametrize("algorithm", [*map(TourBased, (1, 2, 4, 5)), *SOME_MUTANTS])
@pytest.mark.long
def test_no_bound_is_below_what_two_requests_reach(algorithm):
    real = prove(algorithm, 2, spaces=["halfline"], problems=["tsp"], workers=0)
    proof, run, _ = in_the_game(algorithm, "tsp")
    assert real.status == "proved"
    assert real.ratio <= proof.bound if proof else run is not None


@pytest.mark.long
def test_a_test_can_demand_a_proof():
    assert_competitive("smartstart", proof="all")
    with pytest.raises(AssertionError, match=r"exceeds 2\.4"):
        assert_competitive("ignore", 2.4, proof="all")
    with pytest.raises(AssertionError, match="Undecided"):
        assert_competitive("wgr-poly", proof=1, problems=["tsp"])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"size": "every"}, "whole number or all"),
        ({"size": 2, "certificate": "c.smt2"}, "only a proof for all sizes"),
        ({"size": "all", "certificate": "c.txt"}, ".smt2"),
    ],
)
def test_a_proof_for_all_sizes_refuses_bad_arguments(options, cause):
    with pytest.raises(InputError, match=cause):
        prove("ignore", **options)


def test_a_certificate_with_a_case_left_out_fails():
    proof = in_the_game("ignore", "tsp", "5/2").proof
    steps = proof.game.steps
    from_the_start = [step for step in steps if step.source is None and step.end]
    assert len(from_the_start) > 3
    for missing in from_the_start:
        fewer = replace(proof.game, steps=[step for step in steps if step is not missing])
        text = certificate.certificate("", [proof._replace(game=fewer)])
        # A release just as a plan ends is also one during its last leg.
        is_a_tie = any("as the plan ends" in fact.comment for fact in missing.path.facts)
        assert is_a_tie or not certificate.is_valid(text)


@pytest.mark.long
def test_the_proof_for_a_paper_has_only_the_lemmas_that_it_needs(cli):
    code, fields = cli("prove", "-a", "ignore", "--size", "all", "--certificate", "a_1.tex")
    paper, checked = Path("a_1.tex").read_text(), Path("a_1.smt2").read_text()
    assert (code, fields["certificate"], cvc5_says(checked)) == (0, "a_1.tex", ["unsat"])
    for text in paper, " ".join(checked.replace(";", "").split()):
        assert f"pctsp-exact {fields['version']}" in text
        assert fields["digest"] in text
    assert "on tsp is at most 5/2" in paper
    assert "(residual after a tour)" in paper
    assert "(oracle)" not in paper
    lemmas, _, steps = paper.partition("The steps on")
    assert set(re.findall(r"L\d+", steps)) == set(re.findall(r"textbf\{(L\d+)", lemmas))
    if shutil.which("pdflatex"):
        subprocess.run(["pdflatex", "-halt-on-error", "a_1.tex"], check=True, capture_output=True)


@pytest.mark.parametrize(
    ("formula", "written"),
    [
        ("(not (<= t (* (/ 7 3) opt.1)))", r"t > \tfrac{7}{3}\,\mathrm{OPT}'"),
        ("(< (- b.p (+ a.p t)) 0)", "p' - (p + t) < 0"),
        ("(not (or t p))", r"\neg (t \mathrel{\lor} p)"),
    ],
)
def test_formulas_are_written_as_mathematics(formula, written):
    assert in_latex(parse(formula)) == written


@pytest.mark.long
@pytest.mark.parametrize(
    ("algorithm", "bound"), [("lazy-tsp", "79/33"), ("lazy(alpha=7/5)", "12/5")]
)
def test_lazy_is_below_one_plus_the_root_of_two(algorithm, bound):
    (declared,) = load_algorithm(algorithm).guarantees
    assert (
        declared.bound == in_the_game(algorithm, "open tsp", bound).proof.bound == Fraction(bound)
    )


@pytest.mark.long
def test_a_slow_bound_leaves_a_weaker_one_that_is_not_taken_for_it(monkeypatch):
    within = invariant_search.InvariantSearch.within

    def slow_below_three(search, bound, limits):
        if bound < 3:
            raise DeadlinePassed
        return within(search, bound, limits)

    monkeypatch.setattr(invariant_search.InvariantSearch, "within", slow_below_three)
    result = prove("ignore", "all", bound="5/2")
    assert (result.status, result.upper_bound, result.tight) == ("undecided", 3, False)
    assert "at most 3 in every space, but 5/2 is not proved" in result.statement


@pytest.mark.parametrize(
    "bound", [(3 + 3**0.5) / 2, Fraction(10**7 + 1, 3 * 10**6), 2, Fraction(7, 3)]
)
def test_a_proved_bound_is_never_shown_too_low(bound):
    assert bound <= Fraction(format_upper_bound(bound)) <= bound + 1e-8


@pytest.mark.parametrize("threshold", [Fraction(7, 3), Fraction(524999998873, 10**11), 1, 10**99])
def test_a_threshold_is_found_exactly(threshold):
    assert least_impossible(lambda ratio: ratio < threshold, Fraction(1)) == threshold


def test_there_is_no_threshold_if_every_ratio_is_possible():
    assert least_impossible(lambda ratio: True, Fraction(1)) is None


@pytest.mark.parametrize("threshold", [1 + Fraction(1, 3**60), 4 - Fraction(1, 10**18)])
def test_a_threshold_that_is_too_long_is_rounded_up_to_no_simple_fraction(threshold):
    found = least_impossible(lambda ratio: ratio < threshold, Fraction(1))
    assert threshold <= found < threshold + Fraction(1, 10**14)
    assert found.denominator > LONGEST_DENOMINATOR


@pytest.mark.long
def test_a_huge_ratio_is_proved_and_is_not_called_unbounded():
    slow = Fraction(10**10 + 1, 10**10)
    proof = prove(f"smartstart(theta={slow})", "all", problems=["tsp"], spaces=["halfline"])
    assert (proof.status, proof.upper_bound, proof.tight) == ("proved", 10**10 + 1, True)


def test_a_tiny_constant_delay_is_shown_to_be_unbounded():
    def delayed(view):
        if view.new:
            return [Wait(view.opt() + Fraction(1, 10**9)), *view.follow(view.residual().route)]

    proof = prove(delayed, 1, problems=["tsp"], spaces=["halfline"], workers=0)
    assert (proof.status, proof.unbounded) == ("proved", True)


def test_a_bound_is_tight_only_to_the_digits_that_are_claimed():
    assert is_reached(1 + 2**0.5, 2.414213562373095)
    assert not is_reached(2.414213564, 1 + 2**0.5)
    assert not is_reached(2 + Fraction(1, 10**20), 2)


def test_a_mode_that_cannot_occur_is_not_shown_and_an_old_certificate_is_named(
    monkeypatch, tmp_path
):
    monkeypatch.chdir(tmp_path)
    proof = prove("ignore", "all", problems=["tsp"], certificate="ignore.tex")
    assert not any("true" in line or "going home" in line for line in proof.invariant)
    assert "(going home" not in Path("ignore.tex").read_text()
    with pytest.warns(Notice, match="from an earlier command"):
        proof = prove("ignore", "all", bound="2.499999999999999", certificate="ignore.tex")
    assert proof.certificate is None
    assert "exceeds 2.5 by" in proof.statement
