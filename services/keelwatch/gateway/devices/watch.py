"""Closes the connections whose token no longer holds."""

import math
import time
from collections.abc import Callable
from datetime import UTC, datetime

from keelwatch.gateway.devices import connections
from keelwatch.gateway.devices.connections import Connection
from keelwatch.runtime.batches import for_each
from keelwatch.runtime.bus import Bus
from keelwatch.stores.token_cache import TokenCache
from keelwatch_contracts.tokens import Token

_LONGEST_REST = 30


class Watch:
    """Until there is a first sign of a device, it looks ever more rarely."""

    def __init__(
        self,
        bus: Bus,
        token_cache: TokenCache,
        admin: Token,
        account: str,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._bus, self._token_cache, self._admin = bus, token_cache, admin
        self._account, self._clock = account, clock
        self._in_use, self._rest, self._rest_until = False, 1, -math.inf

    def hear_knock(self) -> None:
        """Somebody has asked to come in, whichever gateway answers."""
        self._in_use = True

    async def review(self) -> dict[Connection, Token]:
        """Close each connection whose token no longer holds, and return the others."""
        may_have_missed_one = self._bus.client.stats["reconnects"] > 0
        if not (self._in_use or may_have_missed_one) and self._clock() < self._rest_until:
            return {}
        if not (present := await connections.connections_in(self._bus, self._account)):
            self._rest_until = self._clock() + self._rest
            self._rest = min(2 * self._rest, _LONGEST_REST)
            return {}
        self._in_use = True
        holding = await self._token_cache.holding_at(datetime.now(UTC)) | {
            self._admin.id: self._admin
        }
        kept = {each: holding[each.token] for each in present if each.token in holding}
        await for_each(set(present) - kept.keys(), lambda each: connections.close(self._bus, each))
        return kept
