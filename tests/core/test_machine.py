"""Limits of containers and queues, read from a copy of the kernel's files."""

import os
import sys

import pytest
from support import problem

from trecx.core import InputError, available_cores, available_memory, machine

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="control groups are Linux's")


@pytest.fixture
def system(tmp_path, monkeypatch):
    monkeypatch.setattr(machine, "_ROOT", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: range(64))
    for name in [name for name in os.environ if name.startswith("SLURM_")]:
        monkeypatch.delenv(name)

    def lay_out(groups, files):
        for name, text in (
            {f"sys/fs/cgroup/{key}": own for key, own in files.items()} | {"proc/self/cgroup": groups}
        ).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")
        return available_cores(), available_memory()

    return lay_out


def test_a_container_of_version_2(system):
    assert system("0::/", {"cpu.max": "250000 100000", "memory.max": 10**8}) == (3, 10**8)
    with pytest.raises(InputError, match="memory"):
        _ = problem("Axis: name,nCoefficients,lower end,upper end,order\n X,1000,0,1,10\n Y,1000,0,1,10\n").size


def test_the_least_of_nested_limits_holds(system):
    files = {"job/memory.max": 10**8, "job/step/memory.max": 10**9, "job/step/task/memory.max": "max"}
    files |= {"job/cpu.max": "max 100000", "job/step/cpu.max": "50000 100000", "other/memory.max": 1}
    assert system("0::/job/step/task", files) == (1, 10**8)


def test_version_1_in_a_container_that_sees_the_names_of_its_host(system):
    files = {"cpu,cpuacct/cpu.cfs_quota_us": 200000, "cpu,cpuacct/cpu.cfs_period_us": 50000}
    groups = "5:memory:/docker/a:b\n3:cpu,cpuacct:/docker/a:b\n1:name=systemd:/x\n0::/"
    assert system(groups, files | {"memory/memory.limit_in_bytes": 10**8}) == (4, 10**8)


def test_no_limit_is_no_limit(system):
    unlimited = system("unreadable", {})
    files = {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 100000, "memory/memory.limit_in_bytes": 2**63 - 4096}
    assert system("2:memory:/\n1:cpu:/\n0::/", files | {"cpu.max": ""}) == unlimited
    assert unlimited[0] == 64 and 1e8 < unlimited[1] < 1e15


def test_what_slurm_grants_holds_where_it_is_not_enforced(system, monkeypatch):
    monkeypatch.setenv("SLURM_CPUS_ON_NODE", "3")
    monkeypatch.setenv("SLURM_MEM_PER_CPU", "50")
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "0")  # all of it
    assert system("", {}) == (3, 150 * 2**20)
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "100")
    assert available_memory() == 100 * 2**20
