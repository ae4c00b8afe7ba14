"""The spaces and classes on which an algorithm is tested."""

from collections.abc import Iterable
from typing import Any

from ..online.runs.registry import LoadedAlgorithm
from ..problem.classes import CLASSES, SPACE_KINDS, SUBCLASSES
from ..problem.errors import InputError, check_choices, one_or_many
from ..problem.numbers import Number
from ..problem.variants.model import Model, Scope, Setting


def chosen_model(algorithm: LoadedAlgorithm, scope: Scope) -> Model:
    """Return the model that the user asked for, with a default for each choice that is left out.

    The default is the paper's model, unless the algorithm declares bounds only for another.
    """
    check_choices(scope, Scope.__annotations__, "keyword")
    given: dict[str, Any] = {name: value for name, value in scope.items() if value is not None}
    guarantees = algorithm.guarantees
    given.setdefault("ending", min([each.ending for each in guarantees], default="closed"))
    if {each.prediction for each in guarantees if each.ending == given["ending"]} == {"exact"}:
        given.setdefault("prediction", "exact")
    model = Model(**{name: given[name] for name in Model._fields if name in given})
    for variant, choice in model.variants.items():
        check_choices([choice], variant.CHOICES, variant.OPTION)
    return model


def declared_bounds(algorithm: LoadedAlgorithm, setting: Setting) -> list[Number]:
    """Return the bounds that the algorithm declares for every instance of the setting."""
    space, problem, model = setting
    return [
        each.bound
        for each in algorithm.guarantees
        if space in each.spaces
        and problem in SUBCLASSES[each.problem]
        and each.ending == model.ending
        and each.prediction in ("any", model.prediction)
    ]


def settings_in(scope: Scope, algorithm: LoadedAlgorithm) -> list[Setting]:
    """Return the settings on which to test the algorithm.

    Empty `spaces` or `problems` stand for all that apply. Unless `problems` are given, only the
    settings with a declared bound are kept, if there are any.
    """
    model = chosen_model(algorithm, scope)
    spaces = one_or_many(scope.get("spaces") or ())
    problems = one_or_many(scope.get("problems") or ())
    check_choices(spaces, SPACE_KINDS, "space")
    check_choices(problems, CLASSES, "class")
    if undefined := [space for space in spaces if space not in algorithm.spaces]:
        raise InputError(f"{algorithm.name} is not defined in the space {undefined[0]}")
    pairs = [
        Setting(space, problem, model)
        for problem in problems or CLASSES
        for space in spaces or algorithm.spaces
    ]
    guaranteed = [pair for pair in pairs if declared_bounds(algorithm, pair)]
    return pairs if problems or not guaranteed else guaranteed


def is_largest(setting: Setting, settings: Iterable[Setting]) -> bool:
    """Return whether none of the `settings` has the same space and a strictly larger class."""
    return not any(
        other.space == setting.space and setting.problem in SUBCLASSES[other.problem][1:]
        for other in settings
    )
