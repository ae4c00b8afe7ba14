"""The exported models are complete: other programs get the optimum from the file alone."""

import random
import re
import subprocess
from contextlib import nullcontext
from fractions import Fraction

import highspy
import pulp
import pyscipopt
import pytest
import swiglpk as glpk
from ortools.sat.python import cp_model

from pctsp_exact import Euclidean, Instance, Notice, Request, generate, read, solve
from pctsp_exact.offline.export import model_text
from tests.offline.test_extremes import CBC, FAULTS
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
    assert content(tmp_path / name) == content(kept), (
        "docs/methods/formulations.md says how to export again"
    )
    assert optimum_of(kept) == pytest.approx(solve(instance, releases=releases).cost)


@pytest.mark.parametrize("suffix", [".lp", ".mps", ".pbtxt"])
@pytest.mark.parametrize("releases", [True, False])
def test_exports_give_the_optimum(suffix, releases, tmp_path):
    for seed, space in enumerate(KINDS * 4):
        problem = ("pctsp", "tsp", "profitable-tour")[seed % 3]
        settings = {"space": space, "problem": problem, "ending": ("closed", "open")[seed // 14]}
        instance = generate("random", seed % 6, seed, penalty_scale=2, **settings)
        path = tmp_path / f"model{suffix}"
        path.write_text(model_text(instance, suffix, releases))
        assert optimum_of(path) == pytest.approx(solve(instance, releases=releases).cost, abs=1e-4)


def in_scip(path):
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(path))
    model.optimize()
    return model.getObjVal()


def in_glpk(path):
    glpk.glp_term_out(glpk.GLP_OFF)
    problem, options = glpk.glp_create_prob(), glpk.glp_iocp()
    if path.suffix == ".lp":
        assert glpk.glp_read_lp(problem, None, str(path)) == 0
    else:
        assert glpk.glp_read_mps(problem, glpk.GLP_MPS_FILE, None, str(path)) == 0
    glpk.glp_init_iocp(options)
    options.presolve = glpk.GLP_ON
    assert glpk.glp_intopt(problem, options) == 0
    return glpk.glp_mip_obj_val(problem)


def in_cbc(path):
    printed = subprocess.check_output([pulp.getSolver(CBC).path, path, "-solve"], text=True)
    return float(re.search(r"Objective value: +(\S+)", printed)[1])


def float_instance(seed):
    rng = random.Random(seed)
    requests = [
        Request(
            seed % 2 * 2 * rng.random(),
            (rng.random(), rng.random()),
            rng.random(),
            rng.random() / 4,
        )
        for _ in range(7)
    ]
    return Instance(Euclidean(), requests, sum(r.weight for r in requests) * 0.6, (0.5, 0.5))


@pytest.mark.long
@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize("optimum_in", [optimum_of, in_cbc, in_glpk, in_scip])
def test_exports_of_floats_give_the_optimum_in_other_solvers(optimum_in, suffix, tmp_path):
    kept = [read(FAULTS / "float-weights.json")]
    if (optimum_in, suffix) == (optimum_of, ".lp"):  # this one is slow
        kept.append(read(FAULTS / "thirds-line.json"))
    for number, instance in enumerate([*kept, *map(float_instance, range(3))]):
        (path := tmp_path / f"model{suffix}").write_text(model_text(instance, suffix))
        assert optimum_in(path) == pytest.approx(solve(instance).cost, rel=1e-6), number


@pytest.mark.long
@pytest.mark.parametrize("suffix", [".lp", ".mps", ".pbtxt"])
@pytest.mark.parametrize("name", ["epoch", "late-releases"])
def test_exports_keep_a_constant_apart(name, suffix, tmp_path):
    instance = read(FAULTS / f"{name}.json")
    with nullcontext() if suffix == ".pbtxt" else pytest.warns(Notice, match="set its gap to 0"):
        (path := tmp_path / f"model{suffix}").write_text(model_text(instance, suffix))
    assert optimum_of(path) == pytest.approx(solve(instance).cost, rel=0, abs=0.01)
