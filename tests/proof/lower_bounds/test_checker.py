"""The checker accepts true lower bounds, and nothing else."""

import ast
import copy
import json
import math
import random
import subprocess
import sys
from fractions import Fraction
from itertools import permutations
from pathlib import Path

import pytest

from pctsp_exact import Circle, HalfLine, Instance, Line, Request, ScheduleError, evaluate, solve
from pctsp_exact.problem.numbers import ratio
from pctsp_exact.problem.schedule import Trajectory
from pctsp_exact.proof.lower_bounds import checker
from pctsp_exact.proof.lower_bounds.checker import GridServers, Rejected, check
from tests.support import ROOT

STORED = ROOT / "tests/stored"


def stored(name="lower-bound-1.json"):
    return json.loads((STORED / name).read_text())


def entries(entry):
    """Each entry of a tree below the root, with its parent."""
    for branch in entry.get("branches", []):
        yield entry, branch
        yield from entries(branch)


def holds(certificate, claimed):
    try:
        return bool(check({**certificate, "ratio": str(claimed)}))
    except Rejected as reason:
        assert "stays below" in str(reason)
        return False


@pytest.mark.parametrize("name", ["lower-bound-1.json", "lower-bound-1-randomised.json"])
def test_a_stored_certificate_passes_and_a_raised_bound_does_not(name):
    proved = check(stored(name))
    assert proved == Fraction(stored(name)["ratio"]) > Fraction(164, 100)
    assert not holds(stored(name), proved + Fraction(1, 10**5))


def test_the_least_raise_of_an_exact_bound_is_rejected():
    assert not holds(stored(), check(stored()) + Fraction(1, 10**11))


def test_each_removed_branch_is_rejected():
    for index, _ in enumerate(entries(stored()["tree"])):
        certificate = stored()
        parent, branch = [*entries(certificate["tree"])][index]
        parent["branches"].remove(branch)
        assert not holds(certificate, certificate["ratio"]), branch


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"release": 5}, "released in the past"),
        ({"opt": 1}, "states the optimum 1"),
        ({"opt": None}, "states the optimum None"),
        ({"penalty": 7}, "not of the class tsp"),
        ({"weight": -1}, "not a whole number"),
        ({"location": 0.5}, "not a whole number"),
        ({"branchs": []}, "unknown entries"),
        ({"chance": -3}, "not a whole number"),
    ],
)
def test_a_false_last_request_is_rejected(change, words):
    certificate = stored()
    [*entries(certificate["tree"])][-1][1].update(change)
    with pytest.raises(Rejected, match=words):
        check(certificate)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"space": "halfline"}, "not a whole number from 0"),
        ({"space": "plane"}, "space is unknown"),
        ({"ending": "Closed"}, "ending is unknown"),
        ({"ending": "open"}, "states the optimum"),
        ({"class": "quota-tsp"}, "not of the class"),
        ({"quota": 1}, "no quota"),
        ({"size": 2}, "more requests than the size"),
        ({"size": 7}, "above 6"),
        ({"format": 2}, "format 1 only"),
        ({"ratio": 1.6}, "not a text"),
        ({"ratio": "-3/-2"}, "not a whole number"),
        ({"randomised": True}, "expected optimum is 0"),
        ({"randomised": "no"}, "neither true nor false"),
        ({"tree": []}, "not a certificate"),
    ],
)
def test_a_false_heading_is_rejected(change, words):
    with pytest.raises(Rejected, match=words):
        check({**stored(), **change})


def test_the_checker_runs_alone_on_the_standard_library(tmp_path):
    source = Path(checker.__file__).read_text()
    imports = [n for n in ast.walk(ast.parse(source)) if type(n) in (ast.Import, ast.ImportFrom)]
    names = {getattr(node, "module", node.names[0].name).split(".")[0] for node in imports}
    assert names <= sys.stdlib_module_names
    (tmp_path / "checker.py").write_text(source)
    (tmp_path / "false.json").write_text(json.dumps({**stored(), "ratio": "5/3"}))

    def run(file):
        command = [sys.executable, "-I", "-S", "checker.py", file]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    assert run(STORED / "lower-bound-1.json").stdout.startswith("Proved: No deterministic")
    assert run("false.json").returncode == run("missing.json").returncode == 1


def test_the_search_imports_nothing_from_the_checker():
    for name in "search", "moves", "trees", "mixing", "zone_kernels":
        assert "checker import" not in Path(checker.__file__).with_stem(name).read_text()


# Small random trees, against all servers that take whole steps, priced by the one evaluator.


