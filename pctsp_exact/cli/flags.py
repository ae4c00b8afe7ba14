"""A command's flags, made from the signatures and the docstrings of the functions behind it.

So an option is declared once, for Python and the command line. The functions' source is read and
not imported, so that --help loads no heavy library.
"""

import ast
import inspect
import re
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import Annotated, Any

import typer

from ..execution.loading.ownership import PACKAGE
from ..problem.errors import InputError, quote
from .output import Printout, output_to_stderr, show

READ_OPTIONS = "formats/options.py:ReadOptions"
SCOPE = "problem/variants/model.py:Scope"

_ONLY_IN_PYTHON = "progress", "raise_errors", "releases"
_ARGUMENTS = "file", "target", "experiment", "folder", "baseline"
_FLAGS = {
    "algorithm": "--algorithm -a",
    "algorithms": "--algorithm -a",
    "heuristics": "--heuristic",
    "spaces": "--space",
    "problem": "--class",
    "problems": "--class",
    "columns": "--column",
    "settings": "--set",
    "rollover": "--rollover/--no-rollover",
    "row_names": "--row-names/--no-row-names",
    "as_json": "--json",
}
"""The flags that are not just the keyword, with hyphens for its underscores."""
_TYPES: dict[str, Any] = {
    "bool": bool,
    "int": int,
    "float": float,
    **dict.fromkeys(["Path", "PathLike"], Path),
    **dict.fromkeys(["Sequence", "Iterable", "Mapping"], list[str]),
}
"""A flag's type, by the first word of its keyword's annotation. Any other is text."""
_DOCSTRING_ENTRY = re.compile(r"^(\w+)\n((?: .*\n?)+)", re.MULTILINE)

app = typer.Typer(
    help="Proved optima and measured competitive ratios for the online prize-collecting TSP.",
    epilog="Exit codes: 0 fine; 1 refuted, as by a violated bound or a regression; 2 bad input; "
    "3 infeasible, or undecided within the limits; 4 an internal error; 130 Ctrl-C.",
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def command(*sources: str) -> Callable[[Callable[..., Printout]], None]:
    """Return a decorator that makes a function a command of `app`, and prints its answer.

    The command has a flag for each parameter that its own docstring describes, and for each that
    is described in one of the `sources`. A source is a function or a class, as ``file.py:name``.
    """

    def register(function: Callable[..., Printout]) -> None:
        def run(as_json: bool = False, **options: object) -> int:
            """Call the function with the options that have a value, and print its answer.

            Parameters
            ----------
            as_json
                Print one JSON object and nothing else.
            """
            with output_to_stderr():
                answer = function(
                    **{key: each for key, each in options.items() if each is not None}
                )
            show(answer.blocks, answer.fields, as_json)
            return answer.exit_code

        own = f"{inspect.getfile(function)}:{function.__name__}"
        flags: dict[str, inspect.Parameter] = {}
        for source in own, *sources, f"{__file__}:run":
            for flag in _flags_of(source):
                flags.setdefault(flag.name, flag)
        run.__signature__ = inspect.Signature([*flags.values()])  # type: ignore[attr-defined]
        run.__annotations__ = {name: flag.annotation for name, flag in flags.items()}
        name = function.__name__.replace("_", "-")
        app.command(name, help=(function.__doc__ or "").partition("\n")[0])(run)

    return register


@cache
def _syntax_tree(file: str) -> ast.Module:
    """Return the parsed text of one of the package's files."""
    return ast.parse((PACKAGE / file).read_bytes())


def _flags_of(source: str) -> Iterator[inspect.Parameter]:
    """Yield Typer's form of each parameter that the docstring of a function or a class has.

    The help leaves out what an entry says from "In Python" on.
    """
    file, _, name = source.rpartition(":")
    definition = next(
        node
        for node in ast.walk(_syntax_tree(file))
        if isinstance(node, ast.FunctionDef | ast.ClassDef) and node.name == name
    )
    declared = _declared_in(definition)
    for keyword, words in _DOCSTRING_ENTRY.findall(ast.get_docstring(definition) or ""):
        if keyword not in _ONLY_IN_PYTHON:
            text = " ".join(words.replace("`", "").split()).partition(" In Python")[0]
            yield _flag(keyword, *declared[keyword], text)


def _declared_in(definition: ast.FunctionDef | ast.ClassDef) -> dict[str, tuple[Any, Any]]:
    """Return the annotation and the default of each parameter or field. Without one it is None."""
    if isinstance(definition, ast.ClassDef):
        fields = [each for each in definition.body if isinstance(each, ast.AnnAssign)]
        return {ast.unparse(each.target): (each.annotation, ast.Constant(None)) for each in fields}
    given = definition.args
    required = [None] * (len(given.args) - len(given.defaults))
    pairs = zip(
        given.args + given.kwonlyargs, [*required, *given.defaults, *given.kw_defaults], strict=True
    )
    return {parameter.arg: (parameter.annotation, default) for parameter, default in pairs}


def _flag(
    keyword: str, annotation: ast.expr, default: ast.expr | None, words: str
) -> inspect.Parameter:
    """Return the parameter that makes Typer take a keyword, with `words` as its help."""
    kind = _TYPES.get(re.split(r"\W", ast.unparse(annotation))[0], str)
    value = ast.literal_eval(default) if default else inspect.Parameter.empty
    if kind == list[str]:
        value, words = None, f"{words} Repeatable."
    flags = _FLAGS.get(keyword, "--" + keyword.replace("_", "-")).split()
    metavar = None if kind is bool else flags[0].removeprefix("--").upper()
    form = typer.Option(*flags, metavar=metavar, help=words)
    if keyword in _ARGUMENTS:
        form = typer.Argument(metavar=keyword.upper(), help=words)
    hint = Annotated[kind | None, form]  # type: ignore[valid-type]
    return inspect.Parameter(
        keyword, inspect.Parameter.KEYWORD_ONLY, default=value, annotation=hint
    )


def parse_assignments(items: Iterable[str], option: str) -> dict[str, str]:
    """Parse ``NAME=VALUE`` arguments into a dictionary. An error names the flag `option`."""
    table: dict[str, str] = {}
    for item in items:
        name, equals, value = item.partition("=")
        if not equals or name.strip() in table:
            raise InputError(f"{option} takes NAME=VALUE, with each name once; got {quote(item)}")
        table[name.strip()] = value.strip()
    return table
