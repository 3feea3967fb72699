"""What a command says on standard error, and how it fails."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from ..errors import InputError, Note
from .statuses import BAD_INPUT, INTERRUPTED

COMPILING = "compiling for this machine; later runs reuse the code"
NO_CACHE = (
    "compiling, as every run must until NUMBA_CACHE_DIR names a folder that can be written; if it "
    "does, this Numba is too new for stressmap's cache"
)


@dataclass
class Report:
    quiet: bool

    @property
    def shows_progress(self) -> bool:
        return not self.quiet and sys.stderr.isatty()

    def say(self, message: str) -> None:
        if not self.quiet:
            print(message, file=sys.stderr, flush=True)


@contextmanager
def reporting(quiet: bool) -> Iterator[Report]:
    """Show warnings as notes, and turn bad input into a short message and an exit status."""
    report = Report(quiet)
    shown: set[str] = set()

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in shown:  # each picture would repeat a note on its colours
            shown.add(str(message))
            report.say(f"note: {message}")

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", Note)
            warnings.showwarning = show
            from ..kernels.jit import has_cache, on_first_compile

            with on_first_compile(lambda: report.say(COMPILING if has_cache() else NO_CACHE)):
                yield report
    except KeyboardInterrupt:
        raise SystemExit(INTERRUPTED) from None
    except BrokenPipeError:
        raise  # the reader has left, as `head` does; Typer ends quietly
    except (InputError, OSError, MemoryError) as error:
        print(f"stressmap: {str(error) or 'out of memory'}", file=sys.stderr)
        raise SystemExit(BAD_INPUT) from None
