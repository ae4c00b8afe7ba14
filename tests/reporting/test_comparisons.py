"""The tables and the figures that compare algorithms."""

import re
import shutil
import subprocess
from array import array
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread
from scipy.stats import ttest_rel

from benchmarks.coverage import share_covered, simulated_entries
from pctsp_exact import bench, plot_profile, plot_trend, write_report
from pctsp_exact.experiments.pairs import pairs_of
from pctsp_exact.reporting.sections import Section, read_section
from pctsp_exact.reporting.tables import tables_of

SMART = {"use": "smartstart", "parameters": {"theta": [2, "59/24"]}}


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    families = [
        {"kind": "random", "name": "r&d", "space": "halfline", "problem": "tsp"},
        {"kind": "random", "name": "town", "space": "graph", "problem": "tsp"},
    ]
    experiment = {"algorithms": ["wgr", "replan", "mrin", SMART], "families": families}
    out = tmp_path_factory.mktemp("store")
    return bench(experiment | {"sizes": [3, 5, 6], "seeds": 12}, out, workers=0)


def ratios_by_case(result):
    return result.frame().pivot(
        index=["family", "size", "seed"], columns="algorithm", values="ratio"
    )


def test_a_pair_is_the_paired_t_test_on_the_shared_instances(result):
    ratios = ratios_by_case(result)
    assert len(result.pairs) == 10
    for pair in result.pairs:
        both = ratios[[pair.first, pair.second]].dropna()
        a, b = both[pair.first], both[pair.second]
        assert pair.mean_difference == pytest.approx((a - b).mean())
        assert (pair.wins, pair.ties, pair.losses) == ((a < b).sum(), (a == b).sum(), (a > b).sum())
        if (a != b).any():
            assert pair.interval == pytest.approx(tuple(ttest_rel(a, b).confidence_interval()))


@pytest.mark.parametrize("variants", [1, 6])
def test_paired_intervals_cover_a_known_difference(variants):
    assert 0.93 < share_covered(30, variants, 1500) < 0.97


def test_where_the_optimum_is_zero_the_costs_decide_and_there_is_no_mean():
    first, second = simulated_entries(np.random.default_rng(0), 2, 1)
    first.ratios[0] = second.ratios[0] = np.inf
    first.costs[:], second.costs[:] = array("d", [10, 5]), array("d", [210, 5])
    (pair,) = pairs_of([first, second])
    assert (pair.mean_difference, pair.interval, pair.wins, pair.ties) == (None, None, 1, 1)


def test_the_table_has_each_family_and_size_with_its_best_in_bold(result):
    means = ratios_by_case(result).groupby(["family", "size"]).mean()
    parts = tables_of(read_section(result, False))[0].parts
    names = [row[0].text for row in parts[0].rows]
    columns = [column for part in parts for column in [*zip(*part.rows, strict=True)][1:]]
    for cells, (_, mean) in zip(columns, means.iterrows(), strict=True):
        for name, cell in zip(names, cells, strict=True):
            assert cell.text == ("\u2013" if np.isnan(mean[name]) else f"{mean[name]:.3f}")
            assert cell.is_bold == (cell.text == f"{mean.min():.3f}")


def test_a_mean_over_fewer_instances_is_never_the_best(tmp_path):
    family = {"kind": "random", "space": ["halfline", "graph"], "problem": "tsp"}
    experiment = {"algorithms": ["wgr", "mrin"], "sizes": [5], "seeds": 5, "families": [family]}
    (part,) = tables_of(read_section(bench(experiment, tmp_path, workers=0), False))[0].parts
    (_, complete), (_, partial) = part.rows
    assert float(partial.text.strip("()")) < float(complete.text)
    assert (complete.is_bold, partial.is_bold, partial.text[0]) == (True, False, "(")


def test_the_profile_runs_from_the_share_of_wins_to_that_of_finished_runs(result):
    ratios = ratios_by_case(result)
    for line in plot_profile(result, ax=Figure().subplots()).lines:
        factors = ratios[line.get_label()] / ratios.min(axis=1)
        for factor, share in line.get_xydata():
            assert share == pytest.approx((factors <= factor + 1e-9).mean())
        assert line.get_ydata()[-1] == (0.5 if line.get_label() == "mrin" else 1)


