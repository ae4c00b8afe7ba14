"""The game for all sizes holds every real run, and would not if a lemma said any more."""

import random
from dataclasses import replace
from functools import partial
from itertools import product

import pytest

from benchmarks import mutants
from benchmarks.tour_based import Impatient, TourBased
from pctsp_exact import Instance, Manhattan, Request
from pctsp_exact.generators.synthetic import varied_instance
from pctsp_exact.online.oracles.prefixes import PrefixOracles
from pctsp_exact.problem.classes import CLASSES
from pctsp_exact.proof.all_sizes import lemmas, open_lemmas
from tests.proof.real_runs import follow_in_the_game
from tests.support import KINDS

NAMED = [
    *("wgr", "wgr-poly", "wait-residual", "ignore", "smartstart", "smartstart(theta=3)"),
    *("wait-and-go", "replan", "plan-at-home", mutants.ToursBackwards, mutants.ReturnsAtHalfSpeed),
    *("wait-residual-poly", Impatient("lagrangian")),
]


OPEN_NAMED = [
    *("wgr", "wait-residual", "ignore", "smartstart", "smartstart(theta=3)", "wait-and-go"),
    *("replan", "plan-at-home", "lazy", "lazy(alpha=1/2)", mutants.ReturnsAtHalfSpeed),
    *("wait-residual-poly(oracle='auto')", Impatient("auto")),
]


def check_runs(space, count, ending="closed"):
    followed = 0
    for seed, (_, problem) in enumerate(product(range(count // len(CLASSES)), CLASSES)):
        rng = random.Random(f"{space} {seed}")
        instance = replace(varied_instance(rng, space, problem, 6), ending=ending)
        named = NAMED if ending == "closed" else OPEN_NAMED
        algorithm = rng.choice(named) if seed % 2 else partial(TourBased, rng.randrange(10**6))
        if instance.feasible:
            followed += follow_in_the_game(algorithm, instance, problem)
    return followed


@pytest.mark.parametrize("space", KINDS)
def test_each_real_run_is_a_path_of_the_game(space):
    assert check_runs(space, 300) > 270


@pytest.mark.parametrize("space", KINDS)
@pytest.mark.long
def test_each_real_open_run_is_a_path_of_the_game(space):
    assert check_runs(space, 400, "open") > 360


def cost(route):
    return route.length + route.waiting + route.unserved


TOO_STRONG = {
    "sanity": lambda a: 2 * a.p <= a.t,
    "release": lambda a, b, news: not b.feasible or a.opt <= b.opt,
    "mandatory_release": lambda b, news: b.t + 2 * news.far <= b.opt,
    "new_debts": lambda a, b, news: b.owed == a.owed + news.penalty,
    "some_pending": lambda a, any_pending: any_pending == (a.must or a.owed > 0),
    "passing": lambda a, b: b.owed == a.owed or b.p == 0,
    "touring": lambda a, b, end: b.p < end - b.t or b.p == 0,
    "other_start": lambda way, length, p, shift: way <= length,
    "optimum_without_releases": lambda a, untimed: untimed < a.opt or untimed == 0,
    "oracle": lambda a, route, untimed, least, most: cost(route) == least,
    "residual": lambda a, route, most: cost(route) <= most,
    "finished_tour": lambda a, tour: a.owed <= tour.left,
    "residual_after_a_tour": lambda a, tour, route: (
        a.opt == tour.opt_then + tour.late or cost(route) - a.p - tour.left <= a.opt - tour.planned
    ),
    "nothing_after_an_optimum": lambda route: route.unserved == 0,
}


TOO_STRONG_IF_OPEN = {
    "sanity": lambda a: a.p <= a.makespan,
    "mandatory_release": lambda b, news: b.t + news.far <= b.opt,
    "new_debts": lambda a, b, news: b.owed == a.owed + news.penalty,
    "moving": lambda a, b, visits, last_duty: not visits or b.makespan == last_duty,
    "last_stop": lambda length, p, last: last + p <= length,
    "mandatory_stop": lambda a, last: 2 * last <= a.opt,
    "residual": lambda a, route, most: cost(route) <= most,
    "residual_after_a_tour": lambda a, tour, route: (
        a.opt == tour.opt_then + tour.late
        or cost(route) - a.p - tour.left <= 2 * (a.opt - tour.planned)
    ),
    "residual_from_the_last_stop": lambda a, tour, route: (
        tour.has_left or route.length <= a.opt - a.p
    ),
}


@pytest.mark.parametrize(
    ("ending", "lemma"),
    [("closed", lemma) for lemma in lemmas.LEMMAS]
    + [("open", lemma) for lemma in open_lemmas.LEMMAS if lemma not in lemmas.LEMMAS],
    ids=lambda value: getattr(value, "name", value),
)
@pytest.mark.long
def test_a_lemma_that_is_too_strong_is_caught(ending, lemma, monkeypatch):
    true = lemma.function
    more = (TOO_STRONG if ending == "closed" else TOO_STRONG_IF_OPEN)[lemma.function.__name__]
    monkeypatch.setattr(lemma, "function", lambda *values: true(*values) and bool(more(*values)))
    with pytest.raises(pytest.fail.Exception, match="a lemma is false"):
        for space in KINDS:
            check_runs(space, 300 if ending == "closed" else 600, ending)


def test_a_large_residual_is_empty_if_staying_is_as_good():
    requests = [Request(0, (1, 0), penalty=1)] * 2 + [Request(0, (0, 0))] * 20
    oracles = PrefixOracles(Instance(Manhattan(), requests))
    assert oracles.residual(range(22), 22, (0, 0)) == ((), 0, 2)
