"""Disclosure dates: a request can be known before its release, as an order placed ahead is."""

import random
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

from ..draws import pick
from ..instance import Instance, Request, stated_fields, with_parts
from ..numbers import Number, to_number
from .variant import scale_and_unit

NOUN = "disclosure dates"
OPTION = "disclosure"
CHOICES: tuple[str, ...] = ("none", "any")
SETTINGS: tuple[str, ...] = ("notice",)
FILE_FORMAT = 3
CHANGES_THE_OPTIMUM = False

_SAMPLED_NOTICES: tuple[Number, ...] = 0, Fraction(1, 10), Fraction(1, 2), 1, 2, 100


def disclosed_early(requests: Iterable[Request]) -> list[Request]:
    """Return those of the requests that are disclosed before their release, in the same order."""
    return [request for request in requests if request._disclosed is not None]


def is_in(instance: Instance) -> bool:
    return bool(disclosed_early(instance.requests))


def remark_on(instance: Instance) -> str:
    return NOUN


def class_name(problem: str, choice: str) -> str:
    return f"{problem} with {NOUN}"


def sample(rng: random.Random, instance: Instance, choice: str) -> Instance:
    return _with_notices(instance, [pick(rng, _SAMPLED_NOTICES) for _ in instance.requests])


def generate(rng: random.Random, instance: Instance, settings: Mapping[str, Any]) -> Instance:
    return _with_notices(
        instance, [to_number(settings["notice"], "notice")] * len(instance.requests)
    )


def _with_notices(instance: Instance, notices: list[Number]) -> Instance:
    """Return the instance with each request disclosed by its notice before its release.

    The unit of a notice is the requests' mean distance from the origin. No date is below 0.
    """
    scale, unit = scale_and_unit(instance)
    requests = []
    for request, notice in zip(instance.requests, notices, strict=True):
        date = max(0, request.release - round(notice * scale / unit) * unit)
        requests.append(Request(**stated_fields(request) | {"disclosed": date}))
    return with_parts(instance, requests=tuple(requests))
