import base64
import csv
from html.parser import HTMLParser
from itertools import combinations
from pathlib import Path

import pytest
from matplotlib.figure import Figure

from pctsp_exact import (
    InputError,
    bench,
    generate,
    load_results,
    plot_distributions,
    plot_route,
    plot_timeline,
    plot_trend,
    read,
    simulate,
    solve,
)
from pctsp_exact.experiments.pairs import pairs_of
from pctsp_exact.experiments.store.file import open_store
from pctsp_exact.experiments.summary import Summary
from pctsp_exact.reporting.latex import summary_latex
from pctsp_exact.reporting.run_figure import figure_of
from pctsp_exact.reporting.style import render
from tests.support import KINDS, ROOT, halfline

EXPERIMENT = r"""
name = "</title><script>alert(1)</script>"
algorithms = [
    {use = "wgr", name = "<script>"},
    {use = "greedy", name = "=1+1"},
    {use = "ignore", name = '_a$\b{$&%'},
]
sizes = [0, 5]
seeds = 8
families = [{kind = "random", name = "@sum", space = ["circle", "graph"]}]
"""


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text, self.links = set(), [], []
        self.feed(Path(path).read_text())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [(tag, value) for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text.append(data.strip())


@pytest.fixture
def store(cli):
    Path("experiment.toml").write_text(EXPERIMENT)
    assert cli("bench", "experiment.toml", "--out", "out", "--workers", 1)[0] == 0


def test_the_report_is_self_contained_and_keeps_text_as_text(cli, store):
    code, result = cli("report", "out", "--figures", "pdf", "--figures", "png")
    page = Page("out/report.html")
    assert code == 0
    assert "script" not in page.tags
    assert "<script>" in page.text
    assert len(page.links) == 19
    assert all(link.startswith("data:") for _, link in page.links)
    assert page.text.index("Verdicts") < page.text.index("Ratios") < page.text.index("Head to head")
    assert len(list(Path("out/figures").iterdir())) == 2 * 16

    with open("out/results.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 96
    assert {rows[1]["algorithm"], rows[1]["family"]} == {"'=1+1", "'@sum"}
    assert r"{\_a\$\textbackslash{}b\{\$\&\%}" in Path("out/summary.tex").read_text()

    download = next(link for tag, link in page.links if tag == "a")
    Path("worst.json").write_bytes(base64.b64decode(download.partition(",")[2]))
    assert (
        float(simulate(read("worst.json")).ratio) == result["algorithms"]["<script>"]["max_ratio"]
    )


def test_statistics_equal_those_of_the_rows(store):
    frame = load_results("out")
    with open_store("out") as opened:
        summary = Summary(opened)
    wgr, greedy = (frame[frame.algorithm == name] for name in ("<script>", "=1+1"))
    ours = summary.algorithms["<script>"]
    assert ours.mean == pytest.approx(wgr.ratio.mean())
    larger = wgr[wgr["size"] == 5].ratio
    mean, (low, high) = ours.estimate(ours.by["size"][5])
    assert (mean, high - low) == pytest.approx((larger.mean(), 2 * 2.1314 * larger.sem()), rel=1e-3)
    low, high = ours.confidence
    assert low < ours.mean < high
    assert high - low == pytest.approx(2 * 1.96 * wgr.ratio.sem(), rel=0.2)
    (pair,) = pairs_of([summary.algorithms["=1+1"], ours])
    assert pair.wins == (greedy.cost.values < wgr.cost.values).sum() > 0


@pytest.mark.parametrize("space", KINDS)
def test_every_space_is_drawn_without_colliding_labels(space):
    run = simulate(generate("random", 16, space=space, places="clustered"))
    figure = Figure(figsize=(4.6, 4))
    ax = plot_route(run, ax=figure.subplots())
    figure.draw_without_rendering()
    boxes = [
        text.get_window_extent() for text in ax.texts if text.get_text() and text.get_visible()
    ]
    assert len(boxes) > 5
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    empty = simulate(generate("random", 0, space=space))
    assert render(figure_of(empty), "svg").startswith(b"<?xml")


def lines(ax):
    return {line.get_label(): line.get_xydata().tolist() for line in ax.lines}


def test_a_line_is_drawn_against_time():
    instance = halfline(0, (0, 1, 0, 10), (3, 100, 0, 1))
    drawn = lines(ax := plot_route(simulate(instance), ax=Figure().subplots()))
    assert ax.get_title() == "cost 7 against 3: ratio 7/3"
    assert drawn["wgr"] == [[0, 0], [2, 0], [3, 1], [4, 0], [5, 1], [6, 0]]
    assert drawn["OPT"] == [[0, 0], [1, 1], [2, 0]]
    assert drawn["release"] == [[0, 1]]
    assert {text.get_text() for text in ax.get_legend().texts} == {n for n in drawn if n[0] != "_"}
    late = halfline(0, (5, 1, 0, 10))
    for releases, end in (True, 6), (False, 2):
        best = solve(late, "dp", releases=releases)
        assert lines(plot_route(best, ax=Figure().subplots()))["dp"][-1] == [end, 0]


def failing(view):
    raise ValueError


def test_trends_share_a_range_and_follow_a_parameter(tmp_path):
    swept = {"use": "smartstart", "parameters": {"theta": [3, 2]}}
    algorithms = [swept, "wgr", {"use": failing, "name": "θ é 路"}]
    study = {"algorithms": algorithms, "families": {"kind": "ladder"}, "sizes": [3, 4], "seeds": 4}
    results = bench(study, tmp_path, workers=0)
    by_theta, by_size = (
        plot_trend(results, by, ax=Figure().subplots()) for by in ("theta", "size")
    )
    swept = [results.algorithms[f"smartstart(theta={theta})"] for theta in (2, 3)]
    assert by_theta.lines[0].get_xydata().tolist() == [
        [2, swept[0].mean_ratio],
        [3, swept[1].mean_ratio],
    ]
    intervals = [tuple(ends[:, 1]) for ends in by_theta.collections[0].get_segments()]
    assert intervals == [each.mean_interval for each in swept]
    assert by_theta.get_ylim() == by_size.get_ylim()
    assert len(plot_distributions(results, ax=Figure().subplots()).get_yticks()) == 4
    with pytest.raises(InputError, match="choose from size, theta"):
        plot_trend(results, "spread")
    table = summary_latex(results._summary)
    assert table.isascii()
    assert r"{$\theta$ \'{e} (U+8DEF)}$^\ast$ & 0 & 8 & --" in table


def test_the_timeline_shows_states_restarts_and_opt():
    run = simulate(halfline(0, (0, 1, 0, 10), (3, 100, 0, 1)))
    ax = plot_timeline(run, ax=Figure().subplots())
    assert {"WAIT", "GO", "restart", "OPT(t)"} <= {
        text.get_text() for text in ax.get_legend().texts
    }
    assert ax.lines[0].get_xydata()[:5].tolist() == [[0, 0], [2, 0], [3, 1], [4, 0], [5, 1]]
    assert plot_route(run, optimum=True, ax=Figure().subplots()).get_title() == "OPT: cost 3"


@pytest.mark.parametrize("picture", ["route.png", "route.gif"])
def test_a_route_in_a_matrix_is_drawn(cli, picture):
    code, _ = cli("solve", ROOT / "tests/execution/stale/not-metric.json", "--plot", picture)
    assert (code, Path(picture).stat().st_size > 1000) == (0, True)
