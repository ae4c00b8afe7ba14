"""The worst that real instances of one class reach: from proofs of small sizes, and a hunt."""

import math
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from functools import partial

from ...cells.templates import SPACES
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
            self.hunt(math.inf)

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

    def prove_small_sizes(self, goal: Number, limits: Limits) -> None:
        """Run the remaining small proofs until one reaches `goal` or refutes, or the time is up."""
        while self._untried and not self.is_refuted and not limits.expired:
            if any((proof.ratio or 0) >= goal for proof in self.proofs):
                return
            self._prove_the_next_size(limits)

    def _prove_the_next_size(self, limits: Limits) -> None:
        """Run the proof for the next untried size and space, and keep its result."""
        size, space = self._untried.pop(0)
        seconds = min(_SECONDS_FOR_A_SIZE, limits.remaining)
        question = self._question._replace(
            scope=self._question.scope | {"spaces": [space]}, seconds=seconds
        )
        self.proofs.append(prove_a_size(question, size))

    def expect(self, goal: Number) -> list[SpareJob[HuntResult]]:
        """Start and return the hunts still to come: two, or just one if `goal` is reached."""
        hunts = self._hunts if self.ratio < goal else self._hunts[:1]
        for each in hunts:
            each.start()
        return hunts

    def hunt(self, goal: Number) -> None:
        """Hunt briefly, since an instance might pass `goal`, and twice unless that is reached.

        Do nothing after an earlier hunt, after a refutation, or if the time is up.
        """
        if self.is_refuted or self._limits.expired:
            return
        hunts, self._hunts = self.expect(goal), []
        for found in [each.result() for each in reversed(hunts)]:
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
