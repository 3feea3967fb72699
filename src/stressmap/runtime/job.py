"""A running computation: its threads, its progress, and how it is stopped.

Work is always cut up by the size of the problem, never by the number of threads, and the pieces
are combined in order. That is why `threads` cannot change a result.
"""

import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import partial
from numbers import Real
from typing import Any, TypeVar

import numpy as np

from ..errors import InputError, whole_number
from .progress import Callback, Progress, progress_bar
from .remote import Remote, checked_executor
from .threads import single_threaded_blas, usable_cores

Item = TypeVar("Item")
Shared = TypeVar("Shared")
Result = TypeVar("Result")

# How often a waiting thread reports progress. Shorter answers a stop sooner, and wakes more often.
# `benchmarks/scale.py stops` measures the delay.
POLL_SECONDS = 0.05
# After the time limit, workers have this long to send their best so far. Longer loses fewer
# results, and overshoots the limit by more.
GRACE_SECONDS = 0.7


class Detour(Exception):
    """Ends a `map` and all that are around it, but not the job, since a caller will handle it."""


class Abandoned(Detour):
    """Work that is of no use unless it is complete was given up after a stop."""


@dataclass
class _State:
    """What all parts of one job have in common."""

    threads: int
    pool: ThreadPoolExecutor
    callback: Callback | None
    deadline: float
    executor: Any = None
    owner: int = field(default_factory=threading.get_ident)
    """The thread that started the job. Only it calls the callback."""
    lock: threading.Lock = field(default_factory=threading.Lock)
    stage: str = "distances"
    done: float = 0.0
    stopping: bool = False
    failure: BaseException | None = None


