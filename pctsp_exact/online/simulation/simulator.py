"""The online game: reveal requests, ask the algorithm, and let the server follow its plan."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from itertools import islice
from typing import TypeAlias

from ...execution.coins import Coins
from ...problem.errors import ScheduleError, quote
from ...problem.evaluator import evaluate_trajectory
from ...problem.instance import Request, restricted
from ...problem.numbers import Number, display, no_later
from ...problem.schedule import Evaluation
from ...problem.spaces import Point
from ...problem.variants.disclosure import disclosed_early
from ..interface.protocol import Algorithm
from ..interface.steps import Decision, Move, Note, Step, Visit, Wait
from ..interface.view import Moment, Questions, View
from ..oracles.oracle import Oracle, Plan
from ..oracles.prefixes import PrefixOracles
from .floats import with_tolerance
from .server import OpenServer, Server
from .step_reader import StepReader

_BUILT_IN = "pctsp_exact.online.algorithms."
_STEP_TYPES = Move, Visit, Wait, Note
_Plan: TypeAlias = Sequence[object] | None


class Simulator:
    """One play of an algorithm on an instance. The evaluator prices the resulting trajectory.

    After the play, `decisions` has the algorithm's answers. `stall` describes the first time that
    it waited for a time that had come, with requests pending, and is None if it never did.
    `last_plan_changed_nothing` says whether the run ended on a plan that changed nothing.
    """

    _servers: Mapping[str, type[Server]] = {"closed": Server, "open": OpenServer}

    def __init__(self, oracles: PrefixOracles, coins: Coins) -> None:
        instance = oracles.instance
        self._oracles, self._coins = oracles, coins
        self._requests = tuple([instance.requests[index] for index in instance.reveal_order])
        self._empty_instance = restricted(instance, ())
        self._releases = [*oracles.nodes.release[1:], math.inf]
        self._disclosed_early: list[Request] = []  # it is filled once the algorithm asks for them
        self._steps_left = 100_000 + 20 * len(self._requests) ** 2
        self._revealed = 0
        self._released: tuple[Request, ...] = ()
        self._moment: Moment | None = None
        self._pending: tuple[int, ...] | None = None
        self._repeats = 0
        self._repeat_at: tuple[Number, Point] | None = None
        self.server = self._servers[instance.ending](instance, self._requests)
        self.reader = StepReader(instance)
        self.decisions: list[Decision] = []
        self.stall: str | None = None
        self.last_plan_changed_nothing = False

    def play(self, algorithm: Algorithm) -> None:
        """Play the game to its end. Raise `ScheduleError` if the algorithm breaks a rule."""
        questions = self._questions()
        if not type(algorithm).__module__.startswith(_BUILT_IN):
            # A mere bound on OPT(t) is known to change nothing only for WGR as it stands.
            questions = questions._replace(optimum_or_bound=partial(questions.optimum, True))
        while self._carry_out(self._ask(algorithm, self._reveal(), questions)):
            pass

    def evaluation(self) -> Evaluation:
        """Return the price of the server's trajectory, or raise `ScheduleError` if not feasible."""
        return evaluate_trajectory(self._oracles.instance, self.server.trajectory)

    def _reveal(self) -> Moment:
        """Release the requests that are due, and return the moment to show to the algorithm."""
        server, releases = self.server, self._releases
        revealed_before = revealed = self._revealed
        while no_later(releases[revealed], server.time):
            server.time = max(server.time, releases[revealed])
            revealed += 1
        if revealed > revealed_before:
            self._revealed, self._released = revealed, self._requests[:revealed]
        time, position = self._repeat_at or (server.time, server.position)
        if self.reader.saw_floats:
            time, position = self.reader.as_shown(time, position)
        elif type(time) is float:  # the algorithm may have rounded the same time otherwise
            time = with_tolerance(time)
        self._pending = None
        moment = (
            self._empty_instance,
            time,
            position,
            self._released,
            range(revealed_before, revealed),
            not server.plan,
            self._empty_instance.prediction is not None and revealed == len(self._requests),
        )
        return tuple.__new__(Moment, moment)  # twice as quick as the class's own constructor

    def _ask(self, algorithm: Algorithm, moment: Moment, questions: Questions) -> _Plan:
        """Call `decide`, and return its steps as an unchecked list, or None to keep the plan."""
        self._moment = moment
        plan = algorithm.decide(View(moment, questions))
        if type(plan) in _STEP_TYPES:
            return [plan]
        if plan is None or type(plan) is list:
            return plan
        if not isinstance(plan, Iterable):
            raise ScheduleError(f"decide must return a list of steps or None, got {quote(plan)}")
        return list(islice(plan, self._steps_left + 1))

    def _carry_out(self, plan: _Plan) -> bool:
        """Follow `plan` up to the next decision, and return whether there is one.

        With None, the server keeps its plan. If an idle server's plan changes nothing, the clock
        jumps to the next release, unless the decision is to be repeated.
        """
        server, release = self.server, self._releases[self._revealed]
        for request in self._disclosed_early:  # a disclosure stops the server as a release does
            if not no_later(request.disclosed, server.time):
                release = min(release, request.disclosed)
        was_idle, before, note_count = not server.plan, server.progress(), len(server.notes)
        steps = None if plan is None else self._adopt(plan)
        self.decisions.append((server.time, steps))
        if not server.advance(release):
            return False
        is_void = was_idle and server.progress() == before
        self._repeat_at = self._where_to_repeat() if is_void and steps else None
        self._repeats = self._repeats + 1 if self._repeat_at else 0
        if self._repeat_at:
            del server.notes[note_count:], self.decisions[-1]
        elif is_void:  # nothing new to decide on
            if steps and {*map(type, steps)} - {Note} == {Wait}:
                self._note_stall()
            if release is math.inf:
                self.last_plan_changed_nothing = steps is not None
                return False
            server.time = release
        return True

    def _where_to_repeat(self) -> tuple[Number, Point] | None:
        """Return the time and place with which to repeat a decision that changed nothing.

        None means that it is not repeated.
        """
        return self.reader.repeat_at(self.server.time, self.server.position, self._repeats)

    def _adopt(self, plan: Iterable[object]) -> tuple[Step, ...]:
        """Check a plan, give it to the server, and return its steps as they were read.

        Raise `ScheduleError` if a step is not valid, or if the run has used up its steps.
        """
        steps = self.reader.read(plan, self.server.position, self._released)
        self._steps_left -= len(steps) + 1
        if self._steps_left < 0:
            raise ScheduleError("the algorithm does not stop: it plans one step after another")
        self.server.adopt(steps)
        return steps

    def _note_stall(self) -> None:
        """Record a stall, if it is the run's first and requests are pending."""
        if self.stall is None and self.server.pending(self._revealed):
            self.stall = (
                f"stalled at time {display(self.server.time)} on a plan that changes nothing: it "
                "waits for a time that has come, so it is not asked again before the next release"
            )
            self.server.notes.append((self.server.time, self.stall))

    def _questions(self) -> Questions:
        """Return the functions behind a view, which answer for the released requests only.

        They are closures, so that no attribute of a view leads to the future.
        """
        oracles, server = self._oracles, self.server

        def pending() -> tuple[int, ...]:
            if self._pending is None:
                self._pending = server.pending(self._revealed)
            return self._pending

        def announced() -> tuple[Request, ...]:
            self._disclosed_early = disclosed_early(self._requests[self._revealed :])
            return tuple([r for r in self._disclosed_early if no_later(r.disclosed, server.time)])

        def residual(oracle: str | Oracle | None) -> Plan | None:
            if oracle is None:
                return oracles.residual(pending(), self._revealed, server.position)
            return oracles.consulted_residual(pending(), self._revealed, server.position, oracle)

        return Questions(
            is_current=lambda moment: moment is self._moment,
            pending=pending,
            announced=announced,
            makespan=lambda: server.makespan(self._revealed),
            remaining_quota=lambda: oracles.remaining_quota(pending(), self._revealed),
            random=lambda: self._coins.own,
            instance=lambda: oracles.prefix(self._revealed),
            optimum=lambda releases: oracles.optimum(self._revealed, releases),
            optimum_or_bound=lambda: oracles.optimum_or_bound(self._revealed, server.time),
            route=lambda releases: oracles.route(self._revealed, releases),
            consult=lambda oracle, releases: oracles.consult(self._revealed, oracle, releases),
            residual=residual,
            best_route=lambda requests, quota: oracles.best_route(
                requests, quota, server.position, server.time
            ),
        )
