"""Frames and graphs in memory, and the files that pandas, NumPy and the csv module write."""

import csv
import math
import random
from collections import Counter
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from pctsp_exact import Euclidean, InputError, Instance, Request, read, solve

FIELDS = ["release", "x", "y", "weight", "penalty"]
NOON = pd.Timestamp("2021-03-27 12:00")
STOP = pd.DataFrame({"release": [0], "location": [3], "weight": [1], "penalty": [math.inf]})


def frame(**changes):
    columns = {"release": [0, 90], "x": [0.1, 3], "y": [-2, 4], "weight": [1, 2]}
    return pd.DataFrame(columns | {"penalty": [1.234, math.inf]} | changes)


EXPECTED = Instance(Euclidean(), [Request(0, (0.1, -2), 1, 1.234), Request(90, (3, 4), 2, "inf")])
IN_SECONDS = {"origin": (0, 0), "length_unit": "s", "time_unit": "s"}
TIMES = pd.Series([NOON, NOON + timedelta(seconds=90)])


@pytest.mark.parametrize(
    "given",
    [
        frame(),
        frame().astype("float32"),
        frame().astype(str),
        frame().astype("category"),
        frame().convert_dtypes(),
        frame().set_index("release"),
        frame().set_index(["x", "y"]),
        frame().rename(columns=str.upper).assign(note=[None, [1, 2]]),
        frame(x=[Fraction(1, 10), Decimal(3)]),
        frame(x=["0,1", "3"]),
        frame(release=TIMES),
        frame(release=TIMES.dt.tz_localize("Europe/Paris")),
        frame(release=TIMES.dt.time),
        frame(release=TIMES - NOON),
        frame(release=pd.Series([timedelta(0), timedelta(seconds=90)], dtype=object)),
    ],
)
def test_a_frame_reads_whatever_its_types(given):
    before = given.copy()
    assert read(given, **IN_SECONDS) == EXPECTED
    assert given.equals(before)


def test_typed_times_keep_their_zone_their_day_and_their_nanoseconds():
    def releases(given, **options):
        return [request.release for request in read(given, **IN_SECONDS, **options).requests]

    days = pd.Series([NOON, NOON + timedelta(1)])
    assert releases(frame(release=days.dt.tz_localize("Europe/Paris"))) == [0, 23 * 3600]
    assert releases(frame(release=days), time_zone="Europe/Paris") == [0, 23 * 3600]
    before = NOON - timedelta(hours=1)
    assert releases(frame(release=days), start=before, time_zone="UTC") == [3600, 25 * 3600]
    halves = frame(release=days.dt.time, date=days.dt.normalize())
    assert releases(halves, columns={"release": "date+release"}, time_zone="UTC") == [0, 86400]
    assert releases(frame(release=pd.to_timedelta([5, 7]))) == [Fraction(n, 10**9) for n in (5, 7)]
    assert releases(frame(release=TIMES - NOON), start=timedelta(seconds=30)) == [60]


@pytest.mark.parametrize(
    "changes",
    [
        {"weight": [1, np.nan]},
        {"weight": pd.array([1, None], "Int64")},
        {"x": ["0.1", None]},
        {"release": [NOON, pd.NaT]},
        {"release": pd.to_timedelta([0, None])},
    ],
)
def test_a_missing_value_names_its_row_and_can_be_skipped(changes):
    given = frame(**changes).set_axis(["first", "second"])
    with pytest.raises(
        InputError,
        match=r"the DataFrame: row second, column '\w+': (the value is missing|'' is not a time)",
    ):
        read(given, **IN_SECONDS)
    assert read(given, skip_bad_rows=True, **IN_SECONDS).requests == EXPECTED.requests[:1]


def test_a_frame_takes_the_options_of_a_table():
    log = pd.DataFrame({"when": TIMES, "lat": [40.76, 40.75], "lon": -73.99, "fare": [10.5, 6]})
    columns = {"release": "when", "weight": 1, "penalty": "fare*60"}
    instance = read(log, columns=columns, origin=np.array([40.75, -73.99]), speed="36km/h", first=1)
    assert instance.requests[0].location == pytest.approx((0, 111.195), abs=1e-3)
    assert [request.penalty for request in instance.requests] == [630]
    assert read(frame(), decimal=",") == EXPECTED
    by_number = {field: str(place) for place, field in enumerate(FIELDS)} | {"release": "+1"}
    assert read(pd.DataFrame(frame().values), columns=by_number).requests[0].release == 1


