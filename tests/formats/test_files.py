import io
import json
import math
import os
import random
import zipfile
from fractions import Fraction

import numpy as np
import pytest

from pctsp_exact import InputError, Instance, Matrix, Notice, generate, read, solve, write
from pctsp_exact.formats import files
from tests.support import ROOT, awkward_instance, halfline, public_data, same

JSON = (ROOT / "examples/seven-thirds.json").read_text()
TSP = (
    "NAME: t\nTYPE: TSP\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: EUC_2D\n"
    "NODE_COORD_SECTION\n1 0 0\n2 3 4\n3 0 2.6\nEOF\n"
)
VRP = TSP.replace(
    "EOF",
    "DEMAND_SECTION\n1 1\n2 0\n3 2\nTIME_WINDOW_SECTION\n1 4 9\n2 0 9\n3 6 9\nPRIZE_SECTION\n1 7\n2 0\n3 8\nDEPOT_SECTION\n2\n-1\nEOF",
)
SOLOMON = (
    "T1\nVEHICLE\nNUMBER CAPACITY\n2 9\nCUSTOMER\n"
    "CUST NO. XCOORD. YCOORD. DEMAND READY TIME DUE DATE SERVICE TIME\n"
    "0 1 1 0 0 99 0\n1 4 5 2 7 9 1\n2 1 2 3 0 9 1\n"
)
CHAVES = "0 4 5\n\n1000000 6 7\n\n0 1 2\n1 0 3\n2 3 0\n"


def npz(**changes):
    arrays = {
        "depot": np.zeros((2, 2)),
        "locs": np.arange(8.0).reshape(2, 2, 2),
        "deterministic_prize": np.ones((2, 2)),
        "penalty": np.full((2, 2), 0.5),
    }
    np.savez(data := io.BytesIO(), **{**arrays, **changes})
    return data.getvalue()


def fields(instance):
    return [(r.release, r.weight, r.penalty) for r in instance.requests]


def test_json_numbers_are_exact(load):
    assert load("a.json", JSON) == halfline(0, (0, 1, 0, 10), (3, 100, 0, 1))
    changed = JSON.replace('"release": 3', '" Release": "7/3"').replace(": 10}", ": 0.1}")
    assert fields(load("a.txt", changed.encode("utf-16"))) == [
        (0, 0, Fraction(1, 10)),
        (Fraction(7, 3), 0, 1),
    ]


def test_tsplib_rounds_and_reads_rows_in_any_order(load):
    expected = Instance.tsp(Matrix([[0, 5, 3], [5, 0, 3], [3, 3, 0]]), [1, 2])
    shuffled = TSP.replace("1 0 0\n2 3 4", "2\t3\t4\n\n1 0 0").replace(": ", " : ").lower()
    assert load("a.tsp", TSP) == load("b.tsp", shuffled) == expected
    assert load("a.tsp", TSP, rounding="none").requests[1].location == (0, 2.6)


@pytest.mark.parametrize(
    ("layout", "numbers"),
    [
        ("FULL_MATRIX", "9999 1 2 3 1 9999 4 5 2 4 9999 6 3 5 6 9999"),
        ("UPPER_ROW", "1 2 3 4 5 6"),
        ("LOWER_ROW", "1 2 4 3 5 6"),
        ("UPPER_COL", "1 2 4 3 5 6"),
        ("LOWER_COL", "1 2 3 4 5 6"),
        ("UPPER_DIAG_ROW", "0 1 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_ROW", "0 1 0 2 4 0 3 5 6 0"),
    ],
)
def test_tsplib_matrix_layouts(load, layout, numbers):
    text = f"DIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\nEDGE_WEIGHT_SECTION\n{numbers}"
    assert load("a.tsp", text).space == Matrix(
        [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]
    )


