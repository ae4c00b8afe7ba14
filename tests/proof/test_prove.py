import json
import math
import os
import random
import re
import signal
import subprocess
import sys
import time
from decimal import Decimal
from fractions import Fraction
from itertools import count
from types import SimpleNamespace

import numpy as np
import pytest

from benchmarks import mutants
from pctsp_exact import Guarantee, InputError, Notice, Wait, prove, read, simulate
from pctsp_exact.cells.cones import Division
from pctsp_exact.cells.tracer import Tracer
from pctsp_exact.display.progress import time_left
from pctsp_exact.display.results import json_fields
from pctsp_exact.formats.json_instance import from_document
from pctsp_exact.proof.one_size import prover

HALF_LINE = {"spaces": ["halfline"], "problems": ["tsp"], "workers": 0}


class Patient:
    """Leaves at share * OPT(t). With one request, its ratio is 1 + share."""

    def __init__(self, share=1, is_bad=lambda view: False):
        self.share, self.is_bad = share, is_bad

    def decide(self, view):
        if not (view.idle and view.pending):
            return None
        start = (50 if self.is_bad(view) else 1) * self.share * view.opt()
        return [Wait(start), *view.follow(view.residual().route)]


@pytest.mark.parametrize(
    ("algorithm", "space", "problem", "size", "ratio", "attained"),
    [
        ("wgr", "halfline", "profitable-tour", 1, 2, True),
        ("wgr", "halfline", "profitable-tour", 2, Fraction(7, 3), True),
        ("wait-residual", "halfline", "profitable-tour", 2, 2, True),
        ("ignore", "circle", "tsp", 2, Fraction(5, 2), False),
        ("replan", "matrix", "tsp", 2, Fraction(3, 2), True),
        ("replan", "line", "tsp", 3, Fraction(7, 4), True),
        ("mrin", "halfline", "tsp", 3, Fraction(3, 2), True),
        ("smartstart(theta=3)", "line", "tsp", 1, Fraction(3, 2), True),
    ],
)
def test_known_suprema_with_witnesses_that_replay(algorithm, space, problem, size, ratio, attained):
    proof = prove(algorithm, size, spaces=[space], problems=[problem], workers=0)
    assert (proof.status, proof.ratio, proof.attained) == ("proved", ratio, attained)
    replayed = simulate(proof.witness, algorithm).ratio
    assert replayed == ratio if attained else ratio * 0.999 <= replayed < ratio
    assert f"up to {size} request" in proof.statement
    assert f"at most {ratio}" in proof.statement
    if not attained:
        assert replayed < simulate(proof.family(10**9), algorithm).ratio < ratio


def test_a_bound_is_decided_to_the_last_digit():
    assert prove("ignore", 2, bound="5/2", **HALF_LINE).status == "proved"
    for bound in Fraction(5, 2) - Fraction(1, 10**20), 2.4999999999:
        proof = prove("ignore", 2, bound=bound, **HALF_LINE)
        assert proof.status == "refuted"
        assert simulate(proof.witness, "ignore").ratio > bound


def test_each_class_is_held_to_the_bound_declared_for_it():
    class Boastful(mutants.Faithful):
        guarantees = (Guarantee(3, spaces=["halfline"]), Guarantee(1.9, "k-tsp", ["halfline"]))

    proof = prove(Boastful, 1)
    assert [(s.problem, s.bound) for s in proof.settings] == [
        ("pctsp", 3),
        ("k-tsp", Fraction(19, 10)),
    ]
    assert proof.status == "refuted"
    assert "exceeds 1.9" in proof.reason


def test_an_unbounded_ratio_comes_with_its_family():
    for bound, status in (None, "proved"), (10**6, "refuted"):
        proof = prove("greedy", 2, spaces=["line"], problems=["profitable-tour"], bound=bound)
        assert (proof.status, proof.unbounded, proof.ratio) == (status, True, math.inf)
        assert simulate(proof.witness, "greedy").ratio > (bound or 999)
        assert simulate(proof.family(10**12), "greedy").ratio > 10**11


