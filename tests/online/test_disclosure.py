"""Disclosure dates, from files to figures."""

import json
import random
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pandas
import pytest

from pctsp_exact import (
    HalfLine,
    InputError,
    Instance,
    Move,
    Request,
    bench,
    duel,
    generate,
    hunt,
    load_instance,
    plot_route,
    plot_timeline,
    prove,
    read,
    simulate,
    solve,
    verify,
    write,
)
from pctsp_exact.generators.synthetic import varied_instance
from pctsp_exact.online.algorithms import BUILT_IN
from pctsp_exact.problem.classes import CLASSES, SPACE_KINDS
from pctsp_exact.problem.variants import disclosure
from tests.support import ROOT

AHEAD = Instance(HalfLine(), [Request.mandatory(10, 4, disclosed=3), Request.mandatory(12, 1)])


def seeded(seed):
    rng = random.Random(seed)
    instance = varied_instance(rng, SPACE_KINDS[seed % 7], [*CLASSES][seed % 5], 6)
    return replace(instance, ending=["closed", "open"][seed % 2])


def test_a_request_is_disclosed_at_its_release_by_default():
    assert Request(5, 1).disclosed == 5
    assert Request(5, 1, disclosed=5) == Request(5, 1) != Request(5, 1, disclosed=0)
    assert repr(Request(5, 1, disclosed=2)).endswith("penalty=0, disclosed=2)")


def test_a_replaced_release_takes_only_the_default_disclosure_along():
    assert replace(Request(5, 1), release=9).disclosed == 9
    assert replace(Request(5, 1, disclosed=2), release=9).disclosed == 2
    assert replace(Request(5, 1, disclosed=2), release=1).disclosed == 1
    assert replace(Request(5, 1, disclosed=2), disclosed=4).disclosed == 4


@pytest.mark.parametrize("date", [6, -1, "soon"])
def test_a_disclosure_outside_of_0_to_the_release_is_refused(date):
    with pytest.raises(InputError, match="disclosed"):
        Request(5, 1, disclosed=date)


@pytest.mark.parametrize("name", ["a.json", "a.csv"])
def test_a_file_keeps_the_dates(cli, name):
    write(AHEAD, name)
    assert read(name) == AHEAD
    assert cli("convert", name, "b.json", "--first", 1, "--penalty", 7)[0] == 0
    assert read("b.json").requests == (Request(10, 4, 0, 7, 3),)
    assert json.loads(Path("b.json").read_text())["format"] == 3


def test_the_stored_sample_of_format_3_opens_whole():
    assert read(ROOT / "tests/stored/instance-3.json") == AHEAD


def test_a_format_without_the_dates_refuses_them(tmp_path):
    with pytest.raises(InputError, match="cannot take disclosure dates"):
        write(AHEAD, tmp_path / "a.vrp")


PHYSICAL = {"speed": "1m/s", "length_unit": "m", "origin": "0,0"}


@pytest.mark.parametrize(
    ("releases", "disclosed", "options"),
    [
        (["0", "600", "1200"], ["0", "", "300"], {}),
        (["0", "10", "20"], ["", "10", "5"], {**PHYSICAL, "time_unit": "min"}),
        (["0:00:00", "0 days 00:10:00", "PT20M"], ["", "", "PT5M"], PHYSICAL),
        (["08:00", "08:10", "08:20"], ["07:00", "", "08:05"], {**PHYSICAL, "rollover": False}),
        # Only the disclosure of the first request shows that the day comes first.
        (
            ["01/02/2021 08:00", "01/02/2021 08:10", "01/02/2021 08:20"],
            ["31/01/2021 08:00", "", "01/02/2021 08:05"],
            {**PHYSICAL, "time_zone": "UTC"},
        ),
    ],
)
def test_a_table_reads_disclosures_as_it_reads_releases(releases, disclosed, options):
    frame = pandas.DataFrame({"Release": releases, "Ordered": disclosed, "x": 1, "y": 0})
    columns = {"disclosed": "ordered", "weight": 0, "penalty": "inf"}
    requests = read(frame, columns=columns, **options).requests
    assert [(r.disclosed, r.release) for r in requests] == [(0, 0), (600, 600), (300, 1200)]


@pytest.mark.parametrize(
    ("row", "options", "words"),
    [
        ("5,6", {}, "line 3: disclosed is 6, after the release 5"),
        ("5,08:00", {}, "line 3.*disclosed"),
        ("5,1", {"columns": {"release": "release*60"}}, "the same factor"),
    ],
)
def test_a_table_names_a_disclosure_that_does_not_fit(tmp_path, row, options, words):
    path = tmp_path / "a.csv"
    path.write_text(f"release,disclosed,x,y,weight,penalty\n0,0,1,1,0,1\n{row},1,1,0,1\n")
    with pytest.raises(InputError, match=words):
        read(path, **options)


def test_an_algorithm_sees_a_request_from_its_disclosure_to_its_release():
    seen = []

    def watch(view):
        seen.append((view.time, [each.location for each in view.announced], len(view.requests)))
        return view.follow(view.pending) if view.new else None

    assert simulate(AHEAD, watch).status == "ok"
    assert seen[:4] == [(0, [], 0), (3, [4], 0), (10, [], 1), (12, [], 2)]


