"""The synthesis model: beliefs about each event's and gate's safety under a condition."""

from collections.abc import Collection, Iterator, Sequence
from itertools import repeat
from typing import NamedTuple

import numpy as np

from keelwatch.domain.urgency import level_and_progress
from keelwatch.methods.common.arrays import (
    GRADES,
    Bools,
    Fitting,
    Floats,
    ItemColumns,
    fitted_columns,
    shared_ranks,
)
from keelwatch.methods.common.drivers import drivers_of
from keelwatch.methods.common.model import Evaluation, Findings, item_fields
from keelwatch.methods.common.urgency import grade_floor, urgency_of
from keelwatch.methods.synthesis import safety
from keelwatch.methods.synthesis.controls import Controls
from keelwatch.methods.synthesis.evidential_reasoning import unassigned
from keelwatch.methods.synthesis.hierarchy import Hierarchy
from keelwatch.methods.synthesis.inference import belief_rules, max_min_best_fit
from keelwatch.methods.synthesis.panel import PanelBeliefs
from keelwatch.methods.synthesis.results import Figures, HierarchyNode, RankedEvent
from keelwatch.methods.synthesis.schemes import EVIDENTIAL, MONOTONE, Scheme
from keelwatch_contracts.condition import Condition
from keelwatch_contracts.grades import NORMAL
from keelwatch_contracts.levels import Limits
from keelwatch_contracts.methods.synthesis.hierarchy import HierarchyGate
from keelwatch_contracts.methods.synthesis.scales import FACTORS, SHARE_TOLERANCE
from keelwatch_contracts.methods.synthesis.study import SynthesisConsensus, SynthesisStudy

_VARIANTS = {"monotone": (belief_rules, MONOTONE), "paper": (max_min_best_fit, EVIDENTIAL)}

# One category of likelihood adds 0.051 to an event's score under the belief rules.
_DEFAULT_LIMITS = Limits(watch=0.05, warning=0.1, critical=0.2)


class _EventArrays(NamedTuple):
    """A row for each asset, and a column for each event or, where it says so, each node."""

    grades: Floats
    """With the factors' shifts."""
    out: Bools
    """Also true for an event that is not fitted."""
    values: Floats
    node_standings: Floats
    node_scores: Floats
    urgency: Floats
    node_baselines: Floats
    """One row may stand for all, as in `severe`."""
    severe: Bools
    fitting: Fitting | None


