"""Puts the cache, the history and the alerts on the bus."""

from functools import partial

from keelwatch.domain.alerts.context import AlertPolicy
from keelwatch.monitor.alert_processor import AlertProcessor
from keelwatch.monitor.fleet_metrics import count_assets, measure_storage
from keelwatch.monitor.history import record_history
from keelwatch.monitor.lag import LagMonitor
from keelwatch.monitor.latest import Latest
from keelwatch.monitor.notifier import notifiers
from keelwatch.monitor.refill import Refill
from keelwatch.runtime import streams
from keelwatch.runtime.cache import Cache
from keelwatch.runtime.catalog_store import CatalogStore
from keelwatch.runtime.service import Service
from keelwatch.runtime.settings import Settings
from keelwatch_contracts import subjects
from keelwatch_contracts.requests import Delay


def build(settings: Settings) -> Service:
    service = Service("monitor", settings)
    cache = Cache(service)
    destinations = notifiers(settings)
    policy = AlertPolicy(settings.alert_delay, settings.alert_dead_band)
    alerts = AlertProcessor(service.bus, CatalogStore(service.bus), policy, len(destinations))
    latest = Latest(cache)
    pulse = LagMonitor(service.bus, cache, alerts, destinations, settings.nats_folder)
    refill = Refill(service.bus, cache, latest, pulse.beat)

    async def take_pulse() -> None:
        if not await pulse.beat():
            await refill.chase_overdue()

    service.consume(streams.CARDS_CONSUMER, latest.put_cards, batch=500, pace=0.05)
    service.consume(streams.RESULTS_CONSUMER, latest.put_results, batch=16, pace=0.02)
    service.consume(
        streams.HISTORY_CONSUMER, partial(record_history, service.bus), batch=48, pace=0.5
    )
    service.every(1, refill.keep_filled)
    service.every(1, take_pulse)
    service.listen(subjects.DELAYS, Delay, pulse.hear)
    service.every(5, partial(count_assets, cache, settings.metrics_assets))
    service.every(10, partial(measure_storage, service.bus, settings.nats_folder))
    service.checks.append(cache.require_filled)

    service.consume(streams.ALERT_CARDS_CONSUMER, alerts.take_cards, batch=500, pace=0.25)
    service.consume(streams.ALERT_RESULTS_CONSUMER, alerts.take_results, batch=24, pace=0.25)
    service.consume(streams.ALERT_EVENTS_CONSUMER, alerts.take_events, batch=500)
    service.consume(streams.ALERT_STATES_CONSUMER, alerts.follow_up, batch=500)
    for notifier in destinations:
        service.consume(notifier.spec, notifier.deliver, batch=1)
    service.every(0.5, alerts.keep_time)
    service.every(30, alerts.chase)
    service.every(2, alerts.measure)
    return service
