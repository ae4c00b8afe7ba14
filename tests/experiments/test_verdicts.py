"""A verdict names what went wrong, and says which instances it is about."""

import json
from fractions import Fraction
from pathlib import Path

import pytest

from pctsp_exact import WGR, HalfLine, Instance, load_results, load_run, verify, write
from pctsp_exact.cli import main
from pctsp_exact.experiments.store.records import number, number_text
from tests.experiments.faulty import Hurries

FAULTY = Path(__file__).with_name("faulty.py")
QUICK = "--instances", 40, "--hunt", 0, "--reprove", 0, "--workers", 1


@pytest.fixture
def printed(cli, capfd):
    def run(*arguments):
        code = main(list(map(str, arguments)))
        return code, capfd.readouterr().out

    return run


@pytest.mark.parametrize("name", ["AlwaysRaises", "Raises"])
def test_check_never_accepts_a_crash(printed, name):
    for update in ["--update"], []:
        code, text = printed("check", "-a", f"{FAULTY}:{name}", *update)
        assert code == 1
        assert "FAILED" in text
        assert "KeyError" in text
        assert "Passed" not in text
        assert "BOUND BROKEN" not in text


def test_a_crash_does_not_replace_an_accepted_cost(cli):
    source = "def tour(instance):\n    return range(len(instance.requests))\n"
    Path("mine.py").write_text(source)
    assert cli("check", "--heuristic", "mine.py:tour", "--update")[0] == 0
    recorded = json.loads(Path("pctsp-baseline.json").read_text())
    Path("mine.py").write_text(source.replace("range", "rnage"))
    assert cli("check", "--update")[0] == 1
    assert json.loads(Path("pctsp-baseline.json").read_text()) == recorded


def test_a_baseline_of_format_1_accepts_its_crashes_unless_that_is_all(cli):
    for name, expected in ("Raises", 0), ("AlwaysRaises", 1):
        cli("check", f"{name}.json", "-a", f"{FAULTY}:{name}", "--update")
        document = json.loads(Path(f"{name}.json").read_text())
        Path(f"{name}.json").write_text(json.dumps({**document, "format": 1}))
        assert cli("check", f"{name}.json")[0] == expected


@pytest.mark.long
def test_a_crash_is_not_called_a_violation(printed, cli):
    algorithm = f"{FAULTY}:RaisesUnderABound"
    Path("e.toml").write_text(
        f'algorithms = "{algorithm}"\nsizes = 3\nfamilies = {{kind = "random", problem = "tsp"}}'
    )
    for command in ("verify", "-a", algorithm, *QUICK), ("bench", "e.toml", "--out", "out"):
        code, text = printed(*command)
        assert code == 1
        assert "FAILED" in text
        assert "KeyError" in text
        assert "VIOLATED" not in text
    result = cli("verify", "-a", algorithm, *QUICK)[1]
    assert (result["above_bound"], result["faults"]) == (0, result["violations"])


def test_lemmas_follow_the_class_and_not_the_name():
    class Own(WGR):
        invariants = ()

    options = {"instances": 35, "reprove": 0, "hunt": 0, "workers": 0}
    for algorithm, checked in (WGR, 35), (WGR("lagrangian", "dp"), 35), (Own, 0), ("greedy", 0):
        result = verify(algorithm, **options)
        assert (result.lemmas_checked, result.violations) == (checked, 0)
    hurried = verify(Hurries, **options)
    assert hurried.verdict.startswith("INVARIANT BROKEN")
    assert "Lemma 7" in hurried.witnesses[0].reason


@pytest.mark.long
def test_a_bound_is_shown_with_the_instances_of_its_class(printed, cli):
    family = 'families = {kind = "random", problem = ["tsp", "profitable-tour"], spread = 4}'
    Path("e.toml").write_text(f'algorithms = "ignore"\nsizes = 3\nseeds = 30\n{family}')
    ignore = cli("bench", "e.toml", "--out", "out")[1]["algorithms"]["ignore"]
    within = ignore["max_ratio_under_bound"]
    assert within <= 2.5 < ignore["max_ratio"]
    text = printed("bench", "e.toml", "--out", "out")[1]
    assert f"2.5 on tsp: no violation in 30 instances of its class (max {within:.4f} there)" in text
    cli("report", "out")
    assert f"{within:.3f}" in Path("out/report.html").read_text()
    assert "applies to some of the runs" in Path("out/summary.tex").read_text()
    text = printed("verify", "-a", "ignore", "--class", "tsp", "--class", "k-tsp", *QUICK)[1]
    assert "No bound applies to" in text
    assert "by ignore in 40 instances" not in text


def test_a_stored_float_keeps_its_tolerance_and_a_fraction_its_digits():
    for value in 12.3456789012345, Fraction("12.3456789012345"), Fraction(5, 2), 7, float("inf"):
        stored = number(number_text(value))
        assert (stored, type(stored)) == (value, type(value))


LATE = """
from examples.patient import Patient
from pctsp_exact import Guarantee

class Late(Patient):
    guarantees = [Guarantee(2, "tsp")]
    spaces = ["halfline"]
"""


def bench_on_one_request(cli, algorithm):
    """Write one request at 1 to one.json, run `bench` on it, and return the exit code."""
    write(Instance.tsp(HalfLine(), [1]), "one.json")
    families = '[[families]]\nkind = "file"\npath = "one.json"'
    Path("one.toml").write_text(f'algorithms = ["{algorithm}"]\n{families}')
    return cli("bench", "one.toml", "--out", "out", "--workers", 0)[0]


@pytest.mark.parametrize(("share", "code"), [("1.00000000001", 0), ("1.001", 1)])
def test_all_commands_give_one_verdict_on_a_float_near_the_bound(cli, monkeypatch, share, code):
    monkeypatch.syspath_prepend(Path(__file__).parents[2])
    Path("late.py").write_text(
        f"{LATE}\n    def __init__(self):\n        super().__init__({share})"
    )
    late = "late.py:Late"
    assert bench_on_one_request(cli, late) == code
    assert load_run("out", load_results("out").iloc[0]).exceeds(2) == bool(code)
    assert cli("run", "one.json", "-a", late)[0] == code
    assert cli("check", "-a", late, "--add", "one.json", "--update")[0] == code
    assert cli("verify", "-a", late, *QUICK)[0] == code
    assert cli("hunt", "-a", late, "--evaluations", 100, "--size", 2)[0] == code


def test_run_and_bench_agree_on_a_wait_that_is_a_hair_late(cli, printed):
    late = f"{Path(__file__).parents[1]}/proof/faults/cases.py:AHairLate"
    assert bench_on_one_request(cli, late) == 0
    code, text = printed("run", "one.json", "-a", late)
    assert code == 0
    assert "holds on this instance" in text
