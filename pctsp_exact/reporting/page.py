"""The report: one HTML page that needs no network, with its tables beside it."""

import math
from collections.abc import Sequence
from pathlib import Path

import jinja2

from ..display.blocks import percent
from ..experiments.bench import ReportResult
from ..experiments.export import results_csv
from ..experiments.store.database import Store
from ..experiments.store.file import open_store
from ..experiments.stored_runs import stored_optimum, stored_run
from ..experiments.summary import Summary
from ..formats.files import PathLike
from ..formats.json_instance import write_json
from ..problem.errors import check_choices
from ..problem.numbers import Number
from ..saving import Destination, file_name_for
from .distributions import distribution_panel
from .latex import summary_latex, table_latex
from .profiles import profile_panel
from .run_figure import panels_of
from .sections import Section, sections_of
from .style import COLUMN_WIDTH, FORMATS, Panel, compose_figure, data_url, render, short
from .tables import tables_of
from .tracks import instance_of
from .trends import trend_panels

# A file with its mark in it is taken for one of an earlier report.
_MARKS = {
    "report.html": b"<h2>How this was made</h2>",
    "results.csv": b"algorithm,family,settings,",
    "summary.tex": rb"\pctspBegin",
}


def write_report(folder: PathLike, figures: Sequence[str] = ()) -> ReportResult:
    """Write report.html, results.csv, summary.tex and tables/ into the folder of a result store.

    Parameters
    ----------
    folder
        The folder that `bench` wrote.
    figures
        Also save each figure in ``figures/``, in these formats: ``pdf``, ``svg`` or ``png``.
    """
    figure_formats = [figures] if isinstance(figures, str) else figures
    check_choices(figure_formats, FORMATS, "figure format")
    with open_store(folder) as store:
        summary = Summary(store)
        gallery = _Gallery(Path(folder), figure_formats, summary.notes)
        name, text = store.description()
        page = _template().render(
            summary=summary,
            sections=[gallery.section(store, section) for section in sections_of(summary)],
            name=name,
            text=text,
            versions=store.current_versions(),
        )
        files: dict[Path, str | bytes] = {
            Path(folder, "report.html"): page,
            Path(folder, "results.csv"): results_csv(store),
            Path(folder, "summary.tex"): summary_latex(summary),
            **gallery.files,
        }
    written = [
        Destination(path).save(content, record=Path(folder), mark=_MARKS.get(path.name, b""))
        for path, content in files.items()
    ]
    return ReportResult._of(summary, report=written[0], files=written)


class _Gallery:
    """The figures and the tables of a report in `folder`.

    `files` collects each table in LaTeX, with the `notes`, and each figure in the `formats`.
    """

    def __init__(self, folder: Path, formats: Sequence[str], notes: Sequence[str]) -> None:
        self._folder, self._formats, self._notes = folder, formats, notes
        self.files: dict[Path, str | bytes] = {}

    def section(self, store: Store, section: Section) -> dict[str, object]:
        """Draw the section's figures, and return all that the template needs to show it."""
        prefix = "heuristics-" if section.is_offline else ""
        worst = []
        for number, row in enumerate(filter(None, [e.worst for e in section.entries]), 1):
            stem = f"{prefix}worst-{number}-{file_name_for(row.algorithm)}"
            run = stored_run(store, row)
            best = stored_optimum(store, row) if section.is_offline else None
            panels = enumerate(panels_of(run, best), 1)
            instance = write_json(instance_of(run)).encode()
            worst.append(
                {
                    "row": row,
                    "pictures": [
                        self._picture(f"{stem}-{place}", panel) for place, panel in panels
                    ],
                    "file_name": f"{stem}.json",
                    "download": data_url("application/json", instance),
                }
            )
        overviews = {"distributions": distribution_panel(section)} if worst else {}
        if worst and len(section.entries) > 1:
            overviews["profile"] = profile_panel(section)
        trends = {f"trend-{key}": panel for key, panel in trend_panels(section).items()}
        tables = tables_of(section)
        for table in tables:
            path = self._folder / "tables" / f"{prefix}{file_name_for(table.stem)}.tex"
            self.files[path] = table_latex(table, self._notes)
        return {
            **section._asdict(),
            "overviews": [self._picture(prefix + name, each) for name, each in overviews.items()],
            "trends": [
                self._picture(prefix + file_name_for(name), each) for name, each in trends.items()
            ],
            "tables": tables,
            "worst": worst,
        }

    def _picture(self, name: str, panel: Panel) -> tuple[str, str]:
        """Return the data URL of the panel as an SVG image, with its description.

        The figure is also added to `files` under `name`, once for each format.
        """
        figure = compose_figure([panel], width=COLUMN_WIDTH)
        for format in self._formats:
            self.files[self._folder / "figures" / f"{name}.{format}"] = render(figure, format)
        return data_url("image/svg+xml", render(figure, "svg")), panel.description


def _three_decimals(value: Number | None) -> str:
    """Return the number with three decimals, a dash for None, or the sign for infinity."""
    if value is None:
        return "\u2013"
    return "\u221e" if value == math.inf else f"{float(value):.3f}"


def _as_gap(ratio: Number | None) -> str:
    """Return the ratio less 1 as a percentage, or a dash for None."""
    return "\u2013" if ratio is None else percent(float(ratio) - 1)


def _template() -> jinja2.Template:
    """Return the page's template, with its filters for numbers."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__ or "", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(number=_three_decimals, gap=_as_gap, count="{:,}".format)
    return environment.get_template("report.html.jinja", globals={"short": short})
