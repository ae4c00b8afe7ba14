"""A stored result is reused only if all that the algorithm has read is as it was."""

import importlib
import json
import os
import shutil
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import cache
from pathlib import Path

import pytest

from pctsp_exact import InputError, Wait, bench, hunt, load_results, prove, read, simulate
from tests.support import ROOT

STALE = Path(__file__).with_name("stale")
FAMILY = {"kind": "random", "space": "line", "problem": "tsp"}
ALGORITHM = """
import functools, glob, importlib, json, os, pathlib, sqlite3, subprocess, sys, tempfile
import numpy
from concurrent.futures import ThreadPoolExecutor
from pctsp_exact import Wait
HERE = pathlib.Path(__file__).resolve().parent
{top}
def decide(view):
    if view.idle and view.pending:
        start = int({share}) * view.opt()
        return [Wait(start)] if view.time < start else view.follow(view.residual().route)
"""


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write_algorithm(share, top=""):
    Path("mine.py").write_text(ALGORITHM.format(share=share, top=top))


def run(algorithm="mine.py:decide", out="out", workers=0):
    """Return how many of its three runs were computed, and its mean ratio."""
    experiment = {"algorithms": [algorithm], "sizes": [3], "seeds": 3, "families": [FAMILY]}
    result = bench(experiment, out, workers=workers)
    (summary,) = result.algorithms.values()
    assert summary.statuses == {"ok": 3}, load_results(out).error[0]
    return result.computed, summary.mean_ratio


def set_share(share):
    """Store it in each of the ways that an algorithm below reads it."""
    Path("share.txt").write_text(str(share))
    Path("chosen.py").write_text(f"SHARE = {share}")
    Path("share.csv").write_text(f"share\n{share}\n")
    Path("flag").touch() if share == 5 else Path("flag").unlink(missing_ok=True)
    shutil.rmtree("parts", ignore_errors=True)
    Path("parts").mkdir()
    for number in range(share):
        Path("parts", f"{number}.part").touch()
    for number in 1, 5:
        Path(f"version{number}.txt").write_text(str(number))
        os.utime(f"version{number}.txt", (0, 1000 * (number == share)))
    Path("share.mtx").write_text(f"%%MatrixMarket matrix array real general\n1 1\n{share}\n")
    Path("current").unlink(missing_ok=True)
    Path("current").symlink_to(f"version{share}.txt")
    with closing(sqlite3.connect("share.db")) as db:
        db.execute(f"PRAGMA user_version = {share}")


FAILS_TO_OPEN = """
def share():
    try:
        return open("flag").close() or 5
    except FileNotFoundError:
        return 1
"""
CACHED_KERNEL = """
import numba
from chosen import SHARE
@numba.njit(cache=True)
def kernel():
    return SHARE
"""
SEEN = {
    "open": ("open('share.txt').read()", ""),
    "pathlib": ("(HERE / 'share.txt').read_text()", ""),
    "descriptor": ("os.read(os.open('share.txt', os.O_RDONLY), 9)", ""),
    "at import": ("SHARE", "SHARE = open('share.txt').read()"),
    "cached": ("share()", "share = functools.cache(lambda: open('share.txt').read())"),
    "numpy": ("numpy.loadtxt('share.txt')", ""),
    "pandas": ("pandas.read_csv('share.csv').share[0]", "import pandas"),
    "sqlite": ("sqlite3.connect('share.db').execute('PRAGMA user_version').fetchone()[0]", ""),
    "not found": ("share()", FAILS_TO_OPEN),
    "exists": ("5 if os.path.exists('flag') else 1", ""),
    "is_file": ("5 if (HERE / 'flag').is_file() else 1", ""),
    "glob": ("len(glob.glob('parts/*.part'))", ""),
    "link": ("(HERE / 'current').resolve().read_text()", ""),
    "newest": ("open(max(glob.glob('version*.txt'), key=os.path.getmtime)).read()", ""),
    "numba": ("kernel()", CACHED_KERNEL),
    "runpy": ("runpy.run_path('chosen.py')['SHARE']", "import runpy"),
}
UNSEEN = {
    "program": ("subprocess.check_output(['cat', 'share.txt'])", ""),
    "thread": ("ThreadPoolExecutor().submit((HERE / 'share.txt').read_text).result()", ""),
    "by name": ("importlib.import_module('chosen').SHARE", ""),
    "from a folder": ("os.read(os.open('share.txt', 0, dir_fd=os.open('.', 0)), 9)", ""),
    "natively": ("mmread('share.mtx')[0, 0]", "from scipy.io import mmread"),
    "compiled": ("open('share.txt').read()", "import highspy"),
}