class SafetySynthesis:
    """One revision of a synthesis study."""

    measure = "risk index (1 - utility)"
    exposure = None
    on_request = ()

    def __init__(self, study: SynthesisStudy, consensus: SynthesisConsensus) -> None:
        self._study, self._count = study, len(study.items)
        infer, self._scheme = _VARIANTS[study.variant]
        self._panel = PanelBeliefs.of(study, consensus, infer(*map(study.terms, FACTORS)))
        self._hierarchy = Hierarchy(study)
        self._controls = Controls(study.controls, self._panel, self._hierarchy, self._scheme)
        self._columns = ItemColumns(study.items)
        self._limits = study.limits or _DEFAULT_LIMITS
        (normal,), (in_service,) = self._columns.spread([Condition()])
        self._at_normal = self._pool_all(self._scheme, normal, in_service)
        self._baseline = safety.score_of(self._standings(self._at_normal[None]))[0]
        self._severe = self._find_severe()
        self._flags = tuple(self._caveats())

    def evaluate(self, conditions: Sequence[Condition]) -> list[Evaluation]:
        table = self._compute(conditions)
        scores = table.node_scores[:, : self._count]
        top = table.node_scores[:, self._hierarchy.top]
        urgency = table.urgency.max(axis=1)
        if self._limits.basis == "absolute":
            calm = table.node_baselines[:, self._hierarchy.top]
            urgency = np.maximum(urgency, urgency_of(top, self._limits, calm=calm))
        drivers = drivers_of(
            self._study.items, scores, by=(table.urgency, scores), fitting=table.fitting
        )
        return list(map(Evaluation, top.tolist(), urgency.tolist(), drivers, repeat(self._flags)))

    def explain(self, condition: Condition, include: Collection[str]) -> Findings:
        table = self._compute([condition])
        grades, out = table.grades[0], table.out[0]
        beliefs = self._hierarchy.fold(EVIDENTIAL, self._pool_all(EVIDENTIAL, grades, out)[None])
        figures = list(
            map(Figures.of, beliefs[0], table.node_standings[0], table.node_baselines[0])
        )
        fitted = fitted_columns(table.fitting, self._count).tolist()
        ranks = dict(zip(fitted, shared_ranks(table.node_scores[0, fitted]), strict=True))
        not_fitted = {event.id for k, event in enumerate(self._study.items) if k not in ranks}
        experts = [expert.id for expert in self._study.experts]
        events = [
            RankedEvent(
                **item_fields(event, condition),
                **dict(figures[k]),
                rank=ranks[k],
                parent=event.parent,
                level=level_and_progress(table.urgency[0, k])[0],
                severe=bool(table.severe[0, k]),
                missing_experts=[experts[x] for x in np.flatnonzero(self._panel.weights[k] == 0)],
            )
            for k, event in enumerate(self._study.items)
            if k in ranks
        ]
        events.sort(key=lambda event: event.rank)
        controls = self._controls.ranked(table.values[0], grades, out, not_fitted)
        details = {
            "variant": self._study.variant,
            "limits": self._limits.model_dump(),
            "nodes": [node.model_dump(mode="json") for node in self._nodes(figures, not_fitted)],
            "controls": [control.model_dump(mode="json") for control in controls],
        }
        return Findings(events, details, list(self._warnings()))

    def _compute(self, conditions: Sequence[Condition]) -> _EventArrays:
        grades, out = self._columns.spread(conditions)
        values, standings, scores = self._fold(grades, out)
        baselines, severe = self._baseline[None], self._severe[None]
        # The rise is taken before factors. Likelihood has a highest term, so a factor that lifts
        # the baseline would otherwise make an outage count for less.
        rises, shifted = (scores - baselines)[:, : self._count], grades
        if fitting := self._columns.fitting(conditions):
            shifts, out = self._shifts(fitting.factors), out | fitting.not_fitted
            shifted = np.clip(grades + shifts, GRADES[0], GRADES[-1])
            values, standings, scores = self._fold(shifted, out)
            baselines = self._fold(NORMAL + shifts, fitting.not_fitted)[2]
            severe = severe | (
                baselines[:, : self._count] - safety.AVERAGE_SCORE > -SHARE_TOLERANCE
            )
        urgency = grade_floor(grades, out, severe)
        if self._limits.basis == "relative":
            urgency = np.maximum(urgency, urgency_of(rises, self._limits, calm=0))
        if fitting:
            urgency[fitting.not_fitted] = 0
        return _EventArrays(
            shifted, out, values, standings, scores, urgency, baselines, severe, fitting
        )

    def _fold(self, grades: Floats, out: Bools) -> tuple[Floats, Floats, Floats]:
        """The events' values, and the standings and scores of all nodes."""
        values = np.repeat(self._at_normal[None], len(grades), axis=0)
        moved = out | (grades != NORMAL)
        events = np.nonzero(moved)[1]
        beliefs = self._panel.beliefs(events, grades[moved], out[moved])
        values[moved] = self._scheme.pool(beliefs, self._panel.weights[events])
        standings = self._standings(values)
        return values, standings, safety.score_of(standings)

    def _shifts(self, factors: Floats) -> Floats:
        """How far from normal the grade is whose multiplier equals each factor."""
        grades = np.interp(np.log(factors), np.log(self._study.multipliers), GRADES)
        return np.where(factors == 1, 0, grades - NORMAL)

    def _pool_all(self, scheme: Scheme, grades: Floats, out: Bools) -> Floats:
        beliefs = self._panel.beliefs(np.arange(self._count), grades, out)
        return scheme.pool(beliefs, self._panel.weights)

    def _standings(self, values: Floats) -> Floats:
        return self._scheme.standing(self._hierarchy.fold(self._scheme, values))

    def _find_severe(self) -> Bools:
        positions = np.array([term.position for term in self._study.terms("severity")])
        shares = self._panel.shares["severity"]
        by_expert = shares @ positions + unassigned(shares) * positions[-1]
        severity = (self._panel.weights * by_expert).sum(axis=1)
        margins = np.maximum(
            severity - self._study.severe_from, self._baseline[: self._count] - safety.AVERAGE_SCORE
        )
        return np.asarray(margins > -SHARE_TOLERANCE)

    def _nodes(
        self, figures: Sequence[Figures], not_fitted: Collection[str]
    ) -> Iterator[HierarchyNode]:
        tree = self._hierarchy
        for node, depth in tree.top_down:
            if node.id in not_fitted:
                continue
            yield HierarchyNode(
                id=node.id,
                name=node.name or node.id,
                type=node.type if isinstance(node, HierarchyGate) else "event",
                parent=node.parent,
                children=[
                    child.id for child in tree.inputs.get(node.id, ()) if child.id not in not_fitted
                ],
                depth=depth,
                weight=tree.weights[node.id],
                **dict(figures[tree.numbers[node.id]]),
            )

    def _caveats(self) -> Iterator[str]:
        if self._study.variant == "paper":
            yield "The paper's variant can rate a worse condition as safer."
        judged = self._panel.weights > 0
        if any(unassigned(s[judged]).max() > SHARE_TOLERANCE for s in self._panel.shares.values()):
            yield "Some belief is unassigned; the score counts it as poor."

    def _warnings(self) -> Iterator[str]:
        if self._study.variant == "paper":
            if any(gate.type == "and" for gate in self._study.gates):
                yield "the paper's variant averages the inputs of every gate, `and` gates too"
        elif any(node.weight for node, _ in self._hierarchy.top_down):
            yield "the weights of events and gates shape the beliefs and utility, not the score"


MODEL = SafetySynthesis
