"""The wording of solutions, instances and single runs."""

from collections.abc import Sequence

from ...display.blocks import Block, Pairs, TableBlock, format_decimal, format_value
from ...formats.json_instance import point_document, space_document
from ...offline.solution import Solution
from ...online.runs.run import Run, judge_run
from ...problem.instance import Instance, stated_columns
from ...problem.printing import abridged
from ...problem.schedule import position_at
from ...problem.variants.model import variants_of
from ...problem.variants.prediction import is_predicted_exactly

_LONGEST_TIMELINE = 120
_LAST_EVENTS_SHOWN = 10


def solution_blocks(solution: Solution) -> list[Block]:
    """Return a solution with the beginning of its route."""
    route = None if solution.route is None else abridged(solution.route)
    return [Pairs({**_summary_rows(solution), "route": route})]


def route_block(solution: Solution, instance: Instance) -> Block:
    """Return a solution with its whole route, or else say why the instance has no route."""
    if solution.route is None:
        weight, quota = format_value(instance.total_weight), format_value(instance.quota)
        return f"{solution.status}: the total weight {weight} is below the quota {quota}"
    served = f"{len(solution.route)} of {len(instance.requests)} requests"
    route = " ".join(map(str, solution.route)) or "stay home"
    return Pairs({**_summary_rows(solution), "served": served, "route": route})


def cross_check_blocks(solutions: list[Solution], disputes: list[str]) -> list[Block]:
    """Return a table of the engines' answers, and then their `disputes`."""
    rows = [(s.solver, s.status, s.cost, s.lower_bound, f"{s.seconds:.2f}") for s in solutions]
    verdicts = [f"DISAGREEMENT: {text}" for text in disputes] or [
        "No engine contradicts another.\n"
    ]
    return [TableBlock(["engine", "status", "cost", "lower bound", "seconds"], rows), *verdicts]


def _summary_rows(solution: Solution) -> dict[str, object]:
    """Return the labels and values that describe a solution to the user, without its route."""
    status: str = solution.status
    if status == "optimal":
        status += " (proved)"
    elif status == "feasible":
        gap = float(1 - solution.lower_bound / (solution.cost or 1))
        status += f" (not proved optimal; gap {gap:.3%} to the lower bound)"
    return {
        "status": status,
        "cost": solution.cost,
        "lower bound": solution.lower_bound,
        "proved factor": solution.factor,
        "makespan": solution.makespan,
        "penalties": solution.penalty,
        "solver": f"{solution.solver}, {solution.seconds:.2f} s",
    }


def variant_remarks(instance: Instance) -> str:
    """Return a remark on each variant that the instance has, each after "; "."""
    return "".join(f"; {variant.remark_on(instance)}" for variant in variants_of(instance))


def instance_blocks(instance: Instance) -> list[Block]:
    """Return a line on the instance's space and quota, and a table of its requests."""
    space = ", ".join(str(value) for value in space_document(instance.space).values())
    predicted = [(f"predicted {i}", r) for i, r in enumerate(instance.prediction or ())]
    named = [*enumerate(instance.requests), *([] if is_predicted_exactly(instance) else predicted)]
    columns = stated_columns(request for _, request in named)
    rows = [
        (name, *[point_document(getattr(r, column), lambda number: number) for column in columns])
        for name, r in named
    ]
    return [
        f"space {space:.300}; quota {format_value(instance.quota)}{variant_remarks(instance)}",
        TableBlock(["request", *columns], rows),
    ]


def run_blocks(run: Run) -> list[Block]:
    """Return a run's timeline and its outcome."""
    timeline = [] if run.status == "infeasible" else _timeline_blocks(run)
    return [*timeline, *outcome_blocks(run)]


def _timeline_blocks(run: Run) -> list[Block]:
    """Return the table of a run's events. Of a long one, only the start and the end are shown."""
    events, instance = run.timeline, run.instance
    hidden = max(0, len(events) - _LONGEST_TIMELINE)
    del events[_LONGEST_TIMELINE - _LAST_EVENTS_SHOWN : len(events) - _LAST_EVENTS_SHOWN]
    rows: list[Sequence[object]] = [
        (
            time,
            instance.space.distance(position_at(instance, run.trajectory, time), instance.origin),
            text,
        )
        for time, _, text in events
    ]
    if hidden:
        rows.insert(-_LAST_EVENTS_SHOWN, ("", "", f"{hidden:,} more events, which --json lists"))
    return [TableBlock(["time", "from home", "event"], rows)]


def outcome_blocks(run: Run) -> list[Block]:
    """Return the blocks that show a run's cost, optimum, ratio and bound, and any traceback."""
    rows: dict[str, object] = {"algorithm": run.algorithm}
    if run.cost is None:
        rows["status"] = f"{run.status}: {run.error}"
    else:
        cost, makespan, penalty = map(format_value, (run.cost, run.makespan, run.penalty))
        rows["cost"] = f"{cost} = makespan {makespan} + penalties {penalty}"
    best = run.optimum
    if run.opt is not None:
        rows["OPT"] = f"{format_value(run.opt)} (proved by {best.solver})"
    elif best.route is not None:
        rows["OPT"] = (
            f"from {format_value(best.lower_bound)} to {format_value(best.cost)} (not proved)"
        )
    if run.ratio_interval:
        low, high = run.ratio_interval
        between = f"from {format_decimal(low)} to {format_decimal(high)}"
        rows["ratio"] = between if run.ratio is None else run.ratio
        if run.repeats > 1:
            expected = f"the expected ratio is {between}, with 95% confidence"
            rows["ratio"] = f"{format_decimal(run.ratio)} on average; {expected}"
        rows["bound"] = _describe_verdict(run)
    if run.repeats > 1:
        rows["coins"] = f"means of {run.repeats:,} runs from seed {run.seed}"
    elif run.randomised:
        rows["coins"] = f"one run with seed {run.seed}; repeat it for the expected ratio"
    return [Pairs(rows), run.traceback] if run.traceback else [Pairs(rows)]


def _describe_verdict(run: Run) -> str:
    """Say whether the declared bound holds."""
    if run.bound is None:
        parts = " and ".join(variant.NOUN for variant in variants_of(run.instance))
        return "none declared for this class" + (f" and {parts}" if parts else " of instance")
    bound, verdict = format_value(run.bound), judge_run(run, run.bound)
    if verdict == "violated":
        return f"{bound}: VIOLATED"
    if run.randomised:
        return f"{bound}, on the expected ratio: no clear violation"
    return f"{bound}: holds on this instance" if verdict == "holds" else f"{bound}: undecided"
