"""Refills the cache from JetStream whenever it may have lost something."""

import logging
import time
import uuid
from collections.abc import Iterable

from keelwatch.errors import UnavailableError
from keelwatch.monitor.latest import Latest
from keelwatch.runtime import cache, streams
from keelwatch.runtime.batches import in_chunks
from keelwatch.runtime.bus import Bus
from keelwatch.runtime.service import Routine
from keelwatch.version import __version__
from keelwatch_contracts import subjects
from keelwatch_contracts.requests import Resend

_TURN = cache.PREFIX + "refilling"
_TURN_SECONDS = 10
_PATIENCE = 10.0
"""Seconds between requests for overdue results."""

# A wipe in the middle of a refill takes the turn with it, and the refill then does not count.
_FINISH = """
if redis.call('GET', KEYS[1]) ~= ARGV[1] then return 0 end
redis.call('SET', KEYS[2], ARGV[2])
return redis.call('DEL', KEYS[1])
"""

log = logging.getLogger(__name__)


class Refill:
    def __init__(self, bus: Bus, store: cache.Cache, latest: Latest, beat: Routine) -> None:
        self._bus, self._cache, self._latest, self._beat = bus, store, latest, beat
        self._looked = time.monotonic()

    async def keep_filled(self) -> None:
        """Start afresh after a wipe, and also when Redis, JetStream or the release is another.

        A restarted Redis may have loaded an old snapshot, whose results would look right. And if
        JetStream has gone back to a backup, the cache would refuse every new result as older.
        """
        with self._cache.redis() as redis:
            newest = int(await redis.get(cache.NEWEST) or 0)
        with self._bus.jetstream() as jetstream:
            stream = await jetstream.stream_info(streams.STATE)
            # `restore` keeps a stream's time of creation, but makes its consumers anew.
            cards = await jetstream.consumer_info(streams.STATE, streams.CARDS_CONSUMER.name)
        with self._cache.redis() as redis:
            run = (await redis.info("server")).get("run_id")
            generation, turn = f"{run} {cards.created} {__version__}", uuid.uuid4().hex
            if await redis.get(cache.FILLED) == generation and newest <= stream.state.last_seq:
                return
            if not await redis.set(_TURN, turn, nx=True, ex=_TURN_SECONDS):
                return
            await redis.delete(cache.FILLED, cache.ORDER, cache.PENDING)
            keys = [key async for key in redis.scan_iter(f"{cache.ASSET}*", count=1000)]
            for chunk in in_chunks(keys, 1000):
                await redis.unlink(*chunk)
            assets = set()
            async for states in self._bus.scan(streams.STATE, f"{subjects.STATE}.>"):
                await self._latest.put_cards(states)
                await redis.expire(_TURN, _TURN_SECONDS)
                assets |= {subjects.asset_of(state.subject) for state in states}
            await ask_again(self._bus, assets)
            self._looked = time.monotonic()
            await self._beat()  # so that the results still to come are reported from the start
            finish = redis.register_script(_FINISH)
            if not await finish([_TURN, cache.FILLED], [turn, generation]):
                raise UnavailableError("the cache was wiped while it was being refilled")
        log.info("refilled the cache", extra={"assets": len(assets)})

    async def chase_overdue(self) -> None:
        """Ask again for results that are overdue although no service is behind."""
        if time.monotonic() - self._looked > _PATIENCE:
            await ask_again(self._bus, await self._cache.overdue())
            self._looked = time.monotonic()


async def ask_again(bus: Bus, assets: Iterable[str]) -> None:
    """Have the engines send the latest results of these assets once more."""
    for chunk in in_chunks(sorted(assets), 500):
        await bus.store(subjects.RESEND, Resend(assets=chunk))
