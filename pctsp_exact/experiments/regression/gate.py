"""The regression gate: today's costs against the accepted ones, and against declared bounds."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from statistics import fmean, median

from ...display.results import NOT_IN_JSON
from ...execution.coins import derived_seed
from ...online.runs.entries import Play
from ...online.runs.expectation import mean_and_error
from ...online.runs.ratios import judge, ratio_interval, sample_ratios
from ...online.runs.registry import LoadedAlgorithm
from ...online.runs.run import Attempt
from ...online.runs.trial import bound_on, repeat_attempts
from ...problem.errors import DisagreementError
from ...problem.numbers import TOLERANCE, Number, at_most, display, ratio
from ...search.judging import MOST_RUNS, stopping_rule
from .affordable import affordable_play
from .baseline import CRASHES, UNSUPPORTED, Cost, Estimate, Record, SuiteCase

_CLEAR_ERRORS = 5  # standard errors; a normal mean is that high about once in three million


@dataclass
class Comparison:
    """How one entry's costs compare with the accepted ones and with its bounds.

    `record` has today's costs. The dicts hold a line of text by instance
    name. An update accepts `regressions`, never `broken` bounds or `faults`. `excused` are the
    other runs without a cost, such as infeasible ones where no bound is claimed. `largest` is the
    most requests in an instance with a cost.

    A gap is the cost over the optimum, less 1. The mean leaves out infinite ones, where OPT is 0.
    """

    record: Record = field(repr=False, metadata=NOT_IN_JSON)
    regressions: dict[str, str] = field(default_factory=dict)
    broken: dict[str, str] = field(default_factory=dict)
    faults: dict[str, str] = field(default_factory=dict)
    excused: dict[str, str] = field(default_factory=dict)
    unsupported: dict[str, str] = field(default_factory=dict)
    improvements: dict[str, str] = field(default_factory=dict)
    traceback: str | None = None
    without_cost: int = 0
    randomised: int = 0
    largest: int = 0
    mean_gap: float | None = None
    median_gap: float | None = None
    worst_gap: float | None = None
    worst_instance: str | None = None

    def updated(self, own: Record | None) -> Record:
        """Return what an update records, given the entry's `own` earlier record.

        An earlier cost stays where today's run has a fault, breaks a bound or was not made.
        """
        earlier, today = own.costs if own else {}, self.record.costs
        refused = (self.faults | self.broken).keys() & earlier.keys()
        accepted = {name: cost for name, cost in today.items() if name not in refused}
        return Record(self.record.kind, earlier | accepted)

    def passes(self, update: bool) -> bool:
        """Return whether the entry passes: no broken bound, no fault, and no regression.

        With `update`, regressions are accepted.
        """
        return not (self.broken or self.faults or (self.regressions and not update))


@dataclass(frozen=True)
class Gate:
    """A suite, and the rules by which the costs of a candidate are judged.

    A ratio may rise by `tolerance`. `bound` replaces the declared ones, unless it is None. A
    randomised candidate is run `repeats` times. `update` says whether the costs will be recorded.
    """

    suite: Mapping[str, SuiteCase]
    tolerance: Number
    bound: Number | None
    repeats: int
    update: bool

    def compare(self, candidate: LoadedAlgorithm, accepted: Record) -> Comparison:
        """Run the candidate on the whole suite, and compare its costs with the accepted ones."""
        comparison = Comparison(Record(candidate.kind, {}))
        gaps, has_hung = {}, False
        for name, case in self.suite.items():
            if case.recipe and has_hung:  # each of them would take the whole time-out again
                comparison.unsupported[name] = "not run, after a time-out"
                comparison.without_cost += 1
                continue
            cost = self._compare_on(name, candidate, accepted, comparison)
            has_hung |= cost == "timeout"
            if not isinstance(cost, str):
                gaps[name] = max(0.0, float(ratio(_mean(cost), case.opt)) - 1)
        if not comparison.regressions:
            comparison.regressions = self._joint_regression(comparison.record, accepted)
        if gaps:
            worst = max(gaps, key=gaps.__getitem__)
            comparison.worst_instance = worst
            finite = [gap for gap in gaps.values() if gap < math.inf]
            comparison.mean_gap = fmean(finite or [math.inf])
            comparison.worst_gap = gaps[worst]
            comparison.median_gap = median(gaps.values())
            comparison.largest = max(len(self.suite[name].instance.requests) for name in gaps)
        if comparison.without_cost == len(self.suite):  # there is nothing left to guard
            comparison.faults = comparison.unsupported | comparison.excused | comparison.faults
            comparison.excused, comparison.unsupported = {}, {}
        return comparison

    def _compare_on(
        self, name: str, candidate: LoadedAlgorithm, accepted: Record, comparison: Comparison
    ) -> Cost:
        """Run the candidate on the instance `name`, note the findings, and return today's cost.

        The findings go into `comparison`. Raise `DisagreementError` if a cost is below the optimum.
        """
        opt = self.suite[name].opt
        before = accepted.costs.get(name)
        play, oracles = affordable_play(candidate, self.suite[name])
        if accepted.seed_0_only and not self.update:
            result = play(0)
        else:
            result = repeat_attempts(play, derived_seed("check", name), self.repeats)
        limit = bound_on(candidate, oracles, result) if self.bound is None else self.bound
        cheapest = min(result.costs, default=opt)
        if not at_most(opt, cheapest):
            raise DisagreementError(
                f"{name}: the cost {display(cheapest)} is below the certified optimum"
            )
        now = _cost_of(result)
        today = f"{now}: {result.error}" if result.error else _describe_cost(now, opt)
        comparison.randomised += result.randomised
        comparison.without_cost += isinstance(now, str)
        comparison.record.costs[name] = now
        if isinstance(now, str):
            is_new_crash = now in CRASHES and not (accepted.seed_0_only and now == before)
            if now == UNSUPPORTED:
                comparison.unsupported[name] = today
            else:
                is_fault = limit is not None or is_new_crash
                findings = comparison.faults if is_fault else comparison.excused
                findings[name] = today
        elif limit is not None:
            above = _describe_excess(play, result, opt, limit, name)
            if above:
                comparison.broken[name] = f"{above}, against the bound {display(limit)}"
        comparison.traceback = comparison.traceback or result.traceback
        if before is None:
            return now
        if self._has_regressed(play, result, before, name):
            comparison.regressions[name] = f"{today}, was {_describe_cost(before, opt)}"
        elif _is_worse(before, now, 0):
            comparison.improvements[name] = f"{today}, was {_describe_cost(before, opt)}"
        return now

    def _joint_regression(self, today: Record, accepted: Record) -> dict[str, str]:
        """Return a finding if the mean costs are clearly worse together, though none is alone.

        Each rise counts as a share of its costs. The finding names the instance with the largest.
        """
        rises, variance = {}, 0.0
        for name, now in today.costs.items():
            before = accepted.costs.get(name)
            if isinstance(now, Estimate) and isinstance(before, Estimate) and now.mean:
                scale, allowance = now.mean + before.mean, self.tolerance * self.suite[name].opt
                rises[name] = (now.mean - before.mean - allowance) / scale
                variance += (now.error**2 + before.error**2) / scale**2
        if sum(rises.values()) <= _CLEAR_ERRORS * math.sqrt(variance) + TOLERANCE:
            return {}
        text = f"its {len(rises)} mean costs are clearly higher together, and most of all here"
        return {max(rises, key=rises.__getitem__): text}

    def _has_regressed(self, play: Play, result: Attempt, before: Cost, name: str) -> bool:
        """Return whether `result` is worse than the accepted cost `before`, beyond the tolerance.

        A mean cost must be clearly worse, and `play` may be run again to confirm that.
        """
        opt = self.suite[name].opt
        now = _cost_of(result)
        allowance = self.tolerance * opt
        if not isinstance(now, Estimate) or isinstance(before, str):
            return _is_worse(now, before, allowance)
        if not isinstance(before, Estimate):
            return bool(_describe_excess(play, result, opt, ratio(before + allowance, opt), name))
        # The recorded coins can favour one of two algorithms, so fresh ones must agree.
        return _is_worse(now, before, allowance) and _is_worse(
            _cost_of(repeat_attempts(play, derived_seed("again", name), self.repeats)),
            before,
            allowance,
        )


def _cost_of(result: Attempt) -> Cost:
    """Return an attempt's cost: a number, an estimate from several runs, or else its status."""
    if len(result.costs) < 2:
        return result.status if result.cost is None else result.cost
    return Estimate(*mean_and_error(result.costs), len(result.costs))


