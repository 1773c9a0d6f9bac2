"""The memory and the processors that a container or a batch job allows, from Linux's control groups (v1 and v2).

The machine's own figures are those of the host, and a process that goes by them is throttled or killed.
"""

import math
import os
import re
from collections.abc import Iterator

_PROCESS = "/proc/self"
# For v2 and v1: the files of the limit and of the use, and the line that counts file cache which would be given up.
_MEMORY_FILES = (
    ("memory.max", "memory.current", "inactive_file"),
    ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
)


def memory_left(process: str = _PROCESS) -> float:
    """The bytes that may still be taken under the tightest limit, or infinity if there is none."""
    left = math.inf
    for folder in _groups(process, "memory"):
        for limit_file, use_file, cache_line in _MEMORY_FILES:
            limit = _text(folder, limit_file)
            if limit.isdecimal():
                used = _text(folder, use_file)
                cache = re.search(rf"(?m)^{cache_line} (\d+)$", _text(folder, "memory.stat"))
                held = (int(used) if used.isdecimal() else 0) - (int(cache[1]) if cache else 0)
                left = min(left, int(limit) - max(held, 0))
    return max(left, 0)


def processors(process: str = _PROCESS) -> int:
    """How many processors this process may keep busy: those that it may run on, within any quota of their time."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    for folder in _groups(process, "cpu"):
        stated = _text(folder, "cpu.max") or f"{_text(folder, 'cpu.cfs_quota_us')} {_text(folder, 'cpu.cfs_period_us')}"
        if quota := re.fullmatch(r"([1-9]\d*) ([1-9]\d*)", stated):
            count = min(count, math.ceil(int(quota[1]) / int(quota[2])))
    return count


def _groups(process: str, controller: str) -> Iterator[str]:
    """The folder of each group that can limit the process: its own, and all those above it."""
    own = {}
    for controllers, group in re.findall(r"(?m)^\d+:([^:\n]*):(.*)$", _text(process, "cgroup")):
        if not controllers:
            own["cgroup2"] = group
        elif controller in controllers.split(","):
            own["cgroup"] = group
    mounts = re.findall(r"(?m)^\S+ \S+ \S+ (\S+) (\S+) .* - (cgroup2?) \S+ (\S+)$", _text(process, "mountinfo"))
    for root, mount, version, options in mounts:
        if version in own and (version == "cgroup2" or controller in options.split(",")):
            # A container may have only its own group mounted, while it is still named as the host names it.
            steps = [step for step in own[version].removeprefix(root).split("/") if step]
            for depth in range(1 if ".." in steps else len(steps) + 1):
                yield os.path.join(mount, *steps[:depth])


def _text(folder: str, name: str) -> str:
    try:
        with open(os.path.join(folder, name), encoding="utf-8", errors="replace") as file:
            return file.read().strip()
    except OSError:
        return ""
