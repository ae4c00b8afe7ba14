"""Any text as LaTeX source."""

import unicodedata

_ESCAPES = {
    **{character: "\\" + character for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "\u2013": "--",
    "\u2212": "$-$",
    "\u00b1": r"$\pm$",
    "\u221e": r"$\infty$",
}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030c\u0327", "`'^~\"vc", strict=True))
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi mathrm{o} pi rho "
    "varsigma sigma tau upsilon phi chi psi omega"
)


def escape_text(text: str) -> str:
    """Return LaTeX source that prints the text."""
    return "".join(map(_escape_character, text))


def _escape_character(character: str) -> str:
    """Return the source for one character, in ASCII, which every LaTeX takes.

    Beyond ASCII, all but a few signs, accented letters and small Greek ones become code points.
    """
    if character in _ESCAPES:
        return _ESCAPES[character]
    if character.isascii():
        return character if character.isprintable() else " "
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    if "\u03b1" <= character <= "\u03c9":
        return f"$\\{_GREEK.split()[ord(character) - 0x3B1]}$"
    return f"(U+{ord(character):04X})"
