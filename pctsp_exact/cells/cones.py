"""Sets of instances, as disjoint cones in exact arithmetic, some of their faces left out.

A cone is kept as the extreme rays of its closure. A linear form then has its extremes on the
rays, so no LP is needed and nothing is rounded. After the instance's own unknowns, a ray has
coordinates for numbers such as a distance or OPT, which are linear only within each cone.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import lru_cache
from itertools import accumulate, product
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np

from ..offline.nodes import Array
from . import cone_arrays, cone_kernels
from .cone_arrays import DEPTH, LABEL, NOT_NEGATIVE, STRICT, WHOLE, WORD
from .cone_kernels import OUT_OF_BITS, TOO_MUCH_WORK
from .cut_rules import FIRST_LEAST
from .forms import Form, matrix, vector
from .ray_arithmetic import MACHINE_COORDINATE

Vector: TypeAlias = tuple[int, ...]

_most_work = ContextVar("the most work for one division", default=math.inf)
_SLOWDOWN_IN_PYTHON = 100
_EMPTY = np.zeros(0, np.int64)
_MOST_MACHINE_COORDINATES = 500  # their products with a form's coefficients still add up safely


class _GivenUp(BaseException):
    """A division of cones would take too much work.

    This is no `Exception`, so that it passes the handlers of an algorithm.
    """


@contextmanager
def work_limit(most: float) -> Iterator[None]:
    """Leave the block as soon as one division of cones would take more work than `most`."""
    earlier = _most_work.set(most)
    try:
        with suppress(_GivenUp):
            yield
    finally:
        _most_work.reset(earlier)


class Maxima(NamedTuple):
    """Several maxima of linear forms.

    `forms` has a column for each form, and `groups` a row for each maximum, as in `cone_arrays`.
    """

    forms: Array
    groups: Array


@lru_cache(1 << 14)
def maxima(*groups: tuple[Form, ...]) -> Maxima:
    """Return the maximum of each group of forms. The forms are numbered from 1, in order."""
    return Maxima(matrix([0, *sum(groups, ())]), _groups(*map(len, groups)))


@lru_cache
def _groups(*sizes: int) -> Array:
    """Return the `groups` of maxima with these numbers of forms, which count everywhere."""
    starts = [*accumulate(sizes, initial=1)]
    return np.array([[starts[k], starts[k + 1], 0] for k in range(len(sizes))], np.int64)


@lru_cache(1 << 16)
def _matrix_after_zero(form: Form) -> Array:
    """Return the matrix whose form 0 is the constant 0, and whose form 1 is `form`."""
    return matrix([0, form])


class Cones:
    """A set of instances that is never empty, as disjoint cones that share their rays.

    The arrays are as in `cone_arrays`. `dimension` counts the unknowns, which are a ray's first
    coordinates.
    """

    __slots__ = ("dimension", "heads", "members", "rays")

    def __init__(self, rays: Array, heads: Array, members: Array, dimension: int) -> None:
        self.rays, self.heads, self.members, self.dimension = rays, heads, members, dimension

    @classmethod
    def orthants(cls, signs: Sequence[int]) -> Self:
        """Return the orthants whose coordinates have the given signs.

        A coordinate is at least 0 for the sign 1, below 0 for -1, and either for 0. The first
        coordinate is above 0.
        """
        size = len(signs)
        assert size <= WORD
        axes = [
            (axis, each)
            for axis, sign in enumerate(signs)
            for each in ([sign] if sign else [1, -1])
        ]
        heads, members = [], list[list[int]]()
        for chosen in product(*[[sign] if sign else [1, -1] for sign in signs]):
            strict = sum([1 << axis for axis, sign in enumerate(chosen) if sign < 0]) | 1
            heads.append([len(members), len(members) + size, size, 0, 0, strict])
            members += [
                [axes.index(ray), (1 << size) - 1 - (1 << ray[0])] for ray in enumerate(chosen)
            ]
        rays = [[sign if axis == own else 0 for axis in range(size)] for own, sign in axes]
        return cls.from_lists(rays, heads, members, size)

    @classmethod
    def from_lists(cls, rays: list[list[int]], heads: object, members: object, size: int) -> Self:
        """Return the cones with these arrays, given as nested lists, and the dimension `size`."""
        is_small = max(max(map(abs, ray)) for ray in rays) < MACHINE_COORDINATE
        numbers = np.array(rays, np.int64 if is_small else object)
        return cls(numbers, np.array(heads, np.int64), np.array(members, np.int64), size)

    @classmethod
    def joined(cls, parts: Sequence["Cones"], width: int, forms: Sequence[Form] = ()) -> Self:
        """Return the union of disjoint `parts`, with their first `width` coordinates.

        If there are `forms`, one for each part, their values become one more coordinate.
        """
        words = max([cones.members.shape[1] for cones in parts])
        rays = [cones.rays[:, :width] for cones in parts]
        for place, form in enumerate(forms):
            rays[place] = np.column_stack([rays[place], parts[place].values(form)])
        first, *others = [cones._widened(words) for cones in parts]
        heads, members, count = first.heads, first.members, len(first.rays)
        for cones in others:
            heads, members = cone_kernels.appended(
                heads, members, cones.heads, cones.members, count
            )
            count += len(cones.rays)
        numbers = np.concatenate(rays)
        if forms and abs(numbers[:, -1]).max() >= MACHINE_COORDINATE:
            numbers = numbers.astype(object)
        return cls(numbers, heads, members, parts[0].dimension)

    def __len__(self) -> int:
        return len(self.heads)

    @property
    def width(self) -> int:
        """Return the number of a ray's coordinates, with those after the unknowns."""
        return self.rays.shape[1]  # type: ignore[no-any-return]

    @property
    def depths(self) -> Array:
        """Return each cone's number of inequalities. A cut adds 1 to the depth of both parts."""
        return self.heads[:, DEPTH]

    @property
    def effort(self) -> int:
        """Return the number of rays of all cones, or as many as would be as slow in a kernel."""
        return len(self.members) * (10 if self.rays.dtype.hasobject else 1)

    def plain(self) -> "Cones":
        """Return the same cones without the coordinates that come after the unknowns."""
        rays = np.ascontiguousarray(self.rays[:, : self.dimension])
        return Cones(rays, self.heads, self.members, self.dimension)

    def some(self, first: int, stop: int) -> "Cones":
        """Return the cones from index `first` up to `stop`, with only their own rays."""
        return _compacted(self.rays, self.heads[first:stop], self.members, self.dimension)

    def _widened(self, words: int) -> "Cones":
        """Return the same cones with more bits for inequalities: `words` columns in `members`."""
        more = words - self.members.shape[1]
        if not more:
            return self
        heads, members = (np.pad(each, ((0, 0), (0, more))) for each in (self.heads, self.members))
        return Cones(self.rays, heads, members, self.dimension)

    def _run_kernel(
        self, kernel: Any, forms: Array, *more: object, work: float | None = None
    ) -> Any:
        """Return a kernel's result on these cones, `forms` and `more` arguments.

        The kernel runs compiled, unless the numbers outgrow machine integers. If a limit on `work`
        is given, that is its last argument.
        """
        rays = self.rays
        limits = [] if work is None else [work]
        if not (
            rays.dtype.hasobject or forms.dtype.hasobject or len(forms) > _MOST_MACHINE_COORDINATES
        ):
            result = kernel(rays, self.heads, self.members, forms, *more, *limits)
            if result is not None:
                return result
        limits = [limit / _SLOWDOWN_IN_PYTHON for limit in limits]
        return kernel.py_func(rays.astype(object), self.heads, self.members, forms, *more, *limits)

    def signs(self, form: Form, zero_matters: bool = False) -> int:
        """Return the signs that the form takes, as a sum of NEGATIVE, ZERO and POSITIVE.

        If NEGATIVE is among them, ZERO is reliable only with `zero_matters`.
        """
        return self._run_kernel(cone_arrays.signs, _matrix_after_zero(form), zero_matters)  # type: ignore[no-any-return]

    def divided(self, by: Maxima, rule: int, guide: Array = _EMPTY) -> "Division":
        """Return these cones, cut by some maxima and labelled as in `cone_kernels.divided`."""
        outcome, *arrays, labels = self._run_kernel(
            cone_kernels.divided, *by, rule, guide, self.dimension, work=_most_work.get()
        )
        if outcome == OUT_OF_BITS:
            return self._widened(self.members.shape[1] + 1).divided(by, rule, guide)
        if outcome == TOO_MUCH_WORK:
            raise _GivenUp
        return Division(arrays, labels.tolist(), self.dimension)

    def where(self, form: Form, kept: int) -> "Cones | None":
        """Return the part where the form is as `kept` says, or None if that part is empty.

        `kept` is POSITIVE or NOT_NEGATIVE.
        """
        label = 1 if kept == NOT_NEGATIVE else 2
        division = self.divided(maxima((-form if label == 1 else form,), (0,)), FIRST_LEAST)
        return division.part(label, label + 1) if label in division.labels else None

    def values(self, form: Form) -> Array:
        """Return the form's value on each ray."""
        coefficients = vector(form)
        return self.rays[:, : len(coefficients)] @ coefficients  # type: ignore[no-any-return]

    def few_rays_inside(self, first: Iterable[int], others: Iterable[int]) -> list[int] | None:
        """Return a few of the rays `others` that, with the rays `first`, sum to a point inside.

        There must be just one cone. Rays are given by index. Return None if every such sum lies on
        a face that is left out.
        """

        def mask(words: list[int]) -> int:
            """Return the bits of several words as one int."""
            return sum(word << (WORD * place) for place, word in enumerate(words))

        excluding = mask(self.heads[0, STRICT:].tolist())
        tight = {ray: mask(words) for ray, *words in self.members.tolist()}
        for ray in first:
            excluding &= tight[ray]
        chosen = []
        others = list(others)
        sizes = self.sizes()
        while excluding:
            ray = min(others, key=lambda ray: ((excluding & tight[ray]).bit_count(), sizes[ray]))
            if excluding & tight[ray] == excluding:
                return None
            chosen.append(ray)
            excluding &= tight[ray]
        return chosen

    def sizes(self) -> list[int]:
        """Return for each ray the sum of the absolute values of its unknowns."""
        return abs(self.rays[:, : self.dimension]).sum(axis=1).tolist()  # type: ignore[no-any-return]

    def sum_of(self, rays: list[int]) -> Vector:
        """Return the point that is the sum of the rays with these indices, in the unknowns only."""
        return tuple(map(int, self.rays[rays, : self.dimension].sum(axis=0)))

    def inside(self) -> Vector:
        """Return a point of the first cone, with small coordinates."""
        cone = self.some(0, 1)
        return cone.sum_of(cone.few_rays_inside([], range(len(cone.rays))) or [])


