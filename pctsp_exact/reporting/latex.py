"""An experiment's statistics as LaTeX tables."""

from collections.abc import Sequence

from ..display.latex_text import escape_text
from ..experiments.summary import AlgorithmSummary, Summary
from ..problem.numbers import Number
from .sections import Section, sections_of
from .tables import ReportTable, TableCell

_LONGEST_UNBROKEN = 24  # characters; a wider column of bounds would run off the page
# Inside a document, LaTeX has switched off \@nodocument.
_BEGIN = r"""% Compile this file, or \input it in a document that uses the booktabs package.
\expandafter\ifx\csname @nodocument\endcsname\relax
  \def\pctspBegin{}\def\pctspEnd{}
\else
  \def\pctspBegin{\documentclass{article}\usepackage{booktabs}\hoffset=-3cm\begin{document}\small}
  \def\pctspEnd{\end{document}}
\fi
\pctspBegin"""


def summary_latex(summary: Summary) -> str:
    """Return a LaTeX file with the tables and the notes, to compile alone or to input."""
    tables = "\n\\par\\medskip\n".join(map(_summary_table, sections_of(summary)))
    notes = [rf"\par{{\footnotesize\noindent {escape_text(note)}\par}}" for note in summary.notes]
    return "\n".join([_BEGIN, tables, *notes, "\\pctspEnd\n"])


def table_latex(table: ReportTable, notes: Sequence[str]) -> str:
    """Return a LaTeX file with one table, to compile alone or to input. The notes are comments."""
    width = max(len(row) for part in table.parts for row in part.rows)
    columns = "@{}l" + "r" * (width - 1) + "@{}"
    lines = [r"{\footnotesize\setlength{\tabcolsep}{3pt}", rf"\begin{{tabular}}{{{columns}}}"]
    for number, part in enumerate(table.parts):
        lines += [r"\midrule" if number else r"\toprule", *map(_row_line, part.headings)]
        lines += [r"\midrule", *map(_row_line, part.rows)]
    lines += [r"\bottomrule", r"\end{tabular}\par}"]
    lines.append(rf"\smallskip{{\footnotesize\noindent {escape_text(table.explanation)}\par}}")
    comments = [f"% {escape_text(note)}" for note in [table.title, *notes]]
    return "\n".join([*comments, _BEGIN, *lines, "\\pctspEnd\n"])


def _row_line(row: Sequence[TableCell]) -> str:
    """Return the source of a row of cells."""
    cells = []
    for text, is_bold, span in row:
        source = "{" + r"\bfseries\boldmath " * is_bold + escape_text(text) + "}"
        cells.append(rf"\multicolumn{{{span}}}{{c}}{source}" if span > 1 else source)
    return " & ".join(cells) + r" \\"


def _summary_table(section: Section) -> str:
    """Return the section's table, with a footnote for each sign that its rows use."""
    entries = section.entries
    first = r"Heuristic (gap in \%)" if section.is_offline else "Algorithm"
    notes = []
    if any(entry.faults for entry in entries):
        notes.append(r"$^\ast$Some runs failed, crashed or timed out. The statistics lack them.")
    if any(entry.is_partly_bounded for entry in entries):
        notes.append(r"$^\dagger$The bound applies to some of the runs. Other columns cover all.")
    if any(entry.above_bound for entry in entries):
        notes.append(r"$^\ddagger$The bound is violated.")
    lines = [
        r"\begin{tabular}{lrrrcrrrl}",
        r"\toprule",
        first + r" & Runs & Failed & Mean & 95\% interval & Median & 95th pct. & Max. & Bound \\",
        r"\midrule",
        *(" & ".join(_row_cells(entry, section)) + r" \\" for entry in entries),
        r"\bottomrule",
        *(rf"\multicolumn{{9}}{{l}}{{\footnotesize {note}}} \\" for note in notes),
        r"\end{tabular}",
    ]
    return "\n".join(lines)


def _row_cells(entry: AlgorithmSummary, section: Section) -> list[str]:
    """Return the cells of one row of the section's summary."""

    def number(ratio: Number | None) -> str:
        return (
            "--"
            if ratio is None
            else escape_text(section.number_text(float(ratio) - section.offset))
        )

    failed = r"$^\ast$" if entry.faults else ""
    partly = r"$^\dagger$" if entry.is_partly_bounded else ""
    violated = r"$^\ddagger$" if entry.above_bound else ""
    named = entry.named_bounds(lambda bound: number(bound) + r"\%" * section.is_offline)
    bounds = (", ".join(named) or "--") + partly + violated
    if len(bounds) > _LONGEST_UNBROKEN:
        bounds = rf"\parbox[t]{{3.4cm}}{{\raggedright {bounds}\strut}}"
    return [
        # Braces stop a leading [ or * from being read as part of the line break before it.
        "{" + escape_text(entry.name) + "}" + failed,
        str(len(entry.ratios)),
        str(entry.faults),
        number(entry.mean),
        f"[{', '.join(map(number, entry.confidence))}]" if entry.confidence else "--",
        *(number(entry.quantile(share)) for share in (0.5, 0.95, 1)),
        bounds,
    ]
