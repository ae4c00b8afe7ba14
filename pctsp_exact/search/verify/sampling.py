"""Running an algorithm on seeded instances. That can refute a bound, and never proves one."""

import random
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...display.progress import Advance
from ...execution.coins import derived_seed
from ...execution.parallel.pool import Parallelism, TaskQueue, results_of
from ...execution.parallel.workers import WorkerExit
from ...generators.synthetic import varied_instance
from ...offline.crosscheck import confirm
from ...online.oracles.prefixes import PrefixOracles
from ...online.runs.registry import LoadedAlgorithm, load_algorithm
from ...online.runs.run import Run, judge_run
from ...online.runs.trial import measure
from ...problem.errors import DisagreementError
from ...problem.instance import Instance
from ...problem.numbers import Number, check_whole
from ...problem.variants.model import Setting
from ..judging import Objection, broken_invariants, objections, run_until_clear
from .tallies import Findings, Worst

_CHUNK_SIZE = 250
# A randomised algorithm gets `_FIRST_RUNS` on each instance. In each chunk and space, the
# `_SUSPECTS` that look worst get `_SECOND_RUNS`, and the worst of those is run until it is clear.
_FIRST_RUNS, _SUSPECTS, _SECOND_RUNS = 4, 3, 32
_NO_BOUND = 10**6  # so that instances with a bound are looked at first


class Sample(NamedTuple):
    """A recipe for `instances` seeded instances, and the algorithm and bound to test on them.

    `max_size` is the most requests in one, and `timeout` is the seconds for one run. If `bound` is
    None, the declared bounds are tested.
    """

    algorithm: object
    settings: Sequence[Setting]
    instances: int
    seed: int
    max_size: int
    bound: Number | None
    timeout: float

    def instance(self, index: int) -> Instance:
        """Return the instance with this index, always the same. The settings take turns."""
        space, problem, model = self.settings[index % len(self.settings)]
        rng = random.Random(f"verify {self.seed} {index}")
        return model.sample(rng, varied_instance(rng, space, problem, self.max_size))


class _Chunk(NamedTuple):
    """One task for a worker: some indices of the sample, or a single one after a worker died."""

    sample: Sample
    indices: range
    is_retry: bool = False


class _Case(NamedTuple):
    """The run on one instance of the sample, whose index is `number`.

    `is_firm` is false while the ratio is the mean of too few runs to be reported.
    """

    number: int
    oracles: PrefixOracles
    run: Run
    is_firm: bool

    def excess(self, bound: Number | None) -> float:
        """Return how far the mean ratio is above `bound`, or above the declared one if None."""
        limit = self.run.bound if bound is None else bound
        return float((self.run.ratio or 0) - (_NO_BOUND if limit is None else limit))


def check_sample(
    sample: Sample, reprove: int, parallelism: Parallelism, advance: Advance
) -> Findings:
    """Run the algorithm on the sample, and return the findings. A hang or a death stops it early.

    Unless `reprove` is 0, other engines then prove optima again: those of the first `reprove`
    instances, of each space's worst, and of every witness.
    """
    check_whole(reprove, "the number to prove again")
    count = sample.instances
    step = _CHUNK_SIZE if sample.max_size <= 12 else 10
    tasks = TaskQueue(_Chunk(sample, range(i, min(i + step, count))) for i in range(0, count, step))
    found = Findings()
    with results_of(_check_chunk, tasks, parallelism) as results:
        for chunk, result in results:
            if isinstance(result, WorkerExit):
                if not chunk.is_retry:
                    tasks.retries += [_Chunk(sample, range(i, i + 1), True) for i in chunk.indices]
                    continue
                result = _findings_of_dead_worker(sample, chunk.indices[0], result)
            found.add(result)
            advance(result.total.instances)
            if found.stopped:
                break  # the verdict is clear, and each further case would cost as long again
    if reprove:
        worst = [tally.worst.number for tally in found.by_space.values() if tally.worst.ratio]
        for index in sorted({*range(min(reprove, count)), *worst, *found.witnesses}):
            _reprove(sample.instance(index), index, found)
    return found


