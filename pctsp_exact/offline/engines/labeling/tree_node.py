"""The work at one branch-and-bound node: bound it, search it, and branch if that is too large."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...nodes import Array, Tour
from ..grid import Grid
from . import search
from .column_generation import MasterSolution, generate_columns, with_new_cuts
from .completions import CompletionBounds
from .deepening import deepen
from .neighbourhoods import cycle_scores
from .relaxation import Multipliers, Relaxation, Subproblem, Walks, Workspace, path_length
from .tuning import Tuning


@dataclass(frozen=True)
class TreeNode:
    """A subproblem, a proved bound on it, and the warm start that its parent left."""

    bound: float
    subproblem: Subproblem
    multipliers: Multipliers
    walks: Walks
    cycle_score: Array  # summed over the ancestors; it chooses the neighbourhoods
    ng_size: int
    precision: float = 1  # of heuristic pricing
    relaxed: float = math.inf  # the bound of the parent's relaxation, without its search
    budget_factor: int = 1  # scales the search's labels; 0 says that memory allows no more


def root_nodes(grid: Grid, start: Tour, low: int, high: int, tuning: Tuning) -> list[TreeNode]:
    """The two halves of the makespans from `low` to `high`."""
    round_trips = np.sort(grid.distance + grid.distance.T, axis=1)
    guess = round_trips[:, 1 : 1 + tuning.dual_guess_neighbours].mean(axis=1) / 2
    path = np.zeros((1, path_length(grid)), np.int8)
    path[0, 1 : len(start) + 1] = start
    middle = (low + high) // 2
    return [
        TreeNode(
            bound=grid.floor(first, last),
            subproblem=Subproblem(first, last),
            multipliers=Multipliers.for_visits(guess),
            walks=Walks(np.array([grid.makespan(start)]), path),
            cycle_score=np.zeros(grid.distance.shape),
            ng_size=tuning.first_ng_size,
        )
        for first, last in [(low, middle), (middle + 1, high)]
        if first <= last
    ]


class NodeSolver:
    """Processes one tree node once. Afterwards `tour` costs `upper`, if that has fallen."""

    def __init__(
        self, grid: Grid, node: TreeNode, upper: int, space: Workspace, tuning: Tuning
    ) -> None:
        self.tour: Tour = ()
        self.upper = upper
        self._grid, self._node, self._space, self._tuning = grid, node, space, tuning
        self._request_cost = upper / grid.size
        self._payable = int(grid.penalty @ (grid.penalty < upper))

    def run(self, is_alone: bool) -> list[TreeNode]:
        """What remains open: nothing, two children, or the same subproblem to be tried harder.

        If it `is_alone` in the tree, a second child would have a core to itself.
        """
        if self._is_pruned():
            return []
        tuning, parent = self._tuning, self._node
        master = self._generate_columns()
        is_exact = self._prove_bound(master.multipliers)
        is_large = self._grid.size > tuning.small_instance
        gap = self._target - self._node.relaxed
        is_far = is_large and gap > tuning.hopeless_gap * self._request_cost
        is_hopeless = is_far and self._is_wider(tuning.wide_interval)
        budget = self._label_budget()
        if not (self._is_pruned() or is_hopeless or self._space.stop[0]):
            self._search_subproblem(master.multipliers, is_exact, budget)
        if self._is_pruned():
            return []
        child = replace(self._node, multipliers=master.multipliers, walks=master.walks)
        is_too_rough = is_exact and not is_hopeless and self._was_overestimated(master)
        if is_too_rough:
            child = replace(child, precision=2 * child.precision)
        if is_large:
            child = self._tightened(child, master)
        gains = abs(child.relaxed - parent.relaxed) > tuning.least_gain * gap
        goes_on = is_too_rough or (gains and child.ng_size > parent.ng_size)
        if goes_on and not (is_hopeless or (is_large and is_alone)):
            return [child]
        growth = tuning.budget_growth if budget < self._space.max_search_labels else 0
        # On a small instance with a small gap, both children would repeat most of the search.
        is_nearly_done = not is_large and gap < tuning.easy_gap * self._request_cost
        if not (is_nearly_done and growth > 1) and (subproblems := self._branch(master)):
            return [
                replace(child, subproblem=part, bound=max(child.bound, part.low))
                for part in subproblems
            ]
        return [child if goes_on else replace(child, budget_factor=growth * child.budget_factor)]

    @property
    def _target(self) -> int:
        """No tour of the subproblem that is worth finding costs as much."""
        return min(self.upper, self._node.subproblem.high + self._payable + 1)

    def _is_pruned(self) -> bool:
        return self._node.bound >= self._target

    def _relaxed_subproblem(self) -> Subproblem:
        """If walks had time to spare before `low`, the multipliers would fall to 0 and prune
        nothing. So their floor stays below what the parent's multipliers proved."""
        subproblem = self._node.subproblem
        out_of_reach = self._grid.reach > subproblem.high
        out_of_reach[list(subproblem.banned)] = True
        floor = self._node.relaxed - self._tuning.floor_clearance * self._request_cost
        floor -= self._grid.penalty @ out_of_reach
        return replace(subproblem, low=int(np.clip(floor, 0, subproblem.low)))

    def _label_budget(self) -> int:
        tuning = self._tuning
        labels = tuning.base_labels + tuning.labels_per_pricing_label * self._relaxation.labels_made
        return min(self._space.max_search_labels, self._node.budget_factor * int(labels))

    def _was_overestimated(self, master: MasterSolution) -> bool:
        """Whether much of the gap is what heuristic pricing claimed and exact pricing denied."""
        tuning, node = self._tuning, self._node
        return node.precision <= tuning.max_precision and master.estimate - node.relaxed > max(
            tuning.max_overestimate * self._request_cost,
            tuning.overestimate_share * (self._target - node.relaxed),
        )

    def _is_wider(self, share: float) -> bool:
        return self._node.subproblem.high - self._node.subproblem.low > share * self.upper

    def _generate_columns(self) -> MasterSolution:
        node, subproblem = self._node, self._relaxed_subproblem()
        self._relaxation = Relaxation(self._grid, subproblem, self._space, self._tuning)
        self._relaxation.choose_neighbourhoods(node.ng_size, node.cycle_score)
        return generate_columns(
            self._relaxation, node.multipliers, node.walks, self._target, node.precision
        )

    def _tightened(self, child: TreeNode, master: MasterSolution) -> TreeNode:
        """It forbids the cycles and subtours that the master's solution relies on."""
        scores = cycle_scores(master.walks.path, master.shares, self._grid.size + 1)
        tuning, ng_size = self._tuning, child.ng_size
        if ng_size < tuning.max_ng_size and self._exact_labels < tuning.labels_to_stop_growing:
            is_far = self._target - child.relaxed > tuning.fast_growth_gap * self._request_cost
            ng_size = min(ng_size + 1 + is_far, tuning.max_ng_size)
        return replace(
            child,
            multipliers=with_new_cuts(master),
            cycle_score=child.cycle_score + scores,
            ng_size=ng_size,
        )

    def _prove_bound(self, multipliers: Multipliers) -> bool:
        """Raise the bound and narrow the makespans by exact pricing, if that ends."""
        relaxation, node = self._relaxation, self._node
        self._exact_labels = math.inf
        if not (priced := relaxation.price(multipliers)):
            self._node = replace(node, relaxed=node.bound)
            return False
        self._exact_labels = priced.labels
        low, high = relaxation.open_makespans(multipliers, self._target)
        low, high = max(low, node.subproblem.low), min(high, node.subproblem.high)
        proved = priced.value - relaxation.float_margin(multipliers)
        bound = math.ceil(proved) if low <= high else self.upper
        subproblem = replace(node.subproblem, low=low, high=high)
        self._node = replace(
            node, bound=max(node.bound, bound), relaxed=bound, subproblem=subproblem
        )
        return True

    def _search_subproblem(self, multipliers: Multipliers, is_exact: bool, budget: int) -> None:
        """A beam search for a better tour, then full searches that raise the bound step by step."""
        relaxation, tuning, size = self._relaxation, self._tuning, self._grid.size
        completions = relaxation.completion_bounds(self._node.subproblem, is_exact)
        if not is_exact:
            multipliers = relaxation.dual_feasible(Multipliers.for_visits(np.zeros(size + 1)))
        search_below = partial(self._search, multipliers, completions)
        search_below(self._target, budget, width=max(1, budget // size // tuning.beam_fanout))
        if size <= tuning.small_instance or not is_exact:
            search_below(self._target, budget)
        elif not self._is_beyond_searching():
            step = tuning.first_step * self._request_cost
            deepen(search_below, self._node.relaxed, self._target, step, budget, tuning)

    def _is_beyond_searching(self) -> bool:
        """Whether searches from this relaxation would neither raise the bound nor end it all."""
        reach, relaxed = self._tuning.search_reach * self._request_cost, self._node.relaxed
        return self._node.bound - relaxed > reach / 3 and self._target - relaxed > reach

    def _search(
        self,
        multipliers: Multipliers,
        completions: CompletionBounds,
        target: int,
        budget: int,
        width: int | None = None,
    ) -> int | None:
        """For a tour below `target`. The bound rises to that, or to the least that is dropped.

        Returns the number of labels, unless some were dropped or the tree node is done.
        """
        grid, relaxation, tuning = self._grid, self._relaxation, self._tuning
        if self._is_pruned():
            return None
        margin, width = relaxation.float_margin(multipliers), width or budget
        result = search.enumerate_tours(
            search.Problem(
                distance=grid.distance,
                shortest=grid.shortest,
                arcs=relaxation.arcs,
                earliest=relaxation.earliest,
                penalty=relaxation.penalty,
                weight=grid.weight,
                spare_weight=relaxation.spare_weight,
                low=self._node.subproblem.low,
                high=min(self._node.subproblem.high, target - 1),
            ),
            search.Bounding(
                node_dual=multipliers.node_duals(),
                arc_dual=multipliers.arc_duals(),
                quota_dual=multipliers.quota,
                neighbours=relaxation.neighbourhoods.members,
                completions=completions,
                float_margin=margin,
            ),
            search.Budget(
                width=width,
                max_width=tuning.beam_overshoot * width,
                headroom=tuning.beam_headroom * self._request_cost,
                bisections=tuning.beam_bisections,
                labels=budget,
                comparisons=tuning.comparisons_per_label * budget,
                stop=self._space.stop,
            ),
            target,
        )
        if result.cost < target:
            self.tour, self.upper = result.tour.tolist(), result.cost
        if (proved := min(result.cost, result.dropped_bound - margin)) > self._node.bound:
            self._node = replace(self._node, bound=math.ceil(proved))
        return int(result.labels) if result.dropped_bound == math.inf else None

    def _branch(self, master: MasterSolution) -> list[Subproblem]:
        """Branch where the master's solution is least like a tour: its makespan, or a request."""
        tuning, parent, makespan = self._tuning, self._node.subproblem, master.walks.makespan
        mean = float(master.shares @ makespan)
        spread = float(master.shares @ abs(makespan - mean))
        served = np.minimum(1, master.shares @ master.walks.visits(self._grid.size + 1))
        node_dual = master.multipliers.node_duals()
        score = np.minimum(served, 1 - served) * node_dual  # a cost, so comparable to `spread`
        score[[*parent.forced, *parent.banned]] = 0
        score[self._grid.penalty >= self.upper] = 0
        request = int(score.argmax())
        if self._is_wider(tuning.wide_interval) or (
            self._is_wider(tuning.narrow_interval) and spread > score[request]
        ):
            margin = int(tuning.branch_margin * (parent.high - parent.low))
            if self._payable < self._request_cost:  # the cost is the makespan
                mean += tuning.split_lead * (parent.high - mean)
            split = int(np.clip(mean, parent.low + margin, parent.high - 1 - margin))
            return [replace(parent, high=split), replace(parent, low=split + 1)]
        if score[request] > tuning.min_fractionality * node_dual[request]:
            forced, banned = (*parent.forced, request), (*parent.banned, request)
            return [replace(parent, forced=forced), replace(parent, banned=banned)]
        return []