@pytest.mark.filterwarnings("ignore::ResourceWarning")
@pytest.mark.parametrize("way", [*SEEN, *UNSEEN])
def test_an_edit_is_noticed_however_the_file_is_read(way):
    write_algorithm(*(SEEN | UNSEEN)[way])
    set_share(1)
    _, patient = run()
    assert run() == (3 if way in UNSEEN else 0, patient)
    set_share(5)
    computed, slow = run()
    assert (computed, patient < 3, slow > 5) == (3, True, True)


@pytest.mark.filterwarnings("ignore::ResourceWarning")
def test_workers_report_what_they_read_and_an_earlier_state_is_reused():
    write_algorithm(*SEEN["at import"])
    means = []
    for share, computed in (1, 3), (5, 3), (1, 0):
        set_share(share)
        count, mean = run(workers=2)
        assert count == computed
        means.append(mean)
    assert means[0] == means[2] < means[1]


def test_a_variable_counts_and_is_not_stored(monkeypatch):
    write_algorithm("os.environ['SHARE'][0]", "os.environ.setdefault('SHARE', '1')")
    monkeypatch.setenv("SHARE", "")
    monkeypatch.delenv("SHARE")
    assert [run()[0], run()[0]] == [3, 0]
    monkeypatch.setenv("SHARE", "5-and-a-secret")
    assert run()[1] > 5
    assert b"secret" not in Path("out/results.sqlite").read_bytes()


def test_a_quick_edit_of_the_same_size_and_time_is_noticed():
    write_algorithm(*SEEN["pathlib"])
    set_share(1)
    run()
    before = os.stat("share.txt")
    Path("share.txt").write_text("5")
    os.utime("share.txt", ns=(before.st_atime_ns, before.st_mtime_ns))
    assert run()[1] > 5


@pytest.mark.parametrize("way", ["pathlib", "exists"])
def test_a_copy_of_the_project_reads_its_own_files(way, monkeypatch):
    Path("first").mkdir()
    monkeypatch.chdir("first")
    write_algorithm(*SEEN[way])
    set_share(1)
    run()
    monkeypatch.chdir(shutil.copytree(".", "../second"))
    set_share(5)
    assert run()[1] > 5


WRITES = {
    "a log": "with open('log.txt', 'a') as log: print('once more', file=log)",
    "a folder": "(HERE / 'logs').mkdir(exist_ok=True); (HERE / 'logs/last').write_text('x')",
    "scratch": "with tempfile.TemporaryDirectory() as d: (p := pathlib.Path(d, 'x')).touch(); p.read_text()",
}


@pytest.mark.parametrize("what", WRITES)
def test_what_it_only_writes_is_no_input(what):
    write_algorithm("share()", f"def share():\n    {WRITES[what]}\n    return 1")
    assert [run()[0], run()[0]] == [3, 0]


def test_a_file_that_it_creates_and_then_reads_is_an_input():
    default = "(HERE / 'share.txt').exists() or (HERE / 'share.txt').write_text('1')"
    write_algorithm("(HERE / 'share.txt').read_text()", default)
    assert [run()[0], run()[0], run()[0]] == [3, 3, 0]
    set_share(5)
    assert run()[1] > 5


def test_an_edit_in_the_middle_mixes_nothing(monkeypatch):
    write_algorithm(*SEEN["pathlib"])
    set_share(1)
    with monkeypatch.context() as patch:
        scheduler = "pctsp_exact.experiments.scheduling"
        patch.setattr(f"{scheduler}._SECONDS_A_BATCH", 0)
        original = importlib.import_module(scheduler).compute

        def compute(batch):
            result = original(batch)
            with ThreadPoolExecutor() as someone_else:
                someone_else.submit(set_share, 5)
            return result

        patch.setattr(f"{scheduler}.compute", compute)
        with pytest.raises(InputError, match=r"share\.txt changed while decide was using it"):
            run()
    assert list(load_results("out").ratio < 3) == [True]
    assert run()[0] == 3