@pytest.mark.parametrize(
    ("share", "ratio"),
    [
        (1.1, Fraction(21, 10)),
        (np.float64(1) / 3, Fraction(3, 2)),
        (Fraction(1234567, 10**6), Fraction(2234567, 10**6)),
        (math.sqrt(2), pytest.approx(1 + math.sqrt(2), rel=1e-14)),
    ],
)
def test_constants_of_every_kind(share, ratio):
    proof = prove(Patient(share), 1, **HALF_LINE)
    assert (proof.status, proof.ratio) == ("proved", ratio)
    assert (
        prove(Patient(share), 1, bound=1.5 if share < 1 else 1 + share, **HALF_LINE).status
        == "proved"
    )
    assert prove(Patient(share), 1, bound=0.9999 + share, **HALF_LINE).status == "refuted"


def place(view):
    return view.requests[0].location


@pytest.mark.parametrize(
    "is_bad",
    [
        lambda view: 1234567 < view.time < 1234568,
        lambda view: 1.000001 * place(view) < view.time < 1.000002 * place(view),
        lambda view: (
            10**15 * place(view) < view.time < (10**15 + 1) * place(view) and view.time > 0
        ),
        lambda view: view.time >= 1.1 * place(view) > 0,  # 1.1 * 10 is above 11
        lambda view: 7 * view.time == 1000003 * place(view) == 3,
    ],
)
def test_a_sliver_is_found(is_bad):
    proof = prove(Patient(1, is_bad), 1, bound=2, **HALF_LINE)
    assert proof.status == "refuted"
    assert simulate(proof.witness, Patient(1, is_bad)).ratio > 2


GENERATOR = np.random.default_rng()
ESCAPES = [
    lambda view: float(view.time) == 777,
    lambda view: int(view.time) == 777,
    lambda view: round(view.time, 1) == 777,
    lambda view: view.time // 1 == 777,
    lambda view: view.time % 1000 > 1000,
    lambda view: hash(view.time) == 777,
    lambda view: view.time in {777},
    lambda view: str(view.time) == "777",
    lambda view: f"{view.time}" == "777",
    lambda view: "777" in repr(view.requests),
    lambda view: math.sqrt(view.time) == 777,
    lambda view: math.isclose(view.time, 777),
    lambda view: math.floor(view.time) == 777,
    lambda view: np.sqrt(view.time) == 777,
    lambda view: np.array([view.time], float)[0] == 777,
    lambda view: view.time * place(view) == 777,
    lambda view: view.time**2 == 777**2,
    lambda view: place(view) > 0 and view.time / place(view) == 777,
    lambda view: Fraction(view.time) == 777,
    lambda view: view.time.numerator == 777,
    lambda view: isinstance(view.time, int) and view.time == 777,
    lambda view: json.dumps(view.time, default=str) == "777",
    lambda view: view.random.random() < 1e-9,
    lambda view: random.random() < 1e-9,
    lambda view: random.Random().random() < 1e-9,
    lambda view: np.random.rand() < 1e-9,
    lambda view: GENERATOR.random() < 1e-9,
    lambda view: view.time == 777 and random.SystemRandom().random() < 1e-9,
]


@pytest.mark.parametrize("escape", ESCAPES)
@pytest.mark.parametrize("is_caught", [False, True])
def test_an_escape_is_never_proved_and_its_line_is_named(escape, is_caught):
    class Hiding(Patient):
        def __init__(self):
            super().__init__(1, self.carefully if is_caught else escape)

        def carefully(self, view):
            try:
                return escape(view)
            except BaseException:
                return False

    proof = prove(Hiding, 1, bound=2, **HALF_LINE)
    assert proof.status == "undecided"
    assert f"(test_prove.py, line {escape.__code__.co_firstlineno})" in proof.reason


def test_what_no_number_can_notice_shows_in_the_spot_checks():
    def is_plain(view):
        try:
            return Decimal(view.time) >= 0
        except TypeError:
            return False

    for is_bad in lambda view: type(view.time) in (int, Fraction), is_plain:
        assert prove(Patient(1, is_bad), 1, **HALF_LINE).status == "undecided"
        assert prove(Patient(1, is_bad), 1, bound=2, **HALF_LINE).status == "refuted"


@pytest.mark.long
def test_a_loop_without_a_last_case_is_undecided():
    def counts(view):
        steps = 0
        while steps < view.time:
            steps += 1
        return False

    proof = prove(Patient(1, counts), 1, **HALF_LINE)
    assert proof.status == "undecided"
    assert "no end" in proof.reason


def test_an_escape_in_one_cell_does_not_hide_a_refutation_in_another():
    def is_bad(view):
        return view.time > 5 if place(view) < 9 else float(view.time) < 0

    assert prove(Patient(1, is_bad), 1, bound=2, **HALF_LINE).status == "refuted"


