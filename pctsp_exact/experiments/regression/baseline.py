"""The regression gate's file: a suite with certified optima, and the accepted costs on it."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from ...formats.documents import check_version, fields, json_lines, json_number, parse_json
from ...formats.files import PathLike, read_text
from ...formats.json_instance import from_document, to_document
from ...generators.families import build, checked_settings
from ...offline.crosscheck import confirm
from ...offline.solution import Solution
from ...offline.solver import solve
from ...online.algorithms import BUILT_IN
from ...online.oracles.prefixes import PrefixOracles
from ...online.runs.run import FAULTS
from ...problem.errors import (
    InputError,
    UndecidedError,
    check_choices,
    errors_located,
    notify,
    quote,
)
from ...problem.instance import Instance, in_path_metric
from ...problem.numbers import Number, check_whole, optional_number, to_number
from ...saving import write_atomically
from ..store.records import store_instance

FORMAT = 4
SHIPPED_SUITE = Path(__file__).with_name("suite.json")
UNSUPPORTED = "unsupported"
CRASHES = "crashed", "timeout"
_LARGEST_RECIPE = 1000


class SuiteRecipe(NamedTuple):
    """The arguments of `generate` for an instance, which a file holds in the instance's place."""

    family: str
    size: int
    seed: int
    settings: dict[str, Any]


class SuiteCase(NamedTuple):
    """An instance with its online optimum, and the engines that have proved that.

    The instances of real sizes have a `recipe`, and may have only one engine.

    A matrix that is not a metric has a second optimum, `opt_as_given`, for heuristics. Formats 1
    and 2 lack it, and measure heuristics in the matrix's shortest paths.
    """

    instance: Instance
    opt: Number
    proved_by: list[str]
    opt_as_given: Number | None = None
    recipe: SuiteRecipe | None = None

    def for_heuristics(self) -> "SuiteCase":
        """Return the case with the instance and the optimum that a heuristic is measured on."""
        if self.opt_as_given is not None:
            return self._replace(opt=self.opt_as_given)
        return self._replace(instance=in_path_metric(self.instance)) if self.has_shortcuts else self

    @property
    def has_shortcuts(self) -> bool:
        """Whether an online algorithm meets other distances than those of the instance."""
        return self.instance.space.path_metric().has_shortcuts


class Estimate(NamedTuple):
    """A randomised algorithm's mean cost in `repeats` runs, and its standard error."""

    mean: float
    error: float
    repeats: int


Cost: TypeAlias = Number | Estimate | str
"""A string is the status of a run without a cost."""


@dataclass
class Record:
    """An algorithm's accepted cost on each instance, by the instance's name.

    `seed_0_only` marks a record of format 1. It holds one run with seed 0, whether or not the
    algorithm draws, and accepts the crashes that it lists.
    """

    kind: str
    costs: dict[str, Cost]
    seed_0_only: bool = False


@dataclass
class Baseline:
    """A suite of instances and each algorithm's accepted costs on it, both by name.

    A baseline holds its own suite, so it means the same whatever suite a later release ships.
    """

    suite: dict[str, SuiteCase]
    records: dict[str, Record] = field(default_factory=dict)

    def suite_for(self, kind: str) -> dict[str, SuiteCase]:
        """Return each instance and its optimum as an entry of that kind meets them."""
        if kind == "online":
            return self.suite
        if any(case.has_shortcuts and case.opt_as_given is None for case in self.suite.values()):
            notify(
                "this baseline measures heuristics in the shortest paths of a matrix that is not a "
                "metric; a new one takes the matrix as given, as solve does"
            )
        return {name: case.for_heuristics() for name, case in self.suite.items()}


def suite_case(instance: Instance) -> SuiteCase:
    """Solve an instance with at least two engines, and return it as a case for a suite.

    Raise `InputError` if it is infeasible, and `UndecidedError` if the engines run out of time.
    """
    if not instance.feasible:
        raise InputError("an infeasible instance has no ratio, so it cannot join a suite")
    oracles = PrefixOracles(instance, time_limit=60)
    case = SuiteCase(instance, *_certify_optimum(oracles.instance, oracles.solution()))
    if not case.has_shortcuts:
        return case
    opt_as_given, _ = _certify_optimum(instance, solve(instance, time_limit=60))
    return case._replace(opt_as_given=opt_as_given)


def _certify_optimum(instance: Instance, solution: Solution) -> tuple[Number, list[str]]:
    """Return the optimum and the engines that proved it, once another engine confirms it.

    Raise `UndecidedError` if none does.
    """
    others = confirm(instance, solution)
    if not others:
        raise UndecidedError("two engines did not prove its optimum within a minute each")
    return solution.cost, [solution.solver, *others]


