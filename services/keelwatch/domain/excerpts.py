"""Keeps a stored state small: it holds an excerpt of the asset's record, which lies beside it.

A fold that has news of the record takes all of its facts, and then keeps what scoring needs: the
standing grades, the stops that last, and each study's summary. A reading needs no more than that.
"""

from collections import defaultdict
from collections.abc import Sequence
from datetime import UTC, datetime
from heapq import nlargest, nsmallest
from typing import TypeVar

from keelwatch.domain.asset_config import AssetConfig
from keelwatch.domain.failures import distinct_failures
from keelwatch.domain.modes import latest_changes
from keelwatch.domain.outages import Stop, end_of, lasts, repairs_of
from keelwatch.domain.record import AssetRecord
from keelwatch.domain.record_span import add_period, add_time
from keelwatch.domain.record_summary import summary_of
from keelwatch.domain.row_numbers import own_condition
from keelwatch.errors import UnavailableError
from keelwatch_contracts.condition import Condition, OperatingRecord
from keelwatch_contracts.facts import AssetFacts, ComponentLog, FailureLog, RecordExcerpt

_RECENT = 10
"""How many repairs of an asset, and lasting stops of a component, are kept beyond the essential."""

_NEVER = datetime.max.replace(tzinfo=UTC)

T = TypeVar("T")


class NeedsRecordError(UnavailableError):
    """A state's excerpt is not enough. Fold the stored state again, with the asset's record."""


def take_record(facts: AssetFacts, record: AssetRecord) -> None:
    """Put the record's facts in the place of the excerpt. Enter nothing after this."""
    whole = record.facts
    if facts.is_upgraded:
        _separate_readings(facts, record)
    facts.components, facts.failures, facts.modes = whole.components, whole.failures, whole.modes
    facts.periods = list(whole.periods)
    for period in facts.reading_periods:
        add_period(facts.periods, *period)
    facts.first_report = facts.periods[0][0] if facts.periods else None
    facts.last_report = facts.periods[-1][1] if facts.periods else None
    facts.simulated = facts.simulated_readings or whole.simulated
    facts.excerpt, facts.needs_record, facts.is_upgraded = None, False, False
    if facts.early:
        facts.early.events = {}


def keep_excerpt(facts: AssetFacts, record: AssetRecord, now: datetime) -> None:
    failures = distinct_failures(facts.failures)
    recent = nlargest(
        _RECENT + 1, (t for log in facts.components.values() for t in log.repairs[-_RECENT - 1 :])
    )
    repairs_from = recent[-1] if len(recent) > _RECENT else None
    facts.excerpt = RecordExcerpt(
        sequence=record.sequence,
        corrections=len(record.corrections),
        aliases=dict(record.aliases),
        first_failures=nsmallest(2, (log.time for log in failures)),
        repairs_from=repairs_from,
    )
    facts.modes = latest_changes(facts.modes)
    facts.failures = {log.key: log for log in _lasting_failures(facts, failures, now)}
    facts.components = {
        name: ComponentLog(
            inspection=log.inspection,
            tested=log.tested,
            outages=_ends(
                [time for time in log.outages if lasts(Stop(name, time), log.repairs, now)]
            ),
            repairs=[t for t in log.repairs[-_RECENT - 1 : -1] if t >= (repairs_from or t)]
            + log.repairs[-1:],
        )
        for name, log in facts.components.items()
    }


def summarize(condition: Condition, config: AssetConfig) -> None:
    """Put each study's summary in the place of the record's failures and outages."""
    if (record := condition.record) is None:
        return
    summaries = {}
    for study, (query, key) in config.queries.items():
        own = own_condition(condition, study).record or record
        summaries[study] = summary_of(own, study, query).model_copy(update={"key": key})
    record.summaries, record.failures, record.outages = summaries, [], []


def carry_summaries(
    record: OperatingRecord, before: OperatingRecord | None, config: AssetConfig
) -> None:
    """Keep the summaries of the last fold, or raise if one no longer holds."""
    for study, (_, key) in config.queries.items():
        summary = before.summaries.get(study) if before else None
        if not summary or summary.key != key or (summary.holds_until or _NEVER) <= record.end:
            raise NeedsRecordError
        record.summaries[study] = summary


def _lasting_failures(
    facts: AssetFacts, failures: Sequence[FailureLog], now: datetime
) -> list[FailureLog]:
    """Of each component the first, the latest, and the one that ends last."""
    lasting: dict[str, list[FailureLog]] = defaultdict(list)
    for log in failures:
        repairs = repairs_of(facts, log.component, log.component)
        if not log.downtime_assumed and lasts(_stop(log), repairs, now):
            lasting[log.component].append(log)
    kept = []
    for own in lasting.values():
        own.sort(key=lambda log: (log.time, log.key))
        kept += [*_ends(own), max(reversed(own), key=lambda log: end_of(_stop(log), ()) or _NEVER)]
    return kept


def _stop(log: FailureLog) -> Stop:
    return Stop(log.component, log.time, log.downtime_hours)


def _ends(values: list[T]) -> list[T]:
    return values[:1] + values[1:][-_RECENT:]


def _separate_readings(facts: AssetFacts, record: AssetRecord) -> None:
    """An earlier release kept one span for all updates. Its start may be an event's stray date."""
    times = sorted(map(facts.readings.time_of, facts.readings.values))
    stamps = {event.time for event in record.events.values()}
    first, facts.reading_periods = facts.first_report, []
    if times and first and first not in stamps:
        add_period(facts.reading_periods, first, times[-1])
    for time in times:
        add_time(facts.reading_periods, time)
