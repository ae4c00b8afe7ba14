"""A randomised algorithm is judged by its expected ratio."""

import json
import random
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from pctsp_exact import WGR, Oracle, check, generate, load_results, read, simulate, write
from pctsp_exact.experiments.bench import bench
from pctsp_exact.experiments.store.file import open_store
from pctsp_exact.experiments.summary import Summary
from pctsp_exact.online.runs.expectation import is_clearly_above
from pctsp_exact.testing import assert_competitive
from tests.experiments import coins
from tests.support import ROOT, halfline

COINS = coins.__file__
ONE = halfline(0, (0, 1, 0, "inf"))
SOURCES = [coins.Coin, coins.FromRandom, coins.FromNumpy, coins.FromNewGenerator]
SOURCES += [coins.FromNewRandom, coins.FromModule, coins.FromOwn(random.Random())]
SOURCES += [coins.FromOwn(np.random.RandomState())]


@pytest.mark.parametrize("algorithm", SOURCES)
def test_every_source_of_coins_is_noticed_and_seeded(algorithm):
    before = random.getstate(), np.random.get_state()[1].tolist(), coins.SHARED.bit_generator.state
    run = simulate(ONE, algorithm, repeats=200)
    assert run.randomised
    assert set(run.costs) == {4, 6}
    assert run.ratio == run.cost / 2
    assert run.ratio == pytest.approx(2.5, abs=0.12)
    assert run.ratio_interval == pytest.approx((run.ratio - 0.07, run.ratio + 0.07), abs=0.005)
    assert run.exceeds(2)
    assert not run.exceeds(2.5)
    assert simulate(ONE, algorithm, repeats=50).costs == run.costs[:50]
    assert simulate(ONE, algorithm, repeats=50, seed=1).costs != run.costs[:50]
    assert before == (
        random.getstate(),
        np.random.get_state()[1].tolist(),
        coins.SHARED.bit_generator.state,
    )


def test_a_random_oracle_and_system_coins_are_noticed():
    assert simulate(ONE, WGR(Oracle(coins.shuffled), Oracle(coins.shuffled))).randomised
    assert simulate(ONE, SystemCoin).randomised


class SystemCoin(coins.Coin):
    def toss(self, view):
        return random.SystemRandom().choice(self.shares)


def test_a_deterministic_algorithm_runs_once():
    starts = []

    def counted(view):
        starts.extend([view.random] * (view.time == 0))
        return view.follow(view.pending)

    run = simulate(ONE, counted, repeats=100)
    assert (len(starts), run.randomised, run.repeats, run.ratio_interval) == (1, False, 1, (1, 1))
    assert simulate(ONE, coins.SeedsItself, repeats=100).repeats == 1


def test_the_test_of_a_bound_raises_no_false_alarm():
    rng = np.random.default_rng(0)
    for chance in 0.001, 0.1, 0.5, 0.99:  # of the ratio that is not 1, with a mean of exactly 2
        for _ in range(100):
            ratios = 1 + (rng.random(1000) < chance) / chance
            assert not any(is_clearly_above(ratios[:count], 2) for count in (1, 30, 1000))
    assert is_clearly_above(2 + (rng.random(100) < 0.5), 2)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("algorithm", [coins.Coin, coins.Reversed])
@pytest.mark.long
def test_the_coin_breaks_2_and_keeps_2_6(algorithm, seed):
    options = {"seed": seed, "spaces": ["halfline"], "problems": ["tsp"]}
    for budget in (
        {"instances": 1, "hunt_evaluations": 150},
        {"instances": 100, "hunt_evaluations": 0},
    ):
        assert_competitive(algorithm, 2.6, **budget, **options)
        with pytest.raises(AssertionError, match=r"the expected ratio .* exceeds 2,"):
            assert_competitive(algorithm, 2, **budget, **options)


