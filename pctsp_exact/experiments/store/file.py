"""A result store's SQLite file: its tables in each format, and opening it."""

import platform
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from ...formats.files import PathLike
from ...problem.errors import InputError
from ...saving import file_name_for
from .database import Store, format_of

FORMAT = 5
FILE_NAME = "results.sqlite"
_APPLICATION_ID = 0x50435453
_SECONDS_OF_SILENCE = 60  # after this long, another machine's marker file counts as abandoned

# `truth` is the digest of what proves an optimum: this package, and the solver.
_SCHEMA = f"""
BEGIN;
CREATE TABLE experiment (name TEXT, text TEXT, truth TEXT);
CREATE TABLE algorithms (position INTEGER PRIMARY KEY, label TEXT, digest TEXT);
CREATE TABLE cases (
    family TEXT, settings TEXT, size INTEGER, seed INTEGER, instance TEXT, position INTEGER,
    PRIMARY KEY (family, settings, size, seed)) WITHOUT ROWID;
CREATE TABLE spaces (digest TEXT PRIMARY KEY, space TEXT);
CREATE TABLE instances (
    digest TEXT PRIMARY KEY, space TEXT, requests TEXT, kind TEXT, size INTEGER);
CREATE TABLE versions (digest TEXT PRIMARY KEY, versions TEXT);
CREATE TABLE optima (
    instance TEXT, truth TEXT, status TEXT, cost TEXT, lower_bound TEXT, route TEXT, solver TEXT,
    time_limit REAL, note TEXT, versions TEXT, PRIMARY KEY (instance, truth)) WITHOUT ROWID;
CREATE TABLE runs (
    instance TEXT, seed INTEGER, algorithm TEXT, status TEXT, error TEXT, cost TEXT, makespan TEXT,
    penalty TEXT, bound TEXT, limits TEXT, trajectory BLOB, versions TEXT,
    PRIMARY KEY (instance, seed, algorithm));
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = 1;
COMMIT;
"""
_UPGRADES = {
    1: """
BEGIN;
ALTER TABLE runs ADD COLUMN coins INTEGER;
ALTER TABLE runs ADD COLUMN repeats INTEGER;
ALTER TABLE runs ADD COLUMN costs TEXT;
PRAGMA user_version = 2;
COMMIT;
""",
    2: """
BEGIN;
ALTER TABLE algorithms ADD COLUMN kind TEXT DEFAULT 'online';
ALTER TABLE algorithms ADD COLUMN name TEXT;
ALTER TABLE algorithms ADD COLUMN parameters TEXT;
PRAGMA user_version = 3;
COMMIT;
""",
    3: """
BEGIN;
ALTER TABLE algorithms ADD COLUMN scopes TEXT;
PRAGMA user_version = 4;
COMMIT;
""",
    4: """
BEGIN;
CREATE TABLE inputs (algorithm TEXT PRIMARY KEY, code TEXT, inputs TEXT);
ALTER TABLE cases ADD COLUMN notes TEXT DEFAULT '[]';
ALTER TABLE runs ADD COLUMN optimum TEXT;
ALTER TABLE runs ADD COLUMN saw_floats INTEGER;
PRAGMA user_version = 5;
COMMIT;
""",
}


@contextmanager
def open_store(folder: PathLike) -> Iterator[Store]:
    """Open the store in `folder` for reading, or raise `InputError` if there is none."""
    path = Path(folder, FILE_NAME)
    if Path(folder).is_file():
        is_beside = Path(folder).with_name(FILE_NAME).is_file()
        advice = f"which is {Path(folder).parent}" if is_beside else "as named by its --out"
        raise InputError(f"{folder} is a file; give the folder that bench wrote, {advice}")
    if not path.is_file():
        raise InputError(f"{folder} holds no {FILE_NAME}; run bench with --out {folder} first")
    with _open_connection(path) as connection:
        if not _has_schema(connection, path):
            raise InputError(f"{path} holds no results yet; run bench again")
        yield Store(connection)