@pytest.mark.parametrize(
    ("given", "options", "cause"),
    [
        (frame().drop(columns="weight"), {}, "no column 'weight'"),
        (frame(weight=[True, False]), {}, "must be a number"),
        (pd.concat([frame(), frame().sum().to_frame("Total").T]), {}, "row Total has the totals"),
        (pd.DataFrame(frame().values), {"columns": {"release": 0}}, "'0' for that column"),
        (frame(), {"format": "tsplib"}, "choose from csv, edges"),
        (frame().to_dict(), {}, "a file's path or a pandas DataFrame"),
        (frame().x, {}, "a file's path or a pandas DataFrame"),
        (STOP, {"graph": [(1, 3, 2)]}, "a file's path or a pandas DataFrame"),
        (STOP, {"graph": nx.path_graph(4)}, "no column 'length'"),
        (STOP, {"graph": nx.Graph([(3, "3")])}, "written alike"),
        (STOP, {"graph": nx.Graph([(1, 2, {"length": 1}), (2, 3)])}, r"edge \(2, 3\).*missing"),
    ],
)
def test_what_is_wrong_in_memory_is_named(given, options, cause):
    with pytest.raises(InputError, match=cause):
        read(given, **options)


def roads():
    """As OSMnx has them."""
    graph = nx.MultiDiGraph()
    graph.add_edge(1, 2, length=100.5, travel_time=9, name=["A", "B"], oneway=True)
    graph.add_edge(1, 2, length=300.0, travel_time=7)
    graph.add_edge(3, 2, length=np.float64(199.5), travel_time=20)
    return graph


def test_roads_from_networkx_or_from_a_frame():
    edges = nx.to_pandas_edgelist(roads())
    indexed = edges.set_index(["source", "target"]).rename_axis(["u", "v"])
    metres = {"columns": {"length": "length"}, "length_unit": "m", "speed": "36km/h"}
    for graph in roads(), edges, indexed, edges.astype({"source": float}):
        options = {"graph": graph, "origin": np.int64(1), "two_way": True}
        assert solve(read(STOP, **options, **metres)).cost == 60
        assert solve(read(STOP, **options, columns={"length": "travel_time"})).cost == 54
        assert read(graph, two_way=True, **metres).space.distance(1, 3) == 30
    with pytest.raises(InputError, match="one-way edges"):
        read(roads(), **metres)


def test_nodes_of_any_kind_and_lone_ones():
    grid = nx.grid_2d_graph(3, 3)
    grid.add_node("lone")
    options = {"graph": grid, "origin": (0, 0), "columns": {"length": 1}}
    assert solve(read(STOP.assign(location=[(2, 1)]), **options)).cost == 6
    with pytest.raises(InputError, match="is not a node"):
        read(STOP.assign(location="lone"), **options)


def drawn(rng):
    """A frame, and its requests. Six digits, so that no writer's format rounds them."""
    rows = [
        [
            60 * rng.randrange(rng.choice([3, 3000])) * bool(index),
            *[rng.randint(-99_999, 99_999) / rng.choice([1, 10, 1000]) for _ in "xy"],
            rng.choice([0, 1, 2, 1200]),
            rng.choice([math.inf, 7, 1.5, 1.234, 12_345]),
        ]
        for index in range(rng.randint(1, 5))
    ]
    requests = [Request(r, (x, y), w, p) for r, x, y, w, p in rows]
    return pd.DataFrame(rows, columns=FIELDS)[rng.sample(FIELDS, 5)], requests


def dressed(rng, table):
    """With its times typed, and with columns that are not read."""
    spans = pd.to_timedelta(table.release, unit="s")
    moments = NOON + spans
    zoned = moments.dt.tz_localize("UTC").dt.tz_convert("Europe/Paris")
    table = table.assign(release=rng.choice([table.release, table.release, spans, moments, zoned]))
    if rng.random() < 0.2:
        table = table.assign(release=moments.dt.time, date=moments.dt.date)
    words = ["", None, "Total", "#1001", "a, b", 'the "Inn"', "two\nlines", "x;y", 5, 2.5]
    for name in rng.sample(["customer", "note"], rng.randint(0, 2)):
        cells = rng.choices(rng.sample(words, 2), k=len(table))
        table.insert(rng.choice([0, len(table.columns)]), name, pd.Series(cells, dtype=object))
    return table


