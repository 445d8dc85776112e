"""What each part takes of the machine, with all its child processes."""

import os
import time
from contextlib import suppress
from dataclasses import dataclass

import psutil


@dataclass
class Use:
    cpu_s: float = 0.0
    memory_bytes: int = 0
    """Proportional set size, in which shared memory counts once."""


@dataclass(frozen=True)
class Reading:
    at: float
    parts: dict[str, Use]
    own_cpu_s: float
    busy_s: float
    """Of all the machine's cores."""


def read(parts: dict[str, list[psutil.Process]]) -> Reading:
    uses = {name: Use() for name in parts}
    for name, roots in parts.items():
        use = uses[name]
        for process in (each for root in roots for each in _family(root)):
            with suppress(psutil.Error):
                use.cpu_s += sum(process.cpu_times()[:4])  # With children that have ended.
                use.memory_bytes += process.memory_full_info().pss
    cores = psutil.cpu_times()
    busy_s = cores.user + cores.nice + cores.system + cores.irq + cores.softirq
    return Reading(time.time(), uses, time.process_time(), busy_s)


def disk_bytes() -> int:
    """Written by the whole machine, once its cache is flushed.

    A process's own count is no use: Linux charges it a whole folio for each small write.
    """
    os.sync()
    disks = psutil.disk_io_counters()
    return int(disks.write_bytes) if disks else 0


def _family(root: psutil.Process) -> list[psutil.Process]:
    try:
        return [root, *root.children(recursive=True)]
    except psutil.Error:
        return []
