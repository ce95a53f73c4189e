"""Which mode an asset is in. The latest report wins, and until one comes the first mode applies."""

from bisect import bisect_right
from collections.abc import Sequence
from datetime import datetime
from itertools import groupby

from keelwatch.domain.asset_config import AssetConfig
from keelwatch_contracts.facts import AssetFacts

_KEPT_CHANGES = 10


def mode_at(
    facts: AssetFacts, config: AssetConfig, time: datetime | None = None
) -> tuple[str | None, datetime | None]:
    """The mode and since when, by default the latest. The time is None if none was reported.

    A report of a mode that the class no longer has counts as no report.
    """
    reports = facts.modes
    end = bisect_right(reports, time, key=lambda report: report[0]) if time else len(reports)
    if not end or (mode := reports[end - 1][1]) not in config.modes:
        return next(iter(config.modes), None), None
    while end > 1 and reports[end - 2][1] == mode:
        end -= 1
    return mode, reports[end - 1][0]


def latest_changes(reports: Sequence[tuple[datetime, str]]) -> list[tuple[datetime, str]]:
    """The reports that a stored state keeps: those that changed the mode, and the last."""
    changes = [next(run) for _, run in groupby(reports, key=lambda report: report[1])]
    return sorted({*changes[-_KEPT_CHANGES:], *reports[-1:]})
