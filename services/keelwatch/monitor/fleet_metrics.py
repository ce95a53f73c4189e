"""The fleet's figures for Prometheus. Every replica gives them for the whole fleet.

While a figure cannot be had it is absent: zero would look like calm, and the last one like news.
"""

import time
from importlib.resources import files
from pathlib import Path

from keelwatch.monitor.disk import free_bytes
from keelwatch.runtime import cache, metrics
from keelwatch.runtime.bus import Bus
from keelwatch.runtime.progress import TOLERANCE
from keelwatch_contracts.levels import LEVELS

_SCRIPT = files("keelwatch.monitor").joinpath("census.lua").read_text()
_KEYS = [cache.ORDER, cache.FILLED, cache.PULSE, cache.STALE, cache.NO_DATA, cache.PENDING]
_GAUGES = (metrics.ASSETS, metrics.DOUBTFUL, metrics.URGENCY, metrics.DOUBT, metrics.LAGGING)
_TIE_BREAKS = 4
"""A score in the order holds, below this, what ranks assets of equal urgency."""


async def count_assets(store: cache.Cache, cap: int) -> None:
    """Count the assets at each level and in doubt, and give the urgency of the worst `cap`."""
    try:
        with store.redis() as redis:
            census = await redis.register_script(_SCRIPT)(
                _KEYS, [cache.URGENCY_SCALE, cap, time.time() - TOLERANCE]
            )
    finally:
        # Nothing is awaited from here on, so no scrape finds the gauges half filled.
        for gauge in _GAUGES:
            gauge.clear()
    if not census:
        return
    levels, doubtful, worst, lagging = census
    metrics.LAGGING.labels("monitor").set(lagging)
    for level, count in zip(LEVELS, levels, strict=True):
        metrics.ASSETS.labels(level).set(count)
    for reason, count in zip(("stale", "no_data", "overdue"), doubtful, strict=True):
        metrics.DOUBTFUL.labels(reason).set(count)
    for asset, score, no_data, out_of_date in worst:
        metrics.DOUBT.labels(asset).set(no_data or out_of_date)
        if not no_data:
            scaled = abs(float(score)) // _TIE_BREAKS * _TIE_BREAKS
            metrics.URGENCY.labels(asset).set(scaled / cache.URGENCY_SCALE)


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
