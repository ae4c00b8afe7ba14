"""The ratios or gaps of an experiment as histograms."""

import math
import textwrap
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from ..formats.files import PathLike
from ..offline.nodes import Array
from .sections import Section, read_section
from .style import ALERT, FAINT, Panel, drawn_on, legend_below, series_style, tidy


def plot_distributions(
    results: PathLike, *, heuristics: bool = False, ax: Axes | None = None
) -> Axes:
    """Draw a histogram of each algorithm's ratios, with its maximum and its declared bounds.

    `results` is a store's folder, or what `bench` returned. With `heuristics`, it draws their gaps.
    """
    return drawn_on(ax, distribution_panel(read_section(results, heuristics)))


def distribution_panel(section: Section) -> Panel:
    """Return the panel with a histogram for each algorithm or heuristic of the section."""
    description = f"A histogram of each one's {section.measure}s, with its maximum and its bound"
    lines = max(2, *[label.count("\n") + 1 for label in _row_labels(section)])
    height = 1.2 + 0.16 * lines * len(section.entries)
    return Panel(partial(_draw_histograms, section), height, description)


def _row_labels(section: Section) -> list[str]:
    """Return the entries' labels, each broken into short lines."""
    return [textwrap.fill(label.replace("(", " ("), 18) for label in section.labels]


def _bin_edges(section: Section, samples: list[Array]) -> Array:
    """Return the edges of the bins that all histograms share, as ratios from 1 upwards.

    `samples` has the finite ratios of each of the section's entries.
    """
    highest = max(sample.max(initial=1.0) for sample in samples)
    # A far-off bound or outlier would squeeze all the histograms into a corner.
    bounds = [float(b) for entry in section.entries for b in entry.bounds if b <= 1.5 * highest]
    typical = max([np.quantile(sample, 0.99) for sample in samples if len(sample)], default=1)
    width = 1.06 * (max([min(highest, 2 * typical), *bounds, 1.01]) - 1)
    # Bins end on the usual bounds and hold their upper end, so a tight run is not drawn beyond.
    step = 1 / (6 * math.ceil(6 / width)) if width < 12 else math.ceil(width / 6) / 6
    return 1 + step * np.arange(math.ceil(width / step) + 1)


def _draw_histograms(section: Section, ax: Axes) -> None:
    """Draw a row for each entry, with its histogram, its maximum and its declared bounds.

    A ratio beyond the last bin is counted in that bin.
    """
    entries, offset = section.entries, section.offset
    samples = [np.array(entry.ratios) for entry in entries]
    edges = _bin_edges(section, [sample[np.isfinite(sample)] for sample in samples])
    right = edges[-1]
    for row, (entry, sample) in enumerate(zip(entries, samples, strict=True)):
        ax.axhline(-row, color="#d9dce1", lw=0.6, zorder=0)
        if len(sample):
            counts = np.histogram(np.clip(sample - 1e-8, 1, right), edges)[0]
            heights = 0.8 * counts / counts.max() - row
            colour = series_style(row)["color"]
            ax.stairs(heights, edges - offset, baseline=-row, fill=True, color=colour, alpha=0.75)
            marker, label = ("k>", "maximum, beyond") if sample.max() > right else ("k^", "maximum")
            ax.plot(
                min(sample.max(), right) - offset, -row, marker, ms=5, clip_on=False, label=label
            )
        for bound, count in entry.bounds.items():
            style, label = ("-", "bound") if count >= len(sample) else (":", "bound for some")
            if bound <= right:
                level = [float(bound) - offset] * 2
                ax.plot(level, [-row, 0.85 - row], style, color=ALERT, lw=2, label=label)
    ax.set_yticks(0.3 - np.arange(len(entries)), _row_labels(section))
    ax.set_xlim(1 - offset - 0.01 * (right - 1), right - offset)
    section.label_axis(ax.xaxis)
    legend_below(ax, 2, {"share of runs": Patch(color=FAINT)})
    tidy(ax)