def test_only_the_algorithm_that_read_the_file_runs_again(cli):
    write_algorithm(*SEEN["pathlib"])
    shutil.copy(ROOT / "examples/patient.py", ".")
    algorithms = '["wgr", "mine.py:decide", "patient.py:Patient"]'
    Path("e.toml").write_text(
        f'algorithms = {algorithms}\nsizes = 3\n[[families]]\nkind = "random"'
    )
    for share, computed in (1, 3), (5, 1):
        set_share(share)
        assert cli("bench", "e.toml", "--out", "out", "--workers", 0)[1]["computed"] == computed
    assert "decide is run again, since" in cli.stderr


def test_a_cache_of_code_in_memory_is_emptied():
    share = cache(lambda: int(Path("share.txt").read_text()))

    def decide(view):
        if view.idle and view.pending:
            start = share() * view.opt()
            return [Wait(start)] if view.time < start else view.follow(view.residual().route)

    set_share(1)
    assert [run(decide)[0], run(decide)[0]] == [3, 0]
    set_share(5)
    assert run(decide)[1] > 5


def test_a_module_that_was_imported_before_is_not_trusted(monkeypatch):
    write_algorithm("SHARE", "SHARE = (HERE / 'share.txt').read_text()")
    set_share(1)
    monkeypatch.syspath_prepend(".")
    importlib.import_module("mine")
    set_share(5)
    run("mine:decide")
    assert run("mine:decide", workers=1)[1] > 5


def test_each_command_loads_a_module_again_when_its_data_changes():
    write_algorithm("SHARE", "SHARE = (HERE / 'share.txt').read_text()")
    instance = read(ROOT / "examples/seven-thirds.json")
    for share in 1, 5, 1:
        set_share(share)
        assert (simulate(instance, "mine.py:decide").ratio > 5) == (share == 5)
        found = hunt("mine.py:decide", evaluations=20, problems=["tsp"], spaces=["line"])
        assert (found.ratio > 5) == (share == 5)


def test_a_data_file_and_a_missing_folder(cli):
    shutil.copytree(STALE, ".", dirs_exist_ok=True)
    command = "bench", "experiment.toml", "--out", "out", "--workers", 1
    code, first = cli(*command)
    assert (code, first["algorithms"]["keeps_a_log"]["statuses"]) == (3, {"crashed": 20})
    assert first["algorithms"]["Tuned"]["mean_ratio"] == pytest.approx(1.4798, abs=1e-4)
    assert cli(*command)[1]["computed"] == 20  # the crashes, and nothing else
    Path("shares.json").write_text('{"line": 5}')
    Path("logs").mkdir()
    code, second = cli(*command)
    means = [entry["mean_ratio"] for entry in second["algorithms"].values()]
    assert (code, second["violations"]) == (1, 20)
    assert means == pytest.approx([5.6137, 1.1204], abs=1e-4)
    assert cli(*command)[1]["computed"] == 0


def test_a_proof_starts_again_after_an_edit_that_no_sample_shows():
    shutil.copytree(STALE, ".", dirs_exist_ok=True)
    options = {"spaces": ["halfline", "line"], "out": "witness.json", "workers": 0}
    Path("shares.json").write_text(json.dumps({"halfline": 1, "line": 1}))
    first = prove("cases.py:Tuned", 3, seconds=0, **options)
    assert prove("cases.py:Tuned", 3, seconds=0, **options).cells > first.cells
    Path("shares.json").write_text(json.dumps({"halfline": 1, "line": 1, "unused": 5}))
    assert prove("cases.py:Tuned", 3, seconds=0, **options).cells == first.cells
    Path("shares.json").write_text(json.dumps({"halfline": 5, "line": 1}))
    assert prove("cases.py:Tuned", 3, **options).status == "refuted"


