"""Orders of variables to try. A diagram's size depends on the order, and no one order suits all."""

from collections import Counter
from collections.abc import Callable, Iterator
from functools import reduce
from operator import or_

from keelwatch.errors import InputError
from keelwatch.methods.fault_tree.circuit import TRUE, Circuit

MAX_INTERLINKED = 10_000
"""Variables in one module. `oxidd` recurses once for each, on the calling thread's stack."""

_RANKINGS = 16  # of one gate's inputs, at most about this many times

Preference = Callable[["_Module", int, int], tuple[float, ...]]
"""Ranks an input of a gate, given the variables placed so far. The lowest is taken first."""


def variable_orders(circuit: Circuit) -> Iterator[list[int]]:
    """Depth-first walks that differ in which input of a gate they take next, and where it goes.

    Each lists the top module's variables first, and a module before its own variables.
    """
    uses = Counter(name for gate in circuit.gates.values() for name in gate.inputs)
    boundaries = set(circuit.modules)
    modules = [_Module(circuit, root, boundaries) for root in reversed(circuit.modules)]

    def most_nearly_placed(module: _Module, name: int, placed: int) -> tuple[float, ...]:
        whole = module.beneath[name].bit_count()
        return -(module.beneath[name] & placed).bit_count() / whole, -uses[name], whole

    def largest(module: _Module, name: int, placed: int) -> tuple[float, ...]:
        return (-module.size[name],)

    def most_shared(module: _Module, name: int, placed: int) -> tuple[float, ...]:
        return (-uses[name],)

    ways = [(most_nearly_placed, False), (largest, False), (most_shared, False)]
    # Interleaving suits trees of ANDs and ORs, but pulls apart the inputs of a vote.
    votes = any(gate.type == "at_least" for gate in circuit.gates.values())
    ways.insert(len(ways) if votes else 0, (most_nearly_placed, True))
    tried = []
    for preference, interleave in ways:
        order = [v for module in modules for v in module.walk(preference, interleave=interleave)]
        if order not in tried:
            tried.append(order)
            yield order


class _Module:
    """A module's own gates. Sets of its variables are the bits of an integer."""

    def __init__(self, circuit: Circuit, root: int, boundaries: set[int]) -> None:
        self._root = root
        self._inputs: dict[int, list[int]] = {}
        self.beneath: dict[int, int] = {}
        self.size: dict[int, int] = {}
        """How many leaves a gate would have if nothing were shared."""
        stack, variables = [root], 0
        while stack:
            signal = stack.pop()
            if signal in self.beneath:
                continue
            if signal in self._inputs:
                inputs = self._inputs[signal]
                self.beneath[signal] = reduce(or_, (self.beneath[name] for name in inputs), 0)
                self.size[signal] = sum(self.size[name] for name in inputs)
            elif signal == root or (signal in circuit.gates and signal not in boundaries):
                self._inputs[signal] = [n for n in circuit.gates[signal].inputs if n > TRUE]
                stack += [signal, *self._inputs[signal]]
            elif variables < MAX_INTERLINKED:
                self.beneath[signal], self.size[signal] = 1 << variables, 1
                variables += 1
            else:
                raise InputError(
                    f"the tree links more than the limit of {MAX_INTERLINKED:,} events through "
                    "shared gates; split it into smaller trees"
                )

    def walk(self, preference: Preference, *, interleave: bool) -> list[int]:
        """Each new variable goes last or, if interleaved, right after its closest relatives.

        Those are the placed variables beneath the innermost gate of the walk that has any.
        """
        placed = 0

        def in_turn(inputs: list[int]) -> Iterator[int]:
            batch = len(inputs) // _RANKINGS + 1
            while inputs := [name for name in inputs if self.beneath[name] & ~placed]:
                yield from sorted(inputs, key=lambda name: preference(self, name, placed))[:batch]

        order: list[int] = []
        stack = [(self._root, in_turn(self._inputs[self._root]))]
        while stack:
            signal = next(stack[-1][1], None)
            if signal is None:
                stack.pop()
            elif signal in self._inputs:
                stack.append((signal, in_turn(self._inputs[signal])))
            elif self.beneath[signal] & ~placed:
                place = len(order)
                if interleave and order:
                    outwards = (self.beneath[gate] & placed for gate, _ in reversed(stack))
                    kin = next(filter(None, outwards))
                    while not self.beneath[order[place - 1]] & kin:
                        place -= 1
                order.insert(place, signal)
                placed |= self.beneath[signal]
        return order
