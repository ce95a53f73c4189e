"""The fault tree model: the top event's probability and causes under an asset's condition."""

import json
from collections.abc import Collection, Iterator, Sequence
from functools import cached_property
from threading import Lock

import numpy as np

from keelwatch.methods.common.arrays import Floats
from keelwatch.methods.common.drivers import drivers_of
from keelwatch.methods.common.model import Evaluation, Findings, item_fields
from keelwatch.methods.fault_tree.advice import Adviser
from keelwatch.methods.fault_tree.caveats import TreeCaveats
from keelwatch.methods.fault_tree.compiler import compile_every_gate, compile_gates_unasked
from keelwatch.methods.fault_tree.cut_sets import CutSets, minimal_cut_sets
from keelwatch.methods.fault_tree.diagram import Diagram
from keelwatch.methods.fault_tree.importance import (
    Importance,
    fussell_vesely,
    importance,
    tolerant_ranks,
)
from keelwatch.methods.fault_tree.results import (
    AssessedCause,
    AssessedGate,
    Band,
    CutSet,
    CutSetSummary,
    PanelDetails,
    RankedBasicEvent,
    TreeDetails,
)
from keelwatch.methods.fault_tree.solver import Solution, Solver
from keelwatch.methods.fault_tree.wear import Wear
from keelwatch_contracts.condition import Condition
from keelwatch_contracts.grades import NORMAL
from keelwatch_contracts.methods.fault_tree.elicitation import FaultTreeConsensus
from keelwatch_contracts.methods.fault_tree.study import FaultTreeStudy, hours_of

CUT_SETS_LISTED = 20


def _describe_exposure(exposure: str | None) -> str:
    """Minutes are spelt out, since whoever wrote `6m` may have meant months."""
    stated = (exposure or "").strip()
    if hours_of(stated) is None:
        return stated or "period not stated"
    return f"over {stated}in" if stated.endswith("m") else f"over {stated}"


