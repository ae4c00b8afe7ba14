"""Helpers for testing your own algorithms with pytest and Hypothesis."""

import json
import math
import warnings
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Literal, Unpack

from .formats.json_instance import to_document
from .offline.solver import solve
from .online.runs.registry import load_algorithm
from .problem.classes import CLASSES, SPACE_KINDS
from .problem.errors import InputError, Notice, ScheduleError, check_choices
from .problem.evaluator import evaluate
from .problem.instance import Instance
from .problem.numbers import Number, at_most, display, ratio, to_number
from .problem.variants.ending import with_ending
from .problem.variants.model import Scope
from .proof.prove import prove
from .search.hunt.draft import Draft, new_row
from .search.scope import declared_bounds, settings_in
from .search.verify.verify import verify

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

__all__ = ["assert_approximates", "assert_competitive", "instances"]


def assert_competitive(
    algorithm: object,
    bound: Number | str | None = None,
    *,
    instances: int = 500,
    hunt_evaluations: int = 2000,
    seed: int = 0,
    proof: int | Literal["all"] | None = None,
    **scope: Unpack[Scope],
) -> None:
    """Fail, with the instance, if seeded samples or a short hunt refute the bound.

    `bound` and where to test it default to what the algorithm declares, as in `prove`. Passing
    proves nothing: it means that no violation was found. A randomised algorithm fails only if its
    expected ratio is clearly above the bound.

    With `proof`, the bound must instead be proved, for that size or for ``"all"``.
    """
    __tracebackhide__ = True
    loaded = load_algorithm(algorithm)
    if bound is None and not any(declared_bounds(loaded, s) for s in settings_in(scope, loaded)):
        raise InputError(f"{loaded.name} declares no guarantee there, so give a bound")
    if proof is not None:
        found = prove(algorithm, proof, bound=bound, progress=False, **scope)
        if found.status == "refuted" and found.witness:
            raise _assertion_error(loaded.name, found.reason or "", found.witness)
        if found.status != "proved":
            raise AssertionError("\n".join([found.statement, *found.abstract_run]))
        return
    result = verify(
        algorithm,
        bound,
        instances=instances,
        seed=seed,
        reprove=0,
        hunt=hunt_evaluations,
        workers=0,
        progress=False,
        **scope,
    )
    for witness in result.witnesses:  # the hunt's come first, and are small
        raise _assertion_error(loaded.name, witness.reason, witness)


def assert_approximates(
    heuristic: Callable[[Instance], Iterable[int]], instance: Instance, factor: Number | str = 1
) -> None:
    """Fail unless the heuristic's route is feasible and within `factor` of the proved optimum."""
    __tracebackhide__ = True
    name = getattr(heuristic, "__name__", "the heuristic")
    best = solve(instance)
    if best.status != "optimal":
        raise InputError(f"the instance has no proved optimum: its status is {best.status}")
    try:
        measured = ratio(evaluate(instance, heuristic(instance)).cost, best.cost)
    except ScheduleError as error:
        raise _assertion_error(name, str(error), instance) from None
    if not at_most(measured, to_number(factor, "factor")):
        raise _assertion_error(name, f"the ratio {display(measured)} exceeds {factor}", instance)


def _assertion_error(name: str, reason: str, instance: Instance) -> AssertionError:
    """Return the error of a failed assertion, which shows the instance as JSON."""
    return AssertionError(
        f"{name}: {reason}, on this instance:\n{json.dumps(to_document(instance))}"
    )


def instances(
    *,
    spaces: Sequence[str] = SPACE_KINDS,
    problems: Sequence[str] = (),
    max_size: int = 6,
    ending: str = "closed",
) -> "SearchStrategy[Instance]":
    """A Hypothesis strategy for feasible instances with small whole numbers, and so many ties."""
    from hypothesis import strategies as st

    check_choices(spaces, SPACE_KINDS, "space")
    check_choices(problems, CLASSES, "class")
    small = st.integers(0, 20)

    def build(draw: st.DrawFn) -> Instance:
        # Here such an instance is no slip. pytest drops the filter when the test ends.
        warnings.filterwarnings("ignore", "every penalty is 0", Notice)
        kind = draw(st.sampled_from(spaces))
        problem = draw(st.sampled_from(problems or [*CLASSES]))
        draft = Draft(kind, problem, [], draw(st.integers(0, 10)), draw(st.integers(1, 20)))
        place = [st.integers(-10, 10)] * (2 if kind in ("euclidean", "manhattan") else 1)
        if draft.is_network:
            last = draw(st.integers(1, max(1, max_size)))
            place = [st.integers(0, last)]
            tree = [(draw(st.integers(0, v - 1)), v, draw(small)) for v in range(1, last + 1)]
            draft.edges = (*tree, *draw(st.lists(st.tuples(*place, *place, small), max_size=3)))
        row = st.tuples(small, st.integers(0, 5), small | st.just(math.inf), *place)
        draft.rows = draw(st.lists(row.map(lambda entries: new_row(*entries)), max_size=max_size))
        return with_ending(draft.instance(), ending)

    return st.composite(build)()
