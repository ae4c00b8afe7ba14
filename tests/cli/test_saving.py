"""No command replaces its input, a file of the user's that they did not name, or a result."""

import os
import shutil
from pathlib import Path

import pytest

from tests.support import ROOT

LOG = "release,x,y,weight,penalty\n" + "0,1,0,1,9\n" * 4
HUNT = "hunt", "-a", "ignore", "--evaluations", 50, "--space", "line"
PROVE = "prove", "-a", "smartstart", "--space", "halfline", "--class", "tsp", "--workers", 0


def contents(pattern):
    return {path.read_bytes() for path in Path().glob(pattern)}


@pytest.mark.parametrize("name", ["log.csv", "./log.csv", "link.csv", "hard.csv"])
def test_convert_refuses_its_own_input_under_any_name(cli, name):
    Path("log.csv").write_text(LOG)
    os.symlink("log.csv", "link.csv")
    os.link("log.csv", "hard.csv")
    code, fields = cli("convert", "log.csv", name, "--first", 3)
    assert (code, Path("log.csv").read_text()) == (2, LOG)
    assert "is an input of this command" in fields["error"]


def test_no_command_writes_over_its_own_input(cli):
    Path("log.csv").write_text(LOG)
    trace = "--family", "trace", "--size", 2, "--set", "path=log.csv"
    assert cli("generate", "window.csv", *trace)[0] == 0
    assert cli("generate", "log.csv", *trace)[0] == 2
    shutil.copytree(ROOT / "tests/execution/stale", ".", dirs_exist_ok=True)
    assert cli("hunt", "-a", "cases.py:Tuned", "--out", "shares.json")[0] == 2
    assert (Path("log.csv").read_text(), Path("shares.json").read_text()) == (LOG, '{"line": 1}\n')


def test_a_file_that_is_named_is_replaced(cli):
    Path("log.csv").write_text(LOG)
    Path("out.json").write_text("mine")
    assert cli("convert", "log.csv", "out.json")[0] == 0
    assert "requests" in Path("out.json").read_text()


@pytest.mark.long
def test_a_report_replaces_only_what_it_wrote(cli):
    def report(seeds):
        Path("e.toml").write_text(
            f'algorithms = "greedy"\nsizes = 2\nseeds = {seeds}\n[[families]]\nkind = "random"'
        )
        cli("bench", "e.toml", "--out", ".", "--workers", 0)
        return cli("report", ".")[1]["files"][:3]

    Path("summary.tex").write_text("my own")
    assert report(1) == report(2) == ["report.html", "results.csv", "summary.1.tex"]
    assert "summary.1.tex" in cli.stderr
    edited = Path("results.csv").read_text() + "a remark"
    Path("results.csv").write_text(edited)
    assert report(3) == ["report.html", "results.1.csv", "summary.1.tex"]
    assert (Path("summary.tex").read_text(), Path("results.csv").read_text()) == ("my own", edited)
    earlier = Path("report.html").read_text()
    Path(".pctsp-written").unlink()  # as after a copy that leaves out hidden files
    assert report(4)[0] == "report.html"
    assert Path("report.1.html").read_text() == earlier


def test_the_picture_of_a_hunt_takes_a_free_name(cli):
    Path("a.png").write_text("my own")
    for seed in 0, 1:
        assert cli(*HUNT, "--seed", seed, "--out", "a.json")[1]["picture"] == "a.1.png"
    assert Path("a.png").read_text() == "my own"


def test_a_second_verify_keeps_the_witnesses_of_the_first(cli):
    command = "verify", "-a", "greedy", "--bound", 1, "--instances", 9, "--hunt", 0, "--reprove", 0
    cli(*command)
    closed = contents("violations/*")
    cli(*command, "--ending", "open")
    assert closed < contents("violations/*")


def test_a_plot_that_cannot_be_written_costs_no_witness(cli):
    cli(*PROVE, "--size", 1)
    earlier = contents("results/*.json")
    Path("file").touch()
    code, fields = cli(*PROVE, "--size", 1, "--ending", "open", "--plot", "file/plot.png")
    assert (code, contents("results/*.json")) == (2, earlier)
    assert "cannot write" in fields["error"]


def test_the_usual_name_has_the_latest_witness_unless_the_user_has_taken_it(cli):
    first = cli(*PROVE, "--size", 1)[1]["file"]
    earlier = Path(first).read_text()
    assert cli(*PROVE, "--size", 1, "--ending", "open")[1]["file"] == first
    assert Path("results/prove-smartstart.1.json").read_text() == earlier
    Path(first).write_text("my own")
    assert cli(*PROVE, "--size", 1)[1]["file"] == "results/prove-smartstart.1.json"
    assert Path(first).read_text() == "my own"


def test_the_json_has_the_notes_of_the_reader(cli):
    Path("log.csv").write_text("release,x,y,weight,penalty,remark\n0,1,0,1,9,a\n")
    assert "ignored the columns remark" in cli("solve", "log.csv")[1]["notices"]
