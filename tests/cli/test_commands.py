import subprocess
import sys
from pathlib import Path

import pytest

from pctsp_exact import generate, read, write
from pctsp_exact.cli import main
from pctsp_exact.offline.engines import dp
from pctsp_exact.offline.nodes import Outcome
from tests.support import ROOT

TIGHT = ROOT / "examples/seven-thirds.json"
COURIER = ROOT / "examples/courier.csv"
FAULTY = ROOT / "tests/experiments/faulty.py"


def test_solve_prints_the_optimum(cli):
    code, result = cli("solve", TIGHT, "--cross-check", "--export", "model.lp")
    assert (code, result["status"], result["cost"], result["lower_bound"], result["route"]) == (
        0,
        "optimal",
        3,
        3,
        [0],
    )
    assert result["agree"]
    assert len(result["engines"]) == 5
    assert "Minimize" in Path("model.lp").read_text()
    assert cli("solve", COURIER, "--ignore-releases")[1]["cost"] < cli("solve", COURIER)[1]["cost"]
    assert len(cli("solve", COURIER, "--quota-fraction", 1)[1]["route"]) == 8


def test_run_prints_the_cost_and_the_ratio(cli):
    code, result = cli("run", TIGHT, "--plot", "run.pdf")
    assert (code, result["cost"], result["opt"], result["ratio"], result["ratio_exact"]) == (
        0,
        7,
        3,
        7 / 3,
        "7/3",
    )
    assert {"time": 3, "event": "restart"} in result["timeline"]
    assert Path("run.pdf").read_bytes().startswith(b"%PDF")


def test_duel_saves_an_instance_that_replays(cli):
    code, result = cli("duel", "-a", "replan", "--adversary", "halfline", "--n", 5)
    assert code == 0
    assert result["ratio"] >= result["forces"] == 1.9
    assert cli("run", result["file"], "-a", "replan")[1]["ratio"] == result["ratio"]


def test_generate_convert_and_list(cli):
    assert (
        cli(
            "generate",
            "a.csv",
            "--size",
            4,
            "--seed",
            2,
            "--set",
            "space=line",
            "--set",
            "spread=0.5",
        )[0]
        == 0
    )
    assert cli("convert", "a.csv", "b.json")[0] == 0
    assert read("b.json") == generate("random", 4, 2, space="line", spread=0.5)
    listed = {entry["name"]: entry["guarantees"] for entry in cli("algorithms")[1]["algorithms"]}
    assert (listed["wgr"][0]["bound_exact"], listed["mrin"][0]["spaces"], listed["greedy"]) == (
        "7/3",
        ["halfline"],
        [],
    )


def test_exit_code_3_is_infeasible_undecided_or_failed(cli):
    write(generate("ladder", 40), "hard.json")
    write(generate("random", 210), "huge.json")
    assert cli("solve", "huge.json", "--solver", "heuristic", "--time-limit", 0)[0] == 0
    for arguments, status in [
        (("solve", "huge.json", "--time-limit", 0), "feasible"),
        (("solve", TIGHT, "--quota", 1), "infeasible"),
        (("run", TIGHT, "--quota", 1), "infeasible"),
        (("solve", "hard.json", "--time-limit", 0), "feasible"),
        (("run", "hard.json", "--time-limit", 0), "undecided"),
        (("run", COURIER, "-a", f"{FAULTY}:Raises"), "crashed"),
    ]:
        code, result = cli(*arguments)
        assert (code, result["status"]) == (3, status)


def test_exit_code_1_is_a_refuted_bound_or_a_refuted_optimum(cli, monkeypatch):
    assert cli("run", COURIER, "-a", f"{FAULTY}:Boasts")[0] == 1
    monkeypatch.setattr(dp, "solve_dp", lambda nodes, limits: Outcome([], 11, True))
    code, result = cli("solve", TIGHT, "--cross-check")
    assert (code, result["status"], result["agree"]) == (1, "unknown", False)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("solve", "absent.json"), "absent.json: cannot read"),
        (("solve", "."), "cannot read"),
        (("solve",), "FILE"),
        (("solve", TIGHT, "--bogus"), "--bogus"),
        (("solve", TIGHT, "--solver", "gurobi"), "unknown solver"),
        (("solve", TIGHT, "--time-limit", -1), "negative"),
        (("solve", TIGHT, "--time-limit", "nan"), "NaN"),
        (("solve", TIGHT, "--quota", 1, "--quota-fraction", 1), "not both"),
        (("solve", TIGHT, "--quota-fraction", 2), "from 0 to 1"),
        (("solve", TIGHT, "--export", "m.txt"), ".lp"),
        (("solve", COURIER, "--solver", "line"), "needs a line"),
        (("solve", COURIER, "--column", "penalty"), "NAME=VALUE"),
        (("run", TIGHT, "--plot", "a.mp4"), "ending for a figure"),
        (("run", TIGHT, "--solver", "gw"), "exact solver"),
        (("verify", "--instances", 0), "from 1"),
        (("verify", "--bound", "two"), "must be a number"),
        (("verify", "--class", "ktsp"), "did you mean 'k-tsp'"),
        (("hunt", "-a", "mrin", "--space", "circle"), "not defined"),
        (("duel", "--adversary", "chess"), "unknown adversary"),
        (("report", "."), "run bench"),
        (("generate", "a.json", "--set", "size=3"), "unknown setting"),
        (("convert", TIGHT, "a.tsp"), "write .vrp or .json"),
        (("convert", TIGHT, TIGHT / "a.json"), "cannot write"),
    ],
)
def test_bad_input_is_one_line_and_exit_code_2(cli, arguments, cause):
    code, result = cli(*arguments)
    assert code == 2
    assert cause in result["error"]
    assert cli.stderr == f"error: {result['error']}\n"


def test_tables_for_people(capfd):
    assert main(["run", str(TIGHT)]) == 0
    out = capfd.readouterr().out
    assert "restart" in out
    assert "7/3 (2.3333): holds on this instance" in out


def test_help_loads_no_heavy_library():
    script = (
        "import sys; from pctsp_exact.cli import main; main(['--help']); main(['solve', '--help'])\n"
        "print(sorted({'numpy', 'numba', 'matplotlib', 'pulp', 'ortools'} & set(sys.modules)))"
    )
    out = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    assert "--quota-fraction" in out
    assert out.endswith("[]\n")


def test_shell_completion(monkeypatch):
    for name, value in {
        "_PCTSP_EXACT_COMPLETE": "complete_bash",
        "COMP_WORDS": "pctsp-exact ve",
        "COMP_CWORD": "1",
    }.items():
        monkeypatch.setenv(name, value)
    done = subprocess.run([sys.executable, "-m", "pctsp_exact"], capture_output=True, text=True)
    assert done.stdout.split() == ["verify"]
