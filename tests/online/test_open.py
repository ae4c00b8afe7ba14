"""The open ending: the makespan, what is pending, and every way in."""

import json
import math
import random
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest

from pctsp_exact import (
    Guarantee,
    HalfLine,
    InputError,
    Instance,
    Line,
    Move,
    Request,
    ScheduleError,
    Trajectory,
    Visit,
    Wait,
    bench,
    check,
    evaluate,
    generate,
    hunt,
    load_instance,
    load_results,
    load_run,
    prove,
    read,
    simulate,
    solve,
    verify,
    write,
)
from pctsp_exact.experiments.regression import check as gate
from pctsp_exact.experiments.regression.baseline import Baseline, suite_case, write_baseline
from pctsp_exact.online.algorithms import BUILT_IN
from pctsp_exact.problem.schedule import position_at
from tests.support import KINDS, ROOT, awkward_instance, brute_force, same


def on_the_line(*requests, quota=0):
    return Instance(Line(), [Request(*request) for request in requests], quota, ending="open")


def once(*steps):
    return lambda view: None if view.time else steps


@pytest.mark.parametrize(
    ("instance", "steps", "cost"),
    [
        (on_the_line((0, 3, 0, math.inf)), [Move(9), Move(0)], 3),
        (on_the_line((0, 3, 0, 7)), [Move(9)], 7),
        (on_the_line((0, 3, 0, 7), (0, 5, 0, 7)), [Visit(0), Move(9)], 10),
        (on_the_line((0, 3, 0, 7), (0, 5, 0, 7)), [Visit(1), Visit(0)], 5),
        (on_the_line((0, 1, 1, 0), (0, 2, 1, 0), (0, 3, 1, 4), quota=2), [Move(5)], 6),
        (on_the_line((0, 3, 0, 70), (20, 4, 0, math.inf)), [Move(4)], 20),
        (on_the_line((0, 3, 0, math.inf), (1, 8, 0, math.inf)), [Move(math.inf)], 8),
    ],
)
def test_the_makespan_ends_with_the_last_duty(instance, steps, cost):
    run = simulate(instance, once(*steps))
    assert (run.status, run.cost) == ("ok", cost)
    assert evaluate(instance, run.trajectory).cost == cost


def test_a_duty_that_is_left_fails():
    with pytest.raises(ScheduleError, match="mandatory request 0"):
        evaluate(on_the_line((5, 3, 0, math.inf)), Trajectory(((0, 0), (4, 4))))
    assert "short of the quota" in simulate(on_the_line((0, 3, 1), quota=1), once(Move(2))).error


class Wanderer:
    """Whole numbers only. It finishes each plan, and after time 30 it visits what it must."""

    def __init__(self, seed, log):
        self.rng, self.visited, self.log = random.Random(seed), set(), log

    def decide(self, view):
        if not view.idle:
            return None
        self.log.append((view.time, {*self.visited}, view.makespan, view.pending))
        if view.time >= 30:
            route = view.residual().route if view.remaining_quota or view.pending_penalty else ()
            steps = [*map(Visit, route)]
        else:
            visits = [*map(Visit, range(len(view.requests)))]
            choices = [Move(self.rng.randint(-3, 3)), Move(self.rng.randint(-3, 3)), *visits[-1:]]
            steps = [self.rng.choice(choices), Wait(view.time + self.rng.randint(1, 4))]
        self.visited |= {step.rank for step in steps if type(step) is Visit}
        return steps


def by_the_definition(run, now, visited):
    """Tick by tick: the makespan so far, and what is not served by then."""
    requests = [request for request in run.instance.requests if request.release <= now]
    due = visited | {k for k, request in enumerate(requests) if request.penalty == math.inf}
    served = set()
    for time in range(now + 1):
        place = position_at(run.instance, run.trajectory, time)
        served |= {k for k, r in enumerate(requests) if r.release <= time and r.location == place}
        if due <= served and sum(requests[k].weight for k in served) >= run.instance.quota:
            break
    return time, tuple(sorted({*range(len(requests))} - served))


