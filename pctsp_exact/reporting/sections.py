"""The two parts of a report: online algorithms with ratios, and heuristics with gaps."""

from typing import NamedTuple

from matplotlib.axis import Axis
from matplotlib.ticker import PercentFormatter

from ..experiments.store.file import open_store
from ..experiments.summary import AlgorithmSummary, Summary
from ..formats.files import PathLike
from ..problem.errors import InputError, notify


class Section(NamedTuple):
    """The statistics of all online algorithms or, if `is_offline`, of all heuristics."""

    entries: list[AlgorithmSummary]
    is_offline: bool

    @property
    def measure(self) -> str:
        return "gap" if self.is_offline else "ratio"

    @property
    def offset(self) -> int:
        """What is subtracted from a ratio before it is drawn: 1 for a gap, and otherwise 0."""
        return int(self.is_offline)

    def label_axis(self, axis: Axis, prefix: str = "") -> None:
        """Label the axis with the measure, after `prefix`, and show gaps as percentages."""
        axis.set_label_text(f"{prefix}{self.measure} to the optimum")
        if self.is_offline:
            axis.set_major_formatter(PercentFormatter(1))


def sections_of(summary: Summary) -> list[Section]:
    """Return the algorithms' section and then the heuristics', leaving out an empty one."""
    parts = (summary.algorithms, False), (summary.heuristics, True)
    return [Section([*entries.values()], is_offline) for entries, is_offline in parts if entries]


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
