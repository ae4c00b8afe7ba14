"""Testing a bound on many seeded instances. Sampling can refute a bound, and never proves one."""

import math
import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..online.algorithms import BUILT_IN
from ..online.algorithms.wgr_poly import oracle_for
from ..online.oracles import PrefixOracles, factor_of
from ..online.registry import Contestant, resolve
from ..online.run import FAULTS, Run, measure
from ..problem.errors import DisagreementError
from ..problem.instance import Instance
from ..problem.numbers import Number, check_whole, display, to_number
from .certify import confirm
from .lemmas import lemma_violations
from .pool import Parallelism, TaskQueue, results_of
from .scope import scope
from .synthetic import varied_instance
from .workers import Death, last_resort

WITNESSES_KEPT = 20
_CHUNK = 250
_SUM_UNIT = 10**9  # ratios are summed as integers, so that the order of arrival cannot matter


class Finding(NamedTuple):
    """An instance on which something is wrong, and what."""

    instance: Instance
    reason: str
    ratio: Number | None


@dataclass(frozen=True)
class Sample:
    """Which instances are drawn, and what they are tested for. `bound` None is the declared one."""

    algorithm: Any
    pairs: Sequence[tuple[str, str]]
    seed: int
    most: int
    bound: Number | None
    timeout: float

    def instance(self, index: int) -> Instance:
        space, problem = self.pairs[index % len(self.pairs)]
        return varied_instance(
            random.Random(f"verify {self.seed} {index}"), space, problem, self.most
        )


@dataclass
class Tally:
    """The measured ratios in one space. `worst` is the highest, and minus its first index."""

    instances: int = 0
    measured: int = 0
    scaled_sum: Number = 0
    worst: tuple[Number, int] = (0, 0)
    violations: int = 0

    @property
    def mean(self) -> float | None:
        return float(self.scaled_sum) / _SUM_UNIT / self.measured if self.measured else None

    def add(self, other: "Tally") -> None:
        self.instances += other.instances
        self.measured += other.measured
        self.scaled_sum += other.scaled_sum
        self.worst = max(self.worst, other.worst)
        self.violations += other.violations


@dataclass
class Verification:
    """`findings` holds the gravest violations, by instance number; the tallies count them all.

    `stopped` says that the algorithm hung or ended its process, and the sample was cut short.
    """

    by_space: dict[str, Tally] = field(default_factory=dict)
    findings: dict[int, Finding] = field(default_factory=dict)
    lemmas_checked: int = 0
    reproved: int = 0
    bounds: set[Number] = field(default_factory=set)
    stopped: bool = False

    @property
    def total(self) -> Tally:
        total = Tally()
        for tally in self.by_space.values():
            total.add(tally)
        return total

    def add(self, other: "Verification") -> None:
        for space, tally in other.by_space.items():
            self.by_space.setdefault(space, Tally()).add(tally)
        self.lemmas_checked += other.lemmas_checked
        self.bounds |= other.bounds
        self.stopped |= other.stopped
        found = {**self.findings, **other.findings}
        gravest = sorted(found, key=lambda index: (-(found[index].ratio or math.inf), index))
        self.findings = {index: found[index] for index in gravest[:WITNESSES_KEPT]}


class _Chunk(NamedTuple):
    sample: Sample
    indices: range
    is_retry: bool = False


