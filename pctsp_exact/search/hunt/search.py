"""The search: random changes to an instance, kept if the ratio does not fall much."""

import math
import random
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from itertools import islice

from ...execution.coins import derived_seed
from ...offline.runtime.limits import DeadlinePassed
from ...online.oracles.prefixes import PrefixOracles
from ...online.runs.registry import LoadedAlgorithm
from ...online.runs.run import FAULTS, Run
from ...online.runs.trial import measure
from ...problem.draws import pick
from ...problem.errors import InputError
from ...problem.numbers import Number, at_most
from ...problem.variants.model import Setting
from ..judging import run_until_clear
from ..scope import is_largest
from .cell_search import CellClimber, Peak
from .draft import CONTAINED, Draft, embedded
from .moves import Probe, mutate, random_draft
from .shrink import shrink

_PATIENCE, _PATIENCE_BEFORE_CELLS = 400, 150
_SWEPT_CELLS_AT_FIRST, _SWEPT_CELLS_AFTER_A_CLIMB = 100, 400
_SUSPICIOUSLY_HIGH = 100  # a climb that runs off to infinity gets there in one step through cells
# Where the worst ratio is only approached, a witness may give up this much to be readable.
_SHRINKING_LOSS = 5e-4
# How often a randomised algorithm is run: at each step of a climb, on its peak, and in shrinking.
_CLIMBING_RUNS, _PEAK_RUNS, _SHRINKING_RUNS = 6, 128, 24


