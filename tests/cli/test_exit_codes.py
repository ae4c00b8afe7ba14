"""Exit code 1 means refuted. Ctrl-C, a time limit and our own faults never give it."""

import ast
import ctypes
import os
import signal
import subprocess
import sys
import threading
import time
import warnings
from pathlib import Path

import pytest
import z3

from pctsp_exact import Notice, hunt, prove
from pctsp_exact.cells import cones
from pctsp_exact.offline.engines import dp
from pctsp_exact.offline.runtime.limits import DeadlinePassed, Limits, run_native
from pctsp_exact.proof.all_sizes import in_a_class
from pctsp_exact.search.hunt import cell_search
from tests.support import ROOT

SMALL = "--space", "halfline", "--class", "tsp"


@pytest.fixture
def ctrl_c():
    """A function that presses it. The shell of a background job may have switched it off."""
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda: signal.raise_signal(signal.SIGINT)
    signal.signal(signal.SIGINT, earlier)


def write_ignore(before):
    Path("mine.py").write_text(f"""
import signal, sys, time
def decide(view):
    {before}
    return view.follow(view.residual().route) if view.idle else None
""")
    return "-a", "mine.py:decide", *SMALL


@pytest.mark.parametrize("command", ["prove", "hunt", "verify"])
def test_a_crash_in_an_engine_is_an_internal_error(cli, monkeypatch, command):
    monkeypatch.setattr(dp, "SubsetData", None)
    workers = [] if command == "hunt" else ["--workers", "0"]
    code, fields = cli(command, *write_ignore("pass"), *workers)
    assert code == 4
    assert "an internal error" in fields["error"]


def test_an_error_of_z3_is_an_internal_error(cli, monkeypatch):
    def fail(*_):
        raise z3.Z3Exception("canceled")

    monkeypatch.setattr(z3.Solver, "check", fail)
    assert cli("prove", "-a", "ignore", "--size", "all")[0] == 4


def test_running_out_of_memory_refutes_nothing(cli):
    assert cli("prove", *write_ignore("raise MemoryError"), "--size", "1")[0] == 3


def test_an_exit_while_the_algorithm_is_created_is_bad_input(cli):
    Path("mine.py").write_text("class Mine:\n    def __init__(self):\n        raise SystemExit(1)")
    assert cli("prove", "-a", "mine.py:Mine")[0] == 2


@pytest.mark.parametrize("command", [("hunt",), ("verify", "--workers", "0", "--reprove", "0")])
def test_a_finding_that_does_not_repeat_refutes_nothing(cli, monkeypatch, command):
    arguments = write_ignore("sys.calls = getattr(sys, 'calls', 0) + 1; assert sys.calls < 30")
    monkeypatch.setattr(sys, "calls", 0, raising=False)
    budget = (
        ("--evaluations", "50") if command == ("hunt",) else ("--instances", "30", "--hunt", "0")
    )
    assert cli(*command, *arguments, *budget)[0] == 3


@pytest.mark.parametrize("handler", ["pass", "raise RuntimeError"])
@pytest.mark.parametrize("command", [("prove", "--workers", "0"), ("hunt",)])
def test_a_ctrl_c_that_the_algorithm_catches_still_counts(cli, ctrl_c, command, handler):
    caught = f"try: signal.raise_signal(signal.SIGINT)\n    except BaseException: {handler}"
    assert cli(*command, *write_ignore(caught)) == (130, {"error": "interrupted"})


def test_a_ctrl_c_that_a_library_wraps_still_counts(monkeypatch, ctrl_c):
    def wrapped(*_):
        try:
            ctrl_c()
        except KeyboardInterrupt:
            raise ctypes.ArgumentError from None

    monkeypatch.setattr(z3.Solver, "check", wrapped)
    with pytest.raises(KeyboardInterrupt):
        prove("ignore", "all")


def test_a_solver_that_does_not_stop_is_left_behind():
    released = threading.Event()
    with pytest.raises(DeadlinePassed):
        run_native([released.wait], lambda: None, Limits.starting_now(0), patience=0.05)
    released.set()


@pytest.mark.long
@pytest.mark.parametrize("seconds", [1, 3, 5])
def test_ctrl_c_ends_a_proof_without_a_traceback(tmp_path, seconds):
    command = [sys.executable, "-m", "pctsp_exact", "prove", "-a", "wgr-poly", "--size", "all"]
    with subprocess.Popen(
        command,
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        time.sleep(seconds)
        os.kill(process.pid, signal.SIGINT)
        errors = process.communicate()[1]
    assert process.returncode == 130
    assert b"Traceback" not in errors


@pytest.mark.parametrize("stage", ["explore_game", "upper_bound", "seeded_runs"])
def test_the_time_limit_at_any_stage_is_undecided(cli, monkeypatch, stage):
    """The clock jumps by an hour as the stage begins."""
    original = getattr(in_a_class, stage)

    def late(*arguments):
        monkeypatch.setattr("pctsp_exact.execution.clock.CLOCK._lost", -3600)
        return original(*arguments)

    monkeypatch.setattr(in_a_class, stage, late)
    code, fields = cli("prove", "-a", "ignore", "--size", "all", "--certificate", "c.smt2")
    assert (code, fields["reason"]) == (3, "the time limit was reached")
    assert (fields["upper_bound"], Path("c.smt2").exists()) == (None, False)


def test_a_run_that_the_budget_of_a_hunt_cuts_short_is_no_fault(cli, monkeypatch):
    monkeypatch.setattr("pctsp_exact.search.hunt.hunt._SECONDS_TO_FINISH", 0.2)
    arguments = write_ignore("time.sleep(1000)")
    with warnings.catch_warnings(action="always", category=Notice):
        code, fields = cli("hunt", *arguments, "--seconds", "0.1", "--timeout", "500")
    assert (code, fields["faults"]) == (3, [])
    assert "in the middle of a run" in cli.stderr


def test_a_hunt_reports_its_best_if_there_is_no_time_to_make_it_small(monkeypatch):
    def no_time(*_):
        raise DeadlinePassed

    monkeypatch.setattr(cell_search.CellClimber, "simplified", no_time)
    found = hunt("ignore", evaluations=300, bound=2)
    assert (found.violations, found.run.ratio > 2) == (1, True)


def test_a_hunt_gives_up_the_cells_that_are_too_much_work(monkeypatch):
    given_up, divided = [], cones.Cones.divided

    def counting(*arguments, **options):
        try:
            return divided(*arguments, **options)
        except cones._GivenUp:
            given_up.append(True)
            raise

    monkeypatch.setattr(cones.Cones, "divided", counting)
    found = hunt("lazy", evaluations=4000, problems=["pctsp"], ending="open")
    assert given_up
    assert (found.violations, found.faults) == (0, [])


def test_no_kernel_raises_since_its_arrays_would_leak():
    nodes = [
        node
        for path in (ROOT / "pctsp_exact/cells").glob("*.py")
        if "@kernel" in (text := path.read_text())
        for node in ast.walk(ast.parse(text))
    ]
    assert nodes
    assert not [node.lineno for node in nodes if isinstance(node, ast.Raise)]


@pytest.mark.long
@pytest.mark.parametrize(("bound", "code"), [("2", 0), ("1.2", 1)])
def test_a_closed_pipe_does_not_change_the_exit_code(tmp_path, bound, code):
    arguments = "prove", "-a", "smartstart", "--size", "1", "--bound", bound, *SMALL
    command = [sys.executable, "-m", "pctsp_exact", *arguments]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE) as process:
        process.stdout.close()
    assert process.returncode == code