def verify(
    algorithm: Any,
    *,
    bound: object = None,
    instances: int = 1000,
    seed: int = 0,
    most: int = 8,
    spaces: Sequence[str] = (),
    problems: Sequence[str] = (),
    reprove: int = 20,
    timeout: float = 60,
    parallelism: Parallelism | None = None,
    progress: Callable[[int], None] = lambda done: None,
) -> Verification:
    """Run `algorithm` on seeded instances of up to `most` requests.

    The first `reprove` optima, the worst case of each space and every finding are proved again
    by the MILP and CP-SAT. With `parallelism`, `algorithm` must be a name or a reference.
    """
    sample = Sample(
        algorithm,
        scope(resolve(algorithm), spaces, problems),
        check_whole(seed, "the seed"),
        check_whole(most, "the size", 1, 40),
        None if bound is None else to_number(bound, "bound"),
        float(to_number(timeout, "timeout")),
    )
    count = check_whole(instances, "instances", least=1)
    step = _CHUNK if most <= 12 else 10
    tasks = TaskQueue(_Chunk(sample, range(i, min(i + step, count))) for i in range(0, count, step))
    outcome = Verification()
    with results_of(_check_chunk, tasks, parallelism) as results:
        for chunk, result in results:
            if isinstance(result, Death):
                if not chunk.is_retry:
                    tasks.retries += [_Chunk(sample, range(i, i + 1), True) for i in chunk.indices]
                    continue
                result = _fatal(sample, chunk.indices[0], result)
            outcome.add(result)
            progress(result.total.instances)
            if outcome.stopped:
                break  # the verdict is clear, and each further case would cost as long again
    if check_whole(reprove, "the number to prove again"):
        worst = [-tally.worst[1] for tally in outcome.by_space.values() if tally.measured]
        for index in sorted({*range(min(reprove, count)), *worst, *outcome.findings}):
            _reprove(sample, index, outcome)
    return outcome


def objections(run: Run, bound: Number | None) -> list[str]:
    """What is wrong with a run: a fault, or a ratio above `bound` or else the declared one."""
    if run.status in FAULTS:
        return [f"{run.status}: {run.error}"]
    bound = run.bound if bound is None else bound
    if bound is not None and run.ratio_interval and run.exceeds(bound):
        return [f"the ratio {display(run.ratio_interval[0])} exceeds {display(bound)}"]
    return []


def _check_chunk(chunk: _Chunk) -> Verification:
    sample = chunk.sample
    contestant = resolve(sample.algorithm)
    timeout = None if contestant.built_in else sample.timeout
    outcome = Verification()
    for index in chunk.indices:
        instance = sample.instance(index)
        oracles = PrefixOracles(instance)
        with last_resort(timeout):
            run = measure(contestant, oracles, sample.seed, timeout)
        reasons = objections(run, sample.bound)
        tally = outcome.by_space.setdefault(instance.space.kind, Tally())
        if run.ratio is not None:
            scaled = run.ratio if run.ratio == math.inf else round(float(run.ratio) * _SUM_UNIT)
            tally.add(Tally(0, 1, scaled, (run.ratio, -index)))
            if rho := _wgr_factor(contestant, instance):
                reasons += lemma_violations(run, oracles, rho)
                outcome.lemmas_checked += 1
        tally.instances += 1
        if reasons:
            tally.violations += 1
            outcome.findings[index] = Finding(instance, "; ".join(reasons), run.ratio)
        if run.bound is not None:
            outcome.bounds.add(run.bound)
        if run.status == "timeout":
            outcome.stopped = True
            break
    return outcome


def _wgr_factor(contestant: Contestant, instance: Instance) -> Number | None:
    """Rho, for the algorithms that the lemmas speak of."""
    if not (contestant.built_in and contestant.name in BUILT_IN and contestant.name[:3] == "wgr"):
        return None
    return factor_of(oracle_for(instance.quota) if contestant.name == "wgr-poly" else None, True)


def _fatal(sample: Sample, index: int, death: Death) -> Verification:
    instance = sample.instance(index)
    finding = Finding(instance, ": ".join(death.outcome(sample.timeout)), None)
    tallies = {instance.space.kind: Tally(instances=1, violations=1)}
    return Verification(tallies, {index: finding}, stopped=True)


def _reprove(sample: Sample, index: int, outcome: Verification) -> None:
    instance = sample.instance(index)
    try:
        outcome.reproved += len(confirm(instance, PrefixOracles(instance).solution())) == 2
    except DisagreementError as error:
        tally = outcome.by_space.setdefault(instance.space.kind, Tally())
        tally.violations += index not in outcome.findings
        outcome.findings[index] = Finding(instance, str(error), None)
