import gc
import json
import sys
import warnings

import pytest

from pctsp_exact import Notice
from pctsp_exact.cli import main
from pctsp_exact.search import repetition


def pytest_collection_finish():
    """The collector would otherwise walk through every loaded library again and again."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(autouse=True)
def one_more_hash_seed(monkeypatch):
    """Each costs a process. The tests of a set's order run the command, which has all of them."""
    monkeypatch.setattr(repetition, "_HASH_SEEDS", [1])


@pytest.fixture(autouse=True)
def quiet_notices():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", Notice)
        yield


@pytest.fixture(autouse=True)
def own_modules(monkeypatch, tmp_path_factory):
    """Many tests write a mine.py. None may import that of another."""
    monkeypatch.setattr(sys, "path", [*sys.path])
    before = set(sys.modules)
    yield
    written = str(tmp_path_factory.getbasetemp())
    for name in set(sys.modules) - before:
        if str(getattr(sys.modules[name], "__file__", "")).startswith(written):
            del sys.modules[name]


@pytest.fixture
def cli(capfd, tmp_path, monkeypatch):
    """Run a command with --json in an empty folder; returns its exit code and its object."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        code = main([*map(str, arguments), "--json"])
        out, run.stderr = capfd.readouterr()
        return code, json.loads(out)

    return run
