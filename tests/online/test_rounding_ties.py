from fractions import Fraction

import pytest

from pctsp_exact import Euclidean, Instance, Request, simulate


@pytest.mark.parametrize("release", ["3/10", "1/10", "7/10", "1/3"])
def test_an_optimum_that_has_reached_the_clock_equals_it_in_the_plane(release):
    seen = []

    def watching(view):
        if view.new:
            seen.append((view.time, view.opt()))
            return view.follow(view.pending)
        return None

    request = Request.mandatory(release, (Fraction(1, 20), 0))
    simulate(Instance(Euclidean(), [request], ending="open"), watching)
    assert seen == [(Fraction(release), Fraction(release))]
