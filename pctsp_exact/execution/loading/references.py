"""Finding a user's code by ``package.module:Name`` or ``file.py:Name``, with its parameters."""

import ast
import hashlib
import importlib
import importlib.util
import inspect
import os
import re
import sys
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import NamedTuple, Self

from ...problem.errors import InputError, describe_crash, join_names, quote
from ...problem.numbers import simplify, to_number
from ..fingerprint.audit_hook import count_as_users
from .imports import imported_files
from .ownership import is_user_file
from .pinning import (
    Source,
    check_inputs,
    current_command,
    is_pinning,
    is_stale,
    pin,
    pinned,
    pinning,
    refresh,
    spec_of,
)

_CALL = re.compile(r"""((?:[^'"]*?\.py:|[\w.]+:)?[\w-]+)\s*\((.*)\)""", re.DOTALL)
_LONGEST_REFERENCE = 10_000
_SCRIPT_MODULE_PREFIX = "_pctsp_user_"


class Reference(NamedTuple):
    """The parts of a text ``PLACE:NAME(ARGUMENTS)``, by which a user names some code.

    The place is a module or a file. A built-in name has no place, and the arguments are optional.
    """

    place: str
    name: str
    arguments: str = ""

    @classmethod
    def parse(cls, text: str) -> Self:
        """Split a text into its parts. The arguments stay a text, and nothing is loaded."""
        text = text.strip()
        arguments = ""
        if len(text) > _LONGEST_REFERENCE:
            raise InputError(f"the name {quote(text)} is too long")
        if call := _CALL.fullmatch(text):
            text, arguments = call[1], call[2].strip()
        place, _, name = text.rpartition(":")
        if text.endswith(".py"):  # a file without a name
            place, name = text, ""
        if "(" in name or ")" in name:
            raise InputError(f"{quote(text)} must have the form NAME(key=value, ...)")
        return cls(place, name, arguments)

    def __str__(self) -> str:
        call = f"({self.arguments})" if self.arguments else ""
        return f"{self.place}:{self.name}{call}" if self.place else self.name + call

    @property
    def is_file(self) -> bool:
        return self.place.endswith(".py")

    def anchored(self, folder: Path) -> Self:
        """Return the reference with its file, if it has one, as an absolute path from `folder`."""
        return self._replace(place=str((folder / self.place).resolve())) if self.is_file else self

    @property
    def parameters(self) -> dict[str, object]:
        """The arguments by keyword, as literals or fractions. They are parsed, never evaluated."""
        try:
            call = ast.parse(f"f({self.arguments})", mode="eval").body
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            call = None
        if not (isinstance(call, ast.Call) and isinstance(call.func, ast.Name)) or call.args:
            raise InputError(
                f"the parameters of {self.name} must be key=value, ...; got {quote(self.arguments)}"
            )
        keys = [keyword.arg for keyword in call.keywords]
        if None in keys or len(set(keys)) < len(keys):
            raise InputError(f"the parameters of {self.name} must each be named once")
        return {
            str(k.arg): _parse_literal(k.value, f"the parameter {k.arg}") for k in call.keywords
        }

    def load(self, kind: str = "name", fits: Callable[[object], bool] = callable) -> object:
        """Load the module or the file, and return the object that has the name.

        If the name is missing or wrong, the `InputError` lists the module's definitions that `fits`
        accepts. `kind` is the word for those, such as "algorithm".
        """
        module = load_module(self.place)
        if hasattr(module, self.name):
            return getattr(module, self.name)
        found = [
            name
            for name, value in vars(module).items()
            if getattr(value, "__module__", None) == module.__name__
            and not name.startswith("_")
            and fits(value)
        ]
        cause = f"defines nothing called {quote(self.name)}" if self.name else "needs a name"
        if found:
            advice = f"choose from {join_names(found)}, as in {self.place}:{found[0]}"
        else:
            advice = f"it has no {kind}"
        raise InputError(f"{self.place} {cause}; {advice}")