@pytest.mark.long
def test_the_view_and_the_cost_follow_the_definition():
    for seed in range(300):
        rng, log = random.Random(seed), []
        rows = [
            (release, rng.randint(-3, 3), rng.randint(0, 2), rng.choice([0, 2, 9, math.inf]))
            for release in sorted(rng.randint(0, 25) for _ in range(5))
        ]
        instance = on_the_line(*rows, quota=rng.randint(0, sum(row[2] for row in rows)))
        run = simulate(instance, Wanderer(seed, log).decide)
        for time, visited, makespan, pending in log:
            assert (makespan, pending) == by_the_definition(run, time, visited), seed
        assert run.cost == makespan + sum(rows[rank][3] for rank in pending), seed


@pytest.mark.parametrize("name", sorted(set(BUILT_IN) - {"mrin", "wait-and-go"}))
def test_every_algorithm_ends_well_on_awkward_instances(name):
    for seed in range(70):
        run = simulate(awkward_instance(seed, symmetric=True, ending="open"), name)
        assert run.status in ("ok", "infeasible"), (seed, run.error)
        assert not run.exceeds(run.bound), seed


@pytest.mark.long
def test_the_residual_is_the_best_route_from_the_server():
    def decide(view):
        if (plan := view.residual()) and view.pending:
            requests = [view.requests[rank] for rank in view.pending]
            rest = Instance(view.space, requests, view.remaining_quota, view.position, "open")
            assert same(plan.cost, brute_force(rest, releases=False)[0])
        return view.follow(plan.route) if plan else []

    for seed in range(70):
        instance = generate("random", 4, seed, space=KINDS[seed % 7], ending="open")
        assert simulate(instance, decide, raise_errors=True).status == "ok"


def test_no_closed_bound_or_factor_is_claimed():
    class Mine(BUILT_IN["replan"]):
        guarantees = (Guarantee(Fraction(3, 2), "tsp"),)

    instance = Instance.tsp(HalfLine(), [1], releases=[1], ending="open")
    assert [simulate(instance, each).bound for each in ("wgr-skip", "wgr-poly", Mine)] == [None] * 3
    assert simulate(instance, "wgr").bound == 2.5
    proof = prove(Mine, 1, spaces=["line"], problems=["tsp"], ending="open")
    assert (proof.status, proof.bound, proof.ratio) == ("proved", None, 2)
    for solver in "gw", "garg", "lagrangian":
        instance = generate("random", 8, problem="profitable-tour", ending="open")
        best = solve(instance, solver)
        assert best.factor is None
        assert best.lower_bound <= solve(instance).cost <= best.cost
    proof = prove("wgr-poly", "all", problems=["tsp"], ending="open", seconds=1)
    assert proof.status == "undecided"


def test_lazy_turns_home_only_if_it_can_be_there_in_time():
    def places(second):
        instance = on_the_line((0, 2, 0, math.inf), (5, second, 0, math.inf))
        return [place for _, place in simulate(instance, "lazy(alpha=2)").trajectory.waypoints]

    assert places(-1) == [0, 0, 1, 0, 0, -1, 2]
    assert simulate(on_the_line((0, 24, 0, math.inf)), "lazy").cost == 59


@pytest.mark.long
def test_the_commands_take_the_ending(cli):
    assert cli("generate", "a.json", "--size", 5, "--set", "space=line", "--ending", "open")[0] == 0
    instance = read("a.json")
    assert instance == replace(generate("random", 5, space="line"), ending="open")
    assert cli("solve", "a.json", "--cross-check")[1]["cost"] == brute_force(instance)[0]
    closed = replace(instance, ending="closed")
    assert cli("solve", "a.json", "--ending", "closed")[1]["cost"] == brute_force(closed)[0]
    assert cli("run", "a.json", "-a", "lazy", "--plot", "a.png")[0] == 0
    code, proof = cli("prove", "-a", "replan", "--size", 1, "--ending", "open")
    assert (code, proof["ratio"], proof["ending"]) == (0, 2, "open")
    assert "open tsp" in proof["statement"]
    assert cli("run", proof["file"], "-a", "replan")[1]["ratio"] == 2
    code, refusal = cli("solve", "a.json", "--ending", "opne")
    assert code == 2
    assert "did you mean 'open'" in refusal["error"]


