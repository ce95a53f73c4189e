"""The flags and warnings on a fault tree's results."""

from collections.abc import Iterator, Sequence

import numpy as np

from keelwatch.domain.wording import TOP_IS_CERTAIN
from keelwatch.methods.fault_tree.solver import Baseline, Solution, Solver
from keelwatch.methods.fault_tree.standby import Standby
from keelwatch_contracts.base import name_some
from keelwatch_contracts.condition import Condition
from keelwatch_contracts.grades import NORMAL
from keelwatch_contracts.methods.fault_tree.elicitation import FaultTreeConsensus
from keelwatch_contracts.methods.fault_tree.study import FaultTreeStudy

_UNLIKE = 2
"""Members of a group are unlike when one is more than this many times as probable as another."""

_NEGATION = "The tree has negation, so a worse condition can lower its probability."
_YU_PRINTED = "Yu's conversion as printed jumps at a possibility of 0.2, and falls at 0.8."
_ZERO_BASELINE = "The baseline is zero, so any rise is critical."
_ZERO_REFERENCE = "The reference hazard is zero, so any rise is critical."


class TreeCaveats:
    """Flags are part of every result. Warnings are shown when a study is checked or applied."""

    def __init__(
        self, study: FaultTreeStudy, consensus: FaultTreeConsensus, solver: Solver
    ) -> None:
        self._study, self._circuit = study, solver.circuit
        self._totals = study.probabilities(consensus)
        self._standby = Standby(study)
        self._relative = solver.limits.basis == "relative"
        self._untimed = self._standby.without_interval(None)
        self._needs_limits = solver.baseline.top[0] == 0 and self._relative and not self._untimed
        self._impossible = np.flatnonzero(
            [self._totals[i.id] == 0 and i.id in self._circuit.signals for i in study.items]
        )
        holds = {
            _NEGATION: not self._circuit.coherent,
            _YU_PRINTED: consensus.items and study.conversion == "yu_printed",
        }
        self._always = tuple(flag for flag, applies in holds.items() if applies)

    def flags(
        self, conditions: Sequence[Condition], solution: Solution, baseline: Baseline
    ) -> list[tuple[str, ...]]:
        """The flags of each asset."""
        flags = [
            (TOP_IS_CERTAIN, *self._always) if top == 1 else self._always
            for top in solution.top.tolist()
        ]
        if self._relative and not baseline.reference.all():
            calm = np.broadcast_to(baseline.sound.top, len(flags))
            unmeasured = np.broadcast_to(baseline.reference == 0, len(flags))
            for row in np.flatnonzero(unmeasured).tolist():
                flags[row] += (_ZERO_REFERENCE if calm[row] else _ZERO_BASELINE,)
        for row, condition in enumerate(conditions if self._untimed else ()):
            if untimed := self._standby.without_interval(condition.configuration):
                names = name_some(untimed, most=3)
                flags[row] += (f"No test interval is given, so the risk is too low: {names}.",)
        columns = self._impossible
        unmoved = (solution.grades[:, columns] > NORMAL) & ~solution.out[:, columns]
        unmoved &= solution.probabilities[:, columns] == 0  # a test interval may have raised it
        for row in np.flatnonzero(unmoved.any(axis=1)).tolist():
            names = name_some([self._study.items[k].id for k in columns[unmoved[row]]], most=3)
            flags[row] += (f"No grade can raise a probability of 0, so wear is missed: {names}.",)
        return flags

    def warnings(self) -> Iterator[str]:
        study = self._study
        if self._needs_limits:
            yield (
                "the top probability is zero at baseline, so no rise can be measured against it "
                "and the smallest is critical; give the study `limits` with `basis: absolute`, "
                "or mend the probability of 0 or the house event that rules the top event out"
            )
        used = {*self._circuit.signals}
        for group in study.common_causes:
            if used.isdisjoint(group.members):
                continue
            used.update(group.members)
            figures = [self._totals[member] for member in group.members]
            if max(figures) > _UNLIKE * min(figures):
                yield (
                    f"the members of {group.id} range in probability from {min(figures):.3g} to "
                    f"{max(figures):.3g}, but a common-cause model is for like members; their "
                    "shared causes follow the geometric mean, so their totals are not as stated"
                )
        ids = [*study.gate_inputs, *(item.id for item in study.items)]
        if unused := [name for name in ids if name not in used]:
            yield f"not beneath the top gate, so without effect: {name_some(unused)}"