class Division(NamedTuple):
    """The labelled cones that `cone_kernels.divided` returns.

    `arrays` are `rays`, `values`, `order`, `heads` and `members`. `labels` are the forms that label
    some cone.
    """

    arrays: list[Array]
    labels: list[int]
    dimension: int

    def part(self, low: int, high: int, with_value: bool = False) -> Cones:
        """Return the cones with a label from `low` up to `high`, which is excluded.

        With `with_value`, the form that labels a cone becomes a new coordinate.
        """
        kernel = cone_kernels.part
        run = kernel.py_func if self.arrays[0].dtype.hasobject else kernel
        return Cones(*run(*self.arrays, low, high, with_value), self.dimension)  # type: ignore[call-arg]

    def with_label(self, label: int) -> list[int]:
        """Return the indices of the cones with this label."""
        return np.flatnonzero(self.arrays[3][:, LABEL] == label).tolist()  # type: ignore[no-any-return]

    def parent_of(self, index: int) -> int:
        """Return the index, before the division, of the cone that cone `index` was cut from."""
        return int(self.arrays[3][index, WHOLE])

    def without_values(self) -> "Division":
        """Drop the tables of values, which take nearly all the memory. `cone` needs none."""
        rays, _, _, heads, members = self.arrays
        return self._replace(arrays=[rays, _EMPTY, _EMPTY, heads, members])

    def cone(self, index: int) -> Cones:
        """Return the one cone with this index, whatever its label."""
        rays, _, _, heads, members = self.arrays
        return _compacted(rays, heads[index : index + 1], members, self.dimension)


def _compacted(rays: Array, heads: Array, members: Array, dimension: int) -> Cones:
    """Return the cones in `heads`, without the members and rays that they do not use."""
    order = np.zeros((len(rays), 1), np.int64)
    return Division([rays, order, order, heads, members], [], dimension).part(-(2**62), 2**62)