def test_only_a_new_model_makes_a_new_file(tmp_path):
    closed = read(ROOT / "examples/seven-thirds.json")
    write(closed, path := tmp_path / "a.json")
    assert [*json.loads(path.read_text())] == ["format", "space", "origin", "quota", "requests"]
    assert json.loads(path.read_text())["format"] == 1
    for changes, word in [({"ending": "open"}, "open ending"), ({"prediction": []}, "prediction")]:
        write(instance := replace(closed, **changes), path)
        assert json.loads(path.read_text())["format"] == 2
        assert read(path) == instance != closed
        for suffix in ".csv", ".vrp":
            with pytest.raises(InputError, match=f"cannot take .*{word}"):
                write(instance, path.with_suffix(suffix))


def test_the_searches_stay_open():
    found = hunt("ignore", ending="open", evaluations=1500, size=3)
    assert found.witness.ending == "open"
    assert 5 / 2 < found.ratio <= found.bound == 4
    result = verify("replan", Fraction(19, 10), ending="open", instances=100, hunt=300, reprove=3)
    assert {witness.ending for witness in result.witnesses} == {"open"}
    assert verify("lazy", instances=20, hunt=0, reprove=0).worst.ending == "open"


def test_an_experiment_varies_the_ending(tmp_path):
    families = [{"kind": "random", "problem": "tsp"}]
    experiment = {"algorithms": "ignore", "families": families, "sizes": 4, "seeds": 3}
    bench({**experiment, "ending": ["closed", "open"]}, out=tmp_path, workers=0)
    for row in load_results(tmp_path).itertuples():
        instance = load_instance(tmp_path, row)
        assert (instance.ending, row.bound) in [("closed", 2.5), ("open", 4)]
        assert instance.ending == row.ending
        assert row.opt == pytest.approx(brute_force(instance)[0])
        assert load_run(tmp_path, row).cost == pytest.approx(simulate(instance, "ignore").cost)


def test_a_stored_run_has_the_makespan_and_services_of_the_run(tmp_path):
    families = [{"kind": "random", "space": KINDS, "problem": ["tsp", "pctsp"]}]
    experiment = {"algorithms": ["plan-at-home", "wgr"], "families": families, "sizes": 5}
    bench({**experiment, "ending": ["closed", "open"], "seeds": 2}, out=tmp_path, workers=0)
    for row in load_results(tmp_path).itertuples():
        stored, run = load_run(tmp_path, row), simulate(load_instance(tmp_path, row), row.algorithm)
        assert stored.makespan == pytest.approx(run.makespan)
        assert stored.penalty == pytest.approx(run.penalty, abs=1e-9)
        assert stored.served == pytest.approx(run.served)


def test_a_baseline_keeps_its_ending(cli, monkeypatch):
    instance = Instance.tsp(HalfLine(), [3], releases=[3])
    write_baseline(Baseline({"one": suite_case(instance)}), "closed.json")
    monkeypatch.setattr(gate, "SHIPPED_SUITE", Path("closed.json"))
    assert cli("check", "open.json", "-a", "replan", "--ending", "open", "--update")[0] == 0
    stored = json.loads(Path("open.json").read_text())
    assert (stored["suite"]["one"]["opt"], stored["algorithms"]["replan"]["costs"]) == (
        3,
        {"one": 6},
    )
    assert check("open.json").passed
    assert not check("open.json", algorithms=["lazy"], against="replan").passed
    with pytest.raises(InputError, match="has instances with the closed ending"):
        check("closed.json", algorithms=["replan"], ending="open", update=True)