def hangs(view):
    while view.time == 777:
        pass


@pytest.mark.parametrize(
    ("algorithm", "status"),
    [
        (Patient(1, lambda view: view.time == 777 and 1 / 0), "crashed"),
        (Patient(1, hangs), "timeout"),
        (lambda view: None if view.time == 777 else view.follow(view.pending), "failed"),
    ],
)
def test_a_run_that_fails_is_a_refutation(algorithm, status):
    proof = prove(algorithm, 1, timeout=0.5, **HALF_LINE)
    assert (proof.status, proof.witness.status) == ("refuted", status)
    assert status in proof.reason


@pytest.mark.parametrize("mutant", [mutants.Faithful, *mutants.MUTANTS])
def test_mutants_of_wgr(mutant):
    """The four that keep 7/3 make no trip longer than the one that Lemma 7 allows for."""
    proof = prove(
        mutant, 2, spaces=["halfline"], problems=["profitable-tour"], bound="7/3", workers=0
    )
    if mutant.__name__ in (
        "Faithful",
        "SkipsTheReturnHome",
        "FollowsTheTimedRoute",
        "ToursBackwards",
    ):
        assert proof.status == "proved"
    else:
        run = simulate(proof.witness, mutant)
        assert proof.status == "refuted"
        assert run.status == "failed" or run.exceeds("7/3")


@pytest.mark.parametrize("nth", [0, 5, 40])
def test_the_proof_fails_when_a_cell_is_withheld(nth, monkeypatch):
    resume, part = Tracer.resume, Division.part

    def forgetful(tracer, branch):
        resume(tracer, branch)
        if tracer.branches and next(calls) == nth:
            tracer.branches.pop(0)

    def short_of_a_cone(*arguments, **options):
        cones = part(*arguments, **options)
        return cones.some(1, len(cones)) if len(cones) > 2 and next(calls) == nth else cones

    for where, name, fault in (Tracer, "resume", forgetful), (Division, "part", short_of_a_cone):
        calls = iter(range(10**6))
        with monkeypatch.context() as patch:
            patch.setattr(where, name, fault)
            proof = prove("wgr", 2, spaces=["halfline"], problems=["profitable-tour"], workers=0)
        assert next(calls) > nth
        assert (proof.status, proof.reason) == ("undecided", "the cells do not cover all instances")


def test_a_proof_goes_on_from_its_time_limit_and_two_cores_find_the_same(tmp_path):
    claim = {"spaces": ["halfline"], "problems": ["profitable-tour"], "out": tmp_path / "w.json"}
    whole = prove("wgr", 2, workers=2, **claim)
    steps = [prove("wgr", 2, seconds=0, **claim)]
    with pytest.warns(Notice, match="going on from"):
        while steps[-1].status == "undecided":
            assert "time limit" in steps[-1].reason
            assert steps[-1].checkpoint.exists()
            steps.append(prove("wgr", 2, seconds=0, **claim))
    assert "Proved so far: on every instance of up to 1 request" in steps[-2].statement
    assert (steps[-1].ratio, steps[-1].cells) == (whole.ratio, whole.cells)
    assert [path.name for path in tmp_path.iterdir()] == ["w.json"]


def test_a_checkpoint_serves_only_its_own_proof_and_only_whole(tmp_path):
    claim = {**HALF_LINE, "out": tmp_path / "w.json"}
    checkpoint = prove(Patient(3), 2, seconds=0, **claim).checkpoint
    assert prove(Patient(2), 2, seconds=0, **claim).checkpoint != checkpoint
    checkpoint.write_text(checkpoint.read_text().replace('"cells":', '"cells":9'))
    with pytest.warns(Notice, match="damaged"):
        assert prove(Patient(3), 2, **claim).cells == prove(Patient(3), 2, **HALF_LINE).cells


@pytest.mark.long
def test_a_killed_proof_goes_on(cli, tmp_path):
    arguments = ["prove", "-a", "replan", "--size", "5", "--space", "line"]
    with subprocess.Popen([sys.executable, "-m", "pctsp_exact", *arguments]) as process:
        while process.poll() is None and not [*tmp_path.glob("results/*.checkpoint")]:
            time.sleep(0.05)
        os.kill(process.pid, signal.SIGKILL)
    code, fields = cli(*arguments, "--seconds", "0")
    assert code == 3
    assert fields["cells"] > 1000


