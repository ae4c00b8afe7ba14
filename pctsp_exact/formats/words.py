"""What the formats share that separate their numbers by white space."""

import math
from collections.abc import Iterable, Sequence

from ..problem.errors import InputError, brief, listed, notify
from ..problem.instance import Request
from ..problem.numbers import Number, read_numeral, to_number


def typed_number(text: str, typed: str, what: str, signed: bool, infinite: bool) -> Number:
    """The number `text`. A message shows it as it was `typed`."""
    value = read_numeral(text, what)
    if not signed and value < 0:
        raise InputError(f"{what} is negative: {brief(typed)}")
    return to_number(value, what, signed=True, infinite=infinite)


def line_numbers(
    lines: Iterable[tuple[int, str]], signed: bool = False, infinite: bool = False
) -> list[Number]:
    """All numbers on the numbered lines, in order."""
    values: list[Number] = []
    for number, line in lines:
        try:
            values += [
                int(word)
                if len(word) < 19 and word.isascii() and word.isdigit()
                else typed_number(word, word, "a value", signed, infinite)
                for word in line.split()
            ]
        except InputError as error:
            hint = "; this format has decimal points, and no commas" if "," in line else ""
            raise InputError(f"line {number}: {error}{hint}") from None
    return values


def openings(windows: Sequence[Sequence[Number]]) -> list[Number]:
    """A window that closes before it opens shows that the columns are other ones."""
    backwards = [window for window in windows if window[0] > window[1]]
    if backwards and any(closes for _, closes in windows):  # or else they have no ends
        opens, closes = map(brief, backwards[0])
        raise InputError(f"a window opens at {opens} and closes at {closes}; are columns swapped?")
    return [opens for opens, _ in windows]


def note_ignored(names: list[str], depot: Request) -> None:
    """The server starts at time 0, and collects nothing at the depot."""
    at_depot = {"opening": depot.release, "demand": depot.weight, "prize": depot.penalty}
    dropped = [f"the depot's {name}" for name, value in at_depot.items() if 0 < value < math.inf]
    if names or dropped:
        notify(f"ignored, as no part of this problem: {listed(dropped + names)}")
