"""The one place where files are read."""

import gzip
import os
import re
import zlib
from typing import TypeAlias

import chardet

from ..execution.loading.pinning import count_as_input
from ..problem.errors import InputError

PathLike: TypeAlias = str | os.PathLike[str]

MAX_BYTES = 100_000_000
MAX_REQUESTS = 1_000_000
MAX_VALUES = 12_000_000
HEAD = 20_000  # characters in which the marks of a format and its settings are looked for

# Digits and keywords are ASCII in every other code page, and names need only stay distinct.
_ENCODINGS = "ascii utf-8 utf-8-sig utf-16 utf-16-le utf-16-be utf-32 utf-32-le utf-32-be cp1252"
_LOOKALIKES = {
    "\r\n": "\n",
    "\r": "\n",
    "\ufeff": "",
    "\u200b": "",
    "\xa0": " ",
    "\u202f": " ",
    "\u2009": " ",
    "\u2212": "-",
}


def read_bytes(path: PathLike) -> bytes:
    """Return a file's content, unpacked if it is compressed with gzip."""
    try:
        with open(path, "rb") as file:
            count_as_input(path)
            is_packed = file.peek(2).startswith(b"\x1f\x8b")
            data = (gzip.GzipFile(fileobj=file) if is_packed else file).read(MAX_BYTES + 1)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"the gzip file is damaged or cut short: {error}") from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read it: {getattr(error, 'strerror', None) or error}") from None
    check_count(len(data), MAX_BYTES, "bytes, once unpacked")
    return data


def read_text(path: PathLike, encoding: str | None = None) -> str:
    """Return a file's text, with plain line ends, spaces and minus signs."""
    data = read_bytes(path).rstrip(b"\x1a")  # old programs end a file with this
    found = chardet.detect(data, max_bytes=MAX_BYTES, include_encodings=_ENCODINGS.split())
    encoding = encoding or found["encoding"]
    if not encoding:
        raise InputError(
            f"this is not a text file ({found['mime_type']}); unpack it, or load it with pandas "
            "and give the DataFrame to read()"
        )
    try:
        text = plain(data.decode(encoding, "backslashreplace"))
    except (LookupError, UnicodeError) as error:
        raise InputError(f"cannot decode the text: {error}; see --encoding") from None
    if not text.strip():
        raise InputError("the file is empty")
    return text


def plain(text: str) -> str:
    """Return the text with plain line ends, spaces and minus signs, and without invisible marks."""
    for lookalike, usual in _LOOKALIKES.items():
        text = text.replace(lookalike, usual)
    return text


def check_count(count: int, limit: int, what: str) -> None:
    """Raise an `InputError` if a file has more than `limit` of the things that `what` names."""
    if count > limit:
        raise InputError(f"the file has more than the limit of {limit:,} {what}")


def numbered_lines(text: str) -> list[tuple[int, str]]:
    """Return ``(line number from 1, stripped text)`` for each line that is no blank or comment."""
    check_count(text.count("\n"), 5 * MAX_REQUESTS, "lines")
    if len(text) > 2 * MAX_VALUES:
        _, words = re.subn(r"\S+", "", text, count=MAX_VALUES + 1)
        check_count(words, MAX_VALUES, "values")
    lines = enumerate(map(str.strip, text.split("\n")), 1)
    return [(number, line) for number, line in lines if line and line[0] != "#"]
