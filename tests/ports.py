"""Loopback ports that stay free until the server that they are meant for takes them.

A port that the kernel chooses may be chosen again, for another worker, before its server has
started or while a test has killed it. These lie below the range that kernels choose from, and each
test process has a block of them to itself.
"""

import atexit
import itertools
from contextlib import suppress
from functools import cache

from keelwatch.errors import KeelwatchError
from keelwatch.runtime.ports import LOOPBACK, listen

_BLOCK = 250
_BLOCKS = range(20_000, 32_000, _BLOCK)


def free_port():
    for port in itertools.islice(_own_block(), _BLOCK):
        with suppress(KeelwatchError), listen(LOOPBACK, port):
            return port
    raise RuntimeError("every port of this process's block is taken")


@cache
def _own_block():
    """A block belongs to the process that listens on its first port."""
    for first in _BLOCKS:
        with suppress(KeelwatchError):
            atexit.register(listen(LOOPBACK, first).close)
            return itertools.cycle(range(first + 1, first + _BLOCK))
    raise RuntimeError(f"no block of ports is free from {_BLOCKS.start} to {_BLOCKS.stop}")