class Hunter:
    """The state of a hunt in some settings, on instances of up to `max_size` requests.

    It climbs on plain numbers itself, and leaves the climbs through cells to `cells`. `faults` has
    the first probe that was found for each status of a fault. `bound` is the one to test, or None
    for those that the algorithm declares.
    """

    def __init__(
        self,
        algorithm: LoadedAlgorithm,
        settings: Sequence[Setting],
        seed: int,
        max_size: int,
        bound: Number | None,
        tries_to_shrink: int,
    ) -> None:
        self._shrink = partial(shrink, most_tries=tries_to_shrink)
        self._settings, self._bound = settings, bound
        self._algorithm, self._seed, self._max_size = algorithm, seed, max_size
        self._plain_evaluations = 0
        self._best: Probe | None = None
        self._detour_spaces = {kind for kind in ("line", "matrix") if kind in algorithm.spaces}
        self.faults: dict[str, Probe] = {}
        self.cells = CellClimber(algorithm, max_size, partial(self._run_draft, seed=0, repeats=1))
        self._sweep = self.cells.sweep([each for each in settings if is_largest(each, settings)])

    @property
    def evaluations(self) -> int:
        """Return the effort so far, counted in runs on plain numbers."""
        return self._plain_evaluations + self.cells.evaluations

    @property
    def best_score(self) -> float:
        """Return the ratio of the best probe so far, or 0 if there is none."""
        return self._best.score if self._best else 0

    @property
    def is_finished(self) -> bool:
        """Return whether to stop, because a run has hung or the ratio is infinite."""
        return "timeout" in self.faults or math.inf in (self.best_score, self.cells.supremum)

    def _run_draft(self, draft: Draft, seed: int, repeats: int) -> Probe:
        """Return the draft with its run, which is made up to `repeats` times if it draws coins.

        The run is neither counted nor recorded.
        """
        oracles = PrefixOracles(draft.instance())
        return Probe(draft, measure(self._algorithm, oracles, seed, repeats), oracles)

    def _evaluate(self, draft: Draft, seed: int, kind: str) -> Probe:
        """Run a draft as one evaluation, and return its probe.

        Only a run in the space `kind` is recorded. A fault in another space ends the detours there.
        """
        probe = self._run_draft(draft, seed, _CLIMBING_RUNS)
        self._plain_evaluations += 1
        if draft.kind == kind:
            self._record(probe)
        elif probe.run.status in FAULTS:
            self._detour_spaces.discard(draft.kind)
        return probe

    def _record(self, probe: Probe) -> None:
        """Pass a probe to `_keep`, unless it drew coins and has no fault."""
        if probe.run.status in FAULTS or not probe.run.randomised:
            self._keep(probe)

    def _keep(self, probe: Probe) -> None:
        """Keep a probe if it is the first with its kind of fault, or beats the best so far.

        One that breaks its bound beats any that does not, since bounds vary with the class.
        """
        if probe.run.status in FAULTS:
            self.faults.setdefault(probe.run.status, probe)
            return
        to_beat = (
            bool(self._best and self._breaks_bound(self._best.run)),
            self.best_score * (1 + 1e-8),
        )
        if (self._breaks_bound(probe.run), probe.score) > to_beat:
            self._best = probe

    def _breaks_bound(self, run: Run) -> bool:
        """Return whether the run's ratio is proved to be above the bound that is tested."""
        return run.exceeds(self._bound_for(run))

    def _bound_for(self, run: Run) -> Number | None:
        """Return the bound that is tested on a run: the given one, or else the declared one."""
        return run.bound if self._bound is None else self._bound

    def search(self, rng: random.Random, is_over: Callable[[], bool]) -> None:
        """Do one round of the search in a random setting, and stop early once `is_over`.

        A round is a climb on plain numbers, one through cells from its peak, some steps of the
        sweep, and a climb through cells from the best so far. The first round has no climbs.

        A detour climbs in a simpler space that this one contains, and lays its peak into this one.
        """
        kind, problem, model = pick(rng, self._settings)
        seed = derived_seed("hunt", self._seed, self.evaluations)
        may_detour = ("line", problem, model) not in self._settings
        simpler = [
            each for each in CONTAINED.get(kind, ()) if each in self._detour_spaces and may_detour
        ]
        start = random_draft(
            rng, Setting(pick(rng, [kind, *simpler]), problem, model), self._max_size
        )
        if self._algorithm.is_offline:  # many factors are claimed without release dates
            start.is_timed = rng.random() < 0.5
        has_begun = self.evaluations > 0
        if has_begun:
            self._climb_twice(rng, start, kind, seed, is_over)
        sweep_steps = _SWEPT_CELLS_AFTER_A_CLIMB if has_begun else _SWEPT_CELLS_AT_FIRST
        for _ in islice(self._sweep, 0 if is_over() else sweep_steps):
            if is_over():
                break
        if has_begun and (best := self.cells.peak) and not is_over():
            self.cells.climb(rng, best.corner.draft, best.kind, is_over)
        while self.cells.suspects and "timeout" not in self.faults:
            self._record(self._run_draft(self.cells.suspects.pop(), seed, 1))
        if not self.evaluations or not (self._best or "timeout" in self.faults):
            self._evaluate(embedded(kind, start), seed, kind)

    def _climb_twice(
        self, rng: random.Random, start: Draft, kind: str, seed: int, is_over: Callable[[], bool]
    ) -> None:
        """Climb from `start` on plain numbers, and then through cells from that climb's peak.

        `kind` is the space that is searched, and `start` is in another one on a detour. A peak that
        drew coins is measured on fresh coins in place of the second climb.
        """
        try:
            peak = self._climb(rng, self._evaluate(start, seed, kind), kind, is_over)
        except InputError:
            if start.kind == kind:
                raise
            self._detour_spaces.discard(start.kind)
            return
        if start.kind != kind:
            self._record(self._run_draft(embedded(kind, peak.draft), seed, _CLIMBING_RUNS))
        if peak.run.randomised and "timeout" not in self.faults:
            # A climb fits its instance to its coins, so a peak counts with its mean on fresh ones.
            self._keep(
                self._run_draft(embedded(kind, peak.draft), derived_seed(seed, "peak"), _PEAK_RUNS)
            )
        elif peak.run.ratio and not is_over():
            self.cells.climb(rng, peak.draft, kind, is_over)

    def _climb(
        self, rng: random.Random, start: Probe, kind: str, is_over: Callable[[], bool]
    ) -> Probe:
        """Climb by random moves until the ratio has stopped improving, and return the best probe.

        A move is accepted if it is not much worse, as in simulated annealing. The climb keeps its
        coins, so that its steps can be compared.
        """
        peak = current = start
        temperature = pick(rng, (0.001, 0.01, 0.03))
        idle = 0
        has_cells = self.cells.peak is not None and self.cells.can_trace(start.draft)
        patience = _PATIENCE_BEFORE_CELLS if has_cells else _PATIENCE
        while (
            idle < patience and start.draft.kind in (kind, *self._detour_spaces) and not is_over()
        ):
            probe = self._evaluate(mutate(rng, current, self._max_size), start.run.seed, kind)
            idle = 0 if probe.score > peak.score + 1e-3 else idle + 1
            peak = probe if probe.score > peak.score else peak
            cooling = 1 - idle / patience
            if probe.score >= current.score + temperature * cooling * math.log(1 - rng.random()):
                current = probe
            if peak.score > _SUSPICIOUSLY_HIGH and not idle and self.cells.can_trace(peak.draft):
                break
        return peak

    def worst(self) -> tuple[Run | None, Peak | None]:
        """Return the worst run, and the peak that it belongs to unless it is above all peaks.

        The run is made small if there is time, and stays above the bound if it can. It is None if
        no run gave a ratio.
        """
        with suppress(DeadlinePassed):
            return self._shrink_worst()
        peak = self.cells.peak
        if peak and self.best_score <= (peak.near.run.ratio or 0):
            return peak.near.run, peak
        return self._best.run if self._best else None, None

    def _shrink_worst(self) -> tuple[Run | None, Peak | None]:
        """Return the worst run, made small, and its peak, as `worst` does if there is time."""
        peak = None
        if self._best and not self._best.run.randomised and "timeout" not in self.faults:
            self.cells.find_corner(self._best.draft, self._best.draft.kind)
            if at_most(self.best_score, self.cells.supremum):
                peak = self.cells.simplified(self._bound)
            if peak and self._breaks_bound(self._best.run) > self._breaks_bound(peak.near.run):
                peak = None
        if peak and not peak.corner.worst.attained:
            return peak.near.run, peak
        if peak:
            worst = peak.near.supremum
            draft = Draft.of(worst.instance(peak.near.k), worst.template)
            self._best = self._run_draft(embedded(peak.kind, draft), 0, 1)
        probe = self._shrink_best(may_lose=not peak)
        if probe and peak and not at_most(probe.score, self.cells.supremum):
            self._best = probe  # shrinking has raised the ratio above the peak
            return self._shrink_worst()
        return (probe.run, peak) if probe else (None, None)

    def _shrink_best(self, may_lose: bool) -> Probe | None:
        """Shrink the best probe and judge it. Return None if there is none, or it has a fault.

        With `may_lose`, a ratio that is no simple fraction may fall a little for simpler numbers. A
        deterministic run that breaks its bound still breaks it.
        """
        if self._best is None:
            return None
        seed = derived_seed(self._best.run.seed, "shrink")
        best = self._run_draft(self._best.draft, seed, _SHRINKING_RUNS)
        bound = self._bound_for(best.run)
        must_exceed = best.run.exceeds(bound) and not best.run.randomised

        def keeping(share: float) -> Callable[[Draft], bool]:
            """Return a test of whether a draft keeps this share of the ratio, and any excess."""

            def holds(draft: Draft) -> bool:
                probe = self._run_draft(draft, seed, _SHRINKING_RUNS)
                is_high = probe.score >= best.score * share
                return is_high and (not must_exceed or self._breaks_bound(probe.run))

            return holds

        # Give up nothing first: where the ratio is attained, the witness should attain it.
        draft = self._shrink(best.draft, keeping(1 - 1e-12))
        attained = self._run_draft(draft, seed, _SHRINKING_RUNS).run.ratio or 0
        if may_lose and (isinstance(attained, float) or attained.as_integer_ratio()[1] > 200):
            draft = self._shrink(draft, keeping(1 - _SHRINKING_LOSS))
        small = self._judge_draft(draft, derived_seed(seed, "small"), bound)
        if small and small.run.randomised and not small.run.exceeds(bound) and bound is not None:
            # Shrinking may have fitted the instance to its coins.
            whole = self._judge_draft(best.draft, derived_seed(seed, "whole"), bound)
            return whole if whole and whole.run.exceeds(bound) else small
        return small

    def _judge_draft(self, draft: Draft, seed: int, bound: Number | None) -> Probe | None:
        """Return the draft's probe from `run_until_clear`, or record its fault and return None."""
        oracles = PrefixOracles(draft.instance())
        run = run_until_clear(self._algorithm, oracles, seed, bound)
        if run.status in FAULTS:
            self._keep(Probe(draft, run, oracles))
            return None
        return Probe(draft, run, oracles)

    def shrink_fault(self, probe: Probe) -> Probe:
        """Return a smaller probe with the same kind of fault, or `probe` if it cannot be shrunk."""
        draft, status, seed = probe.draft, probe.run.status, probe.run.seed
        if status != "timeout":  # every further try would wait for it again
            with suppress(DeadlinePassed):
                draft = self._shrink(
                    draft, lambda other: self._run_draft(other, seed, 1).run.status == status
                )
                again = self._run_draft(draft, seed, 1)
                if again.run.status == status:
                    probe = again
        return probe
