"""The simulator on unknowns. A run on a branch goes on from where its parent's run split."""

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import partial
from typing import NamedTuple, cast

from ..execution.coins import Coins
from ..online.interface.protocol import Algorithm
from ..online.interface.steps import Move, Note, Step, Visit, Wait
from ..online.interface.view import Moment, Questions
from ..online.oracles.prefixes import PrefixOracles
from ..online.simulation.floats import as_float
from ..online.simulation.simulator import Simulator
from ..online.simulation.step_reader import MOST_REPEATS
from ..problem.evaluator import check_end, price_schedule
from ..problem.networks import EdgePoint
from ..problem.numbers import Number
from ..problem.schedule import Evaluation
from ..problem.spaces import Point
from .affine import Affine
from .audit import Audit
from .nonlinear import Nonlinear
from .servers import TracedOpenServer, TracedServer
from .tracer import Tracer
from .watch import Floats

NUDGED = "nudged"
"""This key is among a tracer's answers if its run was shown a clock that is slightly ahead."""

_BLANK_NOTE = Note("")
_NUDGE = 1 + Fraction(1, 2**45)


class Turn(NamedTuple):
    """A past decision: the `moment` shown, and a copy of the simulator just after the decision.

    The tracer's first `known` answers led to it.
    """

    known: int
    simulator: "TracedSimulator"
    moment: Moment


class TracedSimulator(Simulator):
    """A simulator on unknowns, which skips the moves that its run shares with the last run.

    `turns` are those of the tracer's last run, and become those of this one. An algorithm's state
    cannot be copied safely, so it is shown the shared decisions again. Only the server's moves
    between them are skipped.
    """

    _servers = {"closed": TracedServer, "open": TracedOpenServer}  # noqa: RUF012
    _own_questions: Questions | None = None

    def __init__(
        self,
        tracer: Tracer,
        audit: Audit | None,
        turns: list[Turn],
        oracles: PrefixOracles,
        coins: Coins,
    ) -> None:
        while turns and turns[-1].known > tracer.shared:
            turns.pop()
        if turns:
            self._copy_state_from(turns[-1].simulator)
        else:
            super().__init__(oracles, coins)
            cast(TracedServer, self.server).follow(tracer)
        self._tracer, self._turns, self._coins = tracer, turns, coins
        self._audit = audit

    def play(self, algorithm: Algorithm) -> None:
        """Show the algorithm the shared decisions again, then play on and record each turn."""
        plan = None
        for _, past, moment in self._turns:
            past._coins = self._coins
            past._own_questions = past._own_questions or past._questions()
            plan = past._ask(algorithm, moment, past._own_questions)
            past._moment = None
        is_going = not self._turns or self._carry_out(plan)
        questions = self._questions()
        if self._audit:
            questions = Questions(questions.is_current, *map(self._audit.exempt, questions[1:]))
        while is_going:
            moment = self._reveal()
            ask = partial(self._ask, algorithm, moment, questions)
            plan = self._audit.of(ask) if self._audit else ask()
            past = object.__new__(TracedSimulator)
            past._copy_state_from(self)
            self._turns.append(Turn(len(self._tracer.answers), past, moment))
            is_going = self._carry_out(plan)

    def evaluation(self) -> Evaluation:
        """Return the run's evaluation from what the server knows, and not from its trajectory.

        The spot checks hold that against the trajectory's price.
        """
        server, instance, size = self.server, self._oracles.instance, self._revealed
        check_end(instance, server.position)
        pending, makespan = server.pending(size), server.makespan(size)
        return price_schedule(
            instance, makespan, {k: makespan for k in range(size) if k not in pending}
        )

    def _copy_state_from(self, other: "TracedSimulator") -> None:
        """Take the state of `other`, with a copy of its server and none of its decisions."""
        vars(self).update(vars(other))
        self.server = other.server.copy()
        self.decisions = []
        self._moment = None
        self._own_questions = None

    def _where_to_repeat(self) -> tuple[Number, Point] | None:
        """Return the time and position with which to repeat a void decision, or None.

        Two rounded constants may disagree about the present time, as they would in floats. The
        algorithm is then shown a clock that is slightly ahead.
        """
        server, written = self.server, self.reader.written_time
        if self._tracer.floats is not Floats.ROUNDED or written is None:
            return super()._where_to_repeat()
        if self._repeats >= MOST_REPEATS or not server.time <= written * _NUDGE:
            return None
        self._tracer.answers[NUDGED] = True
        return server.time * _NUDGE, server.position

    def _adopt(self, plan: Iterable[object]) -> tuple[Step, ...]:
        return super()._adopt([*map(self._made_exact, plan)])

    def _made_exact(self, value: Point) -> Point:
        """Return a step, or a part of one, with its finite floats made exact and its note blank.

        Unknowns have no tolerance, so a float counts as the number that it stands for.
        """
        kind = type(value)
        if kind is Visit or kind is Affine or kind is int:
            return value
        if kind is Note:
            return _BLANK_NOTE
        if kind is Nonlinear:
            value.escape()
        if kind is Move or kind is Wait:
            return tuple.__new__(kind, map(self._made_exact, value))
        if kind in (list, tuple, EdgePoint):
            return tuple(map(self._made_exact, value))
        given = as_float(value)
        return value if given is None or not math.isfinite(given) else self._tracer.exact(given)
