"""Corollaries 10 and 11 of Ausiello, Bonifaci and Laura (2008)."""

from ..protocol import Step
from ..view import View
from .wgr import WGR


def oracle_for(quota: object) -> str:
    return "lagrangian" if quota else "gw"


class PolynomialWGR:
    """WGR in polynomial time: Goemans-Williamson without a quota, Lagrangian with one."""

    guarantees = (*WGR("gw", "gw").guarantees, *WGR("lagrangian", "lagrangian").guarantees)

    def __init__(self) -> None:
        self._wgr: WGR | None = None

    def decide(self, view: View) -> list[Step] | None:
        self._wgr = self._wgr or WGR(oracle_for(view.quota), oracle_for(view.quota))
        return self._wgr.decide(view)
