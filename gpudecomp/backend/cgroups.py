"""The limits that a container or a SLURM job sets on this process, through Linux's cgroups.

A limit may stand on the process's own group, or on any group above it. Versions 1 and 2 of the
interface name their files differently. Where there are no such files, there is no limit.
"""

from collections.abc import Iterator

_ROOT = "/sys/fs/cgroup"
_MEMORY_FILES = {
    # version: the limit, the use, and the prefix of the statistics
    1: ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
    2: ("memory.max", "memory.current", ""),
}
_NO_LIMIT = 2**62


def cpu_quota() -> int | None:
    """How many cores' time the process may use, rounded up. None if it is not limited."""
    quotas = []
    for version, group in _groups("cpu"):
        if version == 2:
            fields = _words(f"{group}/cpu.max")
        elif (fields := _words(f"{group}/cpu.cfs_quota_us")) and fields[0].isdecimal():
            fields += _words(f"{group}/cpu.cfs_period_us")
        if len(fields) == 2 and all(field.isdecimal() and int(field) for field in fields):
            quotas.append(-(-int(fields[0]) // int(fields[1])))
    return min(quotas, default=None)


def free_memory() -> int | None:
    """The bytes that the process may still take. None if it is not limited.

    Cached files count as free, since the system drops them before it ends a process.
    """
    rooms = []
    for version, group in _groups("memory"):
        limit_file, use_file, prefix = _MEMORY_FILES[version]
        if (limit := _number(f"{group}/{limit_file}")) is None or limit >= _NO_LIMIT:
            continue
        words = _words(f"{group}/memory.stat")
        statistics = dict(zip(words[::2], words[1::2], strict=False))
        cached = sum(int(statistics.get(f"{prefix}{s}_file", 0)) for s in ("active", "inactive"))
        in_use = max(0, (_number(f"{group}/{use_file}") or 0) - cached)
        rooms.append(max(0, limit - in_use))
    return min(rooms, default=None)


def _groups(controller: str) -> Iterator[tuple[int, str]]:
    """The version and the folder of the process's group, and of each one above it.

    Some do not exist: a container may see its own group as the root, but be told its full path.
    """
    for line in _text("/proc/self/cgroup").splitlines() or ["0::/", f"1:{controller}:/"]:
        controllers, _, path = line.partition(":")[2].partition(":")
        if not controllers or controller in controllers.split(","):
            version, root = (1, f"{_ROOT}/{controller}") if controllers else (2, _ROOT)
            names = [name for name in path.split("/") if name not in ("", "..")]
            for depth in range(len(names) + 1):
                yield version, "/".join([root, *names[:depth]])


def _text(path: str) -> str:
    try:
        with open(path, "rb", buffering=0) as file:  # noqa: PTH123 (a Path would double the time)
            return file.read().decode(errors="surrogateescape")
    except OSError:
        return ""


def _words(path: str) -> list[str]:
    return _text(path).split()


def _number(path: str) -> int | None:
    text = _text(path).strip()
    return int(text) if text.isdecimal() else None
