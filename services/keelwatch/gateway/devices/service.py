"""Puts the callout, the watch on connections and the collector on the gateway's bus."""

from functools import partial

from nats.aio.msg import Msg

from keelwatch.gateway.devices import callout, grants
from keelwatch.gateway.devices.collector import Collector
from keelwatch.gateway.devices.issuer import Issuer
from keelwatch.gateway.devices.watch import Watch
from keelwatch.runtime.consumer import raw_message
from keelwatch.runtime.service import Service
from keelwatch.stores.token_cache import TokenCache


def admit_devices(service: Service, token_cache: TokenCache) -> None:
    """Without the issuer's seed this does nothing, so the gateway works with any NATS server."""
    bus, settings = service.bus, service.settings
    if settings.nats_issuer_seed is None:
        return
    door = callout.Callout(bus, settings, Issuer(settings.nats_issuer_seed.get_secret_value()))
    devices = Watch(bus, token_cache, door.admin, grants.DEVICES)
    ships = Watch(bus, token_cache, door.admin, grants.SHIPS)
    collector = Collector(bus, settings)

    async def overhear(_: Msg) -> None:
        devices.hear_knock()
        ships.hear_knock()

    async def collect() -> None:
        present = await ships.review()
        collector.follow({each: token.asset for each, token in present.items() if token.asset})

    subscriber = partial(bus.broker.subscriber, callout.SUBJECT, decoder=raw_message, no_reply=True)
    subscriber(queue=service.name, max_workers=16)(door.answer)
    subscriber()(overhear)
    service.every(2, devices.review)
    service.every(1, collect)
    service.every(5, collector.connect)
    service.closing.push_async_callback(collector.close)
