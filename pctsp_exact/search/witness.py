"""Instances that show something about an algorithm."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import ClassVar, Self

from ..formats.files import PathLike
from ..formats.json_instance import write_json
from ..online.runs.run import Run
from ..problem.errors import InputError, notify
from ..problem.instance import PARTS, Instance, stated_parts, with_parts
from ..problem.numbers import Number
from ..problem.printing import record_repr
from ..saving import Destination
from .repetition import PastRun, outcome_of

_START_OF_AN_INSTANCE = b'{\n  "format": '


@dataclass(frozen=True, eq=False, kw_only=True)
class Witness(Instance):
    """An `Instance` on which something is wrong, with what was found.

    Attributes
    ----------
    reason
        What is wrong, in words.
    status, error, traceback, ratio, seed
        Those of the `Run` on it.
    file
        Where it was saved, if it was.
    """

    reason: str = ""
    status: str | None = None
    error: str | None = None
    traceback: str | None = None
    ratio: Number | None = None
    seed: int | None = None
    file: Path | None = None
    _outcome: str | None = None

    _inherited_fields: ClassVar[tuple[str, ...]] = PARTS  # its JSON leaves them out

    @classmethod
    def of(cls, instance: Instance, reason: str, run: Run | None = None) -> Self:
        names = ("status", "error", "traceback", "ratio", "seed") if run else ()
        parts = {name: getattr(instance, name) for name in PARTS}
        found = {name: getattr(run, name) for name in names}
        outcome = outcome_of(run) if run and not run.randomised else None
        return cls(**parts, reason=reason, _outcome=outcome, **found)

    @property
    def instance(self) -> Instance:
        """The plain instance."""
        return with_parts(self)

    def saved(self, path: PathLike) -> Self:
        """Return the same witness, written to a JSON file."""
        text = write_json(self)
        destination = Destination.named(path)
        earlier = Path(path).read_bytes() if destination.is_named and Path(path).is_file() else None
        file = destination.save(text, mark=_START_OF_AN_INSTANCE)
        if earlier not in (None, text.encode()):
            notify(f"{file} held another witness, which is now replaced")
        return replace(self, file=file)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Instance) and self.instance == with_parts(other)

    def __hash__(self) -> int:
        return hash(self.instance)

    def __repr__(self) -> str:
        return record_repr(self, ["reason", *stated_parts(self)])


def samples_of(witnesses: Iterable[Witness | None]) -> list[PastRun]:
    """Return the past runs of the witnesses that should repeat: those that drew no coins."""
    return [PastRun(w.instance, w._outcome) for w in witnesses if w and w._outcome]


def witness_destination(out: PathLike | None) -> Destination | None:
    """Return where to save the witness, or None if `out` is None.

    Raise `InputError` for a folder or a suffix other than .json, so that a wrong name is refused
    before the work.
    """
    if out is not None and (Path(out).suffix.lower() not in (".json", "") or Path(out).is_dir()):
        raise InputError(f"out names the witness, a .json file, not {Path(out)}")
    return None if out is None else Destination.named(out)
