"""Keeps every asset's board in step with its results, its events, its state and the clock."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from keelwatch.domain.alerts.context import AlertContext, AlertPolicy
from keelwatch.domain.alerts.levels import result_matters
from keelwatch.domain.alerts.outages import Interruption
from keelwatch.domain.alerts.rules import advance, card_matters, needs_results
from keelwatch.domain.fleet_index import FleetIndex, StudyOutline
from keelwatch.monitor.refill import ask_again
from keelwatch.monitor.summaries import summaries_in
from keelwatch.runtime import metrics
from keelwatch.runtime.alert_states import AlertStateCache, read_alert_state, replace_alert_state
from keelwatch.runtime.batches import for_each
from keelwatch.runtime.bus import Bus, ConflictError, Stored
from keelwatch.runtime.catalog_store import CatalogStore
from keelwatch.runtime.events import event_in
from keelwatch_contracts import subjects
from keelwatch_contracts.alerts import OPEN_STATES, AssetAlertState, Notice, PastAlert
from keelwatch_contracts.assessments import Summary
from keelwatch_contracts.levels import LEVELS
from keelwatch_contracts.state import AssetState

_FAR_BEHIND = timedelta(seconds=30)
"""Once results have waited this long, their stream may have filled up and dropped some."""
_CAUGHT_UP = timedelta(seconds=5)


class AlertProcessor:
    """Any replica may handle any asset, and may be killed between any two lines.

    A decision is one compare-and-set of the board, which also holds the notices and cleared alerts
    that follow from it. Every write then comes back to `follow_up`, which passes those on under
    subjects that can be written only once.
    """

    def __init__(
        self, bus: Bus, catalog_store: CatalogStore, policy: AlertPolicy, destinations: int
    ) -> None:
        self._bus, self._catalog_store, self._policy = bus, catalog_store, policy
        self._destinations = range(1, destinations + 1)
        self._alert_cache = AlertStateCache(bus, AssetAlertState)
        self._far_behind_at: datetime | None = None

    async def take_results(self, messages: Sequence[Stored]) -> None:
        if datetime.now(UTC) - messages[0].time > _FAR_BEHIND:
            self._far_behind_at = datetime.now(UTC)
        results: dict[str, dict[str, Summary]] = {}
        for summary in (s for message in messages for s in summaries_in(message).summaries):
            newest = results.setdefault(summary.asset, {})
            if summary.state_revision >= newest.get(summary.study, summary).state_revision:
                newest[summary.study] = summary
        alert_states = await self._alert_cache.alert_states()
        assets = [
            asset
            for asset, newest in results.items()
            if any(
                result_matters(alert_states.get(asset), s, self._policy) for s in newest.values()
            )
        ]
        await self._advance_all(assets, results=results)

    async def take_cards(self, states: Sequence[Stored]) -> None:
        cards = [state.as_status() for state in states]
        alert_states = await self._alert_cache.alert_states()
        await self._advance_all(
            {c.asset for c in cards if card_matters(alert_states.get(c.asset), c, self._policy)}
        )

    async def take_events(self, messages: Sequence[Stored]) -> None:
        events: dict[str, list[Interruption]] = {}
        for update in map(event_in, messages):
            if isinstance(update, Interruption):
                events.setdefault(update.asset, []).append(update)
        await self._advance_all(list(events), events=events)

    async def follow_up(self, written: Sequence[Stored]) -> None:
        """Pass on what a board holds, and look at whatever happened while it was being decided."""
        assets = {subjects.asset_of(message.subject) for message in written}
        await ask_again(self._bus, await self._advance_all(assets, passing_on=True))

    async def keep_time(self) -> None:
        """Every replica watches every deadline, so none dies with a replica."""
        await self._advance_all(await self._due(datetime.now(UTC)))

    async def chase(self) -> None:
        """Ask again for results that may have been lost, or whose request may have expired."""
        if self._far_behind_at and datetime.now(UTC) - self._far_behind_at > _CAUGHT_UP:
            await ask_again(self._bus, (await self._catalog_store.fleet_index()).assets)
            self._far_behind_at = None
        alert_states = (await self._alert_cache.alert_states()).values()
        waiting = [b.asset for b in alert_states if any(w.awaits for w in b.trackers.values())]
        await ask_again(self._bus, waiting)

    async def is_late(self, tolerance: timedelta) -> bool:
        return bool(await self._due(datetime.now(UTC) - tolerance))

    async def measure(self) -> None:
        try:
            alert_states = (await self._alert_cache.alert_states()).values()
        except Exception:
            metrics.OPEN_ALERTS.clear()  # no figure is better than an old one
            raise
        counts = Counter(
            (alert.level, alert.state) for alert_state in alert_states for alert in alert_state.open
        )
        for level in LEVELS[1:]:
            for state in OPEN_STATES:
                metrics.OPEN_ALERTS.labels(level, state).set(counts[level, state])

    async def _due(self, time: datetime) -> list[str]:
        alert_states = await self._alert_cache.alert_states()
        return [
            asset
            for asset, alert_state in alert_states.items()
            if alert_state.due and alert_state.due <= time
        ]

    async def _advance_all(
        self,
        assets: Iterable[str],
        *,
        results: Mapping[str, Mapping[str, Summary]] | None = None,
        events: Mapping[str, Sequence[Interruption]] | None = None,
        passing_on: bool = False,
    ) -> list[str]:
        """Returns the assets whose boards are at rest but may have missed a result."""
        if not assets:
            return []
        fleet = await self._fleet()

        async def step(asset: str) -> str | None:
            while True:
                alert_state, sequence = await read_alert_state(self._bus, asset)
                unchanged = alert_state.model_dump_json()
                if passing_on:
                    await self._pass_on(alert_state)
                context = await self._context(alert_state, *fleet)
                advance(context, (results or {}).get(asset, {}), (events or {}).get(asset, ()))
                if not self._destinations:
                    alert_state.notices = []
                if alert_state.model_dump_json() == unchanged:
                    return asset if needs_results(context) else None
                with suppress(ConflictError):
                    await replace_alert_state(self._bus, alert_state, sequence)
                    for alert in context.calling:
                        metrics.ALERTS.labels(alert.kind, alert.level).inc()
                    return None

        return list(filter(None, await for_each(assets, step)))

    async def _fleet(self) -> tuple[FleetIndex, Mapping[str, StudyOutline]]:
        fleet_index = await self._catalog_store.fleet_index()
        catalog, _ = await self._catalog_store.catalog()
        return fleet_index, await self._catalog_store.facts(catalog.studies, fleet_index.fleet)

    async def _context(
        self,
        alert_state: AssetAlertState,
        fleet_index: FleetIndex,
        studies: Mapping[str, StudyOutline],
    ) -> AlertContext:
        stored = await self._bus.state_of(alert_state.asset)
        state = stored.as_record(AssetState) if stored else AssetState(asset=alert_state.asset)
        if state.catalog_revision > fleet_index.revision:
            fleet_index, studies = await self._fleet()
        config = fleet_index.config_of.get(alert_state.asset)
        return AlertContext(alert_state, state, config, studies, self._policy, datetime.now(UTC))

    async def _pass_on(self, alert_state: AssetAlertState) -> None:
        for notice in alert_state.notices:
            for destination in self._destinations:
                await self._store_once(subjects.notice(destination, notice.id), notice)
        for alert in alert_state.cleared:
            await self._store_once(
                subjects.past_alert(alert.asset, alert.id), PastAlert(alert=alert)
            )
        alert_state.notices, alert_state.cleared = [], []

    async def _store_once(self, subject: str, message: Notice | PastAlert) -> None:
        with suppress(ConflictError):
            await self._bus.store(subject, message, after=(subject, 0))
