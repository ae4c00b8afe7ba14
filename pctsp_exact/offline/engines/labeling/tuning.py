"""The engine's parameters. No value that `Tuning` accepts can make a bound wrong.

A poor value can make a solve slow, or keep it from finishing. What the proofs rest on is not here:
`tree._GRID_CAPACITY`, `search._WORD` and the floating-point margin in `relaxation`.
"""

from dataclasses import dataclass, replace
from typing import Self

_MAX_VALUE = 2**30  # times in ticks are 32-bit integers
_MAX_NG_SIZE = 15  # an ng-memory is the bits of a 16-bit integer that is not negative
_AT_LEAST_ONE = (
    "nodes_per_round",
    "max_ticks",
    "exact_windows",
    "heuristic_windows",
    "max_periods",
    "dual_guess_neighbours",
    "beam_fanout",
    "columns_per_iteration",
    "step_growth",
)


@dataclass(frozen=True, kw_only=True)
class Tuning:
    """What each parameter trades.

    Gaps, slacks and radii are in *request costs*: the upper bound over the number of requests.
    """

    # The tree
    nodes_per_round: int = 2
    """Tree nodes taken at once. More can use more cores, with less memory for each."""
    wide_interval: float = 0.1
    """A makespan interval above this share of the upper bound is always the one branched on."""
    narrow_interval: float = 0.005
    """One below this share never is. Lower gives tighter bounds and more tree nodes."""
    branch_margin: float = 0.25
    """The least share of an interval that a child gets. Higher balances, lower follows the LP."""
    split_lead: float = 0.3
    """With no penalties to pay, split this share of the way from the mean makespan to high."""
    min_fractionality: float = 0.1
    """Branch on a request only if its service is this far from 0 and 1. Lower branches more."""
    hopeless_gap: float = 0.5
    """Above this gap a wide interval is split without a search. Higher wastes more searches."""

    # The relaxation
    small_instance: int = 25
    """Up to this many requests the relaxation is not tightened, as searching is cheaper."""
    max_ticks: int = 1 << 15
    """Time steps in pricing. More loses less to rounding, and makes more labels."""
    first_ng_size: int = 5
    """Requests in a neighbourhood at first. Each one tightens the bound and doubles the states."""
    max_ng_size: int = 12
    """The size to which tightening may grow a neighbourhood."""
    nearness_score: float = 0.1
    """The weight of being near in choosing neighbours. Lower favours those that break cycles."""
    floor_clearance: float = 0.5
    """How far the walks' low stays below the parent's bound. Less is tighter, and can collapse."""
    labels_to_stop_growing: int = 2_000_000
    """Neighbourhoods grow until exact pricing makes so many labels. More is tighter, and slower."""
    fast_growth_gap: float = 3
    """Above this gap they grow by two requests at once. Lower saves rounds, each of them slower."""
    least_gain: float = 0.3
    """Branch once the bound rose by less than this share of the gap left. Lower tightens longer."""
    easy_gap: float = 0.2
    """Below this gap a small instance is searched on, not split. Higher splits less."""

    # Pricing
    exact_windows: int = 1024
    """The most time windows in exact pricing. More skips more labels, and tests more arcs."""
    heuristic_windows: int = 512
    """The same in heuristic pricing."""
    slack: float = 0.17
    """How much better than earlier labels heuristic pricing wants a new one. Higher is rougher."""
    cheap_labels: int = 200
    """The slack is halved while pricing makes fewer labels for each request. More is finer."""
    floor_depth: float = 1.2
    """Heuristic pricing lets a walk collect this many times a tour's duals. More allows loops."""
    max_precision: float = 4
    """A slack that proves too rough is halved, until it is so much smaller. Then it is 0."""
    max_overestimate: float = 0.15
    """A slack is too rough if it overstated the bound by more. Lower retries more often."""
    overestimate_share: float = 1 / 3
    """The overstatement must also exceed this share of the gap. Lower retries more often."""
    max_pricing_labels: int = 12_000_000
    """Labels at which pricing gives up, whatever the memory. More bounds harder subproblems."""

    # Column generation
    dual_guess_neighbours: int = 3
    """The first multiplier of a request is its mean distance to so many nearest nodes."""
    max_iterations: int = 150
    """Pricing calls in one column generation. More can give better multipliers."""
    columns_per_iteration: int = 4
    """Cheapest walks added after each pricing call. More gives fewer iterations and a larger LP."""
    joining_columns: int = 30
    """Further walks, which join the best one on its way. They differ more from each other."""
    columns_kept_per_node: int = 3
    """Walks handed on, for each node of the graph. More gives a warmer start and a larger LP."""
    first_radius: float = 0.4
    """Half the side of the first box. Larger moves the multipliers faster, and less steadily."""
    min_radius: float = 0.01
    """The box shrinks no further. Smaller is steadier, and can stall."""
    radius_growth: float = 1.5
    """Multiplies the radius after a good step. Higher is bolder."""
    radius_decay: float = 0.9
    """Multiplies the radius after a step that did not raise the value. Lower is more careful."""
    good_step: float = 0.5
    """A good step achieves this share of the predicted rise. Lower grows the box sooner."""
    stall_share: float = 0.05
    """Stop when the predicted rise is below this share of the gap. Lower iterates longer."""
    min_stall: float = 0.04
    """A predicted rise below this always stops. Lower iterates longer on small gaps."""
    max_stall: float = 0.1
    """A predicted rise above this never stops. Lower iterates longer on large gaps."""
    cutoff_slacks: float = 3
    """Stop this many slacks above the upper bound. Fewer risks that exact pricing falls short."""

    # The search
    max_periods: int = 1024
    """Time periods in the tables of completion bounds. More prunes sooner, and takes memory."""
    base_labels: int = 20_000
    """Labels that any search may make. More searches longer before branching."""
    labels_per_pricing_label: float = 0.6
    """Further labels for each that pricing made, so that both take about the same time."""
    search_reach: float = 2
    """Above this gap, search only if the bound is still near the relaxation's. More wastes more."""
    first_step: float = 0.15
    """What the first full search adds to the bound. Larger saves searches, and can waste one."""
    step_growth: float = 3
    """Each later one aims at this many times the labels. Higher saves searches, and errs more."""
    probe_share: float = 0.15
    """Those searches get this share of the budget. More raises the bound, and delays proofs."""
    slowing: float = 0.75
    """The labels are expected to grow at this share of their rate so far. Lower dares more."""
    budget_growth: int = 4
    """Multiplies the labels of a tree node that cannot branch. Higher needs fewer retries."""
    comparisons_per_label: int = 400
    """Dominance tests allowed for each label of the budget. Fewer branches sooner."""
    beam_fanout: int = 100
    """A beam is so narrow that the budget allows this many labels for each that it extends."""
    beam_headroom: float = 0.3
    """A beam makes no label this far above those that it extends. Lower is faster, and blinder."""
    beam_bisections: int = 12
    """Bisection steps to find the labels of a beam. More meets the width more closely."""
    beam_overshoot: int = 2
    """Ties may fill a layer to this many widths. More drops fewer good labels, and is slower."""

    def for_size(self, size: int) -> Self:
        """On a small instance, a search soon makes up for rougher multipliers."""
        if size > self.small_instance:
            return self
        return replace(
            self,
            exact_windows=min(self.exact_windows, 128),
            heuristic_windows=min(self.heuristic_windows, 64),
            max_iterations=min(self.max_iterations, 9),
            min_stall=self.max_stall,
        )

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            least = 1 if name in _AT_LEAST_ONE else 0
            most = _MAX_NG_SIZE if name.endswith("ng_size") else _MAX_VALUE
            if not least <= value <= most:
                raise ValueError(f"{name} must be from {least} to {most}, not {value}")
        if self.branch_margin >= 0.5:
            raise ValueError(f"branch_margin must be below 0.5, not {self.branch_margin}")


DEFAULT = Tuning()
"""Read at the start of each solve, so an experiment can put another record in its place."""
