"""How many threads a job gets by default."""

import math
import os
from contextlib import suppress
from functools import cache
from pathlib import Path

from .memory import CGROUP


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
