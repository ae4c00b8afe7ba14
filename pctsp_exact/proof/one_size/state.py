"""The state of a proof: what is covered, with which worst ratio, and what is still open."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from ...cells.supremum import Supremum
from ...cells.templates import Template, templates
from ...cells.watch import Floats
from ...execution.fingerprint.inputs import Inputs
from ...problem.variants.model import Setting
from ...search.repetition import PastRun
from .cover import WHOLE, Checked, Covered, Region

_MOST_REGIONS_IN_A_TASK = _TEMPLATES_AT_ONCE = 16
_MOST_CHECKED = 200


@dataclass
class Part:
    """The instances that one size adds to the smaller ones, in one space and class.

    `templates` is the number of its templates, and `open` has the regions that wait for a worker.
    `share` is what its finished cells cover, where each template counts `WHOLE`. `checked` has some
    of its spot checks.
    """

    setting: Setting
    size: int
    templates: int
    open: list[Region]
    cells: int = 0
    share: int = 0
    worst: Supremum | None = None
    checked: list[Checked] = field(default_factory=list)

    @property
    def covered(self) -> Fraction:
        """Return the fraction of the part that its finished cells cover."""
        return Fraction(self.share, self.templates * WHOLE)


@dataclass
class ProofState:
    """The parts of a proof for the sizes from 0 to `size`, as far as they have been opened.

    Sizes are opened in turn, so a proof that is cut short still holds for the smaller ones.
    `assigned` has the regions that are with a worker, by the identity of their list.
    """

    settings: Sequence[Setting]
    size: int
    parts: list[Part] = field(default_factory=list)
    floats: Floats = Floats.NONE
    inputs: Inputs = field(default_factory=dict)
    assigned: dict[int, tuple[Part, list[Region]]] = field(default_factory=dict)

    def assign(self) -> tuple[list[Region], Supremum | None] | None:
        """Take some open regions of one part, and return them with the supremum to beat there.

        If no region is open, the next size is opened. Return None if there is no next size.
        """
        while (part := next((part for part in self.parts if part.open), None)) is None:
            size = len(self.parts) // len(self.settings)
            if size > self.size:
                return None
            for setting in self.settings:
                regions = [*map(Region, templates(setting, size))][::-1]
                self.parts.append(Part(setting, size, len(regions), regions))
        _sort_least_covered_last(part.open)
        count = max(1, min(_MOST_REGIONS_IN_A_TASK, len(part.open) // 3))
        regions = [part.open.pop() for _ in range(count)]
        self.assigned[id(regions)] = part, regions
        return regions, self.worst(part.setting, part.size)

    def record_result(self, regions: list[Region], covered: Covered) -> None:
        """Record a worker's result. `regions` must be the very list that `assign` returned."""
        part, _ = self.assigned.pop(id(regions))
        part.open += covered.rest[::-1]
        part.cells += covered.cells
        part.share += covered.share
        part.worst = _worst_of([part.worst, covered.worst])
        part.checked = sorted(part.checked + covered.checked, key=_shuffle_key)[:_MOST_CHECKED]
        self.floats = max(self.floats, covered.floats)

    def samples(self, most: int) -> list[PastRun]:
        """Return up to `most` spot-checked runs of each part, spread over its finished cells."""
        return [checked.sample for part in self.parts for checked in part.checked[:most]]

    def worst(self, setting: Setting | None = None, size: int | None = None) -> Supremum | None:
        """Return the worst supremum so far in the parts that `parts_up_to` selects, or None."""
        return _worst_of([part.worst for part in self.parts_up_to(setting, size)])

    def parts_up_to(self, setting: Setting | None = None, size: int | None = None) -> list[Part]:
        """Return the opened parts of `setting` up to `size`. None stands for all of either."""
        size = self.size if size is None else size
        return [p for p in self.parts if setting in (None, p.setting) and p.size <= size]

    def complete_size(self, setting: Setting | None = None) -> int:
        """Return the largest size up to which the cells' shares add up to the whole, or -1."""
        unopened = len(self.parts) // len(self.settings)
        incomplete = [part.size for part in self.parts_up_to(setting) if part.covered != 1]
        return min(incomplete, default=unopened) - 1

    @property
    def cells(self) -> int:
        """Return the number of finished cells."""
        return sum(part.cells for part in self.parts)

    @property
    def covered(self) -> float:
        """Return the covered fraction of the largest size, which is nearly all the work."""
        largest = [part for part in self.parts if part.size == self.size]
        total = sum(part.templates for part in largest) * WHOLE
        return sum(part.share for part in largest) / (total or 1)


def _sort_least_covered_last(regions: list[Region]) -> None:
    """Sort the end of the list so that the template with the most left to cover comes last.

    Regions are taken from the end. So the latest few templates advance together, and the pace so
    far is that of the rest.
    """
    left = Counter[Template]()
    start = len(regions)
    while start and (regions[start - 1].template in left or len(left) < _TEMPLATES_AT_ONCE):
        start -= 1
        left[regions[start].template] += regions[start].share
    regions[start:] = sorted(regions[start:], key=lambda region: left[region.template])


def _shuffle_key(checked: Checked) -> int:
    """Return a sort key that shuffles spot checks.

    It hashes only whole numbers, so it is the same in every process.
    """
    return hash((checked.template.places, checked.template.mandatory, checked.point))


def _worst_of(found: list[Supremum | None]) -> Supremum | None:
    """Return the worst of the suprema that are not None, or None if there is none."""
    return max(filter(None, found), key=lambda supremum: supremum.sort_key, default=None)
