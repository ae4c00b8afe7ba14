"""What an algorithm gets in place of numbers, requests and routes."""

import operator
import sys
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from inspect import CO_GENERATOR
from types import FrameType
from typing import Any, NoReturn

from ...cells.bytecode import operator_at
from ...cells.guarded import Guarded
from ...cells.nonlinear import Nonlinear
from ...cells.watch import StandIn, place_in_algorithm
from ...online.interface.steps import Visit
from .lemmas import Answer
from .paths import Path
from .plan_sites import PlanSite
from .terms import Bool, Real, Term, no

_PLAYER = f"{__package__}.player"


def _comparison(compare: Callable[[Any, Any], Any]) -> Callable[["Quantity", object], bool]:
    """Return a method of `Quantity` that gives a bool, and splits the path where it must."""

    def method(self: "Quantity", other: object) -> bool:
        if other is None and compare is operator.eq:
            return False
        value = exact(self.path, other)
        if type(value) is float:
            return compare(0, value)
        return self.path.holds(compare(self.term, value), place_in_algorithm(sys._getframe(1)))

    return method


class Quantity(Guarded):
    """A finite number of the game, as the algorithm sees it. It stands for a `term` on a `path`."""

    __slots__ = ("path", "term")

    def __init__(self, path: Path, term: Real) -> None:
        self.tracer, self.path, self.term = path.watch, path, term

    __lt__, __le__ = _comparison(operator.lt), _comparison(operator.le)
    __gt__, __ge__ = _comparison(operator.gt), _comparison(operator.ge)
    __eq__, __hash__ = _comparison(operator.eq), Guarded.__hash__

    def __bool__(self) -> bool:
        return self != 0

    def __add__(self, other: object) -> Any:
        value = exact(self.path, other)
        return value if type(value) is float else Quantity(self.path, self.term + value)

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __rsub__(self, other: object) -> Any:
        return -self + other

    def __mul__(self, other: object) -> Any:
        if type(other) is Nonlinear:
            return NotImplemented
        value = exact(self.path, other)
        if type(value) is float:
            return self._times_infinity(value)
        if type(value) is Term is type(self.term):
            return Nonlinear(self.tracer, [self, other], [])
        return Quantity(self.path, self.term * value)

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, other: object) -> Any:
        value = exact(self.path, other)
        if not other:
            raise ZeroDivisionError("division by zero")
        self.tracer.has_divided = True
        if type(value) is Term:
            return Nonlinear(self.tracer, [self], [other])
        return self * (1 / value if type(value) is float else 1 / Fraction(value))

    def __rtruediv__(self, other: object) -> Any:
        value = exact(self.path, other)
        if type(value) is not float:
            return Quantity(self.path, value) / self
        return self._infinity_over(value)

    def __neg__(self) -> "Quantity":
        return Quantity(self.path, self.term * -1)

    def __abs__(self) -> "Quantity":
        return self if self >= 0 else -self

    def __mod__(self, other: object) -> NoReturn:
        self.tracer.escape("a remainder is taken", "keep a flag in its place")

    __rmod__ = __mod__


def exact(path: Path, value: object) -> Real | float:
    """Return the term or the exact number that a value stands for, or escape if there is none.

    The result is a float only if the value is infinite, or NaN.
    """
    if type(value) is Quantity:
        return value.term
    if type(value) is Nonlinear:
        value.escape()
    return path.watch.constant(value)


def algorithm_frames(frame: FrameType | None) -> list[FrameType]:
    """Return the frames from `frame` out to the algorithm's `decide`, without this package's."""
    frames = []
    while frame is not None and (module := frame.f_globals.get("__name__")) != _PLAYER:
        if not str(module).startswith(__package__):
            frames.append(frame)
        frame = frame.f_back
    return frames


