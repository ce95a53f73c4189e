"""A study's tree, flattened for arrays. Nodes are numbered with the events first."""

import numpy as np

from keelwatch.methods.common.arrays import Floats
from keelwatch.methods.synthesis.schemes import Scheme
from keelwatch_contracts.methods.synthesis.hierarchy import HierarchyGate, inputs_of, top_down
from keelwatch_contracts.methods.synthesis.study import SynthesisStudy


class Hierarchy:
    """The gates of one study, in an order in which each follows its inputs."""

    def __init__(self, study: SynthesisStudy) -> None:
        self.top_down = list(top_down(study.gates, study.items))
        self.inputs = inputs_of(study.gates, study.items)
        ids = [event.id for event in study.items] + [gate.id for gate in study.gates]
        self.numbers = {name: number for number, name in enumerate(ids)}
        top = self.top_down[0][0].id
        self.top = self.numbers[top]
        self.weights = {top: 1.0}
        """Each node's share among the inputs of its gate."""
        for nodes in self.inputs.values():
            whole = sum(node.weight or 1.0 for node in nodes)
            self.weights |= {node.id: (node.weight or 1.0) / whole for node in nodes}
        self._steps = [
            (
                self.numbers[gate.id],
                gate.type,
                np.array([self.numbers[node.id] for node in self.inputs[gate.id]]),
                np.array([self.weights[node.id] for node in self.inputs[gate.id]]),
            )
            for gate, _ in reversed(self.top_down)
            if isinstance(gate, HierarchyGate)
        ]

    def fold(self, scheme: Scheme, events: Floats) -> Floats:
        """The values of all nodes from those of the events, with a row for each asset."""
        assets, count, width = events.shape
        nodes = np.empty((assets, len(self.numbers), width))
        nodes[:, :count] = events
        for number, gate, inputs, weights in self._steps:
            nodes[:, number] = scheme.join(gate, nodes[:, inputs], weights)
        return nodes
