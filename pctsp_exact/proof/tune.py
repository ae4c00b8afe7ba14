"""`tune`: the parameters of an algorithm with the least bound that is proved for all sizes."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from itertools import product
from statistics import mode
from typing import Any, Literal, NamedTuple, TypeAlias

from ..display.blocks import format_upper_bound
from ..display.progress import progress_bar
from ..display.results import NOT_IN_JSON, ExactText, Result
from ..execution.ctrl_c import remembering_ctrl_c
from ..execution.fingerprint.sources import Sources
from ..execution.loading.pinning import pinning
from ..execution.loading.references import Reference, joined_parameters, with_parameters
from ..execution.parallel.pool import Parallelism, TaskQueue, results_of
from ..execution.parallel.workers import WorkerExit
from ..offline.runtime.limits import Limits
from ..online.runs.registry import load_algorithm
from ..problem.classes import SPACE_KINDS
from ..problem.errors import InputError, one_or_many, quote
from ..problem.numbers import Number, simplify, to_number
from ..problem.variants.model import Scope
from .all_sizes.abstract_run import simplest_between
from .all_sizes.prove import prove_all_sizes
from .claims import Question, claims
from .prove import prove
from .result import ProofResult

ParameterValues: TypeAlias = tuple[Fraction, ...]
"""A value for each parameter that is varied."""

_SMALLEST_STEP = Fraction(1, 10_000)  # of a parameter's range
_SECONDS_FOR_A_POINT = 60
_TIMEOUT = 10


@dataclass(frozen=True)
class TuningPoint:
    """One choice of `parameters`, with the `upper_bound` proved and the `ratio` reached, if any."""

    parameters: dict[str, Number]
    upper_bound: Number | None = None
    ratio: Number | None = None
    reason: str | None = None

    upper_bound_exact, ratio_exact = ExactText(), ExactText()


@dataclass(frozen=True, kw_only=True, repr=False)
class TuneResult(Result):
    """What `tune` found.

    Attributes
    ----------
    status, statement
        ``"proved"`` if `upper_bound` is proved for `parameters`, and else ``"undecided"``. That no
        other parameters are better is not proved.
    parameters, parameters_exact, upper_bound, ratio
        The best parameters, also as texts such as ``"7/5"``; their bound; and the worst ratio that
        real instances were found to reach with them.
    points
        Each choice that was tried, with `parameters`, `upper_bound` and `ratio`. Without the
        least bound, its `reason` says why.
    proof
        The `ProofResult` for the best parameters.
    """

    status: Literal["proved", "undecided"]
    statement: str
    parameters: dict[str, Number] | None = None
    parameters_exact: dict[str, str] | None = None
    upper_bound: Number | None = None
    ratio: Number | None = None
    points: list[TuningPoint]
    proof: ProofResult | None = field(default=None, metadata=NOT_IN_JSON)

    upper_bound_exact, ratio_exact = ExactText(), ExactText()

    def __repr__(self) -> str:
        return f"TuneResult({self.statement})"


class _Trial(NamedTuple):
    """A task: to find the least bound for some parameters, unless it is above `ceiling`."""

    algorithm: object
    parameters: dict[str, Number]
    scope: Scope
    ceiling: Number | None
    seconds: float


@pinning()
@remembering_ctrl_c()
def tune(
    algorithm: object,
    vary: Mapping[str, str | Sequence[Number | str]],
    *,
    problem: str | None = None,
    ending: str | None = None,
    seconds: float = 300,
    workers: int | None = None,
    progress: bool = True,
) -> TuneResult:
    """Find the parameters, as simple fractions, with the least bound that is proved for all sizes.

    Parameters
    ----------
    algorithm
        A built-in name, ``package.module:Class`` or ``file.py:Class``. In Python, also a class.
    vary
        One or two parameters, each as ``NAME=LOW..HIGH``. In Python, a mapping such as
        ``{"theta": (1, 4)}``.
    problem
        The class. By default, the largest for which the algorithm declares a bound.
    ending
        ``closed`` or ``open``. By default closed, unless all its bounds are for the open ending.
    seconds
        How long to search. The last proof can take a minute more.
    workers
        The number of processes, by default one for each core. With 0, all runs in this one.
    progress
        Whether to show a bar in a notebook or a terminal.
    """
    ranges = _ranges_in(vary)
    limits = Limits.starting_now(seconds)
    scope = _fixed_scope(algorithm, ranges, problem, ending)
    points = _search(algorithm, ranges, scope, limits.share(0.8), Parallelism(workers), progress)
    best = min(points, key=_merit)
    points.sort(key=lambda point: [*point.parameters.values()])
    if best.upper_bound is None:
        reason = mode(point.reason for point in points)
        statement = f"Undecided: no bound is proved for any of the parameters, as {reason}."
        return TuneResult(status="undecided", statement=statement, points=points)
    proof = prove(
        _with_parameters(algorithm, best.parameters),
        "all",
        bound=best.upper_bound,
        seconds=max(limits.remaining, _SECONDS_FOR_A_POINT),
        workers=workers,
        progress=progress,
        **scope,
    )
    return TuneResult(
        status="proved" if proof.status == "proved" else "undecided",
        statement=proof.statement,
        parameters=best.parameters,
        parameters_exact={name: str(value) for name, value in best.parameters.items()},
        upper_bound=proof.upper_bound,
        ratio=proof.ratio,
        points=points,
        proof=proof,
    )


def _ranges_in(vary: Mapping[str, Any]) -> dict[str, ParameterValues]:
    """Return the least and the largest value of each parameter, or raise `InputError`."""
    if not isinstance(vary, Mapping) or len(vary) not in (1, 2):
        raise InputError("vary one or two parameters, each as NAME=LOW..HIGH")
    ranges: dict[str, ParameterValues] = {}
    for name, given in vary.items():
        ends = given.split("..") if isinstance(given, str) else one_or_many(given)
        values = tuple(Fraction(to_number(end, f"an end of {name}", signed=True)) for end in ends)
        if len(values) != 2 or values[0] >= values[1] or not str(name).isidentifier():
            raise InputError(f"vary NAME=LOW..HIGH, with LOW below HIGH; got {name}={quote(given)}")
        ranges[name] = values
    return ranges


def _with_parameters(algorithm: Any, parameters: Mapping[str, Number]) -> object:
    """Return the algorithm, in a form that `prove` takes, with some more parameters."""
    written = [f"{name}={value}" for name, value in parameters.items()]
    if isinstance(algorithm, str):
        reference = Reference.parse(algorithm)
        joined_parameters(reference.name, reference.parameters, parameters)
        return str(
            reference._replace(arguments=", ".join([reference.arguments, *written]).lstrip(", "))
        )
    if not callable(algorithm):
        raise InputError("an object takes no parameters; give its class")
    bound = partial(algorithm, **parameters)
    bound.__name__ = with_parameters(getattr(algorithm, "__name__", "algorithm"), parameters)  # type: ignore[attr-defined]
    return bound


def _question(source: object, scope: Scope, bound: Number | None, seconds: float) -> Question:
    """Return the question for a brief proof of all sizes, in this process."""
    loaded = load_algorithm(source).limited_to(_TIMEOUT)
    sources = Sources.of(source, {})
    return Question(
        source, loaded, scope, bound, seconds, None, Parallelism(0), False, sources, True
    )


def _fixed_scope(
    algorithm: object, ranges: dict[str, ParameterValues], problem: str | None, ending: str | None
) -> Scope:
    """Return the classes and the ending for all trials. What is declared can vary between them."""
    scope = Scope(problems=[problem] if problem else [], ending=ending)
    question = _question(_first_that_loads(algorithm, ranges), scope, None, 0)
    with suppress(InputError):  # it may need its parameters
        question = _question(algorithm, scope, None, 0)
    problems = {setting.problem: None for setting in claims(question, SPACE_KINDS)}
    return Scope(problems=[*problems], ending=question.model.ending)


def _first_that_loads(algorithm: object, ranges: dict[str, ParameterValues]) -> object:
    """Return the algorithm with the ranges' middles or ends, or raise why it takes none of them."""
    refusals = []
    for values in product(*[((low + high) / 2, low, high) for low, high in ranges.values()]):
        source = _with_parameters(algorithm, dict(zip(ranges, map(simplify, values), strict=True)))
        try:
            load_algorithm(source)
            return source
        except InputError as refusal:
            refusals.append(refusal)
    raise refusals[0]


