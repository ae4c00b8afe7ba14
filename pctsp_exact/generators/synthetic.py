"""Seeded random instances with whole numbers, in every space and class."""

import math
import random
from collections.abc import Callable, Sequence
from dataclasses import replace

from ..problem.draws import draw_up_to, pick
from ..problem.graph import Graph
from ..problem.instance import Instance, Request, with_quota
from ..problem.matrix import Matrix
from ..problem.numbers import Number
from ..problem.spaces import Circle, Euclidean, HalfLine, Line, Manhattan, Point, Space

PLACES = ("uniform", "clustered", "grid")
RELEASES = ("uniform", "poisson", "bursty", "none")

_SIDE = 1000
_GRID_SIDE = 4  # so coarse that ties and shared places are the rule


def random_instance(
    rng: random.Random,
    size: int,
    *,
    space: str,
    problem: str,
    places: str,
    releases: str,
    spread: Number,
    penalty_scale: Number,
    quota_fraction: Number,
) -> Instance:
    """Draw an instance of `size` requests, in a space of the kind `space` and the class `problem`.

    `places` is one of `PLACES`, and `releases` one of `RELEASES`. The releases span `spread` tour
    lengths, and all penalties together are about `penalty_scale` tour lengths.
    """
    side = _GRID_SIDE if places == "grid" else _SIDE
    dimension = 1 if space in ("halfline", "line", "circle") else 2
    draw = _place_sampler(rng, side, dimension, places == "clustered")
    metric_space, locations = _draw_locations(space, rng, side, size, draw)
    tour_in_1d = side if space == "circle" else 2 * side
    tour = tour_in_1d if dimension == 1 else tour_length(size, side)
    return populate(
        rng,
        metric_space,
        locations,
        None,
        tour,
        problem=problem,
        releases=releases,
        spread=spread,
        penalty_scale=penalty_scale,
        quota_fraction=quota_fraction,
        heaviest=3 if places == "grid" else 100,
    )


def tour_length(size: int, side: float) -> float:
    """Estimate the length of the shortest tour through `size` uniform points in a square."""
    return side * (0.76 * math.sqrt(size) + 0.6)


def populate(
    rng: random.Random,
    space: Space,
    locations: Sequence[Point],
    origin: Point,
    tour: float,
    *,
    problem: str,
    releases: str,
    spread: Number,
    penalty_scale: Number,
    quota_fraction: Number,
    heaviest: int = 100,
) -> Instance:
    """Return an instance of the class `problem`, with a random request at each location.

    `tour` estimates the length of a tour through all locations. It is the unit of `spread` and
    `penalty_scale`, as in `random_instance`. `heaviest` is the largest weight that can be drawn.
    """
    size = len(locations)
    max_penalty = penalty_scale and max(1.0, 2 * tour / max(size, 1) * float(penalty_scale))
    has_quota = problem not in ("tsp", "profitable-tour")
    requests = []
    for release, location in zip(
        _draw_releases(rng, releases, size, tour * float(spread)), locations, strict=True
    ):
        weight = 1 + draw_up_to(rng, heaviest - 1)
        drawn_penalty = draw_up_to(rng, max_penalty)
        if problem == "k-tsp":
            weight = 1
        elif not has_quota:
            weight = 0
        penalty = {"tsp": math.inf, "quota-tsp": 0, "k-tsp": 0}.get(problem, drawn_penalty)
        requests.append(Request(release, location, weight, penalty))
    instance = Instance(space, requests, 0, origin)
    return with_quota(instance, math.floor(instance.total_weight * quota_fraction))


def _draw_releases(rng: random.Random, pattern: str, size: int, horizon: float) -> list[int]:
    """Draw `size` releases from 0 to about `horizon`, in one of the patterns of `RELEASES`."""
    if pattern == "none":
        return [0] * size
    if pattern == "uniform":
        return [draw_up_to(rng, horizon) for _ in range(size)]
    if pattern == "bursty":
        bursts = [draw_up_to(rng, horizon) for _ in range(1 + size // 5)]
        return [pick(rng, bursts) + draw_up_to(rng, horizon / 50) for _ in range(size)]
    times, time = [], 0.0
    for _ in range(size):
        time -= math.log(1 - rng.random()) * horizon / size
        times.append(int(time))
    return times


def _place_sampler(
    rng: random.Random, side: int, dimension: int, clustered: bool
) -> Callable[[], list[int]]:
    """Return a function that draws whole coordinates from 0 to `side`.

    The points are uniform, or with `clustered` near one of three centres.
    """

    def uniform() -> list[int]:
        return [draw_up_to(rng, side) for _ in range(dimension)]

    if not clustered:
        return uniform
    centres = [uniform() for _ in range(3)]
    reach = side // 20
    return lambda: [
        min(side, max(0, x + draw_up_to(rng, 2 * reach) - reach)) for x in pick(rng, centres)
    ]


def _draw_locations(
    kind: str, rng: random.Random, side: int, size: int, draw: Callable[[], list[int]]
) -> tuple[Space, list[Point]]:
    """Return a space of this kind, and `size` locations in it. `draw` gives random coordinates."""
    points = [draw() for _ in range(size + 2 if kind == "graph" else size)]
    middle = side // 2
    match kind:
        case "halfline":
            return HalfLine(), [x for (x,) in points]
        case "line":
            return Line(), [x - middle for (x,) in points]
        case "circle":
            return Circle(side), [x for (x,) in points]
        case "euclidean" | "manhattan":
            plane = Euclidean() if kind == "euclidean" else Manhattan()
            return plane, [(x - middle, y - middle) for x, y in points]
    points.insert(0, [middle, middle])
    rows = [[math.ceil(math.dist(a, b)) for b in points] for a in points]
    if kind == "matrix":  # stretched at random, so that it need not be metric
        for i in range(len(rows)):
            for j in range(i):
                rows[i][j] = rows[j][i] = rows[i][j] + draw_up_to(rng, rows[i][j] / 2)
        return Matrix(rows), list(range(1, size + 1))
    edges = []
    for node in range(1, len(rows)):
        nearest = sorted(range(node), key=rows[node].__getitem__)
        edges += [(other, node, rows[node][other]) for other in nearest[: 1 + draw_up_to(rng, 1)]]
    return Graph(edges), [draw_up_to(rng, len(rows) - 1) for _ in range(size)]


def varied_instance(rng: random.Random, space: str, problem: str, max_size: int) -> Instance:
    """Draw an instance of up to `max_size` requests, with every other setting drawn at random."""
    instance = random_instance(
        rng,
        max(draw_up_to(rng, max_size), draw_up_to(rng, max_size)),
        space=space,
        problem=problem,
        places=pick(rng, (*PLACES, "grid")),
        releases=pick(rng, (*RELEASES, *RELEASES[:3])),
        spread=pick(rng, (0.3, 1, 1, 2, 4)),
        penalty_scale=pick(rng, (0.4, 1, 2.5, 6)),
        quota_fraction=pick(rng, (0.25, 0.5, 0.75, 1)),
    )
    if problem in ("pctsp", "profitable-tour") and instance.requests and rng.random() < 0.15:
        first, *others = instance.requests
        required = Request.mandatory(first.release, first.location, first.weight)
        return replace(instance, requests=[required, *others])
    return instance
