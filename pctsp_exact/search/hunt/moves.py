"""Changes to a draft. Worst cases sit on ties, so many moves aim at moments of the last run."""

import math
import random
from functools import cached_property

from ...online.oracles.prefixes import PrefixOracles
from ...online.runs.run import Run
from ...problem.draws import draw_up_to, pick
from ...problem.instance import Instance
from ...problem.numbers import Number
from ...problem.schedule import position_at
from ...problem.variants.model import Setting
from .draft import PENALTY, PLACE, RELEASE, WEIGHT, Draft, Row, new_row

# Whole numbers are fast. This one has many divisors, and a step of 1 serves as an epsilon.
SCALE = 5040
_MAX_NODES = 8
_LARGEST = 10**12


class Probe:
    """A draft with its run. `score` is the run's ratio as a float, or 0 if it has none."""

    def __init__(self, draft: Draft, run: Run, oracles: PrefixOracles) -> None:
        self.draft, self.run, self._oracles = draft, run, oracles
        self.score = float(run.ratio or 0)

    @property
    def instance(self) -> Instance:
        return self.draft.instance()

    @cached_property
    def moments(self) -> list[Number]:
        """Return the times at which something happens in the run, in order.

        These are when the server starts, stops or turns, when requests appear, and the finite
        values of OPT(t), at which it can meet t.
        """
        times = [time for time, _ in self.run.trajectory.waypoints]
        for release, size in self._oracles.release_sizes:
            times += [release, self._oracles.optimum(size)]
        return sorted({time for time in times if time != math.inf})

    def optimum_before(self, time: Number) -> Number:
        """Return OPT of the requests that are released strictly before `time`."""
        sizes = [size for release, size in self._oracles.release_sizes if release < time]
        return self._oracles.optimum(sizes[-1] if sizes else 0)


def random_draft(rng: random.Random, setting: Setting, max_size: int) -> Draft:
    """Return a random draft of the setting with 1 to `max_size` requests, more often few."""
    kind, problem, model = setting
    draft = Draft(
        kind, problem, [], 1 + draw_up_to(rng, 2), SCALE * (1 + draw_up_to(rng, 5)), model=model
    )
    if draft.is_network:
        draft.edges = ((0, 1, draw_up_to(rng, SCALE)),)
    for _ in range(1 + min(draw_up_to(rng, max_size - 1), draw_up_to(rng, max_size - 1))):
        release, penalty = draw_up_to(rng, 2 * SCALE), draw_up_to(rng, 4 * SCALE)
        weight = draw_up_to(rng, 2)
        draft.rows.append(new_row(release, weight, penalty, *_random_place(rng, draft, SCALE)))
    if model.prediction == "any":
        draft.predicted = [*map(list, draft.rows)]
    return draft


def mutate(rng: random.Random, probe: Probe, max_size: int) -> Draft:
    """Return a copy of the probe's draft that is changed by one random move, or by a few.

    Moves come together because a tie often survives only if both its sides change. No request is
    added beyond `max_size`.
    """
    if probe.draft.model.prediction == "any" and rng.random() < 0.4:
        return _mutate_prediction(rng, probe, max_size)
    if rng.random() < 0.4 and len(probe.draft.rows[0]) == PLACE + 1:
        return _add_request_on_optimal_route(rng, probe, max_size)
    draft = probe.draft.copy()
    while True:
        if rng.random() < 0.15 and len(draft.rows) < max_size:
            _add_request(rng, draft, probe)
        else:
            pick(rng, _MOVES)(rng, draft, probe)
        if rng.random() < 0.6:
            break
    # Keep the numbers near one scale, so that the step of 1 stays small and stays exact.
    size = max(probe.moments[-1], 1)
    if not SCALE / 4 < size < SCALE * 100:
        factor = 8 if size < SCALE else 1 / 8
        return draft.with_lengths(lambda value: _round_and_clamp(value * factor))
    return draft


def _mutate_prediction(rng: random.Random, probe: Probe, max_size: int) -> Draft:
    """Return a copy of the probe's draft with a random move applied to its prediction."""
    draft = probe.draft.copy()
    real, draft.rows = draft.rows, draft.predicted
    if not draft.rows or (rng.random() < 0.2 and len(draft.rows) < max_size):
        draft.rows.append(pick(rng, real).copy())
    pick(rng, _MOVES)(rng, draft, probe)
    draft.rows, draft.predicted = real, draft.rows
    return draft