@dataclass(slots=True)
class Job:
    """A running computation, or a part of one that counts for a share of its progress."""

    _state: _State
    _share: float = 1.0
    _is_abandonable: bool = False

    @property
    def stopping(self) -> bool:
        """Whether the user asked for the best layout so far, or time is up."""
        # On Windows the clock ticks only every 15 ms, so it can stand at the deadline.
        return self._state.stopping or time.monotonic() >= self._state.deadline

    def part(self, fraction: float) -> "Job":
        """The same job, for work that counts as this fraction of its progress."""
        return Job(self._state, self._share * fraction, self._is_abandonable)

    def abandonable(self) -> "Job":
        """The same job, whose `map` raises Abandoned after a stop and starts no more items."""
        return Job(self._state, self._share, _is_abandonable=True)

    def awaited(self) -> "Job":
        """The same job, whose `map` always runs to the end."""
        return Job(self._state, self._share, _is_abandonable=False)

    def advance(self, stage: str, fraction: float) -> None:
        """Record that `fraction` of this part is done. Raises if another thread has failed."""
        state = self._state
        with state.lock:
            state.stage = stage
            state.done += fraction * self._share
        self._check_in()

    def map(self, function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
        """Apply `function` on all free threads, this one included, so calls may be nested."""
        state = self._state
        if len(items) == 1 and not self._is_abandonable:
            self._raise_failure()
            return [function(items[0])]
        results: list[Any] = [None] * len(items)
        waiting = iter(range(len(items)))
        detours: list[Detour] = []

        def work() -> None:
            try:
                for index in waiting:
                    self._raise_failure()
                    if self._is_abandonable and self.stopping:
                        raise Abandoned
                    results[index] = function(items[index])
            except Detour as detour:
                detours.append(detour)
            except BaseException as error:
                state.failure = state.failure or error
                raise

        helpers: list[Future[None]] = [
            state.pool.submit(work) for _ in range(min(state.threads, len(items)) - 1)
        ]
        work()
        started = [helper for helper in helpers if not helper.cancel()]
        while started and wait(started, timeout=POLL_SECONDS).not_done:
            self._check_in()
        self._raise_failure()
        if detours:
            raise detours[0]
        return results

    @property
    def has_executor(self) -> bool:
        return self._state.executor is not None

    def spread(
        self,
        function: Callable[[Shared, Item, "Job"], Result],
        shared: Shared,
        items: Sequence[Item],
        shares: Sequence[float],
        stage: str,
    ) -> list[Result]:
        """As `map`, on the executor if there is one. Each item gets its share of this job.

        After a stop, what has not come back runs here, where it sees the stop and ends at once.
        """
        results: dict[int, Result] = {}
        if self.has_executor and len(items) > 1 and not self.stopping:
            state = self._state
            # Another machine's monotonic clock has another origin.
            wall_deadline = time.time() + state.deadline - time.monotonic()
            on_worker = partial(_run_on_worker, function, wall_deadline)
            remote = Remote(state.executor, on_worker, shared, items)
            try:
                while remote.is_busy and not state.stopping:
                    seconds_late = time.monotonic() - state.deadline
                    if seconds_late >= 0:
                        remote.drop_waiting()
                    if seconds_late > GRACE_SECONDS:
                        break
                    arrived = remote.poll(POLL_SECONDS)
                    if arrived is None:
                        self.advance(stage, 0)
                    else:
                        index, result = arrived
                        results[index] = result
                        self.advance(stage, shares[index])
            finally:
                remote.cancel()
        left = [index for index in range(len(items)) if index not in results]
        here = self.map(lambda k: function(shared, items[k], self.part(shares[k])), left)
        results.update(zip(left, here, strict=True))
        return [results[index] for index in range(len(items))]

    def detached(self, function: Callable[[], Result]) -> Result:
        """Wait for a long library call in a way that Ctrl-C can end. The call itself runs on."""
        future: Future[Result] = Future()

        def work() -> None:
            try:
                future.set_result(function())
            except BaseException as error:
                future.set_exception(error)

        threading.Thread(target=work, daemon=True).start()
        while wait([future], timeout=POLL_SECONDS).not_done:
            self._check_in()
        return future.result()

    def _raise_failure(self) -> None:
        if self._state.failure is not None:
            raise self._state.failure

    def _check_in(self) -> None:
        """Raise another thread's failure, report progress, and note a request to stop."""
        state = self._state
        self._raise_failure()
        if state.callback is not None and threading.get_ident() == state.owner:
            answer = state.callback(Progress(state.stage, min(round(state.done, 9), 1.0)))
            if answer is False or answer is np.False_:
                state.stopping = True


def _run_on_worker(function: Callable[..., Any], deadline: float, shared: Any, item: Any) -> Any:
    """On one thread, since the executor decides how many run at once."""
    with start_job(threads=1, time_limit=max(deadline - time.time(), 0)) as job:
        return function(shared, item, job)


@contextmanager
def start_job(
    threads: int | None = None,
    progress: bool | Callback | None = None,
    time_limit: float | None = None,
    executor: Any = None,
) -> Iterator[Job]:
    """Check the user's settings, and hold the threads and the progress bar until the job ends."""
    if time_limit is not None and not (isinstance(time_limit, Real) and time_limit >= 0):
        raise InputError(f"time_limit must be 0 or more seconds, not {time_limit!r}")
    deadline = math.inf if time_limit is None else time.monotonic() + time_limit
    count = usable_cores() if threads is None else whole_number("threads", threads)
    if not (progress is None or isinstance(progress, bool) or callable(progress)):
        raise InputError(f"progress must be True, False or a callable, not {progress!r}")
    with ExitStack() as stack:
        stack.enter_context(single_threaded_blas())
        callback: Callback | None = None
        if progress is True:
            callback = stack.enter_context(progress_bar())
        elif progress:
            callback = progress
        # The calling thread works too.
        pool = ThreadPoolExecutor(max(count - 1, 1), thread_name_prefix="stressmap")
        state = _State(count, pool, callback, deadline, checked_executor(executor))
        try:
            job = Job(state)
            yield job
            job.advance(state.stage, 1.0)
        except BaseException as error:
            state.failure = state.failure or error
            raise
        finally:
            # After Ctrl-C a helper may be compiling. It ends by itself at its next check.
            state.pool.shutdown(wait=state.failure is None, cancel_futures=True)
