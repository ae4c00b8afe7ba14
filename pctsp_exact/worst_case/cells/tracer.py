"""Deciding comparisons of unknowns. One that can go either way splits the cone of instances."""

from collections.abc import Callable, Hashable, Iterable
from typing import NamedTuple, TypeVar

from .cone import Cone, Vector
from .cone_kernels import NEGATIVE, NOT_NEGATIVE, POSITIVE, ZERO
from .forms import Form, value_at
from .watch import Watch

Answer = TypeVar("Answer")

_MOST_INEQUALITIES = 300
_MOST_GUIDED_RAYS = 1000
TOO_LONG = "a constant has too many digits", "use a simpler fraction"


class Branch(NamedTuple):
    """Instances that the run has not followed, with what was known when they split off.

    `share` is their part of all the work. A split divides it, so the cells add up to the whole.
    """

    cone: Cone
    share: int
    known: int = 0
    question: Hashable = None
    answer: object = None


class Tracer(Watch):
    """Follows one branch at each split, and keeps the others in `branches`.

    Answers are remembered in the order given. A run on one of the branches first repeats its
    parent's questions, and those need no geometry.
    """

    guide: Vector | None = None

    def __init__(self, cone: Cone, share: int = 0) -> None:
        super().__init__()
        self.cone, self.share = cone, share
        self.answers: dict[Hashable, object] = {}
        self.branches: list[Branch] = []
        self.shared = 0  # how many answers the run has in common with the last one

    def resume(self, branch: Branch) -> None:
        """Go on with the branch that was kept last."""
        while len(self.answers) > branch.known:
            self.answers.popitem()
        self.cone, self.share, self.shared = branch.cone, branch.share, branch.known
        self.answers[branch.question], self.escaped = branch.answer, None

    def is_positive(self, form: Form) -> bool:
        """For a question that is not in `answers` yet, under the key `form`."""
        signs = self.cone.signs(form)
        if signs == POSITIVE or not signs & POSITIVE:
            self.answers[form] = answer = signs == POSITIVE
            return answer
        return self._split(form, [(True, form, POSITIVE), (False, -form, NOT_NEGATIVE)])

    def can_be_positive(self, form: Form) -> bool:
        if (known := self.answers.get(question := (form, "can be positive"))) is None:
            known = self.answers[question] = bool(self.cone.signs(form) & POSITIVE)
        return bool(known)

    def is_zero(self, form: Form) -> bool:
        if (known := self.answers.get((form,))) is not None:
            return bool(known)
        signs = self.cone.signs(form)
        if signs == ZERO or not signs & ZERO:
            self.answers[form,] = answer = signs == ZERO
            return answer
        sides = {POSITIVE: (False, form, POSITIVE), NEGATIVE: (False, -form, POSITIVE)}
        parts = [side for sign, side in sides.items() if signs & sign]
        return self._split((form,), [*parts, (True, form, ZERO)])

    def _split(self, question: Hashable, parts: list[tuple[bool, Form, int]]) -> bool:
        cone = self.cone
        return self.choose(
            question, [(answer, cone.cut(form, kept)) for answer, form, kept in parts]
        )

    def choose(self, question: Hashable, parts: Iterable[tuple[Answer, Cone]]) -> Answer:
        """`parts` divide the cone, and each has its answer to the question."""
        (answer, self.cone), *others = parts
        each = self.share // (len(others) + 1)
        for other, cone in others:
            self.branches.append(Branch(cone, each, len(self.answers), question, other))
            self.share -= each
        self.answers[question] = answer
        if self.cone.inequalities > _MOST_INEQUALITIES:
            self.escape("its cases have no end, as with a loop that runs longer on larger numbers")
        return answer


class GuidedTracer(Tracer):
    """Follows the branches that hold the point `guide`. `flips` make the cones beside them."""

    guide: Vector

    def __init__(self, cone: Cone, guide: Vector) -> None:
        super().__init__(cone)
        self.guide = guide
        self.flips: list[Callable[[], Cone | None]] = []

    def _split(self, question: Hashable, parts: list[tuple[bool, Form, int]]) -> bool:
        answer, form, kept = next(part for part in parts if self.holds(*part[1:]))
        self.restrict(form, kept)
        return self.choose(question, [(answer, self.cone)])

    def holds(self, form: Form, kept: int) -> bool:
        value = value_at(form, self.guide)
        return bool(kept & (POSITIVE if value > 0 else NEGATIVE if value else ZERO))

    def restrict(self, form: Form, kept: int) -> None:
        """To a part that holds the guide."""
        whole, part = self.cone, self.cone.where(form, kept)
        assert part is not None
        if part is not whole:
            self.flips.append(
                lambda: whole.where(-form, NOT_NEGATIVE if kept == POSITIVE else POSITIVE)
            )
            self.cone = part
            if len(part.rays) > _MOST_GUIDED_RAYS:
                self.escape("the cell has too many corners to be worth a step of a search")
