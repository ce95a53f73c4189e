"""Solves a compiled tree: the top probability under each condition, and its urgency."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from keelwatch.domain.urgency import MOST_URGENT
from keelwatch.methods.common.arrays import Bools, Floats, ItemColumns
from keelwatch.methods.common.urgency import urgency_of
from keelwatch.methods.fault_tree.circuit import build_circuit
from keelwatch.methods.fault_tree.compiler import compile_circuit
from keelwatch.methods.fault_tree.wear import Wear
from keelwatch_contracts.condition import Condition
from keelwatch_contracts.levels import Limits
from keelwatch_contracts.methods.fault_tree.elicitation import FaultTreeConsensus
from keelwatch_contracts.methods.fault_tree.study import FaultTreeStudy

_CELLS_AT_ONCE = 2**20


class Solution(NamedTuple):
    """A row for each asset."""

    grades: Floats
    out: Bools
    probabilities: Floats
    top: Floats
    birnbaum: Floats


class Solver:
    """One revision of a study, compiled."""

    def __init__(self, study: FaultTreeStudy, consensus: FaultTreeConsensus) -> None:
        self.circuit = build_circuit(study)
        self.compiled = compile_circuit(self.circuit)
        self.diagram = self.compiled.top
        self.wear = Wear(study, self.circuit.causes, study.probabilities(consensus))
        self.limits = study.limits or Limits(watch=2, warning=5, critical=10)
        self._columns = ItemColumns(study.items)
        self.baseline = self.solve([Condition()])

    def batches(self, conditions: Sequence[Condition]) -> Iterator[Sequence[Condition]]:
        """Split conditions so that a wide tree's arrays stay small."""
        rows = max(_CELLS_AT_ONCE // self.circuit.variables, 1)
        return (conditions[start : start + rows] for start in range(0, len(conditions), rows))

    def solve(self, conditions: Sequence[Condition]) -> Solution:
        grades, out = self._columns.spread(conditions)
        probabilities = self.wear.probabilities(grades, out)
        top, birnbaum = self.diagram.top_and_birnbaum(probabilities)
        if self.circuit.coherent:  # rounding must not make a failure look helpful
            birnbaum = np.maximum(birnbaum, 0)
        return Solution(grades, out, probabilities, top, birnbaum)

    def tops(self, conditions: Sequence[Condition]) -> Floats:
        """The top probability alone."""
        tops = [
            self.diagram.top_probabilities(self.wear.probabilities(*self._columns.spread(batch)))
            for batch in self.batches(conditions)
        ]
        return np.concatenate([np.empty(0), *tops])

    def urgency(self, tops: Floats) -> Floats:
        """Relative limits bound the hazard -ln(1 - P) over the baseline's."""
        baseline = self.baseline.top
        if self.limits.basis == "absolute":
            urgency = urgency_of(tops, self.limits, calm=baseline)
        else:
            with np.errstate(all="ignore"):
                rise = np.where(tops <= baseline, 1, np.log1p(-tops) / np.log1p(-baseline))
            urgency = urgency_of(rise, self.limits, calm=1)
        return np.where(tops == 1, MOST_URGENT, urgency)
