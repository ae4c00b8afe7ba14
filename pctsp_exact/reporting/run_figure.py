"""All that is drawn of one run or route: its way, the optimum's, and what both cost."""

from collections.abc import Sequence
from functools import partial

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ..offline.solution import Solution
from ..online.runs.run import Run
from .routes import draw_tracks, is_one_dimensional
from .style import FAINT, Panel, compose_figure, legend_below, short, tidy
from .timeline import plot_timeline
from .tracks import Track, heading, instance_of, tracks_of


def figure_of(result: Run | Solution) -> Figure:
    """Return one figure with all the panels of a run or a solution."""
    return compose_figure(panels_of(result))


def panels_of(result: Run | Solution, best: Solution | None = None) -> list[Panel]:
    """Return the result's panels: its routes, a run's timeline, and the costs if there are two.

    `best` is the optimum to draw beside a solution. A run has its own.
    """
    instance, tracks = instance_of(result), tracks_of(result, best)
    groups = [tracks] if is_one_dimensional(instance) else [[track] for track in tracks]
    panels = [Panel(partial(draw_tracks, instance, group), 4, heading(group)) for group in groups]
    if isinstance(result, Run) and not result._is_offline:
        description = "The distance from home over time, beside the optimum so far"
        panels.append(Panel(lambda ax: plot_timeline(result, ax=ax), 3.2, description))
    if len(tracks) > 1:
        description = "Each cost as a makespan plus penalties"
        panels.append(Panel(partial(_draw_costs, tracks), 2.1, description))
    return panels


def _draw_costs(tracks: Sequence[Track], ax: Axes) -> None:
    """Draw each track's cost as a bar, split into the makespan and the penalties."""
    for row, track in enumerate(tracks):
        time, penalty, label = 0.0, 0.0, track.title
        if track.penalty is not None:
            time, penalty = float(track.makespan), float(track.penalty)
            label = f"{track.name}: {short(track.makespan)} + {short(track.penalty)}"
        ax.barh(-row, time, 0.4, color=track.colour, edgecolor=track.colour)
        ax.barh(-row, penalty, 0.4, time, color="white", edgecolor=track.colour, hatch="////")
        ax.annotate(label, (0, 0.28 - row), (3, 0), textcoords="offset points", size=8.5)
    ax.set(xlabel="cost", yticks=[], ylim=(0.6 - len(tracks), 0.7), title=heading(tracks))
    ax.set_xlim(0, 1.03 * ax.dataLim.x1 or 1)
    hatched = Patch(fc="white", ec=FAINT, hatch="////")
    legend_below(ax, named={"makespan": Patch(color=FAINT), "penalties": hatched})
    tidy(ax)
