"""Write the reference from the docstrings and the commands' help. `make docs` runs this."""

import dataclasses
import inspect
import re
from collections.abc import Iterable, Iterator
from functools import cached_property
from pathlib import Path
from statistics import mode

import typer

import pctsp_exact
from pctsp_exact import testing
from pctsp_exact.cli.flags import app
from pctsp_exact.display.blocks import format_upper_bound
from pctsp_exact.formats.options import DECLARED
from pctsp_exact.online.algorithms import BUILT_IN
from pctsp_exact.online.interface.protocol import scope_of
from pctsp_exact.online.runs.registry import load_algorithm
from pctsp_exact.problem import numbers
from pctsp_exact.problem.classes import SPACE_KINDS
from pctsp_exact.problem.spaces import Space

PAGE = Path(__file__).parent / "reference/api.md"
HEAD = """# Functions, algorithms and commands

<!-- Written by docs/write_reference.py from the docstrings. Change those, and run make docs. -->

These names, and the commands with their flags and JSON fields, are the public surface. Programs written against it keep working in later
releases. Import them from `pctsp_exact`; the subpackages are internal. Numbers are `int` or `Fraction` on [exact](../problem.md#numbers)
instances, and `float` otherwise. Each space has the method `distance(a, b)`, the travel time at full speed.
"""
COMMON = "algorithm", "bound", "progress", "scheduler", "seed", "timeout", "workers"
THE_PAPER = re.compile(r"G\. Ausiello, V\. Bonifaci and L\. Laura, .* 2008\.")


def signature(function: object) -> str:
    given = inspect.signature(function)
    parameters = [p.replace(annotation=p.empty) for p in given.parameters.values()]
    public = [p for p in parameters if p.name != "self" and not p.name.startswith("_")]
    return str(inspect.Signature(public)).replace(repr(SPACE_KINDS), "every kind")


def paragraphs(docstring: str, more_items: Iterable[str] = ()) -> Iterator[str]:
    """A NumPy-style docstring as Markdown, with one list for its sections and `more_items`."""
    text, *sections = re.split(r"^(\w+)\n-+\n", docstring.replace("``", "`"), flags=re.MULTILINE)
    yield text.strip()
    items = [
        item(names, words, "Raises " if title == "Raises" else "")
        for title, body in zip(sections[::2], sections[1::2], strict=True)
        for names, words in re.findall(r"^(\S.*)\n((?: .*\n?)+)", body, re.MULTILINE)
    ]
    if items := [*items, *more_items]:
        yield "\n".join(items)


def item(names: str, words: str, before: str = "") -> str:
    """A line of a list, which explains a call, or some names with commas between them."""
    shown = names if "(" in names else names.replace(", ", "`, `")
    return f"- {before}`{shown}`: {' '.join(words.replace('``', '`').split())}"


def members(cls: type) -> Iterator[str]:
    owners = [owner for owner in cls.__mro__ if owner.__module__.startswith("pctsp_exact")]
    inherited = pctsp_exact.Instance if cls is pctsp_exact.Witness else object
    for name in dict.fromkeys(name for owner in owners for name in vars(owner)):
        member = inspect.getattr_static(cls, name)
        serves_the_simulator = issubclass(cls, Space) and name != "nodes"
        if name.startswith("_") or serves_the_simulator or hasattr(inherited, name) or name == "of":
            continue
        if isinstance(member, property | cached_property) and member.__doc__:
            yield item(name, member.__doc__)
        elif inspect.isroutine(method := getattr(cls, name)) and (doc := inspect.getdoc(method)):
            yield item(name + signature(method), doc)


def entry(name: str, value: object) -> Iterator[str]:
    yield f"### {name}"
    if not callable(value):  # a constant's docstring follows it in the source
        yield f"`{value}`. " + re.search(rf'{name} = .*\n"""(.*)"""', inspect.getsource(numbers))[1]
        return
    is_class = isinstance(value, type)
    is_result = dataclasses.is_dataclass(value) and any(
        field.kw_only for field in dataclasses.fields(value)
    )
    is_made = not is_class or not (
        is_result
        or issubclass(value, Exception)
        or name in ("Algorithm", "Adversary", "View", "Scope")
    )
    if is_made:
        yield f"`{name}{signature(value)}`"
    docstring = inspect.getdoc(value)
    for base in value.__bases__ if is_result and name != "ReportResult" else ():
        if base.__name__ in ("ExperimentResult", "RunFields"):
            docstring += inspect.getdoc(base).partition("Attributes\n----------")[2]
    yield from paragraphs(docstring, members(value) if is_class else ())


