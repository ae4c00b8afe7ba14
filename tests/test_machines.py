"""Machines that are not the developers': containers, batch jobs, full disks, old libraries."""

import os
import re
import resource
import signal
import sqlite3
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from unittest import mock

import pytest
from numba.core import event

from pctsp_exact import InputError, simulate
from pctsp_exact.execution.parallel import cores
from pctsp_exact.execution.parallel.pool import Parallelism, TaskQueue, results_of
from pctsp_exact.execution.parallel.workers import Worker
from pctsp_exact.experiments.store.file import open_store_for_writing
from pctsp_exact.offline import solver
from pctsp_exact.offline.runtime import kernel_cache
from pctsp_exact.offline.runtime.jit import kernel
from tests.support import ROOT, halfline

KERNEL = """
from pctsp_exact.offline.runtime.jit import kernel

@kernel
def double(x):
    return {factor} * x

print(double(21), sum(double.stats.cache_hits.values()))
"""


def test_the_tightest_limit_counts_the_cores(monkeypatch):
    monkeypatch.setattr("loky.cpu_count", lambda: 32)
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "")
    monkeypatch.setenv("SLURM_CPUS_ON_NODE", "48")
    assert cores.available_cores() == 32
    monkeypatch.setenv("SLURM_CPUS_ON_NODE", "8")
    assert cores.available_cores() == 8
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "4")
    assert cores.available_cores() == 4


def test_kernels_compile_where_no_cache_can_be_written(monkeypatch):
    def read_only(function):
        raise RuntimeError("cannot cache function: no locator available")

    monkeypatch.setattr(kernel_cache, "ForgivingCache", read_only)
    assert kernel(lambda x: x + 1)(1) == 2


@pytest.mark.long
def test_a_damaged_or_full_kernel_cache_costs_only_time(tmp_path):
    script = tmp_path / "script.py"

    def output(largest_file=resource.RLIM_INFINITY):
        return subprocess.check_output(
            [sys.executable, script],
            env={**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)},
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (largest_file,) * 2),
            text=True,
        ).strip()

    def zeroed(data):
        start = data.index(b"\x7fELF") + 20
        return data[:start] + bytes(500) + data[start + 500 :]

    script.write_text(KERNEL.format(factor=2))
    assert output() == "42 0"
    for pattern, damage in ("*.nbi", lambda _: b""), ("*.nbc", zeroed):
        (path,) = tmp_path.rglob(pattern)
        path.write_bytes(damage(path.read_bytes()))
        assert [output(), output()] == ["42 0", "42 1"]
    script.write_text(KERNEL.format(factor=1000))
    assert [output(largest_file=3000), output()] == ["21000 0", "21000 0"]


@pytest.mark.long
def test_a_kernel_follows_constants_and_kernels_in_other_files(tmp_path):
    (tmp_path / "script.py").write_text(
        "import other\nfrom other import A, inner\n"
        + KERNEL.format(factor="(A + other.B + inner())")
    )

    def output(a, b, c):
        (tmp_path / "other.py").write_text(
            "from pctsp_exact.offline.runtime.jit import kernel\n"
            f"A, B, C = {a}, {b}, {c}\ninner = kernel(lambda: C)"
        )
        environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
        command = [sys.executable, "-B", tmp_path / "script.py"]
        return subprocess.check_output(command, env=environment, text=True).strip()

    settings = (1, 0, 0), (1, 0, 0), (2, 0, 0), (2, 1, 0), (2, 1, 1)
    assert [output(*each) for each in settings] == ["21 0", "21 1", "42 0", "63 0", "84 0"]


def compiles_slowly(view, seconds=1.5):
    class Slow(event.Listener):
        def on_start(self, _):
            time.sleep(delays.pop() if delays else 0)

        def on_end(self, _):
            pass

    delays = [seconds]
    with event.install_listener("numba:run_pass", Slow()):
        kernel(lambda: 1)()
    return view.follow(view.pending)


def outlasts_the_watchdog(view):
    return compiles_slowly(view, 6.5)


def outcome_in_half_a_second(algorithm):
    run = simulate(halfline(0), algorithm, timeout=0.5)
    return run.status, run.randomised


@pytest.fixture(params=["signal", "thread"])
def either_alarm(request, monkeypatch):
    if request.param == "thread":  # as on Windows
        monkeypatch.delattr(signal, "setitimer")


def test_compiling_does_not_count_against_a_time_out(either_alarm):
    assert outcome_in_half_a_second(compiles_slowly) == ("ok", False)


def test_compiling_does_not_end_a_worker():
    tasks = TaskQueue(iter([outlasts_the_watchdog]))
    with results_of(outcome_in_half_a_second, tasks, Parallelism(1)) as results:
        assert [result for _, result in results] == [("ok", False)]