def test_an_announced_request_is_not_served_before_its_release():
    def hurry(view):
        return [Move(4), Move(0)] if view.announced and view.time == 3 else None

    assert simulate(AHEAD, hurry).error == "mandatory request 0 is not served"


@pytest.mark.parametrize("seed", range(14))
def test_an_algorithm_that_never_looks_runs_as_without_the_dates(seed):
    plain = seeded(seed)
    ahead = disclosure.sample(random.Random(seed), plain, "any")
    assert solve(ahead).cost == solve(plain).cost
    for name in "wgr", "replan", "greedy", "wait-residual":
        assert simulate(ahead, name).trajectory == simulate(plain, name).trajectory


def test_being_asked_at_disclosures_changes_no_cost():
    class Looks(BUILT_IN["replan"]):
        def decide(self, view):
            assert all(each.disclosed <= view.time < each.release for each in view.announced)
            return super().decide(view)

    for seed in range(70):
        ahead = disclosure.sample(random.Random(seed), seeded(seed), "any")
        assert simulate(ahead, Looks).cost == pytest.approx(simulate(ahead, "replan").cost), seed


def test_anticipate_is_optimal_if_all_is_disclosed_at_once():
    for seed in range(140):
        plain = seeded(seed)
        ahead = replace(plain, requests=[replace(r, disclosed=0) for r in plain.requests])
        assert simulate(ahead, "anticipate").ratio == pytest.approx(1), seed


def test_anticipate_sets_out_before_the_release(cli):
    write(AHEAD, "a.json")
    code, result = cli("run", "a.json", "-a", "anticipate")
    assert (code, result["cost"], result["opt"]) == (0, 14, 14)
    assert {"time": 3, "event": "request 0 is disclosed"} in result["timeline"]
    assert simulate(AHEAD, "replan").cost == 18


def test_a_notice_changes_only_the_disclosures_of_a_family():
    plain = generate("random", 8, 1, space="line")
    ahead = generate("random", 8, 1, space="line", notice=Fraction(1, 2))
    mean = sum(abs(r.location - plain.origin) for r in plain.requests) / 8
    assert [replace(r, disclosed=r.release) for r in ahead.requests] == [*plain.requests]
    notices = {r.release - r.disclosed for r in ahead.requests if r.disclosed}
    assert [*notices] == [pytest.approx(mean / 2, rel=0.02)]


def test_a_noisy_prediction_does_not_give_away_the_true_disclosures():
    instance = generate("random", 8, 1, space="line", notice="1/4", time_noise=1, number_noise=0.5)
    notices = {r.release - r.disclosed for r in instance.requests if r.disclosed}
    assert {r.release - r.disclosed for r in instance.prediction if r.disclosed} == notices
    right = generate("random", 8, 1, space="line", notice="1/4", noise=0)
    assert right.prediction == right.requests


def test_a_window_of_a_log_shifts_its_disclosures(tmp_path):
    write(
        replace(AHEAD, requests=[Request(10, 4, 0, 1, 3), Request(15, 1, 0, 1, 12)]),
        tmp_path / "log.json",
    )
    window = generate("trace", 2, path=tmp_path / "log.json")
    assert [(r.disclosed, r.release) for r in window.requests] == [(0, 0), (2, 5)]


def test_bench_stores_the_dates_and_measures_what_they_are_worth(tmp_path):
    family = {"kind": "random", "space": "line", "notice": [0, 100]}
    experiment = {"algorithms": ["anticipate"], "families": [family], "sizes": [5], "seeds": 10}
    frame = bench(experiment, tmp_path, workers=0).frame()
    assert frame[frame.notice == 0].ratio.mean() > 1
    assert set(frame[frame.notice == 100].ratio) == {1}
    assert {r.disclosed for r in load_instance(tmp_path, frame.iloc[-1]).requests} == {0}


def gives_up_when_told_early(view):
    return [1 / 0] if len(view.announced) > 1 else BUILT_IN["replan"]().decide(view)


@pytest.mark.long
def test_verify_and_hunt_try_disclosure_dates_only_if_asked():
    options = {"bound": 100, "spaces": ["line"], "problems": ["tsp"]}
    sampled = {"instances": 60, "hunt": 0, "reprove": 0, "workers": 0, **options}
    assert not verify(gives_up_when_told_early, **sampled).violations
    assert verify(gives_up_when_told_early, disclosure="any", **sampled).faults
    (fault,) = hunt(gives_up_when_told_early, evaluations=1500, disclosure="any", **options).faults
    assert len(disclosure.disclosed_early(fault.requests)) == len(fault.requests) == 2


def test_the_provers_and_duels_refuse_the_dates_by_name():
    class Tells:
        def opening(self):
            return AHEAD

        def respond(self, instance, trajectory):
            return []

    for size in 2, "all":
        with pytest.raises(InputError, match="cannot take disclosure dates"):
            prove("wgr", size, disclosure="any")
    with pytest.raises(InputError, match="a duel cannot take disclosure dates"):
        duel("wgr", Tells)


@pytest.mark.parametrize("plot", [plot_route, plot_timeline])
def test_a_figure_marks_the_disclosure(plot):
    lines = plot(simulate(AHEAD, "anticipate")).lines
    assert [[*line.get_xdata()] for line in lines if line.get_label() == "disclosed"] == [[3, 10]]
