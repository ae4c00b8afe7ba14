"""What a newcomer's slips are answered with."""

import re
import warnings
from pathlib import Path

import pytest

from pctsp_exact import (
    Instance,
    Line,
    Notice,
    Request,
    bench,
    check,
    simulate,
    solve,
    verify,
    write,
)
from pctsp_exact.cli import main
from tests.support import ROOT

COURIER = ROOT / "examples/courier.csv"
MINE = """
from pctsp_exact import WGR

class First(WGR): ...
class Game:
    def respond(self, instance, trajectory): ...
def second(view): ...
def route(instance): ...
"""


@pytest.mark.parametrize(
    ("arguments", "found"),
    [
        (["run", COURIER, "-a", "mine.py"], "First, second, as in mine.py:First"),
        (["run", COURIER, "-a", "mine.py:first"], "First, second, as in mine.py:First"),
        (["prove", "-a", "mine.py"], "First, second, as"),
        (["check", "-a", "mine.py", "--update"], "First, second, as"),
        (["solve", COURIER, "--solver", "mine.py"], "route, as"),
        (["duel", "--adversary", "mine.py"], "Game, as in mine.py:Game"),
        (["run", COURIER, "-a", "empty.py"], "it has no algorithm"),
        (["run", COURIER, "-a", "missing.py"], "cannot load missing.py"),
    ],
)
def test_a_file_without_the_right_name_lists_what_it_has(cli, arguments, found):
    Path("mine.py").write_text(MINE)
    Path("empty.py").write_text("")
    code, result = cli(*arguments)
    assert code == 2
    assert found in result["error"]


@pytest.mark.parametrize(
    ("command", "advice"),
    [("prove", "use --class"), ("hunt", "use --class"), ("generate", "use --set problem=CLASS")],
)
def test_the_python_name_of_a_class_points_to_the_flag(cli, command, advice):
    assert cli(command, "--problem", "tsp")[1]["error"].endswith(advice)


def test_report_wants_the_folder_and_not_its_page(cli):
    assert (
        cli("bench", ROOT / "tests/stored/3/experiment.toml", "--out", "out", "--workers", 0)[0]
        == 0
    )
    Path("out/report.html").write_text("kept")
    assert cli("report", "out/report.html")[1]["error"].endswith("bench wrote, which is out")
    assert Path("out/report.html").read_text() == "kept"


def test_an_instance_with_nothing_at_stake_gets_a_note(cli):
    idle = Instance(Line(), [Request(0, 1, weight=1)])
    for call in solve, simulate:
        with pytest.warns(Notice, match="every penalty is 0"):
            call(idle)
    write(idle, "idle.json")
    assert cli("solve", "idle.json")[0] == 0
    assert "note: every penalty is 0" in cli.stderr
    assert cli("solve", "idle.json", "--quota", 1)[0] == 0
    assert not cli.stderr
    with warnings.catch_warnings():
        warnings.simplefilter("error", Notice)
        assert check(heuristics=["gw"], add=[idle], update=True).passed
        assert not verify("wgr", instances=20, size=1, hunt=0, workers=0).violations


def test_a_timeline_tells_nothing_that_a_later_release_decides():
    first = Request(0, 5, penalty=20)
    early = [
        [event for event in simulate(Instance(Line(), requests)).timeline if event.time < 4]
        for requests in ([first], [first, Request(4, -7, penalty=50)])
    ]
    assert "wait" in [event.kind for event in early[0]]
    assert early[0] == early[1]


@pytest.mark.long
def test_a_report_names_the_class_of_each_bound(cli):
    families = [{"kind": "random", "problem": "tsp", "space": "halfline"}]
    study = {"algorithms": ["wgr", "ignore", "mrin"], "heuristics": ["gw"], "families": families}
    result = bench({**study, "sizes": [3], "seeds": 2}, "out", workers=0)
    assert cli("report", "out")[0] == 0
    for text in Path("out/report.html").read_text(), result._repr_html_():
        for bound in "7/3 on pctsp", "2.5 on tsp", "1.5 on tsp (halfline)", "3 on profitable-tour":
            assert bound in text
        assert "open tsp" not in text
    assert "2.500 on tsp" in Path("out/summary.tex").read_text()


def test_long_bounds_stay_readable(cli):
    families = [{"kind": "random", "problem": ["tsp", "pctsp"]}]
    result = bench({"algorithms": "wgr-poly", "families": families, "sizes": 3}, "out", workers=0)
    assert "6.8 on profitable-tour, 15.5294 on pctsp" in result._repr_html_()
    assert cli("report", "out")[0] == 0
    assert r"\parbox[t]{3.4cm}{\raggedright 6.800 on" in Path("out/summary.tex").read_text()


def test_one_huge_ratio_does_not_swamp_the_gap_that_check_shows(cli, capfd):
    write(Instance(Line(), [Request(10**7, 0, penalty=1)]), "late.json")
    assert cli("check", "-a", "ignore", "--add", "late.json", "--size", 10, "--update")[0] == 0
    assert main(["check"]) == 0
    printed = capfd.readouterr().out
    assert re.search(r" \d\d\.\d\d% +1e\+07 ", printed)
    assert "Passed: nothing is worse than the baseline" in printed
