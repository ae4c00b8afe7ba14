"""Loading an algorithm, however the user gives it, so that a fresh one can be made for each run."""

import copy
import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from functools import cache, partial
from types import SimpleNamespace
from typing import Any, Literal, NamedTuple, TypeAlias, cast

from ...execution.coins import Generator, generators_of
from ...execution.fingerprint.audit_hook import count_as_users, noting_inputs
from ...execution.loading.references import Reference, bound_to, joined_parameters, with_parameters
from ...problem.classes import SPACE_KINDS
from ...problem.errors import InputError, describe_crash, quote
from ...problem.numbers import to_number
from ..algorithms import BUILT_IN
from ..interface.protocol import Algorithm, Guarantee, Invariant, guarantees_of, invariants_of

Kind: TypeAlias = Literal["online", "offline"]

_DEFAULT_TIMEOUT = 600


class LoadedAlgorithm(NamedTuple):
    """An algorithm that is ready to run, with all that it declares.

    `spaces` are the kinds that it is defined on, `generators` are those that it could draw from
    beside the view's, and `timeout` is the seconds for one run. At `deadline` on `CLOCK`, a run
    ends with `DeadlinePassed`, through no fault of the algorithm.

    If it `is_offline`, it is a heuristic, and what it creates is its function.
    """

    name: str
    create: Callable[[], Algorithm]
    guarantees: Sequence[Guarantee]
    invariants: Sequence[Invariant] = ()
    spaces: Sequence[str] = SPACE_KINDS
    built_in: bool = False
    generators: Sequence[Generator] = ()
    timeout: float | None = None
    deadline: float = math.inf
    is_offline: bool = False

    @property
    def kind(self) -> Kind:
        """Return the word under which stores and baselines list it."""
        return "offline" if self.is_offline else "online"

    def limited_to(
        self, seconds: float | None, *, even_built_in: bool = False
    ) -> "LoadedAlgorithm":
        """Return the algorithm with a timeout of `seconds`, or unchanged if that is None.

        A built-in algorithm cannot hang, so it gets the timeout only with `even_built_in`.
        """
        if seconds is None:
            return self
        seconds = float(to_number(seconds, "timeout", infinite=True))
        return self._replace(timeout=seconds) if even_built_in or not self.built_in else self


def load_algorithm(
    algorithm: object, parameters: Mapping[str, object] | None = None
) -> LoadedAlgorithm:
    """Return an algorithm ready to run, from its name, its class, an object or a function.

    `parameters` are keyword arguments for a class or a function, beside those in a name.
    """
    if isinstance(algorithm, LoadedAlgorithm):
        return algorithm
    if not isinstance(algorithm, str):
        name = getattr(algorithm, "__name__", type(algorithm).__name__)
        return _load_from(name, algorithm, parameters or {})
    if algorithm in BUILT_IN and not parameters:
        return _load_built_in(algorithm)
    reference = Reference.parse(algorithm)
    if not reference.place and reference.name not in BUILT_IN:
        raise InputError(
            f"unknown algorithm {quote(reference.name)}; choose from {', '.join(BUILT_IN)}, "
            "or give package.module:Class or file.py:Class"
        )
    named = reference.parameters
    joined = joined_parameters(reference.name, named, parameters)
    source = (
        reference.load("algorithm", _is_algorithm) if reference.place else BUILT_IN[reference.name]
    )
    return _load_from(with_parameters(reference.name, named), source, joined)


def _is_algorithm(value: object) -> bool:
    """Return whether `value` is a function whose first parameter is `view`, or has a `decide`."""
    if inspect.isfunction(value):
        return list(inspect.signature(value).parameters)[:1] == ["view"]
    return hasattr(value, "decide")


@cache
def _load_built_in(name: str) -> LoadedAlgorithm:
    """Return the built-in algorithm of this name, with its default parameters."""
    return _load_from(name, BUILT_IN[name], {})


def _load_from(name: str, source: object, parameters: Mapping[str, object]) -> LoadedAlgorithm:
    """Load an algorithm from `source`, which is a class, an object or a function.

    One sample is created, to check it and to read what it declares.
    """
    is_built_in_class = any(source is built_in for built_in in BUILT_IN.values())
    generators = [] if is_built_in_class and not parameters else generators_of(source)
    create = _factory(name, source, parameters, generators)
    count_as_users(getattr(source, "__module__", None))
    try:
        with nullcontext() if is_built_in_class else noting_inputs():
            sample = create()
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot create the algorithm {name}: {describe_crash(error)}") from error
    if not callable(getattr(sample, "decide", None)):
        raise InputError(f"{name} is not an algorithm: it has no method decide(view)")
    built_in = type(sample) in BUILT_IN.values()
    return LoadedAlgorithm(
        name,
        cast(Callable[[], Algorithm], create),
        guarantees_of(sample),
        invariants_of(sample),
        tuple(getattr(sample, "spaces", SPACE_KINDS)),
        built_in,
        generators,
        None if built_in else _DEFAULT_TIMEOUT,
    )


def _factory(
    name: str, source: object, parameters: Mapping[str, object], generators: Sequence[Generator]
) -> Callable[[], object]:
    """Return a function that makes a fresh algorithm from `source`.

    A class is called, an object is copied, and a function becomes the `decide` of a new object.
    """
    is_partial_class = isinstance(source, partial) and isinstance(source.func, type)
    if callable(source) and (isinstance(source, type) or is_partial_class):
        return partial(source, **parameters)
    if hasattr(source, "decide") or not callable(source):
        if parameters:
            raise InputError(f"{name} is an object, so it takes no parameters")
        return partial(_copy_of, source, generators)
    declared = {
        key: getattr(source, key)
        for key in ("guarantees", "invariants", "spaces")
        if hasattr(source, key)
    }
    return partial(SimpleNamespace, decide=bound_to(source, parameters, name), **declared)


def _copy_of(algorithm: object, generators: Sequence[Generator]) -> object:
    """Return a deep copy of `algorithm` that shares its generators and its sentinels.

    A copied generator would repeat its coins, and a copied ``object()`` would equal nothing.
    """
    kept = {id(each): each for each in generators}
    memo: dict[int, Any] = dict(kept)
    duplicate = copy.deepcopy(algorithm, memo)
    originals = memo.get(id(memo), ())  # `deepcopy` keeps them alive there
    sentinels = {id(each): each for each in originals if type(each) is object}
    return copy.deepcopy(algorithm, kept | sentinels) if sentinels else duplicate
