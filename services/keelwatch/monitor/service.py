"""Puts the cache, the history and the alerts on the bus."""

from functools import partial

from keelwatch.monitor.alerting.keeper import Keeper
from keelwatch.monitor.alerting.notifier import notifiers
from keelwatch.monitor.alerting.turn import Policy
from keelwatch.monitor.census import count_assets, measure_storage
from keelwatch.monitor.history import record_history
from keelwatch.monitor.latest import Latest
from keelwatch.monitor.pulse import Pulse
from keelwatch.monitor.refill import Refill
from keelwatch.runtime import streams
from keelwatch.runtime.cache import Cache
from keelwatch.runtime.library import Library
from keelwatch.runtime.service import Service
from keelwatch.runtime.settings import Settings
from keelwatch_contracts import subjects
from keelwatch_contracts.requests import Delay


def build(settings: Settings) -> Service:
    service = Service("monitor", settings)
    cache = Cache(service)
    destinations = notifiers(settings)
    policy = Policy(settings.alert_delay, settings.alert_dead_band)
    keeper = Keeper(service.bus, Library(service.bus), policy, len(destinations))
    latest = Latest(cache)
    pulse = Pulse(service.bus, cache, keeper, destinations, settings.nats_folder)
    refill = Refill(service.bus, cache, latest, pulse.beat)

    async def take_pulse() -> None:
        if not await pulse.beat():
            await refill.chase_overdue()

    service.consume(streams.CARDS_INBOX, latest.put_cards, batch=500, pace=0.05)
    service.consume(streams.RESULTS_INBOX, latest.put_results, batch=16, pace=0.02)
    service.consume(streams.HISTORY_INBOX, partial(record_history, service.bus), batch=48, pace=0.5)
    service.every(1, refill.keep_filled)
    service.every(1, take_pulse)
    service.listen(subjects.DELAYS, Delay, pulse.hear)
    service.every(5, partial(count_assets, cache, settings.metrics_assets))
    service.every(10, partial(measure_storage, service.bus, settings.nats_folder))
    service.checks.append(cache.require_filled)

    service.consume(streams.ALERT_CARDS_INBOX, keeper.take_cards, batch=500, pace=0.25)
    service.consume(streams.ALERT_RESULTS_INBOX, keeper.take_results, batch=24, pace=0.25)
    service.consume(streams.ALERT_EVENTS_INBOX, keeper.take_events, batch=500)
    service.consume(streams.BOARDS_INBOX, keeper.follow_up, batch=500)
    for notifier in destinations:
        service.consume(notifier.inbox, notifier.deliver, batch=1)
    service.every(0.5, keeper.keep_time)
    service.every(30, keeper.chase)
    service.every(2, keeper.measure)
    return service
