"""Climbing from cell to cell. Each step finds the worst ratio of a whole cell."""

import math
import random
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from ...cells.cell import CellRunner, Cells
from ...cells.cones import Cones, work_limit
from ...cells.supremum import Supremum, highest_face, supremum
from ...cells.templates import SPACES, TRACED_VARIANTS, Template, template_and_point_of, templates
from ...cells.tracer import GuidedTracer, Tracer
from ...cells.watch import Floats
from ...online.runs.registry import LoadedAlgorithm
from ...problem.draws import draw_up_to, pick
from ...problem.errors import InputError
from ...problem.instance import Instance
from ...problem.numbers import Number, simplify
from ...problem.variants.model import Model, Setting
from ..family import Approach, find_approach
from .draft import CONTAINED, PLACE, Draft, as_matrix, embedded
from .moves import SCALE, Probe, mutate
from .shrink import without_a_row

_MOST_REQUESTS = 6  # a cell lists all routes
_MOST_NODES = 5  # the cone of all metrics on more has too many rays
_SWEPT_SIZE, _SWEPT_SIZE_OF_TSP = 2, 3
_PATIENCE = 60
_STEPS_OF_A_RATIO = 1024
_EVALUATIONS_TO_ATTAIN = 400
_RAYS_IN_AN_EVALUATION, _FEW_RAYS = 10, 80
_MOST_UNTRACED_IN_A_ROW = 12
# A division within this limit takes about 30 ms and 100 MB at most.
_MOST_WORK, _EVALUATIONS_FOR_TOO_MUCH_WORK = 3e7, 100


