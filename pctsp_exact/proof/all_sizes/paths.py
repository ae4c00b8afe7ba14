"""Following every case of a program that asks about unknowns, one run for each case."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from copy import copy
from typing import Any, NamedTuple, TypeVar

from ...cells.watch import Watch
from .smt import Solver
from .terms import Bool, Real, no, text, variable

Record = TypeVar("Record", bound=tuple[Any, ...])
End = TypeVar("End")

AT_THE_DECISION, BEFORE_THE_NEXT = "at the decision", "before the next decision"


class Fact(NamedTuple):
    """A formula that holds on a path. If it `is_a_case`, it is one alternative of a choice."""

    formula: str
    comment: str = ""
    is_a_case: bool = False
    decision: int = 0


class Reading(NamedTuple):
    """A note of where a real run shows `value`: under `name`, at a `decision` of the step.

    The `subject` is `AT_THE_DECISION`, `BEFORE_THE_NEXT`, or a question to an oracle.
    """

    decision: int
    subject: Hashable
    name: str
    value: Real | Bool


class PathEvent(NamedTuple):
    """A line of a timeline. `values` fill the braces in `text`."""

    time: Real
    text: str
    values: tuple[Real, ...]


class Impossible(BaseException):
    """The facts of a path contradict each other."""


class Path:
    """One run of a program on unknowns, with the facts that hold along it.

    At its first choices it takes the cases with the indices `taken`, and from there on the first
    case of each. `alternatives` has such a list of indices for each case that is left out, or
    the finished path if that case is impossible.

    `log` has its facts and readings in order, with a new list from each choice on. `decision`
    counts the algorithm's decisions from 0, and `plans` has the legs of those that made a plan.
    """

    def __init__(self, watch: Watch, solver: Solver, taken: Sequence[int] = ()) -> None:
        self.watch, self._solver, self.taken = watch, solver, list(taken)
        self.variables: dict[str, bool] = {}  # whether each is a Boolean
        self.facts: list[Fact] = []
        self.log: list[list[Fact | Reading]] = [[]]
        self.decision = 0
        self.events: list[PathEvent] = []
        self.plans: dict[int, Sequence[Any]] = {}
        self.alternatives: list[list[int] | Path] = []
        self._choices = self._serial = 0
        self._known: dict[str, bool] = {}

    def unknown(self, name: str, is_bool: bool = False) -> Real | Bool:
        """Declare and return the unknown with exactly that name."""
        self.variables[name] = is_bool
        return variable(name, is_bool)

    def fresh(self, name: str, is_bool: bool = False, subject: Hashable = AT_THE_DECISION) -> Any:
        """Return a new unknown, for what a real run shows under that name."""
        return self._unknowns({name: is_bool}, subject)[name]

    def with_new_unknowns(self, record: Record, fields: Sequence[str], subject: Hashable) -> Record:
        """Return the record with new unknowns in these fields."""
        kinds = type(record).__annotations__
        unknowns = self._unknowns({name: kinds[name] is Bool for name in fields}, subject)
        return record._replace(**unknowns)  # type: ignore[attr-defined,no-any-return]

    def _unknowns(self, are_bool: Mapping[str, bool], subject: Hashable) -> dict[str, Any]:
        """Return a new unknown for each name, and note where a real run shows its value."""
        self._serial += 1
        unknowns = {n: self.unknown(f"{n}{self._serial}", kind) for n, kind in are_bool.items()}
        self.expect(unknowns, subject)
        return unknowns

    def expect(self, values: Mapping[str, Real | Bool], subject: Hashable) -> None:
        """Note that a real run on this path has these values. The proof makes no use of that."""
        self.log[-1] += [Reading(self.decision, subject, *pair) for pair in values.items()]

    def assume(self, *facts: Bool) -> None:
        """Add facts to the path, without testing whether they can hold."""
        news = [Fact(text(fact), decision=self.decision) for fact in facts if fact is not True]
        self.facts += news
        self.log[-1] += news

    def add_event(self, time: Real, words: str, *values: Real) -> None:
        """Add a line to the path's timeline. `values` fill the braces in `words`."""
        self.events.append(PathEvent(time, words, values))

    def holds(self, fact: Bool, comment: str = "") -> bool:
        """Return whether the fact holds on this path. The first such question splits the path."""
        if isinstance(fact, bool):
            return fact
        key = text(fact)
        if key not in self._known:
            case = self.choose((fact, comment), (no(fact), comment and f"otherwise: {comment}"))
            self._known[key] = case == 0
        return self._known[key]

    def choose(self, *cases: tuple[Bool, str]) -> int:
        """Take one of the cases, each a condition and a comment, and return its index.

        Every real run must be in one of the cases, or in several. Raise `Impossible` if the case
        contradicts the facts so far.
        """
        depth = self._choices
        self._choices += 1
        if depth == len(self.taken):
            others = [self._alternative(index, *case) for index, case in enumerate(cases) if index]
            self.alternatives += reversed(others)
            self.taken.append(0)
            self._enter(*cases[0])
            self.check_possible()
        else:
            self._enter(*cases[self.taken[depth]])
        return self.taken[depth]

    def _enter(self, fact: Bool, comment: str) -> None:
        """Add the condition of a case to the path."""
        self.facts.append(Fact(text(fact), comment, True, self.decision))
        self.log.append([self.facts[-1]])

    def _alternative(self, index: int, fact: Bool, comment: str) -> "list[int] | Path":
        """Return the indices that lead into a case, or its whole path if it is impossible."""
        other = copy(self)
        other.taken, other.facts, other.log = [*self.taken, index], [*self.facts], [*self.log]
        other._enter(fact, comment)
        if self._solver.allows(self.variables, [each.formula for each in other.facts]):
            return other.taken
        other.variables, other.plans, other.alternatives = {**self.variables}, {**self.plans}, []
        return other

    def check_possible(self) -> None:
        """Raise `Impossible` if the facts are new, and contradict each other."""
        formulas = [fact.formula for fact in self.facts] if self._choices == len(self.taken) else []
        if formulas and not self._solver.allows(self.variables, formulas):
            raise Impossible


def every_path(
    program: Callable[[Path], End], watch: Watch, solver: Solver
) -> Iterator[tuple[Path, End | None]]:
    """Yield the program's paths depth first, each with its result, or None if it is impossible."""
    waiting: list[list[int] | Path] = [[]]
    while waiting:
        way = waiting.pop()
        path = way if isinstance(way, Path) else Path(watch, solver, way)
        try:
            yield path, None if path is way else program(path)
        except Impossible:
            yield path, None
        waiting += path.alternatives
