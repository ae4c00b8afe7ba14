"""Twelve kinds of real and structured instance with release dates."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial

from pctsp_exact import Instance, Matrix, generate, read

from .common import data

TAXI = {
    "columns": {"release": "pickup_time", "weight": "passengers", "penalty": "fare*60"},
    "origin": (40.758, -73.9855),
    "speed": "20km/h",
}


def _taxi(size: int, seed: int, **settings: object) -> Instance:
    return generate("trace", size, seed, path=data("taxi/pickups.csv"), read=TAXI, **settings)


def _roads(size: int, seed: int) -> Instance:
    roads = generate("roads", size, seed, path=data("manhattan/edges.csv"), speed=5)
    table = roads.space.table([roads.origin, *[request.location for request in roads.requests]])
    requests = [replace(r, location=place) for place, r in enumerate(roads.requests, 1)]
    return Instance(Matrix(table), requests, roads.quota, 0)


def _solomon(name: str, size: int, seed: int, share: Fraction | None = None) -> Instance:
    """Customers in a row. With a `share` of their weight as the quota, none is mandatory."""
    whole = read(data(f"solomon/{name}.txt"))
    requests = [whole.requests[(7 * seed + step) % len(whole.requests)] for step in range(size)]
    if share is None:
        return replace(whole, requests=requests)
    quota = int(share * sum(request.weight for request in requests))
    return replace(whole, requests=[replace(r, penalty=0) for r in requests], quota=quota)


RECIPES: dict[str, Callable[[int, int], Instance]] = {
    "circle": partial(generate, "random", space="circle"),
    "clustered": partial(generate, "random", places="clustered"),
    "dear": partial(generate, "ladder", penalty_scale=2.5),
    "k-tsp": partial(generate, "random", problem="k-tsp"),
    "manhattan-bursty": partial(generate, "random", space="manhattan", releases="bursty"),
    "quota-tsp": partial(generate, "random", problem="quota-tsp"),
    "roads": _roads,
    "solomon-C101": partial(_solomon, "C101", share=Fraction(3, 5)),
    "solomon-RC201": partial(_solomon, "RC201"),
    "taxi-dense": partial(_taxi, every=1, quota_fraction=0.5),
    "taxi-sparse": partial(_taxi, every=8),
    "tsp": partial(generate, "random", problem="tsp"),
}
