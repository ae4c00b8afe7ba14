"""Running the missing part of an experiment into a store, and recovering from dead workers."""

from collections.abc import Iterator

from ..display.progress import Advance
from ..execution.parallel.pool import Parallelism, TaskQueue, results_of
from ..execution.parallel.workers import WorkerExit
from ..formats.files import PathLike
from ..problem.errors import PctspError
from .cases import Batch, BatchResult, compute
from .store.database import CaseResult, Store
from .store.design import Experiment
from .store.file import open_store_for_writing
from .store.records import StoredRun

_SECONDS_A_BATCH = 0.25
_LARGEST_BATCH = 500


def run_experiment(
    experiment: Experiment, folder: PathLike, parallelism: Parallelism, progress: Advance
) -> int:
    """Compute and store the runs that the store in `folder` lacks, and return their number."""
    with open_store_for_writing(folder) as store:
        store.begin(experiment)
        scheduler = _Scheduler(experiment, store, progress)
        with results_of(compute, scheduler.tasks, parallelism) as results:
            for batch, result in results:
                if isinstance(result, WorkerExit):
                    scheduler.recover(batch, result)
                else:
                    scheduler.store_result(batch, result)
        return scheduler.computed


class _Scheduler:
    """The queue of an experiment's batches, which stores their results and retries lost ones.

    `computed` counts the runs that were computed and not reused.
    """

    def __init__(self, experiment: Experiment, store: Store, progress: Advance) -> None:
        self._experiment = experiment
        self._store = store
        self._progress = progress
        self._batch_sizes: dict[tuple[str, int], int] = {}
        self.tasks = TaskQueue(self._batches())
        self.computed = 0

    def _batches(self) -> Iterator[Batch]:
        """Yield all cases in batches, each as large as its family's latest timing suggests."""
        experiment = self._experiment
        for group in experiment.groups:
            done = 0
            while done < len(group.seeds):
                batch_size = self._batch_sizes.get((group.label, group.size), 1)
                seeds = group.seeds[done : done + batch_size]
                done += len(seeds)
                cases = {seed: self._store.known(group, seed) for seed in seeds}
                yield Batch(
                    group._replace(seeds=()),
                    cases,
                    experiment.entries,
                    frozenset(entry.kind for entry in experiment.entries),
                    experiment.solving,
                    experiment.timeout,
                    experiment.repeats,
                )

    def store_result(self, batch: Batch, result: BatchResult) -> None:
        """Store a batch's result, report the progress, and adjust the size of later batches.

        If the batch was a retry for the optimum alone, the runs on its case are queued next.
        """
        cases, inputs, seconds = result
        self.computed += sum(len(case.runs) for case in cases)
        if batch.lost_workers and not batch.entries:
            self._queue_runs_separately(batch, *cases)
            return
        self._store.add(batch.group, cases, inputs)
        if not batch.lost_workers:
            self._progress(len(cases))
            # Grow slowly: stored cases are quick, and the next ones may not be stored.
            fitting = int(_SECONDS_A_BATCH * len(cases) / max(seconds, 1e-6))
            size = max(1, min(fitting, 4 * len(cases), _LARGEST_BATCH))
            self._batch_sizes[batch.group.label, batch.group.size] = size

    def _queue_runs_separately(self, batch: Batch, case: CaseResult) -> None:
        """Store a case's optimum, and queue each missing run on it as a batch of its own.

        With the optimum safe, a worker that dies again shows which algorithm is to blame.
        """
        with_all_entries = batch._replace(entries=self._experiment.entries)
        missing = (
            with_all_entries.entries
            if case.instance
            else with_all_entries.missing(batch.cases[case.seed])
        )
        self._store.remove_runs(case, missing)
        self._store.add(batch.group, [case], {})
        self._progress(1)
        cases = {case.seed: self._store.known(batch.group, case.seed)}
        self.tasks.retries += [
            batch._replace(cases=cases, entries=[entry], lost_workers=1) for entry in missing
        ]

    def recover(self, batch: Batch, worker_exit: WorkerExit) -> None:
        """Retry a batch whose worker died, in smaller parts, to find the run to blame.

        First each case is retried for its optimum alone, and then each algorithm by itself. Such a
        part is blamed after one time-out or two deaths, so a worker killed from outside blames
        none. A blamed run is stored as a fault, and a blamed optimum raises `PctspError`.
        """
        status, cause = worker_exit.outcome(batch.timeout)
        if not batch.lost_workers:
            for seed, known in batch.cases.items():
                self.tasks.retries.append(
                    batch._replace(cases={seed: known}, entries=[], lost_workers=1)
                )
        elif batch.lost_workers == 1 and status != "timeout":
            self.tasks.retries.append(batch._replace(lost_workers=2))
        elif batch.entries:
            ((seed, known),) = batch.cases.items()
            # Its inputs were lost with the process, so without its limits it is never reused.
            runs = {batch.entries[0].digest: StoredRun(status, cause, limits="")}
            case = CaseResult(seed, str(known.instance), None, {}, runs, notes=None)
            self.store_result(batch, BatchResult([case], {}, 0))
        else:
            raise PctspError(
                f"computing an optimum in the family {batch.group.label} keeps failing: {cause}"
            )
