"""The work at one branch-and-bound node: bound it, search it, and branch if that is too large."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...nodes import Array, Tour
from ..grid import Grid
from . import search
from .column_generation import MasterSolution, generate_columns, with_new_cuts
from .neighbourhoods import cycle_scores
from .pricing import CompletionBounds
from .relaxation import Multipliers, Relaxation, Subproblem, Walks, Workspace, path_length
from .tuning import Tuning

_NO_GAIN = 1e-3  # in request costs


@dataclass(frozen=True)
class TreeNode:
    """A subproblem, a proved bound on it, and the warm start that its parent left."""

    bound: float
    subproblem: Subproblem
    multipliers: Multipliers
    walks: Walks
    cycle_score: Array  # summed over the ancestors; it chooses the neighbourhoods
    ng_size: int
    slack: float  # of heuristic pricing, in request costs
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
            slack=tuning.first_slack,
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

    def run(self) -> list[TreeNode]:
        """What remains open: nothing, two children, or the same subproblem to be tried harder."""
        if self._is_pruned():
            return []
        tuning, slack = self._tuning, self._node.slack
        self._relaxation = Relaxation(self._grid, self._node.subproblem, self._space, tuning)
        master = self._generate_columns(self._node.multipliers, self._node.walks)
        if self._has_collapsed(master):
            # Walks have time to spare before `low`, so these multipliers would prune nothing.
            floorless, before = replace(self._node.subproblem, low=0), (self._relaxation, master)
            self._relaxation = Relaxation(self._grid, floorless, self._space, tuning)
            master = self._generate_columns(self._node.multipliers, self._node.walks)
            if master.estimate < (1 - tuning.wide_interval) * before[1].estimate:
                self._relaxation, master = before  # the new mix has walks that are far too short
        is_large = self._grid.size > tuning.small_instance or slack < tuning.first_slack
        if is_large and self._gap(master) > 0 and slack == tuning.first_slack:
            self._early_beam(master.multipliers)
        is_hopeless = (
            is_large
            and self._is_wider(tuning.wide_interval)
            and self._gap(master) > tuning.hopeless_gap
        )
        if is_large and not is_hopeless:
            master = self._tighten(master)
            if self._is_pruned():
                return []
        completions = self._prove_bound(master.multipliers)
        if (
            master.estimate - self._node.bound > tuning.gross_overestimate * self._request_cost
            and slack < tuning.first_slack
        ):
            self._node = replace(self._node, slack=0)
        elif self._was_overestimated(master) and slack and not is_hopeless:
            finer = max(tuning.min_slack, slack / tuning.slack_divisor)
            self._node = replace(self._node, slack=finer)
        budget = self._label_budget()
        if self._node.slack < slack:  # better multipliers are to come
            budget = min(budget, tuning.labels_before_finer_pricing)
        if not self._is_pruned() and not is_hopeless:
            self._search_subproblem(master.multipliers, completions, budget)
        if self._is_pruned():
            return []
        child = replace(self._node, multipliers=master.multipliers, walks=master.walks)
        if child.slack < slack:
            return [child]
        growth = tuning.budget_growth if budget < self._space.max_search_labels else 0
        # On a small instance with a small gap, both children would repeat most of the search.
        is_nearly_done = self._grid.size <= tuning.small_instance and (
            self.upper - child.bound < tuning.easy_gap * self._request_cost
        )
        if not (is_nearly_done and growth > 1) and (subproblems := self._branch(master)):
            return [replace(child, subproblem=subproblem) for subproblem in subproblems]
        return [replace(child, budget_factor=growth * child.budget_factor)]

    def _is_pruned(self) -> bool:
        return self._node.bound >= self.upper

    def _has_collapsed(self, master: MasterSolution) -> bool:
        """Whether the multipliers prove no more than `low` and the penalties out of reach do."""
        trivial = self._node.subproblem.low + self._relaxation.penalty @ ~self._relaxation.reachable
        is_narrow = not self._is_wider(self._tuning.wide_interval)
        return (
            is_narrow
            and self._gap(master) > 0
            and master.estimate - trivial < _NO_GAIN * self._request_cost
        )

    def _label_budget(self) -> int:
        tuning = self._tuning
        labels = tuning.base_labels
        if self.upper - self._node.bound < tuning.searchable_gap * self._request_cost:
            labels += int(tuning.labels_per_pricing_label * self._relaxation.labels_made)
        return min(self._space.max_search_labels, self._node.budget_factor * labels)

    def _gap(self, master: MasterSolution) -> float:
        """The gap that heuristic pricing estimates, in request costs."""
        return (self.upper - master.estimate) / self._request_cost

    def _was_overestimated(self, master: MasterSolution) -> bool:
        """Whether much of the gap is what heuristic pricing claimed and exact pricing denied."""
        tuning, bound = self._tuning, self._node.bound
        return master.estimate - bound > max(
            tuning.max_overestimate * self._request_cost,
            tuning.overestimate_share * (self.upper - bound),
        )

    def _is_wider(self, share: float) -> bool:
        return self._node.subproblem.high - self._node.subproblem.low > share * self.upper

    def _generate_columns(self, start: Multipliers, walks: Walks) -> MasterSolution:
        node = self._node
        self._relaxation.choose_neighbourhoods(node.ng_size, node.cycle_score)
        return generate_columns(self._relaxation, start, walks, self.upper, node.slack)

    def _tighten(self, master: MasterSolution) -> MasterSolution:
        """Forbid the cycles and subtours that the master's solution relies on."""
        tuning = self._tuning
        for _ in range(tuning.tightening_rounds):
            if self._gap(master) < tuning.easy_gap or self._space.stop[0]:
                break
            is_costly = self._relaxation.labels_made > tuning.early_search_labels
            if is_costly and self._gap(master) < tuning.searchable_gap:
                # A search may end this tree node for less than another round would cost.
                completions = self._prove_bound(master.multipliers)
                if self._was_overestimated(master) and self._node.slack > tuning.min_slack:
                    break
                if not self._is_pruned():
                    self._search_subproblem(master.multipliers, completions, self._label_budget())
                if self._is_pruned():
                    break
            scores = cycle_scores(master.walks.path, master.shares, self._grid.size + 1)
            self._node = replace(
                self._node,
                cycle_score=self._node.cycle_score + scores,
                ng_size=min(self._node.ng_size + 1, tuning.max_ng_size),
            )
            gap, master = (
                self._gap(master),
                self._generate_columns(with_new_cuts(master), master.walks),
            )
            if is_costly and self._gap(master) > tuning.stalled_share * gap:
                break
        return master

    def _early_beam(self, multipliers: Multipliers) -> None:
        """A beam search guided by heuristic pricing. It proves nothing, and may lower `upper`."""
        relaxation, tuning = self._relaxation, self._tuning
        priced = relaxation.price(multipliers, tuning.first_slack * self._request_cost)
        if priced and (completions := relaxation.completion_bounds()):
            labels = tuning.beam_fanout * tuning.beam_width * self._grid.size
            budget = min(self._space.max_search_labels, labels)
            self._search(multipliers, completions, tuning.beam_width, budget)

    def _prove_bound(self, multipliers: Multipliers) -> CompletionBounds | None:
        """Exact pricing: raise the bound, narrow the makespans, and give completion bounds."""
        relaxation, node = self._relaxation, self._node
        if not (priced := relaxation.price(multipliers)):
            return None
        low, high = relaxation.open_makespans(multipliers, self.upper)
        low, high = max(low, node.subproblem.low), min(high, node.subproblem.high)
        proved = priced.value - relaxation.float_margin(multipliers)
        bound = math.ceil(proved) if low <= high else self.upper
        subproblem = replace(node.subproblem, low=low, high=high)
        self._node = replace(node, bound=max(node.bound, bound), subproblem=subproblem)
        return None if self._is_pruned() else relaxation.completion_bounds()

    def _search_subproblem(
        self, multipliers: Multipliers, completions: CompletionBounds | None, budget: int
    ) -> None:
        """A beam search, then the full one. The labels that they drop bound the subproblem."""
        relaxation, tuning, size = self._relaxation, self._tuning, self._grid.size
        if completions is None:
            multipliers = relaxation.dual_feasible(Multipliers.for_visits(np.zeros(size + 1)))
            completions = relaxation.trivial_completion_bounds()
        beam_width = min(
            tuning.beam_width * self._node.budget_factor, budget // size // tuning.min_beam_fanout
        )
        for width in max(1, beam_width), budget:
            if not self._is_pruned():
                dropped = self._search(multipliers, completions, width, budget)
                proved = dropped - relaxation.float_margin(multipliers)
                if proved > self._node.bound:
                    self._node = replace(self._node, bound=math.ceil(min(self.upper, proved)))

    def _search(
        self, multipliers: Multipliers, completions: CompletionBounds, width: int, budget: int
    ) -> float:
        """Keep a better tour if one is found. Returns the least bound of a dropped label."""
        grid, relaxation, tuning = self._grid, self._relaxation, self._tuning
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
                high=self._node.subproblem.high,
            ),
            search.Bounding(
                node_dual=multipliers.node_duals(),
                arc_dual=multipliers.arc_duals(),
                quota_dual=multipliers.quota,
                neighbours=relaxation.neighbourhoods.members,
                tick=relaxation.tick,
                completions=completions,
                float_margin=relaxation.float_margin(multipliers),
            ),
            search.Budget(
                width=width,
                max_width=tuning.beam_overshoot * width,
                bisections=tuning.beam_bisections,
                labels=budget,
                comparisons=tuning.comparisons_per_label * budget,
                stop=self._space.stop,
            ),
            self.upper,
        )
        if result.cost < self.upper:
            self.tour, self.upper = result.tour.tolist(), result.cost
        return result.dropped_bound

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
            split = int(np.clip(mean, parent.low + margin, parent.high - 1 - margin))
            return [replace(parent, high=split), replace(parent, low=split + 1)]
        if score[request] > tuning.min_fractionality * node_dual[request]:
            forced, banned = (*parent.forced, request), (*parent.banned, request)
            return [replace(parent, forced=forced), replace(parent, banned=banned)]
        return []
