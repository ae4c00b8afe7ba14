"""What a figure needs to know of a run or of an offline route."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..offline.solution import Solution
from ..online.runs.run import Run
from ..problem.errors import InputError, quote
from ..problem.evaluator import evaluate, first_visits
from ..problem.instance import Instance
from ..problem.numbers import Number, ratio
from ..problem.schedule import Waypoint, position_at, route_trajectory
from .labels import Spot
from .style import ONLINE, OPTIMUM, literal_label, short

LARGEST_LABELLED, _LARGEST_DESCRIBED = 25, 4  # requests


class Track(NamedTuple):
    """One server's way, and what it costs.

    `served` maps request indices to service times. `outcome` is the cost as text. If there is no
    cost, `penalty` is None and `outcome` says why. `is_reference` is true for the optimum, or the
    best known route, that another track is compared with.
    """

    name: str
    waypoints: Sequence[Waypoint]
    served: Mapping[int, Number]
    makespan: Number
    penalty: Number | None
    outcome: str
    is_reference: bool

    @property
    def colour(self) -> str:
        return OPTIMUM if self.is_reference else ONLINE

    @property
    def title(self) -> str:
        return f"{self.name}: {self.outcome}"


def instance_of(result: Run | Solution) -> Instance:
    """Return the result's instance. Raise `InputError` unless it is a run or has a route."""
    if isinstance(result, Run):
        return result.instance
    if not isinstance(result, Solution) or result._instance is None or result.route is None:
        raise InputError(f"expected a Run, or a Solution with a route; got {quote(result)}")
    return result._instance


def track_of(result: Run | Solution) -> Track:
    """Return the track of a run's server or of a solution's route.

    A run without a cost is followed as far as it got. Of repeated runs, the first one is taken.
    """
    if isinstance(result, Solution):
        return _route_track(instance_of(result), result, literal_label(result.solver), False)
    instance, waypoints = result.instance, result.trajectory.waypoints
    name = literal_label(result.algorithm)
    if result.cost is None:
        last = waypoints[-1][0]
        requests = dict(enumerate(instance.requests))
        served = first_visits(instance.space, waypoints, requests, last)
        return Track(name, waypoints, served, last, None, result.status, False)
    cost, makespan = result.cost, result.makespan or 0
    if result.repeats > 1:  # its fields are means, and its movement is that of the first run
        first_run = evaluate(instance, result.trajectory)
        cost, makespan, name = first_run.cost, first_run.makespan, f"one run of {name}"
    penalty = max(0, cost - makespan)
    if instance.ending == "open":  # later moves are no part of the answer
        end = makespan, position_at(instance, result.trajectory, makespan)
        waypoints = (*[waypoint for waypoint in waypoints if waypoint[0] < makespan], end)
    return Track(name, waypoints, result.served, makespan, penalty, f"cost {short(cost)}", False)


def tracks_of(result: Run | Solution, best: Solution | None = None) -> list[Track]:
    """Return the result's own track, and then that of a run's optimum, or of `best` if given."""
    best = result.optimum if isinstance(result, Run) else best
    return [track_of(result), *([optimum_track(instance_of(result), best)] if best else [])]


def optimum_track(instance: Instance, best: Solution) -> Track:
    """Return the reference track of `best`, which is called OPT only if it is proved optimal."""
    return _route_track(instance, best, "OPT" if best.status == "optimal" else "best known", True)


def _route_track(instance: Instance, solution: Solution, name: str, is_reference: bool) -> Track:
    """Return the track of the solution's route. Without a route, it stays home and has no cost."""
    waypoints = route_trajectory(instance, solution.route or ()).waypoints
    if solution.route is None:
        return Track(name, waypoints, {}, 0, None, solution.status, is_reference)
    price = evaluate(instance, solution.route)
    outcome = f"cost {short(price.cost)}"
    return Track(
        name, waypoints, price.served, price.makespan, price.penalty, outcome, is_reference
    )


def heading(tracks: Sequence[Track]) -> str:
    """Return a title with the tracks' costs, and with their ratio if there are two costs."""
    if len(tracks) < 2 or any(track.penalty is None for track in tracks):
        return ", ".join(track.title for track in tracks)
    own, best = (track.makespan + (track.penalty or 0) for track in tracks)
    at_least = "" if tracks[1].name == "OPT" else "\u2265 "
    return f"cost {short(own)} against {short(best)}: ratio {at_least}{short(ratio(own, best))}"


def horizon(instance: Instance, tracks: Sequence[Track]) -> float:
    """Return the latest release date, real or predicted, or makespan. If that is 0, return 1."""
    releases = [request.release for request in [*instance.requests, *(instance.prediction or ())]]
    return float(max([0, *releases, *(track.makespan for track in tracks)])) or 1.0


def request_labels(instance: Instance, spots: Sequence[Spot]) -> dict[Spot, str]:
    """Return a label for each spot, with the indices of the requests that are drawn there.

    `spots` has one spot for each request. Few requests also get their penalties and, with a quota,
    their weights. Too many requests get no labels.
    """
    names: dict[Spot, list[str]] = {}
    is_few = len(spots) <= _LARGEST_DESCRIBED
    for index, spot in enumerate(spots if len(spots) <= LARGEST_LABELLED else ()):
        request, text = instance.requests[index], str(index)
        if is_few:
            text += f": penalty {short(request.penalty)}"
            if instance.quota:
                text += f", weight {short(request.weight)}"
        names.setdefault(spot, []).append(text)
    return {spot: ("\n" if is_few else ",").join(texts) for spot, texts in names.items()}
