"""What all figures share: colours, plain text, and saving."""

import base64
import io
import math
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple, TypedDict

import numpy as np
from matplotlib import rc_context
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..formats.files import PathLike
from ..problem.errors import check_choices
from ..problem.instance import Request, earlier_dates
from ..problem.numbers import Number
from ..saving import Destination

FORMATS = ("pdf", "svg", "png")

ONLINE, OPTIMUM, ALERT, FAINT = "#1f5fa8", "#1b8a5a", "#c0392b", "#8a8f98"
ANNOUNCED = "#d9822b"
_PANEL_WIDTH = 4.6  # inches
COLUMN_WIDTH = 3.3  # inches: a column of a paper with two
_CHARACTERS_IN_AN_INCH, _LONGEST_LEGEND_LINE = 15, 64
_CHARACTERS_FOR_A_KEY, _MOST_LEGEND_COLUMNS = 5, 4
_PALETTE = [
    "#1f5fa8",
    "#e08a00",
    "#1b8a5a",
    "#c0392b",
    "#7b52ab",
    "#8c5a3c",
    "#d45fa8",
    "#5d6670",
    "#9aa218",
    "#12a3b4",
    "#222222",
]
_MARKERS = "osD^vPX<>h*"


class Panel(NamedTuple):
    """One plot that can stand alone. `height` is in inches."""

    draw: Callable[[Axes], object]
    height: float
    description: str


class SeriesStyle(TypedDict):
    """The keyword arguments of Matplotlib's `plot` that tell one series from another."""

    color: str
    marker: str


def series_style(index: int) -> SeriesStyle:
    """Return a series' style. Colour and marker both differ, so that print in grey still reads."""
    turn, place = divmod(index, len(_PALETTE))
    return {"color": _PALETTE[place], "marker": _MARKERS[(place + turn) % len(_MARKERS)]}


def literal_label(text: object, longest: int = 40) -> str:
    """Return a user's text as a literal label, cut in the middle to `longest` characters.

    Matplotlib would otherwise read what is between dollars as mathematics.
    """
    printable = "".join(c if c.isprintable() else " " for c in str(text))
    if len(printable) > longest:
        end = longest * 2 // 5  # the parameters are there
        printable = f"{printable[: longest - end - 1]}\u2026{printable[-end:]}"
    if printable.startswith("_"):  # a legend would hide the name, so a thin space goes first
        printable = "\u200a" + printable
    return printable.replace("$", r"\$")


def distinct_labels(names: Sequence[object], longest: int = 40) -> list[str]:
    """Return the literal label of each name. They are numbered if cutting has made two alike."""
    labels = [literal_label(name, longest) for name in names]
    if len(set(labels)) < len(set(names)):
        return [f"{number}: {label}" for number, label in enumerate(labels, 1)]
    return labels


def short(value: Number) -> str:
    """Return the number as a short text for a label, such as 7/3, 12.5 or 6309."""
    if value == math.inf:
        return "\u221e"
    size = abs(float(value))
    if (
        type(value) is Fraction
        and value.denominator < 25
        and 1000 % value.denominator
        and size < 20
    ):
        return str(value)
    return f"{float(value):.0f}" if 1000 <= size < 10**7 else f"{float(value):.4g}"


