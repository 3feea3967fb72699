"""How many threads a job gets by default, and keeping BLAS on one while it runs.

Our own threads fill the cores already, idle BLAS threads spin on them, and a product's last bits
could depend on how many there are. The limit is process-wide, so overlapping jobs share it.
"""

import math
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from threadpoolctl import ThreadpoolController

from .memory import CGROUP

_lock = threading.Lock()
# How many jobs are running. The last one to end lifts the limit.
_jobs = 0
# Each library's own number of threads, to go back to.
_usual_threads: list[int] = []


def usable_cores() -> int:
    """Those that this process may run on, or a container's quota of them if that is less."""
    has_affinity = hasattr(os, "sched_getaffinity")
    cores = len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1
    return min(cores, cpu_quota(CGROUP) or cores)


@cache
def cpu_quota(cgroup: Path) -> int | None:
    """In cores, rounded up. The files are those of control groups of version 2, or of version 1."""
    for names in ["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]:
        with suppress(OSError, ValueError):  # no such controller, or a quota of "max"
            quota, period = map(int, " ".join((cgroup / own).read_text() for own in names).split())
            if quota > 0:
                return math.ceil(quota / period)
    return None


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
