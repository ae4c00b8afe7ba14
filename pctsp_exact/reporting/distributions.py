"""An experiment's ratios as pictures."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from ..harness.experiments.summary import Summary
from ..offline.nodes import Array
from .style import ALERT, labelled, plain, series_style, tidy


def _finite(values: Sequence[float]) -> Array:
    array = np.array(values)
    return array[np.isfinite(array)]


def distributions(summary: Summary) -> Figure:
    """A histogram for each algorithm on one axis, with its maximum and its declared bounds."""
    algorithms = list(summary.algorithms.values())
    samples = [_finite(algorithm.ratios) for algorithm in algorithms]
    highest = max(sample.max(initial=1.0) for sample in samples)
    # A far-off bound or outlier would squeeze all the histograms into a corner.
    bounds = [float(bound) for a in algorithms for bound in a.bounds if bound <= 1.5 * highest]
    typical = max([np.quantile(sample, 0.99) for sample in samples if len(sample)], default=1)
    right = 1.04 * max([min(highest, 2 * typical), *bounds, 1.1])
    # Bins end on the usual bounds and hold their upper end, so a tight run is not drawn beyond.
    step = 1 / (6 * math.ceil(10 / (right - 1))) if right < 11 else math.ceil((right - 1) / 10) / 6
    edges = 1 + step * np.arange(math.ceil((right - 1) / step) + 1)
    figure = Figure(figsize=(9, 1 + 0.5 * len(algorithms)), layout="constrained")
    ax = figure.subplots()
    for row, (algorithm, sample) in enumerate(zip(algorithms, samples, strict=True)):
        colour = series_style(row)["color"]
        if len(sample):
            counts = np.histogram(np.clip(sample - 1e-8, 1, right), edges)[0]
            ax.stairs(
                0.8 * counts / counts.max() - row,
                edges,
                baseline=-row,
                fill=True,
                color=colour,
                alpha=0.75,
            )
            beyond = sample.max() > right
            ax.plot(
                min(sample.max(), right),
                -row,
                "k>" if beyond else "k^",
                ms=5,
                clip_on=False,
                label="maximum",
            )
        ax.axhline(-row, color="#d9dce1", lw=0.6, zorder=0)
        for bound, count in algorithm.bounds.items():
            is_general = count >= len(algorithm.ratios)
            style = "-" if is_general else ":"
            label = "bound" if is_general else "bound for only some of these instances"
            if bound <= right:
                ax.plot(
                    [float(bound)] * 2, [-row, 0.85 - row], style, color=ALERT, lw=2, label=label
                )
    ax.set_yticks(
        [0.3 - row for row in range(len(algorithms))], [plain(a.name) for a in algorithms]
    )
    ax.set(xlabel="ratio to the proved optimum", xlim=(0.99, right))
    if handles := labelled(ax):
        ax.legend(
            handles.values(),
            handles,
            ncols=3,
            fontsize=9,
            frameon=False,
            loc="lower right",
            bbox_to_anchor=(1, 1),
        )
    tidy(ax)
    return figure


def trends(summary: Summary) -> Figure | None:
    """The mean ratio against each factor that varies."""
    levels = summary.levels()
    if not levels:
        return None
    columns = min(2, len(levels))
    rows = math.ceil(len(levels) / columns)
    figure = Figure(figsize=(9, 0.8 + 3 * rows), layout="constrained")
    lines = {}
    for panel, (factor, values) in enumerate(levels.items(), 1):
        ax = figure.add_subplot(rows, columns, panel)
        numeric = not any(isinstance(value, str) for value in values)
        spots = np.array(values if numeric else range(len(values)), float)
        for index, algorithm in enumerate(summary.algorithms.values()):
            groups = algorithm.by.get(factor, {})
            means = [np.mean(groups[value]) if value in groups else np.nan for value in values]
            aside = 0 if numeric else 0.6 * ((index + 0.5) / len(summary.algorithms) - 0.5)
            (lines[algorithm.name],) = ax.plot(
                spots + aside, np.array(means), ms=4.5, lw=1.2 * numeric, **series_style(index)
            )
        if not numeric or len(values) <= 8:
            is_slanted = not numeric and len(values) >= 5
            alignment = "right" if is_slanted else "center"
            ax.set_xticks(spots, map(plain, values), rotation=25 * is_slanted, ha=alignment)
        ax.set(xlabel=plain(factor), ylabel="mean ratio")
        ax.grid(axis="y", color="#eceef1")
        tidy(ax)
    # The space keeps a leading underscore from hiding a name.
    names = [" " + plain(name) for name in lines]
    figure.legend(
        lines.values(),
        names,
        loc="outside upper center",
        ncols=len(names) if len(names) <= 7 else 5,
        fontsize=9,
        frameon=False,
        columnspacing=1,
    )
    return figure
