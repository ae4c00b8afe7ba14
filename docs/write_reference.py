"""Write the reference from the docstrings and the commands' help. `make docs` runs this."""

import dataclasses
import inspect
import re
from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

import typer

import pctsp_exact
from pctsp_exact import testing
from pctsp_exact.cli.flags import app
from pctsp_exact.formats.options import DECLARED
from pctsp_exact.online.algorithms import BUILT_IN
from pctsp_exact.online.interface.protocol import scope_of
from pctsp_exact.online.runs.registry import load_algorithm
from pctsp_exact.problem import numbers
from pctsp_exact.problem.numbers import display
from pctsp_exact.problem.spaces import Space

PAGE = Path(__file__).parent / "reference/api.md"
HEAD = """# Functions, algorithms and commands

<!-- Written by docs/write_reference.py from the docstrings. Change those, and run make docs. -->

These names, and the commands with their flags and JSON fields, are the public surface. Programs written against it keep working in later
releases. Import them from `pctsp_exact`; the subpackages are internal. Numbers are `int` or `Fraction` on [exact](../problem.md#numbers)
instances, and `float` otherwise.
"""
SPACE_MEMBERS = ("distance", "nodes")  # the rest of a space serves the simulator


def signature(function: object) -> str:
    given = inspect.signature(function)
    parameters = [p.replace(annotation=p.empty) for p in given.parameters.values()]
    public = [p for p in parameters if p.name != "self" and not p.name.startswith("_")]
    return str(inspect.Signature(public))


def paragraphs(docstring: str) -> Iterator[str]:
    """A NumPy-style docstring as Markdown, with a table for each of its sections."""
    text, *sections = re.split(r"^(\w+)\n-+\n", docstring.replace("``", "`"), flags=re.MULTILINE)
    yield text.strip()
    for title, body in zip(sections[::2], sections[1::2], strict=True):
        rows = [
            f"| {', '.join(f'`{name}`' for name in names.split(', '))} | {' '.join(words.split())} |"
            for names, words in re.findall(r"^(\S.*)\n((?: .*\n?)+)", body, re.MULTILINE)
        ]
        yield "\n".join([f"| {title.lower()} | |", "|---|---|", *rows])


def defined(cls: type, name: str) -> object:
    """A space may take its `distance` from the standard library, with a docstring to match."""
    return getattr(Space if name == "distance" else cls, name)


def members(cls: type) -> Iterator[str]:
    owners = [owner for owner in cls.__mro__ if owner.__module__.startswith("pctsp_exact")]
    inherited = pctsp_exact.Instance if cls is pctsp_exact.Witness else object
    for name in dict.fromkeys(name for owner in owners for name in vars(owner)):
        member = inspect.getattr_static(cls, name)
        is_internal = hasattr(cls, "path_metric") and name not in SPACE_MEMBERS
        if name.startswith("_") or is_internal or hasattr(inherited, name) or name == "of":
            continue
        if isinstance(member, property | cached_property):
            shown, doc = name, member.__doc__
        elif inspect.isroutine(member) and (doc := inspect.getdoc(method := defined(cls, name))):
            shown = name + signature(method)
        else:
            continue
        if doc:
            yield f"| `{shown}` | {' '.join(doc.replace('``', '`').split())} |"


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
        yield f"```text\n{name}{signature(value)}\n```"
    docstring = inspect.getdoc(value)
    for base in value.__bases__ if is_result else ():
        if base.__name__ in ("ExperimentResult", "RunFields"):
            docstring += inspect.getdoc(base).partition("Attributes\n----------")[2]
    yield from paragraphs(docstring)
    if is_class and (rows := list(members(value))):
        yield "\n".join(["| members | |", "|---|---|", *rows])


def built_in_algorithms() -> Iterator[str]:
    yield "## Built-in algorithms"
    for name, algorithm in BUILT_IN.items():
        yield f"### {name}"
        if (
            parameters := re.sub(r"Fraction\((\d+), (\d+)\)", r"\1/\2", signature(algorithm))
        ) != "()":
            yield f"```text\n{name}{parameters}\n```"
        yield from paragraphs(inspect.getdoc(algorithm))
        claims = [f"{display(g.bound)} on `{scope_of(g)}`" for g in load_algorithm(name).guarantees]
        yield f"Declared: {'; '.join(claims) or 'no bound'}."


def flags_of(option: object) -> str:
    """Return an option's spellings, or the name of an argument."""
    flags = ", ".join([*option.opts, *option.secondary_opts])
    return flags if flags[0] == "-" else option.metavar


def option_table(options: list) -> str:
    rows = ["| option | |", "|---|---|"]
    for option in options:
        default = "" if option.default in (None, False) else f" [default: {option.default}]"
        rows.append(
            f"| `{flags_of(option)}` | {(option.help or '').replace('*', '&ast;')}{default} |"
        )
    return "\n".join(rows)


def commands(functions: str) -> Iterator[str]:
    """An option is explained here only if `functions`, the page so far, does not explain it."""
    found = typer.main.get_command(app).commands
    reading = {option.name: option for option in found["convert"].params if option.name in DECLARED}
    explained = functions.replace("`", "")
    yield "## Commands"
    yield (
        "Each command takes `--json`, and `--help` explains all its options. An option that is only "
        "named here is a keyword of the command's function."
    )
    for name, command in found.items():
        reads = reading.keys() <= {option.name for option in command.params}
        options = [
            each
            for each in command.params
            if each.name != "as_json" and not (reads and each.name in reading)
        ]
        own = [each for each in options if each.help.removesuffix(" Repeatable.") not in explained]
        named = [f"`{flags_of(each)}`" for each in options if each not in own]
        named += ["the options for [reading](#reading-an-instance)"] * reads
        yield f"### pctsp-exact {name}"
        yield command.help + (f" It takes {', '.join(named)}." if named else "")
        if own:
            yield option_table(own)
    yield "### Reading an instance"
    yield option_table([*reading.values()])


def with_common_rows_once(text: str) -> str:
    """Move each row that three tables of parameters share into one table at the start."""
    counts = Counter(re.findall(r"^\| `\w+` \| .*\n", text, re.MULTILINE))
    common = sorted(row for row, count in counts.items() if count > 2)
    for row in common:
        text = text.replace(row, "")
    introduction = (
        "These parameters mean the same wherever a function does not explain them itself."
    )
    table = "".join(["| parameters | |\n|---|---|\n", *common])
    return f"## Common parameters\n\n{introduction}\n\n{table}\n{text}"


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
    functions = with_common_rows_once("\n\n".join(parts) + "\n").strip()
    return (
        "\n\n".join([HEAD.strip(), functions, *built_in_algorithms(), *commands(functions)]) + "\n"
    )


if __name__ == "__main__":
    PAGE.write_text(reference())
