import os
import resource
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import pytest

from pctsp_exact import InputError, generate, load_results, simulate
from pctsp_exact.experiments.definition import read_experiment
from pctsp_exact.experiments.store.file import open_store_for_writing
from tests.support import ROOT, public_data

FAULTY = Path(__file__).with_name("faulty.py")
TABLES = "experiment", "algorithms", "cases", "spaces", "instances", "versions", "optima", "runs"


def experiment(folder, algorithms='"wgr", "greedy"', seeds=6, sizes="[2, 5]", more="", family=""):
    path = Path(folder, "experiment.toml")
    family = family or 'kind = "random"\nspace = ["graph", "euclidean"]'
    path.write_text(
        f"algorithms = [{algorithms}]\nsizes = {sizes}\nseeds = {seeds}\n{more}\n[[families]]\n{family}\n"
    )
    return path


def contents(folder):
    with closing(sqlite3.connect(Path(folder, "results.sqlite"))) as db:
        return {table: sorted(db.execute(f"SELECT * FROM {table}"), key=repr) for table in TABLES}


def stored_runs(folder):
    try:
        with closing(sqlite3.connect(f"file:{folder}/results.sqlite?mode=ro", uri=True)) as db:
            return db.execute("SELECT count(*) FROM runs").fetchone()[0]
    except sqlite3.OperationalError:
        return 0


def start_bench(path, out, **options):
    command = [sys.executable, "-m", "pctsp_exact", "bench", path, "--out", out]
    return subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, **options
    )


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    """An experiment, and what an undisturbed run on one core stores for it."""
    folder = tmp_path_factory.mktemp("reference")
    path = experiment(folder, f'"wgr", "{FAULTY}:LosesOneWorker"', seeds=500, sizes="[3, 8]")
    command = [
        sys.executable,
        "-m",
        "pctsp_exact",
        "bench",
        path,
        "--out",
        folder,
        "--workers",
        "1",
    ]
    subprocess.run(command, check=True, capture_output=True)
    return path, contents(folder)


def test_bench_stores_the_results_of_simulate(cli):
    code, result = cli(
        "bench", experiment(".", more="[optimum]\ncross_check = 0.5"), "--out", "out"
    )
    assert (code, result["runs"], result["computed"]) == (0, 48, 48)
    assert 4 <= result["cross_checked"] <= 20
    for row in load_results("out").itertuples():
        run = simulate(generate("random", row.size, row.seed, space=row.space), row.algorithm)
        assert (row.cost, row.opt, row.ratio) == (float(run.cost), float(run.opt), float(run.ratio))


def test_a_rerun_computes_only_what_is_missing(cli):
    def counts(**changes):
        result = cli("bench", experiment(".", **changes), "--out", "out")[1]
        return result["runs"], result["computed"]

    assert counts() == (48, 48)
    assert counts() == (48, 0)
    assert counts(seeds=7, algorithms='"wgr", "greedy", "ignore"') == (84, 36)
    assert counts(seeds=2, more="timeout = 9\n[optimum]\nsolver = 'cpsat'") == (16, 0)
    assert set(load_results("out").opt_solver) == {"cpsat"}
    assert counts(seeds=7) == (56, 0)


@pytest.mark.long
def test_changed_code_or_data_is_never_reused(tmp_path):
    (tmp_path / "mine.py").write_text(
        "from pctsp_exact import Wait\n"
        "def decide(view):\n"
        "    from helper import PAUSE\n"
        "    return [Wait(PAUSE), *view.follow([0])] if view.new else None\n"
    )
    path = experiment(tmp_path, '"mine.py:decide"', family='kind = "file"\npath = "*.csv"')

    def cost(pause, x):
        (tmp_path / "helper.py").write_text(f"PAUSE = {pause}\n")
        (tmp_path / "a.csv").write_text(f"release,x,y,weight,penalty\n0,{x},0,0,99\n")
        assert start_bench(path, tmp_path).communicate()[1] == ""
        return list(load_results(tmp_path).cost)

    assert [cost(1, 1), cost(10, 1), cost(10, 2)] == [[3], [12], [14]]


