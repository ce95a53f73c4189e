"""An FMECA study, and its panel's consensus."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Annotated, Literal

from pydantic import Field

from keelwatch_contracts.base import (
    Duration,
    Id,
    Input,
    Number,
    Output,
    Problem,
    Text,
    Time,
    repeats,
    unknown,
)
from keelwatch_contracts.cells import Counted
from keelwatch_contracts.condition import RecordQuery
from keelwatch_contracts.methods.fmeca.scales import (
    HIGHEST_RPN,
    JUDGED_FACTORS,
    LOSS_BANDS,
    OCCURRENCE_BANDS,
    Bands,
    DefectRank,
    Detectability,
    JudgedFactor,
)
from keelwatch_contracts.study import Consensus, Item, Opinion, Study

Count = Annotated[int, Field(ge=0, le=10**9), Counted]
Downtime = Annotated[Number, Field(ge=0, le=1e6)]
Rpn = Annotated[Number, Field(gt=1, le=HIGHEST_RPN)]


class FmecaItem(Item):
    """One component, with its past failures unless they stand in the failure log."""

    subsystem: Text = ""
    failures: Count | None = None
    """How often it has failed."""
    downtime_hours: Annotated[Number, Field(ge=0, le=1e9)] | None = None
    """The total downtime of those failures."""
    defect_rank: DefectRank | None = None
    """From 1 (negligible) to 5 (catastrophic). Opinions replace it."""
    detectability: Detectability | None = None
    """1 where a proven detection technique exists, otherwise 2. Opinions replace it."""
    inspection_interval: Duration | None = None
    """The present time between inspections, where it differs from the study's."""
    inspection_duration: Duration | None = None
    """The present length of an inspection, where it differs from the study's."""


class LoggedFailure(Input):
    """One past failure. Every row counts, even one that is like another."""

    component: Id
    time: Time | None = None
    """When it began, with a zone."""
    downtime_hours: Downtime | None = None
    id: Id | None = None
    """Such as the number of a work order. No two rows may share one."""


class FmecaOpinion(Opinion):
    """The two factors that are judgements. An expert may leave either out."""

    defect_rank: DefectRank | None = None
    """How grave a failure is: negligible, minor, major, critical or catastrophic, or 1 to 5."""
    detectability: Detectability | None = None
    """1 where a proven detection technique exists, otherwise 2."""


class Assumptions(Input):
    """Values for what the study does not give. Every result that rests on one says so."""

    downtime_hours: Downtime | None = None
    """The downtime of each past failure that has none."""
    defect_rank: DefectRank | None = None
    detectability: Detectability | None = None


class InspectionPlan(Input):
    """How items are inspected at present, and by how much the advice may change that."""

    interval: Duration | None = None
    duration: Duration | None = None
    step: Annotated[Number, Field(gt=0, lt=1)] | None = None
    """The share by which the advice shortens or lengthens each: 0.25 is a quarter."""


class Judgement(Output):
    """The value of one judged factor of one item, and where it comes from."""

    value: float
    origin: Literal["panel", "item", "assumed"]
    missing: list[str] = Field(default_factory=list)
    """The experts who left it unrated, if others rated it."""


class FmecaConsensus(Consensus):
    """The defect rank and the detectability of every item."""

    items: dict[str, dict[JudgedFactor, Judgement]]


class FmecaStudy(Study):
    """Components ranked by occurrence, loss, defect and detectability, from their failures."""

    service = "fmea"
    consensus_type = FmecaConsensus
    follows_record_only = True

    method: Literal["fmeca"]
    items: Sequence[FmecaItem]
    opinions: Sequence[FmecaOpinion] = ()
    failure_log: Sequence[LoggedFailure] = ()
    """Past failures, one to a row."""
    assume: Assumptions = Field(default_factory=Assumptions)
    window: Duration | None = None
    """Counts only the failures of this long before the record's end. By default all count."""
    occurrence_bands: Bands = OCCURRENCE_BANDS
    """The most failures in each of the ranks 1 to 4, or k_means to fit them."""
    loss_bands: Bands = LOSS_BANDS
    """The most hours of mean downtime in each of the ranks 1 to 4, or k_means to fit them."""
    medium_from: Rpn = 25
    """The lowest RPN of the medium group."""
    high_from: Rpn = 80
    """The lowest RPN of the high group."""
    inspection: InspectionPlan = Field(default_factory=InspectionPlan)

    @property
    def uses_record(self) -> bool:
        return True

    @property
    def record_query(self) -> RecordQuery:
        logged: dict[tuple[str, datetime], list[float]] = {}
        for row in self.failure_log:
            hours = self.assume.downtime_hours if row.downtime_hours is None else row.downtime_hours
            if row.time:
                logged.setdefault((row.component, row.time), []).append(hours or 0)
        return RecordQuery(self.window, logged)

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        if self.medium_from >= self.high_from:
            message = f"{self.medium_from:g} must be below high_from, {self.high_from:g}"
            yield Problem(("medium_from",), message)
        if self.limits and self.limits.critical > HIGHEST_RPN - (self.limits.basis == "relative"):
            message = f"it can never be reached: the RPN runs from 1 to {HIGHEST_RPN}"
            yield Problem(("limits", "critical"), message)
        yield from self._component_problems()
        yield from self._judgement_problems()
        yield from self._count_problems()
        yield from self._log_problems()

    def _component_problems(self) -> Iterator[Problem]:
        owners: dict[str, str] = {}
        for row, item in enumerate(self.items):
            owner = owners.setdefault(item.component_id, item.id)
            if owner != item.id:
                message = f"{owner} and {item.id} share the component {item.component_id!r}"
                yield Problem(("items", row), f"{message}, so each failure would count twice")

    def _judgement_problems(self) -> Iterator[Problem]:
        for factor in JUDGED_FACTORS:
            if getattr(self.assume, factor) is not None:
                continue
            rated = {o.item for o in self.opinions if getattr(o, factor) is not None}
            for row, item in enumerate(self.items):
                if getattr(item, factor) is None and item.id not in rated:
                    mend = f"give it here or in an opinion, or set assume.{factor}"
                    yield Problem(("items", row, factor), f"{item.id} has no {factor}; {mend}")

    def _count_problems(self) -> Iterator[Problem]:
        logged = {failure.component for failure in self.failure_log}
        for row, item in enumerate(self.items):
            if item.failures is not None and item.component_id in logged:
                message = f"{item.id} has a count here and rows in failure_log; keep one of them"
                yield Problem(("items", row, "failures"), message)
            if item.downtime_hours and not item.failures:
                yield Problem(("items", row, "failures"), f"{item.id} has downtime but no failures")
            if item.failures and item.downtime_hours is None and self.assume.downtime_hours is None:
                yield _no_downtime("items", row)

    def _log_problems(self) -> Iterator[Problem]:
        components = self.components
        ids = (failure.id or row for row, failure in enumerate(self.failure_log))
        yield from repeats("failure_log", ids)
        for row, failure in enumerate(self.failure_log):
            if failure.component not in components:
                message = unknown("component", failure.component, components)
                yield Problem(("failure_log", row, "component"), message)
            if failure.downtime_hours is None and self.assume.downtime_hours is None:
                yield _no_downtime("failure_log", row)


def _no_downtime(table: str, row: int) -> Problem:
    message = "the downtime is missing; give it, or set assume.downtime_hours"
    return Problem((table, row, "downtime_hours"), message)