@pytest.mark.long
def test_the_commands_judge_the_expected_ratio(cli):
    write(ONE, "one.json")
    assert {cli("run", "one.json", "-a", f"{COINS}:Boasts", "--seed", s)[0] for s in range(6)} == {
        0
    }
    code, run = cli("run", "one.json", "-a", f"{COINS}:Boasts", "--repeats", 300)
    assert (code, run["repeats"]) == (1, 300)
    assert run["ratio_interval"][0] < 2.5 < run["ratio_interval"][1]
    for name, expected in ("Claims", 0), ("Boasts", 1):
        code, found = cli("hunt", "-a", f"{COINS}:{name}", "--evaluations", 300)
        assert code == expected
        assert found["ratio"] == pytest.approx(2.5, abs=0.12)
        options = "--instances", 60, "--hunt", 0, "--reprove", 0, "--workers", 1
        code, found = cli("verify", "-a", f"{COINS}:{name}", *options)
        assert code == expected
        assert found["max_ratio"] == pytest.approx(2.5, abs=0.12)


def test_a_rare_crash_is_replayed_by_its_seed(cli):
    code, result = cli("hunt", "-a", f"{COINS}:RarelyCrashes", "--evaluations", 30)
    (fault,) = result["faults"]
    run = simulate(read(fault["file"]), coins.RarelyCrashes, seed=fault["seed"])
    assert (code, run.status) == (1, "crashed")


def small_baseline(version):
    document = json.loads((ROOT / "benchmarks/baseline.json").read_text())
    suite = {
        name: case for name, case in document["suite"].items() if name.startswith("halfline-tsp")
    }
    return {"format": version, "algorithms": {}, "suite": suite}


@pytest.mark.long
def test_check_compares_expected_costs(cli):
    Path("b.json").write_text(json.dumps(small_baseline(2)))

    def check(name, *more, against="Coin"):
        shutil.copy(COINS, ".")
        return cli(
            "check", "b.json", "-a", f"coins.py:{name}", "--against", f"coins.py:{against}", *more
        )[0]

    shutil.copy(COINS, ".")
    recorded = "-a", "coins.py:Coin", "-a", "wait-residual", "--heuristic", "coins.py:shuffled"
    assert cli("check", "b.json", *recorded, "--update")[0] == cli("check", "b.json")[0] == 0
    assert [check("Reversed"), check("FromNumpy"), check("Slower")] == [0, 0, 1]
    assert [check("Claims"), check("Coin", "--bound", 1.8)] == [0, 1]
    for name in "Coin", "Reversed":
        assert (
            cli("check", "b.json", "-a", f"coins.py:{name}", "--against", "wait-residual")[0] == 1
        )


def test_a_baseline_of_format_1_still_means_seed_0(cli):
    shutil.copy(COINS, ".")
    document = small_baseline(1)
    for name in "Coin", "Reversed":
        costs = {}
        for case, entry in document["suite"].items():
            Path("case.json").write_text(json.dumps(entry["instance"]))
            costs[case] = simulate(read("case.json"), getattr(coins, name)).cost
        document["algorithms"][f"coins.py:{name}"] = {"kind": "online", "costs": costs}
    Path("b.json").write_text(json.dumps(document))
    for _ in range(2):
        assert cli("check", "b.json")[0] == 0
        assert (
            cli("check", "b.json", "-a", "coins.py:Coin", "--against", "coins.py:Reversed")[0] == 1
        )
        assert cli("check", "b.json", "-a", "wgr", "--update")[0] == 0


def study(
    folder, text, family='kind = "random"\nspace = "halfline"\nproblem = "tsp"\nreleases = "none"'
):
    path = Path(folder, "e.toml")
    path.write_text(f"{text}\n[[families]]\n{family}\n")
    return path


def summary_of(path, out):
    bench(path, out, workers=0)
    with open_store(out) as store:
        return next(iter(Summary(store).algorithms.values()))


@pytest.mark.parametrize("design", ["few seeds, many sizes", "repeats", "one file"])
@pytest.mark.long
def test_the_interval_of_bench_covers_the_true_mean(design, tmp_path):
    write(ONE, tmp_path / "one.json")
    covered = 0
    for trial in range(100):
        head = f'algorithms = "{COINS}:Coin"\nseeds = {[*range(10 * trial, 10 * trial + 10)]}\n'
        if design == "one file":
            seeds = f"seeds = [{2 * trial}, {2 * trial + 1}]"
            path = study(
                tmp_path, head + "repeats = 15", f'kind = "file"\npath = "one.json"\n{seeds}'
            )
        elif design == "repeats":
            path = study(tmp_path, head + "sizes = 1\nrepeats = 3")
        else:
            path = study(
                tmp_path,
                f'algorithms = "{COINS}:Coin"\nseeds = [{2 * trial}, {2 * trial + 1}]\nsizes = {[*range(1, 11)]}',
            )
        low, high = summary_of(path, tmp_path / "out").confidence
        covered += low <= 2.5 <= high
    assert 89 <= covered <= 99


