"""The fields that a synthesis adds to an assessment."""

from typing import Literal, Self

import numpy as np

from keelwatch.methods.common.arrays import Floats
from keelwatch.methods.synthesis import safety
from keelwatch.methods.synthesis.evidential_reasoning import unassigned
from keelwatch_contracts.assessments import AssessedItem
from keelwatch_contracts.base import Output
from keelwatch_contracts.levels import Level
from keelwatch_contracts.methods.synthesis.hierarchy import GateType


class Figures(Output):
    """What is said of every event and gate. None of it is a probability."""

    score: float
    """1 - the utility of `scored_beliefs`."""
    baseline: float
    beliefs: dict[str, float]
    """By evidential reasoning, in poor, average, good and excellent."""
    unassigned: float
    utility: float
    """Of `beliefs`: the middle of `utility_range`. Higher is safer."""
    utility_range: tuple[float, float]
    """With the unassigned belief all poor, and all excellent."""
    scored_beliefs: dict[str, float]
    """By the study's variant, with unassigned belief counted as poor."""

    @classmethod
    def of(cls, beliefs: Floats, scored_standing: Floats, baseline: float) -> Self:
        spare = _tidy(unassigned(beliefs))
        standing = safety.standing_of(beliefs)
        low, high = (1 - safety.score_of(standing + extra) for extra in (0, spare))
        return cls(
            score=float(safety.score_of(scored_standing)),
            baseline=baseline,
            beliefs=_by_term(beliefs),
            unassigned=spare,
            utility=_tidy((low + high) / 2),
            utility_range=(_tidy(low), _tidy(high)),
            scored_beliefs=_by_term(safety.beliefs_of(scored_standing)),
        )


class Place(Output):
    """Where an event or a gate is in the hierarchy."""

    id: str
    name: str
    type: GateType | Literal["event"]
    parent: str | None
    children: list[str]
    depth: int
    """0 for the top."""
    weight: float
    """Its share among the inputs of its gate."""


class HierarchyNode(Figures, Place):
    """An event or a gate, for drawing the hierarchy."""


class RankedEvent(Figures, AssessedItem):
    """A basic event."""

    parent: str
    level: Level
    severe: bool
    missing_experts: list[str]


class RankedControl(Output):
    """What a risk control option would gain under the present condition."""

    id: str
    name: str
    events: list[str]
    gain: float
    """The fall in the study's score."""
    event_gain: float
    """The fall in its events' own scores, added up. It orders equal gains."""
    rank: int
    cost: float | None
    gain_per_cost: float | None
    rank_per_cost: int | None
    """Among the options that have a cost."""


def _tidy(share: Floats) -> float:
    """Clear a figure from 0 to 1 of rounding error, which could take it past either end."""
    return abs(float(np.round(np.clip(share, 0, 1), safety.DECIMALS)))


def _by_term(beliefs: Floats) -> dict[str, float]:
    return dict(zip(safety.TERMS, map(_tidy, beliefs), strict=True))
