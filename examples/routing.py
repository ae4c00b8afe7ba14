"""An offline heuristic that wraps the routing solver of OR-Tools."""

import itertools
import math

from ortools.constraint_solver import pywrapcp
from ortools.constraint_solver.routing_enums_pb2 import LocalSearchMetaheuristic

STEPS = 10**6  # OR-Tools takes integers, so times and weights are scaled to about this
TIME_WEIGHT = 100  # the makespan counts so much more than the length, which only guides the search


def or_tools(instance, solutions=100):
    """Guided local search from the tour through all requests, until it has seen `solutions`."""
    requests = instance.requests
    if not requests:
        return []
    places = [instance.origin, *(request.location for request in requests)]
    distances = [[float(instance.space.distance(a, b)) for b in places] for a in places]
    longest = max(request.release for request in requests) + sum(map(max, distances))
    unit = float(longest) / STEPS or 1
    times = [[round(distance / unit) for distance in row] for row in distances]

    manager = pywrapcp.RoutingIndexManager(len(places), 1, 0)
    model = pywrapcp.RoutingModel(manager)
    travel = model.RegisterTransitMatrix(times)
    model.SetArcCostEvaluatorOfAllVehicles(travel)
    model.AddDimension(travel, 2 * STEPS, 2 * STEPS, True, "time")
    clock = model.GetDimensionOrDie("time")
    clock.SetCumulVarSoftUpperBound(model.End(0), 0, TIME_WEIGHT - 1)  # this prices the makespan
    for node, request in enumerate(requests, 1):
        index = manager.NodeToIndex(node)
        clock.CumulVar(index).SetMin(round(request.release / unit))
        if request.penalty < math.inf:
            penalty = round(min(request.penalty / unit, 4 * STEPS))
            model.AddDisjunction([index], TIME_WEIGHT * penalty)

    if instance.quota:
        # Limit the weight that is skipped, rounded so that the quota is met for certain.
        total = instance.total_weight
        weights = [math.ceil(request.weight * STEPS / total) for request in requests]
        spare = max(0, math.floor((total - instance.quota) * STEPS / total))
        load = model.RegisterUnaryTransitVector([0, *weights])
        model.AddDimension(load, 0, sum(weights), True, "weight")
        model.GetDimensionOrDie("weight").CumulVar(model.End(0)).SetMin(sum(weights) - spare)

    search = pywrapcp.DefaultRoutingSearchParameters()
    search.local_search_metaheuristic = LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    search.guided_local_search_lambda_coefficient = 0.3 * TIME_WEIGHT
    search.solution_limit = solutions
    # A search that is stuck sees no new solutions. A time limit would not repeat exactly.
    checks = itertools.count()
    stop = model.solver().CustomLimit(lambda: next(checks) > 20 * solutions * len(places) ** 2)
    model.AddSearchMonitor(stop)
    model.CloseModelWithParameters(search)
    everything = [manager.NodeToIndex(index + 1) for index in instance.reveal_order]
    start = model.solver().Assignment()
    model.RoutesToAssignment([everything], True, True, start)
    best = model.SolveFromAssignmentWithParameters(start, search)

    route, index = [], best.Value(model.NextVar(model.Start(0)))
    while not model.IsEnd(index):
        route.append(manager.IndexToNode(index) - 1)
        index = best.Value(model.NextVar(index))
    return route