def test_an_alarm_that_was_caught_rings_again(either_alarm):
    def stubborn(view):
        for _ in range(2):
            with suppress(BaseException):
                for _ in range(2000):
                    time.sleep(0.01)
        for _ in range(2000):
            time.sleep(0.01)

    assert simulate(halfline(0), stubborn, timeout=0.05).status == "timeout"


def test_a_busy_worker_ends_with_its_parent_whatever_its_parent_id_says(tmp_path):
    (tmp_path / "sitecustomize.py").write_text("import os\nos.getppid = lambda: 1")  # as on Windows
    script = (
        "import pickle\nfrom pctsp_exact.execution.parallel.workers import Worker\n"
        "Worker().call(pickle.dumps((exec, 'import time; print(1, flush=True); time.sleep(60)')))"
    )
    environment = {**os.environ, "PYTHONPATH": str(tmp_path)}
    with subprocess.Popen(
        [sys.executable, "-c", script], stderr=subprocess.PIPE, env=environment
    ) as parent:
        assert parent.stderr.readline() == b"1\n"
        parent.kill()
        assert parent.communicate(timeout=30)[1] == b""  # the worker holds this pipe while it lives


@pytest.mark.parametrize("threads", [0, 1])
def test_a_worker_is_a_copy_only_of_a_process_with_one_thread(threads):
    script = f"""
import pickle, sys, threading
from pctsp_exact.execution.parallel.workers import Worker
for _ in range({threads}):
    threading.Thread(target=threading.Event().wait, daemon=True).start()
sys.mark = 1
worker = Worker.as_a_copy()
sys.mark = 2
print(pickle.loads(worker.call(pickle.dumps((eval, "getattr(__import__('sys'), 'mark', 0)")))))
worker.close()
"""
    mark = int(sys.platform == "linux" and not threads)
    assert str(mark) in subprocess.check_output([sys.executable, "-c", script], text=True)


def test_a_worker_is_out_of_reach_of_ctrl_c_on_windows(monkeypatch):
    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0x200, raising=False)
    monkeypatch.setattr(subprocess, "Popen", start := mock.MagicMock())
    Worker()._start()
    assert start.call_args.kwargs["creationflags"] == 0x200


def test_an_early_end_of_a_file_is_not_called_an_interrupt(cli, monkeypatch):
    def cut_short(*_):
        raise EOFError("Ran out of input")

    monkeypatch.setattr(solver, "solve_nodes", cut_short)
    code, result = cli("solve", ROOT / "examples/seven-thirds.json")
    assert code == 2
    assert "Ran out of input" in result["error"]


def test_the_store_needs_nothing_from_sqlite_3_35(cli, monkeypatch):
    statements, connect = [], sqlite3.connect

    def traced(*arguments, **options):
        connection = connect(*arguments, **options)
        connection.set_trace_callback(statements.append)
        return connection

    monkeypatch.setattr(sqlite3, "connect", traced)
    Path("e.toml").write_text('algorithms = "wgr"\nsizes = 2\nfamilies = {kind = "ladder"}')
    assert cli("bench", "e.toml", "--out", "out")[0] == 0
    newer = r"ON CONFLICT\s+DO|RETURNING|DROP COLUMN|MATERIALIZED|STRICT|(RIGHT|FULL) JOIN"
    assert "ON CONFLICT" in "".join(statements)
    assert not re.search(newer, "\n".join(statements))


def test_a_file_system_without_locks_is_named(tmp_path, monkeypatch):
    class WithoutLocks(sqlite3.Connection):
        def execute(self, *_):
            raise sqlite3.OperationalError("disk I/O error")

    monkeypatch.setattr(sqlite3, "connect", lambda path, timeout: WithoutLocks(path))
    with pytest.raises(InputError, match="has no locks"), open_store_for_writing(tmp_path):
        pass


def test_dask_workers_that_join_late_get_work(tmp_path):
    """Four tasks wait for each other, so they end only if four slots are filled at once."""
    distributed = pytest.importorskip("distributed")
    meet = f"touch {tmp_path}/$$; timeout 30 sh -c 'until [ $(ls {tmp_path} | wc -l) -ge 4 ]; do sleep .1; done'"
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, processes=False, **options
    ) as cluster:
        parallelism = Parallelism(scheduler=cluster.scheduler_address)
        with results_of(os.system, TaskQueue(iter([meet] * 8)), parallelism) as results:
            threading.Timer(0.5, cluster.scale, [4]).start()
            assert [exit_code for _, exit_code in results] == [0] * 8


@pytest.mark.long
def test_a_dask_scheduler_without_the_package_is_named(monkeypatch):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    with distributed.LocalCluster(n_workers=1, processes=False, **options) as cluster:
        monkeypatch.setitem(sys.modules, "pctsp_exact", None)  # so that importing it fails
        parallelism = Parallelism(scheduler=cluster.scheduler_address)
        with (
            pytest.raises(InputError, match="install pctsp-exact for the Dask scheduler"),
            results_of(abs, TaskQueue(iter([1])), parallelism),
        ):
            pass
