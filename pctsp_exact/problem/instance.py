"""Requests and instances: immutable, and valid once they exist."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Self, TypeAlias

from .errors import InputError, check_choices, quote
from .numbers import TOLERANCE, Number, check_whole, display, is_exact, simplify, to_number
from .printing import record_repr
from .spaces import CoordinateSpace, Point, Space

ENDINGS = ("closed", "open")
ITEM_OF = {"requests": "request", "prediction": "predicted request"}

_Column: TypeAlias = Iterable[Number] | Number | None


@dataclass(frozen=True, slots=True, init=False)
class Request:
    """A request that can be served at `location` from time `release` on.

    Serving it counts `weight` towards the quota; leaving it costs `penalty`. An infinite
    penalty makes it mandatory. An online algorithm learns of it at the time `disclosed`, which is
    by default its release.
    """

    release: Number
    location: Point
    weight: Number
    penalty: Number
    # This is None unless the date is earlier, so that it follows a release that is replaced.
    _disclosed: Number | None

    def __init__(
        self,
        release: Number,
        location: Point,
        weight: Number = 0,
        penalty: Number = 0,
        disclosed: Number | None = None,
        _disclosed: Number | None = None,
    ) -> None:
        release = to_number(release, "release")
        if disclosed is not None:
            _disclosed = to_number(disclosed, "disclosed")
            if _disclosed > release:
                raise InputError(
                    f"disclosed is {display(_disclosed)}, after the release {display(release)}"
                )
        put = object.__setattr__
        put(self, "release", release)
        put(self, "location", tuple(location) if isinstance(location, list) else location)
        put(self, "weight", to_number(weight, "weight"))
        put(self, "penalty", to_number(penalty, "penalty", infinite=True))
        put(self, "_disclosed", None if _disclosed is None or _disclosed >= release else _disclosed)

    def __repr__(self) -> str:
        return record_repr(self, stated_fields(self))

    @property
    def disclosed(self) -> Number:
        """The time at which the request becomes known. It is never after the release."""
        return self.release if self._disclosed is None else self._disclosed

    @classmethod
    def mandatory(
        cls, release: Number, location: Point, weight: Number = 0, disclosed: Number | None = None
    ) -> Self:
        """A request that every schedule must serve."""
        return cls(release, location, weight, math.inf, disclosed)


REQUEST_FIELDS = ("release", "location", "weight", "penalty")
"""The fields that every request states."""
EARLIER_DATES = ("disclosed",)
"""The fields for times before the release. A request states one only if it is not the release."""


def earlier_dates(request: Request) -> dict[str, Number]:
    """Return those of the `EARLIER_DATES` that the request states, by their names."""
    dates = {name: getattr(request, name) for name in EARLIER_DATES}
    return {name: date for name, date in dates.items() if date is not request.release}


def stated_fields(request: Request) -> dict[str, Point]:
    """Return all that a request states, as the keywords that make it again.

    Files, tables and figures take a request apart with this, so that they lose no field.
    """
    return {name: getattr(request, name) for name in REQUEST_FIELDS} | earlier_dates(request)


def stated_columns(requests: Iterable[Request]) -> list[str]:
    """Return the names of the fields that at least one of the requests states."""
    return [*REQUEST_FIELDS, *{name: None for each in requests for name in earlier_dates(each)}]


def counted_from(start: Number, request: Request) -> Request:
    """Return the request on a clock whose time 0 is `start`. No date is before that time."""
    dates = {"release": request.release, **earlier_dates(request)}
    return replace(request, **{name: max(0, date - start) for name, date in dates.items()})


@dataclass(frozen=True)
class Instance:
    """A space with an origin, a quota, and requests, which keep the index they were given.

    The origin defaults to 0, to the zero vector, or to the first node of a graph. With the `ending`
    ``"open"``, the server need not return there. A `prediction` is any list of requests, right or
    wrong, which an online algorithm is shown at time 0.
    """

    space: Space
    requests: Sequence[Request]
    quota: Number = 0
    origin: Point = None
    ending: str = "closed"
    prediction: Sequence[Request] | None = None

    def __post_init__(self) -> None:
        space = self.space
        if not isinstance(space, Space):
            raise InputError(f"space must be a space such as Line(), got {quote(space)}")
        if self.ending not in ENDINGS:
            check_choices([self.ending], ENDINGS, "ending")
        lists = {"requests": _checked_requests(space, self.requests, "requests")}
        if self.prediction is not None:
            lists["prediction"] = _checked_requests(space, self.prediction, "prediction")
        if self.origin is None:
            examples = lists["requests"] or lists.get("prediction")
            origin = space.default_origin(examples[0].location if examples else None)
        else:
            origin = space.point(self.origin, "origin")
        if isinstance(space, CoordinateSpace):
            for name, requests in lists.items():
                _check_dimensions(requests, len(origin), ITEM_OF[name])
        self.__dict__.update(lists, quota=to_number(self.quota, "quota"), origin=origin)

    def __repr__(self) -> str:
        return record_repr(self, stated_parts(self))

    @classmethod
    def tsp(
        cls,
        space: Space,
        locations: Iterable[Point],
        *,
        releases: Iterable[Number] | None = None,
        origin: Point = None,
        ending: str = "closed",
    ) -> Self:
        """The travelling salesman problem: every request is mandatory."""
        return cls(space, _zip_requests(locations, releases, 0, math.inf), 0, origin, ending)

    @classmethod
    def k_tsp(
        cls,
        space: Space,
        locations: Iterable[Point],
        k: int,
        *,
        releases: Iterable[Number] | None = None,
        origin: Point = None,
        ending: str = "closed",
    ) -> Self:
        """Serve any `k` requests. The origin does not count as one."""
        requests = _zip_requests(locations, releases, 1, 0)
        return cls(space, requests, check_whole(k, "k"), origin, ending)

    @classmethod
    def quota_tsp(
        cls,
        space: Space,
        locations: Iterable[Point],
        weights: Iterable[Number],
        quota: Number,
        *,
        releases: Iterable[Number] | None = None,
        origin: Point = None,
        ending: str = "closed",
    ) -> Self:
        """Collect `quota`; there are no penalties."""
        return cls(space, _zip_requests(locations, releases, weights, 0), quota, origin, ending)

    @classmethod
    def profitable_tour(
        cls,
        space: Space,
        locations: Iterable[Point],
        penalties: Iterable[Number],
        *,
        releases: Iterable[Number] | None = None,
        origin: Point = None,
        ending: str = "closed",
    ) -> Self:
        """Trade time against penalties; there is no quota."""
        return cls(space, _zip_requests(locations, releases, 0, penalties), 0, origin, ending)

    @cached_property
    def total_weight(self) -> Number:
        """The weight of all requests together."""
        return simplify(sum([request.weight for request in self.requests]))

    @cached_property
    def reveal_order(self) -> tuple[int, ...]:
        """Request indices by release, then index. A position in this tuple is a *rank*."""
        releases = [request.release for request in self.requests]
        return tuple(sorted(range(len(releases)), key=releases.__getitem__))

    @cached_property
    def exact(self) -> bool:
        """Whether times and costs are computed in exact arithmetic."""
        return self.space.is_exact([self.origin, *[r.location for r in self.requests]]) and all(
            is_exact(r.release) and is_exact(r.penalty) for r in self.requests
        )

    @cached_property
    def _needed_weight(self) -> Number:
        if is_exact(self.quota) and is_exact(self.total_weight):
            return self.quota
        return self.quota * (1 - TOLERANCE)

    @property
    def feasible(self) -> bool:
        """Whether serving everything meets the quota."""
        return self.total_weight >= self._needed_weight


PARTS = tuple([field.name for field in fields(Instance)])


def stated_parts(instance: Instance) -> list[str]:
    """Return the names of the instance's fields, without the later ones that have their default."""
    later = [name for name in PARTS[4:] if getattr(instance, name) != getattr(Instance, name)]
    return [*PARTS[:4], *later]