def test_vrplib_solomon_chaves_and_npz(load):
    with pytest.warns(Notice, match="due dates") as notices:
        vrp = load("a.vrp", VRP)
    assert (len(notices), vrp.origin, fields(vrp)) == (1, 1, [(4, 1, 7), (6, 2, 8)])
    assert fields(load("a.txt", SOLOMON)) == [(7, 2, math.inf), (0, 3, math.inf)]
    assert solve(load("a.txt", SOLOMON, quota=3)).cost == 2
    chaves = load("a.pctsp", CHAVES, quota_fraction=0.5)
    assert (chaves.quota, fields(chaves)) == (Fraction(9, 2), [(0, 4, 6), (0, 5, 7)])
    batch = load("a.npz", npz(), index=1)
    assert (batch.quota, batch.requests[1].location) == (1, (6, 7))


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.json", JSON.replace('"format": 1', '"format": 4, "new": 1'), "format 4.*upgrade"),
        (
            "a.json",
            JSON.replace('"penalty": 1}', '"penality": 1}'),
            "request 1: .*did you mean 'penalty'",
        ),
        ("a.json", JSON.replace(', "penalty": 1}', "}"), "request 1: the key 'penalty' is missing"),
        ("a.json", JSON.replace('"quota"', '"qouta"'), "did you mean 'quota'"),
        ("a.json", JSON.replace('"origin"', '"quota"'), "'quota' appears twice"),
        ("a.json", JSON.replace(": 100", ": NaN"), "request 1: .*NaN"),
        ("a.json", JSON.replace(": 100", ": null"), "request 1: .*None"),
        ("a.json", JSON.replace(": 100", ": 1e999999999"), "request 1: .*out of range"),
        ("a.json", JSON.replace(": 100", ": " + "9" * 5000), "digits"),
        ("a.json", JSON[:-20], "line 8.*ends too early"),
        ("a.json", JSON.replace("1}\n", "1},\n"), "trailing comma"),
        ("a.json", "[" * 100_000, "nested"),
        ("a.json", "[]", "expected an object"),
        ("a.tsp", TSP.replace("3 0 2.6\nEOF\n", ""), "cut short"),
        ("a.tsp", TSP.replace("2.6", "2,6"), "line 8.*decimal points"),
        ("a.tsp", TSP.replace("3 0 2.6", "2 0 2.6"), "line 8: node 2 is repeated"),
        ("a.tsp", TSP.replace(": 3", ": 999999999"), "DIMENSION must be"),
        ("a.tsp", TSP.replace(": 3", ": 5000"), "limit of 2,001"),
        ("a.tsp", TSP.replace("EUC_2D", "WARP"), "unknown EDGE_WEIGHT_TYPE"),
        ("a.vrp", VRP.replace("PRIZE_SECTION", "PRICE_SECTION"), "did you mean 'PRIZE_SECTION'"),
        ("a.txt", SOLOMON[:-6], "line 9: expected 7 numbers"),
        ("a.pctsp", CHAVES[:-4], "cut short"),
        ("a.npz", npz()[:300], "not a whole .npz"),
        ("a.npz", npz(penalty=np.array([{}, {}])), "nothing is unpickled"),
        ("a.npz", npz(penalty=np.ones((2, 3))), "expected deterministic_prize and penalty"),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) else "",
)
def test_bad_files_get_one_line_with_the_place(load, name, content, cause):
    with pytest.raises(InputError, match=cause) as error:
        load(name, content)
    assert name in str(error.value)
    assert "\n" not in str(error.value)


def test_sizes_are_refused_before_memory_is_taken(load, monkeypatch):
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        header, {"descr": "<f8", "fortran_order": False, "shape": (10**12, 2)}
    )
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr("depot.npy", header.getvalue())
    with pytest.raises(InputError, match="not a whole"):
        load("a.npz", data.getvalue())
    monkeypatch.setattr(files, "MAX_BYTES", 100)
    with pytest.raises(InputError, match="limit of 100 bytes"):
        load("a.json", JSON)


def test_an_option_that_would_be_ignored_is_refused(load):
    with pytest.raises(InputError, match="speed does not apply"):
        load("a.json", JSON, speed=2)


