"""All that a proof for every size takes on trust. See docs/methods/prover.md.

A run is described by a few numbers. A sum of penalties has a finite part, and a flag that says
whether a mandatory request makes it infinite. `a` is the state before a step, and `b` after it.
These are for the closed ending.
"""

from typing import NamedTuple

from .terms import Bool, Lemma, Real, all_of, any_of, implies, no


class State(NamedTuple):
    """The numbers that describe a run at one time."""

    t: Real  # the time
    opt: Real  # OPT(t); while that is infinite, any number from 0, which nothing reads
    p: Real  # the server's distance from the origin
    makespan: Real  # so far
    owed: Real  # the finite pending penalties
    must: Bool  # a mandatory request is pending
    has_quota: Bool  # the quota is above 0
    feasible: Bool  # the released requests can meet the quota, so OPT(t) is finite
    met: Bool  # the served ones do meet it


class News(NamedTuple):
    """The requests that are released at one time."""

    penalty: Real  # the sum of their finite penalties
    mandatory: Bool  # one of them is mandatory
    far: Real  # the largest distance of one from the origin


class Answer(NamedTuple):
    """An oracle's route."""

    length: Real
    waiting: Real  # for releases, if the oracle heeds them
    unserved: Real  # the penalties that it leaves
    empty: Bool


class Tour(NamedTuple):
    """The latest route that the server has set out to follow."""

    planned: Real  # the time of the oracle's answer
    opt_then: Real  # OPT at that time
    left: Real  # the penalties that it leaves
    late: Real  # the penalties released since
    late_must: Bool  # a mandatory request was released since
    lead: Real  # at most `planned`, and at most release - distance of each late request
    last: Real  # the distance of its end from the origin
    has_left: Bool  # with the open ending, the server has moved on from there


@Lemma
def sanity(a: State) -> Bool:
    """The server moves at unit speed at most, and its makespan runs while it is away."""
    return all_of(
        *[a.opt >= 0, a.owed >= 0, a.p >= 0, a.p <= a.makespan, a.makespan <= a.t],
        implies(a.p > 0, a.makespan == a.t),
        implies(no(a.has_quota), a.met),
        implies(a.met, a.feasible),
    )


@Lemma
def release(a: State, b: State, news: News) -> Bool:
    """After a release, the old optimum stays feasible, and pays the new penalties.

    A cheaper route serves a new request, and so ends at `t` or later. Without a quota, leaving the
    new requests out of it gives an old route that is no dearer. This is Lemma 4 of Ausiello,
    Bonifaci and Laura (2008).
    """
    as_before = all_of(a.feasible, no(news.mandatory))
    return all_of(
        *[news.penalty >= 0, news.far >= 0, implies(a.feasible, b.feasible)],
        implies(as_before, b.opt <= a.opt + news.penalty),
        implies(b.feasible, any_of(all_of(as_before, b.opt == a.opt + news.penalty), a.t <= b.opt)),
        implies(no(a.has_quota), a.opt <= b.opt),
    )


@Lemma
def mandatory_release(b: State, news: News) -> Bool:
    """If every request is mandatory, the optimum serves the farthest new one, and comes home."""
    return all_of(b.t + news.far <= b.opt, 2 * news.far <= b.opt)


@Lemma
def new_debts(a: State, b: State, news: News) -> Bool:
    """After a release, the new requests are pending, unless the server touches them at once."""
    return all_of(
        *[a.owed <= b.owed, b.owed <= a.owed + news.penalty, implies(a.met, b.met)],
        implies(a.must, b.must),
        implies(b.must, any_of(a.must, news.mandatory)),
    )


@Lemma
def some_pending(a: State, any_pending: Bool) -> Bool:
    """Only a pending request has a penalty that is owed, or a weight that is missing."""
    return implies(any_of(a.must, a.owed > 0, all_of(a.feasible, no(a.met))), any_pending)


@Lemma
def passing(a: State, b: State) -> Bool:
    """A moving server may serve any request on its way."""
    return all_of(b.owed <= a.owed, implies(b.must, a.must), implies(a.met, b.met))


@Lemma
def touring(a: State, b: State, end: Real) -> Bool:
    """On a tour that ends at the origin at `end`, the distance changes at unit speed at most."""
    return all_of(b.p - a.p <= b.t - a.t, a.p - b.p <= b.t - a.t, b.p <= end - b.t)


@Lemma
def other_start(way: Real, length: Real, p: Real, shift: Real) -> Bool:
    """A route of that `length` takes the time `way` if its ends are moved by `shift` in all.

    This is the triangle inequality.
    """
    return all_of(p <= way, way <= length + shift, length <= way + shift)


@Lemma
def optimum_without_releases(a: State, untimed: Real) -> Bool:
    """The optimum's route takes no longer without its waiting."""
    return all_of(untimed >= 0, untimed <= a.opt)


@Lemma
def oracle(a: State, route: Answer, untimed: Real, least: Real, most: Real) -> Bool:
    """An oracle's route is feasible, and costs from the `least` possible up to `most`.

    That is its factor times the `least`, which is `opt` if it heeds release dates, and else
    `untimed`. An empty route leaves all penalties.
    """
    cost = route.length + route.waiting + route.unserved
    nothing_needed = no(a.has_quota), no(a.must), a.owed <= route.unserved
    return all_of(
        *[route.length >= 0, route.waiting >= 0, route.unserved >= 0],
        *[least <= cost, cost <= most, untimed <= route.length + route.unserved],
        implies(route.empty, route.length == 0, route.waiting == 0, *nothing_needed),
    )


@Lemma
def residual(a: State, route: Answer, most: Real) -> Bool:
    """A way home for the pending requests. By the tie rule, it is empty if staying is as good.

    It costs no more than going home first, and then following a tour that costs `most`. For the
    best one, that is the optimum without release dates. For an oracle's, it is the factor times the
    best residual from the origin.
    """
    cost, may_stay = route.length + route.unserved, all_of(a.met, no(a.must))
    return all_of(
        *[a.p <= route.length, route.unserved >= 0, route.unserved <= a.owed, cost <= a.p + most],
        implies(route.empty, may_stay, route.length == a.p, route.unserved == a.owed),
        implies(all_of(may_stay, no(route.empty)), cost < a.p + a.owed),
    )


@Lemma
def finished_tour(a: State, tour: Tour) -> Bool:
    """A finished tour has met the quota. What is pending was left by it, or released since."""
    return all_of(a.met, implies(a.must, tour.late_must), a.owed <= tour.left + tour.late)


@Lemma
def residual_after_a_tour(a: State, tour: Tour, route: Answer) -> Bool:
    """Either the optimum pays for all late requests, or it serves one.

    Let the first be released at r, `far` from the origin. From there the optimum walks `rest`,
    at least `far`, and it pays `paid` for late requests. So OPT >= max(r, far) + rest + paid.
    The server can go home, to that request, and on as the optimum does. That costs at most
    p + far + rest + paid + left.
    """
    beyond = route.length + route.unserved - a.p - tour.left
    return any_of(
        all_of(no(tour.late_must), a.opt == tour.opt_then + tour.late),
        all_of(
            *[tour.planned <= a.opt, beyond <= a.opt, beyond <= 2 * (a.opt - tour.planned)],
            beyond <= a.opt - tour.lead,
        ),
    )


@Lemma
def nothing_after_an_optimum(route: Answer) -> Bool:
    """After an optimal tour, the best route for the rest is empty until the next release.

    A trip that paid could have been added to that tour.
    """
    return route.empty


LEMMAS = [each for each in list(vars().values()) if isinstance(each, Lemma)]
