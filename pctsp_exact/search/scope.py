"""The spaces and classes on which an algorithm is tested."""

from collections.abc import Iterable, Sequence

from ..online.interface.protocol import PREDICTIONS
from ..online.runs.registry import LoadedAlgorithm
from ..problem.classes import CLASSES, SPACE_KINDS, SUBCLASSES
from ..problem.errors import InputError, check_choices
from ..problem.instance import ENDINGS
from ..problem.numbers import Number
from ..problem.variants.model import Model, Setting


def chosen_model(algorithm: LoadedAlgorithm, ending: str | None, prediction: str | None) -> Model:
    """Return the model that the user asked for, with a default for each part that is None.

    The default is the paper's model, unless the algorithm declares bounds only for another.
    """
    if ending is None:
        ending = min([each.ending for each in algorithm.guarantees], default="closed")
    check_choices([ending], ENDINGS, "ending")
    if prediction is None:
        needs = {each.prediction for each in algorithm.guarantees if each.ending == ending}
        prediction = "exact" if needs == {"exact"} else "none"
    check_choices([prediction], [*PREDICTIONS, "none"], "prediction")
    return Model(ending, None if prediction == "none" else prediction)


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


def scope(
    algorithm: LoadedAlgorithm, spaces: Sequence[str], problems: Sequence[str], model: Model
) -> list[Setting]:
    """Return the settings on which to test the algorithm.

    Empty `spaces` or `problems` stand for all that apply. Unless `problems` are given, only the
    settings with a declared bound are kept, if there are any.
    """
    spaces, problems = ([x] if isinstance(x, str) else x or () for x in (spaces, problems))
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
