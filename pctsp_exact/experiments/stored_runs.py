"""From a row of results back to its instance and its run. No algorithm is loaded or run again."""

import json
import math
from collections.abc import Mapping
from numbers import Integral
from typing import Any

from ..formats.files import PathLike
from ..offline.solution import Solution
from ..online.runs.run import Attempt, Run
from ..online.runs.trial import compare
from ..problem.errors import InputError, quote
from ..problem.evaluator import evaluate, first_visits, makespan_of, open_services
from ..problem.instance import Instance, in_path_metric
from ..problem.numbers import Number, at_most
from ..problem.schedule import Evaluation, Route, Trajectory
from .store.database import AS_GIVEN, Store
from .store.file import open_store
from .store.records import unpack_route, unpack_trajectory
from .store.rows import ResultRow, stored_rows


def load_instance(folder: PathLike, row: object) -> Instance:
    """The instance of a row of `load_results`, or of a digest from its column `instance`."""
    with open_store(folder) as store:
        return store.instance(row if isinstance(row, str) else str(_row_field(row, "instance")))


def load_run(folder: PathLike, row: object) -> Run | Solution:
    """What is stored for a row of `load_results`: a `Run`, or a heuristic's `Solution`.

    Of repeated runs it is the first. A run without a cost has its status, and no movement.
    """
    instance = str(_row_field(row, "instance"))
    seed = int(_row_field(row, "seed"))
    label = str(_row_field(row, "algorithm"))
    with open_store(folder) as store:
        stored = next(stored_rows(store, (instance, seed, label)), None)
        if stored is None:
            raise InputError(f"{folder} has no run of {label} on that instance")
        return stored_run(store, stored)


def _row_field(row: Any, name: str) -> Any:
    """Return the text or integer in a column of the user's row, or raise `InputError`."""
    value = row.get(name) if isinstance(row, Mapping) else getattr(row, name, None)
    if not isinstance(value, str | Integral):
        raise InputError(
            f"expected one row of the results, such as frame.iloc[0]; got {quote(row)}"
        )
    return value


def stored_optimum(store: Store, row: ResultRow) -> Solution:
    """Return the stored solution that the row's run is measured against, proved or not."""
    return _rebuild_optimum(store, row, _instance_of_run(store, row))


def _rebuild_optimum(store: Store, row: ResultRow, instance: Instance) -> Solution:
    """Return the row's stored optimum as a `Solution` of `instance`, the one that it ran on."""
    stored = store.optimum(row.optimum_key)
    route = json.loads(stored.route)
    return _rebuild_solution(
        instance, None if route is None else tuple(route), stored.solver, row, row.opt_status
    )


def stored_run(store: Store, row: ResultRow) -> Run | Solution:
    """Rebuild the row's `Run`, or a heuristic's `Solution`. Of repeated runs it is the first."""
    instance = _instance_of_run(store, row)
    data = store.trajectory(row.instance, row.seed, row.algorithm)
    if row.kind == "offline":
        return _rebuild_solution(instance, unpack_route(data) if data else None, row.algorithm, row)
    status: Any = row.status
    attempt = Attempt(
        status=status, error=row.error, trajectory=Trajectory(((0, instance.origin),))
    )
    if data:
        trajectory, notes = unpack_trajectory(data, instance.space)
        cost = row.random_costs[0] if row.random_costs else row.cost or 0
        makespan, served = _rebuild_services(instance, trajectory)
        attempt = Attempt(
            status="ok",
            cost=cost,
            costs=(cost,),
            makespan=makespan,
            penalty=max(0, cost - makespan),
            served=served,
            notes=notes,
            trajectory=trajectory,
            seed=row.coins or 0,
            _saw_floats=bool(row.saw_floats),
        )
    return compare(
        row.algorithm, row.bound, attempt, instance, _rebuild_optimum(store, row, instance)
    )


def _instance_of_run(store: Store, row: ResultRow) -> Instance:
    """Return the row's instance with the distances that its run used.

    Those are the shortest paths, unless a heuristic took a matrix that is not a metric as given.
    """
    instance = store.instance(row.instance)
    return instance if row.optimum_key.endswith(AS_GIVEN) else in_path_metric(instance)


def _rebuild_solution(
    instance: Instance, route: Route | None, solver: str, row: ResultRow, status: str | None = None
) -> Solution:
    """Return a stored route as a `Solution`, with its cost evaluated again.

    `route` is None if there is none. It is optimal if `status` says so, or if it costs no more than
    the row's proved optimum. A disputed optimum proves nothing, so its lower bound is 0.
    """
    bound: Number = 0 if row.opt_status == "disputed" else row.opt_low
    paid = Evaluation(math.inf, math.inf, math.inf, 0, {})
    if route is not None:
        paid = evaluate(instance, route)
    is_optimal = status == "optimal" or (row.opt is not None and at_most(paid.cost, row.opt))
    verdict: Any = "optimal" if is_optimal else "feasible"
    if route is None:
        verdict = "unknown" if instance.feasible else "infeasible"
    return Solution(
        status=verdict,
        cost=paid.cost,
        lower_bound=paid.cost if is_optimal else bound,
        route=route,
        makespan=paid.makespan,
        penalty=paid.penalty,
        solver=solver,
        _instance=instance,
    )


def _rebuild_services(
    instance: Instance, trajectory: Trajectory
) -> tuple[Number, dict[int, Number]]:
    """Return the makespan of a stored trajectory, and its times of service by request index.

    Stored numbers can be rounded, so feasibility is not checked again.
    """
    space, waypoints, since = instance.space, trajectory.waypoints, trajectory.serves_until
    if instance.ending == "open":
        return open_services(instance, waypoints, since)
    makespan = makespan_of(space, waypoints, since)
    return makespan, first_visits(space, waypoints, dict(enumerate(instance.requests)), makespan)
