"""What an online algorithm is: one method that turns a view into a plan."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Protocol, TypeAlias

from ...problem.classes import CLASSES, SPACE_KINDS
from ...problem.errors import InputError, check_choices, quote
from ...problem.instance import ENDINGS, Instance
from ...problem.numbers import Number, to_number
from ...problem.variants.model import Model
from ...problem.variants.prediction import is_predicted_exactly
from ..runs.run import Run
from .steps import Step
from .view import View

OptimumAt: TypeAlias = Callable[[Number], Number]
"""OPT(t), as a function of t."""

Invariant: TypeAlias = Callable[[Run, OptimumAt], Iterable[str] | str | None]
"""What an algorithm claims of each of its runs. It returns or yields what it finds wrong."""


class Algorithm(Protocol):
    """An online algorithm. Every run gets a fresh one, so it may keep state.

    Give it as a class, as an object, which is copied, or as a function of the view. All these
    attributes are optional.

    Attributes
    ----------
    guarantees
        A list of `Guarantee`: the bounds that it claims.
    spaces
        The kinds of space that the harness may try it in.
    invariants
        A list of functions ``(run, opt)``, where ``opt(t)`` is OPT(t). `verify` calls each on
        every run, and each returns or yields a text for what it finds wrong.
    """

    def decide(self, view: View) -> Iterable[Step] | None:
        """Called at time 0, at every release, and whenever the plan has been carried out.

        Return the steps that replace the plan, or None to keep it. Without a plan the server
        stands still until the next release, and the run ends if there is none.
        """


@dataclass(frozen=True)
class Guarantee:
    """A claim that the ratio is at most `bound` on one class of instances, in some spaces.

    It is for one `ending` only. With the `prediction` ``"exact"``, it needs a right prediction.
    """

    bound: Number
    problem: str = "pctsp"
    spaces: Sequence[str] = SPACE_KINDS
    ending: str = "closed"
    prediction: str = "any"

    def __post_init__(self) -> None:
        object.__setattr__(self, "bound", to_number(self.bound, "bound"))
        spaces = (self.spaces,) if isinstance(self.spaces, str) else tuple(self.spaces)
        object.__setattr__(self, "spaces", spaces)
        check_choices([self.problem], CLASSES, "class")
        check_choices(spaces, SPACE_KINDS, "space")
        check_choices([self.ending], ENDINGS, "ending")
        check_choices([self.prediction], ("exact", "any"), "prediction")


def scope_of(guarantee: Guarantee) -> str:
    """Return the text that says where a guarantee is claimed, such as "open tsp"."""
    text = Model(guarantee.ending).class_name(guarantee.problem)
    if set(guarantee.spaces) != set(SPACE_KINDS):
        text += f" ({', '.join(guarantee.spaces)})"
    return f"{text} if predicted right" if guarantee.prediction == "exact" else text


def guarantees_of(algorithm: object) -> Sequence[Guarantee]:
    """Return the guarantees that an algorithm declares, or raise `InputError` if malformed."""
    guarantees = getattr(algorithm, "guarantees", ())
    if isinstance(guarantees, list | tuple) and all(type(g) is Guarantee for g in guarantees):
        return guarantees
    raise InputError(f"guarantees must be a list of Guarantee, got {quote(guarantees)}")


def invariants_of(algorithm: object) -> Sequence[Invariant]:
    """Return the invariants that an algorithm declares, or raise `InputError` if malformed."""
    invariants = getattr(algorithm, "invariants", ())
    if isinstance(invariants, list | tuple) and all(map(callable, invariants)):
        return invariants
    raise InputError(f"invariants must be a list of functions, got {quote(invariants)}")


def declared_bound(guarantees: Iterable[Guarantee], instance: Instance) -> Number | None:
    """Return the least of the bounds that apply to `instance`, or None if none applies."""
    bounds = [
        guarantee.bound
        for guarantee in guarantees
        if instance.space.kind in guarantee.spaces
        and instance.ending == guarantee.ending
        and CLASSES[guarantee.problem](instance)
        and (guarantee.prediction == "any" or is_predicted_exactly(instance))
    ]
    return min(bounds, default=None)


class UnsupportedError(InputError):
    """The algorithm is not defined on this kind of instance."""
