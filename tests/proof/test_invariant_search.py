"""The search for invariants, by itself. A certificate's check shares no code with it."""

from fractions import Fraction

import pytest

from pctsp_exact.offline.runtime.limits import DeadlinePassed, Limits
from pctsp_exact.online.runs.registry import load_algorithm
from pctsp_exact.proof.all_sizes.abstract_run import worst_run
from pctsp_exact.proof.all_sizes.certificate import Proof, certificate, is_valid
from pctsp_exact.proof.all_sizes.exploration import explore_game
from pctsp_exact.proof.all_sizes.invariant_search import InvariantSearch
from pctsp_exact.proof.all_sizes.trimming import trim_invariant

BOUND = Fraction(5, 2)


@pytest.fixture(scope="module")
def game():
    return explore_game(load_algorithm("smartstart(theta=3)"), "tsp")


def proves(game, bound, invariant):
    return is_valid(certificate("", [Proof(game, bound, invariant)]))


def test_one_search_answers_for_bounds_in_any_order(game):
    search = InvariantSearch(game)
    for bound in map(Fraction, ["4", "2", "5/2", "249/100", "3"]):
        found = search.within(bound, Limits())
        if bound >= BOUND:
            assert proves(game, bound, found)
        else:
            assert bound < worst_run(found, bound, Limits()).ratio <= BOUND


def test_a_trimmed_invariant_needs_each_clause_that_not_all_modes_share(game):
    found = InvariantSearch(game).within(BOUND, Limits())
    trimmed = trim_invariant(game, BOUND, found, Limits())
    shared = set.intersection(*map(set, trimmed.values()))
    own = [(mode, clause) for mode in trimmed for clause in trimmed[mode] if clause not in shared]
    assert own
    assert proves(game, BOUND, trimmed)
    for mode, clause in own:
        assert not proves(game, BOUND, trimmed | {mode: [c for c in trimmed[mode] if c != clause]})


def test_the_search_stops_at_its_deadline(game):
    with pytest.raises(DeadlinePassed):
        InvariantSearch(game).within(BOUND, Limits.starting_now(0))
