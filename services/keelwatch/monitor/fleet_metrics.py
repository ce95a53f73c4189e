"""The fleet's figures for Prometheus. Every replica gives them for the whole fleet.

A figure that cannot be read is left out, because zero or its last value would look current.
"""

from pathlib import Path

from keelwatch.monitor.disk import free_bytes
from keelwatch.runtime import metrics
from keelwatch.runtime.bus import Bus
from keelwatch.stores.results import ResultStore

_GAUGES = (metrics.ASSETS, metrics.DOUBTFUL, metrics.URGENCY, metrics.DOUBT, metrics.LAGGING)


async def count_assets(results: ResultStore, cap: int) -> None:
    """Count the assets at each level and in doubt, and give the urgency of the worst `cap`."""
    try:
        counts = await results.count(cap)
    finally:
        # Nothing is awaited from here on, so no scrape finds the gauges half filled.
        for gauge in _GAUGES:
            gauge.clear()
    if not counts:
        return
    metrics.LAGGING.labels("monitor").set(counts.lagging)
    for level, count in counts.levels.items():
        metrics.ASSETS.labels(level).set(count)
    for reason, count in counts.doubtful.items():
        metrics.DOUBTFUL.labels(reason).set(count)
    for asset, urgency, in_doubt in counts.worst:
        metrics.DOUBT.labels(asset).set(in_doubt)
        if urgency is not None:
            metrics.URGENCY.labels(asset).set(urgency)


async def measure_storage(bus: Bus, folder: Path | None = None) -> None:
    """JetStream tells the limit of the account, if it has one, but not that of the server."""
    try:
        with bus.jetstream() as jetstream:
            account = await jetstream.account_info()
    finally:
        metrics.STORAGE.clear()
    metrics.STORAGE.labels("used").set(account.storage)
    if account.limits.max_storage > 0:
        metrics.STORAGE.labels("limit").set(account.limits.max_storage)
    elif folder:
        metrics.STORAGE.labels("limit").set(account.storage + free_bytes(folder))
