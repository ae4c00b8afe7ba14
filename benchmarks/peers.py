"""The methods to beat, for whole-number data. Each returns the optimum, or None on a time-out."""

from itertools import permutations

from pctsp_exact.offline.nodes import Nodes


def didppy(nodes: Nodes, seconds: float) -> int | None:
    """Domain-independent DP, solved by CABS, with dominance on time and a dual bound."""
    import didppy as dp

    size, requests = nodes.size + 1, range(1, nodes.size + 1)
    model = dp.Model()
    node = model.add_object_type(size)
    unserved = model.add_set_var(node, list(requests))
    here = model.add_element_var(node, 0)
    clock = model.add_int_resource_var(0, less_is_better=True)
    done = model.add_int_var(0)
    distance, penalty, weight = map(
        model.add_int_table, (nodes.distance, nodes.penalty, nodes.weight)
    )
    for j in requests:
        step = dp.max(distance[here, j], nodes.release[j] - clock)
        effects = [(unserved, unserved.remove(j)), (here, j), (clock, clock + step)]
        conditions = [unserved.contains(j), done == 0]
        model.add_transition(
            dp.Transition(f"serve {j}", step + dp.IntExpr.state_cost(), conditions, effects)
        )
    spare = sum(nodes.weight) - nodes.instance.quota
    model.add_transition(
        dp.Transition(
            "go home",
            distance[here, 0] + penalty[unserved] + dp.IntExpr.state_cost(),
            [weight[unserved] <= int(spare), done == 0],
            [(done, 1), (here, 0), (unserved, model.create_set_const(node, []))],
        )
    )
    model.add_base_case([done == 1])
    way_in = [min(nodes.distance[i][j] for i in range(size) if i != j) for j in range(size)]
    model.add_dual_bound(model.add_int_table(list(map(min, way_in, nodes.penalty)))[unserved])
    solution = dp.CABS(model, time_limit=seconds, quiet=True).search()
    return solution.cost if solution.is_optimal else None


def _horizon(nodes: Nodes) -> int:
    """The cost of serving everything in order of release, which no better makespan exceeds."""
    return nodes.cost(range(1, nodes.size + 1))


def textbook_cpsat(nodes: Nodes, seconds: float) -> int | None:
    """A circuit with arrival times and a makespan of at least the length, on one worker."""
    return textbook_cpsat_tour(nodes, seconds)[0]


def textbook_cpsat_tour(nodes: Nodes, seconds: float) -> tuple[int | None, list[int]]:
    from ortools.sat.python import cp_model

    model, everyone, horizon = cp_model.CpModel(), range(nodes.size + 1), _horizon(nodes)
    skip = [model.new_bool_var("") for _ in everyone]
    arc = {pair: model.new_bool_var("") for pair in permutations(everyone, 2)}
    time = [model.new_int_var(release, horizon, "") for release in nodes.release]
    model.add_circuit([(*pair, x) for pair, x in arc.items()] + [(i, i, skip[i]) for i in everyone])
    for (i, j), used in arc.items():  # time[0] is the makespan
        model.add(time[j] >= (time[i] if i else 0) + nodes.distance[i][j]).only_enforce_if(used)
    model.add(time[0] >= sum(nodes.distance[i][j] * used for (i, j), used in arc.items()))
    for i in everyone:
        model.add_implication(skip[0], skip[i])
    model.add(
        sum(w * (1 - s) for w, s in zip(nodes.weight, skip, strict=True)) >= nodes.instance.quota
    )
    model.minimize(time[0] + sum(p * s for p, s in zip(nodes.penalty, skip, strict=True)))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 1, seconds
    if solver.solve(model) != cp_model.OPTIMAL:
        return None, []
    following = {i: j for (i, j), used in arc.items() if solver.value(used)}
    tour = [following.get(0, 0)]
    while tour[-1]:
        tour.append(following[tour[-1]])
    return round(solver.objective_value), tour[:-1]


def textbook_milp(nodes: Nodes, seconds: float) -> int | None:
    """Arrival times with a big M and a makespan of at least the length, in HiGHS on one thread."""
    import highspy

    highs, everyone, horizon = highspy.Highs(), range(nodes.size + 1), _horizon(nodes)
    options = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "time_limit": float(seconds)}
    for option, value in options.items():
        highs.setOptionValue(option, value)
    skip = [highs.addBinary(obj=penalty) for penalty in nodes.penalty]
    arc = {pair: highs.addBinary() for pair in permutations(everyone, 2)}
    time = [highs.addVariable(nodes.release[i], horizon, obj=float(i == 0)) for i in everyone]
    for i in everyone:
        highs.addConstr(skip[i] + sum(arc[i, j] for j in everyone if j != i) == 1)
        highs.addConstr(skip[i] + sum(arc[j, i] for j in everyone if j != i) == 1)
    for (i, j), used in arc.items():
        step = nodes.distance[i][j]
        highs.addConstr(time[j] - (time[i] if i else 0) - (horizon + step) * used >= -horizon)
    highs.addConstr(time[0] >= sum(nodes.distance[i][j] * x for (i, j), x in arc.items()))
    lost = sum(weight * s for weight, s in zip(nodes.weight, skip, strict=True))
    highs.addConstr(lost <= sum(nodes.weight) - nodes.instance.quota)
    highs.run()
    proved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return round(highs.getObjectiveValue()) if proved else None


PEERS = {"didppy": didppy, "textbook-cpsat": textbook_cpsat, "textbook-milp": textbook_milp}