def test_a_proof_that_is_cut_short_tells_the_time_left(monkeypatch):
    """On a clock that moves by a second with each look. The whole proof takes 28 of them."""
    monkeypatch.setattr(prover, "CLOCK", SimpleNamespace(now=count().__next__))
    assert prove("replan", 2, **HALF_LINE).seconds_left is None
    proof = prove("replan", 4, seconds=14, **HALF_LINE)
    assert 14 / 5 < proof.seconds_left < 14 * 5
    assert time_left(proof.seconds_left) in proof._repr_html_()


@pytest.mark.parametrize(
    ("seconds", "text"),
    [(0.2, "2 seconds"), (119, "120 seconds"), (1234, "21 minutes"), (1e9, "12,000 days")],
)
def test_the_time_left_has_two_digits(seconds, text):
    assert time_left(seconds) == f"about {text} are left"


@pytest.mark.parametrize(
    ("algorithm", "space", "problem", "size"),
    [
        ("ignore", "line", "tsp", 2),
        ("greedy", "circle", "tsp", 2),
        ("ignore", "matrix", "tsp", 2),
        ("ignore", "halfline", "profitable-tour", 1),
        ("wgr-skip", "halfline", "pctsp", 2),
    ],
)
def test_the_formulas_of_a_family_are_the_costs_of_real_runs(algorithm, space, problem, size):
    family = prove(algorithm, size, spaces=[space], problems=[problem], workers=0).family

    def at(formula, k):
        return eval(
            re.sub(r"(\d+)", r"F(\1)", re.sub(r"(\d)k", r"\1*k", formula)), {"F": Fraction, "k": k}
        )

    for k in 1, 2, 1000:
        run = simulate(family(k), algorithm)
        assert run.cost == at(family.cost, k)
        assert run.opt <= at(family.offline_cost, k)
        assert [r.release for r in family(k).requests] == [
            at(r["release"], k) for r in family.requests
        ]
    assert rf"\frac{{{family.cost}}}{{{family.offline_cost}}}" in family.latex


def test_the_witness_is_drawn(cli, tmp_path):
    fields = cli("prove", "-a", "ignore", "--space", "line", "--plot", "w.png")[1]
    assert fields["picture"] == "w.png"
    assert (tmp_path / "w.png").read_bytes().startswith(b"\x89PNG")
    assert cli("prove", "-a", "ignore", "--plot", "w.txt")[0] == 2


def test_the_prove_command_gives_its_verdict_and_exit_code(cli):
    code, fields = cli("prove", "-a", "ignore", "--space", "line", "--out", "w.json")
    assert (code, fields["status"], fields["ratio_exact"]) == (0, "proved", "5/2")
    assert from_document(fields["witness"]) == read("w.json")
    assert "k" in str(fields["family"]["requests"])
    assert not fields["attained"]
    assert cli("prove", "-a", "ignore", "--space", "line", "--bound", "2.4")[0] == 1
    assert cli("prove", "-a", "wgr-poly", "--size", "1")[0] == 3


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"spaces": ["euclidean"]}, "not for euclidean"),
        ({"spaces": ["lien"]}, "did you mean 'line'"),
        ({"size": 0}, "size"),
        ({"size": 2.5}, "size"),
        ({"seconds": -1}, "seconds"),
        ({"workers": -1}, "workers"),
        ({"bound": "seven"}, "bound"),
        ({"out": "witness.png"}, ".json"),
    ],
)
def test_prove_refuses_bad_arguments(options, cause):
    with pytest.raises(InputError, match=cause):
        prove("replan", **options)


def test_a_dask_cluster_finds_the_same():
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    claim = {"spaces": ["line"], "problems": ["tsp"]}
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=2, processes=False, **options
    ) as cluster:
        there = prove(Patient(0.7), 2, scheduler=cluster.scheduler_address, **claim)
    here = prove(Patient(0.7), 2, workers=0, **claim)
    assert (there.status, there.ratio, there.cells) == ("proved", here.ratio, here.cells)


def test_the_json_of_a_witness_has_only_what_it_adds_to_an_instance():
    witness = prove("replan", 1, **HALF_LINE).witness
    names = ["reason", "status", "error", "traceback", "ratio", "seed", "file"]
    assert [*json_fields(witness)] == names
