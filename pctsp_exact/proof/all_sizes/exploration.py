"""Every way from one release to the next, or to the end, for each mode that the game can be in."""

from contextlib import nullcontext
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

from ...cells.stand_ins import stand_ins_installed
from ...cells.watch import Escape, Watch
from ...execution.coins import Coins
from ...execution.watchdog import TimeIsUp
from ...online.runs.registry import LoadedAlgorithm
from ...online.runs.trial import run_algorithm
from ...problem.variants.model import Model
from .game import Ending, play, start
from .lemmas import State, Tour
from .memory import Frozen, Memory, StateCopier, flags_of, specialise
from .opaque import Forgotten
from .paths import Path, every_path
from .player import Player, place_of_decide
from .situation import FIXED, PlannedPart, Situation
from .smt import Solver
from .surroundings import Surroundings
from .terms import Bool, Real, text

_MOST_MODES, _MOST_STEPS = 60, 30_000
# For some fields of a tour, the one question whose answer depends on them.
_NEEDED_FOR = {"planned": "residual", "opt_then": "residual", "lead": "farthest_new"}
_LEG_WORDS = {"wait": "waiting", "home": "going_home", "tour": "touring"}


class Shape(NamedTuple):
    """All of a situation but its numbers. Each leg's end is True, or None if it has none."""

    memory: Memory
    plan: tuple[PlannedPart, ...]
    has_tour: bool


class Mode(NamedTuple):
    """The situations of one shape, just before a release.

    `variables` says for each name whether it is a Boolean. `flags` are the algorithm's.
    """

    name: str
    variables: dict[str, bool]
    flags: dict[str, Any]


class Arrival(NamedTuple):
    """The end of a step in a mode, with the SMT-LIB text of each of the mode's variables."""

    mode: Mode
    arguments: list[str]


class GameStep(NamedTuple):
    """A path from the mode `source`, or from the start. Its `end` is None if it is impossible."""

    source: Mode | None
    path: Path
    end: Arrival | Ending | None


class Unfollowable(Exception):
    """The game cannot follow the algorithm. The message says why."""


@dataclass
class Game:
    """All modes and steps of one algorithm, in one class of problems and with one ending.

    `asked` is as in `Situation`. The names of the modes are numbered from `first_number`.
    """

    problem: str
    ending: str
    watch: Watch
    asked: set[str]
    first_number: int
    modes: dict[Shape, Mode] = field(default_factory=dict)
    steps: list[GameStep] = field(default_factory=list)

    @property
    def described(self) -> str:
        """Return the words for the class and the ending, as messages show them."""
        return Model(self.ending).class_name(self.problem)

    @property
    def variables(self) -> dict[str, bool]:
        """Return the unknowns of all steps, each with whether it is a Boolean."""
        return {name: kind for step in self.steps for name, kind in step.path.variables.items()}


def explore_game(
    algorithm: LoadedAlgorithm,
    problem: str,
    first_number: int = 1,
    ending: str = "closed",
) -> Game:
    """Return the game with every step of the algorithm, or raise `Unfollowable`.

    The modes are numbered from `first_number`.
    """
    watch = Watch()
    asked: set[str] = set()
    while True:
        known, questions = len(watch.namespaces), len(asked)
        try:
            with stand_ins_installed(watch) if known else nullcontext():
                game = Game(problem, ending, watch, asked, first_number)
                _Explorer(algorithm, game).run()
        except Escape:
            pass
        except TimeIsUp:
            raise Unfollowable(f"a decision took more than {algorithm.timeout:g} s") from None
        if len(watch.namespaces) > known or len(asked) > questions:
            # Start again, prepared for the new stand-ins or questions.
            watch.escaped = None
        elif watch.escaped:
            raise Unfollowable(watch.escaped)
        else:
            return game


