"""Results: one study evaluated for one asset, in brief and in full."""

from datetime import datetime
from operator import not_
from typing import Annotated, Any, Literal

from pydantic import ConfigDict, Field, SerializeAsAny

from keelwatch_contracts.base import Message, Output
from keelwatch_contracts.condition import Condition
from keelwatch_contracts.levels import LEVELS, Level


class Driver(Output):
    """One of the items that weigh most in a result."""

    id: str
    name: str
    component: str
    score: float
    grade: float
    out: bool


class Result(Output):
    """What every method says of an asset."""

    study: str
    method: str
    measure: str
    """What the score is, in words. Scores of different methods cannot be compared."""
    exposure: str | None = None
    """If the score is a probability, the period or operation that it covers."""
    score: float
    """Higher is always worse."""
    baseline: float
    """The score with every component normal and in service."""
    level: Level
    progress: float
    """How far the result is towards the next level, from 0 to below 1."""
    drivers: list[Driver]
    """Up to three, the main one first."""
    flags: list[str] = Field(default_factory=list)
    """Caveats that must be shown with the score."""
    active: bool = True
    """False if the asset's mode leaves the study out. It then sets no level and raises no alert."""
    baseline_ratio: Annotated[float | None, Field(exclude_if=not_)] = None
    """The baseline's hazard over the class's reference hazard, where that is not 1."""

    @property
    def urgency(self) -> float:
        """Level and progress as one number, which does compare across methods."""
        return LEVELS.index(self.level) + self.progress if self.active else 0


class Summary(Result):
    """A live result, with the revisions that it was computed from."""

    asset: str
    study_revision: int
    state_revision: int
    """The asset's revision when its condition or this study last changed. For one asset and study,
    a higher one supersedes a lower one, whichever arrives first."""
    previous_revision: Annotated[int | None, Field(exclude_if=not_)] = None
    """The state revision of the change before, if those in between changed only other studies."""
    changed_at: datetime | None = None
    """When that state revision was made, by the server's clock."""
    as_of: datetime | None = None
    """The time of the asset's latest update at that revision."""


class Summaries(Message):
    """New results, many to a message."""

    summaries: list[Summary]
    resent: bool = False
    """True when they repeat earlier results, to refill the cache."""


class AssessedItem(Output):
    """One row of an assessment. Each method adds its own fields."""

    model_config = ConfigDict(extra="allow")

    id: str
    name: str
    component: str
    score: float
    rank: int
    """1 is worst. Equal scores share the best rank."""
    grade: float
    out: bool


class Assessment(Result, Message):
    """A result in full."""

    title: str = ""
    source: str = ""
    notes: str = ""
    condition: Condition
    """The grades and outages of this study's components."""
    items: list[SerializeAsAny[AssessedItem]]
    """Worst first."""
    details: dict[str, Any] = Field(default_factory=dict)
    """What the method says of the study as a whole."""
    weights: dict[str, float] = Field(default_factory=dict)
    """The weight of each expert."""
    warnings: list[str] = Field(default_factory=list)


class HistoryPoint(Output):
    """One past result."""

    study: str
    time: datetime
    """When the change behind it was taken in, by the server's clock."""
    as_of: datetime | None
    """The time of the asset's latest update then."""
    score: float
    baseline: float
    level: Level
    progress: float
    study_revision: int
    state_revision: int
    previous_revision: Annotated[int | None, Field(exclude_if=not_)] = None
    """The state revision of the change before, if those in between changed only other studies."""


class HistoryPoints(Message):
    """Past results of one asset."""

    version: Literal[1, 2] = 2  # type: ignore[assignment]
    """Version 2 gives a point's `previous_revision`."""
    points: list[HistoryPoint]
