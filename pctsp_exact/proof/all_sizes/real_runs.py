"""The second line of defence: real runs must be paths of the steps in the certificate.

The steps are taken as the formulas that were written down. The algorithm runs only on the real
simulator here, so a fault in how the game ran it cannot hide itself.
"""

import math
import random
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import partial
from itertools import groupby, product
from operator import mul
from typing import Any, NamedTuple

from ...online.oracles.prefixes import PrefixOracles
from ...online.runs.registry import LoadedAlgorithm
from ...problem.classes import SPACE_KINDS
from ...problem.draws import draw_up_to, pick
from ...problem.numbers import Number
from ...problem.variants.model import Model, Setting
from ...search.hunt.draft import PENALTY, Draft
from ...search.hunt.moves import SCALE, Probe, mutate, random_draft
from .certificate import Proof
from .evaluation import Valuation, expression_of
from .exploration import Arrival, GameStep, Mode
from .game import Ending
from .paths import Fact, Reading
from .recording import RecordedDecision, Recording, Values, record_run
from .terms import text

MOST_REQUESTS = 12
_STARTS_IN_A_SPACE = 10
_SCALES = Fraction(1, 10**9), Fraction(1, 7000), 10**6, 10**15
_LONGEST_STRETCH = 16  # no step has more than six decisions, beside those that rounding adds
_NEWS = "new", "idle", "penalty", "mandatory", "far"
_ROUNDING = 1e-8  # of a run's largest number; a few times the simulator's tolerance


def seeded_runs(algorithm: LoadedAlgorithm, problem: str, ending: str) -> Iterator[Recording]:
    """Yield three runs for each start: as drawn, with a release on a tie, and at another scale."""
    for start, space in product(range(_STARTS_IN_A_SPACE), SPACE_KINDS):
        rng = random.Random(f"real runs {space} {start}")
        draft = _draw_instance(rng, Setting(space, problem, Model(ending)), start)
        oracles = PrefixOracles(draft.instance())
        first = record_run(algorithm, oracles)
        yield first
        tied = mutate(rng, Probe(draft, first.run, oracles), MOST_REQUESTS)
        scaled = pick(rng, [draft, tied]).with_lengths(partial(mul, pick(rng, _SCALES)))
        for other in tied, scaled:
            yield record_run(algorithm, PrefixOracles(other.instance()))


