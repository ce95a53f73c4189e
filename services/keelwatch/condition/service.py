"""The `condition` service: puts the state updater on the bus."""

from functools import partial

from keelwatch.condition.retention import trim
from keelwatch.condition.state_updater import StateUpdater
from keelwatch.runtime import streams
from keelwatch.runtime.service import Service
from keelwatch.runtime.settings import Settings
from keelwatch_contracts import subjects
from keelwatch_contracts.requests import Deadline


def build(settings: Settings) -> Service:
    service = Service("condition", settings)
    updater = StateUpdater(service.bus)
    service.consume(streams.UPDATES_CONSUMER, updater.take_updates, batch=1000, pace=0.03)
    service.consume(streams.CATALOG_CONSUMER, updater.sweep, batch=100)
    service.every(0.5, updater.notice_silence)
    service.listen(subjects.DEADLINES, Deadline, updater.hear_deadline)
    service.every(1, updater.admit_delay)
    # The first sweep finds every deadline, and finishes what a killed replica had begun.
    # Later ones do that for a replica that was never replaced.
    service.every(3600, updater.sweep)
    service.every(5, partial(trim, service.bus, streams.UPDATES_CONSUMER, settings.keep_updates))
    return service
