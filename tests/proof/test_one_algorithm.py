"""A result speaks of one algorithm: pinned while it runs, and the same in every process."""

import json
import os
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import pctsp_exact
from pctsp_exact import Guarantee, InputError, Notice, bench, hunt, prove, simulate, verify
from pctsp_exact.execution.parallel import shipping
from pctsp_exact.search import repetition
from tests.support import halfline

CLAIM = {"spaces": ["halfline"], "problems": ["tsp"]}
ONE = halfline(0, (0, 1, 0, 1000))
LEAVE_AT = """
from pctsp_exact import Wait

def leave_at(view, factor):
    if view.idle and view.pending:
        plan = view.residual()
        start = factor * plan.duration
        return [Wait(start)] if view.time < start else view.follow(plan.route)
"""
exec(LEAVE_AT, _shared := {})
leave_at = _shared["leave_at"]


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def algorithm_that_saves(where, how):
    """Its ratio is 3. At its first decision it does what an editor would, which makes that 2."""
    file = "Path('mine.py')" if where == "file" else "Path('knobs.py')"
    edit = f"{file}.write_text({file}.read_text().replace('LATER = 2', 'LATER = 1'))"
    top, inner = {
        "file": ("LATER = 2", ""),
        "import": ("from knobs import LATER", ""),
        "late import": ("", "from knobs import LATER"),
    }[where]
    Path("knobs.py").write_text("LATER = 2")
    Path("mine.py").write_text(f"""{LEAVE_AT}
from pathlib import Path
{top}
def decide(view):
    if not Path("saved").exists():
        Path("saved").touch()
        {edit if how == "edit" else f"{file}.unlink(missing_ok=True)"}
    if len(view.requests) < 2:
        return leave_at(view, 1)
    {inner}
    return leave_at(view, LATER)
""")


@pytest.mark.parametrize("how", ["edit", "delete"])
@pytest.mark.parametrize("where", ["file", "import", "late import"])
@pytest.mark.parametrize("name", ["mine.py:decide", "mine:decide"])
@pytest.mark.long
def test_a_file_that_is_saved_during_a_proof_does_not_count(name, where, how):
    algorithm_that_saves(where, how)
    proof = prove(name, 2, bound=2, **CLAIM)
    assert (proof.status, proof.ratio) == ("refuted", 3)


def study(algorithms):
    family = {"kind": "random", "space": "halfline", "problem": "tsp", "releases": "none"}
    return {"format": 1, "algorithms": algorithms, "sizes": [2], "seeds": 40, "families": [family]}


@pytest.mark.parametrize("where", ["file", "late import"])
@pytest.mark.parametrize(
    "worst",
    [
        lambda name: verify(name, instances=300, reprove=0, hunt=0, workers=2, **CLAIM).max_ratio,
        lambda name: hunt(name, evaluations=500, size=2, **CLAIM).ratio,
        lambda name: bench(study([name]), "store", workers=2).algorithms["decide"].mean_ratio,
    ],
    ids=["verify", "hunt", "bench"],
)
def test_a_file_that_is_saved_during_any_other_command_does_not_count(worst, where):
    algorithm_that_saves(where, "edit")
    assert worst("mine.py:decide") == pytest.approx(3)


def test_a_module_that_a_live_function_uses_is_pinned_too():
    algorithm_that_saves("late import", "edit")
    sys.path.append(os.getcwd())
    from mine import decide

    assert prove(decide, 2, **CLAIM).ratio == 3


def write_algorithm(folder, share):
    Path(folder).mkdir(exist_ok=True)
    Path(folder, "knobs.py").write_text(f"SHARE = {share}")
    Path(folder, "mine.py").write_text(
        f"{LEAVE_AT}\nfrom knobs import SHARE\ndecide = lambda view: leave_at(view, SHARE)"
    )
    return f"{folder}/mine.py:decide"


