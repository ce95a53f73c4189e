"""Builds the `condition` service: its consumers, its timers and the expiry of updates."""

from functools import partial

from keelwatch.condition.state_updater import StateUpdater
from keelwatch.runtime import streams
from keelwatch.runtime.service import Service
from keelwatch.runtime.settings import Settings
from keelwatch.stores.updates import trim_updates
from keelwatch_contracts import channels


def build(settings: Settings) -> Service:
    service = Service("condition", settings)
    updater = StateUpdater(service.bus)
    service.consume(streams.UPDATES_CONSUMER, updater.take_updates, batch=1000, pace=0.03)
    service.consume(streams.CATALOG_CONSUMER, updater.sweep, batch=100)
    service.consume(streams.CORRECTIONS_CONSUMER, updater.take_corrections, batch=100)
    service.every(60, updater.records.expire)
    service.every(0.5, updater.notice_silence)
    service.listen(channels.DEADLINES, updater.on_deadline)
    service.every(1, updater.report_delay)
    # The first sweep finds every deadline, and finishes what a killed replica had begun.
    # Later ones do that for a replica that was never replaced.
    service.every(3600, updater.sweep)
    service.every(5, partial(trim_updates, service.bus, settings.keep_updates))
    return service
