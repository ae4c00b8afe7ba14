"""A store's current results, one row for each run."""

from collections.abc import Iterator
from typing import NamedTuple

from ..online.run import FAULTS, ratio_interval
from ..problem.numbers import Number, at_most
from .records import number
from .store import Store


class Result(NamedTuple):
    """`opt` and `ratio` are None unless the optimum is proved; the intervals hold either way."""

    algorithm: str
    family: str
    settings: str
    space: str
    size: int
    seed: int
    instance: str
    status: str
    error: str | None
    cost: Number | None
    makespan: Number | None
    penalty: Number | None
    opt: Number | None
    opt_status: str
    opt_low: Number
    opt_high: Number
    opt_solver: str
    opt_note: str | None
    ratio: Number | None
    ratio_low: Number | None
    ratio_high: Number | None
    bound: Number | None

    @property
    def violates(self) -> bool:
        """Whether the run refutes the bound that its algorithm declares for the instance."""
        if self.bound is None:
            return False
        return self.status in FAULTS or not at_most(self.ratio_low or 0, self.bound)


def results(store: Store) -> Iterator[Result]:
    for row in store.raw_results():
        cost, makespan, penalty, bound = [text and number(text) for text in row[9:13]]
        opt_status, high, low, solver, note = row[13:]
        high, low = number(high), number(low)
        interval: tuple[Number | None, Number | None] = None, None
        if cost is not None and opt_status != "disputed" and at_most(low, cost):
            interval = ratio_interval(cost, low, high)
        proved = opt_status == "optimal"
        optimum = high if proved else None, opt_status, low, high, solver, note
        ratios = interval[0] if proved else None, *interval
        yield Result._make((*row[:9], cost, makespan, penalty, *optimum, *ratios, bound))