def axes_or_new(ax: Axes | None, height: float = 4) -> Axes:
    """Return `ax` or, if that is None, the axes of a new pyplot figure of `height` inches."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(figsize=(_PANEL_WIDTH + 1, height), layout="constrained")[1]


def drawn_on(ax: Axes | None, panel: Panel) -> Axes:
    """Draw the panel on `ax`, or on a new figure if that is None, and return the axes."""
    ax = axes_or_new(ax, panel.height)
    panel.draw(ax)
    return ax


def height_with_legend(labels: Sequence[str]) -> float:
    """Return the inches for a plot that is one column wide, with these labels in its legend."""
    return 2.4 + 0.17 * math.ceil(
        len(labels) / _legend_columns(labels, COLUMN_WIDTH, _MOST_LEGEND_COLUMNS)
    )


def _legend_columns(labels: Sequence[str], inches: float, most: int) -> int:
    """Return the most columns, up to `most`, in which the labels fit that width."""
    characters = min(_CHARACTERS_IN_AN_INCH * inches, _LONGEST_LEGEND_LINE)
    for count in range(min(most, len(labels)), 1, -1):
        columns = np.array_split([len(label) for label in labels], count)
        if sum(_CHARACTERS_FOR_A_KEY + column.max() for column in columns) <= characters:
            return count
    return 1


def compose_figure(
    panels: Sequence[Panel], columns: int = 2, width: float = _PANEL_WIDTH
) -> Figure:
    """Return a figure with the panels drawn row by row. A low panel that is alone fills its row.

    `width` is that of a panel, in inches.
    """
    columns = min(columns, len(panels))
    rows = [panels[first : first + columns] for first in range(0, len(panels), columns)]
    heights = [max(panel.height for panel in row) for row in rows]
    figure = Figure(figsize=(width * columns, sum(heights)), layout="constrained")
    grid = figure.add_gridspec(len(rows), columns, height_ratios=heights)
    for number, row in enumerate(rows):
        for place, panel in enumerate(row):
            is_a_strip = len(row) == 1 and panel.height < _PANEL_WIDTH / 2
            cell = grid[number, :] if is_a_strip else grid[number, place]
            panel.draw(figure.add_subfigure(cell).subplots())
    return figure


def legend_below(ax: Axes, columns: int = 3, named: Mapping[str, Artist] | None = None) -> None:
    """Put a legend below the axes, with one entry for each label, in at most `columns` columns.

    `named` has further entries by label, which come first.
    """
    handles, labels = ax.get_legend_handles_labels()
    named = {**(named or {}), **dict(zip(labels, handles, strict=True))}
    ticks = [label for label in ax.get_xticklabels() if label.get_rotation()]
    slant = [0.55 * len(t.get_text()) * math.sin(math.radians(t.get_rotation())) for t in ticks]
    ax.legend(
        named.values(),
        named,
        ncols=_legend_columns([*named], ax.figure.bbox.width / ax.figure.dpi, columns),
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        borderaxespad=4 + max(slant, default=0),  # below the ticks and the axis's name
        fontsize=8,
        frameon=False,
        columnspacing=1.2,
        handletextpad=0.5,
    )


def tidy(ax: Axes) -> None:
    """Remove the top and the right border of the axes, and set the common font sizes."""
    ax.spines[["top", "right"]].set_visible(False)
    ax.tick_params(labelsize=8.5)
    ax.xaxis.label.set_fontsize(9)
    ax.yaxis.label.set_fontsize(9)
    ax.title.set_fontsize(10)


@contextmanager
def without_glyph_warnings() -> Iterator[None]:
    """Silence Matplotlib's warnings about characters that its font lacks."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def render(figure: Figure, format: str) -> bytes:
    """Return the figure as the bytes of a file. The same figure always gives the same bytes."""
    data = io.BytesIO()
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(format)
    with rc_context({"svg.hashsalt": "pctsp", "pdf.fonttype": 42}), without_glyph_warnings():
        figure.savefig(data, format=format, dpi=160, metadata=undated)
    return data.getvalue()


def data_url(kind: str, data: bytes) -> str:
    """Return a ``data:`` URL that embeds the bytes in a page. `kind` is their media type."""
    return f"data:{kind};base64,{base64.b64encode(data).decode()}"


def figure_format(path: PathLike) -> str:
    """Return the path's ending without the dot. Raise `InputError` unless a figure can have it."""
    format = Path(path).suffix.lower().removeprefix(".")
    check_choices([format], [*FORMATS, "gif"], "ending for a figure")
    return format


def save(figure: Figure, path: PathLike) -> Path:
    """Write the figure in the format that the path's ending names, and return the path written."""
    return Destination.named(path).save(
        render(figure, figure_format(path)), record=Path(path).parent
    )


def mark_predicted(ax: Axes, spots: Sequence[Any], label: str = "predicted") -> None:
    """Mark predicted requests at the ``(x, y)`` spots, by crosses if `label` is not the default.

    The marks are large and faint, so that a request which comes as predicted shows inside its mark.
    """
    if spots:
        x, y = zip(*spots, strict=True)
        marker = "s" if label == "predicted" else "x"
        ax.plot(x, y, marker, color="#8e6bbf", mfc="none", ms=10, mew=0.8, label=label, zorder=2)


def mark_earlier_dates(ax: Axes, request: Request, height: float) -> None:
    """Mark each date that a request has before its release, and join it to the release."""
    for name, date in earlier_dates(request).items():
        times = [float(date), float(request.release)]
        style: dict[str, Any] = {"color": ANNOUNCED, "lw": 0.8, "ms": 8, "mew": 1.2, "zorder": 2.7}
        ax.plot(times, [height, height], marker="|", markevery=[0], label=name, **style)
