"""Predictions that are wrong in places, times and number."""

import math
import random
from dataclasses import replace
from fractions import Fraction
from statistics import fmean

from ..draws import pick
from ..instance import Instance, Request
from ..matrix import Matrix
from ..networks import Network
from ..numbers import Number, magnitude
from ..spaces import Circle, CoordinateSpace, HalfLine, Point, Space


def with_prediction(
    rng: random.Random, instance: Instance, place_noise: Number, time_noise: Number, share: Number
) -> Instance:
    """Return the instance with a noisy prediction of its requests.

    Each coordinate is off by up to `place_noise`, and each release by up to `time_noise`. The unit
    of both is the requests' mean distance from the origin. With the chance `share` a request is
    left out, and with the same chance a false one is added. The draws do not depend on the noise,
    so more noise moves the same requests further.
    """
    space, requests = instance.space, instance.requests
    distances = [space.distance(instance.origin, request.location) for request in requests]
    scale = fmean(distances or [0]) or 1
    unit = Fraction(10) ** (math.floor(math.log10(scale)) - 2)  # so that exact data stays exact
    horizon = max([request.release for request in requests], default=0)

    def draw_error(noise: Number) -> Number:
        return round((2 * rng.random() - 1) * noise * scale / unit) * unit

    def perturb(place: Point, noise: Number) -> Point:
        axes = len(place) if isinstance(space, CoordinateSpace) else 1
        return _displaced(space, place, [draw_error(noise) for _ in range(axes)])

    prediction: list[Request] = []
    for request in requests:
        release = request.release + draw_error(time_noise)
        place = perturb(request.location, place_noise)
        noisy = replace(request, release=max(0, release), location=place)
        release = round(rng.random() * horizon / unit) * unit
        place = perturb(pick(rng, requests).location, 1)
        spurious = replace(request, release=release, location=place)
        if rng.random() >= share:
            prediction.append(noisy)
        if rng.random() < share:
            prediction.append(spurious)
    return replace(instance, prediction=prediction)


def _displaced(space: Space, place: Point, errors: list[Number]) -> Point:
    """Return the place moved by `errors`, which has one signed distance for each axis.

    In a graph or a matrix, return the node whose distance from the place is nearest to the size of
    the error.
    """
    if not any(errors):
        return place
    if isinstance(space, CoordinateSpace):
        return tuple([x + error for x, error in zip(place, errors, strict=True)])
    if isinstance(space, Network | Matrix):
        nodes = space.nodes if isinstance(space, Network) else range(len(space.distances))
        distance = magnitude(errors[0])
        return min(nodes, key=lambda node: magnitude(space.distance(node, place) - distance))
    if isinstance(space, Circle):
        return (place + errors[0]) % space.circumference
    return abs(place + errors[0]) if isinstance(space, HalfLine) else place + errors[0]