@pytest.mark.parametrize("suffix", [".json", ".csv", ".vrp", ".tsp"])
def test_each_writer_round_trips_or_refuses(suffix, tmp_path):
    path, written = tmp_path / f"instance{suffix}", 0
    for seed in range(350):
        instance = awkward_instance(seed)
        if suffix == ".tsp" and seed % 2:
            instance = Instance.tsp(instance.space, [r.location for r in instance.requests])
        try:
            write(instance, path)
        except InputError as error:
            assert ".json" in str(error)
            continue
        again, written = read(path), written + 1
        if suffix in (".json", ".csv"):
            assert again == instance, seed
            assert again.exact == instance.exact, seed
        else:  # as a matrix
            assert (fields(again), again.quota) == (fields(instance), instance.quota), seed
            places = [instance.origin, *(r.location for r in instance.requests)]
            for row, given in zip(again.space.distances, instance.space.table(places), strict=True):
                assert all(map(same, row, given)), seed
    assert written >= {".csv": 200, ".tsp": 175}.get(suffix, 350)


@pytest.mark.long
def test_mutated_files_raise_only_the_packages_error(load, tmp_path):
    samples = {"a.json": JSON, "a.tsp": TSP, "a.vrp": VRP, "a.txt": SOLOMON, "a.pctsp": CHAVES}
    samples |= {
        "a.edges": "u,v,length\na,b,1\nb,c,2.5\n",
        "a.csv": (ROOT / "examples/courier.csv").read_text(),
    }
    samples["b.csv"] = (
        "release;x;y;weight;penalty\n13/01/2021 10:00;1,5;2;1;1\n14/01/2021 9:00;1;2;1;1\n"
    )
    samples["c.csv"] = "release,x,y,weight,penalty\n" + "Sun Mar 28 01:30 PM CET,1,2,1,1\n" * 2
    for name in "optw.txt", "tsptw-matrix.txt", "scores.oplib", "dimacs.gr", "gmt-offset.csv":
        samples[name] = (ROOT / "tests/formats/faults" / name).read_text()
    samples = {name: text.encode() for name, text in samples.items()} | {"a.npz": npz()}
    for space in "graph", "matrix", "circle", "euclidean":
        write(generate("random", 2, space=space), tmp_path / "made.json")
        samples[f"{space}.json"] = (tmp_path / "made.json").read_bytes()
    junk = [
        b"",
        *(bytes([c]) for c in b'-"[]{},;:./\n\0\xff e#'),
        b"null",
        b"true",
        b"[]",
        b"{}",
        b"1e400",
        b"inf",
        b"nan",
        b"9" * 30,
    ]
    rng, refused = random.Random(0), 0
    for name, original in samples.items():
        for _ in range(300):
            data = original
            for _ in range(rng.randint(1, 3)):
                at = rng.randrange(len(data) + 1)
                data = data[:at] + rng.choice(junk) + data[at + rng.choice([0, 1, 1, 3, 20, 999]) :]
            try:
                assert isinstance(load(name, data), Instance)
            except InputError as error:
                refused += 1
                assert "\n" not in str(error)
    assert refused > 2000


def test_any_json_value_in_any_place_raises_only_the_packages_error(load, tmp_path):
    def replacements(value):
        yield from (None, True, -1, 1.5, "x", "inf", [], {}, [[]], [1, 2, 3], {"a": 1})
        if isinstance(value, dict | list):
            for key in value if isinstance(value, dict) else range(min(len(value), 3)):
                for item in replacements(value[key]):
                    yield (
                        {**value, key: item}
                        if isinstance(value, dict)
                        else [*value[:key], item, *value[key + 1 :]]
                    )

    refused = 0
    for space in "graph", "matrix", "circle", "manhattan":
        write(generate("random", 1, space=space), tmp_path / "made.json")
        for document in replacements(json.loads((tmp_path / "made.json").read_text())):
            try:
                assert solve(load("a.json", json.dumps(document))).status in (
                    "optimal",
                    "infeasible",
                )
            except InputError:
                refused += 1
    assert refused > 500


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    (path := tmp_path / "a.json").write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(InputError, match="No space left"):
        write(generate("random", 3), path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_every_public_instance_file_loads():
    patterns = [
        "tsplib/*.tsp",
        "chaves2008/*.pctsp",
        "kool/*",
        "solomon/*",
        "vrplib/*",
    ]
    parts = [pattern.split("/") for pattern in patterns]
    paths = [path for folder, name in parts for path in public_data(folder).glob(name)]
    assert len(paths) >= 77
    for path in paths:
        assert read(path).requests
    assert len(read(public_data("manhattan/edges.csv")).space.nodes) == 4091
