"""The commands as functions, on code that exists only in memory."""

import json
import pickle
import subprocess
import sys
import threading
from fractions import Fraction
from pathlib import Path
from types import SimpleNamespace

import nbformat
import pytest
from nbclient import NotebookClient

from examples.patient import Patient
from pctsp_exact import (
    InputError,
    Instance,
    ScheduleError,
    Visit,
    Wait,
    bench,
    check,
    duel,
    generate,
    hunt,
    load_results,
    read,
    simulate,
    solve,
    verify,
    write_report,
)
from pctsp_exact.display.results import as_json
from pctsp_exact.execution.fingerprint.code import algorithm_digest
from tests.support import ROOT, halfline

PATIENT = f"{ROOT}/examples/patient.py:Patient"
ONE = halfline(0, (0, 1, 0, 1000))
CELL = """
import dataclasses, functools, math, numpy as np
from numpy import sqrt
from pctsp_exact import Wait
SHARE, WORDS, TABLE = 1, {"a", "b", "c"}, np.array([0, 1])

@functools.cache
def pause(cost):
    return SHARE * cost + TABLE[0] * len(WORDS) * math.pi * sqrt(2)

@dataclasses.dataclass
class Mine:
    extra: int = 0

    def decide(self, view):
        if view.new and view.opt() < math.inf:
            return [Wait(pause(view.opt()) + self.extra), *view.follow(view.pending)]
"""


def defined(cell=CELL):
    exec(cell, names := {"__name__": "__main__"})
    return names["Mine"]