class FaultTree:
    """One revision of a fault tree study."""

    measure = "top event probability"
    on_request = ("cut_sets", "gate_probabilities")

    def __init__(self, study: FaultTreeStudy, consensus: FaultTreeConsensus) -> None:
        self._study, self._consensus = study, consensus
        self._solver = Solver(study, consensus)
        self._circuit = self._solver.circuit
        self._adviser = Adviser(study, self._solver)
        self._caveats = TreeCaveats(study, consensus, self._solver)
        self._costly = Lock()
        self.exposure = _describe_exposure(study.exposure)

    def evaluate(self, conditions: Sequence[Condition]) -> list[Evaluation]:
        batches = self._solver.batches(conditions)
        return [evaluation for batch in batches for evaluation in self._evaluations(batch)]

    def explain(self, condition: Condition, include: Collection[str]) -> Findings:
        solution = self._solver.solve([condition])
        probabilities, top = solution.probabilities[0], float(solution.top[0])
        measures = importance(self._solver.diagram, probabilities, top, solution.birnbaum[0])
        rows = self._measures(probabilities, measures)
        restore, restore_together = self._adviser.restore(condition, top)
        protect = self._adviser.protect(condition, top, measures.if_certain)
        causes = self._causes(rows[len(self._study.items) :])
        details = TreeDetails(
            top=self._study.top_gate,
            coherent=self._circuit.coherent,
            limits=self._solver.limits,
            band=self._band(solution),
            restore=restore,
            restore_together=restore_together,
            protect=protect,
            single_points_of_failure=[outage.component for outage in protect if outage.score == 1],
            gates=self._gates(probabilities, every="gate_probabilities" in include),
            house_events=list(self._study.house_events),
            shared_causes=causes,
            panel=self._panel(),
            cut_sets=self._cut_set_summary(probabilities) if "cut_sets" in include else None,
        )
        events = self._events(condition, rows, causes)
        warnings = list(self._caveats.warnings())
        return Findings(events, json.loads(details.model_dump_json()), warnings)

    def _evaluations(self, conditions: Sequence[Condition]) -> Iterator[Evaluation]:
        """Worn and out events lead the drivers, by the risk they add. Others go by importance."""
        now, baseline = self._solver.solve(conditions), self._solver.baseline
        items = self._study.items
        probability, birnbaum = now.probabilities[:, : len(items)], now.birnbaum[:, : len(items)]
        shares = fussell_vesely(probability, birnbaum, now.top[:, None])
        rise = probability - baseline.probabilities[:, : len(items)]
        # Of two outages that each cause the top event, neither adds anything to the other.
        alone = rise * baseline.birnbaum[:, : len(items)]
        to_blame = (now.out | (now.grades > NORMAL)) & (now.top > baseline.top)[:, None]
        blame = (to_blame, rise * birnbaum * to_blame, alone * to_blame, shares)
        drivers, urgency = drivers_of(items, shares, by=blame), self._solver.urgency(now.top)
        return map(
            Evaluation, now.top.tolist(), urgency.tolist(), drivers, self._caveats.flags(now)
        )

    def _measures(self, probabilities: Floats, measures: Importance) -> list[dict[str, float]]:
        columns = {
            "probability": probabilities,
            "baseline_probability": self._solver.wear.baseline,
            "birnbaum": measures.birnbaum,
            "fussell_vesely": measures.fussell_vesely,
            "risk_achievement_worth": measures.achievement_worth,
            "risk_reduction_worth": measures.reduction_worth,
        }
        rows = np.column_stack(list(columns.values())).tolist()
        return [dict(zip(columns, row, strict=True)) for row in rows]

    def _causes(self, rows: Sequence[dict[str, float]]) -> list[AssessedCause]:
        names = {group.id: group.name or group.id for group in self._study.common_causes}
        causes = [
            AssessedCause(id=id_, name=names[group], group=group, members=list(members), **row)
            for (id_, group, members, _), row in zip(self._circuit.causes, rows, strict=True)
        ]
        return sorted(causes, key=lambda cause: -cause.fussell_vesely)

    def _events(
        self, condition: Condition, rows: list[dict[str, float]], causes: Sequence[AssessedCause]
    ) -> list[RankedBasicEvent]:
        study, judged = self._study, self._consensus.items
        own = dict(zip((item.id for item in study.items), rows, strict=False))
        totals = {name: row["probability"] for name, row in own.items()}
        for cause in causes:
            for member in cause.members:
                totals[member] += (1 - totals[member]) * cause.probability
        groups = {member: group.id for group in study.common_causes for member in group.members}
        ranks = tolerant_ranks(np.array([row["fussell_vesely"] for row in own.values()]))
        events = [
            RankedBasicEvent(
                **item_fields(item, condition),
                **own[item.id],
                score=own[item.id]["fussell_vesely"],
                rank=rank,
                total_probability=totals[item.id],
                common_cause=groups.get(item.id),
                possibility=judged[item.id].possibility if item.id in judged else None,
            )
            for item, rank in zip(study.items, ranks.tolist(), strict=True)
        ]
        return sorted(events, key=lambda event: (event.rank, not event.out, -event.grade))

    def _gates(self, probabilities: Floats, *, every: bool) -> list[AssessedGate]:
        diagram = self._gates_unasked
        if diagram is None and every:
            with self._costly:
                diagram = self._every_gate
        values = (diagram or self._solver.diagram).gate_probabilities(probabilities)
        signals = self._circuit.signals
        return [
            AssessedGate(
                **dict(gate) | {"name": gate.name or gate.id},
                probability=values.get(signals[gate.id]),
            )
            for gate in self._study.gates
            if gate.id in signals
        ]

    def _band(self, solution: Solution) -> Band | None:
        judged = self._consensus.items
        if not (judged and self._circuit.coherent):
            return None
        totals = self._study.probabilities(self._consensus)
        ends = []
        for figures in zip(
            *((*event.inner, *event.outer) for event in judged.values()), strict=True
        ):
            moved = totals | dict(zip(judged, figures, strict=True))
            wear = Wear(self._study, self._circuit.causes, moved)
            ends.append(wear.probabilities(solution.grades, solution.out)[0])
        tops = self._solver.diagram.top_probabilities(np.array(ends)).tolist()
        return Band(inner=tops[:2], outer=tops[2:])

    def _panel(self) -> PanelDetails | None:
        if not self._consensus.items:
            return None
        return PanelDetails(
            conversion=self._study.conversion,
            relaxation=self._study.relaxation,
            criteria=self._consensus.criteria,
            events=self._consensus.items,
        )

    def _cut_set_summary(self, probabilities: Floats) -> CutSetSummary:
        with self._costly:
            cut_sets = self._cut_sets
        names = [*(item.id for item in self._study.items), *(c.id for c in self._circuit.causes)]
        listed = [
            CutSet(events=[names[k] for k in columns], probability=probabilities[columns].prod())
            for columns in cut_sets.most_probable(probabilities, CUT_SETS_LISTED)
        ]
        listed.sort(key=lambda cut_set: -cut_set.probability)
        return CutSetSummary(count=cut_sets.count, most_probable=listed)

    @cached_property
    def _cut_sets(self) -> CutSets:
        return minimal_cut_sets(self._solver.diagram, coherent=self._circuit.coherent)

    @cached_property
    def _gates_unasked(self) -> Diagram | None:
        return compile_gates_unasked(self._circuit, self._solver.compiled)

    @cached_property
    def _every_gate(self) -> Diagram:
        return compile_every_gate(self._circuit, self._solver.diagram.order)


MODEL = FaultTree