def random_certificate(seed):
    rng = random.Random(seed)
    kind, ending = rng.choice(checker.SPACES), rng.choice(["closed", "open"])
    space = {"halfline": HalfLine(), "line": Line(), "circle": Circle(5)}[kind]
    places = {"halfline": range(3), "line": range(-2, 3), "circle": range(5)}[kind]
    quota, instances = rng.choice([0, 0, 1, 2]), {}

    def entry(requests):
        instance = Instance(space, requests, quota, ending=ending)
        opt = solve(instance, solver="dp").cost if instance.feasible else None
        found = {"opt": opt, "chance": 0 if opt is None else rng.choice([0, 1, 3]), "branches": []}
        instances[id(found)] = instance
        for _ in range(rng.randint(1, 2) if len(requests) < 3 else 0):
            release = rng.randint(requests[-1].release if requests else 0, 3)
            penalty = rng.choice([0, 1, 2, 3, 5, math.inf, math.inf])
            request = Request(release, rng.choice(places), rng.randint(0, 2), penalty)
            branch = entry([*requests, request])
            branch.update(release=release, location=request.location, weight=request.weight)
            branch["penalty"] = "inf" if penalty == math.inf else penalty
            found["branches"].append(branch)
        return found

    certificate = {"format": 1, "space": kind, "circumference": 5, "class": "pctsp", "size": 3}
    certificate |= {"ending": ending, "quota": quota, "randomised": False, "tree": entry([])}
    return certificate, instances, places


def cheapest_end(instance, path):
    """The least cost of a server that has come along `path`, and then runs any route."""
    costs, distance = [], instance.space.distance
    for count in range(len(instance.requests) + 1):
        for route in permutations(instance.requests, count):
            way = [*enumerate(path)]
            for place in [r.location for r in route] + [0] * (instance.ending == "closed"):
                way.append((way[-1][0] + distance(way[-1][1], place), place))
            for serves_until in {0, way[len(path) - 1 + count][0], *range(len(path))}:
                try:
                    costs.append(evaluate(instance, Trajectory(tuple(way), serves_until)).cost)
                except ScheduleError:
                    continue
    return min(costs)


def best_grid_server(entry, path, instances, places, score, total):
    """The least `total` of the scores on the instances from `entry` on, after the way `path`."""
    instance = instances[id(entry)]
    due = [b for b in entry["branches"] if b["release"] == len(path) - 1]
    here = [best_grid_server(b, path, instances, places, score, total) for b in due]
    if any(branch["release"] >= len(path) for branch in entry["branches"]):
        steps = [x for x in places if instance.space.distance(path[-1], x) <= 1]
        onward = [
            best_grid_server(entry, [*path, x], instances, places, score, total) for x in steps
        ]
        return total([*here, min(onward)])
    own = score(entry, cheapest_end(instance, path)) if instance.feasible else 0
    return total([*here, own])


@pytest.mark.parametrize("seed", range(40))
def test_no_real_server_beats_a_bound_that_the_checker_accepts(seed):
    certificate, instances, places = random_certificate(seed)
    tree = certificate["tree"]
    worst = best_grid_server(tree, [0], instances, places, lambda e, c: ratio(c, e["opt"]), max)
    if 0 < worst < math.inf:
        assert not holds(certificate, worst + Fraction(1, 10**6))
    cost = best_grid_server(tree, [0], instances, places, lambda e, c: e["chance"] * c, sum)
    optimum = sum(s.chance * s.opt for s in checker.Rules(certificate).stages() if s.chance)
    if optimum:
        assert GridServers(certificate).ratio() <= Fraction(cost, optimum)


@pytest.mark.parametrize("seed", range(20))
def test_finer_steps_gain_a_server_no_more_than_the_half_step_of_its_shadow(seed):
    certificate, _, _ = random_certificate(seed)
    stages = [stage for stage in checker.Rules(certificate).stages() if stage.chance]
    finer = copy.deepcopy(certificate) | {"circumference": 5 * 12}
    for entry in [finer["tree"], *[each for _, each in entries(finer["tree"])]]:
        lengths = entry.keys() & {"release", "location", "penalty", "opt"}
        entry |= {key: 12 * entry[key] for key in lengths if type(entry[key]) is int}
    if optimum := sum(stage.chance * stage.opt for stage in stages):
        finer_loss = Fraction(sum(stage.chance for stage in stages), 2 * 12 * optimum)
        assert GridServers(certificate).ratio() <= GridServers(finer).ratio() + finer_loss


def test_the_manuals_certificate_passes():
    page = (ROOT / "docs/methods/lower-bounds.md").read_text()
    assert check(json.loads(page.split("```")[1].removeprefix("text"))) == Fraction(3, 2)


@pytest.mark.parametrize(("release", "place", "count"), [(99_000_000, 0, 1), (0, 780_000, 6)])
def test_a_small_file_that_would_take_hours_is_refused(release, place, count):
    request = {"release": release, "location": place, "weight": 0, "penalty": "inf", "chance": 1}
    tree = []
    for _ in range(count):
        tree = [{**request, "opt": release + 2 * place, "branches": tree}]
    with pytest.raises(Rejected, match="too large"):
        check({**stored(), "size": 6, "randomised": True, "tree": {"opt": 0, "branches": tree}})


@pytest.mark.parametrize("edit", ['"size": 3.0', '"size": 3, "size": 3', '"size": ' + "[" * 9999])
def test_the_command_and_the_checker_alone_refuse_the_same_files(edit, cli):
    Path("odd.json").write_text(json.dumps(stored()).replace('"size": 3', edit))
    alone = subprocess.run(
        [sys.executable, "-I", checker.__file__, "odd.json"], capture_output=True
    )
    assert alone.stderr.startswith(b"Rejected: ")
    assert cli("lower-bound", "--check", "odd.json")[0] in (1, 2)
