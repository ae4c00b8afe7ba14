"""The command ``pctsp-exact``. A command imports what it needs when it runs, so --help is quick."""

import os
import sys
import traceback
import warnings
from collections.abc import Sequence
from typing import Annotated, Any

import typer

from ..execution.ctrl_c import check_for_ctrl_c, remembering_ctrl_c
from ..execution.loading.pinning import pinning
from ..problem.errors import DisagreementError, Notice, PctspError, UndecidedError, describe_crash
from ..version import __version__

# These add the commands to `app`, in the order of its help.
from . import offline, online, bounds, experiments  # noqa: F401  # isort: skip
from .flags import app
from .output import (
    BAD_INPUT,
    INTERNAL_ERROR,
    INTERRUPTED,
    INTERRUPTED_WITH_A_RESULT,
    UNDECIDED,
    notices_given,
    print_to_stderr,
    show,
)


@app.callback(invoke_without_command=True)
def _without_a_command(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    if version or context.invoked_subcommand is None:
        typer.echo(f"pctsp-exact {__version__}" if version else context.get_help())
        raise typer.Exit


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit code. A failure is one line, never a traceback."""
    arguments = sys.argv[1:] if arguments is None else list(arguments)
    for stream in sys.stdout, sys.stderr:
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        with remembering_ctrl_c(), pinning(), warnings.catch_warnings():
            _show_notices_once()
            code = app(arguments, prog_name="pctsp-exact", standalone_mode=False) or 0
            if code != INTERRUPTED_WITH_A_RESULT:
                check_for_ctrl_c()
        if code != INTERRUPTED:
            return abs(code)
        message = "interrupted"
    except (KeyboardInterrupt, typer.Abort) as stop:
        code, message = INTERRUPTED, "interrupted"
        if isinstance(stop.__cause__, EOFError):  # Typer takes any early end for Ctrl-D
            code, message = BAD_INPUT, f"a file ends too early: {describe_crash(stop.__cause__)}"
    except PctspError as error:
        codes: dict[type, int] = {DisagreementError: INTERNAL_ERROR, UndecidedError: UNDECIDED}
        code, message = codes.get(type(error), BAD_INPUT), str(error)
    except MemoryError:
        code, message = UNDECIDED, "out of memory; lower --memory-limit or take fewer requests"
    except OSError as error:
        code, message = BAD_INPUT, str(error)
    except SystemExit as stop:  # from the user's code, or from Typer if the help is cut off
        if not stop.code or isinstance(stop.__context__, BrokenPipeError):
            return 0
        code, message = BAD_INPUT, f"your code ends the process: {describe_crash(stop)}"
    except Exception as error:
        if hasattr(error, "format_message"):  # Typer's usage errors have no public base class
            code, message = BAD_INPUT, _usage_message(error)
        else:
            code, message = INTERNAL_ERROR, _internal_message(error)
    message = " ".join(message.splitlines())
    print_to_stderr(f"error: {message}")
    if "--json" in arguments:
        show([], {"error": message}, wants_json=True)
    return code


def _internal_message(error: Exception) -> str:
    """Return the message for a fault of this program, with the file and line that raised it."""
    place = traceback.extract_tb(error.__traceback__)[-1]
    return (
        f"an internal error, which says nothing about your claim: {type(error).__name__}: "
        f"{error!s:.300} ({os.path.basename(place.filename)}, line {place.lineno})"
    )


def _usage_message(error: Any) -> str:
    """Return Typer's message for a usage error, or advice on how this command takes a class.

    Python calls a class `problem`, since `class` is a keyword there, so users may try that flag.
    """
    flag = getattr(error, "option_name", None)
    if flag in ("--problem", "--problems", "--class"):
        flags = [name for option in error.ctx.command.params for name in option.opts]
        for known, advice in ("--class", "--class"), ("--set", "--set problem=CLASS"):
            if known in flags and known != flag:
                return f"there is no option {flag}; use {advice}"
    return str(error.format_message())


def _show_notices_once() -> None:
    """Make each distinct `Notice` print once as a note, and collect them in `notices_given`."""
    notices_given.clear()
    usual = warnings.showwarning

    def show_once(message: Warning | str, category: type[Warning], *details: Any) -> None:
        if category is not Notice:
            usual(message, category, *details)
        elif str(message) not in notices_given:
            notices_given.append(str(message))
            print_to_stderr(f"note: {message}")

    warnings.simplefilter("always", Notice)
    warnings.showwarning = show_once  # type: ignore[assignment]
