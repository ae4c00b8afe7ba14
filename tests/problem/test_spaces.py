from fractions import Fraction
from itertools import product

import pytest

from pctsp_exact import Circle, Euclidean, Graph, InputError, Manhattan, Matrix
from pctsp_exact.problem.networks import EdgePoint
from pctsp_exact.problem.numbers import divide
from tests.support import awkward_instance


def test_every_space_is_a_continuous_path_metric():
    """Walking towards b, in half legs, every step shortens the way by its own length."""
    for seed in range(350):
        instance = awkward_instance(seed, symmetric=True)
        space = instance.space.path_metric()
        points = [instance.origin, *(request.location for request in instance.requests[:3])]
        for a, b in product(points, repeat=2):
            total = space.distance(a, b)
            slack = 0 if instance.exact else 1e-9 * total
            assert abs(total - space.distance(b, a)) <= slack
            walked, here = 0, a
            for _ in range(20):
                corner = space.corner(here, b)
                half = divide(space.distance(here, corner), 2)
                middle = space.along(here, corner, half)
                assert abs(space.distance(a, middle) - walked - half) <= slack, seed
                assert abs(space.distance(middle, b) + walked + half - total) <= slack, seed
                walked, here = walked + 2 * half, corner
            assert here == b, seed


def test_a_server_inside_a_long_edge_takes_the_shorter_way_out():
    graph = Graph([("a", "b", 10), ("a", "c", 1), ("c", "b", 1)])
    inside = graph.point(["b", "a", 1])
    assert inside == EdgePoint("a", "b", 9)
    assert (graph.distance(inside, "a"), graph.corner(inside, "a")) == (3, "b")


def test_an_equally_short_path_is_not_touched():
    square = Graph([(0, 1, 1), (1, 2, 1), (0, 2, 2)])
    assert square.touched(0, 2, {7: 1, 8: 2}) == [(8, 2)]
    assert Manhattan().corner((0, 0), (2, 3)) == (2, 0)


def test_a_near_miss_in_the_plane_is_a_miss():
    points = {0: (0.5, 1e-6), 1: (0.5, 0)}
    assert Euclidean().touched((0, 0), (1, 0), points) == [(1, 0.5)]


def test_the_circle_wraps():
    circle = Circle(4)
    assert circle.distance(Fraction(1, 2), 3) == Fraction(3, 2)
    assert circle.along(0, 3, Fraction(1, 2)) == Fraction(7, 2)
    assert circle.corner(3, 1) == 0


def test_a_matrix_is_as_given_offline_and_a_graph_online():
    matrix = Matrix([[0, 1, 9], [1, 0, 1], [9, 1, 0]])
    assert (matrix.distance(0, 2), matrix.path_metric().distance(0, 2)) == (9, 2)
    with pytest.raises(InputError, match="symmetric"):
        Matrix([[0, 1], [2, 0]]).path_metric()


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: Graph([(0, 1, 1), (2, 3, 1)]), "disconnected"),
        (lambda: Graph([(0, 1)]), "edge 0"),
        (lambda: Graph([(0, 1, -1)]), "negative"),
        (lambda: Graph([(0, 1, 1)]).point(5), "not a node"),
        (lambda: Matrix([[0, 1], [1]]), "row 1 has 1"),
        (lambda: Matrix([[1]]), "must be 0"),
        (lambda: Circle(0), "positive"),
        (lambda: Circle(4).point(5), "beyond"),
    ],
)
def test_invalid_spaces_are_refused(build, cause):
    with pytest.raises(InputError, match=cause):
        build()
