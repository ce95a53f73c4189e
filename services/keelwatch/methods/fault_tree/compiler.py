"""Compiles gates to a binary decision diagram (BDD). Its limits count nodes, not seconds.

`oxidd` releases the interpreter lock while it works, so other threads keep running.
"""

from collections.abc import Sequence
from contextlib import suppress
from functools import reduce
from itertools import pairwise
from operator import and_, or_, xor
from typing import NamedTuple

from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import DDMemoryError

from keelwatch.errors import InputError
from keelwatch.methods.fault_tree.circuit import FALSE, TRUE, Circuit, Operation, merge_gates
from keelwatch.methods.fault_tree.diagram import Diagram
from keelwatch.methods.fault_tree.nodes import check_limit, flatten, new_manager
from keelwatch.methods.fault_tree.ordering import variable_orders

MAX_NODES = 6_000_000
"""Made on the way to one diagram, in one order of variables."""
MAX_KEPT = 3_000_000
"""In a finished diagram."""
GATES_UNASKED = 100_000
"""Up to this many nodes made, every gate keeps a diagram without being asked."""

_FIRST_LIMIT = 1_000_000
_SMALL_ENOUGH = 120_000
_LIMIT_CHECKS = 200  # each takes time in proportion to the number of variables


class Compiled(NamedTuple):
    """A tree's diagram, and what it cost."""

    top: Diagram
    """Its roots are the modules."""
    nodes_made: int


class _Attempt:
    """Every gate as a function of the variables of its module, in one order."""

    def __init__(self, circuit: Circuit, order: Sequence[int], limit: int) -> None:
        self._order, self._circuit = order, circuit
        self.manager = manager = new_manager(BDDManager, len(order), limit)
        inputs = {signal: manager.var(level) for level, signal in enumerate(order)}
        inputs |= {FALSE: manager.false(), TRUE: manager.true()}
        self._functions = {}
        stride = len(circuit.gates) // _LIMIT_CHECKS + 1
        for step, (signal, gate) in enumerate(circuit.gates.items()):
            self._functions[signal] = _apply(gate, [inputs[name] for name in gate.inputs], manager)
            inputs.setdefault(signal, self._functions[signal])
            if step % stride == 0 or manager.gc_count():
                check_limit(manager, limit)
        check_limit(manager, limit)
        self.size = sum(self._functions[module].node_count() for module in circuit.modules)

    def diagram(self, signals: Sequence[int]) -> Diagram:
        """Flatten these gates, which must include the modules."""
        nodes = flatten([self._functions[signal] for signal in signals])
        return Diagram(nodes, signals, self._order, self._circuit.variables)


def compile_circuit(circuit: Circuit) -> Compiled:
    """Try the variable orders under a low node limit first, so that a bad one fails early."""
    merged = merge_gates(circuit)
    best = _best_attempt(merged, min(_FIRST_LIMIT, MAX_NODES)) or _best_attempt(merged, MAX_NODES)
    if best is None:
        raise InputError(
            f"the tree is too large to solve exactly: in every order tried, its decision diagram "
            f"passes the limit of {MAX_NODES:,} nodes made or {MAX_KEPT:,} kept; "
            "assess a lower gate, or split the tree"
        )
    return Compiled(best.diagram(circuit.modules), best.manager.num_inner_nodes())


def _best_attempt(circuit: Circuit, limit: int) -> _Attempt | None:
    """Take the first order that fits. If its diagram is large, try the others for a smaller one."""
    best = None
    for order in variable_orders(circuit):
        with suppress(DDMemoryError):
            attempt = _Attempt(circuit, order, min(limit, 2 * best.size) if best else limit)
            best = attempt if attempt.size < (best.size if best else MAX_KEPT) else best
            del attempt
        if best and best.size <= _SMALL_ENOUGH:
            break
    return best


def compile_gates_unasked(circuit: Circuit, compiled: Compiled) -> Diagram | None:
    """A diagram with every gate as a root, if that is cheap."""
    if compiled.nodes_made <= GATES_UNASKED:
        with suppress(DDMemoryError):
            return _Attempt(circuit, compiled.top.order, GATES_UNASKED).diagram(list(circuit.gates))
    return None


def compile_every_gate(circuit: Circuit, order: Sequence[int]) -> Diagram:
    """A diagram with every gate as a root."""
    try:
        return _Attempt(circuit, order, MAX_KEPT).diagram(list(circuit.gates))
    except DDMemoryError:
        cause = f"the probabilities of all gates need more than the limit of {MAX_KEPT:,} nodes"
        raise InputError(f"{cause}; assess one gate as the top") from None


def _apply(gate: Operation, inputs: list[BDDFunction], manager: BDDManager) -> BDDFunction:
    # Deepest first: each step then adds nodes above the last, instead of copying it.
    inputs.sort(key=lambda function: -(function.node_level() or 0))
    if gate.type == "at_least":
        reached = [manager.true()] + [manager.false()] * gate.min
        for function in inputs:
            reached[1:] = [function.ite(fewer, same) for fewer, same in pairwise(reached)]
        return reached[-1]
    combined = reduce({"and": and_, "nand": and_, "xor": xor}.get(gate.type, or_), inputs)
    return ~combined if gate.type in ("not", "nand", "nor") else combined
