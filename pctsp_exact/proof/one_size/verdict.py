"""From a prover's state to a verdict. Every witness is replayed on plain numbers."""

import math
from typing import NamedTuple

from ...cells.watch import Floats
from ...display.blocks import counted, format_ratio, format_upper_bound
from ...online.runs.registry import LoadedAlgorithm
from ...online.runs.run import Run
from ...problem.numbers import Number
from ...problem.variants.model import Setting
from ...search.family import Approach, find_approach, reported_ratio
from ...search.judging import objections
from ...search.repetition import PastRun, Repeater, outcome_of
from ..result import ProofStatus
from .cover import PLAIN_RUN_DIFFERS
from .prover import Prover

_PLACES = {
    "halfline": "on the half-line",
    "line": "on the line",
    "circle": "on any circle",
    "matrix": "at the points of any matrix with up to {} rows",
}
_SAMPLES_OF_A_PART = 40
_BROKEN_TIES = (
    " A run can do worse where rounding breaks a tie, or NumPy overflows or makes an index a float."
)
FLOAT_CAVEATS = {
    Floats.SIMPLE: f" Its floats count as the simple fractions that they stand for.{_BROKEN_TIES}",
    Floats.ROUNDED: f" It has a rounded constant, so the ratio holds to 13 digits.{_BROKEN_TIES}",
}


class Verdict(NamedTuple):
    """The status of a proof for one size, with the reason why it is not "proved".

    `run` is the witness's run. It is that of `near`, the approach to the worst supremum, unless it
    is one that could not be traced. `repeats` is False if the algorithm behaves otherwise in a
    fresh process.
    """

    status: ProofStatus
    reason: str | None
    run: Run | None
    near: Approach | None = None
    repeats: bool = True


def verdict_of(prover: Prover, repeater: Repeater) -> Verdict:
    """Return the verdict on the prover's work, after repeating some runs in a fresh process.

    Nothing is claimed, not even a ratio so far, of an algorithm whose runs do not repeat.
    """
    verdict = _verdict_before_repeating(prover)
    runs = [verdict.run, *[run for _, run in prover.untraced[:1]]]
    samples = [PastRun(r.instance, outcome_of(r)) for r in runs if r and not r.randomised]
    if not any(run and run.status == "timeout" for run in runs):
        samples += prover.state.samples(_SAMPLES_OF_A_PART)
    doubt = repeater.why_not_repeatable(samples)
    return Verdict("undecided", doubt, None, repeats=False) if doubt else verdict


def _verdict_before_repeating(prover: Prover) -> Verdict:
    """Return the verdict that the cells and the runs on plain numbers give, if runs repeat."""
    if fault := prover.fault:
        return Verdict("refuted", objections(fault, None)[0].text, fault)
    state = prover.state
    worst, bound = prover.excess or (state.worst(), None)
    near = worst and find_approach(prover.algorithm, worst, bound)
    run = near and near.run
    found = Verdict("undecided", None, run, near)
    if run and run.exceeds(bound):
        return found._replace(status="refuted", reason=objections(run, bound)[0].text)
    for stop, plain in prover.untraced:
        limit = prover.bounds[stop.template.setting]
        if not plain.randomised and plain.exceeds(limit):
            return Verdict("refuted", objections(plain, limit)[0].text, plain)
        if not plain.randomised and (plain.ratio or 0) > (highest_ratio(prover, found) or 0):
            found = Verdict("undecided", None, plain)
    if prover.untraced:
        return found._replace(reason=prover.untraced[0][0].reason)
    if worst and not run:
        return found._replace(reason=PLAIN_RUN_DIFFERS)
    if bound is not None:
        return found._replace(reason="the supremum is above the bound by less than floats resolve")
    if state.complete_size() == state.size or prover.is_unbounded:
        return found._replace(status="proved")
    return found._replace(reason=prover.cut_short or "the cells do not cover all instances")