def _search(
    algorithm: object,
    ranges: dict[str, ParameterValues],
    scope: Scope,
    limits: Limits,
    parallelism: Parallelism,
    progress: bool,
) -> list[TuningPoint]:
    """Try a coarse grid, and then the neighbours of the best point, at ever smaller steps."""
    tried: dict[ParameterValues, TuningPoint] = {}
    step, ceiling = Fraction(1, 4 if len(ranges) == 1 else 3), None
    centre = tuple(sum(ends) / Fraction(2) for ends in ranges.values())
    with progress_bar("tuning", wanted=progress) as advance:
        while step >= _SMALLEST_STEP and not (tried and limits.expired):
            reach = 1 if tried or len(ranges) > 1 else 2
            new = dict.fromkeys(_around(centre, [*ranges.values()], step, reach)).keys() - tried
            trials = (
                _Trial(
                    algorithm,
                    dict(zip(ranges, map(simplify, values), strict=True)),
                    scope,
                    ceiling,
                    min(_SECONDS_FOR_A_POINT, limits.remaining),
                )
                for values in sorted(new)
            )
            with results_of(_try, TaskQueue(trials), parallelism, joins_in=True) as results:
                for trial, point in results:
                    if isinstance(point, WorkerExit):
                        point = TuningPoint(trial.parameters, reason=point.outcome(_TIMEOUT)[1])
                    tried[tuple(Fraction(value) for value in trial.parameters.values())] = point
            best = min(tried, key=lambda values: _merit(tried[values]))
            if tried[best].upper_bound is None:
                break
            if ceiling in (None, tried[best].upper_bound):
                step /= 2
            centre, ceiling = best, tried[best].upper_bound
            advance(0, f"proved {format_upper_bound(ceiling)}")
    return [*tried.values()]


