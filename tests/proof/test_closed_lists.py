"""A proof follows what is known to be safe, and names the line of anything else.

Each algorithm here is `smartstart`, which has the ratio 2, until it goes bad at its third tour.
No small proof sees that, and these tests use no real runs.
"""

import builtins
import collections
import contextlib
import copy
import enum
import functools
import itertools
import logging
import math
import operator
import os
import threading
import time
import types
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import pytest

from pctsp_exact import WGR, Move, Note, Visit, Wait, generate, prove, simulate
from pctsp_exact.cells.affine import Affine, form_of
from pctsp_exact.cells.cones import Cones
from pctsp_exact.cells.forms import unknown
from pctsp_exact.cells.tracer import Tracer
from pctsp_exact.online.runs.registry import load_algorithm
from pctsp_exact.proof.all_sizes.exploration import Unfollowable, explore_game
from tests.proof.faults import settings
from tests.proof.test_all_sizes import in_the_game
from tests.support import ROOT, halfline

NAMES_ITS_LINE = r"\(test_closed_lists.py, line (\d+)\)"


class Smart:
    """It calls `count` as a tour begins, and takes a long break first if `is_tired` holds."""

    touring = False

    def count(self):
        pass

    def is_tired(self, view):
        return False

    def tour(self, view, route):
        return view.follow(route)

    def decide(self, view):
        if self.touring and not view.idle:
            return None
        self.touring = False
        plan = view.residual()
        if not plan.route:
            return []
        start = plan.duration * (9 if self.is_tired(view) else 1)
        if view.time < start:
            return [Wait(start)]
        self.touring = True
        self.count()
        return self.tour(view, plan.route)


def smart(**methods):
    return type("Variant", (Smart,), methods)


def counter(new, count, read):
    """Its state is `self.state`, and it is tired after two tours."""
    return smart(
        __init__=lambda self: setattr(self, "state", new(self)),
        count=lambda self: None if read(self.state) else count(self),
        is_tired=lambda self, view: read(self.state),
    )


FRESH, WARM, TIRED = object(), object(), object()
FIRST_MARK, SECOND_MARK = [], []
Phase = enum.Enum("Phase", "FRESH WARM TIRED")
Colour = enum.Flag("Colour", "RED BLUE")
Level = enum.IntEnum("Level", "FRESH WARM TIRED")


class Tally(NamedTuple):
    tours: int


class Slotted:
    __slots__ = ("tours",)

    def __init__(self):
        self.tours = 0


class Forgetful:
    def __init__(self):
        self.tours = 0

    def __reduce_ex__(self, protocol):
        return Forgetful, ()


@dataclass(frozen=True, slots=True)
class Record:
    tours: int = 0
    notes: list[str] = field(default_factory=list)


def stepping(*values):
    first, second, last = values
    return counter(
        lambda self: first,
        lambda self: setattr(self, "state", second if self.state == first else last),
        lambda state: state == last,
    )


def with_an_attribute(new):
    def count(self):
        self.state.tours += 1

    return counter(lambda self: new(), count, lambda state: state.tours > 1)


def with_a_key(new):
    def count(self):
        self.state["tours"] = self.state.get("tours", 0) + 1

    return counter(lambda self: new(), count, lambda state: state.get("tours", 0) > 1)


def closure_over_a_cell(self):
    tours = 0

    def count(more=0):
        nonlocal tours
        tours += more
        return tours

    return count


def closure_over_self(self):
    self.tours = 0
    return lambda: self.tours