def test_labels_are_words_and_parameters_are_fractions(result):
    ax = plot_trend(result, "theta", ax=Figure().subplots())
    assert [tick.get_text() for tick in ax.get_xticklabels()] == ["2", "59/24"]
    assert plot_trend(result, ax=Figure().subplots()).get_xlabel() == "number of requests"


@pytest.mark.long
def test_each_figure_is_a_column_wide_and_none_repeats_another(result):
    figures = [file for file in write_report(result, ["png"]).files if file.suffix == ".png"]
    trends = {file.stem for file in figures if file.stem.startswith("trend")}
    assert trends == {"trend-size", "trend-family", "trend-theta"}
    assert {imread(file).shape[1] for file in figures} == {round(3.3 * 160)}
    assert plot_trend(result, "space", ax=Figure().subplots()).get_xlabel() == "space"


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_the_tables_fit_a_column_of_an_article(result, tmp_path):
    tables = [file for file in write_report(result).files if file.parent.name == "tables"]
    body = "".join(rf"\noindent\input{{{file}}}" for file in tables)
    preamble = r"\documentclass[twocolumn]{article}\usepackage{booktabs}\begin{document}"
    Path(tmp_path, "paper.tex").write_text(preamble + body + r"\end{document}")
    for file in "paper.tex", tables[0]:
        command = ["pdflatex", "-halt-on-error", file]
        log = subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, text=True)
        assert not re.search(r"Overfull .hbox", log.stdout)
    assert len(tables) == 4


def legend_of(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


@pytest.mark.parametrize("plot", [plot_profile, plot_trend])
def test_each_of_many_long_names_has_its_own_label_and_style(tmp_path, plot):
    names = [f"{'a very long name ' * 2}{k}{' with a long end' * 2}" for k in range(12)]
    experiment = {"algorithms": [{"use": "replan", "name": name} for name in names]}
    families = [{"kind": "random", "space": "line", "problem": "tsp"}]
    result = bench(
        experiment | {"families": families, "sizes": [2, 3], "seeds": 2}, tmp_path, workers=0
    )
    ax = plot(result, ax=Figure().subplots())
    assert len(set(legend_of(ax))) == 12
    assert len({(line.get_color(), line.get_marker()) for line in ax.lines}) == 12


@pytest.mark.parametrize(("name", "flaws"), [("wgr", []), ("mrin", ["lacks some runs"])])
def test_a_trend_marks_a_mean_that_lacks_runs(tmp_path, name, flaws):
    families = [{"kind": "random", "space": ["halfline", "graph"], "problem": "tsp"}]
    experiment = {"algorithms": [name], "families": families, "sizes": [2, 3], "seeds": 2}
    result = bench(experiment, tmp_path, workers=0)
    assert legend_of(plot_trend(result, ax=Figure().subplots())) == [name, *flaws]


def test_a_trend_marks_an_infinite_mean(tmp_path):
    free = {"kind": "random", "space": "halfline", "problem": "profitable-tour", "penalty_scale": 0}
    experiment = {"algorithms": ["mrin"], "families": [free], "sizes": [2, 3], "seeds": 2}
    result = bench(experiment, tmp_path, workers=0)
    assert legend_of(plot_trend(result, ax=Figure().subplots())) == ["mrin", "infinite"]


def test_a_table_shows_a_tiny_difference_and_says_what_it_leaves_out():
    first, second = simulated_entries(np.random.default_rng(0), 5, 1)
    second.ratios = array("d", np.add(first.ratios, np.arange(10, 15) * 1e-6))
    section = Section([first, second], False, {("f", 3): [*first.cases]}, ["Two are not proved."])
    means, pairs = tables_of(section)
    assert pairs.parts[0].rows[0][1].text.startswith("\u22120.00001 ")
    assert all(table.explanation.endswith("Two are not proved.") for table in (means, pairs))
