"""`check`: the regression gate, from a baseline file to a verdict."""

import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from ...display.progress import progress_bar
from ...display.results import NOT_IN_JSON, Result
from ...execution.loading.pinning import pinning
from ...execution.loading.references import Reference
from ...formats.files import PathLike
from ...formats.reader import read
from ...online.runs.entries import load_entry
from ...problem.errors import InputError, check_choices, errors_located, one_or_many
from ...problem.instance import ENDINGS, Instance
from ...problem.numbers import Number, check_whole, optional_number, to_number
from ...problem.variants.ending import with_ending
from ...search.witness import Witness
from ..store.records import store_instance
from .baseline import SHIPPED_SUITE, Baseline, Record, read_baseline, suite_case, write_baseline
from .gate import Comparison, Gate


@dataclass(frozen=True, kw_only=True, repr=False)
class CheckResult(Result):
    """What `check` found. It is true if it passed.

    Attributes
    ----------
    passed, updated, instances
        The verdict, whether the baseline was written, and the size of its suite.
    unconfirmed
        The instances whose optimum only one engine has proved.
    algorithms
        For each entry: `regressions`, `broken` bounds, `faults`, `excused` and `unsupported` runs
        without a cost, and `improvements`, each a text by the instance's name. Also the counts
        `without_cost` and `randomised`; the requests of the `largest` instance with a cost; and
        `mean_gap`, `median_gap`, `worst_gap` and `worst_instance`, where a gap is the cost over
        the optimum, less 1. The mean leaves out infinite gaps.
    witnesses
        A `Witness` for each regression, broken bound and fault.
    """

    passed: bool
    updated: bool
    instances: int
    unconfirmed: list[str]
    algorithms: dict[str, Comparison]
    witnesses: list[Witness] = field(metadata=NOT_IN_JSON)
    _file: Path

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        return (
            f"CheckResult({'passed' if self.passed else 'FAILED'}: {len(self.algorithms)} entries "
            f"on {self.instances} instances, {len(self.witnesses)} findings)"
        )


@pinning()
def check(
    baseline: PathLike = "pctsp-baseline.json",
    *,
    algorithms: Iterable[object] | Mapping[str, object] = (),
    heuristics: Iterable[object] | Mapping[str, object] = (),
    update: bool = False,
    add: Iterable[PathLike | Instance] = (),
    ending: str | None = None,
    size: int | None = None,
    against: str | None = None,
    tolerance: Number | str = 0,
    bound: Number | str | None = None,
    repeats: int = 200,
    timeout: float = 60,
    progress: bool = True,
) -> CheckResult:
    """Compare costs on a fixed suite of instances with those in a baseline file.

    Parameters
    ----------
    baseline
        The baseline file.
    algorithms
        Online algorithms, by default all that the baseline names. In Python, a class or a function
        is recorded under its own name, or under its key in a dict.
    heuristics
        Offline heuristics, each a solver's name or ``file.py:function``. In Python, also functions
        from an instance to a route.
    update
        Accept today's costs, and create the file if need be.
    add
        With `update`: instances that join the suite.
    ending
        That of a new baseline's suite, or of what you `add`. Otherwise the suite must include it.
    size
        The most requests in an instance of a new baseline's suite; by default 100.
    against
        Compare with the costs of this entry.
    tolerance
        By how much a ratio may rise.
    bound
        The bound to test, such as ``7/3``. By default the declared one.
    repeats
        The runs on each instance, if the algorithm is randomised.
    timeout
        Seconds for one run of your own algorithm.
    progress
        Whether to show a bar in a notebook or a terminal.
    """
    file = Path(baseline)
    added = one_or_many(add)
    if not update and (added or not file.exists()):
        cause = "--add changes the baseline" if added else f"there is no baseline {file}"
        raise InputError(f"{cause}; record it with --update, and --algorithm A if it is new")
    stored = read_baseline(file if file.exists() else SHIPPED_SUITE)
    most = math.inf if size is None else check_whole(size, "the size", 1)
    if not file.exists():
        _select_cases(stored, ending or "closed", most)
    elif any(len(case.instance.requests) > most for case in stored.suite.values()):
        raise InputError(
            f"the suite in {file} has larger instances; name a new file, with --update"
        )
    instances = [case.instance for case in stored.suite.values()]
    others = [each for each in instances if with_ending(each, ending) is not each]
    if others and others == instances and file.exists() and not added:
        raise InputError(
            f"the suite in {file} has instances with the {others[0].ending} ending; "
            f"name a new file for the {ending} one, with --update"
        )
    folder = file.resolve().parent
    entries = _entries_by_name(algorithms, "online", folder)
    entries |= _entries_by_name(heuristics, "offline", folder)
    if added or not entries:
        entries = {name: (record.kind, name) for name, record in stored.records.items()} | entries
    if not entries:
        raise InputError("there is nothing to check; name an --algorithm or a --heuristic")
    gate_on = partial(
        Gate,
        tolerance=to_number(tolerance, "tolerance"),
        bound=optional_number(bound, "bound"),
        repeats=check_whole(repeats, "repeats", 30, 10**6),
        update=update,
    )
    comparisons = {}
    with progress_bar("checking", len(entries), progress) as advance:
        if not file.exists():
            _change_ending(stored, ending)
        _extend_suite(stored, added, ending)
        for name, (kind, code) in entries.items():
            record = stored.records.get(against or name)
            if record is None and (against or not update):
                raise InputError(
                    f"{file} has no costs for {against or name}; record them with --update"
                )
            if record and not update:
                missing = stored.suite.keys() - record.costs.keys()
                if missing:
                    raise InputError(f"{file} has no cost on {min(missing)}; run --update")
            if isinstance(code, str):
                code = str(Reference.parse(code).anchored(folder))
            candidate = load_entry(code, kind).limited_to(timeout, even_built_in=kind == "offline")
            gate = gate_on(stored.suite_for(kind))
            comparisons[name] = gate.compare(candidate, record or Record(kind, {}))
            advance(1)
    if update:
        for name, comparison in comparisons.items():
            stored.records[name] = comparison.updated(stored.records.get(name))
        write_baseline(stored, file)
    return CheckResult(
        passed=all(comparison.passes(update) for comparison in comparisons.values()),
        updated=update,
        instances=len(stored.suite),
        unconfirmed=[name for name, case in stored.suite.items() if len(case.proved_by) < 2],
        algorithms=comparisons,
        witnesses=[
            Witness.of(stored.suite[case].instance, f"{name} on {case}: {text}")
            for name, c in comparisons.items()
            for case, text in {**c.regressions, **c.broken, **c.faults}.items()
        ],
        _file=file,
    )