class _Explorer:
    """One attempt to fill in a game. It escapes if the algorithm puts a new kind of question."""

    def __init__(self, algorithm: LoadedAlgorithm, game: Game) -> None:
        self._algorithm, self._game = algorithm, game
        self._memories = StateCopier(Surroundings(game.watch))
        self._asked = set(game.asked)
        self._first: Frozen | None = None
        # What only an unasked question would need is left out, which makes the search far quicker.
        self._fixed = FIXED[game.problem] | {
            name: 0 for name, question in _NEEDED_FOR.items() if question not in game.asked
        }
        if game.ending == "closed":
            self._fixed |= {"last": 0, "has_left": False}

    def run(self) -> None:
        """Add the steps from the start, and from each mode that they reach, to the game."""
        game, solver = self._game, Solver()
        shapes: list[Shape | None] = [None]
        for shape in shapes:
            for path, end in every_path(partial(self._step, shape), game.watch, solver):
                game.steps.append(GameStep(shape and game.modes[shape], path, end))
                if game.watch.escaped or game.asked != self._asked:
                    raise Escape
                if len(game.modes) > _MOST_MODES or len(game.steps) > _MOST_STEPS:
                    raise Unfollowable("its state takes too many forms, as with a list that grows")
            shapes += [*game.modes][len(shapes) - 1 :]
        # Creating it once more shows whether __init__ changes what the decisions have named.
        run_algorithm(self._algorithm, Coins(0), lambda _: self._memories.surroundings.check())

    def _step(self, shape: Shape | None, path: Path) -> Arrival | Ending:
        """Play one path from a shape, or from the start if that is None. No coin may be drawn."""
        coins = Coins(0)
        try:
            return run_algorithm(self._algorithm, coins, partial(self._play, shape, path))
        finally:
            if coins.draws:
                path.watch.escaped = path.watch.escaped or "it draws a coin"

    def _play(self, shape: Shape | None, path: Path, algorithm: object) -> Arrival | Ending:
        """Play up to the next release or the end. `algorithm` is a fresh one, for the start."""
        game = self._game
        blank = State(*[0] * len(State._fields))
        now = Situation(path, game.problem, game.ending, game.asked, blank)
        if shape is None:
            state = self._first = self._first or self._initial_state(path, algorithm)
            start(now)
        else:
            state = self._resume(now, shape)
            now.release()
        player = Player(self._memories, path, state)
        return play(now, player) or self._arrival(now, player.state)

    def _initial_state(self, path: Path, algorithm: object) -> Frozen:
        """Return the frozen state of a fresh algorithm, or escape if it cannot be copied."""
        path.watch.last_place = place_of_decide(algorithm)
        self._memories.register_shared_values(algorithm, self._algorithm.create())
        state = self._memories.frozen(path, algorithm)
        if type(self._memories.thaw(path, state)) is Forgotten:
            path.watch.escape("its class is no plain one", "let it inherit from no built-in type")
        return state

    def _arrival(self, now: Situation, state: Frozen) -> Arrival:
        """Return the situation's mode and its values there. A new shape adds a mode to the game."""
        memory, kept = self._memories.generalise(now.path, state)
        if now.finished_tour and "residual" not in self._asked:
            now.tour = None
        plan = tuple([leg._replace(end=None if leg.end is None else True) for leg in now.plan])
        shape = Shape(memory, plan, now.tour is not None)
        modes = self._game.modes
        numbers: dict[str, tuple[Real | Bool, bool]] = {}
        for record in filter(None, [now.state, now.tour]):
            for name, kind in type(record).__annotations__.items():
                if name not in self._fixed:
                    numbers[name] = getattr(record, name), kind is Bool
        for leg, name in zip(now.plan, _end_names(plan), strict=True):
            if leg.end is not None:
                numbers[name] = leg.end, False
        numbers |= {f"kept_{index}": (term, False) for index, term in enumerate(kept)}
        if shape not in modes:
            words = [_LEG_WORDS[leg.kind] if leg.end else "waiting_for_a_release" for leg in plan]
            name = ("_then_".join(words) or "idle") + ("_after_a_tour" if now.finished_tour else "")
            variables = {name: is_bool for name, (_, is_bool) in numbers.items()}
            flags = flags_of(self._memories.thaw(now.path, state))
            modes[shape] = Mode(f"{name}_{self._game.first_number + len(modes)}", variables, flags)
        return Arrival(modes[shape], [text(value) for value, _ in numbers.values()])

    def _resume(self, now: Situation, shape: Shape) -> Frozen:
        """Set `now` to any situation of that shape, and return the algorithm's state in it."""
        variables = self._game.modes[shape].variables
        numbers = {name: now.path.unknown(name, is_bool) for name, is_bool in variables.items()}
        numbers |= self._fixed
        ends = map(numbers.get, _end_names(shape.plan))
        now.plan = tuple([leg._replace(end=end) for leg, end in zip(shape.plan, ends, strict=True)])
        now.tour = Tour(*map(numbers.get, Tour._fields)) if shape.has_tour else None
        now.set_state(State(*map(numbers.get, State._fields)))
        kept = [numbers[name] for name in variables if name.startswith("kept_")]
        return specialise(now.path, shape.memory, kept)


def _end_names(plan: tuple[PlannedPart, ...]) -> list[str]:
    """Return the variable's name for the end of each leg. A repeated kind gets underscores."""
    kinds = [leg.kind for leg in plan]
    return [f"{kind}_end" + "_" * kinds[:index].count(kind) for index, kind in enumerate(kinds)]
