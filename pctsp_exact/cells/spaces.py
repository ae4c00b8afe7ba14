"""Spaces whose own case distinctions make no branches, since they only change a number."""

import copy
import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, TypeAlias, cast

from ..problem.networks import EdgePoint, Network
from ..problem.numbers import Number
from ..problem.spaces import Circle, Line, Point, Space
from .affine import Affine, form_of, key_of
from .cones import maxima
from .tracer import Scaled, Tracer

_Places: TypeAlias = Mapping[int, Point]
_Touched: TypeAlias = list[tuple[int, Number]]


def remove_branches(space: Space, tracer: Tracer) -> None:
    """Change a space so that the cases within its `distance` and `along` make no branches.

    The methods are replaced on the object, so that an algorithm sees the usual class.
    """
    distance, along = space.distance, space.along
    if isinstance(space, Line):
        vars(space)["along"] = lambda a, b, length: _along_a_line(tracer, along, a, b, length)
    elif isinstance(space, Circle):
        vars(space)["distance"] = lambda a, b: _distance_on_a_circle(
            tracer, space.circumference, a, b
        )
        vars(space)["along"] = lambda a, b, length: _call_without_branches(
            tracer, along, a, b, length
        )
    else:
        vars(space)["distance"] = lambda a, b: (
            _call_without_branches(tracer, distance, a, b)
            if EdgePoint in (type(a), type(b))
            else distance(a, b)
        )


def space_for_the_server(space: Space) -> Space:
    """Return a copy of the space in which the server takes the same ways, with fewer cases.

    Half a circle is one leg, and in a network only the requests' nodes count as touched.
    """
    own = copy.copy(space)
    if isinstance(space, Circle):
        vars(own).update(corner=lambda a, b: b, touched=partial(_touched_on_an_arc, space))
    elif isinstance(space, Network):
        vars(own).update(touched=partial(_touched_nodes, space))
    return own


def _touched_on_an_arc(space: Circle, a: Point, b: Point, points: _Places) -> _Touched:
    """Do what `Space.touched` does, for a leg that may be half the circle."""
    found = space.touched(a, b, points)
    if found and 2 * space.distance(a, b) >= space.circumference:
        return [(key, way) for key, way in found if space.along(a, b, way) == points[key]]
    return found


def _touched_nodes(space: Network, a: Point, b: Point, points: _Places) -> _Touched:
    """Return the keys of the `points` at an end of a leg, each with its distance from `a`."""
    ends = [end for end in (a, b) if type(end) is not EdgePoint]
    touching = {
        key: next((end for end in ends if space.distance(end, node) <= 0), None)
        for key, node in points.items()
    }
    return [(key, space.distance(a, end)) for key, end in touching.items() if end is not None]


def _call_without_branches(tracer: Tracer, method: Callable[..., Any], *arguments: Point) -> Affine:
    """Return ``method(*arguments)`` as one number, whose cases make no branches."""
    question = (method.__name__, *map(key_of, arguments))
    known = cast(Scaled | None, tracer.answers.get(question))
    return Affine(tracer, *(known or tracer.joined(question, lambda: form_of(method(*arguments)))))


def _along_a_line(tracer: Tracer, along: Callable[..., Any], a: Any, b: Any, length: Any) -> Any:
    """Return the point that is nearest to `b` within `length` of `a`.

    The line's own `along` is used if the length is a plain number, or can be negative.
    """
    if type(length) is not Affine or (-length).can_exceed(0):
        return along(a, b, length)
    return _least_of_maxima(tracer, [a + length], [a - length, b])


def _distance_on_a_circle(tracer: Tracer, circumference: Any, a: Any, b: Any) -> Any:
    """Return the length of the shorter arc between `a` and `b`, with no branch."""
    gap = abs(a - b)
    return _least_of_maxima(tracer, [gap], [circumference - gap])


def _least_of_maxima(tracer: Tracer, *groups: list[Any]) -> Affine:
    """Return the least of the groups' maxima, with no branch. Each group is a list of numbers."""
    zero = Affine(tracer, 0)
    numbers = [[x if type(x) is Affine else cast(Affine, zero + x) for x in g] for g in groups]
    scale = math.lcm(*[x.scale for group in numbers for x in group])
    question = tuple([tuple([x._times(scale // x.scale) for x in group]) for group in numbers])
    if (form := tracer.answers.get(question)) is None:
        form = tracer.least(question, maxima(*question))
    return Affine(tracer, cast(int, form), scale)
