"""The table of lower bounds in the findings, against its certificates."""

import re
from fractions import Fraction
from functools import cache
from itertools import product

import pytest

from pctsp_exact import lower_bound
from pctsp_exact.online.runs.registry import load_algorithm
from pctsp_exact.problem.classes import SUBCLASSES
from pctsp_exact.problem.variants.model import Model, Setting
from pctsp_exact.search.scope import declared_bounds
from tests.support import ROOT

PAGE = ROOT / "docs/results/findings.md"
TEXT = PAGE.read_text()
ROWS = [
    [cell.strip(" `*") for cell in line.split("|")[1:-1]]
    for line in TEXT.splitlines()
    if line.startswith(("| closed", "| open"))
]
SPACES = ["halfline", "line", "circle"]  # each contains those before it
PUBLISHED_ALGORITHMS = {
    ("closed", "tsp", "halfline"): 1.5,
    ("closed", "tsp", "line"): (9 + 17**0.5) / 8,
    ("open", "tsp", "halfline"): 1.75,
    ("open", "tsp", "line"): 2.04,
}


@cache
def checked(link):
    return lower_bound(check=PAGE.parent / link)


def test_the_table_has_every_ending_and_class():
    assert len({tuple(row[:2]) for row in ROWS}) == len(ROWS) == 10


def assert_certified(cell, space, problem, ending, is_randomised, known):
    shown, link = re.fullmatch(r"\[(.*)\]\((.*)\)", cell).groups()
    result = checked(link)
    assert (result.status, result.ending, result.randomised) == ("proved", ending, is_randomised)
    assert result.problem in SUBCLASSES[problem]
    assert SPACES.index(result.space) <= SPACES.index(space)
    assert Fraction(shown) <= result.ratio <= known


@pytest.mark.long
@pytest.mark.parametrize("row", ROWS, ids=lambda row: " ".join(row[:2]))
def test_each_bound_is_certified_and_not_above_a_known_ratio(row):
    ending, problem, *cells, best, _ = row
    ratio, name = best.split(", `")
    setting = Setting("circle", problem, Model(ending))
    assert Fraction(ratio) in declared_bounds(load_algorithm(name), setting)
    for cell, (is_randomised, space) in zip(cells, product([False, True], SPACES[:2]), strict=True):
        known = PUBLISHED_ALGORITHMS.get((ending, problem, space), Fraction(ratio))
        assert_certified(cell, space, problem, ending, is_randomised, known)


@pytest.mark.long
def test_the_circles_own_bound_is_certified():
    (cell,) = re.findall(r"the circle has (\S+\))", TEXT)
    assert_certified(cell, "circle", "tsp", "closed", False, 2)
