"""Writes cards and results to the cache, and refills it whenever it may have lost something."""

import logging
import time
from collections.abc import Sequence
from datetime import UTC, datetime
from itertools import groupby
from operator import attrgetter

from keelwatch.monitor.lag import LagMonitor
from keelwatch.runtime import metrics
from keelwatch.runtime.bus import Bus, Stored
from keelwatch.stores.results import ResultStore
from keelwatch.stores.states import scan_states, states_position
from keelwatch.stores.summaries import request_resend, summaries_in
from keelwatch_contracts import subjects
from keelwatch_contracts.assessments import Summaries
from keelwatch_contracts.requests import CachedRevisions, FindRevisions

_RESEND_INTERVAL_SECONDS = 10.0

log = logging.getLogger(__name__)


class CacheWriter:
    def __init__(self, bus: Bus, results: ResultStore, lag: LagMonitor) -> None:
        self._bus, self._results, self._lag = bus, results, lag
        self._resent_at = time.monotonic()

    async def take_results(self, messages: Sequence[Stored[Summaries]]) -> None:
        batches = [summaries_in(message) for message in messages]
        await self._results.put_results(each for batch in batches for each in batch.summaries)
        now = datetime.now(UTC)
        fresh = (summary for batch in batches if not batch.resent for summary in batch.summaries)
        for method, summaries in groupby(fresh, attrgetter("method")):
            observe = metrics.LATENCY.labels(method).observe
            for changed in filter(None, (summary.changed_at for summary in summaries)):
                observe((now - changed).total_seconds())

    async def cached_revisions(self, request: FindRevisions) -> CachedRevisions:
        revisions = await self._results.revisions(request.study, request.assets)
        return CachedRevisions(revisions=revisions)

    async def keep_filled(self) -> None:
        """Refill after a wipe, and also when Redis, JetStream or the release is another.

        A restarted Redis may have loaded an old snapshot, whose results would look right. And if
        JetStream has gone back to a backup, the cache would refuse every new result as older.
        """
        newest = await self._results.newest_card()  # first, or a later write would look ahead
        source, last = await states_position(self._bus)
        if not (lease := await self._results.begin_refill(source, force=newest > last)):
            return
        assets = set()
        async for states in scan_states(self._bus):
            await self._results.put_cards(states)
            await self._results.renew_lease()
            assets |= {subjects.asset_of(state.subject) for state in states}
        await request_resend(self._bus, assets)
        self._resent_at = time.monotonic()
        await self._lag.check()  # so that the results still to come are reported from the start
        await self._results.finish_refill(lease)
        log.info("refilled the cache", extra={"assets": len(assets)})

    async def check_lag(self) -> None:
        """Report any lag, and ask again for results that are overdue though no service is late."""
        is_late = await self._lag.check()
        if not is_late and time.monotonic() - self._resent_at > _RESEND_INTERVAL_SECONDS:
            await request_resend(self._bus, await self._results.overdue())
            self._resent_at = time.monotonic()
