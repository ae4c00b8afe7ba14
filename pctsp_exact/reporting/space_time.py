"""A line or a circle: position against time."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from ..problem.instance import Instance
from ..problem.spaces import Circle, Point
from .labels import Spot, label_marks
from .style import FAINT, legend_below, mark_earlier_dates, mark_predicted, short
from .tracks import Track, horizon, request_labels

_OUT_OF_SIGHT, _EDGE = 3, 1.4  # times the farthest that a server goes


def clamp_far_position(level: float, home: float, reach: float) -> float:
    """Return where to draw a position on a line: as it is, or at the edge if it is far off.

    `home` is the origin's position, and `reach` is the farthest that a server goes from there. With
    a `reach` of 0, nothing is moved. Worst cases have a request far out of reach, which would
    flatten all movement.
    """
    is_far = 0 < _OUT_OF_SIGHT * reach < abs(level - home)
    return home + math.copysign(_EDGE * reach, level - home) if is_far else level


def draw_against_time(ax: Axes, instance: Instance, tracks: Sequence[Track]) -> None:
    """Draw the tracks' positions on a line or a circle against time, with the requests.

    A request is shown as pending until the first of the tracks serves it.
    """
    space = instance.space
    end = horizon(instance, tracks)
    circumference = float(space.circumference) if isinstance(space, Circle) else 0

    def height(point: Point) -> float:
        """Return the point's y. On a circle, that is the signed shorter arc from the origin."""
        if not circumference:
            return float(point)
        arc = float(point - instance.origin)
        return (arc + circumference / 2) % circumference - circumference / 2

    home = height(instance.origin)
    ax.axhline(home, color="#d9dce1", lw=0.8, zorder=0)
    marks = [
        spot for track in tracks for spot in _draw_track(ax, instance, track, height, circumference)
    ]
    reach = max(abs(height(point) - home) for track in tracks for _, point in track.waypoints)
    clamp = partial(clamp_far_position, home=home, reach=0 if circumference else reach)
    predicted = [(float(r.release), height(r.location)) for r in instance.prediction or ()]
    mark_predicted(ax, [(t, x) for t, x in predicted if clamp(x) == x])
    mark_predicted(ax, [(t, clamp(x)) for t, x in predicted if clamp(x) != x], "predicted, far off")
    spots, far = _draw_releases(ax, instance, tracks[0], height, clamp, end)
    labels = request_labels(instance, spots)
    for spot in far.keys() & labels.keys():
        labels[spot] += f" (at {far[spot]})"
    label_marks(ax, labels, marks)
    ax.set(xlabel="time", ylabel="position, from the origin" if circumference else "position")
    ax.set_xlim(-0.04 * end, 1.04 * end)
    ax.margins(y=0.14)
    if circumference:
        ax.set_ylim(-0.53 * circumference, 0.53 * circumference)
    elif not reach and all(level == home for _, level in spots + predicted):
        ax.set(ylim=(home - 1, home + 1), yticks=[home])
    legend_below(ax)


def _draw_track(
    ax: Axes,
    instance: Instance,
    track: Track,
    height: Callable[[Point], float],
    circumference: float,
) -> list[Spot]:
    """Draw one track with its services and its end, and return where those marks are.

    `height` maps a point to its y, and `circumference` is 0 on a line. The optimum's marks are
    larger, so that both show at one place.
    """
    way = [(float(t), height(point)) for t, point in track.waypoints if t < track.makespan]
    way.append((float(track.makespan), height(track.waypoints[-1][1])))
    times, heights = np.array(way).T
    turns = range(1)
    if circumference:  # the way leaves at one edge and comes back at the other
        heights = np.unwrap(heights, period=circumference)
        turns = range(
            round(heights.min() / circumference), round(heights.max() / circumference) + 1
        )
    colour, is_best = track.colour, track.is_reference
    for turn in turns:
        (line,) = ax.plot(
            times, heights - turn * circumference, "--" if is_best else "-", color=colour
        )
        line.set(label=track.name, lw=1.5, zorder=2.2 if is_best else 2)
    served = [(float(t), height(instance.requests[i].location)) for i, t in track.served.items()]
    if served:
        marker, size = ("D", 4.6) if is_best else ("o", 3.8)
        label = f"served by {track.name}"
        layer = 3 if is_best else 4
        ax.plot(*np.array(served).T, marker, color=colour, ms=size, label=label, zorder=layer)
    ending = f"{track.name} {'stops' if track.penalty is None else 'is done'}"
    ax.plot(*way[-1], "|", color=colour, ms=10, mew=2.4, label=ending, zorder=2.5)
    return [*served, way[-1]]


def _draw_releases(
    ax: Axes,
    instance: Instance,
    track: Track,
    height: Callable[[Point], float],
    clamp: Callable[[float], float],
    end: float,
) -> tuple[list[Spot], dict[Spot, str]]:
    """Draw each release, with a dotted line until `track` serves the request, or until `end`.

    `height` maps a point to its true y, and `clamp` maps that to the y on paper. Return the spot of
    each request, and by spot the true positions of those that are drawn at the edge.
    """
    spots, far = [], {}
    for index, request in enumerate(instance.requests):
        true_level = height(request.location)
        level = clamp(true_level)
        spot = (float(request.release), level)
        spots.append(spot)
        marker, label = "o", "release"
        if level != true_level:
            marker = "^" if true_level > level else "v"
            label = "release, far off"
            far[spot] = short(request.location)
        mark_earlier_dates(ax, request, level)
        until = float(track.served.get(index, end))
        if until > spot[0]:
            ax.plot([spot[0], until], [level, level], ":", color=FAINT, lw=0.8, label="pending")
        ax.plot(*spot, marker, color="black", mfc="none", ms=7, mew=0.9, label=label, zorder=2.8)
    return spots, far