def highest_ratio(prover: Prover, verdict: Verdict) -> Number | None:
    """Return the supremum that the verdict's run approaches, or else the run's ratio, or None."""
    if verdict.near:
        return reported_ratio(verdict.near.supremum.ratio, prover.state.floats)
    return verdict.run.ratio if verdict.run else None


def statement(prover: Prover, verdict: Verdict) -> str:
    """Return the verdict in plain sentences, for the user."""
    state = prover.state
    name = prover.algorithm.name
    ratio = highest_ratio(prover, verdict)
    if verdict.status == "proved":
        text = f"Proved: {_proved_text(prover, state.size)}"
    elif verdict.status == "refuted":
        size = counted(len(verdict.run.instance.requests) if verdict.run else 0, "request")
        what = f"{name} breaks its bound:" if ratio else f"a run of {name} ends as"
        text = f"Refuted: with {size}, {what} {verdict.reason}."
        if ratio == math.inf:
            text += " The ratio is unbounded."
    else:
        text = f"Undecided: {verdict.reason}."
        if ratio is not None:
            text += f" The worst ratio so far is {format_ratio(ratio)}."
        if prover.untraced and verdict.repeats:
            text += " hunt and verify can still test it."
        elif prover.cut_short and verdict.run and state.complete_size() > 0:
            text += f" Proved so far: {_proved_text(prover, state.complete_size())}"
    return text + FLOAT_CAVEATS.get(state.floats, "")


def _proved_text(prover: Prover, size: int) -> str:
    """Return the sentences that say what is proved for up to `size` requests."""
    worst = prover.state.worst(size=size)
    name = prover.algorithm.name
    if worst and worst.ratio == math.inf:
        where = _settings_text([worst.template.setting], worst.template.size)
        text = (
            f"the ratio of {name} is unbounded with {counted(worst.template.size, 'request')} "
            f"({where})."
        )
        return text + assumption(prover.algorithm)
    ratio = format_upper_bound(reported_ratio(worst.ratio if worst else 1, prover.state.floats))
    text = (
        f"on every instance of up to {counted(size, 'request')} "
        f"({_settings_text(list(prover.bounds), size)}; "
        f"origin 0), the ratio of {name} is at most {ratio}. "
    )
    text += "No lower number would do"
    text += (
        ", and an instance attains it."
        if not worst or worst.attained
        else ", but no instance attains it."
    )
    if bounds := sorted({bound for bound in prover.bounds.values() if bound is not None}):
        where = " where it is declared" if len(set(prover.bounds.values())) > 1 else ""
        shown = " or ".join(map(format_upper_bound, bounds))
        text += f" The bound {shown} holds{where} for these sizes."
    return text + _caveats(prover)


def _caveats(prover: Prover) -> str:
    """Return the sentences on what the proof assumes and leaves out, each after a space."""
    text = assumption(prover.algorithm)
    if any(setting.space == "matrix" for setting in prover.bounds):
        text += " A request inside an edge of a matrix is not covered."
    prediction = next(iter(prover.bounds)).model.prediction
    if prediction != "none":
        text += " A prediction is listed in the order of release"
        text += "." if prediction == "exact" else ", is of the class, and has that size at most."
    return text


def assumption(algorithm: LoadedAlgorithm, more: str = "") -> str:
    """Return the sentences on what any proof assumes of the algorithm, each after a space.

    `more` is a clause with a further assumption.
    """
    text = f" This assumes that {algorithm.name} decides only by the values in its views"
    text += f", {more}." if more else "."
    if algorithm.invariants:
        text += " Its declared invariants were not checked; verify tests them."
    return text


def _settings_text(settings: list[Setting], size: int) -> str:
    """Return the classes and their spaces in words, as in "tsp on the line, on any circle"."""
    places: dict[str, list[str]] = {}
    for space, problem, model in settings:
        places.setdefault(model.class_name(problem), []).append(_PLACES[space].format(size + 1))
    return "; ".join(f"{problem} {', '.join(each)}" for problem, each in places.items())