@pytest.mark.long
def test_repeats_in_an_experiment(cli):
    def run(repeats):
        text = f'algorithms = ["wgr", "{COINS}:Claims", "{COINS}:Boasts"]\nsizes = 2\nseeds = 4\nrepeats = {repeats}'
        code, result = cli("bench", study(".", text), "--out", "out", "--workers", 1)
        return code, result["computed"], [a["violations"] for a in result["algorithms"].values()]

    assert [run(1), run(150), run(150)] == [
        (0, 12, [0, 0, 0]),
        (1, 8, [0, 0, 4]),
        (1, 0, [0, 0, 4]),
    ]
    frame = load_results("out")
    assert list(frame.repeats[:3]) == [1, 150, 150]
    assert frame.coins.nunique() == 4
    row = frame.iloc[1]
    instance = generate(
        "random", 2, int(row.seed), space="halfline", problem="tsp", releases="none"
    )
    assert simulate(
        instance, coins.Claims, seed=int(row.coins), repeats=150
    ).ratio == pytest.approx(row.ratio)
    assert cli("report", "out")[0] == 1
    assert "draws coins" in Path("out/report.html").read_text()


def test_a_store_of_format_1_counts_runs_of_one_seed_as_one(tmp_path):
    path = study(tmp_path, f'algorithms = "{COINS}:Coin"\nseeds = 4\nsizes = {[*range(1, 11)]}')
    bench(path, tmp_path, workers=0)
    with closing(sqlite3.connect(tmp_path / "results.sqlite")) as db, db:
        optimum = "(SELECT cost FROM optima WHERE optima.instance = runs.instance)"
        db.execute(f"UPDATE runs SET cost = (2 + (seed > 0)) * {optimum}")
        db.execute("PRAGMA user_version = 1")
    with open_store(tmp_path) as store:
        low, high = Summary(store).algorithms["Coin"].confidence
    assert low < 2.5 < 2.75 < high


@pytest.mark.parametrize(
    ("top", "inside", "draw"),
    [
        ("import dice", "pass", "dice.COIN.random()"),
        ("from dice import toss", "pass", "toss()"),
        ("", "import dice", "dice.toss()"),
    ],
)
def test_a_generator_in_an_imported_module_is_seeded(tmp_path, top, inside, draw):
    (tmp_path / "dice.py").write_text(
        "import random\nCOIN = random.Random(1)\ndef toss():\n    return COIN.random()"
    )
    (tmp_path / "mine.py").write_text(
        f"from pctsp_exact import Wait\n{top}\ndef decide(view):\n    {inside}\n"
        f"    return [Wait({draw}), *view.follow(view.pending)] if view.new else None"
    )
    instance, algorithm = halfline(1, (0, 1, 1, 0)), f"{tmp_path}/mine.py:decide"
    first, again, other = (simulate(instance, algorithm, seed=seed) for seed in (0, 0, 1))
    assert first.randomised
    assert first.cost == again.cost != other.cost


@pytest.mark.parametrize(("chance", "passes"), [(0.5, True), (0.62, False)])
def test_check_notices_means_that_are_worse_only_together(tmp_path, chance, passes):
    def waits_with(chance, coin):
        def heuristic(instance):
            is_slow = coin(random.random()) < chance
            return instance.reveal_order[:: -1 if is_slow else 1]

        return {"heuristics": {"mine": heuristic}, "repeats": 100}

    file = tmp_path / "b.json"
    assert check(file, update=True, size=10, **waits_with(0.5, lambda draw: draw))
    result = check(file, **waits_with(chance, lambda draw: 1000 * draw % 1))
    assert result.passed == passes
    assert all("together" in text for text in result.algorithms["mine"].regressions.values())
