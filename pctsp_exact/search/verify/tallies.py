"""What a sample has shown so far. Its parts can be merged in any order, with the same result."""

import math
from collections import Counter
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

from ...online.runs.run import Run
from ...problem.instance import Instance
from ...problem.numbers import Number
from ..judging import Objection
from ..witness import Witness

_WITNESSES_KEPT = 20
_SUM_UNIT = 10**9  # ratios are summed as integers, so that the order of arrival cannot matter

Counted: TypeAlias = Literal[
    "within bound", "undecided", "randomised", "stalled", "invariants checked", "reproved"
]


class Worst(NamedTuple):
    """The highest ratio so far, and the index of its instance. The ratio 0 means none yet."""

    ratio: Number = 0
    number: int = 0


@dataclass
class Tally:
    """The running totals of the ratios in one space.

    `measured` counts the instances that have a ratio, and `scaled_sum` adds up those ratios, each
    times `_SUM_UNIT`. `violations` counts the instances with a finding.
    """

    instances: int = 0
    measured: int = 0
    scaled_sum: Number = 0
    worst: Worst = field(default_factory=Worst)
    violations: int = 0

    @property
    def mean(self) -> float | None:
        """The mean of the measured ratios, or None if there are none."""
        return float(self.scaled_sum) / _SUM_UNIT / self.measured if self.measured else None

    def count(self, ratio: Number | None) -> None:
        """Count one instance, and its ratio unless that is None. The worst is left as it is."""
        self.instances += 1
        if ratio is not None:
            self.measured += 1
            self.scaled_sum += ratio if ratio == math.inf else round(float(ratio) * _SUM_UNIT)

    def update_worst(self, other: Worst) -> None:
        """Keep `other` as the worst if its ratio is higher. On a tie, the lower index wins."""
        self.worst = max(self.worst, other, key=lambda worst: (worst.ratio, -worst.number))

    def add(self, other: "Tally") -> None:
        """Merge another tally into this one."""
        self.instances += other.instances
        self.measured += other.measured
        self.scaled_sum += other.scaled_sum
        self.violations += other.violations
        self.update_worst(other.worst)


@dataclass
class Findings:
    """All that a sample, or a part of it, has shown.

    `witnesses` has the gravest findings, by the instance's index, and `kinds` counts them all.
    `bounds` are the declared ones that applied. `stopped` says that the algorithm hung or ended its
    process, which cut the sample short.
    """

    by_space: dict[str, Tally] = field(default_factory=dict)
    witnesses: dict[int, Witness] = field(default_factory=dict)
    kinds: Counter[str] = field(default_factory=Counter)
    counts: Counter[Counted] = field(default_factory=Counter)
    bounds: set[Number] = field(default_factory=set)
    stopped: bool = False

    @property
    def total(self) -> Tally:
        """The tally of all spaces together."""
        total = Tally()
        for tally in self.by_space.values():
            total.add(tally)
        return total

    def tally(self, instance: Instance) -> Tally:
        """Return the tally of the instance's kind of space, which is created if need be."""
        return self.by_space.setdefault(instance.space.kind, Tally())

    def add_objections(
        self, index: int, instance: Instance, objections: list[Objection], run: Run | None = None
    ) -> None:
        """Count the objections to the instance with this index, and keep it as a witness."""
        self.tally(instance).violations += index not in self.witnesses
        self.kinds.update({objection.kind for objection in objections})
        reason = "; ".join(objection.text for objection in objections)
        self.witnesses[index] = Witness.of(instance, reason, run)

    def add(self, other: "Findings") -> None:
        """Merge other findings into these, and keep only the gravest witnesses.

        Those without a ratio come first, and then the highest ratios.
        """
        for space, tally in other.by_space.items():
            self.by_space.setdefault(space, Tally()).add(tally)
        self.kinds += other.kinds
        self.counts += other.counts
        self.bounds |= other.bounds
        self.stopped |= other.stopped
        found = {**self.witnesses, **other.witnesses}
        gravest = sorted(found, key=lambda index: (-(found[index].ratio or math.inf), index))
        self.witnesses = {index: found[index] for index in gravest[:_WITNESSES_KEPT]}
