"""One server of an animation, among the requests in its space."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.text import Annotation

from ..offline.nodes import Array
from ..problem.instance import Instance
from ..problem.numbers import Number
from ..problem.schedule import Trajectory, position_at
from ..problem.spaces import Line, Point
from .layout import edge_segments, flat_positions
from .space_time import clamp_far_position
from .style import ALERT, ANNOUNCED, literal_label, mark_predicted, short
from .tracks import LARGEST_LABELLED, Track

_FLASH = 0.06  # the share of the film for which a release is ringed
_LIGHT = "#d0d4da"


def scene_positions(instance: Instance, tracks: Sequence[Track]) -> Callable[[Point], Array]:
    """Return a function that maps a point to x and y in an animation.

    On a line, a point far beyond all the tracks is drawn nearer, at the edge of the picture.
    """
    if not isinstance(instance.space, Line):
        return flat_positions(instance)
    home = float(instance.origin)
    reach = max(abs(float(x) - home) for track in tracks for _, x in track.waypoints)
    return lambda point: np.array([clamp_far_position(float(point), home, reach), 0])


class Scene:
    """One server among the requests. Its `moving` artists change from frame to frame.

    `position` maps a point to x and y, and `times` has the time of each frame. `notes` has the
    algorithm's notes as ``(time, text)``; the title shows the latest one.
    """

    def __init__(
        self,
        ax: Axes,
        instance: Instance,
        track: Track,
        position: Callable[[Point], Array],
        times: Sequence[Fraction],
        notes: Sequence[tuple[Number, str]],
    ) -> None:
        self._track, self._times, self._notes = track, times, notes
        requests = instance.requests
        trajectory = Trajectory(tuple(track.waypoints), track.makespan)
        way = [*track.waypoints, *[(t, position_at(instance, trajectory, t)) for t in times]]
        way.sort(key=lambda waypoint: waypoint[0])
        self._way = np.array([[float(time), *position(point)] for time, point in way])
        self._spots = np.array([position(request.location) for request in requests]).reshape(-1, 2)
        self._released = np.array([float(request.release) for request in requests])
        self._known = np.array([float(request.disclosed) for request in requests])
        self._served = np.array(
            [float(track.served.get(i, math.inf)) for i in range(len(requests))]
        )
        _draw_space(ax, instance, position)
        ax.update_datalim(self._way[:, 1:])
        colour = track.colour
        # The marks are the trail, the announced, pending, served and new requests, and the server.
        self._marks = [
            *ax.plot([], [], "-", color=colour, lw=1.6, alpha=0.6),
            *ax.plot([], [], "D", color=ANNOUNCED, mfc="white", ms=6, mew=1.6),
            *ax.plot([], [], "o", color="black", mfc="white", ms=7),
            *ax.plot([], [], "o", color=colour, ms=6),
            *ax.plot([], [], "o", color=ALERT, mfc="none", ms=17, mew=1.6),
            *ax.plot([], [], "s", color=colour, mec="white", ms=11),
        ]
        self._title = ax.set_title(track.title, color=colour, size=11, y=1)
        self._names = _add_empty_labels(ax, instance, self._spots)
        self.moving: list[Artist] = [*self._marks, *self._names, self._title]

    def show(self, frame: int) -> None:
        """Update the moving artists to the time of the frame with this index."""
        time, track = self._times[frame], self._track
        is_last = time == self._times[-1]
        now = float(time)
        flash = _FLASH * float(self._times[-1])
        way = self._way[self._way[:, 0] <= now, 1:]
        is_served = self._served <= now
        is_released = self._released <= now
        is_new = is_released & (now < self._released + flash) & (not is_last)
        kinds = (self._known <= now) & ~is_released, is_released & ~is_served, is_served, is_new
        spots = [self._spots[chosen] for chosen in kinds]
        for marks, points in zip(self._marks, [way, *spots, way[-1:]], strict=True):
            marks.set_data(*points.T)
        for label, names in self._names.items():
            label.set_text(", ".join([name for release, name in names if release <= time]))
        states = [f"{track.name}: {literal_label(text)}" for at, text in self._notes if at <= time]
        latest = states[-1] if states else track.name
        self._title.set_text(track.title if is_last else latest)


def _add_empty_labels(
    ax: Axes, instance: Instance, spots: Array
) -> dict[Annotation, list[tuple[Number, str]]]:
    """Add an empty label at each request's spot, unless there are too many requests.

    The result maps each label to the release date and the name of each request there.
    """
    names = defaultdict(list)
    for index, (x, y) in enumerate(spots if len(spots) <= LARGEST_LABELLED else ()):
        request = instance.requests[index]
        is_far = isinstance(instance.space, Line) and x != float(request.location)
        name = f"{index} (at {short(request.location)})" if is_far else str(index)
        names[x, y].append((request.release, name))
    style: dict[str, Any] = {"textcoords": "offset points", "size": 8, "ha": "center"}
    return {ax.annotate("", spot, (0, 10), **style): there for spot, there in names.items()}


def _draw_space(ax: Axes, instance: Instance, position: Callable[[Point], Array]) -> None:
    """Draw what never moves: the space, the origin and the predicted requests."""
    space, home = instance.space, position(instance.origin)
    spots = [position(request.location) for request in instance.requests]
    ax.plot(*home, "k*", ms=13)
    mark_predicted(ax, [position(request.location) for request in instance.prediction or ()])
    ax.add_collection(LineCollection(edge_segments(instance, position), colors=_LIGHT, lw=0.8))
    ax.update_datalim([home, *spots])
    ax.margins(0.1)
    ax.set_axis_off()
    if isinstance(space, Line):
        ax.axhline(0, color=_LIGHT, zorder=0)
        ax.set_ylim(-1, 1)
    else:
        ax.set_aspect("equal", adjustable="datalim")