def test_a_proof_with_inputs_that_are_not_seen_keeps_no_checkpoint():
    write_algorithm("1", "subprocess.run(['true'])")
    result = prove("mine.py:decide", 3, problems=["tsp"], seconds=0, out="witness.json", workers=0)
    assert (result.status, result.checkpoint, [*Path().glob("*.checkpoint")]) == (
        "undecided",
        None,
        [],
    )


def test_a_variable_that_is_new_in_a_copy_of_the_environment_is_noticed(monkeypatch):
    write_algorithm("os.environ.copy().get('NEW_SHARE', 1)")
    assert run()[1] < 3
    monkeypatch.setenv("NEW_SHARE", "5")
    assert run()[1] > 5


def in_a_new_process(script):
    Path("script.py").write_text(f"from pctsp_exact import *\nFAMILY = {FAMILY}\n{script}")
    return json.loads(subprocess.check_output([sys.executable, "-W", "ignore", "script.py"]))


MEANS = """
def means(*algorithms, **options):
    entries = [{"use": each, "name": f"a{n}"} for n, each in enumerate(algorithms)]
    experiment = {"algorithms": entries, "sizes": [3], "seeds": 3, "families": [FAMILY]}
    return [each.mean_ratio for each in bench(experiment, "out", **options).algorithms.values()]
"""


def test_algorithms_of_one_name_in_one_package_are_told_apart():
    Path("rules").mkdir()
    Path("rules/__init__.py").write_text("from . import eager, slow")
    for name, share in ("eager", 1), ("slow", 5):
        Path(f"rules/{name}.py").write_text(ALGORITHM.format(share=share, top=""))
    call = "means('rules.eager:decide', 'rules.slow:decide', workers=0)"
    eager, slow = in_a_new_process(f"{MEANS}print({call})")
    assert (eager < 3, slow > 5) == (True, True)


@pytest.mark.long
def test_two_modules_that_exchange_their_texts_are_noticed():
    write_algorithm("current.SHARE", "import current, previous")
    for shares, is_slow in ((1, 5), False), ((5, 1), True):
        for name, share in zip(["current", "previous"], shares, strict=True):
            Path(f"{name}.py").write_text(f"SHARE = {share}")
        (mean,) = in_a_new_process(f"{MEANS}print(means('mine.py:decide', workers=0))")
        assert (mean > 5) == is_slow


@pytest.mark.long
def test_each_algorithm_that_unpickles_a_model_sees_an_edit_of_its_class():
    Path("model.pkl").write_bytes(b"cmodel\nModel\n.")
    for name in "first", "second":
        top = f"import pickle\n{name} = pickle.loads((HERE / 'model.pkl').read_bytes())"
        Path(f"{name}.py").write_text(ALGORITHM.format(share=f"{name}.share", top=top))
    for share in 1, 5:
        Path("model.py").write_text(f"class Model:\n    share = {share}")
        call = "means('first.py:decide', 'second.py:decide', workers=0)"
        first, second = in_a_new_process(f"{MEANS}print({call})")
        assert (first, first > 5) == (second, share == 5)


CONFIG = """
import enum, threading, types
Mode = enum.Enum("Mode", "ON OFF")
class Defaults:
    share = 1
SHARE, settings, MODE = 1, types.SimpleNamespace(share=1), Mode.ON
LOCK, MARK = threading.Lock(), object()
def factor(mark=MARK):
    return SHARE * settings.share * Defaults.share * (mark is MARK and MODE is Mode.ON)
"""


@pytest.mark.long
def test_workers_get_the_variables_that_a_sweep_sets_in_a_module():
    Path("config.py").write_text(CONFIG)
    write_algorithm("config.factor()", "import config")
    sweep = """
import config, mine
results = []
for owner, name in (config, "SHARE"), (config.settings, "share"), (config.Defaults, "share"):
    setattr(owner, name, 2)
    results.append([means(mine.decide, workers=workers)[0] for workers in (1, 0)])
print(results)
"""
    results = in_a_new_process(MEANS + sweep)
    assert all(on_a_worker == here for on_a_worker, here in results)
    assert results[0] < results[1] < results[2]