@pytest.mark.long
def test_every_fault_is_an_outcome_and_the_rest_goes_on(cli):
    names = "Raises", "Hangs", "HangsBeyondSignals", "Segfaults", "GivesUp"
    algorithms = ", ".join(['"wgr", "mrin"', *(f'"{FAULTY}:{name}"' for name in names)])
    family = 'kind = "random"\nproblem = "tsp"'
    code, result = cli(
        "bench", experiment(".", algorithms, 1, "[2, 3]", "timeout = 0.5", family), "--out", "out"
    )
    assert code == 3
    assert {name: a["statuses"] for name, a in result["algorithms"].items()} == {
        "wgr": {"ok": 2},
        "mrin": {"unsupported": 2},
        "Raises": {"ok": 1, "crashed": 1},
        "Hangs": {"ok": 1, "timeout": 1},
        "HangsBeyondSignals": {"ok": 1, "timeout": 1},
        "Segfaults": {"ok": 1, "crashed": 1},
        "GivesUp": {"ok": 1, "failed": 1},
    }


def test_endless_fractions_are_stored_and_shown(cli):
    family = 'kind = "random"\nspace = "line"'
    path = experiment(".", f'"{FAULTY}:Dawdles"', 1, "[3]", family=family)
    assert cli("bench", path, "--out", "out")[0] == cli("report", "out")[0] == 0
    code, result = cli("run", ROOT / "examples/seven-thirds.json", "-a", f"{FAULTY}:Dawdles")
    assert (code, result["cost"], result["cost_exact"]) == (0, pytest.approx(1492), None)


def test_a_broken_bound_fails_the_run(cli):
    code, result = cli("bench", experiment(".", f'"{FAULTY}:Boasts"'), "--out", "out")
    assert code == 1
    assert result["violations"] > 0


def test_an_unproved_optimum_is_kept_apart_until_there_is_more_time(cli):
    def greedy(seconds):
        more = f"[optimum]\ntime_limit = {seconds}"
        path = experiment(".", '"greedy"', 1, "[30]", more, 'kind = "ladder"')
        return cli("bench", path, "--out", "out")[1]["algorithms"]["greedy"]

    hurried, patient = greedy(0), greedy(200)
    low, high = hurried["unproved_mean_interval"]
    assert (hurried["mean_ratio"], hurried["unproved"], patient["unproved"]) == (None, 1, 0)
    assert low <= patient["mean_ratio"] <= high


@pytest.mark.long
def test_two_cores_and_a_dead_worker_store_the_same(cli, reference, monkeypatch):
    Path("marker").touch()
    monkeypatch.setenv("KILL_MARKER", os.path.abspath("marker"))
    assert cli("bench", reference[0], "--out", "out", "--workers", 2)[0] == 0
    assert not Path("marker").exists()
    assert contents("out") == reference[1]


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
@pytest.mark.long
def test_a_killed_run_resumes_to_the_same_store(cli, reference, stop):
    with start_bench(
        reference[0], "out", preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    ) as child:
        while stored_runs("out") < 20:
            assert child.poll() is None
            time.sleep(0.01)
        child.send_signal(stop)
        message = child.communicate()[1]
    assert child.returncode in (-signal.SIGKILL, 130)
    assert "Traceback" not in message
    assert 0 < cli("bench", reference[0], "--out", "out")[1]["computed"] <= 4000 - 20
    assert contents("out") == reference[1]


@pytest.mark.long
def test_a_full_disk_loses_nothing(cli, reference):
    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (900_000, 900_000))

    with start_bench(reference[0], "out", preexec_fn=small_disk) as child:
        message = child.communicate()[1]
    assert child.returncode == 2
    assert "what was stored is safe" in message
    assert 0 < cli("bench", reference[0], "--out", "out")[1]["computed"] < 4000
    assert contents("out") == reference[1]