def _describe_excess(
    play: Play, result: Attempt, opt: Number, bound: Number, name: str
) -> str | None:
    """Return the ratio in words if it is above `bound`, and otherwise None.

    An expected ratio must be clearly above. If `result` leaves that open, `play` is run many more
    times, on coins that are seeded by the instance's `name`.
    """
    if result.randomised and not _exceeds(result, opt, bound):
        if len(result.costs) > 1 and at_most(ratio(fmean(result.costs), opt), bound):
            return None
        seed = derived_seed("judge", name)
        result = repeat_attempts(play, seed, MOST_RUNS, stopping_rule(opt, bound))
    return _describe_cost(_cost_of(result), opt) if _exceeds(result, opt, bound) else None


def _exceeds(result: Attempt, opt: Number, bound: Number) -> bool:
    """Return whether an attempt has a cost, and its ratio to `opt` violates `bound`."""
    interval = ratio_interval(result.costs, opt, opt) if result.costs else None
    random_ratios = sample_ratios(result.costs, opt) if result.randomised else ()
    return judge(bound, interval, random_ratios, result._saw_floats) == "violated"


def _is_worse(cost: Cost, other: Cost, allowance: Number) -> bool:
    """Return whether `cost` exceeds `other` by more than `allowance` and the sampling noise.

    A run without a cost is worse than any with one, and no worse than another without.
    """
    if isinstance(cost, str) or isinstance(other, str):
        return not isinstance(other, str)
    errors = [value.error for value in (cost, other) if isinstance(value, Estimate)]
    noise = _CLEAR_ERRORS * math.hypot(*errors) if errors else 0
    return not at_most(_mean(cost), _mean(other) + allowance + noise)


def _mean(cost: Number | Estimate) -> Number:
    """Return an estimate's mean, or a plain cost as it is."""
    return cost.mean if isinstance(cost, Estimate) else cost


def _describe_cost(cost: Cost, opt: Number) -> str:
    """Return a cost in words: its ratio to `opt`, or the status of a run without a cost."""
    if opt == 0 and not isinstance(cost, str) and _mean(cost):
        return f"cost {display(_mean(cost))} for an optimum of 0"
    if isinstance(cost, Estimate):
        return f"mean ratio {float(ratio(cost.mean, opt)):.3f} in {cost.repeats:,} runs"
    return cost if isinstance(cost, str) else f"ratio {display(ratio(cost, opt))}"
