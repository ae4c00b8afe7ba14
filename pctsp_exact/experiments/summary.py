"""Statistics of a store's results. Runs against an unproved optimum are kept apart."""

import json
import math
from array import array
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import groupby
from typing import NamedTuple, TypeAlias

import numpy as np

from ..display.blocks import counted
from ..execution.fingerprint.digest import digest
from ..generators.families import FILE_SETTINGS, MODEL_SETTINGS
from ..online.runs.expectation import mean_and_error, student_interval
from ..online.runs.ratios import sample_ratios
from ..online.runs.run import FAULTS
from ..problem.numbers import Number, at_most
from .intervals import clustered_interval
from .store.database import Store
from .store.rows import ResultRow, stored_rows

Level: TypeAlias = int | float | str
"""A value of something that an experiment varies."""

_MOST_NOTES_ON_CASES = 20


class MeanRatio(NamedTuple):
    """A mean ratio and its 95% confidence interval, which is None if it cannot be estimated."""

    mean: float
    interval: tuple[float, float] | None


def _empty_float_array() -> "array[float]":
    """Return an empty array of floats, which takes less memory than a list."""
    return array("d")


@lru_cache(10_000)
def _shared_requests_digest(settings: str, size: int, is_from_a_file: bool) -> str | None:
    """Return a digest common to the groups that draw the same requests, or None if no others can.

    Such groups differ only in their model, or in the file that they draw from. `settings` is JSON.
    """
    given = json.loads(settings)
    undrawn = MODEL_SETTINGS if is_from_a_file else [*MODEL_SETTINGS, *FILE_SETTINGS]
    others = {key: value for key, value in given.items() if key not in undrawn}
    return None if len(others) == len(given) else digest(repr([others, size]))


