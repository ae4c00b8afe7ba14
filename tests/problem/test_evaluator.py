import math

import pytest

from pctsp_exact import Graph, Instance, Request, ScheduleError, Trajectory, evaluate
from tests.support import halfline

OUT_AND_BACK = Trajectory(((0, 0), (4, 4), (8, 0)))


def test_a_route_waits_for_releases():
    instance = halfline(0, (5, 1, 2, 9), (0, 3, 1, 4))
    assert evaluate(instance, [0])[:4] == (10, 6, 4, 2)
    assert evaluate(instance, [0], releases=False).cost == 6
    assert evaluate(instance, []).cost == 13


def test_a_trajectory_serves_in_passing_once_released():
    instance = halfline(0, (0, 1, 0, 1), (3, 2, 0, 1), (7, 3, 0, 5), (8, 0, 0, 1), (9, 0, 0, 2))
    price = evaluate(instance, OUT_AND_BACK)
    assert (price.served, price.cost) == ({0: 1, 1: 6, 3: 8}, 15)


def test_idling_at_home_serves_only_when_asked():
    instance = halfline(0, (5, 0, 0, 9))
    assert evaluate(instance, Trajectory(((0, 0), (20, 0)))).cost == 9
    assert evaluate(instance, Trajectory(((0, 0),), serves_until=5)).cost == 5
    assert evaluate(instance, Trajectory(((0, 0), (6, 0), (7, 1), (8, 0)))).served == {0: 5}


def test_a_long_leg_follows_the_graph():
    instance = Instance(Graph([(0, 1, 1), (1, 2, 1)]), [Request(3, 1, 0, 9)])
    assert evaluate(instance, Trajectory(((0, 0), (2, 2), (6, 0)))).served == {0: 4}


@pytest.mark.parametrize(
    ("schedule", "cause"),
    [
        ([1, 1], "twice"),
        ([2], "not a request index"),
        ([-1], "not a request index"),
        ([1.0], "not a request index"),
        (None, "must be a list"),
        ([0], "mandatory request 1"),
        ([1], "short of the quota"),
        (Trajectory(((0, 0), (1, 4), (8, 0))), "unit speed"),
        (Trajectory(((0, 0), (4, 4))), "away from the origin"),
        (Trajectory(((0, 4), (4, 0))), "does not start"),
        (Trajectory(((0, 0), (5, 4), (4, 4), (9, 0))), "unit speed"),
    ],
)
def test_infeasible_schedules_are_refused(schedule, cause):
    with pytest.raises(ScheduleError, match=cause):
        evaluate(halfline(1, (0, 4, 1, 0), (0, 1, 0, math.inf)), schedule)
