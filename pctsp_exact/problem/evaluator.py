"""The one place where answers are checked and priced. No solver or algorithm prices its own."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from numbers import Integral

from .errors import ScheduleError, quote
from .instance import Instance, Request, in_path_metric, needed_weight
from .numbers import Number, display, divide, no_later, simplify, surely_at_most, surely_equal
from .schedule import Evaluation, Trajectory, Waypoint
from .spaces import Point, Space
from .variants.ending import way_home


def evaluate(
    instance: Instance, schedule: Iterable[int] | Trajectory, *, releases: bool = True
) -> Evaluation:
    """Check a route or a trajectory, and price it.

    A route is followed at full speed, waiting for each release unless `releases` is false,
    and serves the requests that it lists. A trajectory serves whatever released request it
    touches up to its makespan. The result has `cost`, `makespan`, `penalty`, `weight`, and
    `served`, which maps request indices to times.

    Raises
    ------
    ScheduleError
        If the schedule is not feasible.
    """
    if isinstance(schedule, Trajectory):
        return evaluate_trajectory(in_path_metric(instance), schedule)
    if not isinstance(schedule, Iterable):
        raise ScheduleError(f"a route must be a list of request indices, got {quote(schedule)}")
    requests, distance = instance.requests, instance.space.distance
    served: dict[int, Number] = {}
    time: Number = 0
    position = instance.origin
    for index in schedule:
        is_integer = type(index) is int or (isinstance(index, Integral) and type(index) is not bool)
        if not is_integer or not 0 <= index < len(requests):
            raise ScheduleError(f"the route lists {quote(index)}, which is not a request index")
        if index in served:
            raise ScheduleError(f"the route lists request {index} twice")
        request = requests[index]
        time += distance(position, request.location)
        if releases and time < request.release:
            time = request.release
        served[int(index)] = time
        position = request.location
    return price_schedule(instance, time + way_home(instance, position), served)


def first_visits(
    space: Space, waypoints: Sequence[Waypoint], requests: Mapping[int, Request], until: Number
) -> dict[int, Number]:
    """Return, by key, the time at which the server first touches each request once it is released.

    Straight legs must join the waypoints. Requests that are never touched are left out. Only the
    legs that start by the time `until` count, and waiting serves nothing after that time.
    """
    unreleased = sorted(requests, key=lambda key: requests[key].release)[::-1]
    waiting: dict[int, Point] = {}
    visits: dict[int, Number] = {}
    for (start, a), (end, b) in pairwise([*waypoints] * 2 if len(waypoints) == 1 else waypoints):
        if not (waiting or unreleased):
            break
        while unreleased and no_later(requests[unreleased[-1]].release, end):
            key = unreleased.pop()
            waiting[key] = requests[key].location
        touched = sorted(space.touched(a, b, waiting)) if waiting else ()
        if touched and start > until:
            break
        for key, offset in touched:
            release, length = requests[key].release, space.distance(a, b)
            if type(offset) is float and 0 < offset == length:
                time = end
            elif surely_equal(start + length, end):
                time = min(end, simplify(start + offset))
            elif length == 0:
                time = max(start, min(release, end, until))
            else:
                time = min(end, simplify(start + offset * divide(end - start, length)))
            if no_later(release, time):
                visits[key] = time
                del waiting[key]
    return visits


def makespan_of(space: Space, waypoints: Sequence[Waypoint], serves_until: Number) -> Number:
    """Return the makespan of a server whose last waypoint is at the origin.

    That is the time of its last arrival there, or `serves_until` if that is later.
    """
    for (end, b), (start, a) in pairwise(reversed(waypoints)):
        if surely_at_most(end, serves_until):
            break
        length = space.distance(a, b)
        # Going straight on from the last service ends at `end`, even if the way has no length.
        if (surely_equal(start, serves_until) and surely_equal(start + length, end)) or length:
            return max(end, serves_until)
    return serves_until


def evaluate_trajectory(instance: Instance, trajectory: Trajectory) -> Evaluation:
    """Check and price a trajectory, on an instance that `in_path_metric` has been applied to."""
    space, origin = instance.space, instance.origin
    given = trajectory.waypoints
    if not given or given[0] != (0, origin):
        raise ScheduleError("the trajectory does not start at the origin at time 0")
    waypoints: list[Waypoint] = [given[0]]
    for (start, a), (end, b) in pairwise(given):
        length = space.distance(a, b)
        if not no_later(start + length, end):
            raise ScheduleError(f"the server exceeds unit speed after time {display(start)}")
        if space.corner(a, b) is not b and length:
            waypoints += _corners(space, (start, a), (end, b), length)
        waypoints.append((end, b))
    end, place = given[-1]
    if instance.ending == "open":
        return price_schedule(
            instance, *open_services(instance, waypoints, trajectory.serves_until)
        )
    check_end(instance, place)
    makespan = makespan_of(space, given, trajectory.serves_until)
    waypoints.append((max(makespan, end), place))
    served = first_visits(space, waypoints, dict(enumerate(instance.requests)), makespan)
    return price_schedule(instance, makespan, served)


def check_end(instance: Instance, place: Point) -> None:
    """Raise a `ScheduleError` unless the instance's ending lets the server stop at `place`."""
    if place is not instance.origin and way_home(instance, place) != 0:
        raise ScheduleError("the server ends away from the origin")


