"""How many cores this process may use. A container or a batch job sees more than it has."""

import os

_SLURM_LIMITS = "SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"
_reserved_for_one_core = False


def available_cores() -> int:
    """Return the least number of cores that the affinity mask, a container and Slurm allow."""
    if _reserved_for_one_core:
        return 1
    from loky import cpu_count

    limits = [int(text) for name in _SLURM_LIMITS if (text := os.getenv(name, "")).isdecimal()]
    return min([cpu_count(), *filter(None, limits)])


def use_one_core() -> None:
    """Make `available_cores` return 1, as in a worker whose siblings have the other cores."""
    global _reserved_for_one_core
    _reserved_for_one_core = True
