"""A worker's part of `bench`: whatever is missing for some cases."""

import time
from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

from ..execution.coins import derived_seed
from ..execution.fingerprint.code import algorithm_digest
from ..execution.fingerprint.digest import digest
from ..execution.fingerprint.inputs import Inputs, first_change
from ..generators.families import build
from ..offline.crosscheck import confirm
from ..offline.nodes import Nodes
from ..offline.runtime.limits import Limits
from ..offline.solver import solve_nodes
from ..online.oracles.prefixes import PrefixOracles
from ..online.runs.entries import attempt_unless_refused, load_entry
from ..online.runs.registry import Kind, LoadedAlgorithm
from ..online.runs.run import Attempt
from ..online.runs.trial import bound_on, repeat_attempts
from ..problem.errors import DisagreementError, InputError, errors_located
from ..problem.instance import SHORTEST_PATHS, Instance
from ..problem.numbers import Number, at_most
from .store.database import AS_GIVEN, CaseResult, Known
from .store.design import Entry, Group, OptimumOptions
from .store.records import (
    StoredOptimum,
    StoredRun,
    number,
    number_text,
    optional_text,
    pack_route,
    pack_trajectory,
    store_instance,
    store_optimum,
)

_checked_digests: set[str] = set()


class Batch(NamedTuple):
    """One task for a worker: some cases of one group, and the entries to run on them.

    `cases` has what is already stored for each seed. `kinds` are those of the whole experiment's
    entries, and decide which optima are needed. `timeout` is the seconds for one run.
    `lost_workers` is 0 at first, 1 in a retry after a worker died, and 2 in the last retry.
    """

    group: Group
    cases: Mapping[int, Known]
    entries: Sequence[Entry]
    kinds: frozenset[Kind]
    solving: OptimumOptions
    timeout: float
    repeats: int
    lost_workers: int = 0

    @property
    def limits(self) -> str:
        """The time limits as text, which is stored with each run to tell when they change."""
        return f"{self.timeout:g} s a run, {self.solving.time_limit:g} s a solve"

    def missing(self, known: Known) -> list[Entry]:
        """Return the entries that have no reusable run among those stored for a case."""

        def is_reusable(status: str, limits: str, repeats: int | None) -> bool:
            """Return whether a stored run can be reused.

            It cannot if it crashed, has another number of repeats, or hit limits that differ from
            the batch's.
            """
            if status == "crashed" or repeats not in (None, self.repeats):
                return False
            return limits == self.limits or status not in ("timeout", "undecided")

        runs = known.runs
        return [e for e in self.entries if e.digest not in runs or not is_reusable(*runs[e.digest])]


class BatchResult(NamedTuple):
    """What a worker computed for a batch.

    `cases` has what is new, `inputs` has what each entry read, by the entry's digest, and `seconds`
    is the time that the cases took.
    """

    cases: list[CaseResult]
    inputs: dict[str, Inputs]
    seconds: float


def compute(batch: Batch) -> BatchResult:
    """Compute the optima and runs that a batch's cases lack. This runs in a worker.

    Raise `InputError` if one of the family's files has changed since the experiment began.
    """
    algorithms = {entry.digest: _load_entry(entry, batch) for entry in batch.entries}
    started = time.perf_counter()
    cases = [_compute_case(batch, seed, known, algorithms) for seed, known in batch.cases.items()]
    if change := first_change(batch.group.files):
        raise InputError(f"{change} since the experiment began; run the command again")
    inputs = {entry.digest: entry.sources.inputs() for entry in batch.entries}
    return BatchResult(cases, inputs, time.perf_counter() - started)


