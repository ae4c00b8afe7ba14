"""A run as a film: each server in its space, above a plot against time that is uncovered."""

import io
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from html import escape
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from ..formats.files import PathLike
from ..offline.solution import Solution
from ..online.runs.run import Run
from ..problem.errors import InputError, check_choices, quote
from ..problem.instance import earlier_dates
from ..problem.numbers import to_number
from ..problem.spaces import Line
from ..saving import Destination
from .routes import is_one_dimensional, plot_route
from .scene import Scene, scene_positions
from .style import data_url, short, without_glyph_warnings
from .timeline import plot_timeline
from .tracks import Track, heading, horizon, instance_of, tracks_of

_FRAME_MILLISECONDS, _LAST_MILLISECONDS, _MOST_SECONDS = 80, 2500, 60
_WIDTH, _LINE_HEIGHT, _MAP_HEIGHT, _PLOT_HEIGHT = 8.4, 1.1, 3.8, 3.2  # inches
_LEGEND = "\u25a0 server     \u2605 origin     \u25cb pending     \u25cf served"


@dataclass(frozen=True, kw_only=True)
class Animation:
    """What `animate` returns. As the value of a notebook's cell, it plays there.

    Attributes
    ----------
    gif
        The bytes of a GIF file.
    """

    gif: bytes = field(repr=False)
    _heading: str

    def save(self, path: PathLike) -> None:
        """Write it to a ``.gif`` file."""
        check_choices([Path(path).suffix.lower()], [".gif"], "ending for an animation")
        Destination.named(path).save(self.gif)

    def _repr_html_(self) -> str:
        return f'<img src="{data_url("image/gif", self.gif)}" alt="{escape(self._heading)}">'


def animate(run: Run | Solution, *, seconds: float = 8) -> Animation:
    """A film with the server, the optimum's server, and each release as it comes.

    It lasts `seconds`, at most 60, and then rests on the costs. Of a `Solution` it shows the route.
    """
    length = to_number(seconds, "seconds")
    if not 0 < length <= _MOST_SECONDS:
        raise InputError(
            f"seconds must be above 0 and at most {_MOST_SECONDS}, got {quote(seconds)}"
        )
    steps = math.ceil(length * 1000 / _FRAME_MILLISECONDS)
    tracks = tracks_of(run)
    with without_glyph_warnings():
        frames = [*_draw_frames(run, tracks, steps)]
    # All frames share one palette, so that the file holds only what changes.
    palette = Image.fromarray(
        np.vstack([*map(np.asarray, frames[:: math.ceil(steps / 8)])])
    ).quantize(255, Image.Quantize.MAXCOVERAGE)
    first, *rest = [frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames]
    colours = np.reshape(first.getpalette() or [], (-1, 3))
    corner = np.asarray(first)[0, 0]
    colours[corner] = 255  # Pillow picks a colour near white, which shows as a box on a slide
    for frame in first, *rest:
        frame.putpalette(colours.ravel().tolist())
    durations = [_FRAME_MILLISECONDS] * steps + [_LAST_MILLISECONDS]
    data = io.BytesIO()
    first.save(data, "GIF", save_all=True, append_images=rest, duration=durations, loop=0)
    return Animation(gif=data.getvalue(), _heading=heading(tracks))


def _draw_frames(run: Run | Solution, tracks: list[Track], steps: int) -> Iterator[Image.Image]:
    """Yield ``steps + 1`` images at equal steps of time. The last one shows the costs."""
    instance = instance_of(run)
    # The times are exact, so that no rounding error puts the last frame before the last service.
    end = max([horizon(instance, tracks), *[track.makespan for track in tracks]])
    times = [Fraction(end) * frame / steps for frame in range(steps + 1)]
    figure, server_axes, plot = _lay_out_figure(run, len(tracks))
    position = scene_positions(instance, tracks)
    notes = run.notes if isinstance(run, Run) else ()
    scenes = [
        Scene(ax, instance, track, position, times, () if track.is_reference else notes)
        for ax, track in zip(server_axes, tracks, strict=True)
    ]
    clock = figure.suptitle(heading(tracks), size=12)
    canvas = FigureCanvasAgg(figure)
    moving = [clock, *[artist for scene in scenes for artist in scene.moving]]
    if plot:
        plot.set_title("")
        right = plot.get_xlim()[1]
        curtain = plot.axvspan(0, right, color="white", alpha=0.9, lw=0)
        moving.append(curtain)
    figure.draw_without_rendering()
    figure.set_layout_engine("none")
    for artist in moving:
        artist.set_visible(False)
    canvas.draw()
    background = canvas.copy_from_bbox(figure.bbox)
    for frame, time in enumerate(times):
        is_last = frame == steps
        clock.set_text(heading(tracks) if is_last else f"time {short(float(time))}")
        for scene in scenes:
            scene.show(frame)
        if plot:
            curtain.set(x=float(time), width=0 if is_last else right - float(time))
        canvas.restore_region(background)
        for artist in moving:
            artist.set_visible(True)
            figure.draw_artist(artist)
        yield Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")


def _lay_out_figure(run: Run | Solution, servers: int) -> tuple[Figure, list[Axes], Axes | None]:
    """Return the figure, empty axes for each server, and the plot against time below them.

    The plot is drawn already. It is None for a solution that is not on a line or a circle.
    """
    instance = instance_of(run)
    is_line, has_route = isinstance(instance.space, Line), is_one_dimensional(instance)
    has_plot = has_route or isinstance(run, Run)
    heights = [
        servers * _LINE_HEIGHT if is_line else _MAP_HEIGHT,
        _PLOT_HEIGHT if has_plot else 0.01,
    ]
    figure = Figure(figsize=(_WIDTH, sum(heights) + 0.4), dpi=100, layout="constrained")
    top, bottom = figure.subfigures(2, squeeze=False, height_ratios=heights).flat
    shape = (servers, 1) if is_line else (1, servers)
    has_notice = any(map(earlier_dates, instance.requests))
    top.supxlabel(_LEGEND + "     \u25c7 announced" * has_notice, size=8.5)
    server_axes = [*top.subplots(*shape, sharex=is_line, squeeze=False).flat]
    if isinstance(run, Run) and not has_route:
        return figure, server_axes, plot_timeline(run, ax=bottom.subplots())
    return figure, server_axes, plot_route(run, ax=bottom.subplots()) if has_route else None
