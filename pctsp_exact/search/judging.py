"""What is wrong with a run, and how many runs it takes to tell if the algorithm is randomised."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

from ..online.interface.protocol import declared_bound
from ..online.oracles.prefixes import PrefixOracles
from ..online.runs.expectation import is_clearly_above, mean_and_error
from ..online.runs.ratios import sample_ratios
from ..online.runs.registry import LoadedAlgorithm
from ..online.runs.run import FAULTS, Run
from ..online.runs.trial import IsEnough, measure
from ..problem.errors import InputError, PctspError, describe_crash
from ..problem.numbers import Number, display

FEWEST_RUNS, MOST_RUNS = 256, 4096
# By `MOST_RUNS`, an excess of this many standard deviations becomes clear.
_DETECTABLE = 5.7 / math.sqrt(MOST_RUNS)


class Objection(NamedTuple):
    """Something that is wrong with a run. Only the kind "bound" says anything about the bound."""

    kind: Literal["bound", "fault", "invariant", "disagreement"]
    text: str


def objections(run: Run, bound: Number | None) -> list[Objection]:
    """Return one objection if the run has a fault or exceeds the bound, and otherwise none.

    A `bound` of None stands for the declared one.
    """
    if run.status in FAULTS:
        coins = f" (with seed {run.seed})" if run.randomised else ""
        return [Objection("fault", f"{run.status}: {run.error}{coins}")]
    bound = run.bound if bound is None else bound
    if bound is None or run.ratio_interval is None or not run.exceeds(bound):
        return []
    low, high = run.ratio_interval
    measured = f"the ratio {display(low)}"
    if run.randomised:
        measured = (
            f"the expected ratio ({float(low):.3f} to {float(high):.3f} in {run.repeats:,} runs "
            f"from seed {run.seed})"
        )
    margin = f" by {float(low - bound):.2g}" if display(low) == display(bound) else ""
    stall = f"; it {run.stall}" if run.stall else ""
    return [Objection("bound", f"{measured} exceeds {display(bound)}{margin}{stall}")]


def broken_invariants(
    algorithm: LoadedAlgorithm, run: Run, oracles: PrefixOracles
) -> list[Objection]:
    """Return what the algorithm's own invariants find wrong with a run that has a ratio."""
    texts: list[str] = []
    for invariant in algorithm.invariants:
        try:
            found = invariant(run, oracles.optimum_at)
            if isinstance(found, bool):
                raise TypeError("it must return or yield texts for what is wrong, not a bool")
            texts += [found] if isinstance(found, str) else found or ()
        except AssertionError as failure:
            texts.append(describe_crash(failure))
        except PctspError:
            raise
        except Exception as error:
            raise InputError(f"an invariant crashed: {describe_crash(error)}") from error
    return [Objection("invariant", str(text)) for text in texts]


def run_until_clear(
    algorithm: LoadedAlgorithm, oracles: PrefixOracles, seed: int, bound: Number | None
) -> Run:
    """Repeat a run until it is clear whether its ratio exceeds the bound, or `MOST_RUNS` times.

    A `bound` of None stands for the declared one. `seed` must have played no part in choosing the
    instance, or its coins would be unlucky ones.
    """
    limit = declared_bound(algorithm.guarantees, oracles.instance) if bound is None else bound
    return measure(
        algorithm, oracles, seed, MOST_RUNS, stopping_rule(oracles.solution().cost, limit)
    )


def stopping_rule(optimum: Number, bound: Number | None) -> IsEnough:
    """Return a test of whether the costs so far are enough to compare the ratio with `bound`.

    They are enough if the mean ratio is clearly above the bound, or if more runs would hardly show
    that. The test passes only at multiples of `FEWEST_RUNS`.
    """

    def is_enough(costs: Sequence[Number]) -> bool:
        if len(costs) % FEWEST_RUNS:
            return False
        ratios = sample_ratios(costs, optimum)
        if bound is None or is_clearly_above(ratios, bound) or math.inf in ratios:
            return True
        mean, error = mean_and_error(ratios)
        deviation = error * math.sqrt(len(costs))
        return mean + 1.5 * error - _DETECTABLE * deviation <= bound * (1 + 1e-9)

    return is_enough
