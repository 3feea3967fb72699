"""Keeping BLAS on one thread while a job runs.

Our own threads fill the cores already, idle BLAS threads spin on them, and a product's last bits
could depend on how many there are. The limit is process-wide, so overlapping jobs share it.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController

_lock = threading.Lock()
# How many jobs are running. The last one to end lifts the limit.
_jobs = 0
# Each library's own number of threads, to go back to.
_usual_threads: list[int] = []


@cache
def _libraries() -> list[Any]:
    import scipy.linalg  # noqa: F401  SciPy's own BLAS must be loaded to be found

    return list(ThreadpoolController().select(user_api="blas").lib_controllers)


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """threadpoolctl's own `limit` describes each library too, which is slow beside a small job."""
    global _jobs
    with _lock:
        if _jobs == 0:
            _usual_threads[:] = [library.num_threads for library in _libraries()]
            for library in _libraries():
                library.set_num_threads(1)
        _jobs += 1
    try:
        yield
    finally:
        with _lock:
            _jobs -= 1
            if _jobs == 0:
                for library, threads in zip(_libraries(), _usual_threads, strict=True):
                    library.set_num_threads(threads)
