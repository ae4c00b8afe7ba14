"""The engines' models as text, for other solvers and for reading."""

from ..problem.errors import InputError, brief
from ..problem.instance import Instance
from .engines import check_size
from .nodes import Nodes

MODEL_SUFFIXES = (".lp", ".mps", ".pbtxt")


def model_text(instance: Instance, suffix: str, releases: bool = True) -> str:
    """The MILP (``.lp``, ``.mps``) or the CP-SAT model (``.pbtxt``) of a feasible instance."""
    if suffix not in MODEL_SUFFIXES:
        raise InputError(
            f"a model file must end in {', '.join(MODEL_SUFFIXES)}, not {brief(suffix)}"
        )
    nodes = Nodes(instance, releases)
    check_size("cpsat" if suffix == ".pbtxt" else "milp", nodes)
    everything = range(1, nodes.size + 1)
    if not instance.feasible:
        raise InputError("the instance is infeasible, so there is no model to export")
    if suffix == ".pbtxt":
        from .cpsat import export_cpsat

        return export_cpsat(nodes, everything)
    from .milp.engine import export_milp

    return export_milp(nodes, everything, suffix)