def _add_request_on_optimal_route(rng: random.Random, probe: Probe, max_size: int) -> Draft:
    """Return a copy of the probe's draft with a request that OPT can serve on its way.

    It replaces another request if there is no room, and sometimes also if there is.
    """
    draft = probe.draft.copy()
    instance, route = probe.run.instance, probe.run.optimum.route
    if len(draft.rows) >= max_size or rng.random() < 0.2:
        draft.rows.pop(draw_up_to(rng, len(draft.rows) - 1))
    # OPT may as well do all its waiting first, so walk its route backwards from its end.
    stops = [instance.origin, *[instance.requests[index].location for index in route or ()]]
    leg = draw_up_to(rng, len(stops) - 1)
    distance = instance.space.distance
    way = [*stops[leg:], instance.origin if instance.ending == "closed" else stops[-1]]
    time = (probe.run.optimum.makespan or 0) - sum(map(distance, way, way[1:]))
    place = way[0]
    if not draft.is_network:
        covered = round(distance(*way[:2]) * pick(rng, (0, 1, rng.random(), rng.random())))
        place = instance.space.along(way[0], way[1], covered) + pick(rng, (0, 1, -1))
        time += covered
    release = round(time * pick(rng, (1, rng.random() ** 0.5)))
    draft.rows.append(
        new_row(release, draw_up_to(rng, 2), draw_up_to(rng, 2 * probe.moments[-1]), place)
    )
    return draft


def _round_and_clamp(value: float) -> int:
    """Return the nearest whole number from ``-_LARGEST`` to ``_LARGEST``."""
    return round(max(-_LARGEST, min(value, _LARGEST)))


def _random_place(rng: random.Random, draft: Draft, reach: float) -> list[int]:
    """Return a random place, with coordinates of at most about `reach` in absolute value.

    In a network it is a node. That may be a new one, whose edge of at most the length `reach` is
    added to the draft.
    """
    if not draft.is_network:
        dimension = 2 if draft.kind in ("euclidean", "manhattan") else 1
        on_axis = rng.random() < 0.5
        return [
            draw_up_to(rng, 2 * reach) - int(reach) if axis == 0 or not on_axis else 0
            for axis in range(dimension)
        ]
    nodes = draft.node_count
    if nodes < _MAX_NODES and rng.random() < 0.6:
        draft.edges += ((draw_up_to(rng, nodes - 1), nodes, draw_up_to(rng, reach)),)
        return [nodes]
    return [draw_up_to(rng, nodes - 1)]


def _random_time(rng: random.Random, probe: Probe) -> int:
    """Return a random whole time, most often at one of the run's moments or 1 away from it."""
    if rng.random() < 0.2:
        return draw_up_to(rng, probe.moments[-1])
    return abs(round(pick(rng, probe.moments)) + pick(rng, (0, 0, 0, 1, -1)))


def _nudge_number(rng: random.Random, value: Number, probe: Probe) -> int:
    """Return a whole number made from `value` by a random factor or a step of random size."""
    size = max(float(probe.moments[-1]), SCALE / 4)
    value = size if value == math.inf else value
    if rng.random() < 0.25:
        return _round_and_clamp(value * pick(rng, (0, 0.5, 2, 10, -1)))
    return round(value + pick(rng, (1, -1)) * size ** rng.random())


def _add_request(rng: random.Random, draft: Draft, probe: Probe) -> None:
    """Add a random request to the draft."""
    release, weight = _random_time(rng, probe), draw_up_to(rng, 2)
    penalty = draw_up_to(rng, 2 * probe.moments[-1])
    draft.rows.append(
        new_row(release, weight, penalty, *_place_near_run(rng, draft, probe, release))
    )
    if rng.random() < 0.5:
        _balance_penalty(rng, draft, probe, draft.rows[-1])


