"""How many cores this process may use. A container or a batch job sees more than it has."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

_reserved_for_one_core = False


def available_cores() -> int:
    """Return the least number of cores that the affinity mask, the cgroups and Slurm allow."""
    if _reserved_for_one_core:
        return 1
    visible = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min([visible or 1, *cgroup_cores(Path("/")), *_slurm_cores()])


def use_one_core() -> None:
    """Make `available_cores` return 1, as in a worker whose siblings have the other cores."""
    global _reserved_for_one_core
    _reserved_for_one_core = True


def _slurm_cores() -> Iterator[int]:
    """Yield each limit on the number of cores that Slurm has set in the environment."""
    for name in "SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE":
        if (value := os.environ.get(name, "")).isdecimal() and int(value):
            yield int(value)


@cache
def cgroup_cores(root: Path) -> list[int]:
    """Return the CPU quotas of this process's cgroup and those above it, in cores rounded up.

    `root` is the folder that holds ``proc`` and ``sys``. A cgroup without a quota is left out.
    """
    groups = ["/"]  # inside a container, the mount's top is the process's own group
    with suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if not controllers or "cpu" in controllers.split(","):
                groups.append(group)
    folders = {folder for group in groups for folder in (Path(group), *Path(group).parents)}
    version_2, version_1 = ["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]
    cores = []
    for mount, files in ("", version_2), ("cpu", version_1), ("cpu,cpuacct", version_1):
        for folder in folders:
            place = root / "sys/fs/cgroup" / mount / str(folder).lstrip("/")
            with suppress(OSError, ValueError):  # no such file, or the quota is "max"
                quota, period = map(int, " ".join((place / f).read_text() for f in files).split())
                if quota > 0:
                    cores.append(math.ceil(quota / period))
    return cores
