"""A container's limits, in made-up copies of the files that Linux shows."""

import math
import os

import pytest

from sdp.core import container, memory

GB = 10**9
V2 = {
    "cgroup": "0::/batch/job",
    "mountinfo": "30 1 0:26 / {top}/unified rw,nosuid shared:4 - cgroup2 cgroup2 rw",
    "unified/batch/memory.max": 4 * GB,
    "unified/batch/memory.current": 3 * GB,
    "unified/batch/memory.stat": f"active_file 7\ninactive_file {GB}\n",
    "unified/batch/cpu.max": "250000 100000",
    "unified/batch/job/memory.max": "max",
    "unified/batch/job/cpu.max": "max 100000",
}
V1 = {
    "cgroup": "4:memory:/docker/abc\n3:cpuset:/\n2:cpu,cpuacct:/docker/abc\n0::/",
    "mountinfo": "31 1 0:27 /docker/abc {top}/memory ro - cgroup cgroup rw,memory\n"
    "32 1 0:28 /docker/abc {top}/cpu ro - cgroup cgroup rw,cpu,cpuacct",
    "memory/memory.limit_in_bytes": 4 * GB,
    "memory/memory.usage_in_bytes": 3 * GB,
    "memory/memory.stat": f"inactive_file 7\ntotal_inactive_file {GB}\n",
    "cpu/cpu.cfs_quota_us": 250_000,
    "cpu/cpu.cfs_period_us": 100_000,
}
UNLIMITED = V1 | {"memory/memory.limit_in_bytes": "", "cpu/cpu.cfs_quota_us": -1}


@pytest.mark.parametrize(
    ("files", "expected"),
    [(V2, (2 * GB, 3)), (V1, (2 * GB, 3)), (UNLIMITED, (math.inf, 8)), ({}, (math.inf, 8))],
    ids=["v2", "v1", "no limits", "not Linux"],
)
def test_the_tightest_limits_hold(tmp_path, monkeypatch, files, expected):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n".format(top=tmp_path))
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: set(range(8)), raising=False)
    assert (container.memory_left(str(tmp_path)), container.processors(str(tmp_path))) == expected


def test_a_calculation_may_use_four_fifths_of_what_the_container_has_left(monkeypatch):
    monkeypatch.delenv("SEAQUOTA_MEMORY_GB", raising=False)
    monkeypatch.setattr(memory, "memory_left", lambda: 1000)
    assert memory.memory_limit() == 800
