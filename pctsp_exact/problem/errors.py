"""The errors that the package raises on purpose."""

import difflib
import re
import sys
import traceback
import warnings
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from decimal import Context, Decimal, Inexact
from numbers import Integral
from pathlib import Path
from typing import Any, Literal, get_args, get_origin


class PctspError(Exception):
    """Base class. The message is one line that names the cause."""


class InputError(PctspError, ValueError):
    """A file, an instance or an argument is not valid. It is also a `ValueError`."""


class ScheduleError(PctspError):
    """A route or trajectory breaks a rule of the problem."""


class UndecidedError(PctspError):
    """A proved optimum was needed and was not reached within the limits."""


class DisagreementError(PctspError):
    """Two results that should both be proofs contradict each other."""


class Notice(UserWarning):
    """A warning that the input was taken, but not all of it, or not quite as it stands."""


def notify(message: str) -> None:
    """Warn with a `Notice`, even if the same text has been shown before.

    Python would show a text only once, but the second time it may be about another file.
    """
    caller = sys._getframe(1)
    module = caller.f_globals["__name__"]
    warnings.warn_explicit(message, Notice, caller.f_code.co_filename, caller.f_lineno, module)


@contextmanager
def recorded_notices() -> Iterator[list[str]]:
    """Hold back the block's notices, and yield a list that gets their distinct texts at its end."""
    notices: list[str] = []
    with warnings.catch_warnings(record=True, action="always", category=Notice) as caught:
        yield notices
    notices += dict.fromkeys(str(each.message) for each in caught if each.category is Notice)


@contextmanager
def errors_located(place: object) -> Iterator[None]:
    """Put `place` in front of the message of any `InputError` that the block raises."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def quote(value: object) -> str:
    """Return a user's value as a message quotes it: on one line, and in at most 50 characters."""
    try:
        text = " ".join(repr(value).split())
        if not isinstance(value, str):
            text = re.sub(r"Fraction\((-?\d+), (\d+)\)", _fraction_text, text)
    except (ValueError, RecursionError):  # thousands of digits, or of nested lists
        return "a huge value"
    return text if len(text) <= 50 else text[:47] + "..."


def _fraction_text(fraction: re.Match[str]) -> str:
    """Return a matched ``Fraction(a, b)`` as a decimal if a short one is exact, else as ``a/b``."""
    numerator, denominator = fraction.groups()
    context = Context(prec=30)
    decimal = context.divide(Decimal(numerator), Decimal(denominator))
    return f"{numerator}/{denominator}" if context.flags[Inexact] else str(decimal).lower()


def join_names(names: Sequence[str], most: int = 20) -> str:
    """Return the first `most` names, shortened and joined by commas, and a count of the rest."""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(name[:50] for name in names[:most]) + more


def check_choices(
    names: Iterable[str], choices: Collection[str], what: str, likeness: float = 0.6
) -> None:
    """Raise an `InputError` unless each of the names is one of the choices.

    `what` says in the message what kind of name it is. The message suggests the closest choice if
    its similarity, from 0 to 1, is at least `likeness`. Otherwise it lists all choices.
    """
    for name in names:
        if name not in list(choices):
            close = difflib.get_close_matches(str(name)[:99], list(choices), 1, likeness)
            advice = f"did you mean {close[0]!r}?" if close else f"choose from {', '.join(choices)}"
            raise InputError(f"unknown {what} {quote(name)}; {advice}")


def check_type(value: object, hint: object, what: str) -> None:
    """Raise an `InputError` unless the value is None or of the type in the hint ``T | None``.

    T must be `bool`, `int`, `str`, a `Mapping` or a `Literal`. A hint that does not have two parts
    is not checked here, but left to the code that uses the value.
    """
    if value is None or len(get_args(hint)) != 2:
        return
    kind = get_args(hint)[0]
    if get_origin(kind) is Literal:
        check_choices([value], get_args(kind), what.replace("_", " "))  # type: ignore[list-item]
    elif not isinstance(value, Integral if kind is int else get_origin(kind) or kind):
        words = {bool: "true or false", int: "a whole number", str: "text"}
        raise InputError(f"{what} must be {words.get(kind, 'a mapping')}, got {quote(value)}")


def describe_crash(crash: BaseException) -> str:
    """Return one line with the exception and the last place outside this package that it passed."""
    frames = filter(_is_user_frame, traceback.extract_tb(crash.__traceback__))
    places = [f" ({Path(frame.filename).name}, line {frame.lineno})" for frame in frames]
    text = " ".join(str(crash).split())[:300]
    return f"{type(crash).__name__}: {text}{places[-1] if places else ''}"


def user_traceback(crash: BaseException) -> str:
    """Return the traceback as text, without this package's frames unless it has no others."""
    report = traceback.TracebackException.from_exception(crash)
    report.stack[:] = [frame for frame in report.stack if _is_user_frame(frame)] or report.stack
    return "".join(report.format()).rstrip()


def _is_user_frame(frame: traceback.FrameSummary) -> bool:
    """Return whether the frame is outside both this package and Python's import machinery."""
    path = Path(frame.filename)
    return Path(__file__).parents[1] not in path.parents and "importlib" not in str(path)


def one_or_many(given: Any) -> list[Any]:
    """Return the items of an iterable as a list, and a text or other single value in a list."""
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
