"""Build the folder of public data from local clones, and check it against data.sha256.

    python -m benchmarks.build_data CLONES DATA

CLONES holds a git clone of each repository below, as OWNER/NAME or NAME. Files are taken from the
named commit, whatever is checked out. Nothing is downloaded.
"""

import argparse
import csv
import hashlib
import io
import json
import math
import subprocess
import sys
from collections.abc import Iterable
from datetime import datetime
from pathlib import Path

import numpy as np

SUMS = dict(
    line.split()[::-1] for line in Path(__file__).with_name("data.sha256").read_text().splitlines()
)
TAXI = "Mountlex/OnlineTSP", "be7bdd045bdb09130ca9577af0ea8619f0b648b1", "data"
ROADS = "a20r/nyc-taxi-analysis", "5c47ae120e043b4fd46a2df8bd8bb0ca26bab5ef", "data/nyc-graph"
# For a folder or a file that is copied: the repository, its commit, and the folder there.
COPIED = {
    "tsplib": (
        "rhgrant10/tsplib95",
        "57e73472ac2bdf64562b0c1cafa058395591da0a",
        "archives/problems/tsp",
    ),
    "chaves2008": ("jordanamecler/PCTSP", "a4142aa52bf214f3173c4e2e9520c4edd75115e6", "Instances"),
    "solomon": (
        "PyVRP/VRPLIB",
        "6d3c0a2f86de8478196e8758490fc3551ad81417",
        "tests/data/cvrplib/Vrp-Set-Solomon",
    ),
    "langevin": (
        "pigna90/PCTSPTW",
        "dd91857d3ab112000446a81676f9a3f8d234151d",
        "data/Langevin_Instances",
    ),
    "vrplib/OkSmallPrizes.txt": (
        "PyVRP/PyVRP",
        "c2bac3877672639e9311b80750fdda3fd5339d3e",
        "pyvrp/tests/data",
    ),
    "vrplib/p06-2-50.vrp": (
        "PyVRP/PyVRP",
        "daf22cad996430ec7757042e4d155f493f481733",
        "tests/data",
    ),
    "vrplib/C1_10_1.vrp": (
        "PyVRP/Instances",
        "478cdcb9e48b53118963f22c8cd9bfac6f27d733",
        "PCVRPTW",
    ),
}
TIMES_SQUARE = 40.758, -73.9855
METRES_A_DEGREE, SECONDS_A_METRE = 111_320, 0.18  # 20 km/h
LAST_TRIP = "2021-01-01 08:03:11", "2021-01-01 08:09:41"  # in the source's order


class MissingSourceError(Exception):
    pass


def source(clones: Path, repository: str, commit: str, folder: str, name: str) -> bytes:
    places = clones / repository, clones / repository.partition("/")[2]
    if not (clone := next((place for place in places if place.is_dir()), None)):
        raise MissingSourceError(f"clone {repository} into {places[0]}")
    command = ["git", "-C", clone, "cat-file", "blob", f"{commit}:{folder}/{name}"]
    if (shown := subprocess.run(command, capture_output=True)).returncode:
        raise MissingSourceError(f"{clone} must be a full clone, with the commit {commit[:12]}")
    return shown.stdout


def rows_of(data: bytes) -> list[list[str]]:
    return list(csv.reader(data.decode().splitlines()))


def table(header: str, rows: Iterable[Iterable[object]]) -> bytes:
    return "".join(",".join(map(str, row)) + "\n" for row in [[header], *rows]).encode()


def metres(a: tuple[float, float], b: tuple[float, float]) -> tuple[float, float]:
    """East and north from `a` to `b`, on a flat map that is true at Times Square."""
    east = (b[1] - a[1]) * math.cos(math.radians(TIMES_SQUARE[0]))
    return east * METRES_A_DEGREE, (b[0] - a[0]) * METRES_A_DEGREE


def centre(polygons: list[list[list[list[float]]]]) -> tuple[float, float]:
    """The latitude and longitude of the centroid of the outer rings."""
    corner, moments, area = np.array(polygons[0][0][0]), np.zeros(2), 0.0
    for ring in (np.array(polygon[0]) - corner for polygon in polygons):
        crossed = ring[:-1, 0] * ring[1:, 1] - ring[1:, 0] * ring[:-1, 1]
        moments, area = moments + crossed @ (ring[:-1] + ring[1:]) / 3, area + crossed.sum()
    longitude, latitude = (corner + moments / area).tolist()
    return round(latitude, 6), round(longitude, 6)


