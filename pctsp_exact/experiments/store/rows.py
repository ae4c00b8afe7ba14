"""A store's current results, one row for each run."""

import json
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

from ...execution.loading.references import Reference
from ...online.algorithms import BUILT_IN
from ...online.runs.ratios import BoundVerdict, judge, ratio_interval, sample_ratios
from ...online.runs.run import FAULTS
from ...problem.errors import InputError
from ...problem.numbers import Number, at_most
from .database import Store
from .records import number, parameters_text


class ResultRow(NamedTuple):
    """One run with its case, its optimum and its ratio. `load_results` explains the columns.

    `opt` and `ratio` are None unless the optimum is proved; the intervals hold either way. If the
    algorithm drew, `cost` and `ratio` are means of the runs that cost `random_costs`. `optimum_key`
    is the store's key for the optimum that the run is measured against.
    """

    algorithm: str
    family: str
    settings: str
    space: str
    size: int
    seed: int
    instance: str
    status: str
    error: str | None
    cost: Number | None
    makespan: Number | None
    penalty: Number | None
    opt: Number | None
    opt_status: str
    opt_low: Number
    opt_high: Number
    opt_solver: str
    opt_note: str | None
    ratio: Number | None
    ratio_low: Number | None
    ratio_high: Number | None
    bound: Number | None
    repeats: int
    coins: int | None
    kind: str
    name: str
    gap: Number | None
    notes: tuple[str, ...]
    parameters: Mapping[str, object]
    random_costs: list[Number]
    is_from_a_file: bool
    optimum_key: str
    saw_floats: bool

    @property
    def case(self) -> tuple[str, str, int, int]:
        """The family, settings, size and seed, which all runs on one case share."""
        return self.family, self.settings, self.size, self.seed

    @property
    def is_fault(self) -> bool:
        """Whether the run crashed, hung or was not feasible."""
        return self.status in FAULTS

    def judge_bound(self) -> BoundVerdict:
        """Return whether the ratio keeps the bound that the algorithm declares for the instance."""
        low, high = self.ratio_low, self.ratio_high
        interval = None if low is None or high is None else (low, high)
        random_ratios = sample_ratios(self.random_costs, self.opt_high)
        return judge(self.bound, interval, random_ratios, self.saw_floats)


COLUMNS = ResultRow._fields[: ResultRow._fields.index("parameters")]


def stored_rows(store: Store, only: tuple[str, int, str] | None = None) -> Iterator[ResultRow]:
    """Return the current experiment's rows, case by case.

    With `only`, return just those with this instance's digest, seed and algorithm's label.
    """
    return map(_to_result_row, store.joined_runs(only))


@lru_cache(10_000)
def name_and_parameters(
    label: str, name: str | None, parameters: str | None
) -> tuple[str, dict[str, object]]:
    """Return an entry's name and parameters, from its stored columns. `parameters` is JSON.

    Before format 3 the last two columns are None, so both are parsed from the label.
    """
    if name is not None and parameters is not None:
        return name, json.loads(parameters)
    try:
        reference = Reference.parse(label)
        stem = str(reference._replace(arguments=""))
        return stem, json.loads(parameters_text(reference.parameters))
    except InputError:
        return label, {}


def _to_result_row(run: dict[str, Any]) -> ResultRow:
    """Return a run's stored columns as a row, with its numbers parsed and its ratios computed."""
    for name in "cost", "makespan", "penalty", "bound", "opt_low", "opt_high":
        run[name] = run[name] and number(run[name])
    if run["random_costs"] is None and run["algorithm"] in BUILT_IN:
        run["coins"] = None
    run["random_costs"] = [*map(number, (run["random_costs"] or "").split())]
    run["name"], run["parameters"] = name_and_parameters(
        run["algorithm"], run["name"], run["parameters"]
    )
    run["notes"] = _parse_notes(run["notes"])
    cost, low, high = run["cost"], run["opt_low"], run["opt_high"]
    costs = run["random_costs"] or [cost]
    proved = run["opt_status"] == "optimal"
    ratio = ratio_low = ratio_high = None
    if cost is not None and run["opt_status"] != "disputed" and at_most(low, min(costs)):
        ratio_low, ratio_high = ratio_interval(costs, low, high)
        ratio = sample_ratios([cost], high)[0] if proved else None
    return ResultRow(
        **run,
        opt=high if proved else None,
        ratio=ratio,
        ratio_low=ratio_low,
        ratio_high=ratio_high,
        repeats=len(costs),
        gap=None if ratio is None else ratio - 1,
    )


@lru_cache(10_000)
def _parse_notes(text: str) -> tuple[str, ...]:
    """Return the notes in a JSON list."""
    return tuple(json.loads(text))
