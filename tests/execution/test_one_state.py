"""A report shows one state of one experiment, with all that qualifies its numbers."""

import os
import random
import statistics
import time
from fractions import Fraction
from itertools import count
from pathlib import Path

import pytest

from pctsp_exact import (
    InputError,
    Notice,
    bench,
    check,
    generate,
    load_results,
    load_run,
    plot_distributions,
    read,
    solve,
    write_report,
)
from pctsp_exact.experiments import scheduling
from pctsp_exact.experiments.export import results_csv
from pctsp_exact.experiments.store.file import open_store
from pctsp_exact.experiments.summary import Summary
from pctsp_exact.reporting.latex import summary_latex
from tests.support import ROOT

NOT_METRIC = Path(__file__).with_name("stale") / "not-metric.json"
NEAREST = f"{ROOT}/examples/nearest.py:nearest_first"
MINE = """
import json, pathlib
from pctsp_exact import Wait
DATA = pathlib.Path(__file__).with_name("data.json")
AT_IMPORT = json.loads(DATA.read_text())["at import"]
def decide(view, extra=0):
    if view.idle and view.pending:
        share = {constant} + extra + AT_IMPORT + json.loads(DATA.read_text())["in a run"]
        start = (share + view.random.choice([0, 1])) * view.opt()
        return [Wait(start)] if view.time < start else view.follow(view.residual().route)
"""
EXPERIMENT = """
algorithms = ["greedy", {{ use = "mine.py:decide", parameters = {{ extra = {extra} }} }}]
sizes = 3
seeds = {seeds}
repeats = {repeats}
[[families]]
kind = "trace"
path = "log.csv"
"""


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write_project(constant=0, at_import=0, in_a_run=0, log=0, extra=0, seeds=0, repeats=0):
    rng = random.Random(log)
    rows = [f"{9 * row},{rng.randint(-40, 40)},{row % 3},1,inf,a remark" for row in range(12)]
    Path("log.csv").write_text("\n".join(["release,x,y,weight,penalty,remark", *rows]))
    Path("mine.py").write_text(MINE.format(constant=constant))
    Path("data.json").write_text(f'{{"at import": {at_import}, "in a run": {in_a_run}}}')
    Path("e.toml").write_text(EXPERIMENT.format(extra=extra, seeds=4 + seeds, repeats=1 + repeats))


def killed_bench(cases, out="out", before_each=lambda: None):
    """Store so many cases one by one, and then stop as a kill would, in the middle of the next."""
    original, done = scheduling.compute, count()

    def compute(batch):
        before_each()
        result = original(batch)
        if next(done) == cases:
            raise KeyboardInterrupt
        return result

    with pytest.MonkeyPatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(scheduling, "compute", compute)
        patch.setattr(scheduling, "_SECONDS_A_BATCH", 0)
        bench("e.toml", out, workers=0)


def tables(folder):
    with open_store(folder) as store:
        return results_csv(store), summary_latex(Summary(store))


@pytest.mark.long
@pytest.mark.parametrize(
    "seed", [0, 1, *[pytest.param(n, marks=pytest.mark.long) for n in range(2, 12)]]
)
def test_after_any_edits_and_kills_a_report_is_that_of_a_fresh_folder(seed):
    rng, reused = random.Random(seed), 0
    state = dict.fromkeys(
        ["constant", "at_import", "in_a_run", "log", "extra", "seeds", "repeats"], 0
    )
    for step in range(14):
        state |= {key: rng.randrange(3) for key in rng.sample([*state], rng.choice([0, 1, 1, 2]))}
        write_project(**state)
        fresh = Path(f"fresh-{step}")
        fresh.mkdir()
        with pytest.MonkeyPatch.context() as patch:  # other files, so nothing in memory is shared
            patch.chdir(fresh)
            write_project(**state)
            bench("e.toml", "out", workers=0)
        if rng.random() < 0.4:
            killed_bench(cases := rng.randrange(4))
            shown, whole = (load_results(f).drop(columns="notes") for f in ("out", fresh / "out"))
            assert shown.to_csv() == whole[: 2 * cases].to_csv()
        else:
            result = bench("e.toml", "out", workers=int(rng.random() < 0.15))
            reused += result.runs - result.computed
            assert tables("out") == tables(fresh / "out")
    assert reused


def everywhere(cli, words):
    """Check each output of a report on the folder `out` for the words."""
    code, fields = cli("report", "out")
    assert code == 0, fields
    assert any(words in note for note in fields["notes"])
    assert words in write_report("out")._repr_html_()
    for name in "report.html", "summary.tex", "results.csv":
        assert words in Path("out", name).read_text(), name
    return fields


