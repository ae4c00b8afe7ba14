"""Against published optima. benchmarks/published.py has the larger ones."""

import csv

import pytest

from benchmarks import build_data
from benchmarks.published_costs import CHAVES, QUOTA_FRACTIONS, TSPLIB
from pctsp_exact import generate, read, simulate, solve
from tests.support import ROOT, public_data


def rows(path):
    with path.open() as file:
        return list(csv.DictReader(file))


def assert_optimum(instance, published):
    best = solve(instance)
    assert (best.status, best.cost) == ("optimal", int(published))


def test_tsplib_up_to_52_cities():
    for name, optimum in list(TSPLIB.items())[:16]:
        assert_optimum(read(public_data(f"tsplib/{name}.tsp")), optimum)


def test_chaves_and_lorena_at_20_and_40():
    small = [name for name in CHAVES if name.startswith(("20_", "40_"))]
    assert len(small) == 8
    for name in small:
        path = public_data(f"chaves2008/problem_{name}.pctsp")
        for share, optimum in zip(QUOTA_FRACTIONS, CHAVES[name], strict=True):
            assert_optimum(read(path, quota_fraction=share), optimum)


def test_the_data_script_writes_only_what_has_its_checksum(tmp_path, monkeypatch):
    wrong, right = [name for name in build_data.SUMS if name.startswith("kool/")]
    monkeypatch.setitem(build_data.SUMS, wrong, "0" * 64)
    (tmp_path / "tsplib95").mkdir()
    faults = "\n".join(build_data.build(tmp_path, tmp_path / "data"))
    assert [*tmp_path.glob("data/*/*")] == [tmp_path / "data" / right]
    assert f"{wrong} came out with another checksum" in faults
    assert "tsplib95 must be a full clone" in faults
    assert faults.count("clone Mountlex/OnlineTSP into") == 1


def test_the_ladder_up_to_30():
    for row in rows(ROOT / "benchmarks/ladder/optima.csv")[:30]:
        assert_optimum(read(ROOT / "benchmarks/ladder" / row["file"]), row["optimum"])


@pytest.mark.parametrize("quota", [0, 15])
def test_a_night_of_taxi_pickups(quota):
    run = simulate(read(public_data("taxi/night14.csv"), quota=quota))
    assert run.opt == pytest.approx(6308.75983, abs=1e-5)
    assert 1 < run.ratio <= run.bound


@pytest.mark.parametrize("size", [20, 50])
def test_the_kool_recipe_gives_the_published_instances(size):
    stored = read(public_data(f"kool/pctsp{size}_test_seed1234_first20.npz"), index=7)
    for a, b in zip(stored.requests, generate("kool", size, 7).requests, strict=True):
        assert (*a.location, a.weight, a.penalty) == pytest.approx(
            (*b.location, b.weight, b.penalty)
        )
