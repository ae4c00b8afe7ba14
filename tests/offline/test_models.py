"""The exported models are complete: other programs get the optimum from the file alone."""

from fractions import Fraction

import highspy
import pytest
from ortools.sat.python import cp_model

from pctsp_exact import generate, read, solve
from pctsp_exact.offline.export import model_text
from tests.support import KINDS, ROOT

EXPORTS = {"milp.lp": True, "milp-no-releases.lp": False, "cpsat.pbtxt": True}


def load_milp(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.readModel(str(path))
    return highs


def optimum_of(path):
    if path.suffix != ".pbtxt":
        highs = load_milp(path)
        highs.run()
        return highs.getObjectiveValue()
    model, solver, text = cp_model.CpModel(), cp_model.CpSolver(), path.read_text()
    model.proto.parse_text_format(text)
    assert solver.solve(model) == cp_model.OPTIMAL
    return solver.objective_value * Fraction(text.partition("\n")[0].rpartition("* ")[2])


def content(path):
    """Versions of PuLP lay a file out differently, so compare what it says."""
    if path.suffix == ".pbtxt":
        return path.read_text().split()
    lp = load_milp(path).getLp()
    matrix = lp.a_matrix_
    entries = {
        (name, lp.row_names_[matrix.index_[entry]], matrix.value_[entry])
        for column, name in enumerate(lp.col_names_)
        for entry in range(matrix.start_[column], matrix.start_[column + 1])
    }
    columns = set(zip(lp.col_names_, lp.col_cost_, lp.col_lower_, lp.col_upper_, strict=True))
    return entries, columns, set(zip(lp.row_names_, lp.row_lower_, lp.row_upper_, strict=True))


@pytest.mark.parametrize(("name", "releases"), EXPORTS.items())
def test_the_example_exports_are_current_and_solve(name, releases, tmp_path):
    instance, kept = read(ROOT / "models/example.json"), ROOT / "models" / name
    (tmp_path / name).write_text(model_text(instance, kept.suffix, releases))
    assert content(tmp_path / name) == content(kept), "models/README.md says how to export again"
    assert optimum_of(kept) == pytest.approx(solve(instance, releases=releases).cost)


@pytest.mark.parametrize("suffix", [".lp", ".mps", ".pbtxt"])
@pytest.mark.parametrize("releases", [True, False])
def test_exports_give_the_optimum(suffix, releases, tmp_path):
    for seed, space in enumerate(KINDS * 2):
        problem = ("pctsp", "tsp", "profitable-tour")[seed % 3]
        instance = generate("random", seed % 6, seed, space=space, problem=problem, penalty_scale=2)
        path = tmp_path / f"model{suffix}"
        path.write_text(model_text(instance, suffix, releases))
        assert optimum_of(path) == pytest.approx(solve(instance, releases=releases).cost, abs=1e-4)
