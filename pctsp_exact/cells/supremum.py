"""The worst ratio in some cells."""

import math
from collections.abc import Iterator
from fractions import Fraction
from operator import attrgetter
from typing import NamedTuple, cast

import numpy as np

from ..offline.nodes import Array
from ..offline.runtime.jit import kernel
from ..problem.instance import Instance
from ..problem.numbers import Number, simplify
from .cell import Cells
from .cone_arrays import NOT_NEGATIVE, POSITIVE
from .cones import Cones, Maxima, Vector
from .cut_rules import AT_MOST_0, BELOW_0, LEAST
from .forms import MACHINE_COEFFICIENT, Form, unknown, value_at, vector
from .templates import Template
from .tracer import Scaled


class RaySum(NamedTuple):
    """A sum of rays, with the algorithm's `cost` and one `route`'s cost there."""

    point: Vector
    cost: Number
    route: Number


class Supremum(NamedTuple):
    """A ratio, and the instances ``k * limit + step`` of a template that approach it as k grows.

    If it is attained, they all have that ratio. `interior` can replace `step`, to keep clear of
    ties.
    """

    ratio: Number
    attained: bool
    template: Template
    limit: RaySum
    step: RaySum
    interior: RaySum

    def point(self, k: int) -> Vector:
        """Return the point ``k * limit + step``."""
        return tuple(
            [k * far + near for far, near in zip(self.limit.point, self.step.point, strict=True)]
        )

    def instance(self, k: int) -> Instance:
        """Return the instance at the point ``k * limit + step``."""
        return self.template.at(self.point(k))

    @property
    def sort_key(self) -> tuple[Number, bool, int, int]:
        """Return a key by which the larger ratio, and then the better witness, is greater.

        Of equal ratios, the better witness attains its ratio, with fewer requests and digits.
        """
        return self.ratio, self.attained, -len(self.template.places), -sum(map(abs, self.point(1)))


class Face(NamedTuple):
    """The rays of a cone on which the ratio of `cost` to one route's cost is largest.

    `rays` and `corners` are indices. The corners are those of the rays at which the ratio is not 0
    / 0. The cone's last coordinate is the route's cost.
    """

    ratio: Number
    cone: Cones
    rays: list[int]
    corners: list[int]
    cost: Scaled

    def supremum(self, template: Template, corner: int | None = None) -> Supremum:
        """Return the face's ratio, with instances that approach it towards the ray `corner`.

        By default, that is the corner with the smallest numbers.
        """
        cone, every_ray = self.cone, [*range(len(self.cone.rays))]
        if corner is None:
            corner = min(self.corners, key=cone.sizes().__getitem__)
        within = cone.few_rays_inside([corner], self.rays)
        step = cone.few_rays_inside([corner], every_ray) if within is None else within
        sums = map(self._sum_of, ([corner], step or [], every_ray))
        return Supremum(self.ratio, within is not None, template, *sums)

    def _sum_of(self, rays: list[int]) -> RaySum:
        """Return the sum of the cone's rays with these indices, and both costs there."""
        whole = [*map(int, self.cone.rays[rays].sum(axis=0))]
        form, scale = self.cost
        cost = simplify(Fraction(value_at(form, whole), scale))
        return RaySum(tuple(whole[: self.cone.dimension]), cost, whole[-1])


def supremum(template: Template, cells: Cells, to_beat: Supremum | None = None) -> Supremum | None:
    """Return the supremum of cost / OPT on the cells.

    Return None if that is no better than `to_beat`, or if cost and OPT are both 0.
    """
    best = _supremum(template, cells, to_beat)
    if best and template.space == "line" and template.places:
        # Of a witness and its mirror image, people expect the one that begins on the right.
        right = cells.cones.where(template.layout().places[0], POSITIVE)
        other = right and _supremum(template, cells._replace(cones=right), to_beat)
        if other and (other.ratio, other.attained) == (best.ratio, best.attained):
            return other
    return best


def _supremum(template: Template, cells: Cells, to_beat: Supremum | None) -> Supremum | None:
    """Do what `supremum` does, with no preference between a witness and its mirror image."""
    best = to_beat
    while faces := list(_faces_above(cells, *((best.ratio, best.attained) if best else (0, True)))):
        best = max([face.supremum(template) for face in faces], key=attrgetter("sort_key"))
    return None if best is to_beat else best