def _draw_instance(rng: random.Random, setting: Setting, start: int) -> Draft:
    """Draw an instance with few tours, one with many, or one whose numbers are mostly equal.

    `start` counts the instances of one space from 0. The first has `MOST_REQUESTS` requests.
    """
    draft = random_draft(rng, setting, MOST_REQUESTS)
    while not start and len(draft.rows) < MOST_REQUESTS:
        draft = random_draft(rng, setting, MOST_REQUESTS)
    draft.quota = draw_up_to(rng, len(draft.rows))
    growth = pick(rng, (1, 2, 3))  # each request then comes after the tours for the earlier ones
    for count, row in enumerate(draft.rows):
        for field in draft.lengths_in(row):
            row[field] *= growth**count
        if rng.random() < 0.1:
            row[PENALTY] = math.inf
    if start % 3 == 2:
        return draft.with_lengths(lambda length: 2 * length // SCALE)
    return draft


class _Fork(NamedTuple):
    """A node in the tree of steps: what they share from one choice to the next, and its cases.

    `step` is the first of those steps, and the only one if there are no `cases`.
    """

    entries: list[Fact | Reading]
    cases: list["_Fork"]
    step: GameStep


class _Cut(NamedTuple):
    """A real run at its start or just before a release, as the game describes it."""

    mode: Mode | None
    values: Values


class RunFollower:
    """A checker that follows real runs through the steps and the invariant of one proof."""

    def __init__(self, proof: Proof) -> None:
        self._proof = proof
        self._trees = {
            name: _build_tree([*steps], 0)
            for name, steps in groupby(proof.game.steps, lambda s: s.source and s.source.name)
        }

    def first_disagreement_time(self, recording: Recording) -> Number | None:
        """Return the time at which the run leaves the proof's steps or invariant, or else None."""
        cuts = [_Cut(None, {})]
        slack = self._slack(recording)
        *earlier, last = _split_at_releases(recording.decisions)
        for stretch in earlier:
            arrivals = [
                _Cut(end.mode, _arrival_values(end, valuation, stretch[-1].before_the_next))
                for end, valuation in self._ends(cuts, stretch, slack)
                if isinstance(end, Arrival)
            ]
            cuts = []
            for cut in arrivals:
                if cut not in cuts and self._is_in_the_invariant(cut, slack):
                    cuts.append(cut)
            if not cuts:
                return stretch[0].at_the_decision["t"]
        for end, valuation in self._ends(cuts, last, slack):
            if isinstance(end, Ending) and _ends_agree(end, valuation, recording):
                return None
        return last[0].at_the_decision["t"] if last else 0

    def _ends(
        self, cuts: list[_Cut], stretch: list[RecordedDecision], slack: float
    ) -> Iterator[tuple[Arrival | Ending | None, Valuation]]:
        """Yield the ends of those steps from the cuts that make just these decisions."""
        forms = _without_rounding_waits(stretch, slack) if len(stretch) <= _LONGEST_STRETCH else ()
        for cut, decisions in product(cuts, forms):
            tree = self._trees[cut.mode and cut.mode.name]
            for step, valuation in _steps_taken(tree, Valuation(cut.values, slack), decisions):
                if step.path.decision + 1 == len(decisions):
                    yield step.end, valuation

    def _slack(self, recording: Recording) -> float:
        """Return by how much rounding may have moved a number of the run; 0 if all is exact."""
        run, watch = recording.run, self._proof.game.watch
        if run.instance.exact and not (run._saw_floats or watch.floats or watch.has_divided):
            return 0
        states = [decision.at_the_decision for decision in recording.decisions]
        sizes = [state[name] for state in states for name in ("t", "opt", "owed")]
        return _ROUNDING * max(sizes, default=0)

    def _is_in_the_invariant(self, cut: _Cut, slack: float) -> bool:
        """Return whether the cut's values meet each clause of its mode, within the slack."""
        assert cut.mode is not None
        clauses = self._proof.invariant[cut.mode.name]
        valuation = Valuation(cut.values, slack)
        return all(valuation.can_be(expression_of(clause.formula)) for clause in clauses)


def _split_at_releases(decisions: list[RecordedDecision]) -> list[list[RecordedDecision]]:
    """Cut a run's decisions before each release, as the steps do."""
    stretches: list[list[RecordedDecision]] = [[]]
    for decision in decisions:
        if decision.at_the_decision["new"] and stretches[-1]:
            stretches.append([])
        stretches[-1].append(decision)
    return stretches


def _without_rounding_waits(
    stretch: list[RecordedDecision], slack: float
) -> Iterator[list[RecordedDecision]]:
    """Yield the stretch, and its forms without some of the waits that only rounding has caused.

    In floats, an algorithm may not see that its time has come, and is asked again just after.
    """
    if len(stretch) < 2 or not slack:
        yield stretch
        return
    first, second, *rest = stretch
    for later in _without_rounding_waits([second, *rest], slack):
        yield [first, *later]
    if second.at_the_decision["t"] - first.at_the_decision["t"] <= slack:
        news = {name: first.at_the_decision[name] for name in _NEWS}
        merged = second._replace(at_the_decision=second.at_the_decision | news)
        yield from _without_rounding_waits([merged, *rest], slack)


def _build_tree(steps: Sequence[GameStep], depth: int) -> _Fork:
    """Arrange steps that share their first `depth` choices in a tree, by their later choices."""
    path = steps[0].path
    if depth == len(path.taken):
        return _Fork(path.log[depth], [], steps[0])
    groups = groupby(steps, lambda step: step.path.taken[depth])
    cases = [_build_tree([*group], depth + 1) for _, group in groups]
    return _Fork(path.log[depth], cases, steps[0])


def _steps_taken(
    case: _Fork, known: Valuation, decisions: Sequence[RecordedDecision]
) -> Iterator[tuple[GameStep, Valuation]]:
    """Yield the steps that agree with the decisions. There can be several on a tie."""
    valuation = known._replace(values=dict(known.values))
    if all(_agrees(entry, valuation, decisions) for entry in case.entries):
        if not case.cases:
            yield case.step, valuation
        for following in case.cases:
            yield from _steps_taken(following, valuation, decisions)


def _agrees(
    entry: Fact | Reading, valuation: Valuation, decisions: Sequence[RecordedDecision]
) -> bool:
    """Return whether the real decisions bear out a fact or a reading.

    The first reading of an unknown gives that unknown its value in `valuation`.
    """
    if isinstance(entry, Fact):
        return valuation.can_be(expression_of(entry.formula))
    if entry.decision >= len(decisions):
        return False
    real = decisions[entry.decision].values(entry.subject).get(entry.name)
    if real is None:
        return False
    expression = expression_of(text(entry.value))
    if type(expression) is str and expression not in valuation.values:
        valuation.values[expression] = real
        return True
    return _can_equal(expression, real, valuation)


def _can_equal(expression: Any, real: Number | bool, valuation: Valuation) -> bool:
    """Return whether the expression can have the real run's value, within the slack."""
    if isinstance(real, bool):
        return valuation.can_be(expression, real)
    slack = valuation.slack
    return valuation.value(expression, -1) - slack <= real <= valuation.value(expression, 1) + slack


def _arrival_values(arrival: Arrival, valuation: Valuation, real: Values) -> Values:
    """Return the values of the variables of the mode in which a step arrives.

    Those that the run shows are taken from its numbers, `real`, since floats drift.
    """
    values = {}
    for (name, is_bool), argument in zip(
        arrival.mode.variables.items(), arrival.arguments, strict=True
    ):
        evaluate = valuation.can_be if is_bool else valuation.value
        values[name] = real[name] if name in real else evaluate(expression_of(argument))
    return values


def _ends_agree(ending: Ending, valuation: Valuation, recording: Recording) -> bool:
    """Return whether the step and the run end without a fault, at the same cost and optimum.

    A run that has drawn a coin never agrees.
    """
    run = recording.run
    if ending.fault or run.cost is None or run.opt is None or run.randomised:
        return False
    pairs = (ending.cost, run.cost), (ending.opt, run.opt)
    return all(_can_equal(expression_of(text(term)), real, valuation) for term, real in pairs)
