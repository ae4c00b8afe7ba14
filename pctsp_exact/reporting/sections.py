"""The two parts of a report: online algorithms with ratios, and heuristics with gaps."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from matplotlib.axis import Axis
from matplotlib.ticker import PercentFormatter

from ..experiments.store.file import open_store
from ..experiments.summary import AlgorithmSummary, Summary
from ..formats.files import PathLike
from ..problem.errors import InputError, notify
from .style import distinct_labels


class Section(NamedTuple):
    """The statistics of all online algorithms or, if `is_offline`, of all heuristics.

    `groups` has the numbers of the cases, by family and size. `caveats` are sentences on the
    instances that no entry's statistics have.
    """

    entries: list[AlgorithmSummary]
    is_offline: bool
    groups: Mapping[tuple[str, int], Sequence[int]]
    caveats: Sequence[str]

    @property
    def measure(self) -> str:
        return "gap" if self.is_offline else "ratio"

    @property
    def offset(self) -> int:
        """What is subtracted from a ratio before it is drawn: 1 for a gap, and otherwise 0."""
        return int(self.is_offline)

    def number_text(self, value: float, more_digits: int = 0) -> str:
        """Return a ratio, a gap or a difference for a table. Those of gaps are in per cent."""
        if value == math.inf:
            return "\u221e"
        shown, digits = (100 * value, 2) if self.is_offline else (value, 3)
        return f"{shown:.{digits + more_digits}f}"

    @property
    def labels(self) -> list[str]:
        """The entries' names as labels for a figure."""
        return distinct_labels([entry.name for entry in self.entries])

    def label_axis(self, axis: Axis, prefix: str = "") -> None:
        """Label the axis with the measure, after `prefix`, and show gaps as percentages."""
        axis.set_label_text(f"{prefix}{self.measure} to the optimum")
        if self.is_offline:
            axis.set_major_formatter(PercentFormatter(1))


def sections_of(summary: Summary) -> list[Section]:
    """Return the algorithms' section and then the heuristics', leaving out an empty one."""
    parts = (summary.algorithms, False), (summary.heuristics, True)
    return [
        Section([*entries.values()], is_offline, summary.groups, summary.notes_on_optima)
        for entries, is_offline in parts
        if entries
    ]


def read_section(folder: PathLike, heuristics: bool) -> Section:
    """Return one section of the store in `folder`, and issue the summary's notes as notices.

    The section is that of the heuristics if they are asked for, or if there is nothing else. Raise
    `InputError` if there is no ratio to draw.
    """
    with open_store(folder) as store:
        summary = Summary(store)
    for note in summary.notes:
        notify(note)
    section = next((s for s in sections_of(summary) if s.is_offline or not heuristics), None)
    if section is None or not any(entry.ratios for entry in section.entries):
        what = "heuristic's route" if heuristics else "run"
        raise InputError(f"{folder} has no {what} with a proved optimum to draw")
    return section
