"""The Redis cache that `monitor` writes and `gateway` reads. Wiped, it refills by itself."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from redis.asyncio import Redis
from redis.asyncio.retry import Retry
from redis.backoff import NoBackoff
from redis.exceptions import RedisError

from keelwatch.errors import InputError, UnavailableError
from keelwatch.runtime.connection import redis_options
from keelwatch.runtime.progress import TOLERANCE
from keelwatch.runtime.service import Service

PREFIX = "{keelwatch}:"
ASSET = PREFIX + "asset:"
"""Then an id. A hash of `card`, and `result:STUDY` for each study, with fields that order them,
and `trail`: its past urgencies, as `SECONDS:HUNDREDTHS` with a space after each."""
# No id holds a slash, and under this prefix these keys are dropped whenever the assets are.
STALE = ASSET + "/stale"
"""The set of assets with a silent signal."""
NO_DATA = ASSET + "/no-data"
"""The set of assets that count as normal only because no update or no result has come."""
NEWEST = ASSET + "/newest"
"""The highest sequence of any card, to notice when JetStream goes back to a backup."""
ORDER = PREFIX + "order"
"""A sorted set of the fleet, worst first. A score is minus the urgency, times `URGENCY_SCALE`."""
PENDING = PREFIX + "pending"
"""A sorted set of the assets with a result older than their state. A score is since when."""
FILLED = PREFIX + "filled"
"""Absent until the cache holds every asset."""
PULSE = PREFIX + "pulse"
"""A JSON list of reasons why results may be late. It expires if `monitor` stops."""
DETAIL = PREFIX + "detail:"
"""Then the digest of a request to an engine."""

URGENCY_SCALE = 4e9
TRAIL_SECONDS = 86400


class Cache:
    """Whatever goes wrong with Redis leaves here as `UnavailableError`."""

    def __init__(self, service: Service) -> None:
        try:
            self._redis: Redis = Redis.from_url(
                **redis_options(service.settings),
                decode_responses=True,
                socket_timeout=3,
                socket_connect_timeout=1,
                retry=Retry(NoBackoff(), 1),
            )
        except ValueError:
            raise InputError("KEELWATCH_REDIS_URL is not a URL like redis://HOST:6379") from None
        service.closing.push_async_callback(self._redis.aclose)

    @contextmanager
    def redis(self) -> Iterator[Redis]:
        try:
            yield self._redis
        except (RedisError, OSError) as error:
            raise UnavailableError(f"Redis failed: {error}") from error

    async def overdue(self) -> list[str]:
        """The assets that have waited too long for a result, the longest first."""
        with self.redis() as redis:
            assets = await redis.zrangebyscore(PENDING, "-inf", time.time() - TOLERANCE)
        return [str(asset) for asset in assets]

    async def require_filled(self) -> None:
        with self.redis() as redis:
            if not await redis.exists(FILLED):
                raise refilling()


def refilling() -> UnavailableError:
    return UnavailableError("the cache of results is being refilled; try again in a moment")
