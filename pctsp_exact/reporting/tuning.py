"""The figure of `tune`: the proved and the reached ratio against each parameter."""

import math
from functools import partial

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..proof.tune import TuneResult
from .style import FAINT, Panel, compose_figure, legend_below, literal_label, series_style, tidy


def figure_of_tuning(result: TuneResult) -> Figure:
    """Return a figure with one panel for each parameter."""
    names = result.points[0].parameters
    return compose_figure([Panel(partial(_draw_ratios, result, name), 3.6, name) for name in names])


def _draw_ratios(result: TuneResult, name: str, ax: Axes) -> None:
    """Draw the points against one parameter. They are joined if there is no other."""
    line = "-" if len(result.points[0].parameters) == 1 else ""
    for index, (label, field) in enumerate([("proved", "upper_bound"), ("reached", "ratio")]):
        shown = [each for each in result.points if (getattr(each, field) or math.inf) < math.inf]
        values = [float(point.parameters[name]) for point in shown]
        ratios = [float(getattr(point, field)) for point in shown]
        ax.plot(values, ratios, ls=line, lw=1, ms=5 - 2 * index, label=label, **series_style(index))
    if result.parameters:
        best = result.parameters[name]
        ax.axvline(float(best), color=FAINT, lw=0.8, ls=":", label=f"best: {best}")
    ax.set(xlabel=literal_label(name), ylabel="ratio")
    legend_below(ax)
    tidy(ax)