@pytest.mark.long
def test_an_edited_log_and_a_kill_leave_only_current_cases(cli):
    write_project()
    old = set(bench("e.toml", "out", workers=0).frame().instance)
    write_project(log=1)
    killed_bench(2)
    assert old.isdisjoint(load_results("out").instance)
    assert not everywhere(cli, "unfinished: 4 of 8 runs")["finished"]
    with pytest.warns(Notice) as notices:
        plot_distributions("out")
    assert any("unfinished" in str(notice.message) for notice in notices)
    assert bench("e.toml", "out", workers=0).finished
    everywhere(cli, "ignored the columns remark")


def test_a_log_that_is_edited_in_the_middle_is_refused():
    write_project()
    logs = count()
    with pytest.raises(InputError, match=r"log\.csv has changed since the experiment began"):
        killed_bench(3, before_each=lambda: write_project(log=next(logs)))
    assert len(load_results("out")) == 2


def test_unproved_optima_show_everywhere(cli):
    family = {"kind": "random", "problem": "tsp"}
    experiment = {"algorithms": "greedy", "sizes": 60, "optimum": {"time_limit": 0}}
    bench(experiment | {"families": family}, "out", workers=0)
    everywhere(cli, "not proved")


def test_a_heuristic_meets_the_optimum_of_solve(cli):
    family = {"kind": "file", "path": NOT_METRIC}
    experiment = {"algorithms": "greedy", "heuristics": NEAREST, "families": family}
    frame = bench(experiment | {"optimum": {"cross_check": 1}}, "out", workers=0).frame()
    assert list(frame.opt) == [4, solve(read(NOT_METRIC)).cost] == [4, 12]
    assert [load_run("out", row).cost for row in frame.itertuples()] == list(frame.cost) == [4, 12]
    everywhere(cli, "shortest paths")


def test_a_new_baseline_takes_a_matrix_as_given_and_an_old_one_keeps_its_meaning():
    def by_way_of_node_2(instance):
        is_ours = instance.requests == read(NOT_METRIC).requests
        seen.extend([instance.space.distance(0, 2)] if is_ours else [])
        return solve(instance).route

    seen, entries = [], {"heuristics": [by_way_of_node_2]}
    result = check("gate.json", add=[NOT_METRIC], size=10, update=True, **entries)
    assert result.algorithms["by_way_of_node_2"].worst_gap == pytest.approx(0)
    text = Path("gate.json").read_text()
    assert '"opt": 4, "opt_as_given": 12' in text
    Path("old.json").write_text(text.replace('"opt_as_given": 12, ', ""))
    with pytest.warns(Notice, match="shortest paths"):
        assert check("old.json", **entries)
    assert seen == [10, 2]


@pytest.mark.long
def test_a_suite_with_both_endings_is_checked():
    check("gate.json", algorithms=["greedy"], ending="open", update=True)
    check("gate.json", add=[generate("random", 3)], update=True)
    assert check("gate.json", ending="open")


def test_a_quotient_in_an_experiment_is_a_fraction():
    def decide(view, gamma, name):
        assert (gamma, name) == (Fraction(59, 24), "a/b")
        return view.follow(view.pending) if view.new else None

    entry = {"use": decide, "parameters": {"gamma": "59/24", "name": "a/b"}}
    result = bench(
        {"algorithms": entry, "sizes": 2, "families": {"kind": "random"}}, "out", workers=0
    )
    assert result.algorithms["decide(gamma=59/24, name=a/b)"].statuses == {"ok": 1}, (
        result.frame().error[0]
    )


@pytest.mark.parametrize("seeds", [1, 4, 5])
def test_the_median_is_the_usual_one(seeds):
    experiment = {"algorithms": "wgr", "sizes": 4, "seeds": seeds, "families": {"kind": "random"}}
    ratios = bench(experiment, "out", workers=0).frame().ratio
    with open_store("out") as store:
        summary = Summary(store).algorithms["wgr"]
    assert summary.quantile(0.5) == pytest.approx(statistics.median(ratios))
    assert (summary.quantile(0), summary.quantile(1)) == (min(ratios), max(ratios))


def test_a_bench_on_another_machine_is_refused_until_it_falls_silent():
    write_project()
    Path("out").mkdir()
    (sign := Path("out/.running-on-elsewhere")).touch()
    with pytest.raises(InputError, match="another machine"):
        bench("e.toml", "out", workers=0)
    os.utime(sign, (0, time.time() - 100))
    assert bench("e.toml", "out", workers=0).finished
    assert not [*Path("out").glob(".running*")]
