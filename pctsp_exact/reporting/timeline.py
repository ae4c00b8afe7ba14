"""A run over time, in any space: how far from home it is, beside OPT(t)."""

import math
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes

from ..offline.nodes import Array
from ..online.algorithms.wgr_lemmas import GO, RESTART, WAIT
from ..online.oracles.prefixes import PrefixOracles
from ..online.runs.run import Run
from ..problem.errors import InputError, UndecidedError, quote
from ..problem.instance import Instance
from ..problem.schedule import Trajectory, position_at, ranges
from ..problem.spaces import CoordinateSpace
from .style import (
    ALERT,
    FAINT,
    ONLINE,
    OPTIMUM,
    axes_or_new,
    legend_below,
    mark_earlier_dates,
    mark_predicted,
    tidy,
)
from .tracks import horizon, tracks_of

_LARGEST_OPT_CURVE = 30  # requests
_STATES = GO.text, WAIT.text, RESTART.text


def plot_timeline(run: Run, *, ax: Axes | None = None) -> Axes:
    """Draw the distance from the origin over time, with OPT(t) and WGR's states.

    The server has speed 1, so distances, costs and times share one scale.
    """
    if not isinstance(run, Run):
        raise InputError(f"expected a Run, got {quote(run)}")
    ax = axes_or_new(ax)
    instance = run.instance
    end = 1.03 * horizon(instance, tracks_of(run))
    distances = _distances(instance, run.trajectory, end)
    ax.plot(*distances, color=ONLINE, lw=1.6, label="from home", zorder=3)
    top = distances[1].max()
    if curve := _opt_curve(instance, end):
        ax.step(*curve, where="post", color=OPTIMUM, lw=1.4, label="OPT(t)")
        ax.plot([0, end], [0, end], color=FAINT, lw=0.8, ls="--", label="t")
        top = max([top, *filter(math.isfinite, curve[1])])
    states = [(float(t), text) for t, text in run.notes if text in _STATES]
    changes = [(0, WAIT.text), *states, (end, "")] if states else []
    for (start, text), (stop, _) in pairwise(changes):
        colour, name = ("#fdf0d5", "GO") if text == GO.text else ("#eef0f3", "WAIT")
        ax.axvspan(start, stop, color=colour, lw=0, zorder=0, label=name)
        if text == RESTART.text:
            ax.axvline(start, color=ALERT, lw=1.2, label="restart")
    if releases := [float(request.release) for request in instance.requests]:
        ax.plot(releases, [0] * len(releases), "k^", ms=5, clip_on=False, label="release", zorder=4)
    for request in instance.requests:
        mark_earlier_dates(ax, request, 0)
    mark_predicted(ax, [(float(request.release), 0) for request in instance.prediction or ()])
    top = top or 1
    ax.set(xlabel="time", ylabel="distance or cost", xlim=(0, end), ylim=(-0.03 * top, 1.1 * top))
    ax.set_title("distance from home, and OPT(t)")
    legend_below(ax, 4)
    tidy(ax)
    return ax


def _distances(instance: Instance, trajectory: Trajectory, end: float) -> Array:
    """Return two rows: times up to `end`, and the server's distance from the origin at each."""
    points = [(float(time), float(distance)) for time, distance in ranges(instance, trajectory)]
    if isinstance(instance.space, CoordinateSpace):  # curved between the waypoints
        for time in np.linspace(0, points[-1][0], 400).tolist():
            place = position_at(instance, trajectory, time)
            points.append((time, float(instance.space.distance(place, instance.origin))))
    return np.array([*sorted(points), (end, max(points)[1])]).T


def _opt_curve(instance: Instance, end: float) -> tuple[list[float], list[float]] | None:
    """Return the times and the values of the step function OPT(t), up to the time `end`.

    An infinite value is NaN, which is not drawn. Return None if there are too many requests, or if
    an optimum is not proved in time.
    """
    if len(instance.requests) > _LARGEST_OPT_CURVE:
        return None
    oracles = PrefixOracles(instance, time_limit=2)
    try:
        values = [float(oracles.optimum(size)) for _, size in oracles.release_sizes]
    except UndecidedError:
        return None
    values = [math.nan if value == math.inf else value for value in values]
    return [*(float(time) for time, _ in oracles.release_sizes), end], [*values, values[-1]]
