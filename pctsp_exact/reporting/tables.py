"""The tables that compare algorithms, as cells that the page and LaTeX both show.

Each is narrow enough for one column of a paper.
"""

from collections.abc import Iterator, Sequence
from itertools import count, groupby
from typing import NamedTuple

import numpy as np

from ..experiments.pairs import Pair, pairs_of
from .sections import Section

_MOST_GROUPS_ACROSS = 4
_DASH, _MINUS = "\u2013", "\u2212"


class TableCell(NamedTuple):
    """A text that takes `span` columns."""

    text: str
    is_bold: bool = False
    span: int = 1


class TablePart(NamedTuple):
    """Some rows of headings, and the rows below them. A row's first cell is its name."""

    headings: list[list[TableCell]]
    rows: list[list[TableCell]]


class ReportTable(NamedTuple):
    """A table whose `parts` stand below each other. `stem` is the name for its file."""

    stem: str
    title: str
    explanation: str
    parts: list[TablePart]


def tables_of(section: Section) -> list[ReportTable]:
    """Return the means by family and size, and the pairs: on all instances, and in each family."""
    families: dict[str, list[int]] = {}
    for (family, _), cases in section.groups.items():
        families.setdefault(family, []).extend(cases)
    if not families:
        return []
    tables = [_means_table(section, [*families])]
    if len(section.entries) > 1:
        tables.append(_pairs_table(section, "pairs", "Head to head", None))
        for number, (family, cases) in enumerate(families.items() if len(families) > 1 else (), 1):
            stem = f"pairs-{number}-{family}"
            tables.append(_pairs_table(section, stem, f"Head to head on {family}", cases))
    return [t._replace(explanation=" ".join([t.explanation, *section.caveats])) for t in tables]


def _measure_in_words(section: Section) -> str:
    """Return what the section's numbers are, with their unit."""
    return "gap in %" if section.is_offline else "ratio"


def _means_table(section: Section, families: list[str]) -> ReportTable:
    """Return the table with a row for each entry, and a column for each family and size."""
    groups = sorted(section.groups, key=lambda group: (families.index(group[0]), group[1]))
    parts = []
    for first in range(0, len(groups), _MOST_GROUPS_ACROSS):
        shown = groups[first : first + _MOST_GROUPS_ACROSS]
        names = [family for family, _ in shown]
        headings = [
            [TableCell(""), *[TableCell(name, span=len([*same])) for name, same in groupby(names)]],
            [TableCell("requests"), *[TableCell(str(size)) for _, size in shown]],
            [TableCell("instances"), *[TableCell(f"{len(section.groups[g]):,}") for g in shown]],
        ]
        labels = [TableCell(entry.name) for entry in section.entries]
        columns = [_column_of_means(section, section.groups[group]) for group in shown]
        parts.append(TablePart(headings, [*map(list, zip(labels, *columns, strict=True))]))
    explanation = f"The mean {_measure_in_words(section)}, with the best of each column in bold."
    if any(len(entry.cases) < sum(map(len, section.groups.values())) for entry in section.entries):
        explanation += " A mean in brackets lacks some instances, and does not compete."
    return ReportTable("by-family-and-size", "By family and size", explanation, parts)


def _column_of_means(section: Section, cases: Sequence[int]) -> list[TableCell]:
    """Return each entry's mean on these cases. The least among the complete ones is bold."""
    texts, complete = [], []
    for entry in section.entries:
        ratios = np.asarray(entry.ratios)[np.isin(entry.cases, cases)]
        text = section.number_text(ratios.mean() - section.offset) if len(ratios) else _DASH
        if len(ratios) == len(cases):
            complete.append((ratios.mean(), text))
        texts.append(f"({text})" if 0 < len(ratios) < len(cases) else text)
    _, best = min(complete, default=(0, None))
    return [TableCell(text, is_bold=text == best) for text in texts]


def _pairs_table(
    section: Section, stem: str, title: str, cases: Sequence[int] | None
) -> ReportTable:
    """Return the table with a part for each entry, which compares it with the later ones."""
    parts = [
        TablePart(
            [[TableCell(f"{first} vs."), TableCell("difference"), TableCell("W/T/L")]],
            [[*_pair_cells(section, pair)] for pair in pairs],
        )
        for first, pairs in groupby(pairs_of(section.entries, cases), lambda pair: pair.first)
    ]
    explanation = (
        f"The heading's {_measure_in_words(section)} less the row's, on the instances that both "
        "finished: the mean, with its 95% interval, in bold if that excludes 0. W/T/L counts the "
        "heading's wins, ties and losses."
    )
    return ReportTable(stem, title, explanation, parts)


def _pair_cells(section: Section, pair: Pair) -> Iterator[TableCell]:
    """Yield the cells of a pair's row: the second entry, the difference, and the counts."""
    yield TableCell(pair.second)
    mean = pair.mean_difference
    # A tiny difference gets as many digits as it takes to differ from 0.
    digits = next(k for k in count() if not mean or float(section.number_text(mean, k)))
    text = _DASH if mean is None else section.number_text(mean, digits).replace("-", _MINUS)
    if pair.interval:
        low, high = pair.interval
        text += f" \u00b1 {section.number_text((high - low) / 2, digits)}"
    yield TableCell(text, is_bold=pair.interval is not None and (low > 0 or high < 0))
    yield TableCell(f"{pair.wins}/{pair.ties}/{pair.losses}")