def read_baseline(path: PathLike) -> Baseline:
    """Return the baseline in a JSON file of this format or an earlier one."""
    with errors_located(path):
        document = parse_json(read_text(path))
        version = check_version(document, FORMAT, "baseline")
        table = fields(document, ("format", "algorithms", "suite"))
        baseline = Baseline({})
        for name, entry in _check_object(table["suite"], "suite").items():
            with errors_located(f"instance {name}"):
                baseline.suite[name] = _read_case(entry)
        for name, entry in _check_object(table["algorithms"], "algorithms").items():
            with errors_located(f"algorithm {name}"):
                entry = fields(entry, ("kind", "costs"), ["seed_0_only"])
                check_choices([entry["kind"]], ("online", "offline"), "kind")
                costs = {
                    case: _read_cost(cost, f"the cost of {case}")
                    for case, cost in _check_object(entry["costs"], "costs").items()
                }
                seed_0_only = entry.get("seed_0_only", version == 1 and name not in BUILT_IN)
                baseline.records[name] = Record(entry["kind"], costs, seed_0_only is True)
        return baseline


def _read_case(document: object) -> SuiteCase:
    """Return the case that a JSON object stands for.

    Raise `InputError` if its recipe gives another instance than the one whose optimum was proved.
    """
    has_recipe = "recipe" in _check_object(document, "a case")
    source = ("recipe", "digest") if has_recipe else ("instance",)
    entry = fields(document, ("opt", "proved_by", *source), ["opt_as_given"])
    opt = to_number(entry["opt"], "opt")
    as_given = optional_number(entry.get("opt_as_given"), "opt_as_given")
    if not isinstance(entry["proved_by"], list):
        raise InputError(f"proved_by must be a list, got {quote(entry['proved_by'])}")
    if not has_recipe:
        return SuiteCase(from_document(entry["instance"]), opt, entry["proved_by"], as_given)
    recipe = SuiteRecipe(**fields(entry["recipe"], SuiteRecipe._fields))
    check_choices([recipe.family], ("random", "ladder"), "family")
    check_whole(recipe.size, "the size", 1, _LARGEST_RECIPE)
    settings = checked_settings(recipe.family, _check_object(recipe.settings, "settings"))
    instance = build(recipe.family, recipe.size, check_whole(recipe.seed, "the seed"), settings)
    if store_instance(instance).digest != entry["digest"]:
        raise InputError("its recipe gives another instance than the one that was recorded")
    return SuiteCase(instance, opt, entry["proved_by"], as_given, recipe)


def _read_cost(value: object, what: str) -> Cost:
    """Return the cost that a JSON value stands for. `what` names the value in an error."""
    if not isinstance(value, dict):
        return value if value in (*FAULTS, UNSUPPORTED) else to_number(value, what)
    with errors_located(what):
        table = fields(value, Estimate._fields)
        mean, error = (float(to_number(table[key], key)) for key in ("mean", "error"))
        return Estimate(mean, error, check_whole(table["repeats"], "repeats", 2))


def _cost_document(cost: Cost) -> object:
    """Return a cost as a JSON value."""
    if isinstance(cost, Estimate):
        return cost._asdict()
    return cost if isinstance(cost, str) else json_number(cost)


def _case_document(case: SuiteCase) -> dict[str, object]:
    """Return a case of the suite as a JSON object."""
    optima = {"opt": case.opt, "opt_as_given": case.opt_as_given}
    document: dict[str, object] = {
        **{key: json_number(opt) for key, opt in optima.items() if opt is not None},
        "proved_by": case.proved_by,
    }
    if case.recipe is None:
        return document | {"instance": to_document(case.instance)}
    settings = {
        name: value if isinstance(value, str) else json_number(value)
        for name, value in case.recipe.settings.items()
    }
    return document | {
        "recipe": case.recipe._replace(settings=settings)._asdict(),
        "digest": store_instance(case.instance).digest,
    }


def _check_object(value: object, what: str) -> dict[str, Any]:
    """Return the value, or raise `InputError` about `what` unless it is a JSON object."""
    if not isinstance(value, dict):
        raise InputError(f"{what} must be an object, got {quote(value)}")
    return value


def write_baseline(baseline: Baseline, path: PathLike) -> None:
    """Write the baseline as JSON, atomically, with one cost or one instance to a line."""
    records = [
        f'\n    {json.dumps(name)}: {{"kind": "{record.kind}", '
        + ('"seed_0_only": true, ' if record.seed_0_only else "")
        + '"costs": '
        + json_lines({case: _cost_document(cost) for case, cost in record.costs.items()}, "    ")
        + "}"
        for name, record in sorted(baseline.records.items())
    ]
    suite = {name: _case_document(case) for name, case in baseline.suite.items()}
    write_atomically(
        path,
        f'{{\n  "format": {FORMAT},\n  "algorithms": {{{",".join(records)}\n  }},\n'
        f'  "suite": {json_lines(suite, "  ")}\n}}\n',
    )