def needed_weight(instance: Instance) -> Number:
    """Return the least weight that counts as meeting the quota.

    That is the quota itself, lowered by the tolerance if the quota or a weight is a float.
    """
    return instance._needed_weight


def with_quota(instance: Instance, quota: object = None, quota_fraction: object = None) -> Instance:
    """Return the instance with a new quota, given as a value or as a share of the total weight.

    If neither is given, the instance is returned unchanged.
    """
    if quota is not None and quota_fraction is not None:
        raise InputError("give a quota or a quota fraction, not both")
    if quota_fraction is not None:
        share = to_number(quota_fraction, "quota fraction")
        if share > 1:
            raise InputError(f"quota fraction must be from 0 to 1, got {quote(quota_fraction)}")
        quota = share * instance.total_weight
    if quota is None:
        return instance
    return with_parts(instance, quota=to_number(quota, "quota"))


def with_penalty(instance: Instance, penalty: object) -> Instance:
    """Return the instance with this penalty on every request, also on the predicted ones."""
    value = to_number(penalty, "penalty", infinite=True)
    requests, prediction = (
        each and tuple([replace(request, penalty=value) for request in each])
        for each in (instance.requests, instance.prediction)
    )
    return with_parts(instance, requests=requests, prediction=prediction)


def without_releases(instance: Instance) -> Instance:
    """Return the instance with every request available from time 0."""
    return with_parts(instance, requests=tuple(replace(r, release=0) for r in instance.requests))


