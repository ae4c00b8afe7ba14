"""One online run, measured against the optimum."""

from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from ...display.results import Result
from ...offline.solution import Solution
from ...problem.evaluator import first_visits
from ...problem.instance import Instance, earlier_dates
from ...problem.numbers import Number, to_number
from ...problem.schedule import Trajectory
from ..interface.steps import Decision
from .ratios import BoundVerdict, judge, sample_ratios
from .timeline import KINDS, Event, decision_events, movement_events

RunStatus: TypeAlias = Literal[
    "ok", "failed", "crashed", "timeout", "undecided", "infeasible", "unsupported"
]

FAULTS = ("failed", "crashed", "timeout")
"""The statuses for which the algorithm is to blame."""


@dataclass(frozen=True, kw_only=True)
class Attempt:
    """What an algorithm or a heuristic did on one instance, before any optimum is known.

    `Run` explains the fields. `_draws` is as in `Coins`, and `_saw_floats` says whether the
    algorithm's steps had floats. `_factor` is what a built-in solver proves of its own route.
    """

    status: RunStatus
    error: str | None = None
    cost: Number | None = None
    makespan: Number | None = None
    penalty: Number | None = None
    served: dict[int, Number] = field(default_factory=dict, repr=False)
    notes: tuple[tuple[Number, str], ...] = field(default=(), repr=False)
    trajectory: Trajectory = field(default=Trajectory(()), repr=False)
    stall: str | None = field(default=None, repr=False)
    costs: tuple[Number, ...] = field(default=(), repr=False)
    seed: int = field(default=0, repr=False, compare=False)
    traceback: str | None = field(default=None, repr=False, compare=False)
    _draws: tuple[float, ...] = field(default=(), repr=False, compare=False)
    _decisions: tuple[Decision, ...] = field(default=(), repr=False, compare=False)
    _saw_floats: bool = field(default=False, repr=False, compare=False)
    _is_offline: bool = field(default=False, repr=False, compare=False)
    _factor: Number | None = field(default=None, repr=False, compare=False)

    @property
    def randomised(self) -> bool:
        return bool(self._draws)


@dataclass(frozen=True, kw_only=True)
class Run(Attempt, Result):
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
    opt: Number | None
    ratio: Number | None
    ratio_interval: tuple[Number, Number] | None
    bound: Number | None
    optimum: Solution = field(repr=False)
    instance: Instance = field(repr=False)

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
        events += [
            Event(date, "release", f"request {index} is {name}")
            for index, request in requests.items()
            for name, date in earlier_dates(request).items()
            if has_ended or date <= end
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


def judge_run(run: Run, bound: Number | None) -> BoundVerdict:
    """Return whether a run's ratio keeps `bound`."""
    random_ratios = sample_ratios(run.costs, run.optimum.cost) if run.randomised else ()
    return judge(bound, run.ratio_interval, random_ratios, run._saw_floats)