def _entries_by_name(given: object, kind: str, folder: Path) -> dict[str, tuple[str, object]]:
    """Return the kind and the code of each given algorithm, by its name in the baseline.

    `given` is one algorithm, several, or a dict of them by name. `folder` is the baseline's.
    """
    entries: dict[str, tuple[str, object]] = {}
    named = given.items() if isinstance(given, Mapping) else [(None, x) for x in one_or_many(given)]
    for name, code in named:
        if isinstance(code, str):
            code = _relative_reference(Reference.parse(code), folder)
        elif name is None:
            name = getattr(code, "__name__", type(code).__name__)
            if name in entries:
                raise InputError(f"two entries are called {name}; name them in a dict")
        entries[str(name or code)] = kind, code
    return entries


def _relative_reference(reference: Reference, folder: Path) -> str:
    """Return the reference as text, with its file's path relative to the baseline's `folder`.

    The baseline then works in any checkout.
    """
    if reference.is_file:
        place = Path(os.path.relpath(Path(reference.place).resolve(), folder)).as_posix()
        reference = reference._replace(place=place)
    return str(reference)


def _select_cases(shipped: Baseline, ending: str, most_requests: float) -> None:
    """Drop the cases that are too large, and the recipes for the other ending."""
    check_choices([ending], ENDINGS, "ending")
    shipped.suite = {
        name: case
        for name, case in shipped.suite.items()
        if len(case.instance.requests) <= most_requests
        and (case.recipe is None or case.instance.ending == ending)
    }


def _change_ending(baseline: Baseline, ending: str | None) -> None:
    """Give the suite's instances this ending, and prove their optima anew. None changes nothing."""
    for name, case in baseline.suite.items():
        other = with_ending(case.instance, ending)
        if other is not case.instance:
            baseline.suite[name] = suite_case(other)


def _extend_suite(baseline: Baseline, added: list[object], ending: str | None) -> None:
    """Add instances or instance files to the suite, with `ending` unless that is None.

    A file is named by its stem, and an instance by its digest. Raise `InputError` if another
    instance has that name.
    """
    for source in added:
        if isinstance(source, Instance):
            instance = with_ending(source, ending)
            name = f"added-{store_instance(instance).digest[:8]}"
        else:
            instance = read(str(source), ending=ending)
            name = Path(str(source)).stem
        with errors_located(name if isinstance(source, Instance) else source):
            if name in baseline.suite and baseline.suite[name].instance != instance:
                raise InputError(f"the suite has another instance called {name}; rename the file")
            baseline.suite[name] = suite_case(instance)
