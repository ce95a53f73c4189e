"""Turns the condition of components into the probability of each variable of a tree."""

from collections.abc import Mapping, Sequence

import numpy as np

from keelwatch.methods.common.arrays import GRADES, Bools, Floats, hazard_multiplier
from keelwatch_contracts.grades import NORMAL
from keelwatch_contracts.methods.fault_tree.common_cause import SharedCause
from keelwatch_contracts.methods.fault_tree.study import FaultTreeStudy


def degrade(probability: Floats, multiplier: Floats) -> Floats:
    """Scale the hazard behind each probability: 1 - (1 - p)^m, exact for tiny p."""
    with np.errstate(divide="ignore"):
        return -np.expm1(multiplier * np.log1p(-probability))


class Wear:
    """A member of a group has its own part as its variable; the shared causes follow the items."""

    def __init__(
        self, study: FaultTreeStudy, causes: Sequence[SharedCause], totals: Mapping[str, float]
    ) -> None:
        own_share = {m: group.shares()[1] for group in study.common_causes for m in group.members}
        own = [totals[item.id] * own_share.get(item.id, 1) for item in study.items]
        self.baseline = np.array(own + [cause.probability(totals) for cause in causes])
        column = {item.id: k for k, item in enumerate(study.items)}
        self._struck = [[column[member] for member in cause.members] for cause in causes]
        self._multipliers = study.multipliers

    def probabilities(self, grades: Floats, out: Bools) -> Floats:
        """From a column for each item to a column for each variable."""
        graded = np.column_stack([grades, *self._shared_grades(grades, out)])
        probabilities = np.tile(self.baseline, (len(grades), 1))
        moved = graded != NORMAL
        before, multiplier = (
            probabilities[moved],
            hazard_multiplier(graded[moved], self._multipliers),
        )
        probabilities[moved] = np.where(multiplier == 1, before, degrade(before, multiplier))
        probabilities[:, : out.shape[1]][out] = 1
        return probabilities

    def _shared_grades(self, grades: Floats, out: Bools) -> list[Floats]:
        """A shared cause moves as far from normal as all of its members have moved.

        A member that is out counts as critical, so that it cannot hold back the others' wear.
        """
        shared = []
        for columns in self._struck:
            members = np.where(out[:, columns], GRADES[-1], grades[:, columns])
            shared.append(np.clip(NORMAL, members.min(axis=1), members.max(axis=1)))
        return shared
