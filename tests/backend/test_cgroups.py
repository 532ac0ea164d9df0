"""The limits of containers and SLURM jobs, from made-up cgroup files."""

import os

import pytest

import gpudecomp as gd
from gpudecomp.backend import cgroups
from tests.helpers import pink

JOB = "/slurm/job_1"
V2, V1 = f"0::{JOB}/step_0", f"5:memory:{JOB}/step_0\n3:cpu,cpuacct:{JOB}\n1:name=systemd:/\n0::/"


@pytest.fixture
def within(monkeypatch):
    def pretend(groups, files):
        texts = {f"/sys/fs/cgroup{name}": f"{text}\n" for name, text in files.items()}
        texts["/proc/self/cgroup"] = groups
        monkeypatch.setattr(cgroups, "_text", lambda path: texts.get(path, ""))

    return pretend


@pytest.mark.parametrize(
    ("groups", "files", "n_threads"),
    [
        ("0::/", {"/cpu.max": "100000 100000"}, 1),
        ("0::/", {"/cpu.max": "max 100000"}, 64),
        (V2, {f"{JOB}/cpu.max": "250000 100000", f"{JOB}/step_0/cpu.max": "800000 100000"}, 3),
        (V1, {f"/cpu{JOB}/cpu.cfs_quota_us": 40, f"/cpu{JOB}/cpu.cfs_period_us": 10}, 4),
        (V1, {"/cpu/cpu.cfs_quota_us": 5, "/cpu/cpu.cfs_period_us": 10}, 1),
        (V1, {"/cpu/cpu.cfs_quota_us": -1, "/cpu/cpu.cfs_period_us": 10}, 64),
        ("", {}, 64),
    ],
)
def test_threads_keep_to_the_cpu_quota(groups, files, n_threads, within, monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(64)), raising=False)
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    within(groups, files)
    assert f" {n_threads} thread" in gd.backends()["native"].detail
    with gd.config(threads=99):
        assert gd.backends()["native"].detail.endswith(" 99 threads")


@pytest.mark.parametrize(
    ("groups", "files", "free"),
    [
        (V2, {f"{JOB}/memory.max": 900, f"{JOB}/step_0/memory.max": "max"}, 900),
        (V2, {"/memory.max": 900, "/memory.current": 850, f"{JOB}/memory.max": 100}, 50),
        ("0::/", {"/memory.max": 900, "/memory.current": 901}, 0),
        (
            "0::/",
            {
                "/memory.max": 900,
                "/memory.current": 900,
                "/memory.stat": "anon 500\nshmem 100\nactive_file 100\ninactive_file 200",
            },
            300,
        ),
        (
            V1,
            {
                "/memory/memory.limit_in_bytes": 2**63 - 4096,
                f"/memory{JOB}/memory.limit_in_bytes": 900,
                f"/memory{JOB}/memory.usage_in_bytes": 800,
                f"/memory{JOB}/memory.stat": "inactive_file 1\ntotal_inactive_file 50",
            },
            150,
        ),
        (V2, {f"{JOB}/memory.max": "max"}, None),
    ],
)
def test_free_memory_is_the_least_room_of_any_group(groups, files, free, within):
    within(groups, files)
    assert cgroups.free_memory() == free


def test_a_result_beyond_the_jobs_memory_is_refused(within):
    within(V2, {f"{JOB}/memory.max": 10**9, f"{JOB}/memory.current": 99 * 10**7})
    with pytest.raises(MemoryError, match="160 MB, and 10 MB of memory is free"):
        gd.emd(pink(2000, 1000))
