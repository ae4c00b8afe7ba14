"""The result that `prove` returns."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, TypeAlias

from ..display.results import NOT_IN_JSON, ExactText, Result
from ..formats.json_instance import to_document
from ..online.runs.run import Run
from ..problem.numbers import Number
from ..search.family import Family
from ..search.witness import Witness
from ..version import __version__

ProofStatus: TypeAlias = Literal["proved", "refuted", "undecided"]


@dataclass(frozen=True)
class SettingResult:
    """The result for the instances of up to `size` requests, in one space and class.

    Unless `complete`, `ratio` is only the worst so far.
    """

    space: str
    problem: str
    size: int
    complete: bool
    ratio: Number
    attained: bool
    bound: Number | None
    cells: int

    ratio_exact, bound_exact = ExactText(), ExactText()


@dataclass(frozen=True)
class ClassResult:
    """The result for all sizes of one class.

    `upper_bound` is proved, `ratio` is the worst that real instances reach, and `tight` says that
    the two meet. `bound` is the one that was claimed.
    """

    problem: str
    upper_bound: Number | None
    ratio: Number | None
    tight: bool
    bound: Number | None

    upper_bound_exact, ratio_exact, bound_exact = ExactText(), ExactText(), ExactText()


@dataclass(frozen=True, kw_only=True, repr=False)
class ProofResult(Result):
    """What `prove` found.

    Attributes
    ----------
    status
        ``"proved"`` if the bound holds on all instances of the size, or, without a bound, if
        `ratio` is the exact supremum. ``"refuted"`` if `witness` breaks the bound or makes the
        run fail. Else ``"undecided"``.
    statement, reason
        The outcome in plain words, and why it is not ``"proved"``.
    ratio, attained, unbounded
        The supremum, whether an instance has exactly that ratio, and whether it is infinite.
        Unless the status is ``"proved"`` or `complete_size` is `size`, it is the worst so far.
    witness, witness_ratio, run
        An instance that attains the supremum or comes within 0.1% of it, or on which the run
        fails; its ratio; and the `Run` on it. In JSON the witness is an instance file's content.
    family
        The `Family` that approaches a supremum that is not attained.
    size, complete_size, cells, covered
        The size asked for, the largest that was covered whole, the number of cells, and a rough
        share of the work that was done.
    ending, prediction
        Those of the instances.
    settings
        For each space, class and size: `complete`, `ratio`, `attained`, `bound` and `cells`.
    bound
        The largest bound that was tested.
    upper_bound, tight, classes
        For all sizes: the bound that is proved, and whether `ratio` meets it. `ratio` is then the
        worst that real instances were found to reach or approach. `classes` has `problem`,
        `upper_bound`, `ratio`, `tight` and `bound` for each class.
    invariant, abstract_run
        For all sizes, as lines: what holds in every run; and a run that is above the bound, which
        the lemmas allow and which need not be real.
    seconds_left
        If the time ran out: about how long the rest would take.
    file, picture, checkpoint, certificate
        Where the witness, its picture, an unfinished proof's state and the certificate were saved.
    version, digest
        The release of this package, and a digest of its code and the algorithm's. That is None
        for an algorithm that cannot be pickled, whose proof then keeps no state.
    """

    algorithm: str
    status: ProofStatus
    statement: str = ""
    reason: str | None = None
    ratio: Number | None = None
    attained: bool | None = None
    unbounded: bool = False
    witness: Witness | None = field(default=None, metadata={"json": to_document})
    witness_ratio: Number | None = None
    run: Run | None = field(default=None, metadata=NOT_IN_JSON)
    family: Family | None = None
    size: int | Literal["all"]
    ending: str = "closed"
    prediction: str | None = None
    complete_size: int = 0
    cells: int = 0
    covered: float = 0
    seconds_left: float | None = None
    settings: list[SettingResult] = field(default_factory=list)
    bound: Number | None = None
    upper_bound: Number | None = None
    tight: bool | None = None
    classes: list[ClassResult] = field(default_factory=list)
    invariant: list[str] = field(default_factory=list)
    abstract_run: list[str] = field(default_factory=list)
    file: Path | None = None
    picture: Path | None = None
    checkpoint: Path | None = None
    certificate: Path | None = None
    version: str = __version__
    digest: str | None = None
    _doubt: str | None = None
    _is_least: bool = False
    _k: int = 1
    _pictured_k: int | None = None

    ratio_exact, bound_exact, upper_bound_exact = ExactText(), ExactText(), ExactText()

    def __repr__(self) -> str:
        return f"ProofResult({self.statement})"
