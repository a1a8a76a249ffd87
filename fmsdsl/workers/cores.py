"""How many cores there are to be had. A container reports its host's, and is held to a quota."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path


def available_cores() -> list[int]:
    """Gives the numbers of the cores that this process may run on."""
    return sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else list(range(os.cpu_count() or 1))


def usable_cores(root: Path = Path("/")) -> int:
    """Counts the cores that this process can keep busy at once."""
    return max(1, min([len(available_cores()), *map(math.ceil, _quotas(root))]))


def _quotas(root: Path) -> Iterator[float]:
    """Yields the CPU quotas of this process's control group and those above it, in either version of Linux's files."""
    groups = ["/"]
    with suppress(OSError):
        lines = (line.split(":", 2) for line in (root / "proc/self/cgroup").read_text().splitlines())
        groups += [group for _, controllers, group in lines if {"", "cpu"} & set(controllers.split(","))]
    for group in {above for own in map(Path, groups) for above in (own, *own.parents)}:
        for mount in ("", "cpu", "cpu,cpuacct"):
            folder = root.joinpath("sys/fs/cgroup", mount, *group.parts[1:])
            for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
                with suppress(OSError, ValueError):  # no quota reads `max` or -1
                    quota, period = map(int, " ".join((folder / name).read_text() for name in files).split())
                    if quota > 0 and period > 0:
                        yield quota / period
