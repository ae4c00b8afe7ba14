"""Cones of points with no negative coordinate, in exact arithmetic, some of their faces left out.

A cone is kept as the extreme rays of its closure. A linear form then has its extremes on the
rays, so no LP is needed and nothing is rounded.
"""

import math
from collections.abc import Iterable
from typing import Self, TypeAlias

import numpy as np

from ...offline.nodes import Array
from . import cone_kernels
from .cone_kernels import MACHINE_COORDINATE, NOT_NEGATIVE, POSITIVE, WORD
from .forms import Form, vector

Vector: TypeAlias = tuple[int, ...]


class Cone:
    """Never empty. `table` is as in `cone_kernels`."""

    __slots__ = ("_is_large", "dimension", "table")

    def __init__(self, table: Array, dimension: int) -> None:
        self.table, self.dimension, self._is_large = table, dimension, table.dtype.hasobject

    @classmethod
    def orthant(cls, dimension: int, positive: Iterable[int]) -> Self:
        """All points, with the coordinates `positive` above 0."""
        assert dimension <= min(WORD, 2**63 // MACHINE_COORDINATE // 2**26)
        table = np.zeros((dimension + 1, dimension + 1), np.int64)
        table[1:, :-1] = np.eye(dimension)
        table[1:, -1] = (1 << dimension) - 1 - (1 << np.arange(dimension))
        table[0, 0], table[0, -1] = dimension, sum(1 << axis for axis in set(positive))
        return cls(table, dimension)

    @classmethod
    def from_rows(cls, rows: list[list[int]], dimension: int) -> Self:
        is_small = max(max(row[:dimension]) for row in rows) < MACHINE_COORDINATE
        return cls(np.array(rows, np.int64 if is_small else object), dimension)

    @property
    def rays(self) -> Array:
        return self.table[1:, : self.dimension]

    @property
    def inequalities(self) -> int:
        return int(self.table[0, 0])

    @property
    def effort(self) -> int:
        """The number of rays, or what would be as slow in machine integers."""
        return len(self.table) * (10 if self._is_large else 1)

    def signs(self, form: Form) -> int:
        """The signs that `form` takes, as a sum of NEGATIVE, ZERO and POSITIVE."""
        coefficients = vector(form, self.dimension)
        if self._is_large or coefficients.dtype.hasobject:
            table, values = self._in_machine_integers(coefficients)
            table[:, self.dimension - 1] = np.sign(values)
            return cone_kernels.signs(table[:, self.dimension - 1 :].copy(), np.ones(1, np.int64))
        return cone_kernels.signs(self.table, coefficients)

    def _in_machine_integers(self, coefficients: Array) -> tuple[Array, Array]:
        """The table without its coordinates, and the form's value in each row."""
        table, values = self.table.copy(), self.rays.astype(object) @ coefficients.astype(object)
        table[1:, : self.dimension] = 0
        return table.astype(np.int64), np.insert(values, 0, 0)

    def cut(self, form: Form, kept: int) -> "Cone":
        """The part where `form` is POSITIVE, ZERO or NOT_NEGATIVE. There must be one."""
        table, coefficients = self.table, vector(form, self.dimension)
        if not (self._is_large or coefficients.dtype.hasobject):
            result = cone_kernels.cut(table, coefficients, kept)
            if len(result):
                return Cone(result, self.dimension)
        words, values = self._in_machine_integers(coefficients)
        signs, old = np.sign(values).astype(np.int64), table[:, : self.dimension].astype(object)
        result = cone_kernels.rays_after_cut(words, signs, self.dimension, kept).astype(object)
        for row in result[1:]:
            inside, outside = row[:2]
            ray = (
                values[inside] * old[outside] - values[outside] * old[inside]
                if outside
                else old[inside]
            )
            row[: self.dimension] = ray // math.gcd(*ray)
        return Cone.from_rows(result.tolist(), self.dimension)

    def contending(self, forms: Array, starts: Array, ties_matter: bool) -> list[int]:
        if self._is_large or forms.dtype.hasobject:
            # Only the order of the values on each ray counts.
            values = forms.astype(object) @ self.rays.astype(object).T
            ranks = [np.unique(column, return_inverse=True)[1] for column in values.T]
            axes = np.eye(len(ranks) + 1, len(ranks), -1, np.int64)
            return cone_kernels.contending(
                axes, np.array(ranks, np.int64).T.copy(), starts, ties_matter
            ).tolist()
        return cone_kernels.contending(self.table, forms, starts, ties_matter).tolist()

    def possibly_negative(self, forms: Array, starts: Array) -> list[int]:
        if self._is_large or forms.dtype.hasobject:
            is_negative = (forms.astype(object) @ self.rays.astype(object).T < 0).any(axis=1)
            return np.flatnonzero(np.logical_and.reduceat(is_negative, starts[:-1])).tolist()
        return cone_kernels.possibly_negative(self.table, forms, starts).tolist()

    def where(self, form: Form, kept: int) -> "Cone | None":
        """`cut`, for a part that may be all of the cone, or empty."""
        signs = self.signs(form)
        if not signs & kept:
            return None
        return self.cut(form, kept) if signs & ~kept else self

    def values(self, form: Form) -> list[int]:
        """Of `form` on each ray."""
        return (self.rays @ vector(form, self.dimension)).tolist()

    def fair_side(self, form: Form, owns_it_all: bool) -> int:
        """Whether `form` should win its ties: NOT_NEGATIVE if so, and else POSITIVE.

        It wins them if it is positive at one fixed point in general position inside the cone.
        However many forms divide the cone by this rule, no part consists of ties alone.
        `owns_it_all` decides for a form that is 0 everywhere.
        """
        coefficients = vector(form, self.dimension)
        if self._is_large or coefficients.dtype.hasobject:
            leaning = next(filter(None, self.values(form)), 0)
        else:
            leaning = cone_kernels.first_value(self.table, coefficients)
        return NOT_NEGATIVE if (leaning or owns_it_all) > 0 else POSITIVE

    def few_rays_inside(self, first: Iterable[int], others: Iterable[int]) -> list[int] | None:
        """Some of the rays `others` that, with the rays `first`, sum to a point of the cone."""
        masks = [
            sum(word << (WORD * place) for place, word in enumerate(words))
            for words in self.table[:, self.dimension :].tolist()
        ]
        excluding, *tight = masks
        for ray in first:
            excluding &= tight[ray]
        chosen, others = [], list(others)
        sizes = self.rays.sum(axis=1).tolist()
        while excluding:
            ray = min(others, key=lambda ray: ((excluding & tight[ray]).bit_count(), sizes[ray]))
            if excluding & tight[ray] == excluding:
                return None
            chosen.append(ray)
            excluding &= tight[ray]
        return chosen

    def sum_of(self, rays: list[int]) -> Vector:
        return tuple(map(int, self.rays[rays].sum(axis=0)))