def restricted(instance: Instance, indices: Iterable[int], quota: Number | None = None) -> Instance:
    """Return the instance with only the requests at `indices`, renumbered in that order.

    A `quota` of None keeps the instance's own.
    """
    requests = tuple([instance.requests[index] for index in indices])
    return with_parts(instance, requests=requests, quota=instance.quota if quota is None else quota)


SHORTEST_PATHS = (
    "the matrix is not a metric, so an online algorithm and its optimum both use the shortest "
    "paths; solve and heuristics use it as given, and that optimum can be higher"
)


def in_path_metric(instance: Instance) -> Instance:
    """Return the instance as the online game sees it: a matrix becomes the graph it induces."""
    space = instance.space.path_metric()
    return instance if space is instance.space else with_parts(instance, space=space)


def with_parts(instance: Instance, **changes: object) -> Instance:
    """Return a copy of the instance with some fields replaced by values that are valid already.

    Unlike `dataclasses.replace` it validates nothing, since oracles call it in inner loops.
    """
    copy = object.__new__(Instance)
    copy.__dict__.update(
        space=instance.space,
        requests=instance.requests,
        quota=instance.quota,
        origin=instance.origin,
        ending=instance.ending,
        prediction=instance.prediction,
    )
    copy.__dict__.update(changes)
    return copy


def _checked_requests(space: Space, requests: object, name: str) -> tuple[Request, ...]:
    """Validate a list of requests, and return them with canonical locations in the space.

    `name` is the field that holds the list: ``"requests"`` or ``"prediction"``.
    """
    if not isinstance(requests, Iterable):
        raise InputError(f"{name} must be a list, got {quote(requests)}")
    what = ITEM_OF[name]
    return tuple([_checked_request(space, r, what, index) for index, r in enumerate(requests)])


def _checked_request(space: Space, request: object, what: str, index: int) -> Request:
    """Validate a request, and return it with its location in the space's canonical form.

    `what` and `index` name the request in errors.
    """
    if not isinstance(request, Request):
        raise InputError(f"{what} {index} must be a Request, got {quote(request)}")
    try:
        location = space.point(request.location)
    except InputError as error:
        raise InputError(f"{what} {index}: {error}") from None
    given = request.location
    if location is given or (
        type(given) is tuple is type(location)
        and all(new is old for new, old in zip(location, given, strict=True))
    ):
        return request
    return replace(request, location=location)


def _check_dimensions(requests: Sequence[Request], dimension: int, what: str) -> None:
    """Raise an `InputError` unless each request's location has `dimension` coordinates."""
    for index, request in enumerate(requests):
        if len(request.location) != dimension:
            raise InputError(
                f"{what} {index}: location has {len(request.location)} coordinates, "
                f"but the origin has {dimension}"
            )


def _zip_requests(
    locations: Iterable[Point], releases: _Column, weights: _Column, penalties: _Column
) -> list[Request]:
    """Return a request for each location.

    Each other argument is a value for each location, one number for all of them, or None for 0.
    """
    places = list(locations)

    def column(values: _Column, what: str) -> list[Number]:
        if not isinstance(values, Iterable):
            return [0 if values is None else values] * len(places)
        listed = list(values)
        if len(listed) != len(places):
            raise InputError(f"there are {len(places)} locations but {len(listed)} {what}")
        return listed

    return list(
        map(
            Request,
            column(releases, "releases"),
            places,
            column(weights, "weights"),
            column(penalties, "penalties"),
        )
    )