@pytest.mark.long
def test_the_notebook_runs_and_shows_progress_and_tables(tmp_path):
    notebook = nbformat.read(ROOT / "examples/study.ipynb", as_version=4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(line[:1] in ("!", "%") for cell in cells for line in cell.source.split("\n"))
    seen = []

    class Watching(NotebookClient):
        def process_message(self, message, *rest):
            seen.append(json.dumps(message["content"].get("data", {})))
            return super().process_message(message, *rest)

    Watching(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    shown = "".join(seen)
    assert shown.count("<table>") >= 4
    assert shown.count("image/png") >= 2
    assert "data:image/gif" in shown
    assert "<progress value" in shown
    assert "no violation" in shown
    assert "VIOLATED" in shown
    assert (tmp_path / "results/study/report.html").exists()


def test_a_results_fields_are_its_commands_json(cli):
    Path("e.toml").write_text(
        'algorithms = "wgr"\nsizes = 2\nseeds = 3\nfamilies = {kind = "ladder"}'
    )
    bench("e.toml", "out", workers=0)
    for result, command in [
        (
            verify("wgr", 2, instances=300, hunt=0, reprove=0, out="violations"),
            ("verify", "--bound", 2, "--instances", 300, "--hunt", 0, "--reprove", 0),
        ),
        (hunt(evaluations=50, out="w.json"), ("hunt", "--evaluations", 50, "--out", "w.json")),
        (bench("e.toml", "out", workers=0), ("bench", "e.toml", "--out", "out")),
        (write_report("out"), ("report", "out")),
        (check(algorithms=["mrin"], update=True), ("check", "--update")),
    ]:
        printed = cli(*command)[1]
        printed.pop("picture", None)
        assert {name: as_json(getattr(result, name)) for name in printed} == printed
        assert len(repr(result)) < 200
        assert "\n" not in str(result)
        assert "<div" in result._repr_html_()


@pytest.mark.long
def test_witnesses_are_instances(tmp_path):
    result = verify(defined(), "3/2", instances=60, hunt=100, reprove=0, problems="tsp")
    assert result.violations
    assert simulate(result.worst, defined()).ratio == result.max_ratio
    for witness in result.witnesses:
        assert isinstance(witness, Instance)
        assert witness.file is None
        assert simulate(witness, defined()).ratio == witness.ratio > 1.5
    saved = result.witnesses[0].saved(tmp_path / "w.json")
    assert read(saved.file) == saved == pickle.loads(pickle.dumps(saved))


def test_a_store_follows_the_code_of_a_notebook(tmp_path):
    def computed(algorithm):
        study = {"algorithms": [algorithm, "wgr"], "sizes": (2,), "seeds": range(3)}
        result = bench({**study, "families": {"kind": "ladder"}}, tmp_path, workers=1)
        return result.computed, load_results(result).cost.sum()

    first = computed(defined())
    assert first[0] == 6
    assert computed(defined("\n\n" + CELL)) == (0, first[1])
    slower = computed(defined(CELL.replace("= 1, {", "= 2, {")))
    assert slower[0] == 3
    assert slower[1] > first[1]
    edits = [
        ("[0, 1]", "[1, 1]"),
        ("int = 0", "int = 1"),
        ("SHARE * cost", "SHARE + cost"),
        ("pi", "e"),
    ]
    variants = [defined(), defined()(3), *(defined(CELL.replace(*edit)) for edit in edits)]
    assert len({algorithm_digest(variant, {}) for variant in variants}) == 6
    script = (
        f"{CELL}\nfrom {algorithm_digest.__module__} import *\nprint(algorithm_digest(Mine, {{}}))"
    )
    assert len({subprocess.check_output([sys.executable, "-c", script]) for _ in range(2)}) == 1


def test_code_that_cannot_be_pickled_runs_without_workers():
    lock = threading.Lock()

    def locked(view):
        with lock:
            return view.follow(view.pending)

    options = {"instances": 5, "hunt": 0, "reprove": 0}
    with pytest.raises(InputError, match="workers=0"):
        verify(locked, **options)
    assert verify(locked, workers=0, **options).violations == 0


@pytest.mark.long
def test_check_takes_classes_functions_and_instances(tmp_path):
    def everything(instance):
        return range(len(instance.requests))

    file = tmp_path / "b.json"
    assert check(file, algorithms=[Patient], heuristics=everything, add=[ONE], update=True)
    assert check(file, algorithms=Patient, heuristics=[everything]).instances == 167
    result = check(file, algorithms={"Patient": Patient(2)})
    assert not result
    assert ONE in result.witnesses
    assert "was ratio" in result.witnesses[0].reason


@pytest.mark.long
def test_parameters_work_wherever_an_algorithm_is_named(cli):
    assert simulate(ONE, f"{PATIENT}(share=4/3)").ratio == Fraction(7, 3)
    assert simulate(ONE, " smartstart( theta = 3 ) ").algorithm == "smartstart(theta=3)"
    assert simulate(ONE, "wgr(with_releases='milp:HiGHS')").ratio == 2
    assert duel("smartstart(theta=3/2)", "halfline(n=2)").ratio >= Fraction(7, 4)
    Path("a (1).py").write_text(
        "def tour(instance, step=1, text=''):\n    return range(len(instance.requests))[::step]"
    )
    entries = "-a", f"{PATIENT}(share=1.5)", "--heuristic", "a (1).py:tour(step=-1, text='a:b(c)')"
    assert cli("check", *entries, "--update")[0] == cli("check")[0] == 0
    names = ["smartstart(theta=3)", "smartstart", f"{PATIENT}(share=2)"]
    result = bench({"algorithms": names, "sizes": 3, "families": {"kind": "ladder"}}, "out")
    assert list(result.algorithms) == ["smartstart(theta=3)", "smartstart", "Patient(share=2)"]
    assert result.frame().cost[0] == simulate(generate("ladder", 3), names[0]).cost


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("smartstart(3)", "must be key=value"),
        ("smartstart(theta=3", "must have the form"),
        ("smartstart(theta=three)", "a quoted text"),
        ("smartstart(theta=print('run'))", "must be a number"),
        ("smartstart(theta=3)(x=1)", "must be key=value"),
        ("smartstart(theta=1/0)", "divides by zero"),
        ("smartstart(theta=2, theta=3)", "named once"),
        ("smartstart(teta=3)", "teta"),
        ("smrtstart(theta=3)", "unknown algorithm 'smrtstart'"),
    ],
)
def test_wrong_parameters_are_named(name, cause):
    with pytest.raises(InputError, match=cause):
        simulate(ONE, name)


def test_a_crash_shows_its_way_and_its_moment():
    def helper(view):
        return view.requests[5]

    def crashes(view):
        return [Wait(2), Visit(0)] if view.new else helper(view)

    run = simulate(ONE, crashes)
    assert [line.rpartition(" in ")[2] for line in run.traceback.split("\n") if "File" in line] == [
        "crashes",
        "helper",
    ]
    assert [(time, text[:40]) for time, _, text in run.timeline] == [
        (0, "request 0 is released"),
        (0, "decides: wait until 2, visit request 0"),
        (0, "waits at the origin"),
        (2, "leaves the origin"),
        (3, "request 0 is served"),
        (3, "crashed: IndexError: tuple index out of "),
    ]
    with pytest.raises(IndexError):
        simulate(ONE, crashes, raise_errors=True)
    with pytest.raises(ScheduleError, match="away from the origin"):
        simulate(ONE, lambda view: [Visit(0)], raise_errors=True)


def test_results_print_short_and_keep_text_as_text():
    instance = halfline(0, *[(0, x, 0, "inf") for x in range(3000)])
    best = solve(instance)
    assert max(len(repr(instance)), len(repr(best)), len(best._repr_html_())) < 1000
    assert "2,995 more" in repr(best)
    assert "route=(0,)" in repr(solve(ONE))
    named = type("<b>x</b>", (SimpleNamespace,), {"decide": lambda self, view: None})
    assert "<b>" not in simulate(ONE, named)._repr_html_()
