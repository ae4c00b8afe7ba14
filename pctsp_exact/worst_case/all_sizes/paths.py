"""Following every case of a program that asks about unknowns, one run for each case."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, TypeVar

from ..cells.watch import Watch
from .smt import Solver
from .terms import Bool, Real, no, text, variable

Record = TypeVar("Record", bound=tuple[Any, ...])
End = TypeVar("End")


class Fact(NamedTuple):
    """A formula that holds on a path. One that `is_a_case` has others beside it."""

    formula: str
    comment: str = ""
    is_a_case: bool = False


class PathEvent(NamedTuple):
    """A line of a timeline. `values` fill the braces in `text`."""

    time: Real
    text: str
    values: tuple[Real, ...]


class Impossible(BaseException):
    """The facts of a path contradict each other."""


class Path:
    """One run. It takes the cases `taken` first, and from there on the first of each choice."""

    def __init__(self, watch: Watch, solver: Solver, taken: Sequence[int] = ()) -> None:
        self.watch, self._solver, self.taken = watch, solver, list(taken)
        self.variables: dict[str, bool] = {}  # whether each is a Boolean
        self.facts: list[Fact] = []
        self.events: list[PathEvent] = []
        self.others: list[list[int]] = []
        self._choices = self._serial = 0
        self._known: dict[str, bool] = {}

    def unknown(self, name: str, is_bool: bool = False) -> Real | Bool:
        self.variables[name] = is_bool
        return variable(name, is_bool)

    def fresh(self, name: str, is_bool: bool = False) -> Real | Bool:
        self._serial += 1
        return self.unknown(f"{name}{self._serial}", is_bool)

    def renewed(self, record: Record, *fields: str) -> Record:
        """With new unknowns in these fields."""
        self._serial += 1
        kinds = type(record).__annotations__
        news = {f: self.unknown(f"{f}{self._serial}", kinds[f] is Bool) for f in fields}
        return record._replace(**news)  # type: ignore[attr-defined,no-any-return]

    def assume(self, *facts: Bool) -> None:
        self.facts += [Fact(text(fact)) for fact in facts if fact is not True]

    def tell(self, time: Real, words: str, *values: Real) -> None:
        self.events.append(PathEvent(time, words, values))

    def holds(self, fact: Bool, comment: str = "") -> bool:
        if isinstance(fact, bool):
            return fact
        if (key := text(fact)) not in self._known:
            self._known[key] = not self.choose(
                (fact, comment), (no(fact), comment and f"otherwise: {comment}")
            )
        return self._known[key]

    def choose(self, *cases: tuple[Bool, str]) -> int:
        """Every real run must be in one of the cases, or in several."""
        depth, self._choices = self._choices, self._choices + 1
        if depth == len(self.taken):
            self.others += [[*self.taken, index] for index in range(len(cases) - 1, 0, -1)]
            self.taken.append(0)
        fact, comment = cases[self.taken[depth]]
        self.facts.append(Fact(text(fact), comment, True))
        if depth == len(self.taken) - 1 and not self._solver.allows(
            self.variables, [each.formula for each in self.facts]
        ):
            raise Impossible
        return self.taken[depth]


def every_path(
    program: Callable[[Path], End], watch: Watch, solver: Solver
) -> Iterator[tuple[Path, End | None]]:
    """Depth first, each with what the program returned; None if the path is impossible."""
    waiting: list[list[int]] = [[]]
    while waiting:
        path = Path(watch, solver, waiting.pop())
        try:
            yield path, program(path)
        except Impossible:
            yield path, None
        waiting += path.others