def _check_chunk(chunk: _Chunk) -> Findings:
    """Return the findings on a chunk's instances, up to a first time-out. This runs in a worker."""
    algorithm = load_algorithm(chunk.sample.algorithm).limited_to(chunk.sample.timeout)
    found = Findings()
    for case in _run_cases(chunk, algorithm, found):
        _record_outcome(case, algorithm, chunk.sample.bound, found)
        if found.stopped:
            break
    return found


def _run_cases(chunk: _Chunk, algorithm: LoadedAlgorithm, found: Findings) -> Iterator[_Case]:
    """Run the algorithm on a chunk's instances, count the ratios in `found`, and yield the cases.

    The cases in which it drew coins come last, after more runs on the most suspicious ones.
    """
    sample = chunk.sample
    suspects: dict[str, list[_Case]] = defaultdict(list)
    for index in chunk.indices:
        oracles = PrefixOracles(sample.instance(index))
        run = measure(algorithm, oracles, derived_seed("verify", sample.seed, index), _FIRST_RUNS)
        found.tally(run.instance).count(run.ratio)
        if run.randomised and run.status == "ok":
            suspects[run.instance.space.kind].append(_Case(index, oracles, run, False))
        else:
            yield _Case(index, oracles, run, True)
    for cases in suspects.values():
        yield from _rerun_suspects(cases, algorithm, sample.bound)


def _rerun_suspects(
    cases: list[_Case], algorithm: LoadedAlgorithm, bound: Number | None
) -> Iterator[_Case]:
    """Yield all the randomised cases, after more runs on the few that look worst.

    The most suspicious of those is judged on fresh coins, and only its ratio becomes firm.
    """
    cases = sorted(cases, key=lambda case: case.excess(bound), reverse=True)
    suspects = []
    totals = {}
    for case in cases[:_SUSPECTS]:
        seed = derived_seed(case.run.seed, "again")
        again = case._replace(run=measure(algorithm, case.oracles, seed, _SECOND_RUNS))
        if again.run.status != "ok":
            yield again
            continue
        suspects.append(again)
        # Both stages count, or one rare and costly run would be forgotten.
        totals[case.number] = _SECOND_RUNS * again.excess(bound) + _FIRST_RUNS * case.excess(bound)
    suspects.sort(key=lambda case: totals[case.number], reverse=True)
    for case in suspects[:1]:
        run = run_until_clear(algorithm, case.oracles, derived_seed(case.run.seed, "judge"), bound)
        yield case._replace(run=run, is_firm=True)
    yield from [*suspects[1:], *cases[_SUSPECTS:]]


def _record_outcome(
    case: _Case, algorithm: LoadedAlgorithm, bound: Number | None, found: Findings
) -> None:
    """Test a case against the bound and the invariants, and record the outcome in `found`."""
    run = case.run
    wrong = objections(run, bound)
    if run.ratio is not None:
        if case.is_firm:
            found.tally(run.instance).update_worst(Worst(run.ratio, case.number))
        wrong += broken_invariants(algorithm, run, case.oracles)
        found.counts["invariants checked"] += bool(algorithm.invariants)
    limit = run.bound if bound is None else bound
    if wrong:
        found.add_objections(case.number, run.instance, wrong, run)
    elif run.ratio is None and judge_run(run, limit) != "holds":
        found.counts["undecided"] += 1
    elif limit is not None:
        found.counts["within bound"] += 1
    if run.bound is not None:
        found.bounds.add(run.bound)
    found.counts["randomised"] += run.randomised
    found.counts["stalled"] += run.stall is not None
    found.stopped |= run.status == "timeout"


def _findings_of_dead_worker(sample: Sample, index: int, worker_exit: WorkerExit) -> Findings:
    """Return the findings for an instance on which a worker died: a fault that stops the sample."""
    instance = sample.instance(index)
    found = Findings(stopped=True)
    found.tally(instance).count(None)
    found.add_objections(
        index, instance, [Objection("fault", ": ".join(worker_exit.outcome(sample.timeout)))]
    )
    return found


def _reprove(instance: Instance, index: int, found: Findings) -> None:
    """Prove an optimum again with other engines, and record success or disagreement in `found`."""
    try:
        oracles = PrefixOracles(instance)
        found.counts["reproved"] += len(confirm(oracles.instance, oracles.solution())) == 2
    except DisagreementError as error:
        found.add_objections(index, instance, [Objection("disagreement", str(error))])
