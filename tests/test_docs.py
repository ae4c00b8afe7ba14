"""The manual's examples run, and what it points to exists."""

import re
import shlex
import shutil
from fractions import Fraction

import pytest

import pctsp_exact
from docs.write_reference import reference
from pctsp_exact import read, simulate, testing
from pctsp_exact.cli import main
from pctsp_exact.experiments.definition import read_experiment
from pctsp_exact.online.algorithms import BUILT_IN
from pctsp_exact.problem.numbers import display
from tests.support import ROOT

PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```$", page.read_text(), re.MULTILINE | re.DOTALL)


def run_python(code, capfd):
    """A comment after a print is what it prints; functions named test_ are called."""
    capfd.readouterr()
    exec(code, names := {"__name__": "example"})
    printed = capfd.readouterr().out.splitlines()
    for expected in re.findall(r"^print\(.*\)  # (.*)$", code, re.MULTILINE):
        assert expected in printed
    for name, value in list(names.items()):
        if name.startswith("test_"):
            value()


@pytest.mark.parametrize(
    "page",
    [pytest.param(page, marks=[pytest.mark.long] * ("guides" in page.parts)) for page in PAGES],
    ids=lambda page: str(page.relative_to(ROOT)),
)
def test_examples_run(page, tmp_path, monkeypatch, capfd):
    for folder in "examples", "models":
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    for language, code in blocks(page):
        if language == "python":
            run_python(code, capfd)
        elif language == "sh":
            for line in [line for line in code.splitlines() if not line.startswith("#")]:
                command, *arguments = shlex.split(line, comments=True)
                assert command != "pctsp-exact" or main(arguments) == 0, line
        elif language in ("json", "toml"):
            (path := tmp_path / f"example.{language}").write_text(code)
            assert read(path).requests if language == "json" else read_experiment(path).entries


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    text = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(), flags=re.DOTALL)
    for target, anchor in re.findall(r"\]\(([^)#]*)(?:#([^)]*))?\)", text):
        if target.startswith("http"):
            continue
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_tutorial_shows_the_example_files():
    shown = [code for language, code in blocks(ROOT / "docs/tutorial.md") if language == "python"]
    assert shown == [
        (ROOT / "examples" / name).read_text() for name in ("patient.py", "test_patient.py")
    ]


def test_the_pages_that_the_code_names_exist():
    for folder in "pctsp_exact", "benchmarks", "tests":
        for file in (ROOT / folder).rglob("*.py"):
            for page in re.findall(r"\bdocs/[\w/-]+\.md", file.read_text()):
                assert (ROOT / page).exists(), file


def test_the_citation_has_this_version():
    assert f"\nversion: {pctsp_exact.__version__}\n" in (ROOT / "CITATION.cff").read_text()


def test_every_algorithm_names_its_source():
    for name, algorithm in BUILT_IN.items():
        assert "Source: " in algorithm.__doc__, name


def test_each_result_of_the_paper_has_its_code_and_test():
    rows = re.findall(
        r"\| `(.*?)` \| `(.*?)::(.*?)` \|", (ROOT / "docs/results/citing.md").read_text()
    )
    assert len(rows) == 16
    for code, file, test in rows:
        assert (ROOT / "pctsp_exact" / code).exists()
        assert f"def {test}(" in (ROOT / "tests" / file).read_text()


def test_each_worst_ratio_in_the_findings_replays():
    cells = re.findall(
        r"\[([^\]]+)\]\(\.\./\.\./(benchmarks/witnesses/.*?)\)",
        (ROOT / "docs/results/findings.md").read_text(),
    )
    assert len(cells) == len(list(ROOT.glob("benchmarks/witnesses/*.json"))) == 28
    for shown, file in cells:
        run = simulate(read(ROOT / file), (ROOT / file).name.partition(".")[0])
        assert float(run.ratio) == pytest.approx(float(Fraction(shown)), rel=1.1e-3), display(
            run.ratio
        )
        assert not run.exceeds(run.bound)


def test_the_reference_is_current_and_names_the_whole_surface():
    page = (ROOT / "docs/reference/api.md").read_text()
    assert page == reference(), "run make docs"
    for name in *pctsp_exact.__all__, *testing.__all__:
        assert f"### {name}\n" in page