def built_in_algorithms() -> Iterator[str]:
    yield "## Built-in algorithms"
    first_with_source: dict[str, str] = {}
    for name, algorithm in BUILT_IN.items():
        yield f"### {name}"
        if algorithm is pctsp_exact.WGR:
            yield "This is the class [`WGR`](#wgr)."
        else:
            parameters = re.sub(r"Fraction\((\d+), (\d+)\)", r"\1/\2", signature(algorithm))
            if parameters != "()":
                yield f"`{name}{parameters}`"
            text, *lists = paragraphs(inspect.getdoc(algorithm))
            rule, source = text.split("Source: ")
            source = THE_PAPER.sub("[the paper](../results/citing.md).", " ".join(source.split()))
            first = first_with_source.setdefault(source, name)
            yield f"{rule}Source: {source if first == name else f'as for `{first}`.'}"
            yield from lists
        claims = [
            f"{format_upper_bound(each.bound)} on `{scope_of(each)}`"
            for each in load_algorithm(name).guarantees
        ]
        yield f"Declared: {'; '.join(claims) or 'no bound'}."


def flags_of(option: object) -> str:
    """Return an option's spellings, or the name of an argument."""
    flags = ", ".join([*option.opts, *option.secondary_opts])
    return flags if flags[0] == "-" else option.metavar


def commands() -> Iterator[str]:
    found = typer.main.get_command(app).commands
    reading = {option.name: option for option in found["convert"].params if option.name in DECLARED}
    yield "## Commands"
    yield (
        "`pctsp-exact COMMAND --help` explains these options. Most are keywords of the command's "
        "function. Every command also takes `--json`."
    )
    rows = ["| command | arguments and options |", "|---|---|"]
    for name, command in found.items():
        reads = reading.keys() <= {option.name for option in command.params}
        named = [
            f"`{flags_of(each)}`"
            for each in command.params
            if each.name != "as_json" and not (reads and each.name in reading)
        ]
        named += ["[those for reading](#reading-an-instance)"] * reads
        rows.append(f"| `{name}` | {', '.join(named)} |")
    yield "\n".join(rows)
    yield "### Reading an instance"
    yield "\n".join(item(flags_of(o), o.help.replace("*", "&ast;")) for o in reading.values())


def with_common_parameters_once(text: str) -> str:
    """Move the most usual explanation of each of the `COMMON` parameters to a list at the start."""
    common = [mode(re.findall(rf"^- `{name}`: .*\n", text, re.MULTILINE)) for name in COMMON]
    for line in common:
        text = text.replace(line, "")
    text = re.sub(r"\s+The keywords of `Scope` choose\s[^.]*\.", "", text)
    common.append("- `**scope`: The keywords of [`Scope`](#scope).\n")
    introduction = "These mean the same wherever a function does not explain them itself."
    return f"## Common parameters\n\n{introduction}\n\n{''.join(common)}\n{text}"


def reference() -> str:
    stub = Path(pctsp_exact.__file__).with_suffix(".pyi").read_text()
    parts = []
    for title, imports in re.findall(r"^# ([A-Z].*)\n((?:.+\n)+)", stub, re.MULTILINE):
        parts.append(f"## {title}")
        for name in re.findall(r"(\w+) as \1", imports):
            parts += entry(name, getattr(pctsp_exact, name))
    parts += [
        "## Testing",
        'These are in `pctsp_exact.testing`. `pip install ".[testing]"` adds pytest and Hypothesis.',
    ]
    for name in testing.__all__:
        parts += entry(name, getattr(testing, name))
    functions = with_common_parameters_once("\n\n".join(parts) + "\n").strip()
    return "\n\n".join([HEAD.strip(), functions, *built_in_algorithms(), *commands()]) + "\n"


if __name__ == "__main__":
    PAGE.write_text(reference())
