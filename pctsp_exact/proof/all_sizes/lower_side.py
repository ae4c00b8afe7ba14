"""The worst that real instances of one class reach: from proofs of small sizes, and a hunt."""

import math
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from functools import partial

from ...cells.templates import SPACES
from ...display.progress import progress_bar
from ...execution.parallel.pool import SpareJob
from ...offline.runtime.limits import Limits
from ...online.runs.run import Run
from ...problem.numbers import Number
from ...search.hunt.hunt import HuntResult, hunt
from ...search.judging import objections
from ...search.witness import Witness
from ..claims import Question
from ..one_size.prove import prove_a_size
from ..result import ProofResult

_SECONDS_FOR_A_SIZE = 15
_EVALUATIONS = 2000


class LowerSide:
    """The search for lower bounds on the competitive ratio in one class, by real instances.

    Creating it runs one proof of a small size, or a hunt if none of the `spaces` has such proofs.
    `proofs` has the results of those proofs. A hunt also starts on a spare core, and may run until
    `stack` is closed.
    """

    def __init__(
        self, question: Question, problem: str, spaces: list[str], limits: Limits, stack: ExitStack
    ) -> None:
        scope = question.scope | {"problems": [problem], "spaces": spaces}
        self._question = question._replace(scope=scope, out=None)
        self._spaces = spaces
        self._limits = limits
        provable = [space for space in SPACES if space in spaces]
        quickest = [space for space in provable if space.endswith("line")] or provable[:1]
        self._untried = [(2, space) for space in quickest]
        if problem == "tsp":  # the last of those spaces contains the others
            self._untried += [(3, space) for space in quickest[-1:]]
        if question.is_brief:  # two requests, in the largest of those spaces
            self._untried = self._untried[len(quickest) - 1 : len(quickest)]
        self.proofs: list[ProofResult] = []
        self._others = [ProofResult(algorithm=question.algorithm.name, status="undecided", size=0)]
        seeds = () if question.is_brief else (0, 1)
        self._hunts = [
            SpareJob(self._hunt_with(seed), question.parallelism, stack) for seed in seeds
        ]
        self.expect(0)
        if self._untried:
            self._prove_the_next_size(limits)
        else:
            self.hunt()

    @property
    def results(self) -> list[ProofResult]:
        """Return all that was found: by the small proofs, by the hunt, and in other runs."""
        return self.proofs + self._others

    @property
    def best(self) -> ProofResult:
        """Return the result with a refutation, or else the one with the highest ratio."""
        return max(self.results, key=lambda result: (result.status == "refuted", result.ratio or 0))

    @property
    def ratio(self) -> Number:
        """Return the ratio of the `best` result, or 1 if it has none."""
        return self.best.ratio or 1

    @property
    def is_refuted(self) -> bool:
        """Return whether some instance breaks the bound or makes the run fail."""
        return self.best.status == "refuted"

    def search_further(self, goal: Number) -> None:
        """Run the other small proofs and the last hunt, as far as the time allows.

        The search ends after a refutation, or once a witness or a family reaches the ratio `goal`.
        """
        limits = self._limits.share(1 / 2)
        while self._untried and not (self._has_reached(goal) or self.is_refuted or limits.expired):
            self._prove_the_next_size(limits)
        if self.ratio < goal and self._limits.remaining > _SECONDS_FOR_A_SIZE:
            self.hunt()

    def _has_reached(self, goal: Number) -> bool:
        """Return whether a witness attains the ratio `goal`, or a known family approaches it."""
        shown = [result.ratio or 0 for result in self.results if result.attained or result.family]
        return max(shown, default=0) >= goal

    def _prove_the_next_size(self, limits: Limits) -> None:
        """Run the proof for the next untried size and space, and keep its result."""
        size, space = self._untried.pop(0)
        seconds = min(_SECONDS_FOR_A_SIZE, limits.remaining)
        question = self._question._replace(
            scope=self._question.scope | {"spaces": [space]}, seconds=seconds
        )
        self.proofs.append(prove_a_size(question, size))

    def expect(self, goal: Number) -> None:
        """Start the next hunt on a spare core, and the one after it unless `goal` is reached."""
        for each in self._hunts if self.ratio < goal else self._hunts[:1]:
            each.start()

    def hunt(self) -> None:
        """Add the result of the next hunt, unless the claim is refuted or the time is up."""
        if not self._hunts or self.is_refuted or self._limits.expired:
            return
        with progress_bar("hunting", wanted=self._question.progress):
            found = self._hunts.pop(0).result()
        if found._doubt:
            self._others.append(replace(self._others[0], _doubt=found._doubt))
        elif found.faults:
            self._add(found.faults[0], None, None)
        elif found.witness and not found.randomised:
            self._add(found.witness, found.run, found.supremum or found.ratio)

    def _hunt_with(self, seed: int) -> Callable[[], HuntResult]:
        """Return the function that makes a short hunt with this seed."""
        question = self._question
        exact = [space for space in self._spaces if space != "euclidean"]
        return partial(
            hunt,
            question.source,
            evaluations=_EVALUATIONS,
            seconds=min(_SECONDS_FOR_A_SIZE, self._limits.remaining),
            seed=seed,
            bound=question.bound,
            timeout=question.algorithm.timeout or math.inf,
            progress=False,
            _is_for_a_proof=True,
            **question.scope | {"spaces": exact or self._spaces},
        )

    def consider(self, run: Run) -> None:
        """Add a run to the results, if it drew no coins and is in a space that was asked for."""
        if run.instance.space.kind in self._spaces and not run.randomised:
            reason = "; ".join(each.text for each in objections(run, self._question.bound))
            self._add(Witness.of(run.instance, reason, run), run, run.ratio)

    def _add(self, witness: Witness, run: Run | None, ratio: Number | None) -> None:
        """Add a result for a witness, which refutes the claim if it has a reason.

        `ratio` is what the witness attains or approaches.
        """
        result = ProofResult(
            algorithm=self._question.algorithm.name,
            size=0,
            status="refuted" if witness.reason else "undecided",
            statement=f"Refuted: on an instance that a search found, {witness.reason}.",
            reason=witness.reason,
            ratio=ratio,
            attained=None if ratio is None else ratio == witness.ratio,
            unbounded=ratio == math.inf,
            witness=witness,
            witness_ratio=witness.ratio,
            run=run,
        )
        self._others.append(result)
