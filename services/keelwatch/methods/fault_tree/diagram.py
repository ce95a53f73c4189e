"""A flattened decision diagram, evaluated for many assets at a time."""

from collections.abc import Iterator, Sequence
from math import prod

import numpy as np

from keelwatch.methods.common.arrays import Floats, Ints
from keelwatch.methods.fault_tree.circuit import FALSE, FIRST_VARIABLE, TRUE
from keelwatch.methods.fault_tree.nodes import Nodes
from keelwatch.methods.fault_tree.passes import backward, forward, run

_CACHE_LINE = 64
_CACHED_VALUES = 2**18
_WIDTHS = (8, 16, 32, 64, 128, 256)  # assets at once, in whole rounds of vector instructions


class Diagram:
    """Its slots are false, true, the variables and then the nodes.

    A node tests a variable, or the root of a module. Probabilities come with a row for each asset
    and a column for each variable.
    """

    def __init__(
        self, nodes: Nodes, gates: Sequence[int], order: Sequence[int], variables: int
    ) -> None:
        """`gates` are the signals of the roots, the top last; `order` those of the levels."""

        def slots(numbers: Ints) -> Ints:
            return np.where(numbers < FIRST_VARIABLE, numbers, numbers + variables)

        self.nodes, self.order = nodes, order
        self.first_node = FIRST_VARIABLE + variables
        self._roots = dict(zip(gates, slots(nodes.roots).tolist(), strict=True))
        self.top = self._roots[gates[-1]]
        tested = np.array([self._roots.get(signal, signal) for signal in order], dtype=np.intp)
        columns = [tested[nodes.level], slots(nodes.high), slots(nodes.low)]
        self.table = np.column_stack(columns).astype(np.uint32, order="C")

    def with_nodes(self, nodes: Nodes) -> "Diagram":
        """Other nodes for the same roots, over the same order."""
        return Diagram(nodes, list(self._roots), self.order, self.first_node - FIRST_VARIABLE)

    def top_probabilities(self, probabilities: Floats) -> Floats:
        return np.concatenate([values[self.top].copy() for values in self._solved(probabilities)])

    def gate_probabilities(self, probabilities: Floats) -> dict[int, float]:
        """The probability of each root, for one asset."""
        values = next(self._solved(probabilities[None]))
        return {signal: float(values[slot, 0]) for signal, slot in self._roots.items()}

    def top_and_birnbaum(self, probabilities: Floats) -> tuple[Floats, Floats]:
        """The top probability, and its derivative by each variable's probability."""
        tops, birnbaum, slopes = [], [], np.empty(0)
        for values in self._solved(probabilities):
            slopes = _reused(slopes, values.shape)
            slopes.fill(0)
            slopes[self.top] = 1
            run(backward, self.table, values, slopes)
            tops.append(values[self.top].copy())
            birnbaum.append(slopes[FIRST_VARIABLE : self.first_node].T.copy())
        return np.concatenate(tops), np.concatenate(birnbaum)

    def _solved(self, probabilities: Floats) -> Iterator[Floats]:
        """The values for each block of assets. The next block overwrites them."""
        slots, values = self.first_node + len(self.table), np.empty(0)
        width = max((w for w in _WIDTHS if w * slots <= _CACHED_VALUES), default=_WIDTHS[0])
        for start in range(0, len(probabilities), width):
            block = probabilities[start : start + width]
            values = _reused(values, (slots, len(block)))
            values[FALSE], values[TRUE] = 0, 1
            values[FIRST_VARIABLE : self.first_node] = block.T
            run(forward, self.table, values)
            yield values


def _reused(array: Floats, shape: tuple[int, ...]) -> Floats:
    """Memory that was just used is still in the processor's cache.

    New memory starts on a cache line, so that no vector instruction straddles two.
    """
    if array.shape == shape:
        return array
    size = prod(shape)
    spare = np.empty(size + _CACHE_LINE // array.itemsize)
    start = -spare.ctypes.data % _CACHE_LINE // array.itemsize
    return spare[start : start + size].reshape(shape)
