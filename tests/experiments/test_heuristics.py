"""Offline heuristics in solve, check and experiments, and the way from a row back to its run."""

import csv
import os
import random
import shutil
from fractions import Fraction
from pathlib import Path

import pytest

from pctsp_exact import (
    InputError,
    PctspError,
    bench,
    check,
    evaluate,
    generate,
    load_instance,
    load_results,
    load_run,
    simulate,
    solve,
    write_report,
)
from pctsp_exact.online.runs.entries import load_entry
from tests.support import ROOT, halfline, public_data

NEAREST = f"{ROOT}/examples/nearest.py:nearest_first"
LADDER = {"families": {"kind": "ladder", "spread": [0.5, 2]}, "sizes": [4], "seeds": 2}


def in_order(instance, size=None):
    return list(range(len(instance.requests)))[:size]


def shuffled(instance):
    return random.sample(in_order(instance), len(instance.requests))


def ending(instance):
    os._exit(1)


def hanging(instance):
    while True:
        pass


def test_solve_prices_a_heuristics_route(cli):
    instance = halfline(0, (9, 1, 0, 50), (0, 2, 0, 50))
    assert solve(instance, in_order).cost == 12
    assert solve(instance).cost == 10
    assert solve(instance, in_order).status == "feasible"
    assert solve(instance, lambda seen: [seen.requests[0].release], releases=False).route == (0,)
    for function, cause in (lambda _: [0, 0], "twice"), (lambda _: 1 / 0, "ZeroDivisionError"):
        with pytest.raises(PctspError, match=cause):
            solve(instance, function)
    with pytest.raises(PctspError, match="time limit"):
        solve(instance, hanging, time_limit=0.05)
    file = ROOT / "examples/courier.csv"
    code, result = cli("solve", file, "--solver", NEAREST, "--plot", "route.png")
    assert (code, result["status"], result["solver"]) == (0, "feasible", "nearest_first")
    assert Path("route.png").exists()
    assert "_instance" not in result
    assert cli("run", file, "--solver", NEAREST)[0] == 2


@pytest.mark.long
def test_an_experiment_stores_resumes_and_isolates_heuristics(tmp_path):
    partial = {"use": in_order, "parameters": {"size": [0, 4]}}
    heuristics = [partial, shuffled, "dp", "gw", "line", ending, hanging]
    study = {**LADDER, "algorithms": "wgr", "heuristics": heuristics, "repeats": 3}
    study |= {"families": {"kind": "ladder"}, "timeout": 2}
    result = bench(study, tmp_path, workers=2)
    statuses = {name: set(each.statuses) for name, each in result.heuristics.items()}
    assert statuses == {
        "in_order(size=0)": {"failed"},
        "in_order(size=4)": {"ok"},
        "shuffled": {"ok"},
        "dp": {"ok"},
        "gw": {"unsupported"},
        "line": {"unsupported"},
        "ending": {"crashed"},
        "hanging": {"timeout"},
    }
    assert list(result.algorithms) == ["wgr"]
    assert result.heuristics["shuffled"].randomised == 2
    assert (result.heuristics["dp"].max_gap, result.heuristics["dp"].optimal) == (0, 2)
    instances = [generate("ladder", 4, seed) for seed in range(2)]
    gaps = [Fraction(evaluate(i, range(4)).cost, solve(i).cost) - 1 for i in instances]
    assert result.heuristics["in_order(size=4)"].mean_gap == pytest.approx(sum(gaps) / 2)
    assert bench(study, tmp_path, workers=1).computed == 2  # the crashes
    frame = result.frame()
    assert list(frame.parameter_size.dropna()) == [0, 4] * 2
    assert set(frame["size"]) == {4}
    assert load_run(result, frame[frame.status == "crashed"].iloc[0]).status == "unknown"


def test_a_row_has_its_settings_and_leads_back_to_its_run(tmp_path):
    algorithms = ["smartstart(theta=5/2)", {"use": "smartstart", "parameters": {"theta": [2, 3]}}]
    result = bench({**LADDER, "algorithms": algorithms, "heuristics": NEAREST}, tmp_path, workers=0)
    frame = result.frame()
    assert list(frame.theta[:3]) == [2.5, 2, 3]
    assert set(frame.spread) == {0.5, 2}
    assert list(frame.name[2:4]) == ["smartstart", "nearest_first"]
    for row in frame.itertuples():
        instance, run = load_instance(result, row), load_run(result, row)
        assert instance == generate("ladder", 4, row.seed, spread=row.spread)
        assert run.cost == row.cost
        assert row.gap == pytest.approx(row.ratio - 1)
        if row.kind == "online":
            again = simulate(instance, row.algorithm)
            assert (run.served, run.trajectory) == (again.served, again.trajectory)
        else:
            assert run.route == solve(instance, NEAREST).route
    with pytest.raises(InputError, match="one row"):
        load_run(result, frame)


def test_a_store_of_the_first_release_takes_heuristics(tmp_path):
    shutil.copytree(ROOT / "tests/stored/1", tmp_path, dirs_exist_ok=True)
    before = load_results(tmp_path)
    assert all(float(load_run(tmp_path, row).cost) == row.cost for row in before.itertuples())
    file = tmp_path / "experiment.toml"
    file.write_text(f"heuristics = [{NEAREST!r}]\n{file.read_text()}")
    after = bench(file, tmp_path, workers=0).frame()
    assert list(after[after.kind == "online"].cost) == list(before.cost)
    assert (after.kind == "offline").sum() == 7


def test_check_gives_gaps_and_why_there_is_no_cost(tmp_path):
    result = check(tmp_path / "b.json", heuristics=["dp", "gw", NEAREST], update=True)
    exact, approximate, nearest = result.algorithms.values()
    assert (
        exact.worst_gap
        < 1e-9
        < approximate.mean_gap
        < approximate.worst_gap
        < nearest.mean_gap
        < nearest.worst_gap
    )
    assert len(approximate.unsupported) == approximate.without_cost > 0
    assert all("quota" in cause for cause in approximate.unsupported.values())
    assert "gw has no cost on" in result._repr_html_()
    assert "median gap" in result._repr_html_()


@pytest.mark.long
def test_two_heuristics_and_wgr_on_taxi_pickups(tmp_path, monkeypatch):
    monkeypatch.setenv("PCTSP_DATA", str(public_data("taxi").parent))
    text = (ROOT / "benchmarks/experiments/taxi-heuristics.toml").read_text()
    for old, new in ("../..", str(ROOT)), ("10, 20, 30", "9"), ("seeds = 5", "seeds = 1"):
        text = text.replace(old, new)
    (tmp_path / "taxi.toml").write_text(text.replace("[5, 60]", "60").replace("[30, 300]", "50"))
    report = write_report(bench(tmp_path / "taxi.toml", tmp_path, workers=0))
    nearest, routing = report.heuristics.values()
    assert routing.mean_gap < 0.05 < nearest.mean_gap
    assert "Offline heuristics" in report.report.read_text()
    with open(tmp_path / "results.csv", newline="") as file:
        assert [row["solutions"] for row in csv.DictReader(file)] == ["", "", "50"] * 2


def test_a_solver_is_not_labelled_with_one_value_and_run_with_another():
    with pytest.raises(InputError, match="time_limit of dp is given twice"):
        load_entry("dp(time_limit=1)", "offline", {"time_limit": 2})
