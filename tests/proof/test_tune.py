"""`tune` finds parameters, and reports only what is proved for them."""

import math
from fractions import Fraction
from pathlib import Path

import pytest

from pctsp_exact import InputError, Wait, tune
from pctsp_exact.proof import tune as tuning
from pctsp_exact.reporting.wording.proofs import tune_blocks


class Late:
    """Run the best tour from the time `factor` times its length on, and ignore releases on it."""

    def __init__(self, factor, extra=0):
        self.factor, self.is_touring = factor + abs(extra), False

    def decide(self, view):
        if self.is_touring and not view.idle:
            return None
        self.is_touring = False
        if not view.pending:
            return None
        plan = view.residual()
        if view.time < self.factor * plan.duration:
            return [Wait(self.factor * plan.duration)]
        self.is_touring = True
        return view.follow(plan.route)


@pytest.fixture
def few_steps(monkeypatch):
    monkeypatch.setattr(tuning, "_SMALLEST_STEP", Fraction(1, 8))


@pytest.mark.long
def test_the_command_finds_smartstarts_two_and_draws_the_ratios(cli, few_steps):
    code, found = cli("tune", "-a", "smartstart", "--vary", "theta=1..3", "--plot", "theta.png")
    assert (code, found["status"], found["upper_bound_exact"]) == (0, "proved", "2")
    assert (found["parameters"], found["parameters_exact"]) == ({"theta": 2}, {"theta": "2"})
    points = {point["parameters"]["theta"]: point for point in found["points"]}
    assert points[1.5]["upper_bound"] == points[1.5]["ratio"] == 3
    assert "theta" in points[1]["reason"]
    assert Path("theta.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.long
def test_two_parameters_of_a_users_class(few_steps):
    result = tune(Late, {"factor": ("1/2", "3/2"), "extra": "-1..1"}, problem="tsp")
    assert (result.status, result.upper_bound) == ("proved", 2)
    assert result.parameters["factor"] + abs(result.parameters["extra"]) == 1
    assert "Late(factor=" in result._repr_html_()


def test_an_algorithm_that_no_proof_can_follow_is_undecided(cli):
    Path("mine.py").write_text(
        "from pctsp_exact import Wait\n"
        "def rule(view, delay):\n"
        "    if view.new:\n"
        "        wait = Wait(view.time + delay * len(view.pending) * view.opt())\n"
        "        return [wait, *view.follow(view.residual().route)]\n"
    )
    code, found = cli("tune", "-a", "mine.py:rule", "--class", "tsp", "--vary", "delay=0..1")
    assert (code, found["status"], found["upper_bound"]) == (3, "undecided", None)
    assert "mine.py, line 4" in found["statement"]


@pytest.mark.parametrize(
    ("algorithm", "vary", "words"),
    [
        ("smartstart", {}, "one or two"),
        ("smartstart", {"theta": "3..2"}, "LOW below HIGH"),
        ("smartstart", {"theta": "2"}, "LOW below HIGH"),
        ("smartstart", {"theta": "a..b"}, "an end of theta"),
        ("smartstart", {"thetta": "2..3"}, "thetta"),
        ("smartstart(theta=2)", {"theta": "2..3"}, "given twice"),
        (Late(1), {"factor": "1..2"}, "give its class"),
    ],
)
def test_bad_ranges_are_refused(algorithm, vary, words):
    with pytest.raises(InputError, match=words):
        tune(algorithm, vary)


def test_a_class_that_refuses_the_middle_of_the_range_is_still_tuned(monkeypatch):
    class Inverse(Late):
        def __init__(self, share):
            super().__init__(1 / Fraction(abs(share)))

    monkeypatch.setattr(tuning, "_SMALLEST_STEP", Fraction(1, 4))
    result = tune(Inverse, {"share": "-1..1"}, problem="tsp", workers=0)
    assert (result.status, result.upper_bound) == ("proved", 2)


def test_without_any_bound_the_usual_cause_is_named(monkeypatch):
    monkeypatch.setattr(tuning, "_SECONDS_FOR_A_POINT", 0)
    result = tune("smartstart", {"theta": "1..4"}, workers=0)
    assert result.status == "undecided"
    assert "time limit" in result.statement


def test_the_table_never_rounds_a_bound_down_and_marks_one_that_may_not_be_the_least():
    points = [
        tuning.TuningPoint({"x": 1}, 1 + math.exp(0.5)),
        tuning.TuningPoint({"x": 2}, 6, reason="the search for the least bound was cut short"),
    ]
    table, _ = tune_blocks(tuning.TuneResult(status="undecided", statement="", points=points))
    assert [proved for _, proved, _ in table.rows] == ["2.64872128", "6 (cut short)"]
