"""Predictions, which an online algorithm is shown at time 0, and which may be wrong."""

import random
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..draws import pick
from ..errors import InputError, quote
from ..instance import Instance, Request, counted_from
from ..matrix import Matrix
from ..networks import Network
from ..numbers import Number, magnitude, to_number
from ..spaces import Circle, CoordinateSpace, HalfLine, Point, Space
from .variant import scale_and_unit

_NOISES = ("place_noise", "time_noise", "number_noise")

NOUN = "a prediction"
OPTION = "prediction"
CHOICES: tuple[str, ...] = ("none", "exact", "any")
SETTINGS: tuple[str, ...] = ("noise", *_NOISES)
FILE_FORMAT = 2
CHANGES_THE_OPTIMUM = False


def is_in(instance: Instance) -> bool:
    return instance.prediction is not None


def is_predicted_exactly(instance: Instance) -> bool:
    """Return whether the instance has a prediction that lists just its requests, in any order."""
    return is_in(instance) and Counter(instance.prediction) == Counter(instance.requests)


def remark_on(instance: Instance) -> str:
    if is_predicted_exactly(instance):
        return "predicted right"
    return "predicted wrongly" if instance.prediction else "an empty prediction"


def class_name(problem: str, choice: str) -> str:
    return f"{problem} with {'a right' if choice == 'exact' else 'any'} prediction"


def sample(rng: random.Random, instance: Instance, choice: str) -> Instance:
    levels = (0, 0.1, 0.5, 1) if choice == "any" else (0,)
    return _with_noisy_prediction(rng, instance, *[pick(rng, levels) for _ in _NOISES])


def generate(rng: random.Random, instance: Instance, settings: Mapping[str, Any]) -> Instance:
    given = {name: to_number(value, name) for name, value in settings.items()}
    if given.get("number_noise", 0) > 1:
        raise InputError(f"number_noise must be from 0 to 1, got {quote(given['number_noise'])}")
    levels = [given.get(name, given.get("noise", 0)) for name in _NOISES]
    return _with_noisy_prediction(rng, instance, *levels)


def _with_noisy_prediction(
    rng: random.Random, instance: Instance, place_noise: Number, time_noise: Number, share: Number
) -> Instance:
    """Return the instance with a noisy prediction of its requests.

    Each coordinate is off by up to `place_noise`, and each release by up to `time_noise`. The unit
    of both is the requests' mean distance from the origin. With the chance `share` a request is
    left out, and with the same chance a false one is added. The draws do not depend on the noise,
    so more noise moves the same requests further.
    """
    space, requests = instance.space, instance.requests
    scale, unit = scale_and_unit(instance)
    horizon = max([request.release for request in requests], default=0)

    def draw_error(noise: Number) -> Number:
        return round((2 * rng.random() - 1) * noise * scale / unit) * unit

    def perturb(place: Point, noise: Number) -> Point:
        axes = len(place) if isinstance(space, CoordinateSpace) else 1
        return _displaced(space, place, [draw_error(noise) for _ in range(axes)])

    prediction: list[Request] = []
    for request in requests:
        release = request.release + draw_error(time_noise)
        noisy = _moved(request, max(0, release), perturb(request.location, place_noise))
        release = round(rng.random() * horizon / unit) * unit
        spurious = _moved(request, release, perturb(pick(rng, requests).location, 1))
        if rng.random() >= share:
            prediction.append(noisy)
        if rng.random() < share:
            prediction.append(spurious)
    return replace(instance, prediction=prediction)


def _moved(request: Request, release: Number, place: Point) -> Request:
    """Return the request at another time and place. A true earlier date would give it away."""
    shifted = counted_from(request.release - release, request)
    return replace(shifted, release=release, location=place)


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
