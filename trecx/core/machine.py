"""What this process may use of the machine: the least that the hardware, control groups and SLURM allow."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_ROOT = Path("/")


def available_cores() -> int:
    """The number of cores on which this process may run, or fewer if it is granted less CPU time."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    quotas = (*_group_limits("cpu.max"), *_group_limits("cpu.cfs_quota_us", "cpu.cfs_period_us"))
    return math.ceil(min(cores, _slurm("CPUS_ON_NODE"), *(quota / period for quota, period in quotas)))


def available_memory() -> float:
    """The bytes of memory that this process may use; infinite if that is unknown."""
    limits = [limit for name in ("memory.max", "memory.limit_in_bytes") for (limit,) in _group_limits(name)]
    limits += [2**20 * _slurm("MEM_PER_NODE"), 2**20 * _slurm("MEM_PER_CPU") * _slurm("CPUS_ON_NODE")]
    with suppress(ImportError):  # Windows has neither
        import resource

        limits += [resource.getrlimit(resource.RLIMIT_AS)[0], os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    return min(limit for limit in limits if limit > 0)


def _slurm(name: str) -> float:
    return (int(text) if (text := os.environ.get(f"SLURM_{name}", "")).isdecimal() else 0) or math.inf


def _group_limits(*files: str) -> Iterator[list[float]]:
    """The numbers in these files, for each control group that sets them, ours or one around it, of version 1 or 2."""
    with suppress(OSError, ValueError):
        for line in os.fsdecode((_ROOT / "proc/self/cgroup").read_bytes()).splitlines():
            _, controllers, group = line.split(":", 2)
            for level in (Path(group.lstrip("/")), *Path(group.lstrip("/")).parents):
                with suppress(OSError, ValueError):  # "max" and -1 mean no limit
                    texts = [(_ROOT / "sys/fs/cgroup" / controllers / level / file).read_bytes() for file in files]
                    if min(numbers := [float(word) for word in b" ".join(texts).split()]) > 0:
                        yield numbers
