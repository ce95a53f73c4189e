"""When an asset's record begins. Time on record with no failure lowers a calibrated risk."""

from bisect import bisect_right
from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import pairwise
from statistics import median

from keelwatch_contracts.fleet import Asset

Period = tuple[datetime, datetime]

LONG_GAP = timedelta(days=30)
"""Updates that are further apart than this lie in different periods."""
_MUCH_LATER = timedelta(days=90)


def add_time(periods: list[Period], time: datetime) -> None:
    """Put the time of an update in the sorted periods. The order of calls does not matter."""
    if periods and timedelta(0) <= time - periods[-1][1] <= LONG_GAP:
        periods[-1] = (periods[-1][0], time)
        return
    add_period(periods, time, time)


def add_period(periods: list[Period], start: datetime, end: datetime) -> None:
    last = bisect_right(periods, end + LONG_GAP, key=lambda period: period[0])
    first = last
    while first and periods[first - 1][1] + LONG_GAP >= start:
        first -= 1
    times = [start, end, *(edge for period in periods[first:last] for edge in period)]
    periods[first:last] = [(min(times), max(times))]


def record_start(
    periods: Sequence[Period], failures: Sequence[datetime], asset: Asset | None
) -> tuple[datetime, str]:
    """The start, and why it may be wrong. `failures` are sorted, and there is a period."""
    first = periods[0][0]
    # Two failures are no slip, and counting them without their years would overstate the risk.
    supported = min([_first_supported(periods), *failures[1:2]])
    stated = asset and (asset.recorded_since or asset.in_service_since)
    if not (asset and stated):
        doubt = (
            f"the date {first:%Y-%m-%d} stands alone, so the record counts from "
            f"{supported:%Y-%m-%d}; if it is right, set recorded_since"
        )
        return supported, doubt if first < supported else ""
    if asset.in_service_since and first < asset.in_service_since:
        return stated, f"an update is dated {first:%Y-%m-%d}, before the asset entered service"
    if not asset.recorded_since and supported - stated > _MUCH_LATER:
        return stated, (
            f"nothing is on record from {stated:%Y-%m-%d} to {supported:%Y-%m-%d}, which counts "
            "as free of failures; if it was not, set recorded_since"
        )
    return stated, ""


def _first_supported(periods: Sequence[Period]) -> datetime:
    """Skip each early period whose gap is over ten times its length and twice the usual gap."""
    gaps = [(later[0] - earlier[1]).total_seconds() for earlier, later in pairwise(periods)]
    for place, (start, end) in enumerate(periods[:-1]):
        usual = median(others) if len(others := gaps[place + 1 :]) > 1 else 0
        if gaps[place] <= max(10 * (end - start).total_seconds(), 2 * usual):
            return start
    return periods[-1][0]