def test_a_second_bench_on_the_folder_is_refused(cli):
    with open_store_for_writing("out"):
        child = start_bench(experiment("."), "out")
        assert "another bench is running" in child.communicate()[1]
        assert child.returncode == 2
    assert cli("bench", experiment("."), "--out", "out")[0] == 0


@pytest.mark.long
def test_dask_stores_the_same_even_if_a_worker_dies(cli, reference):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=2, processes=True, **options) as cluster:
        address = cluster.scheduler_address
        command = [sys.executable, "-m", "pctsp_exact", "bench", reference[0], "--out", "out"]
        with subprocess.Popen(
            [*command, "--scheduler", address], stdout=subprocess.DEVNULL
        ) as child:
            while stored_runs("out") < 20:
                assert child.poll() is None
                time.sleep(0.01)
            os.kill(cluster.workers[0].pid, signal.SIGKILL)
        assert child.returncode == 0
        arguments = "verify", "--instances", 600, "--hunt", 0, "--reprove", 0
        assert cli(*arguments, "--scheduler", address) == cli(*arguments)
    assert contents("out") == reference[1]


def test_a_foreign_or_newer_store_is_left_alone(cli):
    assert cli("bench", experiment(".", seeds=1), "--out", "out")[0] == 0
    for pragma, cause in (
        ("user_version = 99", "upgrade"),
        ("application_id = 1", "not a result store"),
    ):
        with closing(sqlite3.connect("out/results.sqlite")) as db:
            db.execute(f"PRAGMA {pragma}")
        before = Path("out/results.sqlite").read_bytes()
        for command in ("bench", "experiment.toml", "--out", "out"), ("report", "out"):
            code, result = cli(*command)
            assert code == 2
            assert cause in result["error"]
        assert Path("out/results.sqlite").read_bytes() == before


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"more": "seed = 3"}, "did you mean 'seeds'"),
        ({"more": "format = 2"}, "upgrade"),
        ({"more": "[optimum]\nsolver = 'gw'"}, "optimum: a ratio needs an exact solver"),
        ({"algorithms": '"wgr", "wgr"'}, "wgr appears twice"),
        ({"algorithms": '{use = "smartstart", parameters = {teta = 3}}'}, "algorithm 1: .*teta"),
        ({"seeds": 10**12}, "number of seeds"),
        ({"sizes": "[-1]"}, "a size must be"),
        ({"sizes": "[4"}, "not valid TOML.*line"),
        ({"family": 'kind = "random"\nsprad = 2'}, "family 1: .*did you mean 'spread'"),
        ({"family": 'kind = "file"\npath = "none/*.json"'}, "no file matches"),
    ],
)
def test_mistakes_in_an_experiment_are_named(tmp_path, changes, cause):
    with pytest.raises(InputError, match=cause):
        read_experiment(experiment(tmp_path, **changes))


@pytest.mark.parametrize(
    "name", ["quick", "classes", "ladder", "taxi", "roads", "taxi-predictions", "taxi-notice"]
)
@pytest.mark.long
def test_shipped_experiments_run_through_to_a_report(cli, name):
    text = (ROOT / f"benchmarks/experiments/{name}.toml").read_text()
    if "$PCTSP_DATA" in text:
        public_data("manhattan" if name == "roads" else "taxi")
    shortened = [
        {"seeds": "seeds = 1", "sizes": "sizes = [3]"}.get(line[:5], line)
        for line in text.split("\n")
    ]
    if name in ("taxi", "roads"):  # each algorithm's figures take a second
        shortened = ['algorithms = "wgr"' if "algorithms =" in line else line for line in shortened]
    Path("short.toml").write_text("\n".join(shortened))
    code, result = cli("bench", "short.toml", "--out", "out")
    assert code == 0
    assert all(set(a["statuses"]) == {"ok"} for a in result["algorithms"].values())
    if "$PCTSP_DATA" in text:
        assert cli("report", "out")[0] == 0
        assert os.environ["PCTSP_DATA"] not in Path("out/report.html").read_text()
