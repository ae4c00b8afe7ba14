"""The table of lower bounds in the findings, against its certificates."""

import re
from fractions import Fraction
from functools import cache

import pytest

from pctsp_exact import lower_bound
from pctsp_exact.online.runs.registry import load_algorithm
from pctsp_exact.problem.classes import SUBCLASSES
from pctsp_exact.problem.variants.model import Model, Setting
from pctsp_exact.search.scope import declared_bounds
from tests.support import ROOT

PAGE = ROOT / "docs/results/findings.md"
ROWS = [
    [cell.strip(" `") for cell in line.split("|")[1:-1]]
    for line in PAGE.read_text().splitlines()
    if "benchmarks/adversaries" in line
]
SPACES = ["halfline", "line", "circle"]  # each contains those before it
PUBLISHED_ALGORITHMS = {
    ("closed", "tsp", "line"): (9 + 17**0.5) / 8,
    ("open", "tsp", "halfline"): 1.75,
    ("open", "tsp", "line"): 2.04,
}


@cache
def checked(link):
    return lower_bound(check=PAGE.parent / link)


def test_the_table_has_every_setting():
    assert len({tuple(row[:3]) for row in ROWS}) == len(ROWS) == 30


@pytest.mark.long
@pytest.mark.parametrize("row", ROWS, ids=lambda row: " ".join(row[:3]))
def test_each_bound_is_certified_and_not_above_a_known_ratio(row):
    ending, problem, space, deterministic, best, _, _, randomised = row
    space = space.replace("-", "")
    ratio, name = best.split(", `")
    assert Fraction(ratio) in declared_bounds(
        load_algorithm(name), Setting(space, problem, Model(ending))
    )
    known = PUBLISHED_ALGORITHMS.get((ending, problem, space), Fraction(ratio))
    for cell in deterministic, randomised:
        shown, link = re.fullmatch(r"\[(.*)\]\((.*)\)", cell).groups()
        result = checked(link)
        assert (result.status, result.ending, result.randomised) == (
            "proved",
            ending,
            cell is randomised,
        )
        assert result.problem in SUBCLASSES[problem]
        assert SPACES.index(result.space) <= SPACES.index(space)
        assert Fraction(shown) <= result.ratio <= known