class Opaque(StandIn):
    """A stand-in that cannot be looked into: whatever is asked of it is an escape."""

    _CAUSE = "it looks at single requests, at their number or at places"
    _REWRITE = "the view's summaries, such as pending_penalty, need none of that"

    def __init__(self, path: Path) -> None:
        self._path = path

    def _refuse(self, *_: object) -> Any:
        """Escape with the cause and the advice of this class."""
        self._path.watch.escape(self._CAUSE, self._REWRITE)

    def _is_allowed(self, is_harmless: Callable[[PlanSite], bool], frame: FrameType) -> bool:
        """Return whether the frame's present call site passes the test. A pass is remembered."""
        harmless = self._path.watch.harmless
        site = (frame.f_code, frame.f_lasti, is_harmless)
        if site not in harmless and is_harmless(PlanSite(frame)):
            harmless.add(site)
        return site in harmless

    def _escape_unless(self, is_harmless: Callable[[PlanSite], bool]) -> None:
        """Escape unless the algorithm's innermost call site passes the test."""
        if not self._is_allowed(is_harmless, algorithm_frames(sys._getframe(1))[0]):
            self._refuse()

    def _is_for_the_plan(self, is_harmless: Callable[[PlanSite], bool]) -> bool:
        """Return whether the innermost call site passes the test, and its callers build the plan.

        A list of Python's could be counted, so it must go straight back to the simulator. Only the
        outermost frame may be a generator.
        """
        frames = algorithm_frames(sys._getframe(1))
        innermost, *callers = frames
        return (
            not any(frame.f_code.co_flags & CO_GENERATOR for frame in frames[:-1])
            and self._is_allowed(is_harmless, innermost)
            and all(self._is_allowed(PlanSite.builds_the_plan, frame) for frame in callers)
        )

    @property  # type: ignore[misc]
    def __class__(self) -> type:  # type: ignore[override]
        is_ours = sys._getframe(1).f_globals["__name__"].startswith(__package__)
        return type(self) if is_ours else self._refuse()  # type: ignore[no-any-return]


for _name in (
    *("getattr", "getitem", "contains", "iter", "reversed", "len", "hash", "bool", "repr"),
    *("eq", "lt", "gt", "le", "ge", "index", "float", "neg", "abs"),
    *("add", "radd", "sub", "rsub", "mul", "rmul", "truediv"),
    *("setitem", "delitem", "call", "next", "reduce_ex", "deepcopy"),
):
    setattr(Opaque, f"__{_name}__", Opaque._refuse)
Sequence.register(Opaque)  # so that a `match` asks for its length, and does not pass it over


class Forgotten(Opaque):
    """A stand-in for something that was kept on `self`, and that cannot be copied."""

    def __init__(self, path: Path, what: str) -> None:
        vars(self).update(
            _path=path,
            what=what,
            _CAUSE=f"it uses {what} that it has kept on self",
            _REWRITE="ask the view anew in each decision, or keep a plain value in its place",
        )

    __setattr__ = __delattr__ = Opaque._refuse


class OpaqueCollection(Opaque):
    """Requests or ranks, of which one can ask whether there are any."""

    def __init__(self, path: Path, are_any: Callable[[], Bool]) -> None:
        self._path, self._are_any = path, are_any

    def __bool__(self) -> bool:
        return self._path.holds(self._are_any(), place_in_algorithm(sys._getframe(1)))

    def __len__(self) -> int:
        if self:
            self._escape_unless(PlanSite.only_tests_emptiness)
        return int(bool(self))


class Pending(OpaqueCollection):
    """The pending ranks. In a sum of their penalties, one rank stands for all."""

    def __iter__(self) -> Iterator[object]:
        self._escape_unless(PlanSite.sums_penalties)
        return iter([AllPending(self._path)])


class AllPending(Opaque):
    """The one rank that stands for all pending ones in a sum of their penalties."""


class Requests(OpaqueCollection):
    """The released requests. The only index is `AllPending`, which gives what `total` returns."""

    def __init__(self, path: Path, are_any: Callable[[], Bool], total: Callable[[], object]):
        self._path, self._are_any, self._total = path, are_any, total

    def __getitem__(self, rank: object) -> object:
        return self._total() if type(rank) is AllPending else self._refuse()


