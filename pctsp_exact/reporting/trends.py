"""The mean ratio or gap against whatever an experiment varies, with 95% intervals."""

import math
from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ..execution.loading.references import with_parameters
from ..experiments.summary import Level, MeanRatio
from ..formats.files import PathLike
from ..online.simulation.floats import snap_float
from ..problem.errors import InputError, quote
from .sections import Section, read_section
from .style import (
    FAINT,
    Panel,
    SeriesStyle,
    distinct_labels,
    drawn_on,
    height_with_legend,
    legend_below,
    literal_label,
    series_style,
    short,
    tidy,
)

_MOST_TICKS, _MOST_CHARACTERS_ACROSS = 8, 36
_INFINITE: tuple[str, dict[str, Any]] = "infinite", {"marker": r"$\infty$", "ms": 9, "mew": 0.4}
_PARTIAL: tuple[str, dict[str, Any]] = "lacks some runs", {"marker": "o", "ms": 9, "mfc": "none"}
_SETTINGS_IN_WORDS = {
    "size": "number of requests",
    "family": "family of instances",
    "problem": "class of instances",
    "places": "pattern of the places",
    "releases": "pattern of the releases",
    "spread": "span of the releases, in tour lengths",
    "penalty_scale": "sum of the penalties, in tour lengths",
    "quota_fraction": "quota's share of the total weight",
    "every": "step through the log, in requests",
    "length": "column of the lengths",
    "noise": "noise in the prediction",
    "place_noise": "noise in the predicted places",
    "time_noise": "noise in the predicted releases",
    "number_noise": "chance of a missing or false prediction",
    "notice": "notice, in mean distances",
}


class _Point(NamedTuple):
    """A mean, and the ends of its interval. It `is_partial` if some of its runs have no ratio."""

    mean: float
    low: float
    high: float
    is_partial: bool


class _Series(NamedTuple):
    """One algorithm's mean ratio at each level of a factor. `style` is for `series_style`.

    If the factor is a parameter that the algorithm does not have, its single point is under None.
    """

    name: str
    style: int
    points: dict[Level | None, _Point]


def plot_trend(
    results: PathLike, by: str = "size", *, heuristics: bool = False, ax: Axes | None = None
) -> Axes:
    """Draw the mean ratio against `by`, with 95% intervals.

    `by` is ``"size"``, ``"family"``, a setting or a parameter that takes several values.
    `results` and `heuristics` are as in `plot_distributions`.
    """
    panels = trend_panels(read_section(results, heuristics), may_repeat=True)
    if by not in list(panels):
        varied = f"choose from {', '.join(panels)}" if panels else "nothing does"
        raise InputError(f"{quote(by)} does not vary in this experiment; {varied}")
    return drawn_on(ax, panels[by])


def trend_panels(section: Section, may_repeat: bool = False) -> dict[str, Panel]:
    """Return a panel for each factor that takes several values, by the factor's name.

    All panels have one vertical range, so that they can be compared. Unless they `may_repeat`, one
    with the same means as an earlier one is left out, as when each family has a space of its own.
    """
    all_series = _series_by_setting(section)
    words = {key: _SETTINGS_IN_WORDS.get(key, key.replace("_", " ")) for key in all_series}
    for key, series in _series_by_parameter(section).items():
        factor = f"parameter_{key}" if key in all_series else key
        all_series[factor], words[factor] = series, f"parameter {key}"
    trends, seen = {}, set()
    for factor, series in all_series.items():
        means = frozenset((s.style, point.mean) for s in series for point in s.points.values())
        if len(_distinct_levels(series)) > 1 and (may_repeat or means not in seen):
            trends[factor] = series
            seen.add(means)
    points = [p for series in trends.values() for each in series for p in each.points.values()]
    ends = [end for point in points for end in (point.low, point.high) if end < math.inf]
    low, high = min(ends, default=0), max(ends, default=0)
    margin = 0.05 * (high - low) or 0.01
    return {
        factor: Panel(
            partial(_draw_trend, section, words[factor], series, (low - margin, high + margin)),
            height_with_legend(distinct_labels([each.name for each in series])),
            f"The mean {section.measure} against the {words[factor]}, with 95% intervals",
        )
        for factor, series in trends.items()
    }


def _series_by_setting(section: Section) -> dict[str, list[_Series]]:
    """Return the series for each factor of the instances: size, family, space and each setting."""
    trends = defaultdict(list)
    for style, entry in enumerate(section.entries):
        for factor, levels in entry.by.items():
            points: dict[Level | None, _Point] = {}
            for level, places in levels.items():
                is_partial = (factor, level) in entry.partial_levels
                points[level] = _as_drawn(entry.estimate(places), is_partial, section)
            trends[factor].append(_Series(entry.name, style, points))
    return dict(trends)