def open_services(
    instance: Instance, waypoints: Sequence[Waypoint], since: Number
) -> tuple[Number, dict[int, Number]]:
    """Return the makespan under the open ending, and the times of service by request index.

    The makespan is at least `since`. The server stays at its last waypoint, and serves what is
    released there later.
    """
    requests = instance.requests
    end, place = waypoints[-1]
    end = max([end, since, *[request.release for request in requests]])
    touched = first_visits(
        instance.space, [*waypoints, (end, place)], dict(enumerate(requests)), end
    )
    done = completion(requests, needed_weight(instance), touched, since)
    makespan = end if done is None else done
    return makespan, {index: time for index, time in touched.items() if no_later(time, makespan)}


def completion(
    requests: Sequence[Request], need: Number, touched: Mapping[int, Number], since: Number
) -> Number | None:
    """Return the makespan under the open ending, or None if the server has not done enough yet.

    The makespan is the first time from `since` on by which the weight `need` and all mandatory
    requests have been touched. `touched` maps indices into `requests` to the times of their first
    touches; any larger index is ignored.
    """
    mandatory = [key for key, request in enumerate(requests) if request.penalty == math.inf]
    if not all(key in touched for key in mandatory):
        return None
    time = max([since, *[touched[key] for key in mandatory]])
    if not need:
        return time
    keys = [key for key in touched if key < len(requests)]
    weight = sum([requests[key].weight for key in keys if touched[key] <= time])
    later = [] if weight >= need else [key for key in keys if touched[key] > time]
    for key in sorted(later, key=touched.__getitem__):
        if weight < need:
            time = touched[key]
            weight = weight + requests[key].weight
    return time if weight >= need else None


def _corners(space: Space, first: Waypoint, last: Waypoint, length: Number) -> list[Waypoint]:
    """Return a waypoint for each turn on the path between two waypoints that are `length` apart."""
    corners: list[Waypoint] = []
    position: Point = first[1]
    covered: Number = 0
    while (corner := space.corner(position, last[1])) != last[1]:
        covered += space.distance(position, corner)
        corners.append((first[0] + covered * divide(last[0] - first[0], length), corner))
        position = corner
    return corners


def price_schedule(instance: Instance, makespan: Number, served: dict[int, Number]) -> Evaluation:
    """Return the evaluation of a schedule, given its makespan and its times of service by index.

    Raise a `ScheduleError` if a mandatory request is not served or the quota is not met.
    """
    weight: Number = 0
    penalty: Number = 0
    for index, request in enumerate(instance.requests):
        if index in served:
            weight += request.weight
        elif request.penalty == math.inf:
            raise ScheduleError(f"mandatory request {index} is not served")
        else:
            penalty += request.penalty
    if weight < needed_weight(instance):
        raise ScheduleError(
            f"the served weight {display(weight)} is short of the quota {display(instance.quota)}"
        )
    return Evaluation(
        simplify(makespan + penalty),
        simplify(makespan),
        simplify(penalty),
        simplify(weight),
        served,
    )