def pickups(clones: Path) -> bytes:
    """The day's trips from Manhattan that have a fare, each at the centre of its zone."""
    zones = {
        str(zone["locationid"]): (zone["zone"], *centre(feature["geometry"]["coordinates"]))
        for feature in json.loads(source(clones, *TAXI, "taxi.json"))["features"]
        if (zone := feature["properties"])["borough"] == "Manhattan"
    }
    rows = []
    for trip in csv.DictReader(
        source(clones, *TAXI, "yellow_taxi_data_jan1.csv").decode().splitlines()
    ):
        time, fare = trip["tpep_pickup_datetime"], float(trip["fare_amount"])
        if (zone := zones.get(trip["PULocationID"])) and fare > 0 and time.startswith("2021-01-01"):
            rows.append([time, *zone, trip["passenger_count"], fare])
        if (time, trip["tpep_dropoff_datetime"]) == LAST_TRIP:
            break
    return table(
        "pickup_time,zone,latitude,longitude,passengers,fare", sorted(rows, key=lambda row: row[0])
    )


def night(clones: Path) -> bytes:
    """Every 130th pickup, in seconds. A dollar of fare is a minute of penalty."""
    rows = []
    for time, _, *place, passengers, fare in rows_of(pickups(clones))[1::130][:14]:
        release = (datetime.fromisoformat(time) - datetime(2021, 1, 1)).seconds
        x, y = (round(m * SECONDS_A_METRE) for m in metres(TIMES_SQUARE, tuple(map(float, place))))
        rows.append([release, x, y, passengers, round(float(fare) * 60)])
    return table("release,x,y,weight,penalty", rows)


def points(clones: Path) -> bytes:
    return table("id,latitude,longitude", rows_of(source(clones, *ROADS, "points.csv")))


def edges(clones: Path) -> bytes:
    """Undirected, with straight lengths in whole metres."""
    at = {int(node): (float(y), float(x)) for node, y, x in rows_of(points(clones))[1:]}
    arcs = rows_of(source(clones, *ROADS, "edges.csv"))
    pairs = dict.fromkeys(tuple(sorted(map(int, ends))) for _, *ends in arcs)
    return table(
        "u,v,length", [(u, v, max(1, round(math.hypot(*metres(at[u], at[v]))))) for u, v in pairs]
    )


def kool(size: int, tour_length: int) -> bytes:
    """The first 20 test instances of Kool, van Hoof and Welling, in RL4CO's layout."""
    uniform, shape = np.random.RandomState(1234).uniform, (10_000, size)
    arrays = {
        "depot": uniform(size=(shape[0], 2)),
        "locs": uniform(size=(*shape, 2)),
        "penalty": uniform(size=shape) * 3 * tour_length / size,
        "deterministic_prize": uniform(size=shape) * 4 / size,
    }
    arrays["stochastic_prize"] = uniform(size=shape) * arrays["deterministic_prize"] * 2
    np.savez(
        file := io.BytesIO(), **{name: each[:20].astype("float32") for name, each in arrays.items()}
    )
    return file.getvalue()


DERIVED = {
    "taxi/pickups.csv": pickups,
    "taxi/night14.csv": night,
    "manhattan/points.csv": points,
    "manhattan/edges.csv": edges,
    "kool/pctsp20_test_seed1234_first20.npz": lambda _: kool(20, 2),
    "kool/pctsp50_test_seed1234_first20.npz": lambda _: kool(50, 3),
}


def content(name: str, clones: Path) -> bytes:
    if name in DERIVED:
        return DERIVED[name](clones)
    folder, _, file = name.partition("/")
    return source(clones, *COPIED.get(name) or COPIED[folder], file)


def build(clones: Path, data: Path) -> list[str]:
    """Returns what is still to do. Only a file with the right checksum is written."""
    faults = []
    for name, expected in SUMS.items():
        path = data / name
        try:
            if path.is_file() and hashlib.sha256(path.read_bytes()).hexdigest() == expected:
                continue
            if hashlib.sha256(built := content(name, clones)).hexdigest() != expected:
                faults.append(f"{name} came out with another checksum, and was not written")
                continue
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(built)
        except (MissingSourceError, OSError) as error:
            faults.append(f"{Path(name).parent}: {error}")
    print(f"{len(SUMS) - len(faults)} of {len(SUMS)} files in {data} have the right checksum.")
    return list(dict.fromkeys(faults))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("clones", type=Path, metavar="CLONES")
    parser.add_argument("data", type=Path, metavar="DATA")
    sys.exit("\n".join(build(**vars(parser.parse_args()))) or None)
