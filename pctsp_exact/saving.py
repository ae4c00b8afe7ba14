"""The one rule for writing files.

A command never replaces its own input. It replaces another file only if the user named that very
file, or if this tool wrote it and no result is lost. Otherwise it takes a free name, and says so.
"""

import hashlib
import os
import re
import secrets
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import NamedTuple, Self

from .execution.loading.pinning import is_input
from .problem.errors import InputError, notify

_RECORD_NAME = ".pctsp-written"
"""The name of a file with a line for each report or picture written: its digest and its name."""


class Destination(NamedTuple):
    """Where a file is to go. If the user has not named it, the tool has chosen the `path`."""

    path: Path
    is_named: bool = False

    @classmethod
    def named(cls, path: str | os.PathLike[str]) -> Self:
        """Return the destination for a path that the user has named.

        Refuse a file that must not or cannot be written, so that no work is spent on it.
        """
        if isinstance(path, cls):
            return path
        file = Path(path)
        if is_input(file):
            raise InputError(f"{file} is an input of this command; name another file to write")
        nearest = next(each for each in [file, *file.absolute().parents] if os.path.exists(each))
        if nearest.is_dir() == (nearest == file) or not os.access(nearest, os.W_OK):
            raise InputError(f"cannot write {file}: {nearest} is in the way, or is read-only")
        return cls(file, True)

    def beside(self, ending: str) -> "Destination":
        """Return the destination with this stem and `ending`, which the user has not named."""
        return Destination(self.path.with_name(self.path.stem + ending))

    def __fspath__(self) -> str:
        return os.fspath(self.path)

    def save(self, content: str | bytes, *, record: Path | None = None, mark: bytes = b"") -> Path:
        """Write the content, and return the path that it has got.

        A file that can be made again is entered in the record of the folder `record`, and is
        replaced while it is as it was written. An earlier file that is in no record, but has our
        `mark` in it, is kept under a number.
        """
        data = _encoded(content)
        if self.is_named:
            write_atomically(self.named(self.path).path, data)
            return self.path
        path = next(
            each for each in self._candidate_paths() if self._make_room(each, data, record, mark)
        )
        write_atomically(path, data)
        if record and _digest(data) not in _recorded_digests(record, path):
            with (record / _RECORD_NAME).open("ab") as file:
                file.write(b"%s %s\n" % (_digest(data), os.fsencode(path.name)))
        if path != self.path:
            notify(f"{self.path} is not this command's to replace, so it writes {path}")
        return path

    def _candidate_paths(self) -> Iterator[Path]:
        """Yield the path, and then its numbered variants without end: a.txt, a.1.txt, a.2.txt."""
        yield self.path
        for number in count(1):
            yield self.path.with_stem(f"{self.path.stem}.{number}")

    def _make_room(self, path: Path, data: bytes, record: Path | None, mark: bytes) -> bool:
        """Return whether `data` can go to `path` without a loss.

        An earlier file that is in no record, but has the `mark`, is first copied to a free name.
        """
        if _is_free_for(path, data):
            return True
        if is_input(path) or not path.is_file():
            return False
        earlier = path.read_bytes()
        recorded = _recorded_digests(record, path) if record else ()
        if recorded or not (mark and mark in earlier):
            return _digest(earlier) in recorded
        copy = next(
            each for each in self._candidate_paths() if each != path and _is_free_for(each, earlier)
        )
        write_atomically(copy, earlier)
        notify(f"the earlier {path} is kept as {copy}")
        return True


def _is_free_for(path: Path, data: bytes) -> bool:
    """Return whether nothing is at `path`, or a file that has this very data."""
    return not os.path.lexists(path) or (path.is_file() and path.read_bytes() == data)


def _digest(data: bytes) -> bytes:
    return hashlib.sha256(data).hexdigest().encode()


def _recorded_digests(folder: Path, path: Path) -> set[bytes]:
    """Return the digests that the record in `folder` has for the file name of `path`."""
    record = folder / _RECORD_NAME
    lines = record.read_bytes().splitlines() if record.is_file() else []
    entries = [line.partition(b" ") for line in lines]
    return {digest for digest, _, name in entries if name == os.fsencode(path.name)}


def _encoded(content: str | bytes) -> bytes:
    return content.encode(errors="backslashreplace") if isinstance(content, str) else content


def write_atomically(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Write a file so that afterwards it is either complete or as it was before.

    Missing folders are created. Raise `InputError` if the file cannot be written.
    """
    data = _encoded(content)
    target = Path(path)
    temporary = None
    try:
        if target.exists() and not target.is_file():  # a pipe or a device must not be replaced
            target.write_bytes(data)
            return
        target = target.resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        temporary = target.with_name(f".pctsp-{secrets.token_hex(6)}.tmp")
        with open(temporary, "xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            temporary.chmod(target.stat().st_mode)
        os.replace(temporary, target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None
    finally:
        if temporary is not None and temporary.exists():
            temporary.unlink()


def file_name_for(text: str) -> str:
    """Return a harmless file name made from a user's label."""
    return re.sub(r"[^A-Za-z0-9.-]+", "_", text).strip("._-")[:60] or "unnamed"
