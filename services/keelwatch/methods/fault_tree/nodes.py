"""Makes decision diagrams in `oxidd` under a limit, and copies them out into arrays."""

import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise, takewhile
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple, TypeVar

import numpy as np
from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import DDMemoryError
from oxidd.zbdd import ZBDDFunction, ZBDDManager

from keelwatch.methods.common.arrays import Ints

Function = TypeVar("Function", BDDFunction, ZBDDFunction)
Manager = TypeVar("Manager", BDDManager, ZBDDManager)

_NODES_PER_CACHE_ENTRY = 8  # a smaller cache is quicker on most trees, and stalls on the largest
_TERMINALS = {b"F": 0, b"T": 1, b"E": 0, b"B": 1}  # false, true, the empty and the base family


class Nodes(NamedTuple):
    """Node 0 is false and node 1 true. The arrays list the others, each after its children."""

    level: Ints
    high: Ints
    low: Ints
    roots: Ints


def new_manager(kind: type[Manager], variables: int, limit: int) -> Manager:
    """A manager with room to spare, so that it collects no garbage below the limit.

    Collection runs in the background, so what fitted would otherwise depend on timing.
    """
    manager = kind(limit + limit // 8 + 2**18, max(limit // _NODES_PER_CACHE_ENTRY, 2**14), 1)
    manager.add_vars(variables)
    return manager


def check_limit(manager: BDDManager | ZBDDManager, limit: int) -> None:
    """Raise DDMemoryError once more nodes have been made than the limit, the same in every run."""
    if manager.num_inner_nodes() > limit or manager.gc_count():
        raise DDMemoryError


def flatten(roots: Sequence[Function]) -> Nodes:
    """Number the nodes beneath the roots, in an order that depends only on the diagram.

    That is by level from the deepest up, and within a level by the numbers of the children.
    """
    terminals, level, children, tops = _exported(roots)
    first = 1 + len(terminals)
    numbers = np.concatenate([[0], terminals, np.arange(len(level)) + 2], dtype=np.intp)
    bounds = np.flatnonzero(np.diff(level, prepend=-1, append=-1)).tolist()
    for start, end in pairwise(bounds):
        if end - start > 1:
            high, low = numbers[children[start:end]].T
            order = np.argsort(high * len(numbers) + low)
            numbers[first + start : first + end][order] = np.arange(start + 2, end + 2)
    high, low = np.empty((2, len(level)), dtype=np.intp)
    rows = numbers[first:] - 2
    high[rows], low[rows] = numbers[children].T
    return Nodes(level, high, low, numbers[tops])


def _exported(roots: Sequence[Function]) -> tuple[list[int], Ints, Ints, Ints]:
    """The terminals, the other nodes' levels and children, and the roots, from a DDDMP file.

    The file numbers nodes from 1: terminals first, then level by level from the deepest.
    Walking them in Python takes thrice as long.
    """
    with _scratch_file() as path:
        roots[0].manager.export_dddmp(path, roots, ascii=True)
        with path.open("rb") as file:
            head = takewhile(b".nodes\n".__ne__, file)
            fields = {key: values for key, *values in map(bytes.split, head)}
            *leaves, inner = file.read()[: -len(".end\n")].split(b" 0 0\n", 2)
    terminals = [_TERMINALS[leaf.split()[1]] for leaf in leaves]
    numbers = np.fromstring(inner, dtype=np.intp, sep=" ")
    table = numbers.reshape(int(fields[b".nnodes"][0]) - len(terminals), 4)
    level = np.array(fields[b".permids"], dtype=np.intp)[table[:, 1]]
    if np.any(level[1:] > level[:-1]):
        raise RuntimeError("this release of oxidd does not export its nodes level by level")
    return terminals, level, table[:, 2:], np.array(fields[b".rootids"], dtype=np.intp)


@contextmanager
def _scratch_file() -> Iterator[Path]:
    """On Linux it is in memory, so a container needs no writable folder."""
    if sys.platform == "linux" and hasattr(os, "memfd_create"):
        with os.fdopen(os.memfd_create("diagram"), "rb") as file:
            yield Path(f"/proc/self/fd/{file.fileno()}")
    else:
        with TemporaryDirectory(prefix="keelwatch-diagram-") as folder:
            yield Path(folder, "nodes")
