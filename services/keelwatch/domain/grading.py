"""Reads an asset's condition off its facts."""

from collections.abc import Mapping
from datetime import datetime, timedelta

from keelwatch.domain.asset_config import AssetConfig
from keelwatch.domain.failures import distinct_failures
from keelwatch.domain.gates import graded_reading
from keelwatch.domain.modes import mode_at
from keelwatch.domain.outages import Spell, Stop, end_of, repairs_of
from keelwatch.domain.record_span import record_start
from keelwatch_contracts.condition import Condition, FailureRecord, OperatingRecord, OutageRecord
from keelwatch_contracts.facts import AssetFacts, FailureLog, InspectionLog, SignalLog
from keelwatch_contracts.fleet import Asset
from keelwatch_contracts.grades import NORMAL
from keelwatch_contracts.signals import Signal


def condition_of(
    facts: AssetFacts,
    config: AssetConfig,
    spells: Mapping[str, Spell],
    asset: Asset | None = None,
    grades: Mapping[str, float] | None = None,
    now: datetime | None = None,
) -> Condition:
    """The grades and outages of the components that the asset's studies follow.

    `grades` spares working them out, if they are known.
    """
    if grades is None:
        graded = {part for name in facts.components for part in config.components_called(name)}
        graded = (graded | config.signals_of.keys()) & config.components.keys()
        grades = {component: grade_of(facts, config, component, now) for component in graded}
    return Condition(
        grades={component: grade for component, grade in sorted(grades.items()) if grade != NORMAL},
        out=sorted(config.with_parts(spells) & config.components.keys()),
        record=_record(facts, config, asset) if config.uses_record else None,
        qualified=config.qualified,
        configuration=config.configuration(asset, mode_at(facts, config)[0]),
    )


def grade_of(facts: AssetFacts, config: AssetConfig, component: str, now: datetime | None) -> float:
    """The worst of a component's latest inspection and of its signals; with neither, normal."""
    inspection = inspection_of(facts, config, component)
    worst = inspection.grade if inspection else None
    if inspection and now and (lapse := lapse_of(inspection, config)) and lapse <= now:
        worst = NORMAL
    for name in config.signals_of.get(component, ()):
        grade = signal_grade(graded_reading(facts, config, name, component), config.signals[name])
        if grade is not None and (worst is None or grade > worst):
            worst = grade
    return NORMAL if worst is None else worst


def lapse_of(inspection: InspectionLog, config: AssetConfig) -> datetime | None:
    """When a grade that is better than normal becomes normal. A worse one never does."""
    return inspection.time + config.good_grades_last if inspection.grade < NORMAL else None


def inspection_of(facts: AssetFacts, config: AssetConfig, component: str) -> InspectionLog | None:
    """The grade that stands. One given to a shared row number may mean another row's component,
    so it never improves on the component's own.
    """
    own = log.inspection if (log := facts.components.get(component)) else None
    if former := facts.components.get(config.former_ids.get(component, "")):
        both = filter(None, (own, former.inspection))
        return max(both, key=lambda each: (each.time, each.grade), default=None)
    if component not in config.row_numbers:
        return own
    shared = (
        log.inspection if (log := facts.components.get(config.row_numbers[component])) else None
    )
    if own and shared:
        return shared if shared.time >= own.time and shared.grade > own.grade else own
    return own or shared


def signal_grade(log: SignalLog | None, signal: Signal) -> float | None:
    """A signal's grade, unless it grades nothing or has never been read in its present unit."""
    if log is None or log.unit != signal.unit or not signal.grades:
        return None
    return signal.grade_of(log.smoothed if signal.smoothing else log.value)


def _record(facts: AssetFacts, config: AssetConfig, asset: Asset | None) -> OperatingRecord | None:
    if facts.last_report is None:
        return None
    if facts.excerpt:  # the caller adds the summaries
        return _span(facts, facts.last_report, facts.excerpt.first_failures, asset)
    logs = distinct_failures(facts.failures) if facts.failures else []
    logs.sort(key=lambda log: (log.time, log.key))
    failures = [
        _closed(facts, log, component)
        for log in logs
        for component in config.components_called(log.component)
        if component in config.components
    ]
    outages = [
        OutageRecord(
            component=component,
            time=time,
            end=end_of(Stop(name, time), repairs_of(facts, name, component)),
        )
        for name, log in facts.components.items()
        for component in config.components_called(name)
        if component in config.components
        for time in log.outages
    ]
    outages += _of_parts(failures, outages, config)
    record = _span(facts, facts.last_report, [log.time for log in logs[:2]], asset)
    record.failures = failures
    record.outages = sorted(outages, key=lambda outage: (outage.time, outage.component))
    return record


def _of_parts(
    failures: list[FailureRecord], outages: list[OutageRecord], config: AssetConfig
) -> list[OutageRecord]:
    """While a system is out, so is all below it."""
    spans = [
        (each.component, each.time, each.end) for each in outages if each.component in config.below
    ]
    spans += [
        (
            each.component,
            each.time,
            end_of(Stop(each.component, each.time, each.downtime_hours), ()),
        )
        for each in failures
        if each.component in config.below
    ]
    return [
        OutageRecord(component=part, time=time, end=end)
        for name, time, end in spans
        for part in config.below[name]
    ]


def _span(
    facts: AssetFacts, end: datetime, failures: list[datetime], asset: Asset | None
) -> OperatingRecord:
    start, doubt = record_start(facts.periods, failures, asset)
    return OperatingRecord(start=_hour(min(start, end)), end=_hour(end), doubt=doubt)


def _closed(facts: AssetFacts, log: FailureLog, component: str) -> FailureRecord:
    hours, stop = log.downtime_hours, Stop(log.component, log.time)
    if hours is None and (repair := end_of(stop, repairs_of(facts, log.component, component))):
        hours = (repair - log.time) / timedelta(hours=1)
    return FailureRecord(
        component=component,
        time=log.time,
        downtime_hours=hours,
        downtime_assumed=log.downtime_assumed,
    )


def _hour(time: datetime) -> datetime:
    return time.replace(minute=0, second=0, microsecond=0)
