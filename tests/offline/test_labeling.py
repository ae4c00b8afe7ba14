"""The labeling engine against the subset DP, under its default tuning and under others."""

import random
import re
from dataclasses import asdict
from fractions import Fraction
from itertools import product

import pytest

from pctsp_exact import Euclidean, Instance, Request, generate, solve
from pctsp_exact.generators.synthetic import varied_instance
from pctsp_exact.offline.engines import registry
from pctsp_exact.offline.engines.labeling import tuning
from pctsp_exact.offline.engines.labeling.tuning import Tuning
from pctsp_exact.problem.classes import CLASSES
from tests.support import KINDS, ROOT, same

PAIRS = list(product(KINDS, CLASSES))


def varied(seed, max_requests):
    return varied_instance(random.Random(seed), *PAIRS[seed % len(PAIRS)], max_requests)


def assert_equals_dp(instance):
    best = solve(instance, "labeling")
    assert (best.status, best.solver) == ("optimal", "labeling")
    assert same(best.cost, solve(instance, "dp").cost)


@pytest.mark.parametrize("small", [25, 0], ids=["plain", "with cuts and growing memory"])
def test_labeling_equals_dp(small, unaided, monkeypatch):
    monkeypatch.setattr(tuning, "DEFAULT", Tuning(small_instance=small))
    for seed in range(105):
        assert_equals_dp(varied(seed, 14))


def test_labeling_branches_to_the_optimum_when_searches_are_tiny(unaided, monkeypatch):
    tiny = Tuning(
        small_instance=0, first_ng_size=1, max_ng_size=1, base_labels=8, labels_per_pricing_label=0
    )
    monkeypatch.setattr(tuning, "DEFAULT", tiny)
    for seed in range(35):
        assert_equals_dp(varied(seed, 11))


@pytest.mark.parametrize("padding", [57, 113])
def test_labeling_is_right_in_both_words_of_its_sets(padding, monkeypatch):
    """Requests that nobody would serve push the real ones past rank 63, and up to 125."""
    monkeypatch.setattr(registry, "starting_tour", lambda nodes, known, limits: known[padding:])
    for seed in range(4):
        core = generate("random", 12, seed, space="manhattan", penalty_scale=2)
        far = [Request(0, (10**7, node), 0, 1) for node in range(padding)]
        padded = Instance(core.space, [*far, *core.requests], core.quota)
        best = solve(padded, "labeling")
        assert (best.status, best.cost) == ("optimal", solve(core).cost + padding)


def test_labeling_survives_a_tight_cluster(unaided):
    rng = random.Random(1)
    places = [(100 + rng.random() * 1e-6, rng.random() * 1e-6) for _ in range(12)]
    requests = [Request(0, place, 1, 30) for place in [*places, (0, 50), (40, 70)]]
    assert_equals_dp(Instance(Euclidean(), requests, 5))


def test_labeling_gives_one_tour_on_any_number_of_cores():
    instance = generate("ladder", 32, 1)
    assert solve(instance, threads=1) == solve(instance, threads=2)


def random_tuning(rng):
    """Each field at its default, far below it or above it, where `Tuning` accepts that."""
    values = {}
    for name, default in asdict(Tuning()).items():
        value = type(default)(default * rng.choice([0, 0.001, 0.3, 1, 1, 1.3, 10]))
        try:
            Tuning(**{name: value})
        except ValueError:
            continue
        values[name] = value
    return Tuning(**values | {"small_instance": 0})


def test_no_tuning_makes_a_bound_wrong(unaided, monkeypatch):
    for seed in range(35):
        monkeypatch.setattr(tuning, "DEFAULT", random_tuning(random.Random(seed)))
        instance = varied(seed, 10)
        best, optimum = solve(instance, "labeling", time_limit=0.2), solve(instance, "dp").cost
        assert best.lower_bound <= optimum or same(best.lower_bound, optimum)
        assert best.status != "optimal" or same(best.cost, optimum)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("max_ng_size", 16),
        ("max_ticks", 2**31),
        ("dual_guess_neighbours", 0),
        ("slack", float("nan")),
        ("branch_margin", 0.5),
    ],
)
def test_tuning_refuses_what_the_engine_cannot_take(name, value):
    with pytest.raises(ValueError, match=name):
        Tuning(**{name: value})


def test_the_docs_list_every_tuning_field_with_its_default():
    page = (ROOT / "docs" / "labeling.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| `(\w+)` \| ([\d.,/]+) \|", page, re.MULTILINE)
    listed = {name: float(Fraction(value.replace(",", ""))) for name, value in rows}
    assert listed == asdict(Tuning())
