from ..interface.protocol import OptimumAt
from ..interface.steps import Step
from ..interface.view import View
from ..oracles.oracle import factor_of
from ..runs.run import Run
from .wgr import WGR
from .wgr_lemmas import lemma_violations


def _oracle_for(quota: object) -> str:
    """Return the name of the approximation for an instance with this quota."""
    return "lagrangian" if quota else "gw"


def _lemmas(run: Run, opt: OptimumAt) -> list[str]:
    """Return the violations of WGR's lemmas, for the oracle that the run's quota selects."""
    return lemma_violations(factor_of(_oracle_for(run.instance.quota), releases=True), run, opt)


class PolynomialWGR:
    """WGR in polynomial time: Goemans-Williamson without a quota, Lagrangian with one.

    Its oracles are the solvers `gw` and `lagrangian`, and its bounds are those of Theorem 8.

    Source: Corollaries 10 and 11 of G. Ausiello, V. Bonifaci and L. Laura, "The online
    prize-collecting traveling salesman problem", Information Processing Letters, 199-204, 2008.
    """

    guarantees = (*WGR("gw", "gw").guarantees, *WGR("lagrangian", "lagrangian").guarantees)
    invariants = (_lemmas,)

    def __init__(self) -> None:
        self._wgr: WGR | None = None

    def decide(self, view: View) -> list[Step] | None:
        self._wgr = self._wgr or WGR(_oracle_for(view.quota), _oracle_for(view.quota))
        return self._wgr.decide(view)