def by_pandas(rng, table, path):
    sep, decimal = rng.choice([",.", ",.", ";,", ";.", "\t.", "\t,", " .", "|.", ",,"])
    dressed(rng, table).to_csv(
        path,
        sep=sep,
        decimal=decimal,
        index=rng.random() < 0.5,
        index_label=rng.choice([None, None, "id", False]),
        quoting=rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL, csv.QUOTE_NONNUMERIC]),
        float_format=rng.choice([None, None, "%.3f", "%.6f", "%g", "%e"]),
        date_format=rng.choice([None, None, "%d.%m.%Y %H:%M:%S%z", "%m/%d/%Y %H:%M%z"]),
        encoding=rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
        lineterminator=rng.choice(["\n", "\r\n"]),
        compression=rng.choice([None, "gzip"]),
    )


def by_numpy(rng, table, path):
    delimiter = rng.choice([" ", ",", ";", "\t", ", "])
    np.savetxt(
        path,
        table.to_numpy(),
        rng.choice(["%.18e", "%.3f", "%g", "%12.4f", "%s"]),
        delimiter,
        header=rng.choice([delimiter] * 5 + [",", " "]).join(table.columns),
        footer=rng.choice(["", "the end"]),
        comments="# ",
    )


def by_the_csv_module(rng, table, path):
    table = dressed(rng, table)
    rows = [
        [cell.to_pytimedelta() if isinstance(cell, pd.Timedelta) else cell for cell in row]
        for row in table.itertuples(index=False)
    ]
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL, csv.QUOTE_NONNUMERIC])
    with path.open("w", newline=rng.choice(["", "\r\n"])) as file:
        dialect = rng.choice(["excel", "excel-tab", "unix"])
        csv.writer(file, dialect, quoting=quoting).writerows([table.columns, *rows])


@pytest.mark.long
@pytest.mark.parametrize("writer", [by_pandas, by_numpy, by_the_csv_module])
def test_a_written_table_reads_right_or_is_refused(writer, tmp_path):
    outcomes, path = Counter(), tmp_path / "table.csv"
    for seed in range(500):
        table, requests = drawn(rng := random.Random(seed))
        writer(rng, table, path)
        try:
            instance = read(path, time_zone="UTC", **IN_SECONDS)
        except InputError as error:
            assert "line " in str(error) or " --" in str(error), seed
            outcomes["refused"] += 1
        else:
            assert list(instance.requests) == requests, seed
            outcomes["right"] += 1
    assert outcomes["right"] > 3 * outcomes["refused"]


GRAPH_WRITERS = [
    lambda edges, path, mark: edges.to_csv(path, sep=mark),
    lambda edges, path, mark: edges.to_csv(path, sep=mark, index=False, header=False),
    lambda edges, path, mark: np.savetxt(path, edges, delimiter=mark),
    lambda edges, path, mark: np.savetxt(path, edges, delimiter=mark, header=mark.join(edges)),
    lambda edges, path, mark: nx.write_edgelist(
        nx.from_pandas_edgelist(edges, "u", "v", "length"), path, delimiter=mark
    ),
]


@pytest.mark.parametrize("writer", GRAPH_WRITERS)
def test_a_written_graph_reads_right(writer, tmp_path):
    for seed in range(30):
        rng, path = random.Random(seed), tmp_path / "roads.txt"
        nodes = rng.sample(range(10 ** rng.choice([1, 3, 11])), 4)
        rows = [(u, v, rng.randint(1, 9999) / 100) for u, v in pairwise(nodes)]
        writer(pd.DataFrame(rows, columns=["u", "v", "length"]), path, rng.choice(",\t;"))
        expected = [(u, v, Fraction(str(length))) for u, v, length in rows]
        assert list(read(path, format="edges").space.edges) == expected, seed
