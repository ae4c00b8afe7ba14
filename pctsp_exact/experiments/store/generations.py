"""Which of an algorithm's stored runs rest on the inputs that it would read now."""

import sqlite3

from ...execution.fingerprint.digest import digest
from ...execution.fingerprint.inputs import Inputs, inputs_text, parse_inputs
from ...execution.fingerprint.sources import join_inputs
from ...problem.errors import notify
from .design import Entry


class Generation:
    """The runs of one entry on one state of its inputs. They are stored under `key`."""

    def __init__(self, connection: sqlite3.Connection, entry: Entry) -> None:
        """Take the latest generation whose inputs are all as they were, or else begin one."""
        self._connection = connection
        self._entry = entry
        query = "SELECT algorithm, inputs FROM inputs WHERE code = ? ORDER BY rowid DESC"
        changes = []
        for key, text in connection.execute(query, (entry.digest,)).fetchall():
            self.key = key
            self._inputs = parse_inputs(text)
            change = entry.sources.first_change(self._inputs)
            if change is None:
                return
            changes.append(change)
        if changes:
            notify(f"{entry.label} is run again, since {changes[0]}")
        self.key = digest(entry.digest, str(len(changes)))
        self._inputs = {}
        connection.execute("INSERT INTO inputs VALUES (?, ?, '[]')", (self.key, entry.digest))

    def add_inputs(self, new_inputs: Inputs) -> None:
        """Store further inputs that the entry has read.

        Raise `InputError` if one of them has changed while the entry was using it.
        """
        if not new_inputs.items() <= self._inputs.items():
            join_inputs(self._inputs, new_inputs, self._entry.label)
            query = "UPDATE inputs SET inputs = ? WHERE algorithm = ?"
            self._connection.execute(query, (inputs_text(self._inputs), self.key))
