"""The fields that a fuzzy FMEA adds to an assessment."""

from collections.abc import Sequence

from keelwatch_contracts.assessments import AssessedItem
from keelwatch_contracts.levels import Level
from keelwatch_contracts.methods.fmea.study import Defuzzifier


class RankedMode(AssessedItem):
    """A failure mode. Its score is its fuzzy RPN."""

    baseline: float
    level: Level
    critical: bool
    severe: bool
    occurrence: float
    severity: float
    detection: float
    classic_rpn: float
    classic_rank: int
    rank_range_experts: tuple[int, int]
    """Its best and worst rank, with the whole panel and with each expert left out in turn."""
    rank_range_defuzzifiers: tuple[int, int]
    rank_by_defuzzifier: dict[Defuzzifier, int]
    missing_experts: list[str]
    causes: Sequence[str]
    effects: Sequence[str]
    actions: Sequence[str]
