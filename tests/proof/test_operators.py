"""Both kinds of unknown compute as plain numbers do, or else escape."""

import math
import operator
from fractions import Fraction
from functools import partial
from itertools import product

import numpy as np
import pytest

from pctsp_exact import Request, Wait, prove, simulate
from pctsp_exact.cells.affine import Affine
from pctsp_exact.cells.cones import Cones
from pctsp_exact.cells.tracer import Tracer
from pctsp_exact.cells.watch import Escape, Watch
from pctsp_exact.proof.all_sizes.opaque import Quantity
from pctsp_exact.proof.all_sizes.paths import Path
from pctsp_exact.proof.all_sizes.smt import Solver
from tests.support import halfline

OPERATORS = [
    getattr(operator, name)
    for name in ["add", "sub", "mul", "truediv", "mod", "lt", "le", "eq", "ne", "ge", "gt"]
]
OPERANDS = [-3, 0, 0.0, 0.5, Fraction(7, 3), 6, math.inf, -math.inf, math.nan]
ONE_REQUEST = {"size": 1, "spaces": ["halfline"], "problems": ["tsp"], "workers": 0}


def outcome(operation, operands):
    """The error or the NaN that it gives, or else where its result lies among some numbers."""
    try:
        result = operation(*operands)
    except ZeroDivisionError:
        return "division by zero"
    if type(result) is float and math.isnan(result):
        return "NaN"
    return [(result < mark, result > mark) for mark in (-math.inf, -7, -1, 0, 1, 5, math.inf)]


@pytest.mark.parametrize("operation", OPERATORS)
@pytest.mark.parametrize("kind", [Affine, Quantity])
def test_an_operator_on_an_unknown_agrees_with_that_on_its_value(kind, operation):
    context = Tracer(Cones.orthants([1, 1])) if kind is Affine else Path(Watch(), Solver())
    compared = 0
    for value, other, order in product([-2, 0, 3], OPERANDS, [1, -1]):
        try:
            found = outcome(operation, [kind(context, value), other][::order])
        except Escape:
            continue
        assert found == outcome(operation, [value, other][::order]), (value, other, order)
        compared += 1
    assert compared == 6 * len(OPERANDS) or operation is operator.mod


def late_if(is_late, view):
    """It has the ratio 2, unless `is_late` holds for a request."""
    share = 9 if any(map(is_late, view.requests)) else 1
    route = view.residual().route
    return [Wait(share * view.opt()), *view.follow(route)] if route else view.follow(())


def infinity_over_zero(request):
    try:
        return request.penalty / (request.release - 3 * request.location - 1) == 0
    except ZeroDivisionError:
        return True


def an_array_over_zero(request):
    gaps = np.array([request.release - 3 * request.location - 1])
    try:
        return (
            bool(np.max(np.array([request.release]) / gaps) > 0)
            and gaps[0] == 0
            and request.location == 1
        )
    except ZeroDivisionError:
        return False


def the_largest_beside_nan(request):
    scores = np.array([request.release, 0 * request.penalty])
    return np.argmax(scores) == 1 and request.release == 3 * request.location + 1


@pytest.mark.filterwarnings("ignore:divide by zero")
@pytest.mark.parametrize(
    "is_late", [infinity_over_zero, an_array_over_zero, the_largest_beside_nan]
)
def test_no_bound_is_proved_that_a_division_by_zero_or_a_nan_breaks(is_late):
    algorithm = partial(late_if, is_late)
    assert simulate(halfline(0, (4, 1, 0, math.inf)), algorithm).ratio > 9
    assert prove(algorithm, bound=3, **ONE_REQUEST).status != "proved"


def test_a_proof_for_an_algorithm_with_numpy_says_that_it_is_for_exact_numbers():
    algorithm = partial(late_if, lambda request: np.array([request.location]).max() * 10**9 < 0)
    proof = prove(algorithm, **ONE_REQUEST)
    assert (proof.status, proof.ratio) == ("proved", 2)
    assert "NumPy overflows" in proof.statement


def test_any_infinite_penalty_makes_a_request_mandatory_in_a_proof():
    def algorithm(view):
        assert view.best_route([Request(0, r.location, 0, float("inf")) for r in view.requests])
        return late_if(lambda _: False, view)

    assert prove(algorithm, **ONE_REQUEST).status == "proved"


@pytest.mark.parametrize(
    "holds",
    [
        lambda request: str(request.location / request.penalty) != "0",
        lambda request: math.copysign(1, math.nan - request.release) > 0,
    ],
)
def test_a_result_that_is_no_unknown_is_the_same_float_as_in_a_real_run(holds):
    def is_late(request):
        return holds(request) and request.release > 30 * request.location > 100

    assert prove(partial(late_if, is_late), bound=3, **ONE_REQUEST).status == "refuted"


@pytest.mark.parametrize("excess", [Fraction(1, 10**15), Fraction(1, 10**30)])
def test_a_ratio_just_above_a_simple_one_is_found_and_not_rounded_down(excess):
    def algorithm(view):
        route = view.residual().route
        return [Wait((2 + excess) * view.opt()), *view.follow(route)] if route else view.follow(())

    proof = prove(algorithm, **ONE_REQUEST)
    assert (proof.status, proof.ratio) == ("proved", 3 + excess)
    assert "at most 3.00000001." in proof.statement
