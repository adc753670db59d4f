"""How many cores this process may use."""

import math
import os
from functools import cache
from pathlib import Path

_QUOTA_FILES = (("cpu.max",), ("cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"))
"""Where versions 2 and 1 of Linux's control groups give a container's CPU time, and the period of that."""


@cache
def usable_cores(control_groups: Path = Path("/sys/fs/cgroup")) -> int:
    """Those that it is pinned to, as far as a container's quota allows."""
    pinned_to = getattr(os, "sched_getaffinity", None)
    cores = len(pinned_to(0)) if pinned_to else os.cpu_count() or 1
    for names in _QUOTA_FILES:
        try:
            quota, period = map(int, " ".join((control_groups / name).read_text() for name in names).split())
        except (OSError, ValueError):  # no such file, or a quota of "max"
            continue
        if quota > 0 and period > 0:
            return min(cores, math.ceil(quota / period))
    return cores
