from hypothesis import given, settings

from examples.patient import Patient
from pctsp_exact import simulate
from pctsp_exact.testing import assert_competitive, instances


def test_the_claim():
    assert_competitive(Patient, 2, problems=["tsp"], proof="all")


@settings(deadline=None, derandomize=True)
@given(instances())
def test_it_always_ends_at_home_with_the_quota(instance):
    assert simulate(instance, Patient).status == "ok"
