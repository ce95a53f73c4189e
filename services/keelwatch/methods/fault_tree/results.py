"""The fields that a fault tree adds to an assessment."""

from operator import not_
from typing import Annotated

from pydantic import Field

from keelwatch_contracts.assessments import AssessedItem
from keelwatch_contracts.base import Output
from keelwatch_contracts.levels import Level, Limits
from keelwatch_contracts.methods.fault_tree.elicitation import (
    Conversion,
    CriterionWeights,
    EventConsensus,
)
from keelwatch_contracts.methods.fault_tree.logic import GateType, HouseEvent


class Measures(Output):
    """An independent event's probability now, and what it means for the top event."""

    probability: float
    baseline_probability: float
    birnbaum: float
    fussell_vesely: float
    risk_achievement_worth: float
    risk_reduction_worth: float


class RankedBasicEvent(Measures, AssessedItem):
    """A basic event. Its score is its Fussell-Vesely importance.

    For a member of a common-cause group, the measures are those of its failing alone.
    """

    total_probability: float
    """Alone or from a shared cause."""
    common_cause: str | None
    possibility: float | None
    """The panel's, if the event comes from opinions."""
    untested_hours: Annotated[int | None, Field(exclude_if=not_)] = None
    """The hours since its last test, if that is overdue."""


class AssessedCause(Measures):
    """An event that fails several members of a group at once."""

    id: str
    name: str
    group: str
    members: list[str]


class AssessedGate(Output):
    """A gate beneath the top."""

    id: str
    name: str
    type: GateType
    min: int | None
    inputs: list[str]
    probability: float | None
    """None in a large tree, unless `gate_probabilities` is asked for."""


class ScoreAfter(Output):
    """The result after a change of condition."""

    score: float
    level: Level
    progress: float


class RepairEffect(ScoreAfter):
    """One component back in service and normal."""

    component: str
    name: str
    gain: float


class JointRepair(ScoreAfter):
    """The fewest repairs that help together, of those that do not help alone."""

    components: list[str]
    gain: float
    proven_smallest: bool
    """If not, no repair can be dropped from the set, but a smaller set may exist."""


class OutageEffect(ScoreAfter):
    """One more component out of service."""

    component: str
    name: str
    loss: float


class Band(Output):
    """The top probability with every judged event at the ends of its fuzzy number."""

    inner: tuple[float, float]
    outer: tuple[float, float]


class PanelDetails(Output):
    """How the experts' words became probabilities."""

    conversion: Conversion
    relaxation: float
    criteria: CriterionWeights | None
    events: dict[str, EventConsensus]


class CutSet(Output):
    """Events that together cause the top event, with the product of their probabilities."""

    events: list[str]
    probability: float


class CutSetSummary(Output):
    """The minimal cut sets."""

    count: int
    most_probable: list[CutSet]


class TreeDetails(Output):
    """What is said of the tree as a whole."""

    top: str
    coherent: bool
    """False if the tree has negation."""
    limits: Limits
    band: Band | None
    restore: list[RepairEffect]
    restore_together: JointRepair | None
    protect: list[OutageEffect]
    single_points_of_failure: list[str]
    gates: list[AssessedGate]
    house_events: list[HouseEvent]
    """In the states that the asset's configuration gives them."""
    not_fitted: Annotated[dict[str, str], Field(exclude_if=not_)] = Field(default_factory=dict)
    """The names of the events that are not fitted, by id, since gates have them as inputs."""
    shared_causes: list[AssessedCause]
    panel: PanelDetails | None
    cut_sets: CutSetSummary | None
