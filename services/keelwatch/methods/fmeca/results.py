"""The fields that an FMECA adds to an assessment."""

from typing import Literal

from keelwatch.methods.fmeca.groups import (
    Advice,
    Group,
)
from keelwatch_contracts.assessments import AssessedItem
from keelwatch_contracts.levels import Level
from keelwatch_contracts.methods.fmeca.scales import JudgedFactor


class RankedComponent(AssessedItem):
    """A component. Its score is its RPN."""

    subsystem: str
    baseline: float
    level: Level
    group: Group
    baseline_group: Group
    failures: int
    open_failures: int
    downtime_hours: float
    mean_downtime_hours: float | None
    occurrence_rank: int
    loss_rank: int
    defect_rank: float
    detectability: float
    assumed: list[JudgedFactor | Literal["downtime_hours"]]
    from_panel: list[JudgedFactor]
    share: float
    """Of the sum of all RPNs."""
    cumulative_share: float
    """The same for this item and all before it, as on a Pareto chart."""
    advice: Advice
    present_interval_hours: float | None
    present_duration_hours: float | None
    advised_interval_hours: float | None
    advised_duration_hours: float | None
