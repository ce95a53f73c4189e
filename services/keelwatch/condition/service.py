"""Puts the keeper of states on the bus."""

from functools import partial

from keelwatch.condition.keeper import Keeper
from keelwatch.condition.trimming import trim
from keelwatch.runtime import streams
from keelwatch.runtime.service import Service
from keelwatch.runtime.settings import Settings


def build(settings: Settings) -> Service:
    service = Service("condition", settings)
    keeper = Keeper(service.bus)
    service.consume(streams.UPDATES_INBOX, keeper.take_updates, batch=1000, pace=0.03)
    service.consume(streams.CATALOG_INBOX, keeper.sweep, batch=100)
    service.every(0.5, keeper.notice_silence)
    service.every(1, keeper.admit_delay)
    # The first sweep finds every deadline, and finishes what a killed replica had begun.
    # Later ones do that for a replica that was never replaced.
    service.every(3600, keeper.sweep)
    service.every(5, partial(trim, service.bus, streams.UPDATES_INBOX, settings.keep_updates))
    return service