def _around(
    centre: ParameterValues, ranges: list[ParameterValues], step: Fraction, reach: int
) -> Iterator[ParameterValues]:
    """Yield simple fractions up to `reach` steps from the centre. A step is a share of a range."""
    choices = []
    for value, (low, high) in zip(centre, ranges, strict=True):
        size = step * (high - low)
        windows = [
            (value + k * size, size / 4 if k else size / 2) for k in range(-reach, reach + 1)
        ]
        ends = [(max(low, x - slack), min(high, x + slack)) for x, slack in windows]
        choices.append([value, *[simplest_between(a, b) for a, b in ends if a <= b]])
    yield from product(*choices)


def _merit(point: TuningPoint) -> tuple[Number, int]:
    """Return a sort key that puts the least bound first, and then the simplest fractions."""
    denominators = [Fraction(value).denominator for value in point.parameters.values()]
    return point.upper_bound or math.inf, sum(denominators)


def _try(trial: _Trial) -> TuningPoint:
    """Return the least bound for a trial's parameters, or the reason why there is none."""
    source, limits = (
        _with_parameters(trial.algorithm, trial.parameters),
        Limits.starting_now(trial.seconds),
    )
    try:
        # A run above the ceiling is found far sooner than a proof.
        for bound in dict.fromkeys([trial.ceiling, None]):
            proof = prove_all_sizes(_question(source, trial.scope, bound, limits.remaining), None)
            if proof.status != "proved":
                break
    except InputError as refusal:
        return TuningPoint(trial.parameters, reason=str(refusal))
    reason: str | None = proof.reason or "the ratio is unbounded"
    if proof.upper_bound:
        reason = None if proof._is_least else "the search for the least bound was cut short"
    return TuningPoint(trial.parameters, proof.upper_bound, proof.ratio, reason)
