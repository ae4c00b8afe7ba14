"""The result store: one SQLite file. Results are added, in whole transactions, and kept."""

import json
import sqlite3
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import nullcontext
from typing import Any, NamedTuple

from ...execution.fingerprint.code import package_digest, versions
from ...execution.fingerprint.digest import digest
from ...execution.fingerprint.inputs import Inputs
from ...problem.errors import InputError, quote
from ...problem.instance import Instance
from .design import Entry, Experiment, Group
from .generations import Generation
from .records import (
    StoredInstance,
    StoredOptimum,
    StoredRun,
    parameters_text,
    parse_stored_instance,
)

# The current experiment's cases and algorithms have a position; the rest is kept for reuse.
# A case has notes, if only an empty list, once the latest bench has brought it up to date.
_RESULTS = """
SELECT a.label AS algorithm, c.family, c.settings, i.kind AS space, i.size, c.seed, c.instance,
       r.status, r.error, r.cost, r.makespan, r.penalty, r.bound,
       o.status AS opt_status, o.cost AS opt_high, o.lower_bound AS opt_low,
       o.solver AS opt_solver, o.note AS opt_note, o.instance AS optimum_key,
       c.size != i.size AS is_from_a_file, {notes} AS notes, {later_columns}
FROM cases c CROSS JOIN algorithms a
CROSS JOIN runs r ON (r.instance, r.seed, r.algorithm) = (c.instance, c.seed, a.digest)
JOIN instances i ON i.digest = c.instance
JOIN optima o ON o.instance = {optimum} AND o.truth = (SELECT truth FROM experiment)
WHERE c.position IS NOT NULL AND {notes} IS NOT NULL {only}
"""
# The columns that later formats have added, each with its format, and its value before that.
_LATER_COLUMNS = {
    "coins": (2, "r.coins", "r.seed"),  # the instance's seed gave the coins, whoever drew them
    "random_costs": (2, "r.costs", "NULL"),
    "kind": (3, "a.kind", "'online'"),
    "name": (3, "a.name", "NULL"),
    "parameters": (3, "a.parameters", "NULL"),
    "saw_floats": (5, "r.saw_floats", "NULL"),
}
_OPTIMA = f"""
SELECT instance, {", ".join(StoredOptimum._fields)} FROM optima
WHERE instance BETWEEN ? AND ? AND truth = (SELECT truth FROM experiment)
"""
AS_GIVEN = " as given"
"""The suffix of an instance's digest in the key of its optimum in a non-metric matrix as given."""

_CASE = "family = ? AND settings = ? AND size = ? AND seed = ?"


class KnownRun(NamedTuple):
    """The fields of a `StoredRun` that decide whether it can be reused."""

    status: str
    limits: str
    repeats: int | None


class Known(NamedTuple):
    """What is already stored for one case.

    `instance` is its digest, or None if nothing is stored. `optima` are by key, and `runs` by the
    entries' digests.
    """

    instance: str | None
    optima: dict[str, StoredOptimum]
    runs: dict[str, KnownRun]


class CaseResult(NamedTuple):
    """What is new for one case, and must be stored.

    `digest` is the instance's, and `instance` is None if the case already has that one. `optima`
    are by key, and `runs` by the entries' digests. With `notes` of None, those that are stored
    stay.
    """

    seed: int
    digest: str
    instance: StoredInstance | None
    optima: dict[str, StoredOptimum]
    runs: dict[str, StoredRun]
    notes: list[str] | None