def _parse_literal(node: ast.expr, what: str) -> object:
    """Return the value of a literal, which may contain fractions. `what` names it in an error."""
    match node:
        case ast.BinOp(left, ast.Div(), right):
            numerator, denominator = (
                Fraction(to_number(_parse_literal(side, what), what, signed=True))
                for side in (left, right)
            )
            if not denominator:
                raise InputError(f"{what} divides by zero")
            return simplify(numerator / denominator)
        case ast.List(items):
            return [_parse_literal(item, what) for item in items]
        case ast.Tuple(items):
            return tuple(_parse_literal(item, what) for item in items)
    try:
        return ast.literal_eval(node)
    except (ValueError, TypeError):
        raise InputError(
            f"{what} must be a number, a fraction such as 7/3, a quoted text, True, False, None "
            f"or a list of those; got {quote(ast.unparse(node))}"
        ) from None


def with_parameters(name: str, parameters: Mapping[str, object]) -> str:
    """Return a label such as ``smartstart(theta=3)``."""
    given = ", ".join(f"{key}={value}" for key, value in parameters.items())
    return f"{name}({given})" if parameters else name


def joined_parameters(
    name: str, named: Mapping[str, object], given: Mapping[str, object] | None
) -> dict[str, object]:
    """Merge the parameters that are written in a name, `named`, with those `given` beside it.

    A label shows the first, so none may be overridden: a key in both raises `InputError`.
    """
    if twice := [key for key in given or () if key in named]:
        raise InputError(f"the parameter {twice[0]} of {name} is given twice")
    return {**named, **(given or {})}


def bound_to(
    function: Callable[..., object], parameters: Mapping[str, object], name: str
) -> Callable[..., object]:
    """Return `function` as a function of its first argument, with `parameters` set by keyword.

    If they do not fit its signature, raise an `InputError` that calls the function `name`.
    """
    if not parameters:
        return function
    try:
        inspect.signature(function).bind(None, **parameters)
    except (TypeError, ValueError) as error:
        raise InputError(f"the parameters do not fit {name}: {error}") from None
    return partial(function, **parameters)


def load_module(place: str) -> ModuleType:
    """Return the module at `place`, which is a dotted name or the path of a ``.py`` file.

    In a command, it comes from its pinned text. Otherwise a file is read again, and a module is
    not. Any error in loading becomes an `InputError`.
    """
    try:
        if not place.endswith(".py") and os.getcwd() not in sys.path:
            sys.path.append(os.getcwd())  # a console script does not look where it is run
        if is_pinning():
            _refresh_modules_of(place)
        else:
            check_inputs()
        if place.endswith(".py"):
            return _load_file(place)
        count_as_users(place)
        return importlib.import_module(place)
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot load {place}: {describe_crash(error)}") from error


def unload() -> None:
    """Forget the user's modules, and with them whatever they have stored."""
    names = [
        name for name in sys.modules if name in pinned() or name.startswith(_SCRIPT_MODULE_PREFIX)
    ]
    for name in names:
        del sys.modules[name]


def modules_of(place: str, own_package: str = "") -> dict[str, Path]:
    """Return the files of the module or script at `place` and of all that it imports, by name.

    Of libraries, only the imports of `own_package` are followed.
    """
    script = _script_source(place).path if place.endswith(".py") else None
    return imported_files(place, script, own_package)


def _script_source(place: str) -> Source:
    """Return the pinned source of the script at `place`, and pin it if that is yet to be done."""
    return pinned().get(place) or pin(place, Path(place).resolve())


def _refresh_modules_of(place: str) -> None:
    """Run the user's modules that `place` needs again, if those in memory may be out of date."""
    refresh([name for name, path in modules_of(place).items() if is_user_file(path)])


def _load_file(place: str) -> ModuleType:
    """Return the script at `place` as a module, which is run unless it is loaded and up to date.

    The module's name has a digest of the path and the text, so an edit gives a new module.
    """
    source = _script_source(place)
    path, text = source.path, source.text
    name = _SCRIPT_MODULE_PREFIX + hashlib.sha256(os.fsencode(path) + text).hexdigest()[:16]
    if name not in sys.modules or is_stale(sys.modules[name]):
        if str(path.parent) not in sys.path:
            sys.path.append(str(path.parent))
        with pinning({place: source}, current_command()):
            _refresh_modules_of(place)
            spec = spec_of(name, source)
            assert spec.loader is not None
            module = sys.modules[name] = importlib.util.module_from_spec(spec)
            try:
                spec.loader.exec_module(module)
            except BaseException:
                del sys.modules[name]
                raise
    return sys.modules[name]
