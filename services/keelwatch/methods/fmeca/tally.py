"""Counts each item's failures and downtime, from the study's past and an asset's record."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

import numpy as np

from keelwatch.domain.record_summary import summary_of, window_of
from keelwatch.methods.common.arrays import Bools, Floats
from keelwatch_contracts.condition import OperatingRecord
from keelwatch_contracts.methods.fmeca.study import FmecaStudy


@dataclass(frozen=True, slots=True)
class Tally:
    """A row for each asset and a column for each item."""

    failures: Floats
    open: Floats
    """How many of the failures await their repair, and so have no downtime yet."""
    assumed: Floats
    """How many of them have the study's assumed downtime."""
    sent_assumed: Floats
    """How many were reported with a downtime that their sender assumed."""
    hours: Floats

    def without(self, items: Bools) -> "Tally":
        """The same with no failure of these items."""
        tables = (self.failures, self.open, self.assumed, self.sent_assumed, self.hours)
        return Tally(*(np.where(items, 0, table) for table in tables))

    @property
    def counts(self) -> Floats:
        """The failures, with NaN for an item that has none."""
        return np.where(self.failures > 0, self.failures, np.nan)

    @property
    def mean_hours(self) -> Floats:
        """The mean downtime of the closed failures, with NaN for an item that has none."""
        closed = self.failures - self.open
        # Rounding keeps a mean that is on a band's limit from slipping over it.
        return np.round(self.hours / np.where(closed > 0, closed, np.nan), 9)


class _Past(NamedTuple):
    """One row of the table of counts, or of the failure log."""

    column: int
    failures: int
    assumed: int
    hours: float


class FailureCounter:
    """Adds an asset's failures to the study's past ones, within the study's window."""

    def __init__(self, study: FmecaStudy) -> None:
        self._columns = {item.component_id: column for column, item in enumerate(study.items)}

        def past(component: str, failures: int, hours: float | None) -> _Past:
            if hours is None:
                hours = failures * (study.assume.downtime_hours or 0)
                return _Past(self._columns[component], failures, failures, hours)
            return _Past(self._columns[component], failures, 0, hours)

        undated = [past(i.component_id, i.failures or 0, i.downtime_hours) for i in study.items]
        dated = []
        for row in study.failure_log:
            failure = past(row.component, 1, row.downtime_hours)
            if row.time is None:
                undated.append(failure)
            else:
                dated.append((row.time, failure))
        dated.sort()
        self.undated = sum(row.failures for row in undated)
        """How many past failures have no time. No window leaves them out."""
        self._times = [time for time, _ in dated]
        self._past = np.array([*(failure for _, failure in dated), *sorted(undated)])
        self._id, self._query = study.id, study.record_query

    def window(self, record: OperatingRecord | None) -> tuple[datetime, datetime] | None:
        """The window's start and end: the record's end, or the log's if that is later."""
        return window_of(self._query, record.end if record else None)

    def tally(self, records: Sequence[OperatingRecord | None]) -> Tally:
        """Count the failures that began after the window's start.

        A record's end is a whole hour, so its latest failures may lie beyond it. They count.
        """
        shape = (5, len(records), len(self._columns))
        failures, still_open, assumed, sent_assumed, hours = np.zeros(shape)
        expired = np.zeros(len(records), dtype=np.intp)
        for row, record in enumerate(records):
            if window := self.window(record):
                expired[row] = bisect_right(self._times, window[0])
            counts = summary_of(record, self._id, self._query).failures if record else {}
            for component in counts.keys() & self._columns.keys():
                cell = row, self._columns[component]
                failures[cell], still_open[cell], sent_assumed[cell], hours[cell] = counts[
                    component
                ]
        for count in np.unique(expired).tolist():
            for table, past in zip((failures, assumed, hours), self._sum_past(count), strict=True):
                table[expired == count] += past
        return Tally(failures, still_open, assumed, sent_assumed, hours)

    def _sum_past(self, expired: int) -> list[Floats]:
        columns, *figures = self._past[expired:].T
        return [np.asarray(np.bincount(columns.astype(np.intp), each), float) for each in figures]
