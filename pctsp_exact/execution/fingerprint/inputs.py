"""What a user's code reads beside its views, and whether that is still as it was."""

import hashlib
import json
import os
import stat
import time
from functools import lru_cache
from typing import Literal, NamedTuple, TypeAlias

InputKind: TypeAlias = Literal[
    "content",
    "database",
    "existence",
    "age",
    "listing",
    "variable",
    "cwd",
    "location",
    "unpickled",
    "unseen",
]

CHANGED = "changed by someone else"
REWRITTEN = "changed by the algorithm"
"""The states of an input that had more than one. No later state is equal to these."""

MISSING, STREAM = "missing", "a pipe or a device"

_COARSEST_FILE_TIME = 2  # seconds; within these, a second edit can leave the times as they are


class Input(NamedTuple):
    """Something that a user's code reads, such as a file or an environment variable.

    `name` is a path or a variable's name. For an `unseen` input, it says what the code does.
    A `location` is named by a digest of the paths of the code itself. An `unpickled` input is a
    module of the user's that a pickle has named.
    """

    kind: InputKind
    name: str = ""


Inputs: TypeAlias = dict[Input, str]
"""The state that each input had when it was read."""


def state_of(read: Input) -> str:
    """Return an input's present state as a text, which is empty for a kind that has no state.

    A variable's state is a digest, since its value could be a password.
    """
    kind, name = read
    try:
        match kind:
            case "content":
                return content_digest(name)
            case "database":
                return f"{content_digest(name)} {state_of(Input('content', f'{name}-wal'))}"
            case "existence":
                return f"{stat.filemode(os.stat(name).st_mode)} {os.path.realpath(name)}"
            case "age":
                return str(os.path.isfile(name) and os.stat(name).st_mtime_ns)
            case "listing":
                return _short_digest(sorted(filter(_counts_in_listing, os.listdir(name))))
            case "variable":
                return _short_digest(os.environ.get(name))
            case "cwd":
                return _short_digest(os.getcwd())
    except (OSError, ValueError):
        return MISSING
    return ""


def content_digest(path: str) -> str:
    """Return the digest of a file, which is read again only if it may have changed."""
    status = os.stat(path)
    if not stat.S_ISREG(status.st_mode):
        return "a folder" if stat.S_ISDIR(status.st_mode) else STREAM
    if time.time() - status.st_ctime < _COARSEST_FILE_TIME:
        return _digest_of_file.__wrapped__(path)
    return _digest_of_file(path, status.st_ino, status.st_size, status.st_mtime, status.st_ctime)


@lru_cache(4096)
def _digest_of_file(path: str, *version: float) -> str:
    """Return the digest of a file's bytes. `version` serves only as the key of the cache."""
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:24]


def _short_digest(value: object) -> str:
    return hashlib.sha256(ascii(value).encode()).hexdigest()[:24]


def _counts_in_listing(name: str) -> bool:
    """Return whether a name in a folder counts for the folder's listing.

    Python's caches and our own working files do not, since they come and go in any folder.
    """
    return not (name.startswith(("__pycache__", ".pctsp-")) or name.endswith(".checkpoint"))


def add_reading(inputs: Inputs, read: Input, state: str) -> None:
    """Add one reading to `inputs`, and mark the input if it had another state before.

    A change of a database is put down to the algorithm, whose writes to one cannot all be seen.
    """
    known = inputs.setdefault(read, state)
    if known != state:
        is_own_doing = REWRITTEN in (known, state) or read.kind == "database"
        inputs[read] = REWRITTEN if is_own_doing else CHANGED


def first_change(inputs: Inputs) -> str | None:
    """Say why results from these inputs may no longer hold, or return None if they do."""
    for read, state in inputs.items():
        if read.kind == "unseen":
            return f"it {read.name}, so not all that it reads can be seen"
        if read.kind == "unpickled":
            return f"it unpickles objects of the module {read.name} without importing it"
        if state == REWRITTEN:
            return f"it both reads and changes {describe_input(read)}"
        if state != state_of(read):
            return f"{describe_input(read)} has changed"
    return None


def describe_input(read: Input) -> str:
    """Return the words that name an input in a message."""
    words = {"variable": f"the environment variable {read.name}", "cwd": "the working folder"}
    return words.get(read.kind, read.name)


def inputs_text(inputs: Inputs) -> str:
    """Return the inputs and their states as JSON."""
    return json.dumps([[*read, state] for read, state in inputs.items()])


def parse_inputs(text: str) -> Inputs:
    """Return the inputs in a JSON text from `inputs_text`."""
    return {Input(kind, name): state for kind, name, state in json.loads(text)}
