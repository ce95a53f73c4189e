"""The FMECA model: it ranks a study's components by an asset's record of failures."""

from collections.abc import Collection, Sequence
from datetime import UTC, datetime
from typing import Any, NamedTuple

import numpy as np

from keelwatch.domain.urgency import level_and_progress
from keelwatch.methods.common.arrays import (
    Fitting,
    Floats,
    Ints,
    ItemColumns,
    fitted_columns,
    shared_ranks,
)
from keelwatch.methods.common.drivers import drivers_of
from keelwatch.methods.common.model import Evaluation, Findings, item_fields
from keelwatch.methods.fmeca.bands import Banding, RankScale
from keelwatch.methods.fmeca.caveats import FmecaCaveats
from keelwatch.methods.fmeca.groups import (
    GROUPS,
    advice_for,
    group_of,
    inspection_hours,
    urgency_of_rise,
)
from keelwatch.methods.fmeca.results import RankedComponent
from keelwatch.methods.fmeca.tally import FailureCounter, Tally
from keelwatch_contracts.condition import Condition
from keelwatch_contracts.grades import NORMAL
from keelwatch_contracts.methods.fmeca.scales import LOSS_BANDS, OCCURRENCE_BANDS
from keelwatch_contracts.methods.fmeca.study import FmecaConsensus, FmecaStudy
from keelwatch_contracts.study import DEFAULT_MULTIPLIERS


class _ItemArrays(NamedTuple):
    """A row for each asset and a column for each item."""

    tally: Tally
    occurrence: Ints
    loss: Ints
    rpn: Floats
    occurrence_bands: list[Banding]
    loss_bands: list[Banding]
    fitting: Fitting | None


class Fmeca:
    """One revision of an FMECA study."""

    measure = "highest RPN"
    exposure = None
    on_request = ()

    def __init__(self, study: FmecaStudy, consensus: FmecaConsensus) -> None:
        self._study = study
        self._judgements = [consensus.items[item.id] for item in study.items]
        self._judged = np.array(
            [each["defect_rank"].value * each["detectability"].value for each in self._judgements]
        )
        self._columns = ItemColumns(study.items)
        self._counter = FailureCounter(study)
        self._caveats = FmecaCaveats(study, consensus, undated=self._counter.undated)
        past = self._counter.tally([None])
        self._occurrence = RankScale(
            study.occurrence_bands, past.counts[0], fallback=OCCURRENCE_BANDS
        )
        self._loss = RankScale(study.loss_bands, past.mean_hours[0], fallback=LOSS_BANDS)
        self._baseline = self._compute([Condition()]).rpn[0]

    def evaluate(self, conditions: Sequence[Condition]) -> list[Evaluation]:
        table = self._compute(conditions)
        urgency = urgency_of_rise(table.rpn, self._baseline, self._study)
        drivers = drivers_of(
            self._study.items,
            table.rpn,
            by=(urgency, table.rpn, table.tally.hours),
            fitting=table.fitting,
        )
        flags = self._caveats.flags(
            conditions, table.tally, table.occurrence_bands, table.loss_bands
        )
        figures = table.rpn.max(axis=1).tolist(), urgency.max(axis=1).tolist()
        return list(map(Evaluation, *figures, drivers, flags))

    def explain(self, condition: Condition, include: Collection[str]) -> Findings:
        table = self._compute([condition])
        warnings = []
        if self._study.multipliers != DEFAULT_MULTIPLIERS:
            warnings.append("multipliers have no effect on an FMECA, which follows failures only")
        return Findings(self._ranking(table, condition), self._details(table, condition), warnings)

    def _compute(self, conditions: Sequence[Condition]) -> _ItemArrays:
        tally = self._counter.tally([condition.record for condition in conditions])
        if fitting := self._columns.fitting(conditions):
            tally = tally.without(fitting.not_fitted)
        occurrence, occurrence_bands = self._occurrence.rank(tally.counts)
        loss, loss_bands = self._loss.rank(tally.mean_hours)
        rpn = np.round(occurrence * loss * self._judged, 9)
        if fitting:
            rpn[fitting.not_fitted] = 0  # so it has no urgency, and ranks last
        return _ItemArrays(tally, occurrence, loss, rpn, occurrence_bands, loss_bands, fitting)

    def _ranking(self, table: _ItemArrays, condition: Condition) -> list[RankedComponent]:
        study, tally, rpn = self._study, table.tally, table.rpn[0]
        ranks, means = shared_ranks(rpn), tally.mean_hours[0]
        groups, baseline_groups = group_of(rpn, study), group_of(self._baseline, study)
        urgency = urgency_of_rise(rpn, self._baseline, study)
        order = np.lexsort((-tally.hours[0], -rpn))
        order = order[np.isin(order, fitted_columns(table.fitting, len(rpn)))]
        running = np.cumsum(rpn[order])
        ranking = []
        for k, so_far in zip(order.tolist(), running, strict=True):
            item, judged = study.items[k], self._judgements[k]
            failures, still_open = int(tally.failures[0, k]), int(tally.open[0, k])
            fields = item_fields(item, condition)
            unwell = still_open or fields["out"] or fields["grade"] > NORMAL
            # A low RPN may only mean missing records, and it ignores present condition.
            advice = advice_for(GROUPS[groups[k]], may_ease=failures > 0 and not unwell)
            assumed = [factor for factor, each in judged.items() if each.origin == "assumed"]
            hours_assumed = tally.assumed[0, k] or tally.sent_assumed[0, k]
            ranking.append(
                RankedComponent(
                    **fields,
                    score=rpn[k],
                    rank=ranks[k],
                    subsystem=item.subsystem,
                    baseline=self._baseline[k],
                    level=level_and_progress(urgency[k])[0],
                    group=GROUPS[groups[k]],
                    baseline_group=GROUPS[baseline_groups[k]],
                    failures=failures,
                    open_failures=still_open,
                    downtime_hours=round(tally.hours[0, k], 9),
                    mean_downtime_hours=None if np.isnan(means[k]) else means[k],
                    occurrence_rank=table.occurrence[0, k],
                    loss_rank=table.loss[0, k],
                    defect_rank=judged["defect_rank"].value,
                    detectability=judged["detectability"].value,
                    assumed=["downtime_hours", *assumed] if hours_assumed else [*assumed],
                    from_panel=[name for name, each in judged.items() if each.origin == "panel"],
                    share=rpn[k] / running[-1],
                    cumulative_share=so_far / running[-1],
                    advice=advice,
                    **inspection_hours(item, study.inspection, advice)._asdict(),
                )
            )
        return ranking

    def _details(self, table: _ItemArrays, condition: Condition) -> dict[str, Any]:
        study, window = self._study, self._counter.window(condition.record)
        return {
            "failures": int(table.tally.failures.sum()),
            "downtime_hours": round(float(table.tally.hours.sum()), 9),
            "window": window and {"start": _iso(window[0]), "end": _iso(window[1])},
            "occurrence_bands": _describe(table.occurrence_bands[0]),
            "loss_bands": _describe(table.loss_bands[0]),
            "medium_from": study.medium_from,
            "high_from": study.high_from,
            "limits": study.limits and study.limits.model_dump(),
        }


def _iso(time: datetime) -> str:
    return time.astimezone(UTC).isoformat().replace("+00:00", "Z")


def _describe(banding: Banding) -> dict[str, Any]:
    return {
        "upper_limits": list(banding.upper_limits),
        "origin": banding.origin,
        "centres": list(banding.centres),
    }


MODEL = Fmeca