@dataclass
class AlgorithmSummary:
    """The statistics of one algorithm or heuristic, gathered run by run.

    `name` is the label, and `stem` is that without the `parameters`. `scopes` has each declared
    bound with where it is claimed.

    `ratios` holds the runs with a proved optimum. `by[factor][level]` lists the indices in `ratios`
    of those at one level of a factor, such as the size 12. `partial_levels` has each factor and
    level at which some run lacks a ratio. `intervals` counts the runs whose ratio is only known to
    lie in an interval, and `interval_sums` adds up their lower and upper ends.
    """

    name: str
    stem: str
    parameters: Mapping[str, object]
    scopes: Sequence[tuple[float, str]]
    ratios: "array[float]" = field(default_factory=_empty_float_array)
    by: dict[str, dict[Level, "array[int]"]] = field(
        default_factory=lambda: defaultdict(lambda: defaultdict(lambda: array("i")))
    )
    partial_levels: set[tuple[str, Level]] = field(default_factory=set)
    statuses: Counter[str] = field(default_factory=Counter)
    errors: dict[str, str] = field(default_factory=dict)  # the first message for each status
    bounds: Counter[Number] = field(default_factory=Counter)
    above_bound: int = 0
    faults_under_bound: int = 0
    bounded_runs: int = 0
    bounded_maximum: float | None = None
    randomised: int = 0
    stalled: int = 0
    open_verdicts: int = 0  # runs that neither break their bound nor surely keep it
    intervals: int = 0
    interval_sums: tuple[float, float] = (0.0, 0.0)
    matches: int = 0  # runs that cost no more than the optimum
    worst: ResultRow | None = None
    # For each of `ratios`: its cost, its case's number, and keys that dependent runs share.
    costs: "array[float]" = field(default_factory=_empty_float_array)
    cases: "array[int]" = field(default_factory=lambda: array("q"))
    instance_keys: "array[int]" = field(default_factory=lambda: array("q"))
    coin_keys: "array[int]" = field(default_factory=lambda: array("q"))
    # The ratio of each single randomised run on the first instance.
    _first_instance_ratios: list[Number] = field(default_factory=list)

    def add(self, result: ResultRow, case: int, factors: Iterable[tuple[str, Level]]) -> None:
        """Count one run on the case of that number. `factors` are pairs such as ("size", 12)."""
        self.statuses[result.status] += 1
        if result.error:
            self.errors.setdefault(result.status, result.error)
            self.stalled += result.status == "ok"
        self.randomised += bool(result.random_costs)
        if result.bound is not None:
            self.bounds[result.bound] += 1
            verdict = result.judge_bound()
            if result.is_fault:
                self.faults_under_bound += 1
            elif verdict == "violated":
                self.above_bound += 1
            elif verdict == "undecided":
                self.open_verdicts += 1
        if result.ratio is None and result.opt_status != "infeasible":
            self.partial_levels.update(factors)
        if result.ratio is not None:
            value = float(result.ratio)
            self.ratios.append(value)
            self.costs.append(float(result.cost or 0))
            self.cases.append(case)
            self.matches += at_most(result.ratio, 1)
            self._record_cluster_keys(result)
            if result.bound is not None:
                self.bounded_runs += 1
                self.bounded_maximum = max(value, self.bounded_maximum or 0)
            for factor, level in factors:
                self.by[factor][level].append(len(self.ratios) - 1)
            if self.worst is None or result.ratio > (self.worst.ratio or 0):
                self.worst = result
        elif result.ratio_low is not None and result.ratio_high is not None:
            self.intervals += 1
            low, high = self.interval_sums
            self.interval_sums = low + float(result.ratio_low), high + float(result.ratio_high)

    def _record_cluster_keys(self, result: ResultRow) -> None:
        """Record the requests and the coins behind the newest ratio, which others may share."""
        # Two seeds that happen to give one instance are two draws, but a file is always the same.
        seed = 0 if result.is_from_a_file else result.seed
        shared = _shared_requests_digest(result.settings, result.size, result.is_from_a_file)
        requests = shared or result.instance
        self.instance_keys.append(hash((int(requests[:15], 16), seed)))
        self.coin_keys.append(-len(self.instance_keys) if result.coins is None else result.coins)
        if result.coins is not None and self.instance_keys[-1] == self.instance_keys[0]:
            costs = result.random_costs or [result.cost or 0]
            self._first_instance_ratios += sample_ratios(costs, result.opt_high)

    def named_bounds(self, shown: Callable[[Number], str]) -> list[str]:
        """Return a text for each bound that applied, with its scope if the store has that.

        `shown` formats the number.
        """
        named = []
        for bound in sorted(self.bounds):
            scopes = " or ".join([scope for b, scope in self.scopes if b == float(bound)])
            named.append(f"{shown(bound)} on {scopes}" if scopes else shown(bound))
        return named

    @property
    def violations(self) -> int:
        """The number of runs that break a declared bound, by their ratio or by a fault."""
        return self.above_bound + self.faults_under_bound

    @property
    def faults(self) -> int:
        """The number of runs that crashed, hung or were not feasible, under a bound or not."""
        return sum(self.statuses[status] for status in FAULTS)

    @property
    def is_partly_bounded(self) -> bool:
        """Whether a bound applied to some runs, but some ratios are from runs without one."""
        return bool(self.bounds) and self.bounded_runs < len(self.ratios)

    @property
    def mean(self) -> float | None:
        """The mean ratio of the runs with a proved optimum, or None if there are none."""
        return float(np.mean(self.ratios)) if self.ratios else None

    @property
    def mean_gap(self) -> float | None:
        """The mean ratio less 1, or None if there is none."""
        return self.mean and self.mean - 1

    @property
    def max_gap(self) -> float | None:
        """The highest ratio less 1, or None if there is none."""
        return max(self.ratios) - 1 if self.ratios else None

    @property
    def mean_interval(self) -> tuple[float, float] | None:
        """The interval that holds the mean ratio of the runs without a proved optimum, if any."""
        low, high = self.interval_sums
        return (low / self.intervals, high / self.intervals) if self.intervals else None

    def quantile(self, share: float) -> float | None:
        """Return the ratio at that share of the sorted ones, or None if there are none.

        The share 1 gives the maximum. Between two ratios, the result is their mean.
        """
        if not self.ratios:
            return None
        ratios = np.sort(self.ratios)
        place = round(share * len(self.ratios), 6)
        return float(ratios[max(0, math.ceil(place) - 1) : math.floor(place) + 1].mean())

    @cached_property
    def confidence(self) -> tuple[float, float] | None:
        """The 95% interval of the mean. Runs that share an instance, or coins, count as one."""
        return self.estimate(range(len(self.ratios))).interval if self.ratios else None

    def estimate(self, places: Sequence[int]) -> MeanRatio:
        """Return the mean of the `ratios` at the indices `places`, with its 95% interval.

        Runs are clustered by instance and by coins, and the wider interval is taken. If the
        algorithm met only one instance, the interval comes from its repeated runs there.
        """
        values, instances, coins = (
            np.asarray(column)[np.asarray(places)]
            for column in (self.ratios, self.instance_keys, self.coin_keys)
        )
        mean = float(values.mean())
        if mean == math.inf:
            return MeanRatio(mean, None)
        widest = clustered_interval(values, instances, coins)
        runs = self._first_instance_ratios
        if len(set(self.instance_keys)) == 1 and len(runs) > 1:  # only the coins vary
            widest = student_interval(*mean_and_error(runs), len(runs))
        if widest is None:
            return MeanRatio(mean, None)
        low, high = widest
        return MeanRatio(mean, (max(1.0, low), high))

    @property
    def notes(self) -> list[str]:
        """Sentences that qualify the statistics: on runs without a cost, and on coins."""
        notes = []
        others = [f"{n:,} {status}" for status, n in self.statuses.items() if status != "ok"]
        if others:
            notes.append(
                f"The statistics of {self.name} leave out its runs without a cost: "
                f"{', '.join(others)}."
            )
        if self.randomised:
            notes.append(
                f"{self.name} draws coins. Each of its ratios only estimates an expected ratio, so "
                "their spread and their maximum are too high; more repeats in the experiment "
                "narrow that."
            )
        return notes

    @property
    def verdict(self) -> str:
        """A phrase that says whether the declared bounds held, and on how many instances."""
        tested = self.bounds.total()
        if not tested:
            return "no bound declared on these instances"
        counts = {"VIOLATED": self.above_bound, "FAILED to finish": self.faults_under_bound}
        wrong = [f"{what} in {count:,}" for what, count in counts.items() if count]
        if wrong:
            return f"{' and '.join(wrong)} of {counted(tested, 'instance')}"
        undecided = f"; {self.open_verdicts:,} more undecided" if self.open_verdicts else ""
        return f"no violation in {counted(tested - self.open_verdicts, 'instance')}{undecided}"