class Corner(NamedTuple):
    """The place where a cell has its supremum, `worst`.

    Each of `flips` returns a cone beside the cell, in which one comparison goes the other way.
    """

    worst: Supremum
    flips: list[Callable[[], Cones]]
    floats: Floats

    @property
    def k(self) -> int:
        """Return the k at which the numbers of the supremum's family suit the moves' `SCALE`."""
        return max(1, 4 * SCALE // max(map(abs, self.worst.limit.point)))

    @property
    def draft(self) -> Draft:
        """Return the draft of member `k` of the supremum's family."""
        return Draft.of(self.worst.instance(self.k), self.worst.template)


def perturb_slightly(rng: random.Random, corner: Corner) -> Draft:
    """Return a random draft very near the corner, in one of the many cells that meet there."""
    draft = corner.draft
    epsilon = simplify(Fraction(1, corner.worst.point(corner.k)[0]))
    if rng.random() < 0.3:  # start from the corner itself, with all its ties
        unit, *rest = [corner.k * far for far in corner.worst.limit.point]
        template = corner.worst.template
        if template.space != "circle" or rest[-1]:
            draft = Draft.of(template.at((unit or 1, *rest)), template)
    reach, share = pick(rng, (1, 3, 10)), pick(rng, (0.2, 0.5, 1))

    def moved(number: Number) -> Number:
        shift = epsilon * (draw_up_to(rng, 2 * reach) - reach)
        return number + shift if rng.random() < share else number

    for row in draft.all_rows:
        for field in draft.free_fields:
            row[field] = row[field] if field == PLACE and draft.is_network else moved(row[field])
    draft.edges = tuple([(u, v, moved(length)) for u, v, length in draft.edges])
    return draft


def draft_across_flip(corner: Corner, flip: Callable[[], Cones]) -> Draft:
    """Return a draft near the corner, in the cone of `flip`.

    There one comparison goes the other way. The draft is found however thin that cone is.
    """
    cone = flip().plain()
    template = corner.worst.template
    rays = cone.rays.astype(float)
    closeness = rays @ [*map(float, corner.worst.limit.point)] / (rays**2).sum(axis=1) ** 0.5
    far, near = cone.sum_of([int(closeness.argmax())]), cone.inside()
    point = tuple([SCALE * a + b for a, b in zip(far, near, strict=True)])
    return Draft.of(template.at(point), template)


class Peak(NamedTuple):
    """A corner whose supremum is confirmed by `near`, a plain run in the space `kind`."""

    corner: Corner
    kind: str
    near: Approach


class CellClimber:
    """A local search whose steps are whole cells.

    `probe` runs a draft on plain numbers. `peak` is the best that has been confirmed, and
    `suspects` are drafts that gave no cell. `evaluations` is the effort so far, counted in plain
    runs.
    """

    def __init__(
        self, algorithm: LoadedAlgorithm, max_size: int, probe: Callable[[Draft], Probe]
    ) -> None:
        self._algorithm, self._probe = algorithm, probe
        self._max_size = min(max_size, _MOST_REQUESTS)
        self._untraced = _MOST_UNTRACED_IN_A_ROW if algorithm.is_offline else 0  # it has no cells
        self.evaluations = 0
        self.peak: Peak | None = None
        self.suspects: list[Draft] = []

    @property
    def supremum(self) -> Number:
        """Return the supremum of the peak, or 0 if there is no peak."""
        return self.peak.corner.worst.ratio if self.peak else 0

    def can_trace(self, draft: Draft) -> bool:
        """Return whether the draft is small enough for cells, and in a space that has them.

        Once the algorithm has shown that it is not linear, the answer is always no.
        """
        kind = "matrix" if draft.is_network else draft.kind
        return (
            self._untraced < _MOST_UNTRACED_IN_A_ROW
            and kind in SPACES
            and _has_cells(draft.model)
            and kind in self._algorithm.spaces
            and len(draft.all_rows) <= _MOST_REQUESTS
            and _used_node_count(draft) <= _MOST_NODES
        )

    def climb(
        self, rng: random.Random, start: Draft, kind: str, is_over: Callable[[], bool]
    ) -> None:
        """Move from cell to cell until the supremum stops improving, and update `peak` on the way.

        `start` is a draft in the space `kind`, or in one that this space contains.
        """
        current = self.find_corner(start, kind)
        if not current:
            return
        top = current.worst.ratio
        idle = 0
        probe = None
        temperature = pick(rng, (0.001, 0.01, 0.03))
        while idle < _PATIENCE and self._untraced < _MOST_UNTRACED_IN_A_ROW and not is_over():
            choice = rng.random()
            idle += 1
            if choice < 0.2 and current.flips:
                draft = self._flip_comparisons(rng, current, kind)
            elif choice < 0.55:
                draft = perturb_slightly(rng, current)
            else:
                probe = probe or self._probe(current.draft)
                draft = mutate(rng, probe, self._max_size)
            least = current.worst.ratio + temperature * math.log(1 - rng.random())
            is_quick = draft is not None and _used_node_count(draft) < _MOST_NODES
            corner = self.find_corner(draft, kind, least, rng) if draft and is_quick else None
            if corner and corner.worst.ratio > top:
                top, idle = corner.worst.ratio, 0
            # Requests that add nothing would only slow the climb down.
            is_larger = corner and corner.worst.template.size > current.worst.template.size
            if corner and not (is_larger and idle and rng.random() < 0.7):
                current, probe = corner, None

    def _flip_comparisons(self, rng: random.Random, corner: Corner, kind: str) -> Draft | None:
        """Return a draft in which a random comparison of the corner's cell goes the other way.

        Sometimes the next one is flipped too, as it takes to get into ``a < x < b``.
        """
        index = draw_up_to(rng, len(corner.flips) - 1)
        draft = draft_across_flip(corner, corner.flips[index])
        other = self.find_corner(draft, kind) if draft and rng.random() < 0.3 else None
        if other and index + 1 < len(other.flips):
            return draft_across_flip(other, other.flips[index + 1])
        return draft

    def sweep(self, settings: Sequence[Setting]) -> Iterator[None]:
        """Visit every cell of the smallest instances, update `peak`, and yield after each run.

        Unlike a climb, this misses no thin cell of those sizes.
        """
        for size, (kind, problem, model) in product(
            range(1, min(self._max_size, _SWEPT_SIZE_OF_TSP) + 1), settings
        ):
            space = kind if kind in SPACES else CONTAINED[kind][0]
            if size > _SWEPT_SIZE and (problem != "tsp" or space == "matrix"):
                continue
            if space not in self._algorithm.spaces or not _has_cells(model):
                continue
            for template in templates(Setting(space, problem, model), size):
                tracer = Tracer(template.layout().cones)
                runner = CellRunner(self._algorithm, template, tracer)
                while self._untraced < _MOST_UNTRACED_IN_A_ROW:
                    self.evaluations += 1
                    with work_limit(_MOST_WORK):
                        if cell := self._trace_cell(runner, kind):
                            self._update_peak(template, cell, tracer.floats, kind)
                    yield
                    if not tracer.branches:
                        break
                    tracer.resume(tracer.branches.pop())

    def _trace_cell(self, runner: CellRunner, kind: str) -> Cells | None:
        """Run on unknowns, and return the cells, or None if there are none.

        An instance that could not be traced is added to `suspects`, in the space `kind`.
        """
        try:
            cell = runner.run()
        except InputError:  # the algorithm refuses this space
            return None
        if isinstance(cell, Cells):
            self._untraced = 0
            return cell
        self._untraced += _MOST_UNTRACED_IN_A_ROW if cell.is_final else 1
        self.suspects.append(embedded(kind, Draft.of(cell.template.at(cell.point), cell.template)))
        return None

    def _update_peak(self, template: Template, cell: Cells, floats: Floats, kind: str) -> None:
        """Make the cell's supremum the peak, if it beats the peak and plain runs confirm it."""
        if better := supremum(template, cell, self.peak and self.peak.corner.worst):
            self.peak = self._confirm_corner(Corner(better, [], floats), kind, None) or self.peak

    def find_corner(
        self, draft: Draft, kind: str, least: Number = 0, rng: random.Random | None = None
    ) -> Corner | None:
        """Return the corner of the draft's cell, and make it the peak if it is a confirmed best.

        Return None if the draft gives no cell, that takes too much work, or the cell's supremum is
        below `least`. With `rng`, the corner may be any ray that has the supremum.
        """
        if not self.can_trace(draft):
            return None
        with work_limit(_MOST_WORK):
            return self._corner_of(draft, kind, least, rng)
        self.evaluations += _EVALUATIONS_FOR_TOO_MUCH_WORK
        return None

    def _corner_of(
        self, draft: Draft, kind: str, least: Number, rng: random.Random | None
    ) -> Corner | None:
        """Do what `find_corner` does, for a draft that is known to be fit for cells."""
        draft = as_matrix(draft) if draft.is_network else draft
        template, point = template_and_point_of(draft.instance(), draft.problem, draft.model)
        tracer = GuidedTracer(template.layout().cones, point)
        cell = self._trace_cell(CellRunner(self._algorithm, template, tracer), kind)
        # A cell counts as about as many plain runs as would take the same time.
        self.evaluations += 1 + len(draft.all_rows) + tracer.cones.effort // _RAYS_IN_AN_EVALUATION
        if isinstance(least, float) and least < math.inf:  # round it, to stay in machine integers
            least = Fraction(math.floor(least * _STEPS_OF_A_RATIO), _STEPS_OF_A_RATIO)
        face = highest_face(cell, least) if cell else None
        if not (cell and face):
            return None
        ray = pick(rng, face.corners) if rng and rng.random() < 0.5 else None
        corner = Corner(face.supremum(template, ray), tracer.flips, tracer.floats)
        if not self.peak or corner.worst.sort_key > self.peak.corner.worst.sort_key:
            self.peak = self._confirm_corner(corner, kind, None) or self.peak
        if corner.worst.ratio >= self.supremum and cell.cones.effort < _FEW_RAYS:
            # Another route may attain the ratio.
            self._update_peak(template, cell, tracer.floats, kind)
        return corner

    def _confirm_corner(self, corner: Corner, kind: str, bound: Number | None) -> Peak | None:
        """Return the corner as a peak if plain runs in the space `kind` confirm it, or else None.

        The peak's run is above `bound` if it can be.
        """
        template = corner.worst.template

        def embed(instance: Instance) -> Instance:
            """Return an instance of the corner's template, laid into the space `kind`."""
            if kind == template.space:
                return instance
            return embedded(kind, Draft.of(instance, template)).instance()

        near = find_approach(self._algorithm, corner.worst, bound, embed)
        return near and Peak(corner, kind, near)

    def simplified(self, bound: Number | None) -> Peak | None:
        """Return the peak without the requests that it can do without, or None if there is no peak.

        First look nearby for an instance that attains the supremum. The peak's run is above
        `bound`, or else the declared one, if it can be.
        """
        rng = random.Random(0)
        last = self.evaluations + _EVALUATIONS_TO_ATTAIN
        for _ in range(_EVALUATIONS_TO_ATTAIN if self.supremum != math.inf else 0):
            if self.peak and not self.peak.corner.worst.attained and self.evaluations < last:
                self.find_corner(
                    perturb_slightly(rng, self.peak.corner), self.peak.kind, self.supremum
                )
        while peak := self.peak:
            for draft in without_a_row(peak.corner.draft):
                self.find_corner(draft, peak.kind)
            if self.peak is peak:
                limit = peak.near.run.bound if bound is None else bound
                return self._confirm_corner(peak.corner, peak.kind, limit) or peak
        return None


def _has_cells(model: Model) -> bool:
    """Return whether the instances of this model can be run on unknowns."""
    return all(variant in TRACED_VARIANTS for variant in model.variants)


def _used_node_count(draft: Draft) -> int:
    """Return how many nodes of a network are the origin or have a request; 0 in other spaces."""
    return len({0, *[row[PLACE] for row in draft.all_rows]}) if draft.is_network else 0
