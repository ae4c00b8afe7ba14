"""The parameters of the exact engines. They change the speed, and never make a bound wrong."""

from dataclasses import dataclass

TIE_EXACT_REQUESTS = 17
"""Up to here `auto` uses the subset DP, which is then fastest and also settles every tie."""


@dataclass(frozen=True, kw_only=True)
class Tuning:
    """A solve gets it with its `Limits`. A poor value can keep it from finishing.

    Gaps, slacks and steps are in *request costs*: the best cost over the number of requests.
    """

    # Which engine runs
    dp_requests: int = TIE_EXACT_REQUESTS
    """The DP takes so many requests, also of a reduced problem."""
    last_digits_requests: int = 22
    """Up to so many, the DP closes a gap that an engine's rounding leaves."""
    head_start: float = 1
    """Seconds before CP-SAT starts beside labeling."""
    milp_copies: float = 6
    """Of each arc, in the layers of the MILP's tree. More give a better bound, more slowly."""

    # Tours
    local_search: float = 1
    """Multiplies the work on the first tour."""
    restart_share: float = 0.2
    """Time for restarts of local search in labeling's tree, as a share of that for pricing."""

    # Critical requests
    whole_requests: int = 20
    """So many requests are solved whole."""
    easy_requests: int = 60
    """Up to so many, labeling first tries with a rough tour and few checks."""
    nearly_all: float = 0.85
    """If this share of the requests is critical, leaving out the rest gains nothing."""
    early_spacing: float = 4
    """The smaller problems that give early bounds are so many requests apart."""
    early_gap: float = 0.15
    """They must promise a bound within this share of the best cost."""

    # Labeling's relaxation
    ticks: float = 128
    """In a request cost. More lose less to rounding, and slow pricing in proportion."""
    first_ng_size: int = 3
    """Requests in a neighbourhood at first. Each one tightens the bound and adds states."""
    ng_growth: float = 0.09
    """The share by which a round may slow pricing. Less chooses better, and takes longer."""
    ng_price: float = 2
    """How many times as much as a branch new neighbours must promise, for the same slowing."""
    low_clearance: float = 0.25
    """The share of the gap by which the walks' low stays below the bound. Less can collapse."""

    # Column generation
    least_gain: float = 0.2
    """The rounds at a tree node end with one that promises less."""
    rehearsal_share: float = 0.25
    """Time for pricing along the known walks, as a share of that for exact pricing."""

    # Branching
    wide_interval: float = 0.08
    """A makespan interval above this share of the best cost is always the one branched on."""
    makespan_weight: float = 0.3
    """How much it counts that walks have different makespans."""
    timing_weight: float = 0.03
    """How much it counts that they serve a request at different times."""
    candidates: int = 4
    """So many splits are tried on the known walks."""
    stuck: float = 0.05
    """If a tree node closes less than this share of its gap, its children search twice as long."""

    # The backward search
    base_labels: int = 20_000
    """Labels that any search may make."""
    search_share: float = 0.004
    """Further labels, for each step of pricing. More searches longer before branching."""
    first_step: float = 0.05
    """What the first search adds to the bound. Larger saves searches, and can waste one."""
