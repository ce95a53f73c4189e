"""A circuit with its decision diagram, and the further diagrams that only details need."""

from functools import cached_property

from keelwatch.methods.fault_tree.circuit import Circuit
from keelwatch.methods.fault_tree.compiler import (
    compile_circuit,
    compile_every_gate,
    compile_gates_unasked,
)
from keelwatch.methods.fault_tree.cut_sets import CutSets, minimal_cut_sets
from keelwatch.methods.fault_tree.diagram import Diagram


class CompiledLogic:
    """One circuit, compiled."""

    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit
        self.compiled = compile_circuit(circuit)
        self.diagram = self.compiled.top

    @cached_property
    def cut_sets(self) -> CutSets:
        return minimal_cut_sets(self.diagram, coherent=self.circuit.coherent)

    @cached_property
    def gates_unasked(self) -> Diagram | None:
        return compile_gates_unasked(self.circuit, self.compiled)

    @cached_property
    def every_gate(self) -> Diagram:
        return compile_every_gate(self.circuit, self.diagram.order)
