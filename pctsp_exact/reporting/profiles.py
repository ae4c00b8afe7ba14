"""The performance profile: how often each algorithm is close to the best of them."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from ..formats.files import PathLike
from ..offline.nodes import Array
from ..problem.numbers import TOLERANCE
from .sections import Section, read_section
from .style import (
    Panel,
    drawn_on,
    height_with_legend,
    legend_below,
    series_style,
    tidy,
)

_MOST_POINTS = 400
_LARGEST_LINEAR_FACTOR = 10


def plot_profile(results: PathLike, *, heuristics: bool = False, ax: Axes | None = None) -> Axes:
    """Draw the share of instances on which each algorithm is within a factor of the best one.

    `results` and `heuristics` are as in `plot_distributions`.
    """
    return drawn_on(ax, profile_panel(read_section(results, heuristics)))


def profile_panel(section: Section) -> Panel:
    """Return the panel with the performance profile of the section's entries."""
    description = "The share of instances on which each one is within a factor of the best of them"
    height = height_with_legend(section.labels)
    return Panel(partial(_draw_profile, section), height, description)


def _factors_over_the_best(section: Section) -> Array:
    """Return each entry's costs over the least on each instance, in one sorted row for each entry.

    A run without a ratio has an infinite factor. An instance on which none has one is left out.
    """
    cases = np.unique(np.concatenate([entry.cases for entry in section.entries]))
    costs = np.full((len(section.entries), len(cases)), np.inf)
    for row, entry in zip(costs, section.entries, strict=True):
        row[np.isin(cases, entry.cases)] = entry.costs
    least = costs.min(axis=0)
    factors = np.divide(costs, least, out=np.where(costs > 0, np.inf, 1), where=least > 0)
    return np.sort(factors, axis=1)


def _draw_profile(section: Section, ax: Axes) -> None:
    """Draw a rising line for each entry, from its share of wins to its share of finished runs."""
    factors = _factors_over_the_best(section)
    finite = factors[factors < np.inf]
    right = 1 + 1.05 * (finite.max(initial=1.01) - 1)
    for index, (name, row) in enumerate(zip(section.labels, factors, strict=True)):
        steps = row[row < np.inf][:: -(1 + len(row) // _MOST_POINTS)]
        x = np.unique([1, *steps, right])
        shares = np.searchsorted(row, x * (1 + TOLERANCE)) / len(row)
        style = series_style(index)
        ax.step(x, shares, where="post", lw=1.1, ms=3.5, markevery=0.2, label=name, **style)
    if right > _LARGEST_LINEAR_FACTOR:
        ax.set_xscale("log")
    ax.set(xlabel="factor over the best cost", ylabel="share of instances")
    ax.set(xlim=(1, right), ylim=(0, 1.03))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.grid(color="#eceef1")
    tidy(ax)
    legend_below(ax, 4)
