import json
import shutil
from pathlib import Path

import pytest

from benchmarks.mutants import MUTANTS
from pctsp_exact import solve
from pctsp_exact.experiments.regression.baseline import SHIPPED_SUITE, read_baseline
from pctsp_exact.online.algorithms import BUILT_IN
from pctsp_exact.problem.instance import in_path_metric
from tests.support import ROOT, same

BASELINE = ROOT / "benchmarks/baseline.json"


def test_the_shipped_optima_are_right_and_the_gate_covers_all_algorithms():
    suite, gated = read_baseline(SHIPPED_SUITE).suite, read_baseline(BASELINE)
    assert len(suite) >= 100
    assert gated.suite == {n: case for n, case in suite.items() if case.instance.ending == "closed"}
    assert set(BUILT_IN) <= set(gated.records)
    for case in suite.values():
        if not case.recipe:
            assert len(case.proved_by) == 3
            assert same(solve(in_path_metric(case.instance), "labeling").cost, case.opt)


@pytest.mark.long
@pytest.mark.parametrize("mutant", [mutant.__name__ for mutant in MUTANTS])
def test_every_mutant_of_wgr_is_caught(cli, mutant):
    reference = f"{ROOT}/benchmarks/mutants.py:{mutant}"
    code, result = cli("check", BASELINE, "--algorithm", reference, "--against", "wgr")
    (outcome,) = result["algorithms"].values()
    assert code == 1
    assert outcome["regressions"]


def test_the_unmutated_copy_passes(cli):
    assert (
        cli("check", BASELINE, "-a", f"{ROOT}/benchmarks/mutants.py:Faithful", "--against", "wgr")[
            0
        ]
        == 0
    )


def test_record_regress_tolerate_and_accept(cli):
    source = (ROOT / "examples/patient.py").read_text()
    Path("mine.py").write_text(source)
    assert cli("check", "-a", "mine.py:Patient")[0] == 2
    assert cli("check", "-a", "mine.py:Patient", "--size", 10, "--update")[0] == 0
    recorded = Path("pctsp-baseline.json").read_text()
    assert cli("check")[0] == 0

    Path("mine.py").write_text(source.replace("share=1", "share=2"))
    code, result = cli("check")
    assert code == 1
    assert set(result["algorithms"]["mine.py:Patient"]["regressions"]) <= set(
        json.loads(recorded)["suite"]
    )
    assert Path("pctsp-baseline.json").read_text() == recorded
    assert cli("check", "--tolerance", 10**9)[0] == 0
    assert cli("check", "--update")[0] == cli("check")[0] == 0
    assert cli("check", "--update", "--bound", 1.5)[0] == 1

    changed = set(Path("pctsp-baseline.json").read_text().split("\n")) - set(recorded.split("\n"))
    assert changed
    assert max(map(len, changed)) < 100


def test_offline_heuristics_and_added_witnesses(cli):
    shutil.copy(ROOT / "examples/nearest.py", ".")
    shutil.copy(ROOT / "examples/seven-thirds.json", "mine.json")
    code, first = cli(
        "check", "--heuristic", "nearest.py:nearest_first", "--heuristic", "gw", "--update"
    )
    assert code == 0
    assert cli("check", "--add", "mine.json", "--update")[1]["instances"] == first["instances"] + 1
    baseline = read_baseline("pctsp-baseline.json")
    assert (
        baseline.suite["mine"].opt,
        baseline.records["nearest.py:nearest_first"].costs["mine"],
    ) == (3, 200)
    Path("nearest.py").write_text("def nearest_first(instance):\n    return [0, 0]\n")
    code, result = cli("check")
    assert code == 1
    assert "twice" in result["algorithms"]["nearest.py:nearest_first"]["regressions"]["mine"]


def test_a_newer_or_damaged_baseline_is_refused(cli):
    text = BASELINE.read_text()
    for content, cause in (
        (text.replace('"format": 1', '"format": 99', 1), "upgrade"),
        (text[:5000], "ends too early"),
    ):
        Path("b.json").write_text(content)
        code, result = cli("check", "b.json", "--update")
        assert code == 2
        assert cause in result["error"]
        assert Path("b.json").read_text() == content
