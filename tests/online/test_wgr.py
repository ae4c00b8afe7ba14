from fractions import Fraction

import pytest

from benchmarks.mutants import Faithful
from pctsp_exact import WGR, Instance, Line, Oracle, Request, generate, simulate, solve
from pctsp_exact.online.algorithms.wgr import competitive_ratio
from pctsp_exact.online.oracles.prefixes import PrefixOracles
from pctsp_exact.problem.instance import in_path_metric
from tests.support import awkward_instance, brute_force, halfline, same

TIGHT = halfline(0, (0, 1, 0, 10), (3, 100, 0, 1))
EXACT = Oracle(lambda instance: solve(instance).route)


def go_times(run):
    return [time for time, text in run.notes if text == "GO"]


@pytest.mark.parametrize("solver", ["auto", "dp", "labeling", "cpsat", "milp", "line"])
@pytest.mark.parametrize(
    ("instance", "opt", "cost"),
    [
        (TIGHT, 3, 7),
        (halfline(0, (0, 1, 0, 10), (3.5, 100, 0, 1)), 3, 5),
        (halfline(1, (0, 1, 1, 0)), 2, 4),
        (halfline(0, (5, 1, 0, 1)), 1, 1),
        (halfline(0, (5, 0, 0, 9)), 5, 5),
        (halfline(2, (0, 1, 1, 0), (10, 2, 1, 0)), 12, 16),
    ],
)
def test_worked_cases(instance, opt, cost, solver):
    run = simulate(instance, "wgr", solver=solver)
    assert (run.opt, run.cost, run.ratio) == (opt, cost, Fraction(cost, opt))


def test_corollary_9_is_tight():
    run = simulate(TIGHT)
    assert run.ratio == run.bound == Fraction(7, 3)
    assert type(run.ratio) is Fraction
    assert run.notes[-4:] == ((2, "GO"), (3, "restart"), (3, "GO"), (6, "WAIT"))
    assert simulate(TIGHT, "wgr-skip").cost == 5


@pytest.mark.parametrize("scale", [Fraction(1, 10), 10**30, 2**0.5, 3**0.5 * 1e-12])
def test_the_tie_survives_any_scale(scale):
    instance = halfline(0, (0, scale, 0, 10 * scale), (3 * scale, 100 * scale, 0, scale))
    assert same(simulate(instance).ratio, Fraction(7, 3))


def test_theorem_8():
    assert competitive_ratio(1, 1) == Fraction(7, 3)
    assert simulate(TIGHT, "wgr-poly").bound == competitive_ratio(3, 2) == Fraction(34, 5)
    assert simulate(halfline(1, (0, 1, 1, 0)), "wgr-poly").bound == pytest.approx(15.53, abs=0.01)


def test_wgr_equals_a_second_implementation_and_keeps_its_bound():
    for seed in range(500):
        instance = awkward_instance(seed, symmetric=True)
        run = simulate(instance)
        if instance.feasible:
            assert run.status == "ok", seed
            assert not run.exceeds(Fraction(7, 3)), seed
            assert same(run.cost, simulate(instance, Faithful).cost), seed
        else:
            assert (run.status, run.ratio) == ("infeasible", None)


def test_every_prefix_optimum_equals_brute_force():
    for seed in range(120):
        oracles = PrefixOracles(awkward_instance(seed, most=5, symmetric=True))
        for size in range(oracles.nodes.size + 1):
            for releases in True, False:
                assert same(
                    oracles.optimum(size, releases), brute_force(oracles.prefix(size), releases)[0]
                )


def test_reusing_earlier_prefixes_changes_no_optimum():
    for seed in range(12):
        instance = in_path_metric(
            generate(
                "random", 12, seed, space=("graph", "euclidean")[seed % 2], spread=1 + seed % 3
            )
        )
        table, chained = PrefixOracles(instance), PrefixOracles(instance, "labeling")
        for size in range(13):
            assert same(chained.optimum(size), table.optimum(size))
        assert same(chained.solution().cost, table.solution().cost)


def test_go_is_entered_once_for_a_set_of_requests():
    """A generous factor leaves A(t) in [t, rho t] when the tour is over."""
    run = simulate(
        halfline(0, (0, 1, 0, 10), (0, 50, 0, 20)), WGR(Oracle(EXACT.function, 10), EXACT)
    )
    assert go_times(run) == [Fraction(11, 5)]
    assert run.cost == Fraction(11, 5) + 2 + 20


def test_a_jump_from_above_to_below_counts_as_meeting_the_condition():
    """The oracle is far worse than it says while it sees two requests, and exact otherwise."""

    def moody(instance):
        return [0, 1] if len(instance.requests) == 2 else solve(instance).route

    instance = halfline(1, (0, 4, 1, 0), (9, 100, 0, 0), (20, 100, 0, 0))
    run = simulate(instance, WGR(Oracle(moody), EXACT))
    assert go_times(run) == [8, 20]  # stopped at position 1 at time 9, short of the quota
    assert (run.status, run.cost) == ("ok", 29)


def test_the_cheaper_of_the_two_oracles_tours_is_followed():
    instance = Instance(Line(), [Request(0, 1, 1, 0), Request(0, -40, 1, 0)], quota=1)
    run = simulate(instance, WGR(EXACT, Oracle(lambda instance: [1], factor=40)))
    assert (run.cost, set(run.served)) == (4, {0})


def test_an_oracle_with_an_infeasible_route_fails_the_run():
    run = simulate(halfline(1, (0, 1, 1, 0)), WGR(Oracle(lambda instance: [])))
    assert (run.status, run.ratio) == ("failed", None)


def test_only_the_measuring_optimum_has_a_default_limit(monkeypatch):
    monkeypatch.setattr("pctsp_exact.online.oracles.prefixes._MEASURING_SECONDS", 0)
    instance = generate("ladder", 20)
    assert simulate(instance, "greedy").opt is None
    assert simulate(instance, "wgr").opt == solve(instance).cost


def test_an_unproved_optimum_gives_an_interval_or_no_run():
    instance = generate("ladder", 40)
    run = simulate(instance, "wgr-poly", time_limit=0)
    low, high = run.ratio_interval
    assert run.opt is None
    assert run.ratio is None
    assert low <= run.cost / solve(instance).cost <= high
    assert simulate(instance, "wgr", time_limit=0).status == "undecided"
