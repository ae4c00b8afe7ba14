"""The figure of a lower bound's adversary: its releases against time."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ..proof.lower_bounds.certificates import Certificate
from ..proof.lower_bounds.checker import Demand, claimed_ratio
from ..proof.lower_bounds.rules import Strategy
from .style import FAINT, Panel, compose_figure, legend_below, series_style, tidy


def figure_of_adversary(certificate: Certificate) -> Figure:
    """Return a figure of a checked certificate's adversary."""
    return compose_figure([Panel(partial(_draw_adversary, certificate), 4.4, "The adversary")])


def _draw_adversary(certificate: Certificate, ax: Axes) -> None:
    """Draw each rule's releases in one colour, each joined to the release before it.

    Where more can follow a release, bars show the places at which a server escapes it.
    """
    strategy = Strategy(certificate)

    def spot(request: Demand) -> tuple[float, float]:
        return request.release / strategy.unit, request.location / strategy.unit

    for rule in strategy.rules:
        style = series_style(rule.number - 1)
        times, places = zip(*[spot(case.requests[-1]) for case in rule.cases], strict=True)
        label = f"rule {rule.number}" + (f", after {rule.after}" if rule.after else "")
        ax.plot(times, places, ls="", ms=4, label=label, zorder=3, **style)
        for case, time in zip(rule.cases, times, strict=True):
            way = [(0.0, 0.0), *map(spot, case.requests)][-2:]
            ax.plot(*zip(*way, strict=True), color=FAINT, lw=0.4, alpha=0.5)
            has_bars = case.branches and not strategy.is_randomised
            for _, zones in strategy.escapes(case) if has_bars else ():
                ends = np.array([zone[:2] for zone in zones], float).T / strategy.unit
                ax.vlines([time] * len(zones), *ends, color=style["color"], lw=5, alpha=0.2)
    title = f"Releases that force the ratio {claimed_ratio(certificate)}"
    ax.set(xlabel="time", ylabel="position", title=title)
    bar = {"the server escapes": Patch(color=FAINT, alpha=0.3)} if ax.collections else {}
    legend_below(ax, named=bar)
    tidy(ax)
