"""Numbers in the formats that separate them by white space."""

from collections.abc import Iterable

from ..problem.errors import InputError
from ..problem.numbers import Number, read_numeral, to_number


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
                else to_number(
                    read_numeral(word, "a value"), "a value", signed=signed, infinite=infinite
                )
                for word in line.split()
            ]
        except InputError as error:
            hint = "; this format has decimal points, and no commas" if "," in line else ""
            raise InputError(f"line {number}: {error}{hint}") from None
    return values
