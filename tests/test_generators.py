"""The settings of the families mean what the manual says."""

import pytest

from pctsp_exact import generate


@pytest.mark.parametrize("family", ["random", "ladder"])
def test_a_penalty_scale_of_zero_gives_no_penalties(family):
    assert {request.penalty for request in generate(family, 30, penalty_scale=0).requests} == {0}


def test_a_tiny_penalty_scale_still_gives_some():
    penalties = {request.penalty for request in generate("random", 30, penalty_scale=1e-9).requests}
    assert penalties == {0, 1}
