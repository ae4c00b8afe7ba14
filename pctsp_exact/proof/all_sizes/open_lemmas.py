"""The lemmas of the open ending. Those that say nothing of the way home are the closed ones."""

from .lemmas import (
    Answer,
    News,
    State,
    Tour,
    finished_tour,
    nothing_after_an_optimum,
    optimum_without_releases,
    oracle,
    other_start,
    passing,
    release,
    some_pending,
)
from .terms import Bool, Lemma, Real, all_of, any_of, implies, no


def is_done(a: State) -> Bool:
    """Return the condition that the quota is met and no mandatory request is pending."""
    return all_of(a.met, no(a.must))


@Lemma
def sanity(a: State) -> Bool:
    """The server has unit speed. Its makespan runs while the quota or a request is outstanding."""
    return all_of(
        *[a.opt >= 0, a.owed >= 0, a.p >= 0, a.p <= a.t, a.makespan >= 0, a.makespan <= a.t],
        any_of(is_done(a), a.makespan == a.t),
        implies(no(a.has_quota), a.met),
        implies(a.met, a.feasible),
    )


@Lemma
def mandatory_release(b: State, news: News) -> Bool:
    """If every request is mandatory, the optimum serves the farthest new one."""
    return all_of(b.t <= b.opt, news.far <= b.opt)


@Lemma
def new_debts(a: State, b: State, news: News) -> Bool:
    """A mandatory request brings the makespan up to now, which serves all that were touched."""
    return all_of(
        *[b.owed <= a.owed + news.penalty, implies(a.met, b.met), implies(a.must, b.must)],
        implies(b.must, any_of(a.must, news.mandatory)),
        any_of(news.mandatory, a.owed <= b.owed),
    )


@Lemma
def moving(a: State, b: State, visits: Bool, last_duty: Real) -> Bool:
    """The makespan stops at the last service that was due. Any other move is free, and in vain.

    `visits` says that the move includes a tour, and no service is due after the time `last_duty`.
    """
    return all_of(
        a.makespan <= b.makespan,
        implies(is_done(b), b.makespan <= last_duty),
        implies(all_of(is_done(a), no(visits)), b.makespan == a.makespan, b.owed == a.owed),
    )


@Lemma
def last_stop(length: Real, p: Real, last: Real) -> Bool:
    """A way of that length, from the distance `p` from the origin to the distance `last`."""
    return all_of(last >= 0, last - p <= length, p - last <= length)


@Lemma
def mandatory_stop(a: State, last: Real) -> Bool:
    """If every request is mandatory, the optimum reaches the last stop too."""
    return last <= a.opt


@Lemma
def residual(a: State, route: Answer, most: Real) -> Bool:
    """A route for the pending requests. By the tie rule, it is empty if staying is as good.

    It costs no more than going home first, and then following a route that costs `most`.
    """
    cost = route.length + route.unserved
    return all_of(
        *[route.length >= 0, route.unserved >= 0, route.unserved <= a.owed, cost <= a.p + most],
        implies(route.empty, is_done(a), route.length == 0, route.unserved == a.owed),
        implies(all_of(is_done(a), no(route.empty)), cost < a.owed),
    )


@Lemma
def residual_after_a_tour(a: State, tour: Tour, route: Answer) -> Bool:
    """Either the optimum pays for all late requests, or it serves one.

    Let the first be released at r, `far` from the origin. From there the optimum walks `rest`,
    and it pays `paid` for late requests. So OPT >= max(r, far) + rest + paid. The server can go
    home, to that request, and on as the optimum does. That costs p + far + rest + paid + left.
    """
    beyond = route.length + route.unserved - a.p - tour.left
    return any_of(
        all_of(no(tour.late_must), a.opt == tour.opt_then + tour.late),
        all_of(tour.planned <= a.opt, beyond <= a.opt - tour.lead),
    )


@Lemma
def residual_from_the_last_stop(a: State, tour: Tour, route: Answer) -> Bool:
    """If every request is mandatory, the server stands on the optimum's route, p from its start
    or more. If no late request comes before it there, it can follow that route. Otherwise it can
    go back along it to the first of them, which is served after `planned`, and follow from there.
    """
    forwards, back = route.length <= a.opt - a.p, route.length <= 2 * (a.opt - tour.planned)
    return any_of(tour.has_left, forwards, back)


LEMMAS = [
    *(sanity, release, mandatory_release, new_debts, some_pending, passing, moving, last_stop),
    *(mandatory_stop, other_start, optimum_without_releases, oracle, residual, finished_tour),
    *(residual_after_a_tour, residual_from_the_last_stop, nothing_after_an_optimum),
]