def test_the_next_command_takes_the_edited_module():
    first = prove(write_algorithm("a", 1), 1, **CLAIM)
    import knobs

    with pytest.warns(Notice, match="knobs.py, which may differ"):
        second = prove(write_algorithm("a", 2), 1, **CLAIM)
    assert (first.ratio, second.ratio, knobs.SHARE) == (2, 3, 2)
    assert first.digest != second.digest


@pytest.mark.filterwarnings("ignore::pctsp_exact.Notice")
def test_each_folder_has_its_own_modules():
    names = [write_algorithm("a", 1), write_algorithm("b", 2)]
    assert [simulate(ONE, name).ratio for name in names * 2] == [2, 3, 2, 3]
    assert [prove(name, 1, **CLAIM).ratio for name in names * 2] == [2, 3, 2, 3]
    both = [{"use": name, "name": name[0]} for name in names]
    with pytest.raises(InputError, match="both imported as knobs"):
        bench(study(both), "store")


def test_a_worker_with_other_code_of_the_package_is_refused(monkeypatch):
    monkeypatch.setattr(shipping, "package_digest", lambda: "before an edit")
    with pytest.raises(InputError, match="other code of pctsp-exact"):
        verify("wgr", instances=10, workers=1)


def test_a_worker_with_another_python_refuses_code_from_memory(monkeypatch):
    monkeypatch.setattr(shipping, "_PYTHON", "3.1")
    options = {"instances": 10, "hunt": 0, "reprove": 0, "workers": 1, **CLAIM}
    with pytest.raises(InputError, match=r"cannot run code that is in the memory of Python 3\.1;"):
        verify(lambda view: leave_at(view, 1), **options)
    assert verify(write_algorithm("a", 1), **options).violations == 0


def from_the_environment(view):
    is_special = len(view.requests) == 2 and view.space.kind == "halfline"
    return leave_at(view, int(os.environ["SHARE"]) if is_special else 1)


@pytest.mark.long
def test_a_proof_starts_again_when_a_setting_has_changed(monkeypatch):
    claim = {"spaces": ["halfline", "line"], "problems": ["tsp"], "bound": 2, "out": "w.json"}
    monkeypatch.setenv("SHARE", "1")
    with pytest.warns(Notice):
        while not any(
            (s.space, s.size, s.complete) == ("halfline", 2, True)
            for s in prove(from_the_environment, 2, seconds=0, **claim).settings
        ):
            pass
    monkeypatch.setenv("SHARE", "3")
    with pytest.warns(
        Notice, match="starts again, since the environment variable SHARE has changed"
    ):
        proof = prove(from_the_environment, 2, **claim)
    assert (proof.status, proof.ratio) == ("refuted", 4)


def test_a_setting_that_changes_during_a_proof_ends_it():
    def decide(view):
        if len(view.requests) == 2:
            Path("changed").touch()
        return leave_at(view, 1 if Path("changed").exists() else 2)

    proof = prove(decide, 2, workers=0, **CLAIM)
    assert (proof.status, proof.ratio, proof.witness) == ("undecided", None, None)
    assert "a setting that has changed" in proof.reason


@pytest.mark.long
@pytest.mark.parametrize("hash_seed", ["1", "6"])
def test_the_order_of_a_set_is_no_proof_under_any_hash_seed(hash_seed):
    Path("mine.py").write_text(
        f"{LEAVE_AT}\ndecide = lambda v: leave_at(v, 2 * (next(iter({{'go', 'wait'}})) == 'wait'))"
    )
    arguments = "prove -a mine.py:decide --size 1 --space halfline --class tsp --json"
    done = subprocess.run(
        [sys.executable, "-m", "pctsp_exact", *arguments.split()],
        env={**os.environ, "PYTHONHASHSEED": hash_seed},
        capture_output=True,
    )
    fields = json.loads(done.stdout)
    assert (done.returncode, fields["ratio"]) == (3, None)
    assert "hash order" in fields["reason"]


