"""A user's offline heuristic: a function from an instance to a route."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from ..execution.fingerprint.audit_hook import count_as_users, noting_inputs
from ..execution.loading.references import Reference, bound_to, joined_parameters, with_parameters
from ..execution.watchdog import TimeIsUp, alarm
from ..problem.errors import InputError, ScheduleError, UndecidedError, describe_crash, quote
from ..problem.evaluator import evaluate
from ..problem.instance import Instance, without_releases
from ..problem.schedule import Evaluation
from .exact import conclude
from .nodes import Nodes, Outcome
from .runtime.limits import Limits
from .solution import Solution


class Heuristic(NamedTuple):
    """A user's loaded heuristic. `function` is the user's `source` with its parameters set."""

    name: str
    function: Callable[[Instance], Any]
    source: object


def evaluate_answer(instance: Instance, answer: Any) -> Evaluation:
    """Price what a heuristic returns: a route, or anything that has one, such as a `Solution`."""
    return evaluate(instance, getattr(answer, "route", answer))


def is_user_heuristic(solver: object) -> bool:
    """Return whether `solver` is a user's function or names one, and is no built-in solver."""
    if not isinstance(solver, str):
        return callable(solver)
    return Reference.parse(solver).place not in ("", "milp")


def load_heuristic(code: object, parameters: Mapping[str, object] | None = None) -> Heuristic:
    """Return the heuristic for `code`, which is a function or a name such as ``file.py:function``.

    `parameters` are keyword arguments for the function, beside any that the name sets.
    """
    name, named = getattr(code, "__name__", type(code).__name__), {}
    if isinstance(code, str):
        reference = Reference.parse(code)
        name, named = reference.name, reference.parameters
        code = reference.load("function", inspect.isfunction)
    if not callable(code) or hasattr(code, "decide"):
        what = "an online algorithm" if hasattr(code, "decide") else quote(code)
        raise InputError(f"a heuristic is a function from an instance to a route, and got {what}")
    count_as_users(getattr(code, "__module__", None))
    function = bound_to(code, joined_parameters(name, named, parameters), name)
    return Heuristic(with_parameters(name, named), function, code)


def solve_with_heuristic(nodes: Nodes, heuristic: Heuristic, limits: Limits) -> Solution:
    """Run a user's heuristic within the time limit, and return its route as a `Solution`.

    Raise `UndecidedError` if the heuristic crashes, runs out of time or gives no feasible route.
    """
    instance = nodes.instance if nodes.timed else without_releases(nodes.instance)
    try:
        with alarm(limits.remaining), noting_inputs():
            served = evaluate_answer(instance, heuristic.function(instance)).served
    except ScheduleError as broken:
        raise UndecidedError(f"{heuristic.name} gave no feasible route: {broken}") from None
    except TimeIsUp:
        raise UndecidedError(f"{heuristic.name} did not finish within the time limit") from None
    except (Exception, SystemExit) as crash:
        raise UndecidedError(f"{heuristic.name} crashed: {describe_crash(crash)}") from crash
    node_of = {index: node for node, index in enumerate(nodes.instance.reveal_order, 1)}
    return conclude(nodes, Outcome([node_of[index] for index in served], 0, False), heuristic.name)
