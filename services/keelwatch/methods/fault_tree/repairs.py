"""The smallest set of repairs that helps, when no single one does."""

from collections.abc import Callable, Collection, Sequence
from itertools import combinations
from math import comb
from typing import NamedTuple

from keelwatch.methods.common.arrays import Bools, Floats
from keelwatch.methods.fault_tree.importance import TIE

AfterRepairs = Callable[[Sequence[Collection[str]]], Floats]
"""The top probability after each of several sets of repairs."""


class RepairSet(NamedTuple):
    """Components to repair together."""

    components: list[str]
    proven_smallest: bool


def helps(after: Floats, now: float) -> Bools:
    """Whether a probability is lower by more than rounding."""
    return after < now * (1 - TIE)


def smallest_repair_set(
    troubled: Sequence[str], after: AfterRepairs, now: float, *, coherent: bool, trials: int
) -> RepairSet | None:
    """Try sets by rising size, and take the best of the first size that helps.

    If that takes more than `trials` evaluations, return a set from which no repair can be dropped.
    """
    all_help = bool(helps(after([troubled]), now)[0])
    if coherent and not all_help:
        return None
    needed = []
    if coherent:  # a repair is essential if all the others together do not help
        without_each = after([[c for c in troubled if c != left] for left in troubled])
        needed = [c for c, ok in zip(troubled, helps(without_each, now), strict=True) if not ok]
    optional = [component for component in troubled if component not in needed]
    for size in range(len(optional) + 1):
        trials -= comb(len(optional), size)
        if trials < 0:
            break
        sets = [[*needed, *chosen] for chosen in combinations(optional, size)]
        tops = after(sets)
        if helps(tops, now).any():
            return RepairSet(sorted(sets[tops.argmin()]), proven_smallest=True)
    if not all_help:
        return None
    kept = list(troubled)
    for component in optional:
        fewer = [other for other in kept if other != component]
        kept = fewer if helps(after([fewer]), now)[0] else kept
    return RepairSet(sorted(kept), proven_smallest=False)
