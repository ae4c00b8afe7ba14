"""Handing out a proof's regions, and knowing when to stop."""

import math

from ...cells.cell import UntracedRun
from ...cells.supremum import Supremum
from ...display.blocks import format_ratio
from ...display.progress import Advance, time_left
from ...execution.clock import CLOCK
from ...execution.fingerprint.sources import join_inputs
from ...execution.parallel.pool import Parallelism, results_of
from ...execution.parallel.workers import WorkerExit
from ...online.oracles.prefixes import PrefixOracles
from ...online.runs.run import FAULTS, Run
from ...online.runs.trial import measure
from ...problem.numbers import Number
from ..claims import Question, claims, is_above
from .checkpoint import Checkpoint
from .cover import Covered, Task, cover
from .state import ProofState

_CELLS_BEFORE_WORKERS = 1000
_SECONDS_BETWEEN_CHECKPOINTS = 3
_SECONDS_BEFORE_AN_ESTIMATE = 1
_MOST_LOST_TASKS = 3
# Once there can be no proof, this much more goes into finding the worst ratio or a refutation.
_FURTHER_CELLS, _MOST_UNTRACED = 100_000, 50


class Prover:
    """The manager of a proof for one size, which hands out tasks and collects their results.

    `bounds` has the bound to hold in each setting, or None. `untraced` has, for each run that gave
    no cell, the reason and a run on plain numbers. `cut_short` says why the work stopped early, if
    time ran out or workers were lost. `seconds_left` estimates how long the rest would take.
    """

    def __init__(self, question: Question, size: int) -> None:
        self._question, self.algorithm = question, question.algorithm
        self.bounds = claims(question)
        self.state = ProofState(list(self.bounds), size)
        self.untraced: list[tuple[UntracedRun, Run]] = []
        self.cut_short: str | None = None
        self._cell_limit: float = math.inf
        self._lost_tasks = 0
        self.seconds_left: float | None = None
        self._progress: list[tuple[float, float]] = []

    def next(self) -> Task | None:
        """Return the next task for a worker, or None if no region is waiting at the moment."""
        assigned = self.state.assign()
        code = self._question.source, self._question.sources
        return assigned and Task(*code, self.algorithm.timeout or math.inf, *assigned)

    def work(
        self,
        parallelism: Parallelism,
        seconds: float,
        checkpoint: Checkpoint | None,
        advance: Advance,
    ) -> None:
        """Cover regions until all are covered, `seconds` have passed, or more would be of no use.

        The state is saved to `checkpoint` now and then. `advance` moves the progress bar.
        """
        state = self.state
        shown_share = 0.0
        started = saved = CLOCK.now()
        # A small proof is over before a worker has started.
        for pool, last in (Parallelism(0), _CELLS_BEFORE_WORKERS), (parallelism, math.inf):
            with results_of(cover, self, pool, joins_in=True) as results:
                for task, result in results:
                    self._record_result(task, result)
                    worst = state.worst()
                    now = CLOCK.now()
                    remark = f"{state.cells:,} cells; worst {format_ratio(worst and worst.ratio)}"
                    covered = state.covered
                    self._estimate_seconds_left(now, covered)
                    if self.seconds_left is not None:
                        remark += f"; {time_left(self.seconds_left)}"
                    advance(covered - shown_share, remark)
                    shown_share = covered
                    if now - started >= seconds and state.complete_size() < state.size:
                        self.cut_short = f"the time limit of {seconds:g} s was reached"
                    if self.cut_short or self._has_seen_enough():
                        return
                    if (
                        checkpoint
                        and now > saved + _SECONDS_BETWEEN_CHECKPOINTS
                        and self.can_still_prove
                    ):
                        checkpoint.save()
                        saved = CLOCK.now() + 20 * (CLOCK.now() - now)
                    if state.cells >= last:
                        break

    def _estimate_seconds_left(self, now: float, covered: float) -> None:
        """Update `seconds_left` from the pace at which the largest size is being covered.

        `covered` is the share that is done at the time `now`. The first cells cover too much, so
        the first quarter of the readings does not count.
        """
        if covered:
            self._progress.append((now, covered))
            then, before = self._progress[len(self._progress) // 4]
            if now > then + _SECONDS_BEFORE_AN_ESTIMATE and covered > before:
                self.seconds_left = (now - then) * (1 - covered) / (covered - before)

    def _record_result(self, task: Task, result: Covered | WorkerExit) -> None:
        """Add a task's result to the state, and run each untraced instance on plain numbers.

        If the worker was lost, the task's regions are opened again.
        """
        if isinstance(result, WorkerExit):
            self._lost_tasks += 1
            if self._lost_tasks > _MOST_LOST_TASKS:
                self.cut_short = f"workers were lost, as {result.outcome(task.timeout)[1]}"
            result = Covered(None, rest=task.regions)
        join_inputs(self.state.inputs, result.inputs, self.algorithm.name)
        self.state.record_result(task.regions, result)
        for stop in result.untraced:
            instance = stop.template.at(stop.point)
            self.untraced.append((stop, measure(self.algorithm, PrefixOracles(instance))))
            if self.fault:
                break

    @property
    def can_still_prove(self) -> bool:
        """Return whether more time could still lead to a proof."""
        return not (self.untraced or self.excess)

    @property
    def fault(self) -> Run | None:
        """Return the first run on an untraced instance that has a fault, or None."""
        return next((run for _, run in self.untraced if run.status in FAULTS), None)

    @property
    def excess(self) -> tuple[Supremum, Number | None] | None:
        """Return the worst supremum that is above its bound, with that bound, or None."""
        found = [
            (worst, bound)
            for setting, bound in self.bounds.items()
            if (worst := self.state.worst(setting))
            and is_above(worst.ratio, bound, self.state.floats)
        ]
        return max(found, key=lambda pair: pair[0].sort_key, default=None)

    @property
    def is_unbounded(self) -> bool:
        """Return whether the ratio is unbounded in a setting where that answers the question.

        That is a setting with a bound, or any setting if none has a bound.
        """
        worst = self.state.worst() if set(self.bounds.values()) == {None} else None
        if worst is None:
            excess = self.excess
            worst = excess[0] if excess else None
        return worst is not None and worst.ratio == math.inf

    def _has_seen_enough(self) -> bool:
        """Return whether to stop, because the answer is known or a proof is out of reach.

        Once there can be no proof, a limited number of further cells may still find a worse ratio.
        """
        if not self.can_still_prove:
            self._cell_limit = min(self._cell_limit, self.state.cells + _FURTHER_CELLS)
        return bool(
            self.is_unbounded
            or self.state.cells >= self._cell_limit
            or len(self.untraced) >= _MOST_UNTRACED
            or any(stop.is_final for stop, _ in self.untraced)
            or self.fault
        )
