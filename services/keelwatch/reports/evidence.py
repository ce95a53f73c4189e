"""All that a view of a study is made from, as plain data: the same offline and live."""

from collections.abc import Sequence
from dataclasses import dataclass

from keelwatch.domain.fleet_index import AssetConfig
from keelwatch.domain.grading import signal_grade
from keelwatch_contracts.assessments import Assessment
from keelwatch_contracts.catalog import OpinionStamp, StudyRevision
from keelwatch_contracts.state import AssetState
from keelwatch_contracts.study import Study
from keelwatch_contracts.updates import Update

TREE_DETAILS = ("cut_sets", "gate_probabilities")

_SMALL_TREE = 100


@dataclass(frozen=True)
class AssetEvidence:
    """An asset at one revision of its state."""

    state: AssetState
    config: AssetConfig
    events: Sequence[Update] = ()
    """Oldest first."""
    events_truncated: bool = False
    lagging: Sequence[str] = ()
    """Why the state may lack the latest updates."""

    @property
    def name(self) -> str:
        return self.state.name or self.state.asset

    def knows(self, component: str) -> bool:
        """Whether an inspection, a repair or a reading is behind the component's grade."""
        facts, signals = self.state.facts, self.config.signals
        log = facts.components.get(component)
        return bool(log and log.inspection) or any(
            signal_grade(facts.readings.get(name), signals[name]) is not None
            for name in self.config.signals_of.get(component, ())
        )

    def doubts(self) -> list[str]:
        """Why the asset's results may not be the whole truth."""
        state, doubts = self.state, []
        if self.lagging:
            doubts.append(f"Results may be out of date: {'; '.join(self.lagging)}.")
        if not state.reported:
            doubts.append("This asset has never reported, so its results are only the baseline.")
        if state.silent:
            silent = ", ".join(state.silent)
            doubts.append(f"Stale: nothing from {silent} when it was due. The last grade stands.")
        if state.simulated:
            doubts.append("This asset has had simulated data.")
        return doubts


@dataclass(frozen=True)
class Evidence:
    """One study, and its result. Offline there is no revision and no asset."""

    study: Study
    assessment: Assessment
    revision: StudyRevision | None = None
    stamps: Sequence[OpinionStamp] = ()
    asset: AssetEvidence | None = None

    @property
    def title(self) -> str:
        return self.study.title or self.study.id

    @property
    def is_supposed(self) -> bool:
        """Whether the condition was set by hand, for no asset."""
        condition = self.assessment.condition
        return self.asset is None and bool(condition.grades or condition.out)

    @property
    def is_mere_baseline(self) -> bool:
        """Whether the level is normal only because no condition is known."""
        known = self.asset.state.reported if self.asset else self.is_supposed
        return self.assessment.level == "normal" and not known


def details_unasked(study: Study) -> list[str]:
    """The costly details that a view includes by itself, because this study makes them cheap."""
    small_tree = study.method == "fault_tree" and len(study.items) <= _SMALL_TREE
    return list(TREE_DETAILS) if small_tree else []
