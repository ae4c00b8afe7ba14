"""How often a paired 95% interval holds a known difference, on simulated ratios."""

import numpy as np

from pctsp_exact.experiments.pairs import pairs_of
from pctsp_exact.experiments.summary import AlgorithmSummary

from .common import run_parts

DIFFERENCE = 0.05


def simulated_entries(rng, instances, variants):
    """Return two entries with skewed ratios. The variants of an instance share most of their luck."""
    count = instances * variants
    keys = np.repeat(np.arange(instances), variants)
    hardness = rng.exponential(0.4, instances)[keys]
    entries = []
    for name, shift in ("first", DIFFERENCE), ("second", 0):
        luck = rng.exponential(0.1, instances)[keys] + rng.exponential(0.03, count)
        entry = AlgorithmSummary(name, name, {}, ())
        entry.ratios.extend(1 + shift + hardness + luck)
        entry.costs.extend(entry.ratios)
        entry.cases.extend(range(count))
        entry.instance_keys.extend(keys)
        entry.coin_keys.extend(range(count))
        entries.append(entry)
    return entries


def share_covered(instances, variants, trials):
    """Return the share of simulated experiments whose interval holds the true difference."""
    rng = np.random.default_rng([instances, variants])
    pairs = [pairs_of(simulated_entries(rng, instances, variants))[0] for _ in range(trials)]
    return np.mean([low <= DIFFERENCE <= high for low, high in [pair.interval for pair in pairs]])


def coverage() -> None:
    """For few and many instances, each with one run or with six that depend on each other."""
    for instances in 10, 30, 200:
        for variants in 1, 6:
            share = share_covered(instances, variants, 5000)
            print(f"{instances} instances in {variants} variants: {share:.1%}", flush=True)


if __name__ == "__main__":
    run_parts(coverage)