@contextmanager
def open_store_for_writing(folder: PathLike) -> Iterator[Store]:
    """Open the store in `folder` for writing, and create or upgrade it if need be.

    Raise `InputError` if it has another writer. The lock is the operating system's, so it ends with
    its process.
    """
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot create the folder {folder}: {error.strerror}") from None
    path = Path(folder, FILE_NAME)
    with _open_connection(Path(folder, ".lock"), lock_timeout=0) as lock:
        try:
            lock.execute("PRAGMA journal_mode = OFF")
            lock.execute("BEGIN EXCLUSIVE")
        except sqlite3.OperationalError as error:
            raise InputError(
                f"another bench is running in {folder}; wait for it to end"
                if "locked" in str(error)
                else f"cannot lock {folder} ({error}); if its file system has no locks, as some "
                "network ones do not, write to a local disk"
            ) from None
        with _claim_for_this_machine(folder), _open_connection(path) as connection:
            if not _has_schema(connection, path):
                connection.executescript(_SCHEMA)
            while upgrade := _UPGRADES.get(format_of(connection)):
                connection.executescript(upgrade)
            connection.execute("PRAGMA cache_size = -65536")
            try:
                yield Store(connection)
            finally:
                connection.commit()  # the cases that were only marked as current


@contextmanager
def _claim_for_this_machine(folder: PathLike) -> Iterator[None]:
    """Keep a marker file fresh in `folder`, or raise `InputError` if another machine does.

    A lock on a network file system may not reach other machines, but such a sign of life does.
    """
    marker = Path(folder, f".running-on-{file_name_for(platform.node())}")
    is_over = threading.Event()

    def keep_alive() -> None:
        """Touch the marker file at intervals, until the claim ends."""
        while not is_over.wait(_SECONDS_OF_SILENCE / 6):
            with suppress(OSError):
                marker.touch()

    try:
        marker.touch()
        for other in set(Path(folder).glob(".running-on-*")) - {marker}:
            if marker.stat().st_mtime - other.stat().st_mtime < _SECONDS_OF_SILENCE:
                raise InputError(
                    f"a bench on another machine is running in {folder}, or was killed less than "
                    f"{_SECONDS_OF_SILENCE} s ago; wait for it to end"
                )
            other.unlink()
        threading.Thread(target=keep_alive, daemon=True).start()
        yield
    finally:
        is_over.set()
        marker.unlink(missing_ok=True)


@contextmanager
def _open_connection(path: Path, lock_timeout: float = 600) -> Iterator[sqlite3.Connection]:
    """Open an SQLite file for the block, and turn SQLite's errors into `InputError`.

    `lock_timeout` is the seconds to wait for a lock that another connection holds.
    """
    try:
        with closing(sqlite3.connect(path, timeout=lock_timeout)) as connection:
            yield connection
    except sqlite3.Error as error:
        is_full = "full" in str(error) or "I/O" in str(error)
        advice = "; what was stored is safe, so free some space and run again" if is_full else ""
        raise InputError(f"cannot use {path}: {error}{advice}") from None


def _has_schema(connection: sqlite3.Connection, path: Path) -> bool:
    """Return whether the database has its tables yet.

    Raise `InputError` if it belongs to another program, or has a format that is too new.
    """
    application, version, tables = (
        connection.execute(query).fetchone()[0]
        for query in (
            "PRAGMA application_id",
            "PRAGMA user_version",
            "SELECT count(*) FROM sqlite_master",
        )
    )
    if tables and application != _APPLICATION_ID:
        raise InputError(f"{path} is not a result store of pctsp-exact")
    if version > FORMAT:
        raise InputError(
            f"{path} has format {version}, and this release reads up to format {FORMAT}; "
            "upgrade pctsp-exact"
        )
    return bool(tables)