class OpaqueRoute(OpaqueCollection):
    """The route of an oracle's `answer`, in reverse if it `is_back`.

    It starts at the server if it `is_residual`, and else at the origin. `is_optimal` says that it
    is a best route without release dates.
    """

    def __init__(
        self, path: Path, answer: Answer, is_residual: bool, is_optimal: bool, is_back: bool = False
    ) -> None:
        super().__init__(path, lambda: no(answer.empty))
        self.answer, self.is_residual, self.is_optimal = answer, is_residual, is_optimal
        self.is_back = is_back

    def __reversed__(self) -> "Backwards":
        return Backwards(self[::-1])

    def __getitem__(self, part: object) -> "OpaqueRoute":
        if part != slice(None, None, -1):
            self._refuse()
        return OpaqueRoute(
            self._path, self.answer, self.is_residual, self.is_optimal, not self.is_back
        )

    def __eq__(self, other: object) -> bool:
        return not self if type(other) is tuple and not other else self._refuse()

    def __iter__(self) -> Iterator[object]:
        if not self:
            return iter(())
        if not self._is_for_the_plan(PlanSite.visits_in_turn):
            self._path.watch.escape(self._CAUSE, "to run a whole tour, use view.follow(route)")
        return iter([EachStop(self)])


class Backwards(Opaque):
    """The result of ``reversed(route)``. It is an iterator, so a second use would find it empty."""

    _CAUSE, _REWRITE = "it uses reversed(route) more than once, or asks about it", "use route[::-1]"

    def __init__(self, route: OpaqueRoute) -> None:
        self._path, self._unused = route._path, [route]

    def consume(self) -> OpaqueRoute:
        """Return the reversed route the first time, and escape at any later time."""
        return self._unused.pop() if self._unused else self._refuse()

    def __iter__(self) -> Iterator[object]:
        return iter(self.consume())


class EachStop(Opaque):
    """The rank that stands, in a `Visit`, for all the ranks of a route in turn."""

    def __init__(self, route: OpaqueRoute) -> None:
        self._path, self.route = route._path, route


class Steps(Opaque):
    """A plan in which one `Visit` stands for all those of a route.

    It can be unpacked only if the source shows, where it is made, that no step will be counted.
    Each operation changes it in place exactly if it would do so to a list.
    """

    _CAUSE = "it may look at single requests, among the steps of a tour"
    _REWRITE = "only join them with others, as in steps = [Wait(t)] + view.follow(route)"

    def __init__(self, path: Path, steps: list[object], can_unpack: bool | None = None) -> None:
        self._path, self.steps = path, steps
        is_new = can_unpack is None
        self._can_unpack = self._is_for_the_plan(PlanSite.builds_the_plan) if is_new else can_unpack

    def append(self, step: object) -> None:
        self.steps.append(step)

    def extend(self, more: Any) -> None:
        self.steps.extend([*more])

    def insert(self, index: int, step: object) -> None:
        if index == 0:
            self.steps.insert(0, step)
        else:
            self._refuse()

    def __bool__(self) -> bool:
        return True

    def __iadd__(self, more: Any) -> "Steps":
        self.extend(more)
        return self

    def __add__(self, other: Any) -> "Steps":
        if type(other) is not list:
            self._refuse()
        return Steps(self._path, self.steps + other, self._can_unpack)

    def __radd__(self, other: Any) -> Any:
        operator_used = operator_at(sys._getframe(1))
        if type(other) is not list or operator_used not in ("+", "+="):
            self._refuse()
        if operator_used == "+=":
            return NotImplemented  # Python then extends the list itself
        return Steps(self._path, other + self.steps, self._can_unpack)

    def __iter__(self) -> Iterator[object]:
        return iter(self.steps) if self._can_unpack else self._refuse()

    def __len__(self) -> int:
        """Return the length only if the steps may be unpacked, since Python asks before that."""
        return len(self.steps) if self._can_unpack else self._refuse()


def route_of(step: Any) -> OpaqueRoute | None:
    """Return the route whose visits the step stands for, or None for any other step."""
    return step.rank.route if type(step) is Visit and type(step.rank) is EachStop else None  # type: ignore[comparison-overlap,attr-defined]
