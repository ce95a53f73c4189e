"""What to restore first and what to protect, for an asset in its present condition."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from keelwatch.domain.urgency import level_and_progress
from keelwatch.methods.common.arrays import Floats
from keelwatch.methods.fault_tree.importance import TIE, tolerant_ranks
from keelwatch.methods.fault_tree.repairs import helps, smallest_repair_set
from keelwatch.methods.fault_tree.results import JointRepair, OutageEffect, RepairEffect
from keelwatch.methods.fault_tree.solver import Baseline, Solver
from keelwatch_contracts.condition import Condition
from keelwatch_contracts.grades import NORMAL, OUT
from keelwatch_contracts.methods.fault_tree.study import FaultTreeStudy

_MOST_TRIALS = 5000
_MOST_STEPS = 500_000_000


class Adviser:
    """Advice is about components, each of which may move several basic events."""

    def __init__(self, study: FaultTreeStudy, solver: Solver) -> None:
        self._solver, self._tested = solver, set(study.test_intervals)
        columns: dict[str, list[int]] = {}
        for column, item in enumerate(study.items):
            columns.setdefault(item.component_id, []).append(column)
        grouped = {member for group in study.common_causes for member in group.members}
        only_item = {name: study.items[ks[0]] for name, ks in columns.items() if len(ks) == 1}
        self._names = {name: name for name in columns}
        self._names |= {name: item.name for name, item in only_item.items() if item.name}
        self._only_variable = {
            name: columns[name][0] for name, item in only_item.items() if item.id not in grouped
        }

    def restore(
        self, condition: Condition, now: float, baseline: Baseline
    ) -> tuple[list[RepairEffect], JointRepair | None]:
        """The repairs that help alone, best first; and of the rest, the smallest set that helps.

        The set is sought even if there are single repairs, or a slightly worn pump would hide two
        outages that mask each other.
        """
        worn = {name for name, grade in condition.grades.items() if grade > NORMAL}
        overdue = self._tested & condition.untested_hours.keys()
        troubled = sorted(self._fitted(condition) & {*worn, *condition.out, *overdue})

        def after(sets: Sequence[Collection[str]]) -> Floats:
            repaired = [condition.with_settings(dict.fromkeys(each, NORMAL)) for each in sets]
            return self._solver.tops(repaired)

        tops = after([[name] for name in troubled])
        outcomes = self._outcomes(tops, baseline)
        repairs = [
            RepairEffect(**outcomes[k], **self._named(troubled[k]), gain=now - tops[k])
            for k in np.argsort(tolerant_ranks(now - tops), kind="stable")
            if helps(tops[k], now)
        ]
        masked = [name for name, top in zip(troubled, tops, strict=True) if not helps(top, now)]
        if len(masked) < 2:
            return repairs, None
        trials = min(_MOST_TRIALS, _MOST_STEPS // (len(self._solver.diagram.table) + 1))
        coherent = self._solver.circuit.coherent
        found = smallest_repair_set(masked, after, now, coherent=coherent, trials=trials)
        if found is None:
            return repairs, None
        top = after([found.components])
        outcome = self._outcomes(top, baseline)[0]
        return repairs, JointRepair(**outcome, **found._asdict(), gain=now - top[0])

    def protect(
        self, condition: Condition, now: float, if_certain: Floats, baseline: Baseline
    ) -> list[OutageEffect]:
        """The further outages that would raise the top probability, worst first."""
        out = {*condition.out, *(self._names.keys() - self._fitted(condition))}
        simple = [name for name in self._only_variable if name not in out]
        others = [name for name in self._names if not (name in out or name in self._only_variable)]
        tops = np.concatenate(
            [
                if_certain[[self._only_variable[name] for name in simple]],
                self._solver.tops([condition.with_settings({name: OUT}) for name in others]),
            ]
        )
        names, outcomes = simple + others, self._outcomes(tops, baseline)
        return [
            OutageEffect(**outcomes[k], **self._named(names[k]), loss=tops[k] - now)
            for k in np.argsort(tolerant_ranks(tops - now), kind="stable")
            if tops[k] > now * (1 + TIE) or tops[k] == 1 > now
        ]

    def _fitted(self, condition: Condition) -> set[str]:
        own = condition.configuration
        return self._names.keys() - (own.not_fitted if own else ())

    def _named(self, component: str) -> dict[str, str]:
        return {"component": component, "name": self._names[component]}

    def _outcomes(self, tops: Floats, baseline: Baseline) -> list[dict[str, Any]]:
        levels = map(level_and_progress, self._solver.urgency(tops, baseline).tolist())
        return [
            {"score": top, "level": level, "progress": progress}
            for top, (level, progress) in zip(tops.tolist(), levels, strict=True)
        ]
