import math
import threading
from dataclasses import replace
from fractions import Fraction

import pytest

from pctsp_exact import (
    Graph,
    InputError,
    Instance,
    Matrix,
    Move,
    Note,
    Notice,
    Request,
    Visit,
    Wait,
    generate,
    simulate,
)
from pctsp_exact.online.algorithms import BUILT_IN
from pctsp_exact.problem.schedule import position_at
from tests.support import KINDS, awkward_instance, halfline

ONE = halfline(1, (0, 2, 1, 0))


def once(*steps):
    return lambda view: list(steps) if view.time == 0 and view.idle else None


def test_waiting_and_slow_movement():
    run = simulate(ONE, once(Wait(1), Move(2, speed=0.5), Note("there"), Move(0)))
    assert (run.served, run.cost, run.notes) == ({0: 5}, 7, ((5, "there"),))


def test_the_server_turns_inside_an_edge():
    def timid(view):
        return [Move("o")] if len(view.requests) == 2 else [Visit(0)]

    requests = [Request(0, "far", 0, 1), Request(Fraction(5, 2), "far", 0, 1)]
    assert simulate(Instance(Graph([("o", "far", 10)]), requests), timid).cost == 7


def test_requests_of_one_release_come_together_before_a_decision():
    seen = []

    def watcher(view):
        seen.append((view.time, list(view.new), view.idle))
        return [Wait(3)] if view.time == 0 else None

    simulate(halfline(0, (3, 1, 0, 0), (3, 2, 0, 0), (4, 2, 0, 0)), watcher)
    assert seen == [(0, [], True), (3, [0, 1], True), (4, [2], True)]


def test_a_request_at_the_origin_is_served_only_on_demand():
    instance = halfline(0, (5, 0, 0, 9))
    assert simulate(instance, lambda view: [Move(view.origin)]).cost == 9
    assert simulate(instance, lambda view: view.follow(view.pending)).cost == 5


@pytest.mark.long
def test_the_view_agrees_with_the_evaluator():
    for seed in range(280):
        instance, last = awkward_instance(seed, symmetric=True), {}

        def wanderer(view, last=last):
            last.update(pending=view.pending, makespan=view.makespan)
            if view.new:
                return view.follow(view.random.sample(view.pending, len(view.pending) // 2))
            required = [r for r in view.pending if view.requests[r].penalty == math.inf]
            return view.follow(view.pending if view.remaining_quota else required)

        run = simulate(instance, wanderer, seed=seed)
        if run.status == "ok" and instance.exact:
            unserved = {instance.reveal_order[rank] for rank in last["pending"]}
            assert unserved == set(range(len(instance.requests))) - set(run.served), seed
            assert last["makespan"] == run.makespan, seed


@pytest.mark.parametrize("name", [name for name in BUILT_IN if name != "mrin"])
def test_the_future_does_not_change_the_past(name):
    for seed, space in enumerate(KINDS):
        instance = generate("random", 7, seed, space=space, quota_fraction=0.25, spread=2)
        late = instance.reveal_order[-1]
        moment = instance.requests[late].release
        requests = list(instance.requests)
        requests[late] = Request.mandatory(moment + 50, requests[0].location, 100)
        runs = simulate(instance, name), simulate(replace(instance, requests=requests), name)
        for step in range(21):
            a, b = (
                position_at(r.instance, r.trajectory, Fraction(moment * step, 20)) for r in runs
            )
            assert runs[0].instance.space.distance(a, b) < 1e-6


def test_a_view_is_read_only_and_shows_no_future():
    views = []

    def curious(view):
        views.append(view)
        if view.time == 0:
            assert len(view.requests) == len(view.instance.requests) == 1
            assert view.opt() == 1
            with pytest.raises(AttributeError):
                view.time = 9
        else:
            views[0].opt()

    run = simulate(halfline(0, (0, 1, 0, 1), (5, 1, 0, 50)), curious)
    assert run.status == "failed"
    assert "only during the decision" in run.error


@pytest.mark.parametrize(
    ("algorithm", "status", "cause"),
    [
        (once(Visit(0)), "failed", "away from the origin"),
        (once(), "failed", "short of the quota"),
        (once(Visit(1)), "failed", "no released request"),
        (once(Move(2, speed=2)), "failed", "at most 1"),
        (once(Move(-1)), "failed", "negative"),
        (once(Wait(math.nan)), "failed", "NaN"),
        (once("left"), "failed", "a step is"),
        (lambda view: 3, "failed", "must return"),
        (lambda view: [Wait(view.time + 1)], "failed", "does not stop"),
        (lambda view: iter(lambda: Note(""), None), "failed", "does not stop"),
        (lambda view: 1 / 0, "crashed", "ZeroDivisionError: division by zero (test_simulator.py"),
        (lambda view: exit(), "crashed", "SystemExit"),
    ],
)
def test_misbehaviour_is_a_status_without_a_ratio(algorithm, status, cause):
    run = simulate(ONE, algorithm)
    assert (run.status, run.cost, run.ratio, run.opt) == (status, None, None, 4)
    assert cause in run.error


def test_a_hang_is_stopped_in_any_thread():
    def stubborn(view):
        while True:
            try:
                sum(range(100))
            except Exception:
                continue

    runs = [simulate(ONE, stubborn, timeout=0.1)]
    thread = threading.Thread(target=lambda: runs.append(simulate(ONE, stubborn, timeout=0.1)))
    thread.start()
    thread.join()
    assert [run.status for run in runs] == ["timeout", "timeout"]


def test_randomness_follows_the_seed_and_objects_are_copied():
    class Dice:
        has_run = False

        def decide(self, view):
            if not self.has_run:
                self.has_run = True
                return [Wait(view.random.randint(1, 10**6)), *view.follow([0])]

    dice = Dice()
    costs = [simulate(ONE, dice, seed=seed).cost for seed in (1, 1, 2)]
    assert costs[0] == costs[1] != costs[2]


def test_a_matrix_is_played_on_its_shortest_paths():
    instance = Instance.tsp(Matrix([[0, 1, 9], [1, 0, 1], [9, 1, 0]]), [2])
    with pytest.warns(Notice, match="not a metric"):
        assert simulate(instance).opt == 4
    with pytest.raises(InputError, match="symmetric"):
        simulate(Instance.tsp(Matrix([[0, 1], [2, 0]]), [1]))


@pytest.mark.parametrize(
    ("algorithm", "cause"),
    [
        ("wrg", "unknown algorithm"),
        ("no_such.py:A", "cannot load"),
        ("json:Nope", "defines nothing"),
        (int, "no method decide"),
    ],
)
def test_a_wrong_algorithm_is_named(algorithm, cause):
    with pytest.raises(InputError, match=cause):
        simulate(ONE, algorithm)
