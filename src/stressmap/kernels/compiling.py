"""Keeping a fork and Ctrl-C out of the middle of a compilation."""

import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import event

try:
    from numba.core.compiler_lock import global_compiler_lock as compiler_lock
except ImportError:  # it is not public, and a lock of our own still covers our kernels
    compiler_lock = threading.RLock()

# A child has only the thread that forked, so nothing would release a lock that another one held.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=compiler_lock.acquire,
        after_in_parent=compiler_lock.release,
        after_in_child=compiler_lock.release,
    )


@contextmanager
def undisturbed() -> Iterator[None]:
    """While a kernel is compiled or loaded, a fork waits, and Ctrl-C waits for a safe moment."""
    with compiler_lock:
        handler = signal.getsignal(signal.SIGINT)
        if threading.current_thread() is not threading.main_thread() or not callable(handler):
            yield
            return
        held = _HeldInterrupts(handler)
        signal.signal(signal.SIGINT, held.hold)
        try:
            with event.install_listener("numba:run_pass", held):
                yield
        finally:
            signal.signal(signal.SIGINT, handler)
            held.deliver()


class _HeldInterrupts(event.Listener):
    """Hands Ctrl-C on between the compiler's passes.

    Within one, LLVM calls back into Python, and an exception that is raised there is lost.
    """

    def __init__(self, handler: Callable[..., Any]) -> None:
        self.handler = handler
        self.presses: list[tuple[Any, ...]] = []

    def hold(self, *details: Any) -> None:
        self.presses.append(details)

    def deliver(self) -> None:
        while self.presses:
            self.handler(*self.presses.pop())

    def on_start(self, _: object) -> None:
        self.deliver()

    def on_end(self, _: object) -> None:
        pass
