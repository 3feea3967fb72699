"""The start of the `stressmap` command, and how Ctrl-C ends it."""

import gc
import os
import signal
import sys
from typing import Any, NoReturn

from .statuses import INTERRUPTED

SHOW_CURSOR = "\x1b[?25h"
# New objects between two collections of garbage. Imports and parsed cells make millions of objects
# and little garbage. Collecting as often as usual, and once more at exit, would take a fifth of a
# short run. benchmarks/resources.py times the start-up.
COLLECTION_THRESHOLD = 500_000


def main() -> None:
    gc.set_threshold(COLLECTION_THRESHOLD)
    pressed = False

    def interrupt(*_: object) -> None:
        nonlocal pressed
        pressed = True
        raise KeyboardInterrupt

    def unraisable(failure: Any) -> None:
        if pressed:  # Ctrl-C came inside a callback of the compiler, which would swallow it
            _quit()
        sys.__unraisablehook__(failure)

    sys.unraisablehook = unraisable
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, interrupt)
    try:
        from .app import app

        # Left to find the arguments on Windows, Typer would expand $NAME, ~ and * in them all.
        app(args=[_with_home(word) for word in sys.argv[1:]], prog_name="stressmap")
    except BaseException as stop:
        # An interrupted import or compilation may fail with any exception.
        if pressed or (isinstance(stop, SystemExit) and stop.code == INTERRUPTED):
            _quit()
        gc.freeze()  # spares the collection at exit
        raise


def _with_home(argument: str) -> str:
    """The shells of Windows leave the ~ at the start of a path to the program."""
    if sys.platform == "win32" and argument.startswith(("~/", "~\\")):
        return os.path.expanduser(argument)
    return argument


def _quit() -> NoReturn:
    cursor = SHOW_CURSOR if sys.stderr.isatty() else ""  # a progress bar may have hidden it
    print(f"{cursor}stressmap: interrupted", file=sys.stderr, flush=True)
    # A normal exit would wait for a thread that is in the middle of compiling.
    os._exit(INTERRUPTED)
