"""One online run, measured against the optimum."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from ...display.blocks import Block, Pairs, TableBlock, format_decimal, format_value
from ...display.results import Result
from ...offline.solution import Solution
from ...problem.evaluator import first_visits
from ...problem.instance import Instance
from ...problem.numbers import Number, to_number
from ...problem.schedule import Trajectory, position_at
from ...problem.variants.model import variants_of
from ..interface.steps import Decision
from .ratios import BoundVerdict, judge, sample_ratios
from .timeline import KINDS, Event, decision_events, movement_events

RunStatus: TypeAlias = Literal[
    "ok", "failed", "crashed", "timeout", "undecided", "infeasible", "unsupported"
]

FAULTS = ("failed", "crashed", "timeout")
"""The statuses for which the algorithm is to blame."""

_LONGEST_TIMELINE = 120
_LAST_EVENTS_SHOWN = 10


@dataclass(frozen=True, kw_only=True)
class Run(Result):
    """What an online algorithm did on one instance.

    Attributes
    ----------
    algorithm, instance
        The algorithm's name, and the instance as it was played.
    status, error
        ``"ok"``; ``"failed"`` if it broke a rule or ended away from home, short of the quota
        or with a mandatory request left; ``"crashed"``; ``"timeout"``; ``"undecided"`` if it
        needed an optimum that was not proved in time; ``"infeasible"`` if the instance is.
        `error` gives the cause.
    traceback
        After a crash or a time-out, the way through your own code, as text.
    cost, makespan, penalty
        From the evaluator; None unless the status is ``"ok"``.
    opt, ratio
        None unless the optimum is proved.
    ratio_interval, optimum
        Where the ratio lies in any case, and the `Solution` behind that.
    trajectory
        The server's movement.
    bound
        What the algorithm declares for this instance, if anything.
    served
        The time of service, by request index.
    notes
        The algorithm's `Note` steps, as ``(time, text)``.
    stall
        Says when it first waited for a time that had come, with requests pending.
    randomised, seed, costs
        Whether it drew, the seed that repeats this result, and the cost of each of its runs.
        With several, `cost`, `makespan`, `penalty` and `ratio` are means, `ratio_interval` is a
        95% interval for the expected ratio, and the movement is that of the first run.
    """

    algorithm: str
    status: RunStatus
    error: str | None
    cost: Number | None
    makespan: Number | None
    penalty: Number | None
    opt: Number | None
    ratio: Number | None
    ratio_interval: tuple[Number, Number] | None
    bound: Number | None
    served: dict[int, Number] = field(repr=False)
    notes: tuple[tuple[Number, str], ...] = field(repr=False)
    trajectory: Trajectory = field(repr=False)
    optimum: Solution = field(repr=False)
    instance: Instance = field(repr=False)
    stall: str | None = field(default=None, repr=False)
    randomised: bool = field(default=False, repr=False)
    seed: int = field(default=0, repr=False, compare=False)
    costs: tuple[Number, ...] = field(default=(), repr=False)
    traceback: str | None = field(default=None, repr=False, compare=False)
    _decisions: tuple[Decision, ...] = field(default=(), repr=False, compare=False)
    _saw_floats: bool = field(default=False, repr=False, compare=False)

    @property
    def repeats(self) -> int:
        """How many runs the cost is the mean of."""
        return len(self.costs)

    @property
    def timeline(self) -> list[Event]:
        """Each release, service, decision, note, departure and wait, and how the run ended.

        An event has a `time`, a `kind` and a `text`.
        """
        instance, waypoints = self.instance, self.trajectory.waypoints
        requests = dict(enumerate(instance.requests))
        end, _ = waypoints[-1]
        has_ended = self.status in ("ok", "failed")
        served = self.served or first_visits(instance.space, waypoints, requests, end)
        events = [
            Event(request.release, "release", f"request {index} is released")
            for index, request in requests.items()
            if has_ended or request.release <= end
        ]
        if self.served or self.status != "ok":
            events += [Event(t, "service", f"request {i} is served") for i, t in served.items()]
        events += [Event(time, "note", text) for time, text in self.notes]
        events += decision_events(instance, self._decisions)
        events += movement_events(instance, self.trajectory)
        if self.error:
            events.append(Event(end, "end", f"{self.status}: {self.error}"))
        elif self.makespan and self.repeats == 1:
            words = "home for good" if instance.ending == "closed" else "done; the rest is free"
            events.append(Event(self.makespan, "end", words))
        return sorted(events, key=lambda event: (event.time, KINDS.index(event.kind)))

    def exceeds(self, bound: Number | str | None) -> bool:
        """Whether the ratio is proved to be above `bound`.

        For a randomised run: whether the expected ratio is, beyond a chance of one in a million.
        """
        limit = None if bound is None else to_number(bound, "bound", infinite=True)
        return judge_run(self, limit) == "violated"

    def _blocks(self) -> list[Block]:
        timeline = [] if self.status == "infeasible" else _timeline_blocks(self)
        return [*timeline, *outcome_blocks(self)]


def judge_run(run: Run, bound: Number | None) -> BoundVerdict:
    """Return whether a run's ratio keeps `bound`."""
    random_ratios = sample_ratios(run.costs, run.optimum.cost) if run.randomised else ()
    return judge(bound, run.ratio_interval, random_ratios, run._saw_floats)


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
        parts = " and ".join(variant.OPTION for variant in variants_of(run.instance))
        return "none declared for this class" + (f" and {parts}" if parts else " of instance")
    bound, verdict = format_value(run.bound), judge_run(run, run.bound)
    if verdict == "violated":
        return f"{bound}: VIOLATED"
    if run.randomised:
        return f"{bound}, on the expected ratio: no clear violation"
    return f"{bound}: holds on this instance" if verdict == "holds" else f"{bound}: undecided"
