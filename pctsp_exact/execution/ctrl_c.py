"""Remembering a Ctrl-C, since its `KeyboardInterrupt` can get lost on the way out.

An algorithm may catch it, a destructor drops it, and native libraries wrap it in errors of their
own. Any of those could pass for a crash of the algorithm, and so for a refutation.
"""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_was_pressed = False


def check_for_ctrl_c() -> None:
    """Raise the `KeyboardInterrupt` again, if there was one in `remembering_ctrl_c`."""
    if _was_pressed:
        raise KeyboardInterrupt


@contextmanager
def remembering_ctrl_c() -> Iterator[None]:
    """Remember a Ctrl-C in the block, and turn any error after it into a `KeyboardInterrupt`.

    This does nothing outside the main thread, or if SIGINT already has a special handler.
    """
    global _was_pressed
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    usual_report = sys.unraisablehook

    def report(unraisable: Any) -> None:
        """Report an error that cannot be raised, as in a destructor, but not after a Ctrl-C."""
        if not _was_pressed:
            usual_report(unraisable)

    try:
        sys.unraisablehook = report
        signal.signal(signal.SIGINT, _on_ctrl_c)
        yield
    except Exception:
        check_for_ctrl_c()
        raise
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        sys.unraisablehook, _was_pressed = usual_report, False


def _on_ctrl_c(*_: object) -> None:
    """Handle SIGINT as Python does, and remember that it came."""
    global _was_pressed
    _was_pressed = True
    raise KeyboardInterrupt
