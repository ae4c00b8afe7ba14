"""The regression gate: today's costs against the accepted ones, and against declared bounds."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from ..offline.solver import SOLVERS, solve
from ..online.loading import anchored, load_object
from ..online.oracles import PrefixOracles
from ..online.protocol import declared_bound, guarantees_of
from ..online.registry import resolve
from ..online.run import attempt
from ..online.watchdog import TimeIsUp, alarm
from ..problem.errors import (
    DisagreementError,
    InputError,
    ScheduleError,
    check_choices,
    describe_crash,
)
from ..problem.evaluator import evaluate
from ..problem.instance import Instance, in_path_metric
from ..problem.numbers import Number, at_most, display, ratio
from .baseline import UNSUPPORTED, Certified, Record


class Measurement(NamedTuple):
    """A cost, or a status with its cause, and the bound that applies."""

    cost: Number | str
    error: str | None
    bound: Number | None


@dataclass
class Comparison:
    """Lines by instance name. An update accepts `regressions`, but never `broken` bounds."""

    record: Record
    regressions: dict[str, str] = field(default_factory=dict)
    broken: dict[str, str] = field(default_factory=dict)
    improvements: dict[str, str] = field(default_factory=dict)
    unrecorded: list[str] = field(default_factory=list)


def measure_suite(
    reference: str, kind: str, suite: Mapping[str, Certified], folder: Path, timeout: float
) -> dict[str, Measurement]:
    """`folder` is where a file in `reference` is looked for."""
    reference = anchored(reference, folder)
    if kind == "online":
        contestant = resolve(reference)
        return {name: _online(contestant, case.instance, timeout) for name, case in suite.items()}
    if ":" not in reference:
        check_choices([reference], SOLVERS, "solver")
    heuristic = reference if reference in SOLVERS else load_object(reference)
    return {name: _offline(heuristic, case.instance, timeout) for name, case in suite.items()}


def _online(contestant: Any, instance: Instance, timeout: float) -> Measurement:
    if instance.space.kind not in contestant.spaces:
        return Measurement(UNSUPPORTED, None, None)
    oracles = PrefixOracles(instance)
    try:
        result = attempt(contestant, oracles, 0, None if contestant.built_in else timeout)
    except InputError:
        return Measurement(UNSUPPORTED, None, None)
    bound = declared_bound(contestant.guarantees, instance)
    return Measurement(result.price.cost if result.price else result.status, result.error, bound)


def _offline(heuristic: Any, instance: Instance, timeout: float) -> Measurement:
    if getattr(instance.space.path_metric(), "has_shortcuts", False):
        instance = in_path_metric(instance)  # the certified optimum is the online game's
    if isinstance(heuristic, str):
        try:
            solution = solve(instance, heuristic)
        except InputError:
            return Measurement(UNSUPPORTED, None, None)
        return Measurement(solution.cost, None, solution.factor)
    bound = declared_bound(guarantees_of(heuristic), instance)
    try:
        with alarm(timeout):
            route = heuristic(instance)
            return Measurement(evaluate(instance, getattr(route, "route", route)).cost, None, bound)
    except ScheduleError as error:
        return Measurement("failed", str(error), bound)
    except TimeIsUp:
        return Measurement("timeout", f"it did not finish within {timeout:g} s", bound)
    except (Exception, SystemExit) as crash:
        return Measurement("crashed", describe_crash(crash), bound)


def compare(
    measured: Mapping[str, Measurement],
    kind: str,
    accepted: Mapping[str, Number | str],
    suite: Mapping[str, Certified],
    tolerance: Number = 0,
    bound: Number | None = None,
) -> Comparison:
    """A ratio may rise by `tolerance`. `bound` replaces the declared ones."""
    comparison = Comparison(Record(kind, {name: now.cost for name, now in measured.items()}))
    for name, now in measured.items():
        opt, before = suite[name].opt, accepted.get(name)
        if not isinstance(now.cost, str) and not at_most(opt, now.cost):
            raise DisagreementError(
                f"{name}: the cost {display(now.cost)} is below the certified optimum"
            )
        today = f"{now.cost}: {now.error}" if now.error else _described(now.cost, opt)
        limit = now.bound if bound is None else bound
        achieved = math.inf if isinstance(now.cost, str) else ratio(now.cost, opt)
        if limit is not None and now.cost != UNSUPPORTED and not at_most(achieved, limit):
            comparison.broken[name] = f"{today}, against the bound {display(limit)}"
        if before is None:
            comparison.unrecorded.append(name)
        elif _is_worse(now.cost, before, tolerance * opt):
            comparison.regressions[name] = f"{today}, was {_described(before, opt)}"
        elif _is_worse(before, now.cost, 0):
            comparison.improvements[name] = f"{today}, was {_described(before, opt)}"
    return comparison


def _is_worse(cost: Number | str, other: Number | str, allowance: Number) -> bool:
    if isinstance(cost, str) or isinstance(other, str):
        return not isinstance(other, str)
    return not at_most(cost, other + allowance)


def _described(cost: Number | str, opt: Number) -> str:
    return cost if isinstance(cost, str) else f"ratio {display(ratio(cost, opt))}"
