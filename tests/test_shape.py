"""The package's shape: the direction of its imports, and its promises."""

import ast
import shutil
from collections import Counter
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter

import pytest

import pctsp_exact
from pctsp_exact import load_results, load_run, read, simulate
from pctsp_exact.execution.fingerprint.code import package_digest
from pctsp_exact.experiments.definition import read_experiment
from tests.support import ROOT

PACKAGE = ROOT / "pctsp_exact"
STORED = ROOT / "tests/stored/1"
FLOORS = [
    "version",
    "problem",
    "display",
    "execution",
    "saving",
    "formats",
    "offline",
    "online",
    "generators",
    "cells",
    "search",
    "proof",
    "experiments",
    "reporting",
    "cli",
    "testing",
    "__main__",
]


def imports(package=PACKAGE):
    """For each module, those of the package that it imports, also lazily or only for types."""
    paths = {
        ".".join(path.relative_to(package).with_suffix("").parts): path
        for path in package.rglob("*.py")
    }
    graph = {name: set() for name in paths}
    for name, path in paths.items():
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.level:
                base = [*name.split(".")[: -node.level], *(node.module or "").split()]
                for alias in node.names:
                    options = [
                        [*base, alias.name],
                        [*base, alias.name, "__init__"],
                        base,
                        [*base, "__init__"],
                    ]
                    graph[name].add(next(filter(paths.__contains__, map(".".join, options))))
            elif isinstance(node, ast.Import | ast.ImportFrom):
                assert "pctsp_exact" not in ast.unparse(node), f"{name} must import relatively"
    return graph


def test_imports_run_down_the_floors():
    for module, imported in imports().items():
        if module != "__init__":
            floor = FLOORS.index(module.partition(".")[0])
            assert all(FLOORS.index(name.partition(".")[0]) <= floor for name in imported), module


def test_there_is_no_import_circle(tmp_path):
    TopologicalSorter(imports()).prepare()
    (tmp_path / "a.py").write_text("def f():\n    from .b import g")
    (tmp_path / "b.py").write_text("from . import a")
    with pytest.raises(CycleError):
        TopologicalSorter(imports(tmp_path)).prepare()


@pytest.mark.long
def test_any_code_that_decides_a_result_invalidates_a_store(tmp_path):
    copy = shutil.copytree(PACKAGE, tmp_path / "copy", ignore=shutil.ignore_patterns("__pycache__"))
    for path in [*copy.rglob("*.py"), copy / "brand_new.py"]:
        before = package_digest.__wrapped__(copy)
        with path.open("a") as file:
            file.write("pass\n")
        only_shows = path.relative_to(copy).parts[0] in ("cli", "display", "reporting")
        assert (package_digest.__wrapped__(copy) == before) == only_shows, path


def test_no_two_classes_share_a_name():
    names = Counter(
        node.name.lstrip("_")
        for path in PACKAGE.rglob("*.py")
        for node in ast.parse(path.read_text()).body
        if isinstance(node, ast.ClassDef)
    )
    assert [name for name, count in names.items() if count > 1] == []


def test_every_public_name_loads():
    assert all(getattr(pctsp_exact, name) for name in [*pctsp_exact.__all__, "__version__"])
    assert (PACKAGE / "py.typed").exists()


def test_files_of_format_1_open_whole(cli, tmp_path):
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)
    assert simulate(read("instance.json")).ratio == Fraction(7, 3)
    assert read_experiment("experiment.toml").case_count == 7
    assert cli("check", "baseline.json")[0] == 0
    frame = load_results(".")
    assert len(frame) == 14
    assert set(frame.status) == {"ok"}
    assert frame.ratio.between(1, 3).all()
    assert cli("report", ".")[0] == 0
    assert cli("bench", "experiment.toml", "--out", ".")[0] == 0
    assert load_results(".").instance.equals(frame.instance)


def test_files_of_format_2_open_whole(cli, tmp_path):
    shutil.copytree(STORED.with_name("2"), tmp_path, dirs_exist_ok=True)
    assert simulate(read("instance.json"), "delay-trust(alpha=0)").cost == 7
    assert cli("check", "baseline.json")[0] == cli("report", ".")[0] == 0
    frame = load_results(".")
    assert list(frame.repeats) == [1, 5] * 3
    assert list(frame.coins.isna()) == [True, False] * 3
    assert cli("bench", "experiment.toml", "--out", ".")[0] == 0
    assert load_results(".").equals(frame)


@pytest.mark.parametrize("version", ["3", "4"])
def test_a_later_store_opens_whole(cli, tmp_path, version):
    shutil.copytree(STORED.with_name(version), tmp_path, dirs_exist_ok=True)
    assert cli("report", ".")[0] == 0
    assert ("on pctsp" in (tmp_path / "report.html").read_text()) == (version == "4")
    frame = load_results(".")
    assert list(frame.kind) == ["online", "offline"] * 2
    assert list(frame.theta[::2]) == [3, 3]
    assert [load_run(".", row).cost for row in frame.itertuples()] == list(frame.cost)
    assert cli("bench", "experiment.toml", "--out", ".", "--workers", 0)[0] == 0
    assert load_results(".").equals(frame)


def test_a_store_of_format_5_and_a_baseline_of_format_3_open_whole(cli, tmp_path):
    shutil.copytree(STORED.with_name("5"), tmp_path, dirs_exist_ok=True)
    assert cli("check", "baseline.json")[1]["algorithms"]["heuristic"]["worst_gap"] == 0
    assert cli("report", ".")[0] == 0
    frame = load_results(".")
    assert list(frame.opt) == [4, 12]
    assert "shortest paths" in frame.notes[0]
    assert cli("bench", "experiment.toml", "--out", ".", "--workers", 0)[0] == 0
    assert load_results(".").equals(frame)
