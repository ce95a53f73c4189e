"""The disk under NATS's files. JetStream does not tell its size, so only `up` can name it."""

import shutil
from pathlib import Path

_LEAST_FREE = 64 * 2**20


def free_bytes(folder: Path) -> int:
    return shutil.disk_usage(folder).free


def examine_disk(folder: Path | None) -> list[str]:
    """A full disk refuses updates, which leaves no queue to be seen waiting."""
    if folder is None or (free := free_bytes(folder)) >= _LEAST_FREE:
        return []
    return [f"the data folder's disk has {free // 2**20} MiB free, and a full one refuses updates"]