def highest_face(cells: Cells, least: Number) -> Face | None:
    """Return a face with the cells' supremum, or None if no instance's ratio reaches `least`."""
    face = None
    while faces := list(_faces_above(cells, face.ratio if face else least, face is not None)):
        face = max(faces, key=attrgetter("ratio"))
    return face


def _faces_above(cells: Cells, ratio: Number, strictly: bool) -> Iterator[Face]:
    """Find a cell and a route against which the cost passes `ratio`, and yield the worst faces.

    Unless `strictly`, it is enough that a positive cost reaches `ratio` times the route's. Nothing
    is yielded if there is no such cell.

    There is a face for each piece of the cell on which one form is the route's cost. There the
    ratio is a quotient of two linear forms, which is largest on a ray.
    """
    cones, (cost, scale), offline = cells
    if ratio == math.inf:
        return
    part = cones if strictly else cones.where(cost, POSITIVE)
    if not part:
        return
    top, bottom = ratio.as_integer_ratio()
    margins = _margins(offline, top * scale, cost, bottom)
    division = part.divided(margins, BELOW_0 if strictly else AT_MOST_0)
    if not division.labels:
        return
    (first,) = division.labels
    index = division.parent_of(*division.with_label(first))
    _, stop, gate = offline.groups[offline.groups[:, 0].searchsorted(first)]
    surplus = sum([int(x) * unknown(axis) for axis, x in enumerate(offline.forms[:, gate]) if x])
    whole = cast(Cones, part.some(index, index + 1).where(surplus, NOT_NEGATIVE))
    forms = np.ascontiguousarray(offline.forms[:, [0, *range(first, stop)]])
    route = Maxima(forms, np.array([[1, len(forms.T), 0]]))
    pieces = whole.divided(route, LEAST).part(1, len(forms.T), with_value=True)
    for cone in [pieces.some(index, index + 1) for index in range(len(pieces))]:
        pairs = list(zip(cone.values(cost).tolist(), cone.rays[:, -1].tolist(), strict=True))
        top, bottom = 0, 1
        for ours, theirs in pairs:
            if ours * bottom > top * theirs:
                top, bottom = ours, theirs
        rays = [ray for ray, (ours, theirs) in enumerate(pairs) if ours * bottom == top * theirs]
        worst = simplify(Fraction(top, bottom * scale)) if bottom else math.inf
        if top:
            yield Face(worst, cone, rays, [ray for ray in rays if pairs[ray][0]], cells.cost)


def _margins(offline: Maxima, factor: int, cost: Form, times: int) -> Maxima:
    """Return `offline` with each form f of a route replaced by ``factor * f - times * cost``."""
    forms, own = offline.forms, vector(cost)
    own = (own if times < MACHINE_COEFFICIENT else own.astype(object)) * times
    shape = max(len(forms), len(own)), forms.shape[1]
    first = offline.groups[0, 0]
    if not (forms.dtype.hasobject or own.dtype.hasobject or factor >= MACHINE_COEFFICIENT):
        margins = np.zeros(shape, np.int64)
        if _fill_margins(margins, forms, first, factor, own) < MACHINE_COEFFICIENT:
            return Maxima(margins, offline.groups)
    margins = np.zeros(shape, object)
    margins[: len(forms)] = forms
    margins[:, first:] *= factor
    margins[: len(own), first:] -= own[:, None]
    return Maxima(margins, offline.groups)


@kernel
def _fill_margins(margins: Array, forms: Array, first: int, factor: int, own: Array) -> int:
    """Fill `margins` in machine integers, and return its largest absolute coefficient.

    The forms from `first` on are multiplied by `factor`, less the coefficients `own`. Those before
    are copied.
    """
    largest = 0
    for axis in range(len(margins)):
        for form in range(forms.shape[1]):
            value = forms[axis, form] if axis < len(forms) else 0
            if form >= first:
                value = factor * value - (own[axis] if axis < len(own) else 0)
            margins[axis, form], largest = value, max(largest, abs(value))
    return largest