def _place_near_run(rng: random.Random, draft: Draft, probe: Probe, time: int) -> list[int]:
    """Return a random place for a request that is released at `time`.

    It is anywhere, far away, just reachable by `time`, or where the server or a request is.
    """
    choice = rng.random()
    if choice < 0.5:
        return _random_place(
            rng, draft, float(probe.moments[-1] or SCALE) * pick(rng, (0.2, 0.5, 20))
        )
    if choice < 0.65 or draft.is_network:
        return pick(rng, draft.rows)[PLACE:]
    side = pick(rng, (1, 1, -1))
    if choice < 0.8:
        return [side * time, *[0] * (len(draft.rows[0]) - PLACE - 1)]
    server = position_at(probe.run.instance, probe.run.trajectory, time)
    place = [round(side * x) for x in (server if isinstance(server, tuple) else [server])]
    place[0] += pick(rng, (0, 1, -1))
    return place


def _balance_penalty(
    rng: random.Random, draft: Draft, probe: Probe, row: Row | None = None
) -> None:
    """Set a penalty so that, if the request is dropped, OPT(t) meets t at its release.

    The request is `row`, or a random one if that is None.
    """
    row = row or pick(rng, draft.rows)
    gap = abs(row[RELEASE]) - probe.optimum_before(abs(row[RELEASE]))
    if gap > -math.inf:
        row[PENALTY] = max(0, math.ceil(gap) - pick(rng, (0, 0, 0, 1)))


def _change_release(rng: random.Random, draft: Draft, probe: Probe) -> None:
    """Give a random request a new release, and sometimes a penalty to match."""
    row = pick(rng, draft.rows)
    row[RELEASE] = _random_time(rng, probe)
    if rng.random() < 0.3:
        _balance_penalty(rng, draft, probe, row)


def _change_place(rng: random.Random, draft: Draft, probe: Probe) -> None:
    """Give a random request a new place."""
    row = pick(rng, draft.rows)
    row[PLACE:] = _place_near_run(rng, draft, probe, abs(row[RELEASE]))


def _nudge_field(rng: random.Random, draft: Draft, probe: Probe) -> None:
    """Change one free field of a random request. For a place in a network, change the network."""
    row, field = pick(rng, draft.rows), pick(rng, draft.free_fields)
    if field == WEIGHT:
        row[WEIGHT] = draw_up_to(rng, 3)
    elif field == PLACE and draft.is_network:
        _change_space(rng, draft, probe)
    else:
        if field == PLACE:
            field += draw_up_to(rng, len(row) - PLACE - 1)
        row[field] = _nudge_number(rng, row[field], probe)


def _shift_release_and_place(rng: random.Random, draft: Draft, probe: Probe) -> None:
    """Move a random request's release and its place by one amount, as along a journey."""
    row = pick(rng, draft.rows)
    step = _nudge_number(rng, 0, probe)
    row[RELEASE] += step
    step *= pick(rng, (1, -1))
    if draft.is_network:
        draft.edges = tuple(
            (u, v, length + step if v == row[PLACE] else length) for u, v, length in draft.edges
        )
    else:
        row[PLACE] += step


def _change_space(rng: random.Random, draft: Draft, probe: Probe) -> None:
    """Change a circle's circumference or a network's edges, or in other spaces a request."""
    if draft.kind == "circle":
        draft.circumference = _nudge_number(rng, draft.circumference, probe)
    elif not draft.is_network:
        _nudge_field(rng, draft, probe)
    elif rng.random() < 0.1 and len(draft.edges) < 2 * _MAX_NODES:
        u, v = (draw_up_to(rng, draft.node_count - 1) for _ in range(2))
        draft.edges += ((u, v, draw_up_to(rng, probe.moments[-1])),)
    else:
        edges = list(draft.edges)
        index = draw_up_to(rng, len(edges) - 1)
        u, v, length = edges[index]
        if rng.random() < 0.7:
            edges[index] = u, v, _nudge_number(rng, length, probe)
        else:
            edges[index] = u, v, _random_time(rng, probe)
        draft.edges = tuple(edges)


def _remove_request(rng: random.Random, draft: Draft, probe: Probe) -> None:
    """Remove a random request, unless it is the only one."""
    if len(draft.rows) > 1:
        draft.rows.pop(draw_up_to(rng, len(draft.rows) - 1))


def _change_quota(rng: random.Random, draft: Draft, probe: Probe) -> None:
    """Give the draft a random quota."""
    draft.quota = draw_up_to(rng, len(draft.rows) + 1)


_MOVES = (
    *[_nudge_field] * 5,
    *[_change_release] * 3,
    *[_change_place, _shift_release_and_place, _remove_request] * 2,
    _balance_penalty,
    _change_space,
    _change_quota,
)
