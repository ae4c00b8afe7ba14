import math
import random
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from pctsp_exact import InputError
from pctsp_exact.problem.numbers import at_most, ratio, read_numeral, to_number, to_text


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("7/3", Fraction(7, 3)),
        (0.1, Fraction(1, 10)),
        (" 1e3 ", 1000),
        (2.0, 2),
        (Decimal("2.50"), Fraction(5, 2)),
        (np.int64(4), 4),
        (np.float32(0.1), Fraction(1, 10)),
        (math.pi, math.pi),
        ("0.30000000000000004", Fraction(30000000000000004, 10**17)),
    ],
)
def test_numbers_are_exact_where_they_can_be(given, expected):
    number = to_number(given, "x")
    assert (number, type(number)) == (expected, type(expected))


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (math.nan, "NaN"),
        (-1, "negative"),
        (math.inf, "finite"),
        (True, "must be a number"),
        (None, "must be a number"),
        ("1_000", "must be a number"),
        ("1/0", "divides by zero"),
        ("1e999999999", "out of range"),
        ("1e-200", "out of range"),
        ("9" * 400, "digits"),
        pytest.param(10**5000, "out of range", id="huge"),
    ],
)
def test_bad_numbers_name_their_cause(given, cause):
    with pytest.raises(InputError, match=cause):
        to_number(given, "x")


def test_text_round_trips():
    rng = random.Random(0)
    for _ in range(2000):
        scale = 10 ** rng.randint(0, 30)
        for value in (
            rng.random() * scale,
            Fraction(rng.randint(0, scale), rng.choice([3, 8, scale])),
        ):
            number = to_number(value, "x")
            again = read_numeral(to_text(number), "x")
            assert (again, type(again)) == (number, type(number))


def test_only_floats_have_a_tolerance():
    assert at_most(0.1 + 0.2, Fraction(3, 10))
    assert not at_most(1 + 1e-8, 1)
    assert not at_most(10**20 + 1, 10**20)
    assert not at_most(math.inf, 1e300)


def test_ratio_conventions():
    assert (ratio(0, 0), ratio(1, 0), ratio(7, 3)) == (1, math.inf, Fraction(7, 3))