class Summary:
    """The statistics of a whole store, from one pass over its results, case by case.

    `algorithms` and `heuristics` are by label. `groups` has the numbers of the cases with a ratio,
    by family and size. `optima` counts the cases by the status of their optimum, and
    `cross_checked` those that another engine confirmed.
    """

    def __init__(self, store: Store) -> None:
        self._scopes = store.scopes()
        self.algorithms: dict[str, AlgorithmSummary] = {}
        self.heuristics: dict[str, AlgorithmSummary] = {}
        self.groups: dict[tuple[str, int], list[int]] = defaultdict(list)
        self.optima: Counter[str] = Counter()
        self.cross_checked = self.runs = 0
        self.disputes: list[str] = []
        self._noted_cases: Counter[tuple[str, str]] = Counter()
        for _, rows in groupby(stored_rows(store), key=lambda result: result.case):
            self._add_case(list(rows))
        self.unfinished = store.unfinished(self.runs)

    def _add_case(self, rows: list[ResultRow]) -> None:
        """Count one case, given the rows of all the runs on it."""
        # With two optima, the case counts by the less certain one.
        case = min(rows, key=lambda row: (row.opt_status != "disputed", row.opt is not None))
        for note in case.notes:
            self._noted_cases[case.family, note] += 1
        self.runs += len(rows)
        self.optima[case.opt_status] += 1
        self.cross_checked += case.opt_status == "optimal" and bool(case.opt_note)
        if case.opt_status == "disputed":
            self.disputes.append(
                f"{case.family} {case.settings}, seed {case.seed}: {case.opt_note}"
            )
        settings = {key: value for key, value in json.loads(case.settings).items() if key != "path"}
        factors = {
            "size": case.size,
            "family": case.family,
            **settings,
            "space": case.space,
        }.items()
        for row in rows:
            section = self.algorithms if row.kind == "online" else self.heuristics
            if row.algorithm not in section:
                section[row.algorithm] = AlgorithmSummary(
                    row.algorithm, row.name, row.parameters, self._scopes.get(row.algorithm, ())
                )
            section[row.algorithm].add(row, self.optima.total(), factors)
        if any(row.ratio is not None for row in rows):
            self.groups[case.family, case.size].append(self.optima.total())

    @property
    def notes(self) -> list[str]:
        """Sentences on all that qualifies the statistics. Every output shows them."""
        notes = [f"This experiment is {self.unfinished}."] if self.unfinished else []
        notes += self.notes_on_optima
        notes += [note for entry in self.entries for note in entry.notes]
        notes += [
            f"The family {family}, in {count:,} of its instances: {note}."
            for (family, note), count in self._noted_cases.most_common(_MOST_NOTES_ON_CASES)
        ]
        more = len(self._noted_cases) - _MOST_NOTES_ON_CASES
        if more > 0:
            notes.append(f"The column notes of results.csv has {more:,} more notes on instances.")
        return notes

    @property
    def notes_on_optima(self) -> list[str]:
        """A sentence on the instances whose optimum is not proved, if there are any."""
        unproved = self.optima.total() - self.optima["optimal"]
        note = (
            f"{unproved:,} of {self.optima.total():,} optima are not proved, and the "
            "statistics leave out the runs on them."
        )
        return [note] if unproved else []

    @property
    def entries(self) -> list[AlgorithmSummary]:
        """The summaries of the online algorithms, followed by those of the heuristics."""
        return [*self.algorithms.values(), *self.heuristics.values()]

    @property
    def violations(self) -> int:
        """The number of runs, of all entries, that break a declared bound."""
        return sum(entry.violations for entry in self.entries)