def _series_by_parameter(section: Section) -> dict[str, list[_Series]]:
    """Return the series for each parameter of the algorithms.

    Entries that differ only in that parameter form one series.
    """
    trends = {}
    for key in dict.fromkeys(key for entry in section.entries for key in entry.parameters):
        series: dict[tuple[str, bool], _Series] = {}
        for style, entry in enumerate(section.entries):
            others = {
                name: _as_typed(value) for name, value in entry.parameters.items() if name != key
            }
            name, level = entry.name, None
            if key in entry.parameters:
                name = with_parameters(entry.stem, others)
                level = _as_level(entry.parameters[key])
            if entry.mean is not None:
                points = series.setdefault((name, level is None), _Series(name, style, {})).points
                points[level] = _as_drawn(
                    MeanRatio(entry.mean, entry.confidence), bool(entry.partial_levels), section
                )
        trends[key] = list(series.values())
    return trends


def _as_drawn(ratio: MeanRatio, is_partial: bool, section: Section) -> _Point:
    """Return the point for a mean ratio, in the section's measure."""
    low, high = ratio.interval or (ratio.mean, ratio.mean)
    offset = section.offset
    return _Point(ratio.mean - offset, low - offset, high - offset, is_partial)


def _as_typed(value: Any) -> Any:
    """Return a stored float such as 2.3333333333333335 as its fraction. Keep any other value."""
    return snap_float(value) if isinstance(value, float) and round(value, 6) != value else value


def _tick_text(level: float) -> str:
    """Return the text at a numeric level: its fraction if it stands for one, or else a decimal."""
    typed = _as_typed(level)
    return str(typed) if isinstance(typed, Fraction) else short(level)


def _as_level(value: object) -> Level:
    """Return a parameter's value as a level: a finite int or float as it is, or else its text."""
    if isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value):
        return value
    return str(value)


def _distinct_levels(series: list[_Series]) -> list[Level]:
    """Return the distinct levels of the series: sorted if all are numbers, else as first seen."""
    seen = [*dict.fromkeys(level for each in series for level in each.points if level is not None)]
    return seen if any(isinstance(level, str) for level in seen) else sorted(seen)


def _draw_trend(
    section: Section, factor: str, series: list[_Series], limits: tuple[float, float], ax: Axes
) -> None:
    """Draw each series' means and intervals against a factor, which is given in words.

    `limits` is the vertical range. A series without the factor is a dashed horizontal line.
    """
    levels = _distinct_levels(series)
    is_numeric = not any(isinstance(level, str) for level in levels)
    spots = np.array(levels if is_numeric else range(len(levels)), float)
    # The series stand side by side, so that no interval hides another.
    room = min(0.3 * np.diff(spots).min(), 0.06 * np.ptp(spots)) if is_numeric else 0.6
    curves = [each for each in series if None not in each.points]
    ax.set(xlabel=literal_label(factor), ylim=limits)
    names = distinct_labels([each.name for each in series])
    named: dict[str, Artist] = {}
    flaws: dict[str, Artist] = {}
    for each, name in zip(series, names, strict=True):
        style, points = series_style(each.style), each.points
        if None in points:
            is_a_namesake = names.count(name) > 1
            line = ax.axhline(points[None].mean, color=style["color"], lw=1, ls="--")
            named[f"{name}, default" if is_a_namesake else name] = line
            marks = {spots[0]: points[None]}
        else:
            shift = room * ((curves.index(each) + 0.5) / len(curves) - 0.5)
            places = zip(spots + shift, levels, strict=True)
            marks = {x: points[level] for x, level in places if level in points}
            named[name] = _draw_means(ax, marks, style, is_joined=is_numeric)
        for x, point in marks.items():
            flaws |= _mark_flaws(ax, x, point, style)
    if is_numeric:
        if len(levels) <= _MOST_TICKS and np.diff(spots).min() > 0.07 * np.ptp(spots):
            ax.set_xticks(spots, map(_tick_text, spots))
    elif len(levels) * max(len(literal_label(level)) for level in levels) > _MOST_CHARACTERS_ACROSS:
        names = distinct_labels(levels, 18)
        ax.set_xticks(spots, names, rotation=30 if len(levels) <= _MOST_TICKS else 90, ha="right")
    else:
        ax.set_xticks(spots, map(literal_label, levels))
    section.label_axis(ax.yaxis, "mean ")
    ax.grid(axis="y", color="#eceef1")
    tidy(ax)
    legend_below(ax, 4, named | flaws)


def _draw_means(
    ax: Axes, points: Mapping[float, _Point], style: SeriesStyle, is_joined: bool
) -> Artist:
    """Draw each mean with its interval at its x, and return their line."""
    means, low, high, _ = np.array([*points.values()]).T
    ax.vlines([*points], low, high, color=style["color"], lw=1)
    return ax.plot([*points], means, ms=4, lw=1.1 * is_joined, **style)[0]


def _mark_flaws(ax: Axes, x: float, point: _Point, style: SeriesStyle) -> dict[str, Artist]:
    """Mark a mean that is infinite or lacks some runs, and return the legend's entry for that."""
    if point.mean < math.inf and not point.is_partial:
        return {}
    label, mark = _INFINITE if point.mean == math.inf else _PARTIAL
    ax.plot(x, min(point.mean, ax.get_ylim()[1]), color=style["color"], clip_on=False, **mark)
    return {label: Line2D([], [], color=FAINT, ls="", **mark)}