class Store:
    """An open result store, which shows the current experiment and keeps earlier results.

    A writer must call `begin` before `known`, `add` or `remove_runs`.
    """

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection
        self._truth_digest = self._versions_digest = ""
        self._generations: dict[str, Generation] = {}

    def begin(self, experiment: Experiment) -> None:
        """Make `experiment` the current one. None of its cases shows until it has been added."""
        text = json.dumps(versions())
        self._truth_digest = digest(package_digest(), experiment.solving.solver)
        self._versions_digest = digest(text)
        with self._connection as db:
            db.execute(
                "INSERT OR IGNORE INTO versions VALUES (?, ?)", (self._versions_digest, text)
            )
            db.execute("DELETE FROM experiment")
            db.execute(
                "INSERT INTO experiment VALUES (?, ?, ?)",
                (experiment.name, experiment.text, self._truth_digest),
            )
            db.execute("DELETE FROM algorithms")
            for entry in experiment.entries:
                self._add_entry(entry)
            db.execute("UPDATE cases SET position = NULL, notes = NULL")
            db.executemany(
                "INSERT INTO cases VALUES (?, ?, ?, ?, NULL, ?, NULL) "
                "ON CONFLICT (family, settings, size, seed) "  # SQLite needs these before 3.35
                "DO UPDATE SET position = excluded.position",
                (
                    (*_case_key(group, seed), position)
                    for position, group in enumerate(experiment.groups)
                    for seed in group.seeds
                ),
            )

    def _add_entry(self, entry: Entry) -> None:
        """List an entry in the current experiment, under the key of its generation."""
        if entry.digest not in self._generations:
            self._generations[entry.digest] = Generation(self._connection, entry)
        key = self._generations[entry.digest].key
        parameters = parameters_text(entry.all_parameters)
        scopes = json.dumps([(float(bound), scope) for bound, scope in entry.scopes])
        self._connection.execute(
            "INSERT INTO algorithms VALUES (NULL, ?, ?, ?, ?, ?, ?)",
            (entry.label, key, entry.kind, entry.name, parameters, scopes),
        )

    def known(self, group: Group, seed: int) -> Known:
        """Return what is stored for a case of the current experiment."""
        run = self._connection.execute
        (instance,) = run(
            f"SELECT instance FROM cases WHERE {_CASE}", _case_key(group, seed)
        ).fetchone()
        if instance is None:
            return Known(None, {}, {})
        optima = self._optima(instance, instance + AS_GIVEN)
        rows = run(
            "SELECT algorithm, status, limits, repeats FROM runs WHERE instance = ? AND seed = ?",
            (instance, seed),
        )
        stored = {algorithm: KnownRun(*rest) for algorithm, *rest in rows}
        runs = {code: stored[g.key] for code, g in self._generations.items() if g.key in stored}
        return Known(instance, optima, runs)

    def add(
        self, group: Group, results: Sequence[CaseResult], inputs: Mapping[str, Inputs]
    ) -> None:
        """Store the results of a group's cases, in one transaction.

        `inputs` has what each entry read to compute them, by the entry's digest. Cases with
        nothing new are only marked as current, and that waits for the next commit.
        """
        db = self._connection
        has_results = any(case.optima or case.runs for case in results)
        with db if has_results else nullcontext():
            for code, new_inputs in inputs.items():
                self._generations[code].add_inputs(new_inputs)
            for seed, key, instance, optima, runs, notes in results:
                if instance:
                    self._add_instance(instance)
                if notes is not None:
                    query = f"UPDATE cases SET instance = ?, notes = ? WHERE {_CASE}"
                    db.execute(query, (key, json.dumps(notes), *_case_key(group, seed)))
                for name, optimum in optima.items():
                    self._replace_row(
                        "optima", instance=name, truth=self._truth_digest, **optimum._asdict()
                    )
                for code, run in runs.items():
                    algorithm = self._generations[code].key
                    self._replace_row(
                        "runs", instance=key, seed=seed, algorithm=algorithm, **run._asdict()
                    )

    def remove_runs(self, case: CaseResult, entries: Iterable[Entry]) -> None:
        """Remove runs that are out of date, so that they do not show until they are replaced."""
        with self._connection as db:
            db.executemany(
                "DELETE FROM runs WHERE (instance, seed, algorithm) = (?, ?, ?)",
                [(case.digest, case.seed, self._generations[e.digest].key) for e in entries],
            )

    def _add_instance(self, instance: StoredInstance) -> None:
        """Store an instance and its space, each unless it is already there."""
        row = (
            instance.digest,
            instance.space_digest,
            instance.requests,
            instance.kind,
            instance.size,
        )
        run = self._connection.execute
        run("INSERT OR IGNORE INTO spaces VALUES (?, ?)", (instance.space_digest, instance.space))
        run("INSERT OR IGNORE INTO instances VALUES (?, ?, ?, ?, ?)", row)

    def _replace_row(self, table: str, **row: object) -> None:
        """Insert or replace a row, marked with the versions of the software that computed it."""
        row["versions"] = self._versions_digest
        self._connection.execute(
            f"REPLACE INTO {table} ({', '.join(row)}) VALUES ({', '.join('?' * len(row))})",
            [*row.values()],
        )

    def joined_runs(self, only: tuple[str, int, str] | None = None) -> Iterator[dict[str, Any]]:
        """Return the current experiment's runs that are up to date, case by case.

        Each has the stored columns of a `ResultRow`, by name.
        With `only`, return just those with this instance's digest, seed and algorithm's label.
        """
        query = self._results_query("AND (c.instance, c.seed, a.label) = (?, ?, ?)" if only else "")
        query += "ORDER BY c.position, c.seed, a.position"
        rows = self._connection.execute(query, only or ())
        names = [column[0] for column in rows.description]
        return (dict(zip(names, row, strict=True)) for row in rows)

    def _results_query(self, condition: str = "") -> str:
        """Return the query for the current runs, to suit the file's format.

        `condition` is SQL that starts with AND, or is empty.
        """
        version = format_of(self._connection)
        later = [
            f"{before if version < since else column} AS {name}"
            for name, (since, column, before) in _LATER_COLUMNS.items()
        ]
        return _RESULTS.format(
            later_columns=", ".join(later),
            optimum="c.instance" if version < 5 else "coalesce(r.optimum, c.instance)",
            notes="'[]'" if version < 5 else "c.notes",
            only=condition,
        )

    def settings(self) -> list[str]:
        """Return the current experiment's distinct settings, each as JSON, in their order."""
        query = (
            "SELECT settings FROM cases WHERE position NOT NULL GROUP BY 1 ORDER BY min(position)"
        )
        return [described for (described,) in self._connection.execute(query)]

    def entries(self) -> list[tuple[str, str | None, str | None]]:
        """Return the label, the name and the JSON parameters of each current entry.

        The last two are None before format 3.
        """
        more = "NULL, NULL" if format_of(self._connection) < 3 else "name, parameters"
        query = f"SELECT label, {more} FROM algorithms ORDER BY position"
        return self._connection.execute(query).fetchall()

    def scopes(self) -> dict[str, list[tuple[float, str]]]:
        """Return each entry's declared bounds with where they are claimed, by its label.

        The result is empty before format 4.
        """
        if format_of(self._connection) < 4:
            return {}
        rows = self._connection.execute("SELECT label, scopes FROM algorithms")
        return {label: json.loads(scopes or "[]") for label, scopes in rows}

    def description(self) -> tuple[str, str]:
        """Return the current experiment's name and text, which are empty if there is none."""
        return self._connection.execute("SELECT name, text FROM experiment").fetchone() or ("", "")

    def unfinished(self, runs: int | None = None) -> str | None:
        """Return a text that says how many runs are up to date, or None if all are.

        A caller that has counted the `joined_runs` can pass their number, which saves a query.
        """
        query = (
            "SELECT count(*) * (SELECT count(*) FROM algorithms) FROM cases WHERE position NOT NULL"
        )
        (expected,) = self._connection.execute(query).fetchone()
        if runs is None:
            query = f"SELECT count(*) FROM ({self._results_query()})"
            (runs,) = self._connection.execute(query).fetchone()
        if runs == expected:
            return None
        return f"unfinished: {runs:,} of {expected:,} runs are up to date; run bench again"

    def current_versions(self) -> list[dict[str, str]]:
        """Return each set of software versions behind the stored runs of the current entries."""
        query = (
            "SELECT versions FROM versions WHERE digest IN "
            "(SELECT versions FROM runs WHERE algorithm IN (SELECT digest FROM algorithms))"
        )
        return [json.loads(text) for (text,) in self._connection.execute(query)]

    def instance(self, key: str) -> Instance:
        """Return the instance with the digest `key`, or raise `InputError` if there is none."""
        query = (
            "SELECT s.space, requests FROM instances i JOIN spaces s ON s.digest = i.space "
            "WHERE i.digest = ?"
        )
        row = self._connection.execute(query, (key,)).fetchone()
        if row:
            return parse_stored_instance(*row)
        raise InputError(f"the store has no instance {quote(key)}")

    def optimum(self, key: str) -> StoredOptimum:
        """Return the optimum under `key`: an instance's digest, perhaps followed by `AS_GIVEN`."""
        return self._optima(key, key)[key]

    def _optima(self, first_key: str, last_key: str) -> dict[str, StoredOptimum]:
        """Return the current optima, by key, from `first_key` up to and including `last_key`."""
        rows = self._connection.execute(_OPTIMA, (first_key, last_key))
        return {found: StoredOptimum(*rest) for found, *rest in rows}

    def trajectory(self, key: str, seed: int, label: str) -> bytes:
        """Return the packed trajectory or route of a run on the instance with the digest `key`.

        It is empty for a run without a cost.
        """
        return (
            self._connection.execute(
                "SELECT trajectory FROM runs JOIN algorithms a ON a.digest = algorithm "
                "WHERE instance = ? AND seed = ? AND label = ?",
                (key, seed, label),
            ).fetchone()[0]
            or b""
        )


def _case_key(group: Group, seed: int) -> tuple[str, str, int, int]:
    """Return a case's primary key in the table of cases."""
    return group.label, group.described, group.size, seed


def format_of(connection: sqlite3.Connection) -> int:
    """Return the number of the format that the store's file has."""
    return connection.execute("PRAGMA user_version").fetchone()[0]
