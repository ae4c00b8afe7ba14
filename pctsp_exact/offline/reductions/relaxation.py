"""The smaller problem in which all but some requests are served for nothing."""

from typing import NamedTuple

from ...problem.numbers import Number
from ..nodes import Nodes, Tour


class CriticalProblem(NamedTuple):
    """`nodes` are the requests `kept`. No good tour costs less than theirs plus `constant`."""

    nodes: Nodes
    kept: list[int]
    free: list[int]
    constant: Number

    def restricted(self, tour: Tour) -> Tour:
        own = {node: number for number, node in enumerate(self.kept, 1)}
        return [own[node] for node in tour if node in own]

    def lifted(self, tour: Tour) -> Tour:
        """The same stops, numbered as in the whole problem."""
        return [self.kept[node - 1] for node in tour]

    def cost(self, tour: Tour) -> Number:
        return self.nodes.cost(tour) + self.constant
