"""Free space under NATS's files. JetStream does not report it, so it is known only under `up`."""

import shutil
from pathlib import Path

_LEAST_FREE = 64 * 2**20


def free_bytes(folder: Path) -> int:
    return shutil.disk_usage(folder).free


def has_room(folder: Path) -> bool:
    return free_bytes(folder) >= _LEAST_FREE


def examine_disk(folder: Path | None) -> list[str]:
    """A full disk refuses updates, which leaves no queue to be seen waiting."""
    if folder is None or has_room(folder):
        return []
    free = free_bytes(folder) // 2**20
    return [f"the data folder's disk has {free} MiB free, and a full one refuses updates"]