def _compute_case(
    batch: Batch, seed: int, known: Known, algorithms: Mapping[str, LoadedAlgorithm]
) -> CaseResult:
    """Build the instance for one seed, and return the optima and runs that `known` lacks.

    `algorithms` are by the entries' digests. If the instance has changed, `known` is ignored. A run
    that costs less than an optimum's lower bound makes that optimum "disputed".
    """
    group = batch.group
    with errors_located(f"family {group.label} {group.described}, seed {seed}"):
        instance = build(group.family, group.size, seed, group.settings)
        stored = store_instance(instance)
        is_new = stored.digest != known.instance
        known = Known(None, {}, {}) if is_new else known
        oracles = PrefixOracles(instance, time_limit=batch.solving.time_limit)
        has_shortcuts = oracles.instance.space.has_shortcuts
        offline_key = stored.digest + AS_GIVEN if has_shortcuts else stored.digest
        keys = {"online": stored.digest, "offline": offline_key}
        optima = {
            key: _compute_optimum(instance, oracles, batch.solving, key, known.optima.get(key))
            for key in {keys[kind] for kind in batch.kinds}
        }
    coins = derived_seed("bench", stored.digest, seed)  # so no two cases share them
    runs = {}
    for entry in batch.missing(known):
        algorithm = algorithms[entry.digest]
        play = partial(attempt_unless_refused, algorithm, oracles)
        result = repeat_attempts(play, coins, batch.repeats)
        key = keys[entry.kind]
        run = _stored_run(result, entry.kind, bound_on(algorithm, oracles, result), batch)
        runs[entry.digest] = run if key == stored.digest else run._replace(optimum=key)
        if result.costs and not at_most(number(optima[key].lower_bound), min(result.costs)):
            optima[key] = optima[key]._replace(status="disputed", note="a run is below the bound")
    new_optima = {
        key: optimum for key, optimum in optima.items() if optimum != known.optima.get(key)
    }
    notes = list(group.notes)
    if has_shortcuts and "online" in batch.kinds:
        notes.append(SHORTEST_PATHS)
    return CaseResult(seed, stored.digest, stored if is_new else None, new_optima, runs, notes)


def entry_digest(code: object, parameters: Mapping[str, object], kind: Kind) -> str:
    """Return the digest of an entry's code, parameters and kind, which identifies its runs."""
    key = algorithm_digest(code, parameters)
    return key if kind == "online" else digest(kind, key)


def _load_entry(entry: Entry, batch: Batch) -> LoadedAlgorithm:
    """Load an entry's algorithm or heuristic, with the batch's time-out.

    Raise `InputError` if a named entry has another digest here than in the main process.
    """
    # The user's files are pinned, but a cluster can have other versions of their libraries.
    if entry.digest not in _checked_digests and isinstance(entry.algorithm, str):
        if entry_digest(entry.algorithm, entry.parameters, entry.kind) != entry.digest:
            raise InputError(f"a library behind {entry.label} differs on a worker")
        _checked_digests.add(entry.digest)
    loaded = load_entry(entry.algorithm, entry.kind, entry.parameters)
    return loaded.limited_to(batch.timeout, even_built_in=True)


def _compute_optimum(
    instance: Instance,
    oracles: PrefixOracles,
    solving: OptimumOptions,
    key: str,
    known: StoredOptimum | None,
) -> StoredOptimum:
    """Return the optimum to store under `key`, cross-checked if the key is in the sample.

    The stored one, `known`, is reused unless it is unproved and the time limit has risen, or its
    cross-check is still due. If engines disagree, the status is "disputed".
    """
    # The digest picks the sample, so it is the same however the work is divided.
    sampled = int(key[:8], 16) < solving.cross_check * 16**8
    if known:
        has_more_time = known.status == "feasible" and solving.time_limit > known.time_limit
        needs_cross_check = sampled and known.status == "optimal" and known.note is None
        if not has_more_time and not needs_cross_check:
            return known
    nodes = Nodes(instance) if key.endswith(AS_GIVEN) else oracles.nodes
    if solving.solver == "auto" and nodes is oracles.nodes:
        solution = oracles.solution()
    else:
        solution = solve_nodes(nodes, solving.solver, Limits.starting_now(solving.time_limit))
    optimum = store_optimum(solution, solving.time_limit)
    if not (sampled and solution.status == "optimal"):
        return optimum
    others = [
        name for name in ("milp", "cpsat", "auto") if name != solving.solver.partition(":")[0]
    ]
    try:
        confirmed = confirm(nodes.instance, solution, others[:2], solving.time_limit)
    except DisagreementError as error:
        return optimum._replace(status="disputed", note=str(error))
    return optimum._replace(note=" ".join(confirmed))


def _stored_run(result: Attempt, kind: Kind, bound: Number | None, batch: Batch) -> StoredRun:
    """Return the record of an entry's attempt, under the `bound` that the entry claims there."""
    stored = StoredRun(result.status, result.error or result.stall, batch.limits)
    if result.status not in ("unsupported", "infeasible"):
        stored = stored._replace(bound=optional_text(bound))
    if result.randomised:
        costs = " ".join(map(number_text, result.costs))
        stored = stored._replace(coins=result.seed, repeats=batch.repeats, costs=costs)
    if result.cost is None:
        return stored
    return stored._replace(
        cost=optional_text(result.cost),
        makespan=optional_text(result.makespan),
        penalty=optional_text(result.penalty),
        saw_floats=result._saw_floats,
        trajectory=pack_route(result.served)
        if kind == "offline"
        else pack_trajectory(result.trajectory, result.notes),
    )