class Aliased(Smart):
    def __init__(self):
        self.log = self.same_log = []

    def count(self):
        self.log += ["tour"][len(self.log) // 2 :]

    def is_tired(self, view):
        return len(self.same_log) > 1


class Machine(Smart):
    def __init__(self):
        self.state = self.fresh

    def fresh(self):
        self.state = self.warm

    def warm(self):
        self.state = self.tired

    def tired(self):
        pass

    def count(self):
        self.state()

    def is_tired(self, view):
        return self.state == self.tired


STATES = {
    "markers": stepping(FRESH, WARM, TIRED),
    "enum": stepping(*Phase),
    "int enum": stepping(*Level),
    "texts": stepping("fresh", "warm", "tired"),
    "classes": stepping(Slotted, Forgetful, Record),
    "functions": stepping(smart, counter, with_a_key),
    "named tuples": stepping(Tally(0), Tally(1), Tally(2)),
    "frozen dataclass": stepping(Record(0), Record(1), Record(2)),
    "shared lists": counter(
        lambda self: None,
        lambda self: setattr(self, "state", FIRST_MARK if self.state is None else SECOND_MARK),
        lambda state: state is SECOND_MARK,
    ),
    "slots": with_an_attribute(Slotted),
    "own pickling": with_an_attribute(Forgetful),
    "namespace": with_an_attribute(lambda: types.SimpleNamespace(tours=0)),
    "dict": with_a_key(dict),
    "counter": with_a_key(collections.Counter),
    "defaultdict": with_a_key(lambda: collections.defaultdict(int)),
    "deque": counter(
        lambda _: collections.deque(), lambda s: s.state.append("x"), lambda d: len(d) > 1
    ),
    "set": counter(
        lambda _: set(), lambda s: s.state.add("b" if s.state else "a"), lambda s: "b" in s
    ),
    "cell": counter(closure_over_a_cell, lambda self: self.state(1), lambda count: count() > 1),
    "closure over self": counter(
        closure_over_self, lambda s: setattr(s, "tours", s.tours + 1), lambda tours: tours() > 1
    ),
    "flags": stepping(Colour.RED, Colour.BLUE, Colour.RED | Colour.BLUE),
    "keyword default": counter(
        lambda self: lambda more=0, *, log=[]: log.extend("x" * more) or len(log),
        lambda self: self.state(1),
        lambda count: count() > 1,
    ),
    "two names for a list": Aliased,
    "bound methods": Machine,
}


@pytest.mark.parametrize("name", STATES)
def test_state_on_self_is_followed_to_where_it_goes_bad(name):
    proof, run, _ = in_the_game(STATES[name], "tsp", 2)
    assert proof is None
    assert run.ratio > 2


def test_an_object_keeps_its_markers_when_it_is_copied_for_a_run():
    algorithm = smart(is_tired=lambda self, view: self.state is FRESH)()
    algorithm.state = FRESH
    assert simulate(halfline(0, (0, 1, 0, math.inf)), algorithm).ratio == 10


TOURS, LOG, TICKS = 0, [], itertools.count()
LOCAL, LOGGER = threading.local(), logging.getLogger("mine")


def in_a_global(self):
    global TOURS
    TOURS += 1


def on_the_class(self):
    type(self).tours = getattr(self, "tours", 0) + 1


def on_a_library_class(self):
    WGR.tours = object()


def in_a_module(self):
    settings.warm = True


def in_a_module_by_another_name(self, module=settings):
    module.warm = True


def in_a_default(self, log=[]):  # noqa: B006
    log.append("tour")


def on_a_function(self):
    on_a_function.tours = object()


def on_an_enum(self):
    Phase.WARM.tours = object()


def after_an_import(self):
    from tests.proof.test_closed_lists import LOG as log

    log.append("tour")


@functools.cache
def cached_log():
    return []


@dataclass
class Stamp:
    when: float = field(default_factory=time.time)


def in_a_closure():
    tours = 0

    def count(self):
        nonlocal tours
        tours += 1

    return count


@pytest.mark.parametrize(
    ("count", "line"),
    [
        (in_a_global, 2),
        (on_the_class, 1),
        (on_a_library_class, 1),
        (in_a_module, 1),
        (in_a_module_by_another_name, None),
        (in_a_default, 1),
        (on_a_function, 1),
        (on_an_enum, 1),
        (after_an_import, 1),
        (in_a_closure(), 2),
        (lambda self: LOG.append("tour"), 0),
        (lambda self: self.log.append("tour"), 0),
        (lambda self: cached_log().append("tour"), 0),
        (lambda self: next(TICKS), 0),
        (lambda self: setattr(LOCAL, "warm", True), 0),
        (lambda self: setattr(settings, "warm", True), 0),
        (lambda self: globals().update(TOURS=1), 0),
        (lambda self: os.environ.get("WARM"), 0),
        (lambda self: time.time(), 0),
        (lambda self: open, 0),
        (lambda self: Stamp(), 0),
        (lambda self: self._log_.append("tour"), 0),
        (lambda self: self.folder.exists(), 0),
        (lambda self: getattr(self, "fol" + "der"), 0),
    ],
)
def test_state_outside_self_names_its_line(count, line, monkeypatch):
    monkeypatch.setattr(WGR, "tours", None, raising=False)
    members = {"_log_": [], "folder": ROOT, "__init__": lambda self: setattr(self, "log", LOG)}
    algorithm = smart(count=count, **members)
    with pytest.raises(Unfollowable, match=NAMES_ITS_LINE) as refusal:
        explore_game(load_algorithm(algorithm), "tsp")
    assert line is None or f"line {count.__code__.co_firstlineno + line})" in str(refusal.value)


class SharesWithAModule(Smart):
    def __init__(self):
        self.log = settings.log = []

    def count(self):
        self.log[:] = ["tour"]

    def is_tired(self, view):
        return bool(settings.log)


class MakesItsOwnClass(Smart):
    def __init__(self):
        class Helper:
            def is_tired(_):
                return self.has_toured

        self.helper, self.has_toured = Helper(), False

    def count(self):
        self.has_toured = True

    def is_tired(self, view):
        return self.helper.is_tired()


class HoldsADictionary(Smart):
    def __init__(self):
        self.stats = types.SimpleNamespace(tours=0)
        self.row = vars(self.stats)


class AllAreOne(Smart):
    def __init__(self, shared={}):  # noqa: B006
        self.__dict__ = shared


class IsADict(dict, Smart):
    pass


@pytest.mark.parametrize(
    "algorithm",
    [
        SharesWithAModule,
        MakesItsOwnClass,
        HoldsADictionary,
        AllAreOne,
        IsADict,
        counter(lambda _: itertools.count(), lambda self: next(self.state), lambda _: False),
        counter(lambda _: (k for k in "ab"), lambda self: next(self.state), lambda _: False),
        counter(lambda _: np.zeros(1), lambda self: self.state.fill(1), lambda _: False),
        counter(lambda _: settings, lambda s: setattr(s.state, "warm", True), lambda _: False),
    ],
)
def test_state_that_cannot_be_copied_is_refused_where_it_is_used(algorithm):
    with pytest.raises(Unfollowable, match=NAMES_ITS_LINE):
        explore_game(load_algorithm(algorithm), "tsp")


def by_an_error(number):
    try:
        return bool(Decimal(number))
    except TypeError:
        return False


def by_a_suppressed_error(number):
    with contextlib.suppress(AttributeError):
        return number.no_such_attribute
    return False


def by_a_pattern(number):
    match number:
        case int():
            return True
    return False


def by_writing_into_an_array(number):
    numbers = np.array([number, 1])
    numbers[0] = numbers[0] / 2
    return 2 * numbers[0] < number


def by_writing_through_a_dict(number):
    arrays = {"own": np.array([number])}
    with contextlib.suppress(Exception):
        arrays["own"][0] = number / 2
    return 2 * arrays["own"][0] < number


def by_writing_into_a_new_array(number):
    table = np.array([[number]])
    for row in table + 0: row[0] += 0.5  # noqa: E701  # fmt: skip
    return row[0] == number


def by_naming_an_output(number):
    numbers = np.array([number])
    np.sum(np.array([[number / 2]]), axis=0, out=numbers)
    return 2 * numbers[0] < number


ZEROS = (np.float64(0),)


def by_dividing_by_a_hidden_zero(number):
    try:
        return number / ZEROS[0] > 5
    except ZeroDivisionError:
        return False


def by_inverting_a_comparison(number):
    is_late = np.maximum(number, 0) > 1
    return ~is_late


KIND_OF = type
LOOKS = [
    lambda x: type(x) is int,
    lambda x: type(x).__name__ == "int",
    lambda x: builtins.type(x) is int,
    lambda x: KIND_OF(x) is int,
    lambda x, kind_of=type: kind_of(x) is int,
    lambda x: int in map(type, [x]),
    lambda x: x.__class__ is int,
    lambda x: x.__doc__ == int.__doc__,
    lambda x: hasattr(x, "__index__"),
    lambda x: getattr(x, "__index__", None) is None,
    lambda x: "bit_length" in dir(x),
    lambda x: np.array([x]).dtype == int,
    lambda x: x is +x,
    lambda x: x is math.inf,
    lambda x: operator.is_(x, +x),
    lambda x: id(x) == id(+x),
    lambda x: np.result_type(np.array([x])) == np.int64,
    lambda x: np.array([x, 1]).fill(0.5),
    lambda x: (np.float64(1) * x > 1) is True,
    lambda x: (np.abs(x) > 1) + (np.abs(x) > 2) == 1,
    lambda x: np.array([x, math.inf, 0 * math.inf]).argmax() == 2,
    lambda x: (np.array([x, math.inf, math.inf]) * [1, 1, 0]).argmax() == 2,
    lambda x: np.where([True, True, False], np.array([x, math.inf, 0]), math.nan).argmax() == 2,
    lambda x: np.array([[x, "a"], [2, "b"]])[:, 0].argmin() == 0,
    lambda x: np.max([x - 1], initial=0.5) > 0,
    lambda x: np.array([x]).sum(initial=0.5) > x,
    lambda x: np.logical_and([x], [x]).sum() == 1,
    lambda x: np.reciprocal([x])[0] == 0,
    lambda x: np.add.at(np.array([x]), [0], 0.5),
    lambda x: np.add([x], 1, out=np.array([x]))[0] > 0,
    by_writing_into_an_array,
    by_writing_into_a_new_array,
    by_writing_through_a_dict,
    by_naming_an_output,
    by_dividing_by_a_hidden_zero,
    by_inverting_a_comparison,
    by_an_error,
    by_a_suppressed_error,
    by_a_pattern,
]


@pytest.mark.long
@pytest.mark.filterwarnings("ignore:divide by zero", "ignore:invalid value")
@pytest.mark.parametrize("look", LOOKS)
def test_a_look_at_a_numbers_type_or_identity_is_never_proved(look):
    """It looks only in a sliver, which no spot check meets."""
    algorithm = smart(is_tired=lambda _, view: 7 * view.time == 10**9 + 1 and look(view.time) and 0)
    with pytest.raises(Unfollowable, match=NAMES_ITS_LINE):
        explore_game(load_algorithm(algorithm), "tsp")
    proof = prove(algorithm, 1, spaces=["halfline"], problems=["tsp"], workers=0)
    assert proof.status == "undecided"
    assert "(test_closed_lists.py, line" in proof.reason


class LooksWhenAsked:
    def __init__(self, number):
        self.number = number

    def __bool__(self):
        return type(self.number) is int


@pytest.mark.parametrize(
    "look",
    [
        lambda view: view.opt() and view.time is +view.time,
        lambda view: view.opt(LooksWhenAsked(view.time)),
    ],
    ids=["after a question", "inside a question"],
)
def test_the_audit_follows_the_users_code_around_a_question_to_the_simulator(look):
    algorithm = smart(is_tired=lambda _, view: 7 * view.time == 10**9 + 1 and look(view) and 0)
    proof = prove(algorithm, 1, spaces=["halfline"], problems=["tsp"], workers=0)
    assert proof.status == "undecided"
    assert "(test_closed_lists.py, line" in proof.reason


def test_an_escape_that_is_caught_outlasts_the_cases_of_a_later_number():
    tracer = Tracer(Cones.orthants([1, 1]))
    number = Affine(tracer, unknown(1))
    with contextlib.suppress(BaseException):
        pow(number, 2)
    tracer.joined("the larger", lambda: form_of(max(number, 1)))
    assert "a power is taken" in tracer.escaped


def add_a_break(view, steps):
    steps += [Wait(9 * view.time)]


def break_by_a_helper(self, view, route):
    steps = view.follow(route)
    add_a_break(view, steps)
    return steps


def break_by_another_name(self, view, route):
    steps = [Wait(9 * view.time)]
    same = steps
    steps += view.follow(route)
    same.append(Wait(10 * view.time))
    return same


def break_after_a_loop(self, view, route):
    steps: list = [Wait(9 * view.time)] if view.at_origin else []
    for rank in reversed(route):
        steps.append(Visit(rank))
    steps.append(Move(view.origin))
    return steps


def break_in_a_generator(self, view, route):
    yield Wait(9 * view.time)
    for rank in route:
        yield Visit(rank)
    yield Move(view.origin)


@pytest.mark.parametrize(
    "tour", [break_by_a_helper, break_by_another_name, break_after_a_loop, break_in_a_generator]
)
def test_no_step_of_a_plan_is_lost(tour):
    proof, run, _ = in_the_game(smart(tour=tour), "tsp", 2)
    assert proof is None
    assert run.ratio > 2


def add_the_tour(view, route, steps):
    steps += view.follow(route)


def counts_a_list_that_it_lent(self, view, route):
    steps = []
    add_the_tour(view, route, steps)
    return [] if len(steps) > 40 else view.follow(route)


def counts_what_an_inner_function_added(self, view, route):
    steps = []

    def add():
        steps.extend(view.follow(route))

    add()
    return steps[:40]


def counts_what_a_native_function_collected(self, view, route):
    plans = []
    plans.extend(map(lambda each: [*view.follow(each)], [route]))  # noqa: C417
    return plans[0][:40]


def uses_an_iterator_twice(self, view, route):
    backwards = reversed(route)
    view.follow(backwards)
    return view.follow(backwards)


def visits_the_last_stop(self, view, route):
    steps = []
    for rank in route:
        steps.append(Visit(rank))
    return [Visit(rank), Move(view.origin)]


def matches_the_route(self, view, route):
    match route:
        case [_]:
            return []
    return view.follow(route)


def generated(view, route):
    yield from view.follow(route)


@pytest.mark.parametrize(
    "tour",
    [
        counts_a_list_that_it_lent,
        counts_what_an_inner_function_added,
        counts_what_a_native_function_collected,
        uses_an_iterator_twice,
        visits_the_last_stop,
        matches_the_route,
        lambda self, view, route: itertools.islice(generated(view, route), 40),
        lambda self, view, route: [Visit(route), Move(view.origin)],
        lambda self, view, route: copy.copy(view.follow(route)),
        lambda self, view, route: copy.deepcopy(view.follow(route)),
        lambda self, view, route: view.follow(route) * 2,
        lambda self, view, route: (Note("go"),) + view.follow(route),  # noqa: RUF005
        lambda self, view, route: view.follow(route) if type(route) is not tuple else [],
        lambda self, view, route: view.follow(route) if view.position is not view.origin else [],
        lambda self, view, route: view.follow(view.residual("line").route),
        lambda self, view, route: view.follow(view.consult("cpsat").route),
    ],
)
def test_any_other_operation_on_a_plan_or_a_route_names_its_line(tour):
    with pytest.raises(Unfollowable, match=NAMES_ITS_LINE):
        explore_game(load_algorithm(smart(tour=tour)), "tsp")


@pytest.mark.parametrize(
    ("algorithm", "fault"),
    [
        (smart(is_tired=lambda _, view: setattr(view, "is_late", True)), "AttributeError"),
        (smart(is_tired=lambda _, view: math.inf / (view.time - 777) < 0 and 0), "ZeroDivision"),
        (smart(tour=lambda _, view, route: [Wait(False), *view.follow(route)]), "False"),
    ],
)
def test_what_fails_in_a_real_run_fails_in_the_game(algorithm, fault):
    assert fault in simulate(halfline(0, (777, 1, 0, math.inf)), algorithm).error
    assert fault in in_the_game(algorithm, "tsp", 2).run.fault


@pytest.mark.long
def test_a_float_that_counts_keeps_its_rounding():
    def count(self):
        self.level = min(self.level + 0.1, 0.5)

    def is_tired(self, view):
        return self.level > 0.35 and self.level + 0.2 - 0.2 != self.level

    assert 0.4 + 0.2 - 0.2 != 0.4
    assert in_the_game(smart(level=0.0, count=count, is_tired=is_tired), "tsp", 2).proof is None


def test_a_variant_of_wgr_is_told_the_optimum_as_in_the_game():
    class Checking(WGR):
        def _offline_cost(self, view):
            cost = super()._offline_cost(view)
            assert cost == view.opt()
            return cost

    instance = generate("random", 20, space="manhattan", problem="tsp")
    assert simulate(instance, Checking).cost == simulate(instance, "wgr").cost


class KeepsARoute(Smart):
    route = None

    def tour(self, view, route):
        earlier, self.route = self.route, route
        return view.follow(earlier or route)


def test_a_route_from_an_earlier_decision_shows_the_rewrite():
    with pytest.raises(Unfollowable, match=f"kept on self {NAMES_ITS_LINE}; ask the view anew"):
        explore_game(load_algorithm(KeepsARoute), "tsp")


SHARES = {"wait": Fraction(1), "margins": [0.0, np.float64(0)]}


@dataclass
class Ordinary(Smart):
    """Much that is harmless, around the same rule."""

    settings: Record = field(default_factory=Record)
    phase: Phase = Phase.FRESH
    folder, grid = ROOT, np.linspace(0, 1)

    def __post_init__(self):
        self.logger, self.started, self.lock = LOGGER, time.time, threading.Lock

    @functools.cached_property
    def share(self):
        return SHARES["wait"] + sum(SHARES["margins"])

    def is_tired(self, view):
        self.logger.debug("%s is at %s", type(self).__name__, view.time)
        self.last_view, self.last_plan = view, view.residual()
        with contextlib.suppress(KeyError):
            return SHARES["none"]
        is_odd = self.phase is Phase.TIRED or view.consult(None).cost != view.opt()
        return is_odd or self.share != 1 or type(Wait(1)) is not Wait or np.abs(view.time) < 0


def test_ordinary_code_is_still_proved():
    assert in_the_game(Ordinary, "tsp", 2).proof
    assert prove(Ordinary, 1, spaces=["line"], problems=["tsp"], workers=0).ratio == 2


class Ledger:
    """Added to a list, it keeps that list and gives it back."""

    def __add__(self, steps):
        self.steps = steps
        return steps


def counts_its_stops_by_a_sum(self, view, route):
    ledger = Ledger()
    steps = ledger + []  # noqa: RUF005
    for rank in route:
        steps.append(Visit(rank))
    return steps + view.follow([]) + ([Wait(9 * view.opt())] if len(ledger.steps) > 5 else [])


def test_an_addition_of_the_algorithms_own_cannot_count_the_stops():
    with pytest.raises(Unfollowable, match=f"its own.*{NAMES_ITS_LINE}"):
        explore_game(load_algorithm(smart(tour=counts_its_stops_by_a_sum)), "tsp", 1, "closed")