def test_a_set_in_sorted_order_is_proved():
    assert prove(lambda v: leave_at(v, len(min({"go", "wait"}))), 1, **CLAIM).ratio == 3


SET_ON_THE_CLASS = """
class Planner:
    planned = set()

    def decide(self, view):
        fresh = [rank for rank in view.pending if rank not in self.planned]
        if view.idle and fresh:
            self.planned.update(fresh)
            return view.follow(fresh)
"""


@pytest.mark.parametrize("is_named", [True, False])
def test_state_that_outlives_a_run_is_named_and_refutes_nothing(is_named):
    def planner():
        Path(name := f"mine{len(os.listdir())}.py").write_text(SET_ON_THE_CLASS)
        exec(SET_ON_THE_CLASS, names := {"__name__": "__main__"})
        return f"{name}:Planner" if is_named else names["Planner"]

    proof = prove(planner(), 1, **CLAIM)
    assert (proof.status, proof.witness) == ("undecided", None)
    assert "state outlives a run" in proof.reason
    with pytest.warns(Notice, match="state outlives a run"):
        hunt(planner(), evaluations=50, **CLAIM)
    checked = verify(planner(), instances=20, hunt=0, reprove=0, workers=0, **CLAIM)
    assert "state outlives a run" in checked.verdict


def test_a_witness_that_hangs_is_repeated_once_and_with_its_own_time_out(monkeypatch):
    def hangs(view):
        while view.pending:
            pass

    tasks = []
    monkeypatch.setattr(repetition, "_outcomes_in", lambda t, _: tasks.append(t) or [["timeout"]])
    verify(hangs, instances=5, timeout=0.05, hunt=0, reprove=0, workers=0, **CLAIM)
    assert [(task.timeout, len(task.instances)) for task in tasks] == [(0.05, 1)]


def test_code_that_cannot_leave_its_process_is_said_to_be_unconfirmed():
    lock = threading.Lock()
    with pytest.warns(Notice, match="not confirmed in a fresh process"):
        proof = prove(lambda view: lock and leave_at(view, 1), 1, workers=0, **CLAIM)
    assert (proof.status, proof.digest) == ("proved", None)


def test_a_statement_claims_only_what_was_covered():
    class FalseLemma:
        guarantees = (Guarantee(3, "tsp"),)
        invariants = (lambda run, opt: "always broken",)

        def decide(self, view):
            return leave_at(view, 1)

    statement = prove(FalseLemma, 1, spaces=["matrix"]).statement
    assert "invariants were not checked" in statement
    assert "decides only by the values in its views" in statement
    assert "inside an edge of a matrix is not covered" in statement
    assert "metric" not in statement
    assert "not covered" not in prove("ignore", 1, problems=["pctsp"]).statement  # unbounded


def test_a_matrix_does_not_stand_for_the_line():
    def inside_an_edge(view):
        def away(place):
            return view.space.distance(view.position, place)

        known = [view.origin, *[request.location for request in view.requests[: view.new.start]]]
        nearest = min(map(away, known))
        if view.idle or any(away(view.requests[rank].location) >= nearest for rank in view.new):
            return view.follow(view.residual().route)
        return None

    proofs = [prove(inside_an_edge, 2, spaces=[s], problems=["tsp"]) for s in ("matrix", "line")]
    assert [proof.ratio for proof in proofs] == [1.5, 2]


def test_the_json_names_the_code_and_an_earlier_witness_is_kept(cli):
    arguments = "prove", "-a", "ignore", "--space", "halfline", "--size"
    fields = cli(*arguments, "1")[1]
    assert (fields["version"], len(fields["digest"])) == (pctsp_exact.__version__, 24)
    first = Path(fields["file"]).read_text()
    assert Path(cli(*arguments, "2")[1]["file"]).read_text() != first
    assert Path("results/prove-ignore.1.json").read_text() == first
    with pytest.warns(Notice, match="held another witness"):
        prove("ignore", 1, out=fields["file"], **CLAIM)
