"""Deciding comparisons of unknowns. One that can go either way splits the set of instances."""

import math
from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import NamedTuple, TypeAlias, TypeVar, cast

import numpy as np

from .cone_arrays import ASIDE, NEGATIVE, POSITIVE, ZERO
from .cones import Cones, Division, Maxima, Vector, maxima
from .cut_rules import FIRST_LEAST, LEAST
from .forms import Form, unknown
from .ray_arithmetic import ranks
from .watch import Watch

Answer = TypeVar("Answer")

Scaled: TypeAlias = tuple[Form, int]
"""A form, and the number that it is divided by."""

_MOST_WORDS = 5  # the words of bits that a cone's inequalities may take
# More cones would not stay in the processor's cache, nor their values in memory.
_MOST_CONES, _MOST_CONES_TIMES_FORMS = 6000, 800_000
_MOST_GUIDED_RAYS = 1000
TOO_LONG = "a constant has too many digits", "use a simpler fraction"


class Branch(NamedTuple):
    """A set of instances that the run has not followed, with what was known when it split off.

    The tracer's first `known` answers hold on all of `cones`, and so does `answer` to `question`.
    """

    cones: Cones
    known: int
    question: Hashable
    answer: object


class Tracer(Watch):
    """A watch that decides a run's comparisons, on the set of instances in `cones`.

    It follows one branch at each split, and keeps the others in `branches`. What only changes a
    number, as an absolute value does, cuts the cones and makes no branch.

    `answers` maps each question to its answer, in the order given. A run on one of the branches
    first repeats its parent's questions, and those need no geometry.
    """

    guide: Vector | None = None
    most_forms = 1  # the most forms that will be valued at once

    def __init__(self, cones: Cones) -> None:
        super().__init__()
        self.cones = cones
        self.answers: dict[Hashable, object] = {}
        self.branches: list[Branch] = []
        self.shared = 0  # how many answers the run has in common with the last one

    def resume(self, branch: Branch) -> None:
        """Prepare a new run on `branch`, which must be the one that was kept last."""
        self._enter(branch)
        # A decision that is shown again is not audited again, so an escape in it must not lapse.
        self.shared = -1 if self.escaped else branch.known
        self.escaped = None

    def _enter(self, branch: Branch) -> None:
        """Take the cones and the answers of `branch` as the current ones."""
        self._forget(branch.known)
        self.cones = branch.cones
        self.answers[branch.question] = branch.answer

    def _forget(self, known: int) -> None:
        """Drop all but the first `known` answers."""
        for _ in range(len(self.answers) - known):
            self.answers.popitem()

    def is_positive(self, form: Form) -> bool:
        """Return whether the form is above 0, and split if that can go either way.

        The caller first looks in `answers`, where the result is stored under the key `form`.
        """
        signs = self.cones.signs(form)
        if signs == POSITIVE or not signs & POSITIVE:
            self.answers[form] = answer = signs == POSITIVE
            return answer
        division = self._divided(maxima((form,), (0,)), FIRST_LEAST)
        return self._branch_on(form, division, [(True, 2, 3), (False, 1, 2)]) is True

    def can_be_positive(self, form: Form) -> bool:
        """Return whether the form is above 0 on any current instance. This never splits."""
        question = form, "can be positive"
        if (known := self.answers.get(question)) is None:
            known = self.answers[question] = bool(self.cones.signs(form) & POSITIVE)
        return bool(known)

    def is_zero(self, form: Form) -> bool:
        """Return whether the form is 0, and split if that can go either way."""
        if (known := self.answers.get((form,))) is not None:
            return bool(known)
        signs = self.cones.signs(form, zero_matters=True)
        if signs == ZERO or not signs & ZERO:
            self.answers[form,] = answer = signs == ZERO
            return answer
        division = self._divided(maxima((form, -form), (0,)), FIRST_LEAST)
        return self._branch_on((form,), division, [(False, 3, 4), (True, 1, 3)]) is True

    def absolute(self, form: Form) -> Form:
        """Return a form for the absolute value, which is a new coordinate if the sign varies."""
        form = abs(form)  # a form and its negative share one question
        question = form, "abs"
        if (known := self.answers.get(question)) is None:
            signs = self.cones.signs(form)
            if signs & NEGATIVE and signs & POSITIVE:
                return self.least(question, maxima((form, -form)))
            known = self.answers[question] = -form if signs & NEGATIVE else form
        return cast(Form, known)

    def least(self, question: Hashable, of: Maxima) -> Form:
        """Return the least of some maxima as a new coordinate, and remember it under `question`."""
        value = unknown(self.cones.width)
        division = self._divided(of, LEAST)
        self._branch_on(question, division, [(value, 1, of.forms.shape[1])], with_value=True)
        return value

    def first_least(self, question: Hashable, of: Maxima) -> tuple[int, Form]:
        """Return the index of the first least maximum, and its value as a new coordinate.

        Each index that can win gets a branch. The pair is remembered under `question`.
        """
        value = unknown(self.cones.width)
        division = self._divided(of, FIRST_LEAST)
        starts, stops, _ = of.groups.T
        winners = dict.fromkeys(stops.searchsorted(division.labels, "right").tolist())
        parts = [((group, value), starts[group], stops[group]) for group in winners]
        return cast(tuple[int, Form], self._branch_on(question, division, parts, with_value=True))

    def joined(self, question: Hashable, compute: Callable[[], Scaled]) -> Scaled:
        """Return the number that `compute` gives, with no branches for its cases.

        If there are several cases, the number becomes a new coordinate. It is remembered under
        `question`.
        """
        width = self.cones.width
        parts = self._run_all_cases(compute)
        result = parts[0][0]
        if len(parts) > 1:
            result = unknown(width), math.lcm(*[scale for (_, scale), _ in parts])
            forms = [form * (result[1] // scale) for (form, scale), _ in parts]
            self.cones = Cones.joined([cones for _, cones in parts], width, forms)
        self.answers[question] = result
        return result

    def decided(self, question: Hashable, compute: Callable[[], bool]) -> bool:
        """Return the condition that `compute` gives, and remember it under `question`.

        Its cases are joined by their outcome, so that two branches do for any number of them.
        """
        if (known := self.answers.get(question)) is not None:
            return bool(known)
        width = self.cones.width
        parts = self._run_all_cases(compute)
        if len(parts) == 1:
            self.answers[question] = parts[0][0]
            return parts[0][0]
        for answer in False, True:
            if alike := [cones for result, cones in parts if result == answer]:
                self._keep_branch(Cones.joined(alike, width), question, answer)
        return self._follow_last_branch() is True

    def _run_all_cases(self, compute: Callable[[], Answer]) -> list[tuple[Answer, Cones]]:
        """Run `compute` on each branch that it makes, and return each result with its cones.

        If there are several cases, the answers that were learnt in them are forgotten.
        """
        kept, known, parts = self.branches, len(self.answers), []
        self.branches = []
        try:
            parts.append((compute(), self.cones))
            while self.branches:
                self._enter(self.branches.pop())
                parts.append((compute(), self.cones))
        finally:
            self.branches = kept
        if len(parts) > 1:
            self._forget(known)
        return parts

    def _divided(self, by: Maxima, rule: int) -> Division:
        """Return the current cones, cut by some maxima under a rule of `cut_rules`."""
        return self.cones.divided(by, rule)

    def _branch_on(
        self,
        question: Hashable,
        division: Division,
        parts: Sequence[tuple[object, int, int]],
        with_value: bool = False,
    ) -> object:
        """Make a branch of each part of a division, follow the last, and return its answer.

        A part is an answer to `question`, its lowest label, and the end of its labels. With
        `with_value`, the form that labels a cone becomes a new coordinate.
        """
        for answer, low, high in parts:
            self._keep_branch(division.part(low, high, with_value), question, answer)
        return self._follow_last_branch()

    def _keep_branch(self, cones: Cones, question: Hashable, answer: object) -> None:
        """Keep the cones as a branch, or as several branches if they are too many for one."""
        size = len(cones.heads)
        if size > min(_MOST_CONES, 1 + _MOST_CONES_TIMES_FORMS // self.most_forms):
            self._keep_branch(cones.some(0, size // 2), question, answer)
            self._keep_branch(cones.some(size // 2, size), question, answer)
        else:
            self.branches.append(Branch(cones, len(self.answers), question, answer))

    def _follow_last_branch(self) -> object:
        """Follow the branch that was kept last, and return its answer.

        Escape if its cones have too many inequalities.
        """
        branch = self.branches.pop()
        self.cones = branch.cones
        self.answers[branch.question] = branch.answer
        if self.cones.members.shape[1] > 1 + _MOST_WORDS:
            self.escape("its cases have no end, as with a loop that runs longer on larger numbers")
        return branch.answer


class GuidedTracer(Tracer):
    """A tracer that follows only the one cone that holds the point `guide`.

    Each function in `flips` returns a cone beside it, which a cut has set aside.
    """

    guide: Vector

    def __init__(self, cone: Cones, guide: Vector) -> None:
        super().__init__(cone)
        self.guide, self._point = guide, np.array(guide, object)
        self.flips: list[Callable[[], Cones]] = []

    def _divided(self, by: Maxima, rule: int) -> Division:
        forms, point = by.forms, self._point[: len(by.forms)]
        if not forms.dtype.hasobject and max(map(abs, point)) < 2**30:
            self._values = order = point.astype(np.int64) @ forms
        else:
            self._values = point @ forms
            order = ranks(self._values[None])[0]
        division = self.cones.divided(by, rule, order)
        kept = division.without_values()
        self.flips += [partial(kept.cone, index) for index in kept.with_label(ASIDE)]
        return division

    def _branch_on(
        self,
        question: Hashable,
        division: Division,
        parts: Sequence[tuple[object, int, int]],
        with_value: bool = False,
    ) -> object:
        (label,) = division.labels
        if with_value:
            self._point = np.array([*self._point, int(self._values[label])], object)
        own = [part for part in parts if part[1] <= label < part[2]]
        answer = super()._branch_on(question, division, own, with_value)
        if len(self.cones.rays) > _MOST_GUIDED_RAYS:
            self.escape("the cell has too many corners to be worth a step of a search")
        return answer
