"""How kernels are compiled.

Kernels use plain loops, since slice assignment and concatenation multiply the compile time, and
unsigned indices in inner loops, since the check for a negative index blocks vectorisation.
"""

import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import Any

import numba
from numba.core import event
from numba.extending import register_jitable

from ..errors import InputError

# The fast-math flags that keep infinities and the order of additions.
EXACT_MATH = {"nnan", "nsz"}
NEEDS_COMPILER = (
    "NUMBA_DISABLE_JIT is set, but this needs processor instructions that only compiled code has; "
    "unset that variable"
)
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


def kernel(
    function: Callable[..., Any], fastmath: bool | set[str] = True, *, allocates: bool = True
) -> Any:
    """Compile on first call, release the GIL, and cache on disk if any folder is writable."""
    if numba.config.DISABLE_JIT:
        return _interpreted(function)
    dispatcher = numba.njit(
        nogil=True, error_model="numpy", fastmath=fastmath, no_cfunc_wrapper=True, _nrt=allocates
    )(function)
    dispatcher.compile = undisturbed()(dispatcher.compile)
    if cache := _cache_for(function):
        dispatcher._cache = cache
    return dispatcher


def _cache_for(function: Callable[..., Any]) -> Any:
    """None if no folder is writable, or if this Numba lacks something that the cache is made of."""
    try:
        from .cache import KernelCache

        return KernelCache(function)
    except Exception:
        return None


def _interpreted(function: Callable[..., Any]) -> Callable[..., Any]:
    """A kernel as plain Python, which fails if it reaches one of Numba's intrinsics."""

    @wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        try:
            return function(*arguments, **keywords)
        except NotImplementedError:
            raise InputError(NEEDS_COMPILER) from None

    return call


def as_python(compiled: Any) -> Callable[..., Any]:
    """The function that a kernel was made from."""
    return compiled.__wrapped__


def lean_kernel(function: Callable[..., Any]) -> Any:
    """A kernel that makes no array. It counts no references, and so is quicker to compile."""
    return kernel(function, allocates=False)


def exact_kernel(function: Callable[..., Any]) -> Any:
    """A kernel that keeps infinities and the order of additions."""
    return kernel(function, fastmath=EXACT_MATH)


def lean_exact_kernel(function: Callable[..., Any]) -> Any:
    """Both a `lean_kernel` and an `exact_kernel`."""
    return kernel(function, fastmath=EXACT_MATH, allocates=False)


def helper(function: Callable[..., Any]) -> Any:
    """A function for kernels to call, which allocates nothing and so counts no references.

    It is always inlined. Otherwise it is optimised twice, alone and within its caller, and the
    process that compiles it rounds differently from those that load it from the cache.
    """
    options = {"fastmath": True, "error_model": "numpy", "forceinline": True, "_nrt": False}
    return register_jitable(**options)(function)


def specialised(
    function: Callable[..., Any], dim: int, real: type, *, allocates: bool = True
) -> Any:
    """Compile one variant of a closure under its own name, and so into its own cache files."""
    function.__qualname__ = f"{function.__name__}_{dim}d_{real.__name__}"
    return kernel(function, allocates=allocates)


def has_cache() -> bool:
    """Whether compiled code can be kept."""
    return _cache_for(has_cache) is not None


@contextmanager
def on_first_compile(announce: Callable[[], None]) -> Iterator[None]:
    """Call `announce` once if a kernel has to be compiled rather than loaded from the cache."""

    class Listener(event.Listener):
        announced = False

        def on_start(self, _: object) -> None:
            if not self.announced:
                self.announced = True
                announce()

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield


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
